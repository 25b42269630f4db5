use crate::{SAMPLE, listing, sample};
use lacuna_vector_isa::asm::{Program, assemble};
use lacuna_vector_isa::registers::N1;
use lacuna_vector_isa::{Machine, Options};

#[test]
fn labels_and_lines_allow_for_fused_and_widened_instructions() {
    assert_eq!(
        listing(SAMPLE),
        "li s0, 22136\nlih s0, s0, 4660\nsetn n0, 4\nloop 3, 9\n\
         vlds.i32.u8 {v0, v1 | v2, v3}, [a0:16]+, n0\nvadd.i32 v0, v1, -3, n0/k1/z\n\
         vgather.i32 {v4 | v5}, a1, v0, 2, 0, n0/k1\nvmul.i32 v0, v1, s0, pass(0b101)\n\
         vst.i32.i8 v0, [a1+s0]!, n0\nbne s0, 0, 0\n.word 0xffffffff  ; illegal\nhalt"
    );
    assert_eq!(sample().lines, [12, 12, 13, 14, 15, 17, 18, 23, 24, 25, 26, 27]);
}

#[test]
fn regions_get_addresses_and_values() {
    let program = sample();
    let places: Vec<_> = program.regions.iter().map(|region| region.range()).collect();
    assert_eq!((places, program.memory_bytes()), (vec![0..15, 0..15, 64..80, 80..84], 84));
    assert_eq!(program.regions[2].values, [0.5, -1.0 / 3.0, -0f32].map(f32::to_le_bytes).concat());
    assert_eq!(program.regions[3].values, [0, 0x80]);
}

#[test]
fn expressions_follow_c() {
    for (expression, value) in [
        ("1 + 2 * 3 - 4", 3),
        ("10 - 3 - 2", 5),
        ("-7 / 2 * 10 + -7 % 2", -31),
        ("1 << 2 + 1 | 1", 9),
        ("~0x0F & 0XfF ^ 0b1", 0xf1),
        ("(2 < 3) + (3 <= 3) + (3 > 3) + (2 >= 3) + (2 == 2) + (2 != 2)", 3),
        ("!0 && 2 || 0", 1),
        ("0xe-1", 13),
        ("010", 10),
        ("log2(1) + log2(8) + log2(9)", 7),
        ("f32(1.5 * 1.5 - 2)", 0x3e80_0000),
        ("f32(-25e-2)", 0xbe80_0000u32 as i32),
        ("0xffff_ffff", -1),
        ("-524289", -524_289),
        ("LATER", 5),
    ] {
        let words = assemble(&format!("li a0, {expression}\nhalt\n.equ LATER, 5")).unwrap();
        let mut machine = Machine::new(Options::default(), &words);
        machine.run(3).unwrap();
        assert_eq!(machine.scalars[0] as i32, value, "{expression}");
    }
}

#[test]
fn case_spacing_and_line_ends_do_not_matter() {
    for source in [
        SAMPLE.to_uppercase(),
        SAMPLE.replace('\n', "\r\n"),
        SAMPLE.replace('\n', "\r"),
        SAMPLE.replace(' ', "\t"),
        SAMPLE.replace(' ', "\u{a0}"),
        SAMPLE.replace(", ", ",").replace(':', " : ").replace("/k", " / k").replace("+l", " + l"),
        format!("\u{feff}{}\x1a", SAMPLE.trim_end()),
    ] {
        let program = Program::assemble(&source, &[]).unwrap();
        assert_eq!((program.words, program.lines), (sample().words, sample().lines), "{source}");
    }
}

#[test]
fn a_definition_replaces_a_constant() {
    let program = Program::assemble(SAMPLE, &[("ROWS", "9"), ("ROWS", "1 + 1")]).unwrap();
    assert_eq!((&program.regions[0].shape[..], program.words.len()), (&[2, 5][..], 11));
    for (definition, message) in [
        (("rows", "1"), "there is no `.equ rows` to redefine; did you mean `ROWS`?"),
        (("ROWS", "0"), "line 2: the program needs `ROWS > 0`"),
        (("ROWS", ""), "line 1: the value given for `ROWS`: a number is missing"),
    ] {
        assert_eq!(Program::assemble(SAMPLE, &[definition]).unwrap_err().to_string(), message);
    }
}

#[test]
fn conditions_nest() {
    let source = ".if 0\n.if UNKNOWN\nhalt\n.else\nhalt\n.endif\n.else\n.if 1\nnop\n.endif\n.endif";
    assert_eq!(listing(source), "nop");
}

#[test]
fn a_count_that_nothing_sets_is_found() {
    let source = "setn n0, 1\nvmov.i8 v0, v1, n0\nvld.i8 v0, [a0], n1/k1\nvunpack.i8 v0, v0, 0, n1";
    assert_eq!(Program::assemble(source, &[]).unwrap().unset_counts(), [(2, N1)]);
}
