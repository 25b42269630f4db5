//! Transparent pixels, as they look over a background.

use image::DynamicImage;

use super::Background;
use crate::remarks::Remarks;

/// Blends `image` with a background, in place. What lies under a transparent pixel is arbitrary,
/// so this comes before any resizing.
pub fn composite(image: &mut DynamicImage, chosen: Option<Background>, remarks: &mut Remarks) {
    let (narrow, wide) = (|level: f32| level as u8, |level: f32| level as u16);
    let used = match image {
        DynamicImage::ImageLumaA8(pixels) => blend(pixels, 2, u8::MAX, narrow, chosen),
        DynamicImage::ImageRgba8(pixels) => blend(pixels, 4, u8::MAX, narrow, chosen),
        DynamicImage::ImageLumaA16(pixels) => blend(pixels, 2, u16::MAX, wide, chosen),
        DynamicImage::ImageRgba16(pixels) => blend(pixels, 4, u16::MAX, wide, chosen),
        _ => None,
    };
    let Some(used) = used else { return };
    let name = if used == Background::White { "white" } else { "black" };
    match chosen {
        Some(_) => remarks.note(format!("Transparent pixels were composited on {name}.")),
        None => remarks.warn(format!(
            "Transparent pixels were composited on {name}. Pass --background black or --background white, as the model's training images had it."
        )),
    }
}

/// Gives the background used, unless the image is opaque.
fn blend<T: Copy + Into<f32> + PartialEq>(
    values: &mut [T],
    channels: usize,
    full: T,
    store: fn(f32) -> T,
    chosen: Option<Background>,
) -> Option<Background> {
    /// A drawing darker than this would be lost on black.
    const DARK: f64 = 0.2;
    let alpha = channels - 1;
    if values.chunks_exact(channels).all(|pixel| pixel[alpha] == full) {
        return None;
    }
    let share = |value: T| value.into() / full.into();
    let (light, cover) = values.chunks_exact(channels).fold((0.0, 0.0), |(light, cover), pixel| {
        let brightest = pixel[..alpha].iter().map(|&value| share(value)).fold(0.0, f32::max);
        (light + f64::from(brightest * share(pixel[alpha])), cover + f64::from(share(pixel[alpha])))
    });
    let background =
        chosen.unwrap_or(if light < DARK * cover { Background::White } else { Background::Black });
    let behind = if background == Background::White { full.into() } else { 0.0 };
    for pixel in values.chunks_exact_mut(channels) {
        let opacity = share(pixel[alpha]);
        for value in &mut pixel[..alpha] {
            *value = store(((*value).into() * opacity + behind * (1.0 - opacity)).round());
        }
        pixel[alpha] = full;
    }
    Some(background)
}
