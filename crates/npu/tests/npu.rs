use lacuna_block::testing::{refusal, verify};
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
        "vector_core=0",
    ]);
}

#[test]
fn odd_with_every_option() {
    let options = ["dual_sparsity=1", "shuffle=1", "compressed_weights=1", "cache_words=7"];
    let sizes = [
        "lanes=4",
        "cols=8",
        "lookahead=2",
        "lookaside=2",
        "weight_slices=37",
        "sram_kib=2",
        "axi_width=128",
    ];
    verify::<Npu>(&[&options[..], &sizes].concat());
}

#[test]
fn four_tiles_on_the_widest_bus() {
    verify::<Npu>(&[
        "tiles=4",
        "lanes=4",
        "cols=2",
        "lookahead=2",
        "weight_slices=20",
        "sram_kib=8",
        "axi_width=512",
    ]);
}

#[test]
fn sizes_that_cannot_be_built_are_refused() {
    assert!(refusal::<Npu>(&["tiles=16", "lanes=16"]).contains("256 lanes"));
    assert!(refusal::<Npu>(&["tiles=16", "sram_kib=1"]).contains("sram_kib must be at least 2"));
    assert!(refusal::<Npu>(&["pes=8"]).contains("pes is a parameter of engine=eie"));
    assert!(
        refusal::<Npu>(&["engine=eie", "tiles=2"]).contains("tiles is an option of engine=tile")
    );
    assert!(refusal::<Npu>(&["engine=eie", "inputs=8"]).contains("inputs=8 must be at least"));
}

#[test]
fn eie_with_fewer_pes_than_columns() {
    verify::<Npu>(&[
        "engine=eie",
        "pes=2",
        "cols=4",
        "index_bits=8",
        "gap_bits=2",
        "inputs=100",
        "outputs=16",
        "entries=150",
        "sram_kib=2",
    ]);
}

#[test]
fn eie_with_more_pes_than_columns() {
    verify::<Npu>(&[
        "engine=eie",
        "pes=8",
        "lanes=4",
        "cols=2",
        "lookahead=1",
        "inputs=256",
        "outputs=64",
        "vector_core=0",
        "sram_kib=4",
    ]);
}

#[test]
fn timing_diagram() {
    let writes =
        ["s_axil_awaddr", "s_axil_awvalid", "s_axil_wdata", "s_axil_wvalid", "s_axil_bvalid"];
    let reads = ["m_axi_araddr", "m_axi_arlen", "m_axi_arvalid", "m_axi_arready", "irq"];
    lacuna_block::testing::timing_diagram::<Npu>(
        &[],
        &[&["clk", "rst_n"][..], &writes, &reads].concat(),
    );
}

#[test]
fn pe_array_with_small_banks() {
    verify::<Npu>(&[
        "engine=pe-array",
        "pes=4",
        "rows=3",
        "lanes=4",
        "cols=2",
        "lookahead=1",
        "bank_tiles=32",
        "bank_weights=32",
        "sram_kib=2",
    ]);
}

#[test]
fn the_pe_array_refuses_what_it_cannot_build() {
    assert!(refusal::<Npu>(&["rows=4"]).contains("rows is a parameter of engine=pe-array"));
    for (setting, reason) in [
        ("pes=32", "at most 16"),
        ("tiles=2", "an option of engine=tile"),
        ("gap_bits=2", "a parameter of engine=eie"),
    ] {
        assert!(refusal::<Npu>(&["engine=pe-array", setting]).contains(reason));
    }
}

#[test]
fn all_the_engines_in_one_build() {
    let shared = ["engine=eie+tile+pe-array", "lanes=4", "cols=4", "lookahead=2", "sram_kib=2"];
    let eie = ["pes=2", "inputs=100", "outputs=16", "entries=150"];
    let others = ["weight_slices=20", "bank_tiles=32", "bank_weights=32"];
    verify::<Npu>(&[&shared[..], &eie, &others].concat());
    assert!(refusal::<Npu>(&["engine=tile+tile"]).contains("or several joined by +"));
    assert!(refusal::<Npu>(&["engine=tile+eie", "rows=3"]).contains("of engine=pe-array"));
}
