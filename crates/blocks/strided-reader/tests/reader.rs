use lacuna_block::testing::verify;
use lacuna_strided_reader::StridedReader;

#[test]
fn smallest() {
    verify::<StridedReader>(&["row_bits=8", "entries=2"]);
}

#[test]
fn odd() {
    verify::<StridedReader>(&["row_bits=19", "entries=16"]);
}

#[test]
fn large() {
    verify::<StridedReader>(&["row_bits=32", "entries=1024"]);
}

#[test]
fn timing_diagram() {
    lacuna_block::testing::timing_diagram::<StridedReader>(&[], &[]);
}
