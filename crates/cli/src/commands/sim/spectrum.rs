//! The FFT's results as an array, a table or a drawing.

use anyhow::{Result, bail};
use lacuna_data::Array;
use std::path::Path;

pub struct Spectrum {
    /// Frame after frame.
    pub bins: Vec<(f64, f64)>,
    pub points: usize,
    pub sample_rate: Option<f64>,
    /// The input had no imaginary part, so the upper half mirrors the lower.
    pub is_real: bool,
}

fn extension(path: &Path) -> String {
    path.extension().unwrap_or_default().to_string_lossy().to_lowercase()
}

impl Spectrum {
    pub fn check_output(path: &Path) -> Result<()> {
        if !["npy", "npz", "csv", "svg"].contains(&extension(path).as_str()) {
            bail!("{}: the name must end in .npy, .npz, .csv or .svg", path.display());
        }
        Ok(lacuna_data::check_writable(path)?)
    }

    pub fn write(&self, path: &Path) -> Result<()> {
        let shape = [self.bins.len() / self.points, self.points];
        let row = |(index, &(re, im)): (usize, &(f64, f64))| {
            let (frame, bin) = (index / self.points, index % self.points);
            [frame as f64, bin as f64, self.frequency(bin), re, im]
        };
        Ok(match extension(path).as_str() {
            "svg" => lacuna_data::write_atomic(path, self.drawing()),
            "csv" => {
                let header = ["frame", "bin", "frequency", "real", "imaginary"];
                lacuna_data::write_csv(path, &header, self.bins.iter().enumerate().map(row))
            }
            _ => lacuna_data::write_array(path, &Array::new(&shape, &self.bins)),
        }?)
    }

    /// In Hz, or else in cycles a sample. Bins past the middle are negative.
    pub fn frequency(&self, bin: usize) -> f64 {
        let turns = bin as f64 / self.points as f64;
        (if turns > 0.5 { turns - 1.0 } else { turns }) * self.sample_rate.unwrap_or(1.0)
    }

    /// The bins that differ, in rising frequency, each with its root-mean-square over the frames.
    fn levels(&self) -> Vec<(usize, f64)> {
        let negative = if self.is_real { self.points } else { self.points / 2 + 1 }..self.points;
        let level = |bin: usize| {
            let frames = self.bins[bin..].iter().step_by(self.points);
            let count = frames.len() as f64;
            (bin, frames.fold(0.0, |sum: f64, &(re, im)| sum.hypot(re).hypot(im)) / count.sqrt())
        };
        negative.chain(0..=self.points / 2).map(level).collect()
    }

    pub fn peak(&self) -> usize {
        self.levels().into_iter().rev().max_by(|a, b| a.1.total_cmp(&b.1)).map_or(0, |peak| peak.0)
    }

    fn drawing(&self) -> String {
        const RANGE_DB: f64 = 120.0;
        let (left, top, width, height) = (60.0, 30.0, 720.0, 300.0);
        let levels = self.levels();
        let strongest = levels.iter().map(|level| level.1).fold(f64::MIN_POSITIVE, f64::max);
        let (lowest, highest) = (self.frequency(levels[0].0), self.frequency(self.points / 2));
        let x = |frequency: f64| left + width * (frequency - lowest) / (highest - lowest);
        let y = |db: f64| top + height * (-db / RANGE_DB).min(1.0);

        let mut body = String::new();
        let mut label = |x: f64, y: f64, anchor: &str, text: String| {
            body += &format!("<text x='{x:.1}' y='{y:.1}' text-anchor='{anchor}'>{text}</text>\n");
        };
        let mut grid = String::new();
        for db in (0..=6).map(|step| f64::from(-20 * step)) {
            grid += &format!("M{left} {}h{width}", y(db));
            label(left - 8.0, y(db) + 4.0, "end", db.to_string());
        }
        let ticks = (-4..=4).map(|step| f64::from(step) * highest / 4.0);
        for frequency in ticks.filter(|&frequency| frequency >= lowest) {
            grid += &format!("M{:.1} {top}v{height}", x(frequency));
            label(x(frequency), top + height + 18.0, "middle", frequency.to_string());
        }
        let unit = if self.sample_rate.is_some() { "Hz" } else { "cycles a sample" };
        label(left + width / 2.0, top + height + 38.0, "middle", unit.into());
        label(left, top - 10.0, "start", "Mean power, in dB from the strongest bin".into());
        let point = |&(bin, level): &(usize, f64)| {
            format!("{:.1},{:.1} ", x(self.frequency(bin)), y(20.0 * (level / strongest).log10()))
        };
        format!(
            "<svg xmlns='http://www.w3.org/2000/svg' width='810' height='380' \
             font-family='sans-serif' font-size='12'>\n<rect width='810' height='380' fill='#fff'/>\n\
             <path d='{grid}' stroke='#ddd'/>\n{body}\
             <polyline points='{}' fill='none' stroke='#1f5fa8'/>\n</svg>\n",
            levels.iter().map(point).collect::<String>()
        )
    }
}
