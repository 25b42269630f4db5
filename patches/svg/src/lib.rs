//! rust-hdl 0.46 requires svg 0.10, whose macros a future Rust will reject. Version 0.11 mends
//! them, and differs otherwise only in its parser, which rust-hdl does not use. Cargo patches a
//! package only with a compatible version, so this one bears the old number.

pub use successor::*;
