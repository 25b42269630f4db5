//! The vector core as software sees it.
//!
//! One [table](Op) of instructions gives the encoder, the decoder, the disassembler, the
//! [`Builder`]'s methods, the [manual] and the hardware's decoder. [`Machine`] is the golden model.
//!
//! ```
//! use lacuna_vector_isa::{Builder, Machine, Options, Type::I8, registers::*};
//!
//! let mut b = Builder::new();
//! b.setn(N0, 16);
//! b.li(A1, 64);
//! b.repeat(4, |b| {
//!     b.vld(I8, V0, A0.advance(), N0);
//!     b.vadds(I8, V0, V0, 5, N0);
//!     b.vst(I8, V0, A1.advance(), N0);
//! });
//! b.halt();
//! let mut machine = Machine::new(Options::default(), &b.finish()?);
//! machine.memory[63] = 125;
//! machine.run(1000)?;
//! assert_eq!(machine.memory[126..128], [5, 127]);
//! # Ok::<(), Box<dyn std::error::Error>>(())
//! ```

pub mod asm;
mod builder;
mod decode;
mod encode;
#[doc(hidden)]
pub mod format;
mod manual;
mod model;
mod operand;
mod options;
#[doc(hidden)]
pub mod pair;
pub mod registers;
mod table;
mod text;

pub use builder::{BuildError, Builder, Label};
pub use encode::EncodeError;
pub use manual::manual;
pub use model::{Cause, Machine, Stop, Trap, Written};
pub use operand::{
    Address, Amount, Element, Instruction, Lanes, List, Offset, Operand, Second, Source, Stored,
    Type,
};
pub use options::{Feature, Options};
pub use table::{Op, Row, Section};
pub use text::disassemble;
