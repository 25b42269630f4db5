//! PNG, JPEG and BMP images as samples.

use std::io::Cursor;

use image::imageops::FilterType;
use image::metadata::Orientation;
use image::{DynamicImage, ImageDecoder, ImageReader};

use super::quantise::Quantiser;
use super::{Input, transparency};
use crate::array::squeezed;
use crate::error::Parsed;
use crate::limits;

/// The picture that an input takes.
struct Frame {
    height: usize,
    width: usize,
    channels: usize,
    channels_first: bool,
}

impl Frame {
    fn of(input: &Input, image: &DynamicImage) -> Parsed<Self> {
        let frame = |height, width, channels, channels_first| Self {
            height,
            width,
            channels,
            channels_first,
        };
        let (height, width) = (image.height() as usize, image.width() as usize);
        match input.shape[..] {
            [1, height, width, channels @ (1 | 3 | 4)] => Ok(frame(height, width, channels, false)),
            [1, channels @ (1 | 3), height, width] => Ok(frame(height, width, channels, true)),
            [1, height, width] if height > 1 && width > 1 => Ok(frame(height, width, 1, false)),
            // A flat input does not say what to resize to, so the image has to fit as it is.
            _ if squeezed(&input.shape) == [height * width] => Ok(frame(height, width, 1, false)),
            _ if squeezed(&input.shape) == [height * width * 3] => {
                Ok(frame(height, width, 3, false))
            }
            _ => Err(format!(
                "is a {width}x{height} image, but the model's input has shape {:?}, not [1, height, width, 1, 3 or 4 channels]",
                input.shape
            )),
        }
    }
}

pub fn read(bytes: &[u8], quantiser: &mut Quantiser) -> Parsed<()> {
    let (input, remarks) = (quantiser.input, &mut quantiser.remarks);
    let (mut image, orientation) = decode(bytes)?;
    if orientation != Orientation::NoTransforms {
        image.apply_orientation(orientation);
        remarks.note("Images were turned upright as their EXIF data says.");
    }
    let frame = Frame::of(input, &image)?;
    if frame.channels != 4 {
        transparency::composite(&mut image, quantiser.options.background, remarks);
    }
    let (width, height) = (frame.width as u32, frame.height as u32);
    if (image.width(), image.height()) != (width, height) {
        // Resizing holds the old width by the new height, at 16 bytes a pixel.
        if u64::from(image.width()) * u64::from(height) > limits::IMAGE_PIXELS / 4 {
            return Err(format!("is too wide to resize to {width}x{height}; resize it first"));
        }
        image = image.resize_exact(width, height, FilterType::Triangle);
        remarks
            .note(format!("Images were resized to {width}x{height} (bilinear, without cropping)."));
    }
    match (image.color().has_color(), frame.channels) {
        (true, 1) => remarks.note("Colour was converted to grey (BT.601)."),
        (false, 3..) => remarks.note("Grey was copied to red, green and blue."),
        _ => {}
    }

    let mut levels = vec![0.0; input.size()];
    for (index, pixel) in image.to_rgba16().pixels().enumerate() {
        let mut pixel = pixel.0.map(|level| f32::from(level) / 257.0);
        if frame.channels == 1 && image.color().has_color() {
            pixel[0] = 0.299 * pixel[0] + 0.587 * pixel[1] + 0.114 * pixel[2];
        }
        for (channel, &level) in pixel[..frame.channels].iter().enumerate() {
            let plane = frame.height * frame.width;
            levels[if frame.channels_first {
                channel * plane + index
            } else {
                index * frame.channels + channel
            }] = level;
        }
    }
    quantiser.start_pixels()?;
    levels.into_iter().for_each(|level| quantiser.add_pixel(level));
    Ok(())
}

fn decode(bytes: &[u8]) -> Parsed<(DynamicImage, Orientation)> {
    let damaged = |error: &dyn std::fmt::Display| {
        format!("is not a readable image: {}", error.to_string().trim())
    };
    let reader = ImageReader::new(Cursor::new(bytes))
        .with_guessed_format()
        .map_err(|error| damaged(&error))?;
    if reader.format() == Some(image::ImageFormat::Jpeg) && !jpeg_is_complete(bytes) {
        return Err("is cut short: the JPEG data has no end marker".into());
    }
    let mut decoder = reader.into_decoder().map_err(|error| damaged(&error))?;
    let (width, height) = decoder.dimensions();
    let pixels = u64::from(width) * u64::from(height);
    if !(1..=limits::IMAGE_PIXELS).contains(&pixels) || width.max(height) > limits::IMAGE_SIDE {
        return Err(format!(
            "is {width}x{height}; an image may have from 1 to {} pixels, and {} on a side",
            limits::IMAGE_PIXELS,
            limits::IMAGE_SIDE
        ));
    }
    let orientation = decoder.orientation().unwrap_or(Orientation::NoTransforms);
    Ok((DynamicImage::from_decoder(decoder).map_err(|error| damaged(&error))?, orientation))
}

/// The decoder would fill the missing part of a cut-off JPEG with grey, and say nothing.
fn jpeg_is_complete(bytes: &[u8]) -> bool {
    const START_OF_SCAN: u8 = 0xda;
    const END_OF_IMAGE: u8 = 0xd9;
    // Segments are stepped over, because a thumbnail inside one has markers of its own.
    let mut rest = bytes.get(2..).unwrap_or_default();
    loop {
        rest = match *rest {
            [] => return false,
            [0xff, START_OF_SCAN, ..] => {
                return rest.windows(2).any(|marker| marker == [0xff, END_OF_IMAGE]);
            }
            [0xff, 0xc0..=0xfe, high, low, ..] => {
                rest.get(2 + usize::from(u16::from_be_bytes([high, low]))..).unwrap_or_default()
            }
            _ => &rest[1..],
        };
    }
}
