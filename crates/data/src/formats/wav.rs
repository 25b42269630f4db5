//! RIFF WAVE with PCM or floating-point samples.

use std::io::Cursor;

use waveadapter::header::read_wav_header;

use crate::array::{Array, AudioFormat};
use crate::element::{Element, Encode};
use crate::error::Parsed;
use crate::limits;

const PCM: u16 = 1;
const FLOAT: u16 = 3;

pub fn parse(mut bytes: Vec<u8>) -> Parsed<Array> {
    // The header's reader keeps every chunk that it passes, so it is not shown the whole file.
    let start = Cursor::new(&bytes[..bytes.len().min(limits::LINE_BYTES)]);
    let header = read_wav_header(start)
        .map_err(|error| format!("is cut short or holds no audio: {error}"))?;
    let format = &header.fmt;
    let encoding =
        format.sub_format().map_or(format.format_code, |id| u16::from_le_bytes([id[0], id[1]]));
    let (channels, frame_size) = (usize::from(format.channels), usize::from(format.block_align));
    let sample_rate = format.sample_rate;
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
    bytes.drain(..bytes.len().min(header.data_offset as usize));
    let length = match header.data_length {
        // A recorder writing to a pipe cannot know the length, and puts a huge one.
        0x7fff_0000.. => bytes.len(),
        length if length as usize <= bytes.len() => length as usize,
        length => {
            return Err(format!(
                "is cut short: {} of {length} bytes of audio are there",
                bytes.len()
            ));
        }
    };
    let frames = length / frame_size;
    let shape = if channels == 1 { vec![frames] } else { vec![frames, channels] };
    bytes.truncate(limits::element_count(&shape)? * size);
    if size == 1 {
        bytes.iter_mut().for_each(|byte| *byte ^= 0x80);
    } else if size == 3 {
        let widen = |b: &[u8]| (i32::from_le_bytes([0, b[0], b[1], b[2]]) >> 8).to_le_bytes();
        bytes = bytes.chunks_exact(3).flat_map(widen).collect();
    }
    Ok(Array::from_le_bytes(&shape, element, bytes)
        .with_audio(AudioFormat { sample_rate, bits: 8 * size as u16 }))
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
