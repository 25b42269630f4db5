//! Data written as source code.

pub mod bytes;
mod lexer;
