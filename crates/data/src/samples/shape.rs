//! Which shapes count as samples of an input.

use super::InputSpec;
use crate::array::{Array, squeezed};
use crate::error::{Parsed, quoted};
use crate::formats::Format;

/// Accepts one sample, or several along the first axis. Axes of length 1 never matter.
pub fn check(array: &Array, format: Format, input: &InputSpec) -> Parsed<()> {
    let (found, wanted) = (array.shape(), squeezed(&input.shape));
    let holds = |sample: &[usize]| {
        squeezed(found) == sample || squeezed(found.get(1..).unwrap_or_default()) == sample
    };
    // Text has two axes at most, so a sample is a row, or is folded at one of its own axes.
    let folded = || {
        (1..wanted.len()).any(|axis| {
            found == [wanted[..axis].iter().product::<usize>(), wanted[axis..].iter().product()]
        })
    };
    if !array.is_empty()
        && (holds(&wanted) || format == Format::Text && (holds(&[input.size()]) || folded()))
    {
        return Ok(());
    }
    let mut channels_first = wanted.clone();
    channels_first.rotate_right(wanted.len().min(1));
    let hint = if array.is_empty() {
        "it holds no samples".into()
    } else if holds(&channels_first) {
        "move its channel axis to the end".into()
    } else if format == Format::Text {
        format!("give one sample of {} values on each row", input.size())
    } else {
        let sample = input.shape.strip_prefix(&[1]).unwrap_or(&input.shape);
        format!(
            "give shape [N{}] for N samples",
            sample.iter().map(|axis| format!(", {axis}")).collect::<String>()
        )
    };
    let name =
        if input.name.is_empty() { String::new() } else { format!(" {}", quoted(&input.name)) };
    Err(format!(
        "has shape {found:?}, but the model's input{name} has shape {:?}; {hint}",
        input.shape
    ))
}
