//! Which shapes count as samples of an input.

use super::Input;
use crate::array::{Array, squeezed};
use crate::error::{Parsed, quoted};
use crate::formats::Format;

/// Accepts one sample, or several along the first axis. Axes of length 1 never matter.
pub fn check(array: &Array, format: Format, input: &Input) -> Parsed<()> {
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
    // A recording is one sample, and it is no spectrogram for having as many values.
    let fits = match format {
        Format::Wav => squeezed(found) == wanted,
        _ => holds(&wanted) || holds(&[input.size()]) || format == Format::Text && folded(),
    };
    if fits && !array.is_empty() {
        return Ok(());
    }
    if let Some(audio) = array.audio() {
        let channels =
            found.get(1).map_or(String::new(), |channels| format!(" on {channels} channels"));
        return Err(format!(
            "is audio, {} samples at {} Hz{channels}, but the model's input has shape {:?}; {}",
            found[0],
            audio.sample_rate,
            input.shape,
            audio_hint(input)
        ));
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

/// The next step for a recording that does not fit `input`.
pub fn audio_hint(input: &Input) -> String {
    const FEATURES: &str = "features (a spectrogram or MFCCs), not audio samples: compute them as its training did, and give them as .npy";
    match squeezed(&input.shape)[..] {
        [frames] | [frames, 2] => format!(
            "if it takes samples, cut or pad the recording to {frames} and match its channels; but it may take {FEATURES}"
        ),
        _ => format!("the model takes {FEATURES}"),
    }
}
