use crate::{listing, refuses, survives_disassembly};
use lacuna_vector_isa::asm::{Program, assemble};
use lacuna_vector_isa::{Machine, Options, Type, registers::*};

/// Single accesses of `count` registers from v1 up, with displacements that rise by two bytes.
fn singles(mnemonic: &str, count: usize, scale: usize) -> String {
    let line = |i| format!("{mnemonic}.i16 v{}, a0, v0, {scale}, {}, n0/k1\n", i + 1, 2 * i);
    (0..count).map(line).collect()
}

#[test]
fn three_gathers_become_one_that_fills_every_register() {
    let source = singles("vgather", 3, 0);
    assert_eq!(listing(&source), "vgather.i16 {v1 | v2 | v3}, a0, v0, 0, 0, n0/k1");
    let mut machine = Machine::new(Options::default(), &assemble(&source).unwrap());
    for i in 0..8 {
        machine.memory[16 * i..][..5].copy_from_slice(&[2, 0, 1, 0, 0]);
        (0..3).for_each(|c| machine.memory[16 * i + 2 * c] += 10 * i as u8);
    }
    machine.set_lanes(V0, Type::I16, &[0, 16, 32, 48, 64, 80, 96, 112]);
    [V1, V2, V3].into_iter().for_each(|v| machine.set_lanes(v, Type::I16, &[-1; 8]));
    (machine.counts[0], machine.masks[1]) = (8, 0xa3);
    machine.step().unwrap();
    assert_eq!(machine.lanes(V1, Type::I16), [2, 12, -1, -1, -1, 52, -1, 72]);
    assert_eq!(machine.lanes(V3, Type::I16), [0, 10, -1, -1, -1, 50, -1, 70]);
}

#[test]
fn scatters_fuse_only_if_their_records_cannot_overlap() {
    let fused = "vscatter.i16 {v1 | v2 | v3 | v4}, a0, v0, 3, 0, n0/k1";
    assert_eq!(listing(&singles("vscatter", 4, 3)), fused);
    refuses(&singles("vscatter", 3, 2), 3, "records could overlap");
}

#[test]
fn a_neighbour_that_would_find_its_mask_empty_is_refused() {
    refuses(&singles("vgather", 5, 0), 5, "at most four components");
    for (second, cause) in [
        ("vgather.i16 v2, a1, v0, 0, 2, n0/k1", "differ"),
        ("vscatter.i16 v2, a0, v0, 0, 2, n0/k1", "differ"),
        ("vgather.i16 v2, a0, v0, 0, 4, n0/k1", "do not rise by one element"),
        ("vgather.i16 v3, a0, v0, 0, 2, n0/k1", "not consecutive"),
        ("vgather.i16 v2, a0, v0, 0, end, n0/k1\nend:", "a label's value"),
    ] {
        refuses(&(singles("vgather", 1, 0) + second), 2, cause);
    }
}

#[test]
fn a_label_or_another_mask_keeps_neighbours_apart() {
    for second in
        ["entry: vgather.i16 v2, a0, v0, 0, 2, n0/k1", "vgather.i16 v2, a0, v0, 0, 2, n0/k2"]
    {
        let program = Program::assemble(&(singles("vgather", 1, 0) + second), &[]).unwrap();
        assert_eq!(program.words.len(), 2);
        survives_disassembly(&program);
    }
}
