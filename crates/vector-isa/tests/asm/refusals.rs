use crate::refuses;
use lacuna_vector_isa::asm::assemble;

#[test]
fn faults_name_their_line_and_cause() {
    for (last_line, cause) in [
        ("vad.i8 v0, v1, v2, n0", "no instruction `vad`; did you mean `vadd`?"),
        ("vadd v0, v1, v2, n0", "its type must be one of i8, i16, i32"),
        ("vadd.u8 v0, v1, v2, n0", "the type `u8` is not one of"),
        ("vadd.i8 v0, v1, v2", "the form is `vadd.T d, x, y, lanes`"),
        ("vadd.i8 v0, v1, v16, n0", "no register `v16`; the last is v15"),
        ("vadd.i8 v0, v1 v2, n0", "a comma is missing"),
        ("vadd.i8 v0, v1, 32, n0", "from -32 to 31, not 32"),
        ("vadd.i8 v0, v1, v2, n0/v1", "not of the form n0/k1"),
        ("vmuls.i8 v0, v1, v1, n0", "its sources must be different registers"),
        ("vld.i8 v0, [a0, n0", "`]` is missing"),
        ("vld.i8 v0, [a0-4], n0", "is not an address"),
        ("vld.i8 v0, [s0], n0", "needs one of a0 to a7"),
        ("vlds.i8 {v0, v1, v3}, [a0], n0", "not evenly spaced"),
        ("add s0, s0, #1", "operand 3 is missing (`#` starts a comment)"),
        ("jump strat", "`strat` is not defined; did you mean `start`?"),
        ("li s0, 1 << 32", "does not fit 32 bits"),
        ("li s0, 1.5", "`f32(1.5)` gives its bits"),
        ("li s0, f32(1e39)", "does not fit f32"),
        ("li s0, 1 / 0", "1 / 0 has no 64-bit result"),
        ("li s0, 99999999999999999999", "fits 64 bits"),
        ("li s0, \u{2212}1", "cannot start with '\u{2212}'"),
        ("start: nop", "already defined on line 1"),
        ("S1: nop", "`S1` is a register"),
        ("1: nop", "`1:` is not a label"),
        ("loop 2, start", "a loop's label goes after"),
        (".equ ONE", "the form is `.equ NAME, value`"),
        (".word 1, 2", "the form is `.word value`"),
        (".ouput y, i8[1]", "did you mean `.output`?"),
        (".input y, i8", "is not a type and shape"),
        (".input y, i64[1]", "`i64` is not one of"),
        (".input y, i8[0]", "none of them empty"),
        (".values 256", "256 does not fit u8"),
        (".values 1, 2, 3", "too many values for `pair`, u8[2]"),
        (".align 3", "a power of two"),
        (".if 1", "has no `.endif`"),
        (".else", "has no `.if`"),
        (".endif", "has no `.if`"),
    ] {
        refuses(&format!("start: nop\n.data pair, u8[2]\n\n{last_line}"), 4, cause);
    }
    refuses("loop 2, end\nloop 2, end\nnop\nend:", 2, "loops do not nest");
    refuses("loop 2, end\nend: halt", 1, "a loop's label goes after");
    refuses(".input x, i8[8]\n.at 7\n.data y, i8[1]", 3, "`y` overlaps `x`");
    refuses(".input x, i8[8]\n.values 1", 2, "must follow a `.data`");
}

#[test]
fn limits_hold() {
    let numbered =
        |count: usize, line: fn(usize) -> String| (0..count).map(line).collect::<String>();
    assert_eq!(assemble(&"nop\n".repeat(4096)).unwrap().len(), 4096);
    refuses(&"nop\n".repeat(4097), 4097, "longer than 4096 instructions");
    refuses(&" ".repeat(1025), 1, "longer than 1024 bytes");
    refuses(&format!("li s0, {}1", "-".repeat(32)), 1, "nested more than 32 deep");
    refuses(&".if 1\n".repeat(33), 33, "nested more than 32 deep");
    refuses(&numbered(257, |i| format!(".data r{i}, i8[1]\n")), 257, "limit of 256 regions");
    refuses(&numbered(16385, |i| format!("l{i}:\n")), 16385, "more than 16384 names");
    refuses(".data x, i32[1 << 40, 1 << 40]", 1, "limit of 16 MiB");
    let doubling = numbered(40, |i| format!(".alias x{}, x{i}+x{i}\n", i + 1));
    refuses(&doubling, 6, "make it too long");
    let error = assemble(&"\n".repeat((4 << 20) + 1)).unwrap_err();
    assert_eq!(error.to_string(), "the source is longer than 4 MiB");
}
