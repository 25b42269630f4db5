use std::io::Cursor;

use image::{DynamicImage, GrayImage, ImageBuffer, ImageFormat, Luma, Rgb, RgbImage};
use lacuna_data::{InputSpec, Result, SampleOptions, read_samples};

use crate::{Scratch, int8_input, refused};

pub fn encode(image: impl Into<DynamicImage>, format: ImageFormat) -> Vec<u8> {
    let mut bytes = Cursor::new(Vec::new());
    image.into().write_to(&mut bytes, format).unwrap();
    bytes.into_inner()
}

fn convert(bytes: &[u8], input: &InputSpec, range: &str) -> Result<Vec<i8>> {
    let options = SampleOptions { pixels: range.parse().unwrap(), ..SampleOptions::default() };
    Ok(read_samples(Scratch::new().file("picture", bytes), input, &options)?
        .samples
        .remove(0)
        .values)
}

fn levels(bytes: &[u8], shape: &[usize]) -> Result<Vec<u8>> {
    Ok(convert(bytes, &int8_input(shape), "full")?
        .iter()
        .map(|&value| value as u8 ^ 0x80)
        .collect())
}

#[test]
fn every_pixel_format_gives_the_same_levels() {
    let ramp = DynamicImage::from(GrayImage::from_fn(16, 16, |x, y| Luma([(16 * y + x) as u8])));
    let grey: Vec<u8> = (0..=255).collect();
    let colour: Vec<u8> = grey.iter().flat_map(|&level| [level; 3]).collect();
    for bytes in [
        encode(ramp.to_luma8(), ImageFormat::Png),
        encode(ramp.to_luma_alpha8(), ImageFormat::Png),
        encode(
            ImageBuffer::from_fn(16, 16, |x, y| Luma([257 * (16 * y + x) as u16])),
            ImageFormat::Png,
        ),
        encode(ramp.to_rgba8(), ImageFormat::Png),
        encode(ramp.to_rgb8(), ImageFormat::Bmp),
        // Grey BMP is stored with a palette.
        encode(ramp.to_luma8(), ImageFormat::Bmp),
    ] {
        assert_eq!(levels(&bytes, &[1, 16, 16, 1]).unwrap(), grey);
        assert_eq!(levels(&bytes, &[1, 16, 16, 3]).unwrap(), colour);
    }
}

#[test]
fn channels_resizing_and_scaling() {
    let orange = encode(RgbImage::from_pixel(7, 5, Rgb([255, 102, 0])), ImageFormat::Png);
    assert_eq!(levels(&orange, &[1, 1, 2, 3]).unwrap(), [255, 102, 0, 255, 102, 0]);
    assert_eq!(levels(&orange, &[1, 3, 1, 2]).unwrap(), [255, 255, 102, 102, 0, 0]);
    assert_eq!(levels(&orange, &[1, 35]).unwrap(), [136; 35]);
    refused(levels(&orange, &[1, 640]), "7x5 image, but the model's input has shape [1, 640]");
    let input = InputSpec { scale: 0.01, zero_point: 0, ..int8_input(&[1, 1, 1, 3]) };
    assert_eq!(convert(&orange, &input, "0..1").unwrap(), [100, 40, 0]);
    assert_eq!(convert(&orange, &input, "-1..1").unwrap(), [100, -20, -100]);
}

#[test]
fn exif_rotation_is_applied() {
    let bright_left = encode(
        GrayImage::from_fn(16, 8, |x, _| Luma([if x < 8 { 255 } else { 0 }])),
        ImageFormat::Jpeg,
    );
    let turn_clockwise =
        b"\xff\xe1\0\x22Exif\0\0MM\0\x2a\0\0\0\x08\0\x01\x01\x12\0\x03\0\0\0\x01\0\x06\0\0\0\0\0\0";
    let upright =
        levels(&[&bright_left[..2], turn_clockwise, &bright_left[2..]].concat(), &[1, 16, 8, 1])
            .unwrap();
    assert!(
        upright[..64].iter().all(|&level| level > 250)
            && upright[64..].iter().all(|&level| level < 5),
        "{upright:?}"
    );
    refused(levels(&bright_left[..bright_left.len() - 4], &[1, 8, 16, 1]), "cut short");
}

#[test]
fn absurd_sizes_are_refused_from_the_header() {
    let mut bytes = encode(RgbImage::new(1, 1), ImageFormat::Bmp);
    bytes[18..26].copy_from_slice(&[30_000u32.to_le_bytes(); 2].concat());
    refused(levels(&bytes, &[1, 2, 2, 3]), "is 30000x30000");
}

#[test]
fn transparency_is_composited_on_what_leaves_the_picture_visible() {
    let strokes = |colour: u8| {
        image::RgbaImage::from_fn(3, 1, |x, _| {
            image::Rgba([colour, colour, colour, [255, 51, 0][x as usize]])
        })
    };
    for (colour, expected) in [(255, [255, 51, 0]), (0, [0, 204, 255])] {
        let picture = DynamicImage::from(strokes(colour));
        for form in
            [DynamicImage::from(picture.to_luma_alpha8()), picture.to_rgba16().into(), picture]
        {
            assert_eq!(levels(&encode(form, ImageFormat::Png), &[1, 1, 3, 1]).unwrap(), expected);
        }
    }
    let bytes = encode(strokes(255), ImageFormat::Png);
    assert_eq!(levels(&bytes, &[1, 1, 3, 4]).unwrap()[4..8], [255, 255, 255, 51]);
    let (scratch, mut options) = (Scratch::new(), lacuna_data::BatchOptions::default());
    let input = [lacuna_data::Input::new("x", &[1, 1, 3, 1], lacuna_data::Element::U8, 1.0, 0)];
    let path = scratch.file("a.png", bytes);
    assert!(
        lacuna_data::read_batch(&path, &input, &options).unwrap().remarks(0).warnings[0]
            .contains("--background")
    );
    options.background = "white".parse().ok();
    assert_eq!(lacuna_data::read_batch(&path, &input, &options).unwrap().values(0, 0), [255; 3]);
}

#[test]
fn a_palette_s_transparent_entry_is_composited() {
    let mut bytes = Vec::new();
    let mut encoder = png::Encoder::new(&mut bytes, 2, 1);
    encoder.set_color(png::ColorType::Indexed);
    encoder.set_palette(&[255, 0, 255, 200, 200, 200][..]);
    encoder.set_trns(&[0][..]);
    encoder.write_header().unwrap().write_image_data(&[0, 1]).unwrap();
    assert_eq!(levels(&bytes, &[1, 1, 2, 1]).unwrap(), [0, 200]);
}
