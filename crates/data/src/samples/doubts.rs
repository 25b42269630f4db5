//! Signs that an input's values were scaled wrongly.

use super::quantise::Quantiser;
use crate::element::Element;

/// Values that use no more than this share of an input's range have lost nearly all their detail.
const COLLAPSED: f64 = 1.0 / 32.0;

impl Quantiser<'_> {
    /// Judges all the samples together, since one of them may well be dark or quiet.
    pub fn add_doubts(&mut self) {
        let doubts = [self.clamping(), self.collapse(), self.half_range(), self.dark_pixels()];
        doubts.into_iter().flatten().for_each(|doubt| self.remarks.warn(doubt));
        if self.clamped > 0 && self.far_out == 0 {
            self.remarks.note(self.clamped_count() + ".");
        }
    }

    fn clamped_count(&self) -> String {
        let (clamped, all) = (self.clamped, self.values.len());
        format!("{clamped} of {all} values were outside the input's range and were clamped")
    }

    fn covers(&self) -> String {
        let (low, high) = self.input.real_range();
        format!("the input covers {low:.4}..{high:.4}")
    }

    fn clamping(&self) -> Option<String> {
        let (reals, (low, high)) = (self.reals, self.input.range().into_inner());
        let is_picture = self.input.could_be_picture();
        let remedy = if self.far_out == 0 {
            return None;
        } else if reals.low > reals.high {
            "Check --pixel-range"
        } else if reals.is_within(0.0, 255.0) && reals.high > 16.0 && (is_picture || reals.is_whole)
        {
            "If they are pixels from 0 to 255, pass --input-values pixels"
        } else if reals.is_whole
            && reals.is_within(low as f32, high as f32)
            && reals.high - reals.low > 2.0
        {
            "If they are already quantised, pass --input-values quantised"
        } else if is_picture && reals.is_within(-1.0, 1.0) && reals.low < 0.0 {
            "If they are pixels from -1 to 1, pass --input-range -1..1"
        } else {
            "If that is more than a few outliers, scale them as they were scaled in training"
        };
        Some(format!("{}: {}. {remedy}.", self.clamped_count(), self.covers()))
    }

    fn collapse(&self) -> Option<String> {
        let (reals, pixels) = (self.reals, self.pixels);
        if pixels.is_within(0.0, 1.0) && pixels.high > 0.0 {
            return Some("No pixel is above 1 of 255, so the samples are black. If white is 1 in an array, pass --input-range 0..1.".into());
        } else if pixels.is_within(0.0, 255.0)
            && pixels.low == pixels.high
            && self.values.len() > 16
        {
            return Some(format!(
                "Every pixel is {}, so the samples are blank. Check the files.",
                pixels.low.round()
            ));
        }
        let steps = self.unclamped(reals.high) - self.unclamped(reals.low);
        let all_steps = f64::from(self.input.element.size().min(2) as u32 * 8).exp2();
        let allowed = (all_steps * COLLAPSED).min(64.0);
        // A few values, or whole ones that the scale keeps exact, may lie close together by right.
        let is_exact = reals.is_whole && self.input.scale <= 1.0 && !self.input.could_be_picture();
        if reals.low >= reals.high || steps >= allowed || self.values.len() < 16 || is_exact {
            return None;
        }
        let remedy = match self.input.could_be_picture() && reals.is_within(-1.0, 1.0) {
            true if reals.low < 0.0 => "If they are pixels, pass --input-range -1..1",
            true => "If they are pixels, pass --input-range 0..1, or multiply them by 255",
            false => "Scale them as they were scaled in training",
        };
        Some(format!(
            "The values lie in {:.4}..{:.4}, but {}, so they collapse to {} levels and are probably scaled wrongly. {remedy}.",
            reals.low,
            reals.high,
            self.covers(),
            steps + 1.0
        ))
    }

    /// Pixels from 0 to 1, for a model that was trained on -1 to 1.
    fn half_range(&self) -> Option<String> {
        let (low, high) = self.input.real_range();
        let is_symmetric =
            self.input.element.size() == 1 && (low + 1.0).abs() < 0.05 && (high - 1.0).abs() < 0.05;
        let is_doubtful = is_symmetric
            && self.input.could_be_picture()
            && self.reals.is_within(0.0, 1.0)
            && self.reals.high > 0.5;
        is_doubtful.then(|| {
            format!("No value is negative, but {}. If they are pixels from 0 to 1, pass --input-range 0..1.", self.covers())
        })
    }

    /// Dark pixels fit int8, where they stand for the bright half of the range.
    fn dark_pixels(&self) -> Option<String> {
        let most = if self.input.element == Element::U8 { 1.0 } else { 255.0 };
        self.guessed.is_within(0.0, most).then(|| {
            let remedy = if self.guessed.high == 1.0 { "--input-range 0..1" } else { "--input-values pixels" };
            format!(
                "The values lie in {}..{}, as pixels might, but were taken as quantised {}. If they are pixels, pass {remedy}; if not, pass --input-values quantised.",
                self.guessed.low, self.guessed.high, self.input.element
            )
        })
    }
}
