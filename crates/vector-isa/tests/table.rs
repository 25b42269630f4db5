use lacuna_vector_isa::asm::assemble;
use lacuna_vector_isa::{Instruction, Op, Row, disassemble, manual, pair};
use std::collections::BTreeSet;

#[test]
fn packed_pairs_match_the_worked_examples_and_round_trip() {
    assert_eq!(pair::pack(5, 2), 7 << 4 | 5);
    assert_eq!(pair::pack(13, 10), 7 << 4 | 2);
    assert_eq!(pair::pack_unary(12), (3, 1));
    let mut codes = BTreeSet::new();
    for x in 0..16 {
        let (code, s) = pair::pack_unary(x);
        assert_eq!(pair::unpack(code, s), (x, x));
        codes.insert(code);
        for (y, s) in (0..x).flat_map(|y| [(y, 0), (y, 1)]) {
            assert_eq!(pair::unpack(pair::pack(x, y), s), (x, y));
            codes.insert(pair::pack(x, y));
        }
    }
    assert!(codes.into_iter().eq(0..128));
}

#[test]
fn no_two_rows_share_an_opcode() {
    for row in Op::all().map(Op::row) {
        assert_eq!(row.opcode & row.operand_bits(), 0, "{}", row.mnemonic);
        for opcode in (0..=255).filter(|opcode| opcode & !row.operand_bits() == row.opcode) {
            assert_eq!(Row::with_opcode(opcode).unwrap().op, row.op);
        }
    }
}

#[test]
fn any_word_survives_disassembly() {
    let mut seen = BTreeSet::new();
    for word in (0..20_000u32).map(|i| i.wrapping_mul(0x9e37_79b1)) {
        assert_eq!(assemble(&disassemble(word)), Ok(vec![word]), "{}", disassemble(word));
        let Some(instruction) = Instruction::decode(word) else { continue };
        let tidy = instruction.encode().unwrap();
        assert_eq!(Instruction::decode(tidy).as_ref(), Some(&instruction));
        assert_eq!(assemble(&instruction.to_string()), Ok(vec![tidy]), "{instruction}");
        seen.insert(instruction.op);
    }
    assert_eq!(seen, Op::all().collect());
}

#[test]
fn sources_are_sorted_or_substituted() {
    for (written, encoded) in [
        ("vadd.i8 v0, v2, v5, n0", "vadd.i8 v0, v5, v2, n0"),
        ("vsub.i8 v0, v2, v5, n0", "vsub.i8 v0, v2, v5, n0"),
        ("vrsub.i8 v0, v2, v5, n0", "vsub.i8 v0, v5, v2, n0"),
        ("vadd.i8 v0, v2, v2, n0", "vshl.i8 v0, v2, 1, n0"),
        ("vmul.i8 v0, v12, v12, n0", "vsquare.i8 v0, v12, n0"),
        ("vand.i8 v0, v5, v2, n0", "vand.i8 v0, v2, v5, n0"),
        ("vor.i8 v0, v2, v2, n0", "vmov.i8 v0, v2, n0"),
        ("vcmpgt.i8 k1, v2, v5, n0", "vcmplt.i8 k1, v5, v2, n0"),
        ("vcmpeq.i8 k1, v2, v2, n0", "vcmple.i8 k1, v2, v2, n0"),
        ("vcmpne.i8 k1, v2, v2, n0", "vcmplt.i8 k1, v2, v2, n0"),
        ("vadd.i32 v0, v2, v5, pass(5)", "vadd.i32 v0, v2, v5, pass(0b101)"),
    ] {
        assert_eq!(disassemble(assemble(written).unwrap()[0]), encoded);
    }
    let refusal = assemble("nop\nvshl.i8 v0, v1, v1, n0").unwrap_err().to_string();
    assert!(refusal.starts_with("line 2: vshl: its sources must be different"), "{refusal}");
}

#[test]
fn the_manual_is_current() {
    let path = concat!(env!("CARGO_MANIFEST_DIR"), "/../../docs/vector-instructions.md");
    if std::env::var_os("UPDATE_MANUAL").is_some() {
        std::fs::write(path, manual()).unwrap();
    }
    assert!(std::fs::read_to_string(path).unwrap() == manual(), "run with UPDATE_MANUAL=1");
}
