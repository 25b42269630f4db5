//! The assembler, the disassembler and the stored forms.

mod fusion;
mod fuzz;
mod refusals;
mod stored;
mod syntax;

use lacuna_vector_isa::asm::{Program, assemble};
use lacuna_vector_isa::disassemble;

/// Uses every directive.
const SAMPLE: &str = "\
.equ ROWS, 2 + 1          ; a comment
.assert ROWS > 0
.alias left, s0
.input  x, i8[ROWS, 5]    # another
.at x
.output y, u8[ROWS, 5]    // and a third
.align 64
.data   halves, f32[4]
.values 0.5, -1 / 3, -0.0
.data   steps, i16[2]
.values -32768
start:  li left, 0x1234_5678
    setn n0, 4
    loop ROWS, done
    vlds.i32.u8 {v0, v1 | v2, v3}, [a0:16]+, n0
.if ROWS == 3
    vadd.i32 v0, v1, -3, n0/k1/z
    vgather.i32 v4, a1, v0, 2, 0, n0/k1
    vgather.i32 v5, a1, v0, 2, 4, n0/k1
.else
    nop
.endif
    vmul.i32 v0, v1, left, pass(0b101)
    vst.i32.i8 v0, [a1+left]!, n0
done:   bne left, 0, start
    .word 0xffffffff
    halt
";

fn sample() -> Program {
    Program::assemble(SAMPLE, &[]).unwrap()
}

/// What `source` becomes, an instruction to a line.
#[track_caller]
fn listing(source: &str) -> String {
    assemble(source).unwrap().into_iter().map(disassemble).collect::<Vec<_>>().join("\n")
}

#[track_caller]
fn refuses(source: &str, line: usize, cause: &str) {
    let error = assemble(source).unwrap_err();
    assert!(error.line == Some(line) && error.cause.contains(cause), "{source:.200}\n{error}");
}

#[track_caller]
fn survives_disassembly(program: &Program) {
    let text = program.disassemble();
    let again = Program::assemble(&text, &[]).unwrap_or_else(|error| panic!("{text}{error}"));
    assert_eq!((&again.words, &again.regions), (&program.words, &program.regions), "{text}");
}
