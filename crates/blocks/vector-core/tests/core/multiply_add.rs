//! The fused multiply-add against LLVM's software floating point, which shares nothing with the
//! hardware or the model.

use lacuna_block::testing::start;
use lacuna_vector_core::{End, Host, VectorCore, hard_multiply_add};
use lacuna_vector_isa::asm::assemble;
use rustc_apfloat::Float;
use rustc_apfloat::ieee::Single;

const BATCH: usize = 4000;
const RESULTS: usize = 12 * BATCH;

fn exact(operands: [u32; 3]) -> u32 {
    let flush =
        |value: Single| if value.is_denormal() { Single::ZERO.copy_sign(value) } else { value };
    let [x, y, z] = operands.map(|bits| flush(Single::from_bits(bits.into())));
    let result = x.mul_add(y, z).value;
    if result.is_nan() { 0x7fc0_0000 } else { flush(result).to_bits() as u32 }
}

fn compare(cases: usize) {
    let (config, mut sim) = start::<VectorCore>(&[]);
    let mut random = sim.random();
    let mut host = Host::new(&config, &mut sim).unwrap();
    let load = |first: usize| {
        format!(
            "vlds.f32 {{v{first}, v{}, v{}, v{}}}, [a0]+, n0\n",
            first + 1,
            first + 2,
            first + 3
        )
    };
    let fuse = |v: usize| format!("vfmadd.f32 v{}, v{v}, v{}, v{}, n1\n", v + 12, v + 4, v + 8);
    let body = [0, 4, 8].map(load).concat() + &[0, 1, 2, 3].map(fuse).concat();
    let source = format!(
        "setn n0, 16\n setn n1, 4\n li a1, {RESULTS}\n loop {}, end
         {body} vsts.f32 {{v12, v13, v14, v15}}, [a1]+, n0\n end: halt",
        BATCH / 16
    );
    host.load_program(0, &assemble(&source).unwrap()).unwrap();
    for _ in 0..cases / BATCH {
        let batch: Vec<[u32; 3]> = (0..BATCH).map(|_| hard_multiply_add(&mut random)).collect();
        let planar = batch
            .chunks(16)
            .flat_map(|group| (0..3).flat_map(move |i| group.iter().map(move |case| case[i])));
        host.write(0, &planar.flat_map(u32::to_le_bytes).collect::<Vec<_>>()).unwrap();
        assert_eq!(host.run(0, 100_000).unwrap().end, End::Halted);
        for (&case, result) in batch.iter().zip(host.read(RESULTS, 4 * BATCH).unwrap().chunks(4)) {
            assert_eq!(result, exact(case).to_le_bytes(), "{case:08x?}");
        }
    }
}

#[test]
fn a_million_hard_cases() {
    compare(1_000_000);
}
