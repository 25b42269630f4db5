//! Small pictures of inputs, as the model sees them.

use base64::prelude::{BASE64_STANDARD, Engine};
use image::codecs::png::PngEncoder;
use image::{ExtendedColorType, ImageEncoder};

/// The most pixels on a side.
const SIDE: usize = 64;

/// A PNG of an input that has the shape of a grey or colour image.
pub fn data_url(shape: &[usize], values: &[i8]) -> Option<String> {
    let (rows, columns, channels, colour) = match *shape {
        [1, rows @ (4..), columns @ (4..), 1] => (rows, columns, 1, ExtendedColorType::L8),
        [1, rows @ (4..), columns @ (4..), 3] => (rows, columns, 3, ExtendedColorType::Rgb8),
        _ => return None,
    };
    // A wider input is shown by its high bytes.
    let size = values.len() / (rows * columns * channels);
    let values: Vec<i8> = values.iter().skip(size - 1).step_by(size).copied().collect();
    let step = rows.max(columns).div_ceil(SIDE);
    let lines = values.chunks(columns * channels).step_by(step);
    let pixels = lines.flat_map(|line| line.chunks(channels).step_by(step));
    let levels: Vec<u8> = pixels.flatten().map(|&value| value as u8 ^ 0x80).collect();
    let [width, height] = [columns, rows].map(|side| side.div_ceil(step) as u32);
    let mut png = Vec::new();
    PngEncoder::new(&mut png).write_image(&levels, width, height, colour).ok()?;
    Some(format!("data:image/png;base64,{}", BASE64_STANDARD.encode(png)))
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn large_images_shrink_and_other_inputs_have_no_picture() {
        let url = data_url(&[1, 131, 70, 3], &[127; 131 * 70 * 3]).unwrap();
        let png = BASE64_STANDARD.decode(url.split_once(',').unwrap().1).unwrap();
        let picture = image::load_from_memory(&png).unwrap().into_rgb8();
        assert_eq!((picture.dimensions(), picture[(23, 43)].0), ((24, 44), [255; 3]));
        assert_eq!(data_url(&[1, 640], &[0; 640]), None);
    }
}
