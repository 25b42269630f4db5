//! `lacuna asm`.

use crate::support::{Scratch, repository};

fn with_softmax() -> Scratch {
    let scratch = Scratch::new();
    std::fs::copy(repository("examples/vector-core/softmax.s"), scratch.path("a.s")).unwrap();
    scratch
}

#[test]
fn every_form_assembles_back_to_the_same_program() {
    let scratch = with_softmax();
    let summary = scratch.lacuna("asm a.s --define COLUMNS=10 --out a.bin").succeeds();
    assert!(summary.contains("u8[8, 10]"), "{summary}");
    scratch.write("b.s", scratch.lacuna("asm a.bin").succeeds());
    scratch.lacuna("asm b.s --out b.bin").succeeds();
    assert_eq!(scratch.bytes("a.bin"), scratch.bytes("b.bin"));

    let hex = scratch.lacuna("asm a.bin --out a.hex --json").json();
    assert!(hex["warnings"][0].as_str().unwrap().contains("instructions alone"));
    assert_eq!(scratch.lacuna("asm a.hex --json").json()["instructions"], hex["instructions"]);
}

#[test]
fn source_from_windows_gives_words_lines_and_warnings() {
    let scratch = Scratch::new();
    let source = "\u{feff}; µ\r\n\tVADD.I8\tV0, V2, V2, N0\r\n\tHALT\r\n";
    scratch.write("a.s", source.encode_utf16().flat_map(u16::to_le_bytes).collect::<Vec<_>>());
    let document = scratch.lacuna("asm a.s --json").json();
    assert_eq!(document["instructions"][0]["text"], "vshl.i8 v0, v2, 1, n0");
    let halt = serde_json::json!({"address": 1, "word": 1 << 24, "line": 3, "text": "halt"});
    assert_eq!(document["instructions"][1], halt);
    let warning = "a.s: line 2 (address 0): n0 is always 0, so this does nothing; use `setn`";
    assert_eq!(document["warnings"][0], warning);

    scratch.write("latin.s", b"; \xb5\r\n\r\nhalt ; \xe9");
    assert_eq!(scratch.lacuna("asm latin.s --json").json()["instructions"][0]["line"], 3);
}

#[test]
fn faults_leave_no_file() {
    let scratch = with_softmax();
    scratch.lacuna("asm a.s --out a.bin").succeeds();
    scratch.write("cut.bin", &scratch.bytes("a.bin")[..100]);
    scratch.write("raw.bin", [0, 0, 0, 1]);
    scratch.write("typo.s", "nop\nhlat\n");
    scratch.write("empty.s", "; nothing\n");
    for (arguments, cause) in [
        (
            "typo.s --out b.bin",
            "typo.s: line 2: there is no instruction `hlat`; did you mean `halt`",
        ),
        ("empty.s --out b.bin", "empty.s: holds no instructions"),
        ("cut.bin --out b.s", "cut.bin: the program is damaged or cut short"),
        ("raw.bin", "raw.bin: it is not an assembled program"),
        ("a.s --define COLUMNS=5000 --out b.bin", "the program needs `COLUMNS <= 4096`"),
        ("a.s --define COLUMNS", "expected NAME=VALUE"),
        ("a.bin --define ROWS=1", "already assembled"),
        ("a.s --out b.elf", "b.elf: the name must end in"),
        ("a.s --out ./a.s", "is read by this run"),
    ] {
        scratch.refuses(&format!("asm {arguments}"), cause);
    }
}
