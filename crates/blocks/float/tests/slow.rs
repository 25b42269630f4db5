//! `make test-float`: ten million vectors for each block and standard format.

mod reference;

use rustc_apfloat::ieee::{BFloat, Double, Half, Single};

const VECTORS: u64 = 10_000_000;

#[test]
#[ignore = "needs minutes"]
fn binary16() {
    reference::compare::<Half>(VECTORS);
}

#[test]
#[ignore = "needs minutes"]
fn bfloat16() {
    reference::compare::<BFloat>(VECTORS);
}

#[test]
#[ignore = "needs minutes"]
fn binary32() {
    reference::compare::<Single>(VECTORS);
}

#[test]
#[ignore = "needs minutes"]
fn binary64() {
    reference::compare::<Double>(VECTORS);
}
