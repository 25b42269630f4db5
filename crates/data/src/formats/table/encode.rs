//! Arrays as delimited text.

use std::fmt::Write;

use super::SURVEYED_ROWS;
use crate::array::Array;
use crate::element::{Element, Number};

/// A row for each index of the first axis. A complex value takes two columns.
pub fn encode(array: &Array, separator: char) -> Vec<u8> {
    let columns: usize = array.shape().iter().skip(1).product();
    let mut text = String::new();
    if columns == 1 && array.element().is_complex() {
        text = format!("re{separator}im\n");
    }
    // Two whole numbers and a bare comma can look like one number with a decimal comma.
    let padded = separator == ','
        && columns == 2
        && array.iter().step_by(2).take(SURVEYED_ROWS).all(|value| value == Number::Integer(0));
    for (index, value) in (1..).zip(array.iter()) {
        match value {
            Number::Complex(re, im) => write!(text, "{re:?}{separator}{im:?}"),
            Number::Real(real) if array.element() == Element::F32 => {
                write!(text, "{:?}", real as f32)
            }
            _ => write!(text, "{value}"),
        }
        .expect("a string accepts any text");
        match index % columns {
            0 => text.push('\n'),
            _ if padded => text.push_str(", "),
            _ => text.push(separator),
        }
    }
    text.into_bytes()
}
