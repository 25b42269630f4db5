//! Columns that time or count the rows, and are not signal.

use super::reading::Reading;
use crate::array::Array;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    /// Never data: a data frame's index, or a logic analyser's counters.
    Bookkeeping,
    /// With the seconds in its unit, if the heading gives one.
    Time(Option<f64>),
    /// A rising first column with a name such as `n` or `x`, which a matrix may have too.
    Count,
}

/// The seconds in a unit such as `ms`, `(s)` or `Second`.
pub fn seconds_in(unit: &str) -> Option<f64> {
    match unit.trim_matches(['(', ')', '[', ']']).to_lowercase().as_str() {
        "s" | "sec" | "secs" | "second" | "seconds" => Some(1.0),
        "ms" | "msec" | "millis" | "milliseconds" => Some(1e-3),
        "us" | "µs" | "μs" | "usec" | "micros" | "microseconds" => Some(1e-6),
        "ns" | "nsec" | "nanoseconds" => Some(1e-9),
        "ps" => Some(1e-12),
        _ => None,
    }
}

/// The axes among the columns called `names`. `values` gives a column's first numbers.
///
/// Unless the names are `firm`, they may be the words of a title, and the values must agree.
pub fn find(
    names: &[String],
    units: &[String],
    is_firm: bool,
    values: &dyn Fn(usize) -> Option<Vec<f64>>,
) -> Vec<(usize, Role)> {
    const TIMES: [&str; 8] =
        ["time", "timestamp", "datetime", "date", "elapsed", "zeit", "temps", "tiempo"];
    const COUNTS: [&str; 15] = [
        "t", "x", "n", "k", "sample", "samples", "index", "idx", "no", "sequence", "tap", "cycle",
        "tick", "step", "frame",
    ];
    const FILLERS: [&str; 13] = [
        "in", "axis", "unit", "stamp", "number", "num", "no", "index", "rel", "relative",
        "elapsed", "sim", "utc",
    ];
    let is_capture = names.iter().any(|name| name.eq_ignore_ascii_case("Sample in Buffer"));
    let role = |field: usize| {
        let name = names[field].to_lowercase();
        let words: Vec<&str> =
            name.split(|c: char| !c.is_alphanumeric()).filter(|word| !word.is_empty()).collect();
        let is_made_of = |heads: &[&str]| {
            let is_known = |word: &&str| {
                heads.contains(word) || FILLERS.contains(word) || seconds_in(word).is_some()
            };
            words.iter().any(|word| heads.contains(word)) && words.iter().all(is_known)
        };
        let unit = words.last().and_then(|word| seconds_in(word));
        let unit = unit.or_else(|| seconds_in(units.get(field)?));
        let rises = || {
            let values = values(field);
            values.is_some_and(|values| {
                values.len() > 1 && values.is_sorted() && values[0] < values[values.len() - 1]
            })
        };
        let counts_from = |from: f64| {
            values(field).is_some_and(|values| {
                (0..).zip(values).all(|(at, value)| value == from + f64::from(at))
            })
        };
        match name.as_str() {
            "sample in buffer" | "sample in window" => Some(Role::Bookkeeping),
            "trigger" if is_capture && field <= 3 => Some(Role::Bookkeeping),
            // SignalTap's "time" counts samples, whatever unit it names.
            _ if name.starts_with("time unit:") => Some(Role::Bookkeeping),
            "" | "unnamed: 0" if field == 0 && is_firm => Some(Role::Bookkeeping),
            "" | "index" | "#" if field == 0 && (counts_from(0.0) || counts_from(1.0)) => {
                Some(Role::Bookkeeping)
            }
            _ if is_made_of(&TIMES) && (is_firm || rises()) => Some(Role::Time(unit)),
            _ if field > 0 || !rises() => None,
            _ if unit.is_some() || name == "t" || name.contains("time") => Some(Role::Time(unit)),
            // A few rising values under `x` are as likely to be data.
            "x" if units.is_empty() && values(0).is_some_and(|x| x.len() < 8 && x[0] != 0.0) => {
                None
            }
            _ if is_made_of(&COUNTS) && values(0).is_some_and(|values| is_even(&values)) => {
                Some(Role::Count)
            }
            _ => None,
        }
    };
    (0..names.len())
        .filter(|_| names.len() > 1)
        .filter_map(|field| Some((field, role(field)?)))
        .collect()
}

fn is_even(values: &[f64]) -> bool {
    let mut clock = Clock::default();
    values.iter().for_each(|&time| clock.tick(time));
    clock.even_step().is_some()
}

/// Samples a second, without the noise that printed times leave in the last digits.
pub fn rate(step: f64) -> Option<f64> {
    format!("{:.6e}", 1.0 / step).parse().ok().filter(|rate: &f64| rate.is_finite() && *rate > 0.0)
}

/// Follows a time column.
#[derive(Default)]
pub struct Clock {
    ticks: usize,
    first: f64,
    last: f64,
    shortest: f64,
    longest: f64,
}

impl Clock {
    pub fn tick(&mut self, time: f64) {
        let step = time - self.last;
        match self.ticks {
            0 => self.first = time,
            1 => (self.shortest, self.longest) = (step, step),
            _ => (self.shortest, self.longest) = (self.shortest.min(step), self.longest.max(step)),
        }
        (self.last, self.ticks) = (time, self.ticks + 1);
    }

    /// The mean step, unless the steps differ by more than rounding the times would explain.
    fn even_step(&self) -> Option<f64> {
        let mean = (self.last - self.first) / (self.ticks.max(2) - 1) as f64;
        (self.shortest > 0.0 && self.longest - self.shortest < 0.5 * mean).then_some(mean)
    }

    pub fn report(&self, seconds_per_unit: Option<f64>, reading: &mut Reading) {
        match self.even_step() {
            Some(step) => {
                let rate = seconds_per_unit.and_then(|seconds| rate(step * seconds));
                reading.origin.sample_rate = rate.or(reading.origin.sample_rate);
            }
            None if self.ticks > 2 && reading.options.purpose == crate::Purpose::Signal => {
                reading.warn(format!(
                    "The time column steps by anything from {:.3e} to {:.3e}, but the samples were taken as evenly spaced. Resample them if they are not.",
                    self.shortest, self.longest
                ));
            }
            None => {}
        }
    }
}

/// Whether a signal's first column is time, though no heading says so. A doubt is a warning.
pub fn starts_with_time(array: &Array, reading: &mut Reading) -> bool {
    /// Fewer rows than this can rise evenly by chance.
    const CONVINCING: usize = 8;
    let [rows @ (3..), columns @ (2..)] = *array.shape() else { return false };
    let column = |at: usize| (0..rows).map(move |row| array.get(row * columns + at).real());
    let follow = |at: usize| {
        let mut clock = Clock::default();
        column(at).for_each(|value| clock.tick(value));
        clock
    };
    let first = follow(0);
    if array.element().is_complex()
        || first.shortest <= 0.0
        || rows < CONVINCING && first.even_step().is_none()
    {
        return false;
    }
    // A ramp is a common test signal, but has whole values or nothing else beside it.
    let second = follow(1);
    let name = reading.origin.columns.first().map(|name| name.to_lowercase());
    let is_time = rows >= CONVINCING
        && !matches!(name.as_deref(), Some("re" | "real" | "i"))
        && first.even_step().is_some()
        && column(0).any(|time| time.fract() != 0.0)
        && second.longest - second.shortest > 1e-9 * second.longest.abs();
    let flag = reading.flag("columns");
    reading.warn(match is_time {
        true => format!("Column 1 rises in even steps, so it was taken as time and left out. To keep it, pass {flag} 1-{columns}."),
        false => format!("Column 1 only rises, as time does, but was read as signal. To leave it out, pass {flag} 2{}.",
            if columns > 2 { format!("-{columns}") } else { String::new() }),
    });
    is_time
}
