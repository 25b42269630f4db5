//! RIFF WAVE with PCM or floating-point samples.

use crate::array::{Array, AudioFormat};
use crate::element::{Element, Encode};
use crate::error::Parsed;
use crate::limits;

const PCM: u16 = 1;
const FLOAT: u16 = 3;
const EXTENSIBLE: u16 = 0xfffe;

pub fn parse(bytes: &[u8]) -> Parsed<Array> {
    let (format, data) = chunks(bytes)?;
    if format.len() < 16 {
        return Err("has a damaged format chunk".into());
    }
    let word = |at: usize| u16::from_le_bytes([format[at], format[at + 1]]);
    let encoding = if word(0) == EXTENSIBLE && format.len() >= 26 { word(24) } else { word(0) };
    let (channels, frame_size) = (usize::from(word(2)), usize::from(word(12)));
    let sample_rate = u32::from(word(4)) | u32::from(word(6)) << 16;
    if !matches!(encoding, PCM | FLOAT) {
        return Err(format!("is compressed (WAV encoding {encoding:#x}); convert it to PCM"));
    }
    if channels == 0 || sample_rate == 0 || frame_size % channels != 0 {
        return Err(format!(
            "has a damaged format chunk: {channels} channels in {frame_size} bytes at {sample_rate} Hz"
        ));
    }
    // Samples narrower than their container fill it from the top, so its size sets the scale.
    let size = frame_size / channels;
    let element = match (encoding, size) {
        (PCM, 1) => Element::I8,
        (PCM, 2) => Element::I16,
        (PCM, 3 | 4) => Element::I32,
        (FLOAT, 4) => Element::F32,
        (FLOAT, 8) => Element::F64,
        _ => {
            return Err(format!(
                "has {}-bit samples; 8, 16, 24 and 32 bits and floats are read",
                8 * size
            ));
        }
    };
    let frames = data.len() / frame_size;
    let shape = if channels == 1 { vec![frames] } else { vec![frames, channels] };
    let data = &data[..limits::element_count(&shape)? * size];
    let values = match size {
        1 => data.iter().map(|byte| byte ^ 0x80).collect(),
        3 => data
            .chunks_exact(3)
            .flat_map(|b| (i32::from_le_bytes([0, b[0], b[1], b[2]]) >> 8).to_le_bytes())
            .collect(),
        _ => data.to_vec(),
    };
    Ok(Array::from_le_bytes(&shape, element, values)
        .with_audio(AudioFormat { sample_rate, bits: 8 * size as u16 }))
}

/// The bodies of the format and data chunks.
fn chunks(bytes: &[u8]) -> Parsed<(&[u8], &[u8])> {
    let mut rest = bytes.get(12..).unwrap_or_default();
    let mut format = None;
    while let Some((header, body)) = rest.split_first_chunk::<8>() {
        let size = u32::from_le_bytes([header[4], header[5], header[6], header[7]]) as usize;
        match &header[..4] {
            b"fmt " => format = body.get(..size),
            b"data" => {
                // A recorder writing to a pipe cannot know the length, and puts a huge one.
                let data = if size >= 0x7fff_0000 { Some(body) } else { body.get(..size) };
                let data = data.ok_or_else(|| {
                    format!("is cut short: {} of {size} bytes of audio are there", body.len())
                })?;
                return Ok((format.ok_or("has no format chunk before its audio")?, data));
            }
            _ => {}
        }
        rest = body.get(size.saturating_add(size % 2)..).unwrap_or_default();
    }
    Err("is cut short or holds no audio".into())
}

pub fn encode(array: &Array) -> Parsed<Vec<u8>> {
    let AudioFormat { sample_rate, bits } = array
        .audio()
        .ok_or("these values have no sample rate, so cannot be WAV; write .npy or .csv")?;
    let channels = match *array.shape() {
        [_] => 1,
        [_, channels @ 1..=256] => channels as u16,
        _ => {
            return Err(format!(
                "shape {:?} is not frames by channels; write .npy or .csv",
                array.shape()
            ));
        }
    };
    let data = encode_samples(array, bits)?;
    let frame_size = channels * (bits / 8);
    let size = u32::try_from(data.len())
        .ok()
        .filter(|&size| size < 0x7fff_0000)
        .ok_or("is too long for WAV")?;
    let mut bytes = b"RIFF".to_vec();
    (36 + size + size % 2).encode(&mut bytes);
    bytes.extend(b"WAVEfmt \x10\0\0\0");
    (if array.element().is_integer() { PCM } else { FLOAT }).encode(&mut bytes);
    channels.encode(&mut bytes);
    sample_rate.encode(&mut bytes);
    sample_rate.saturating_mul(frame_size.into()).encode(&mut bytes);
    frame_size.encode(&mut bytes);
    bits.encode(&mut bytes);
    bytes.extend(b"data");
    size.encode(&mut bytes);
    bytes.extend(data);
    bytes.resize(bytes.len().next_multiple_of(2), 0);
    Ok(bytes)
}

fn encode_samples(array: &Array, bits: u16) -> Parsed<Vec<u8>> {
    let mut data = Vec::new();
    match (array.element().is_integer(), bits) {
        _ if array.element().is_complex() => {
            return Err("WAV cannot hold complex values; write .npy or .csv".into());
        }
        (false, 64) => array.iter().for_each(|value| value.real().encode(&mut data)),
        (false, 32) => array.iter().for_each(|value| (value.real() as f32).encode(&mut data)),
        (true, 8 | 16 | 24 | 32) => {
            let half = 1i128 << (bits - 1);
            for value in array.iter() {
                let sample = value.whole().filter(|sample| (-half..half).contains(sample));
                let sample = sample.ok_or_else(|| {
                    format!("{value} does not fit a {bits}-bit WAV sample; write .npy or .csv")
                })?;
                let stored = if bits == 8 { sample + half } else { sample };
                data.extend(&stored.to_le_bytes()[..usize::from(bits / 8)]);
            }
        }
        _ => {
            return Err(format!(
                "WAV has no {bits}-bit form for {} values; write .npy or .csv",
                array.element()
            ));
        }
    }
    Ok(data)
}
