//! The hardware description layer.
