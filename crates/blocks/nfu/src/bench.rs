//! Random programs against the golden model.

use crate::config::Nfu;
use crate::curve::Segment;
use crate::driver::{Driver, word};
use crate::instruction::{Instruction, MOST_PASSES, Operation};
use crate::{Curve, Row, model};
use lacuna_cosim::{Pace, Random, Result, Rng, Sim};

/// Half the time an extreme of `bits` bits.
fn value(random: &mut Random, bits: u32) -> i16 {
    let (lowest, noise) = (i16::MIN >> (16 - bits), random.random::<u32>());
    let corners = [0, 1, -1, lowest, !lowest];
    corners.get((noise >> 16) as usize % 10).copied().unwrap_or(noise as i16 >> (16 - bits))
}

/// Unrelated segments, so that the wrong one shows. Their starts are as large as the data.
fn random_curve(config: &Nfu, random: &mut Random, bits: u32) -> Curve {
    let mut segment = |_| Segment {
        start: random.random::<i16>() >> (16 - bits),
        slope: random.random::<i16>() >> random.random_range(0..5),
        offset: random.random::<i32>() >> random.random_range(0..10),
    };
    let mut segments: Vec<Segment> = (0..config.segments).map(&mut segment).collect();
    segments.sort_by_key(|segment| segment.start);
    Curve(segments)
}

/// An instruction whose shift usually keeps data of `bits` bits from saturating.
fn random_instruction(
    config: &Nfu,
    random: &mut Random,
    bits: u32,
    previous: Option<&Instruction>,
) -> Instruction {
    let resumed = previous.filter(|previous| !previous.emit || random.random_ratio(1, 8));
    let fresh = match random.random_range(0..4) {
        0 => Operation::Mean { factor: random.random_range(0..1 << 17) },
        1 => Operation::Max,
        _ => Operation::Product,
    };
    let operation = resumed.map_or(fresh, |previous| previous.operation);
    let most_rows = if random.random_ratio(1, 4) { config.output_rows.min(64) } else { 2 };
    let rows = resumed.map_or(random.random_range(1..=most_rows), |previous| previous.rows);
    let passes = random.random_range(1..=4);
    let shift = match operation {
        _ if random.random_ratio(1, 8) => random.random_range(0..64),
        Operation::Product => (2 * bits + random.random_range(0..6)).saturating_sub(16),
        Operation::Mean { .. } => bits + random.random_range(1..8),
        Operation::Max => 0,
    };
    Instruction {
        operation,
        passes,
        rows,
        lanes: random.random_range(1..=config.n),
        keep_inputs: random.random_ratio(1, 4),
        keep_weights: passes * rows <= config.weight_rows && random.random_ratio(1, 4),
        resume: resumed.is_some(),
        emit: random.random_ratio(3, 4),
        shift,
        activate: random.random(),
    }
}

struct Case {
    curve: Curve,
    program: Vec<Instruction>,
    inputs: Vec<Row>,
    weights: Vec<Row>,
}

impl Case {
    fn random(config: &Nfu, random: &mut Random, bits: u32, instructions: usize) -> Self {
        let mut program = Vec::new();
        for _ in 0..instructions {
            program.push(random_instruction(config, random, bits, program.last()));
        }
        let mut rows = |count: usize, length: usize| -> Vec<Row> {
            (0..count).map(|_| (0..length).map(|_| value(random, bits)).collect()).collect()
        };
        let inputs = rows(program.iter().map(Instruction::input_rows).sum(), config.n);
        let weights = rows(program.iter().map(Instruction::blocks).sum(), config.multipliers());
        Self { curve: random_curve(config, random, bits), program, inputs, weights }
    }

    /// One instruction on one value throughout.
    fn uniform(config: &Nfu, passes: usize, rows: usize, value: i16, shift: u32) -> Self {
        let instruction =
            Instruction { passes, rows, lanes: config.n, emit: true, shift, ..Default::default() };
        Self {
            curve: Curve(vec![]),
            program: vec![instruction],
            inputs: vec![vec![value; config.n]; passes],
            weights: vec![vec![value; config.multipliers()]; passes * rows],
        }
    }

    fn send(&self, driver: &mut Driver) {
        self.send_operands(driver);
        self.send_program(driver);
    }

    fn send_program(&self, driver: &mut Driver) {
        driver.instructions.send(self.program.iter().map(Instruction::encode));
    }

    fn send_operands(&self, driver: &mut Driver) {
        driver.inputs.send(self.inputs.iter().map(|row| word(row)));
        driver.weights.send(self.weights.iter().map(|row| word(row)));
    }

    fn expect(&self, config: &Nfu, driver: &mut Driver, sim: &mut Sim) -> Result<()> {
        let rows = model::execute(config, &self.curve, &self.program, &self.inputs, &self.weights);
        rows.into_iter().enumerate().try_for_each(|(index, expected)| {
            let actual = driver.receive(sim)?;
            sim.expect_eq(&format!("output row {index}, with tlast,"), actual, expected)
        })
    }
}

pub(crate) fn verify(config: &Nfu, sim: &mut Sim) -> Result<()> {
    let mut random = sim.random();
    let mut driver = Driver::new(sim, config.n, true);
    // Short programs come first and the longest instruction last, so that most faults are found early.
    for bits in [16, 8, 16, 12] {
        let case = Case::random(config, &mut random, bits, 8);
        driver.reset(sim)?;
        driver.load(sim, &case.curve)?;
        case.send(&mut driver);
        case.expect(config, &mut driver, sim)?;
    }
    prefetch(config, &mut driver, sim)?;
    let slow_sink = (Pace::Full, Pace::Percent(10));
    for (round, (source, sink)) in Pace::SWEEP.into_iter().chain([slow_sink]).enumerate() {
        let case = Case::random(config, &mut random, [16, 8, 16, 16, 3, 12][round], 80);
        driver.reset(sim)?;
        driver.sources().into_iter().for_each(|agent| agent.pace = source);
        driver.outputs.pace = sink;
        driver.outputs.waits_for_valid = round == 3;
        driver.load(sim, &case.curve)?;
        case.send_operands(&mut driver);
        driver.idle(sim, 30)?;
        case.send_program(&mut driver);
        case.expect(config, &mut driver, sim)?;
        driver.idle(sim, 30)?;

        // The next reset finds the unit at work, or backed up.
        driver.outputs.pace = Pace::Stopped;
        case.send(&mut driver);
        driver.idle(sim, [40, 300][round % 2])?;
    }
    driver.reset(sim)?;
    full_rate(config, &mut Driver::new(sim, config.n, true), sim)
}

/// A block in every cycle: through the largest sum that an instruction can make, and through a
/// run of the shortest instructions.
fn full_rate(config: &Nfu, driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let longest = Case::uniform(config, MOST_PASSES, 1, i16::MIN, config.sum_bits() as u32 - 16);
    let mut shortest = Case::uniform(config, 20, 1, 3, 0);
    shortest.program = vec![Instruction { passes: 1, ..shortest.program[0] }; 20];
    for case in [shortest, longest] {
        driver.reset(sim)?;
        case.send(driver);
        let (start, expected) = (sim.cycle(), model::cycles(config, case.weights.len()));
        case.expect(config, driver, sim)?;
        sim.expect_eq("the cycle count at full rate", sim.cycle() - start, expected)?;
    }
    Ok(())
}

/// The buffers fill before any instruction asks, and can be kept when full.
fn prefetch(config: &Nfu, driver: &mut Driver, sim: &mut Sim) -> Result<()> {
    let passes = config.input_rows.min(config.weight_rows);
    let offered = config.input_rows.max(config.weight_rows) + 1;
    let mut case = Case::uniform(config, offered, 1, 3, 0);
    let again = Instruction { passes, keep_inputs: true, keep_weights: true, ..case.program[0] };
    driver.reset(sim)?;
    case.send_operands(driver);
    driver.idle(sim, offered + 2)?;
    let taken = [&driver.inputs, &driver.weights].map(|source| offered - source.pending());
    sim.expect_eq("the rows prefetched", taken, [config.input_rows, config.weight_rows])?;
    case.program = vec![again; 2];
    case.send_program(driver);
    case.expect(config, driver, sim)
}

/// Two passes over two rows, with 3 in every input and weight.
pub(crate) fn scenario(config: &Nfu, sim: &mut Sim) -> Result<()> {
    let (case, mut driver) = (Case::uniform(config, 2, 2, 3, 0), Driver::new(sim, config.n, false));
    driver.reset(sim)?;
    case.send(&mut driver);
    case.expect(config, &mut driver, sim)?;
    driver.idle(sim, 1)
}
