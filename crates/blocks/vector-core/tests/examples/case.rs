//! One example program, with seeded data.

use crate::features::FEATURES;
use crate::kernels::{KERNELS, Kernel, Memory};
use lacuna_cosim::Rng;
use lacuna_vector_core::{End, Host, Run};
use lacuna_vector_isa::asm::{Datum, Program, Role};
use lacuna_vector_isa::{Machine, Options};
use std::collections::BTreeSet;

/// Some programs load ahead, past their last region.
const SLACK: usize = 256;

pub struct Case {
    kernel: &'static Kernel,
    title: String,
    pub program: Program,
    /// The start of memory. Whatever is no input or constant holds noise.
    pub image: Vec<u8>,
}

impl Case {
    /// `definitions` is like `ROWS=1 COLUMNS=3`. Odd seeds give data with few distinct values.
    pub fn new(name: &str, definitions: &str, seed: u64) -> Self {
        let title = format!("{name} {definitions} (seed {seed})");
        let kernel = KERNELS.iter().find(|kernel| kernel.name == name).unwrap();
        let source =
            std::fs::read_to_string(crate::repository(&format!("examples/vector-core/{name}.s")));
        let definitions: Vec<_> =
            definitions.split_whitespace().map(|pair| pair.split_once('=').unwrap()).collect();
        let program = Program::assemble(&source.unwrap(), &definitions)
            .unwrap_or_else(|error| panic!("{title}: {error}"));
        assert_eq!(program.unset_counts(), [], "{title}");
        let image = image(&program, seed);
        Self { kernel, title, program, image }
    }

    /// The image after a run on the model, and the names of the features that it used.
    pub fn on_model(&self) -> (Vec<u8>, BTreeSet<&'static str>) {
        let mut machine = Machine::new(Options::default(), &self.program.words);
        machine.memory[..self.image.len()].copy_from_slice(&self.image);
        let mut used = BTreeSet::new();
        for _ in 0..100_000 {
            if let Some(instruction) = machine.instruction() {
                let features = FEATURES.iter().filter(|it| (it.is_used)(instruction, &machine));
                used.extend(features.map(|feature| feature.name));
            }
            if machine.step().unwrap_or_else(|trap| panic!("{}: {trap}", self.title)) {
                return (machine.memory[..self.image.len()].to_vec(), used);
            }
        }
        panic!("{} does not end", self.title);
    }

    /// Runs on the RTL, whose memory must end as the model's does and hold the right result.
    pub fn on_rtl(&self, host: &mut Host) -> Run {
        host.load_program(0, &self.program.words).unwrap();
        host.write(0, &self.image).unwrap();
        let run = host.run(0, 100_000).unwrap();
        assert_eq!(run.end, End::Halted, "{}", self.title);
        let after = host.read(0, self.image.len()).unwrap();
        self.check(&after);
        assert!(after == self.on_model().0, "{}: the RTL and the model differ", self.title);
        run
    }

    /// Requires the reference's result, and no change outside the output and the working space.
    fn check(&self, after: &[u8]) {
        let expected = (self.kernel.reference)(&Memory(&self.program, &self.image));
        let results = Memory(&self.program, after).values("y");
        assert_eq!(results.len(), expected.len(), "{}", self.title);
        for (i, (result, expected)) in results.iter().zip(expected).enumerate() {
            let is_close = (result - expected).abs() <= self.kernel.tolerance;
            assert!(is_close, "{}: y[{i}] is {result}, not {expected}", self.title);
        }
        let mut restored = after.to_vec();
        for region in self.program.regions.iter().filter(|region| region.role != Role::Input) {
            restored[region.range()].copy_from_slice(&self.image[region.range()]);
        }
        assert!(restored == self.image, "{}: a stray store", self.title);
    }
}

fn image(program: &Program, seed: u64) -> Vec<u8> {
    let mut random = lacuna_cosim::random(seed);
    let mut image: Vec<u8> = (0..program.memory_bytes() + SLACK).map(|_| random.random()).collect();
    for region in &program.regions {
        let bytes = &mut image[region.range()];
        if region.role == Role::Data {
            bytes.fill(0);
            bytes[..region.values.len()].copy_from_slice(&region.values);
        } else if region.datum == Datum::F32 {
            for value in bytes.chunks_mut(4) {
                value.copy_from_slice(&random.random_range(-3f32..5.0).to_le_bytes());
            }
        } else if region.name == "tokens" {
            let words = program.regions[1].shape[0] as u16;
            for token in bytes.chunks_mut(2) {
                token.copy_from_slice(&random.random_range(0..words).to_le_bytes());
            }
        } else if seed % 2 == 1 {
            bytes.fill_with(|| [0, 0x7f, 0x80, 0xff][random.random_range(0..4)]);
        }
    }
    image
}
