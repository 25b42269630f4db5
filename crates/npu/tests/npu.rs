use lacuna_block::testing::verify;
use lacuna_npu::Npu;

#[test]
fn default() {
    verify::<Npu>(&[]);
}

#[test]
fn smallest() {
    verify::<Npu>(&[
        "lanes=2",
        "cols=2",
        "lookahead=1",
        "weight_slices=4",
        "sram_kib=1",
        "axi_width=32",
    ]);
}

#[test]
fn odd() {
    verify::<Npu>(&[
        "lanes=4",
        "cols=16",
        "lookahead=2",
        "lookaside=2",
        "weight_slices=37",
        "sram_kib=2",
        "axi_width=128",
    ]);
}

#[test]
fn large() {
    verify::<Npu>(&[
        "lanes=16",
        "cols=8",
        "lookahead=4",
        "weight_slices=100",
        "sram_kib=8",
        "axi_width=512",
    ]);
}
