use crate::{sample, survives_disassembly};
use lacuna_vector_isa::asm::Program;

#[test]
fn each_form_gives_the_program_back() {
    let program = sample();
    let read = Program::from_bytes(&program.to_bytes()).unwrap();
    assert_eq!((&read.words, &read.regions), (&program.words, &program.regions));
    assert_eq!(Program::from_hex(&program.to_hex()).unwrap().words, program.words);
    survives_disassembly(&read);
    assert!(read.disassemble().contains("\nL9:\n    bne s0, 0, L0 "));
}

/// Every later release must read these bytes.
#[test]
fn format_1_stays_as_it_is() {
    let program = Program::assemble(".at 32\n.data t, i16[3]\n.values -2\nhalt", &[]).unwrap();
    let bytes = b"\x89LVP\x01\0\0\0\x01\0\0\0\0\0\0\x01\x01\0\0\0\
        \x02\0\0\0\x02\0\0\0\x20\0\0\0\x01\0\0\0\x03\0\0\0\x01\0\0\0t\x02\0\0\0\xfe\xff\
        \xc7\x49\x6f\xd5";
    let read = Program::from_bytes(bytes).unwrap();
    assert_eq!((&read.words, &read.regions), (&program.words, &program.regions));
    assert_eq!(program.to_hex(), "// lacuna vector-core program, format 1\n01000000  // halt\n");
}

#[test]
fn later_formats_and_damage_are_refused() {
    let cause = |bytes: &[u8]| Program::from_bytes(bytes).unwrap_err().to_string();
    let mut bytes = sample().to_bytes();
    assert!(cause(&bytes[..bytes.len() - 1]).contains("cut short"));
    bytes[13] ^= 1;
    assert!(cause(&bytes).contains("checksum"));
    bytes[4] = 2;
    assert!(cause(&bytes).contains("has format 2"));
    let cause = |text: &str| Program::from_hex(text).unwrap_err().to_string();
    assert!(cause(&sample().to_hex().replace("format 1", "format 2")).contains("has format 2"));
    assert_eq!(cause("01000000\n0100"), "line 2: `0100` is not 8 hex digits");
}
