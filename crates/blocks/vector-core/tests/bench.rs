use lacuna_block::testing::verify;
use lacuna_vector_core::VectorCore;

const BASE: [&str; 6] = [
    "float=off",
    "bit_counts=off",
    "conflict=off",
    "permute=off",
    "pointer_modes=off",
    "context=off",
];

#[test]
fn smallest() {
    verify::<VectorCore>(&[&BASE[..], &["memory_kib=1", "program_words=64"]].concat());
}

#[test]
fn default() {
    verify::<VectorCore>(&[]);
}
