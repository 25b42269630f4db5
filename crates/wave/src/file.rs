//! Reads one VCD or FST file.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt;
use std::panic::{self, AssertUnwindSafe};
use std::path::{Path, PathBuf};
use wellen::simple::Waveform;
use wellen::{LoadOptions, ScopeType, SignalRef, SignalValue, WellenError};

/// A file that cannot be read as a waveform.
#[derive(Debug, thiserror::Error)]
#[error("{}: {cause}", path.display())]
pub struct Error {
    path: PathBuf,
    cause: String,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Time {
    pub femtoseconds: u128,
}

impl fmt::Display for Time {
    /// In the largest unit, up to nanoseconds, in which it is whole.
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self.femtoseconds {
            time if time % 1_000_000 == 0 => write!(f, "{} ns", time / 1_000_000),
            time if time % 1_000 == 0 => write!(f, "{} ps", time / 1_000),
            time => write!(f, "{time} fs"),
        }
    }
}

pub(crate) struct WaveFile {
    path: PathBuf,
    waveform: Waveform,
    signals: BTreeMap<String, SignalRef>,
    loaded: Vec<SignalRef>,
    /// Femtoseconds in one step of the file's time.
    step: u128,
}

impl WaveFile {
    pub fn open(path: &Path) -> Result<Self, Error> {
        let refuse = |cause: String| Error { path: path.into(), cause };
        let metadata = std::fs::File::open(path).and_then(|file| file.metadata());
        match metadata.map_err(|cause| refuse(cause.to_string()))? {
            metadata if !metadata.is_file() => return Err(refuse("is not a regular file".into())),
            metadata if metadata.len() == 0 => return Err(refuse("is empty".into())),
            _ => {}
        }
        let options = LoadOptions { multi_thread: false, ..Default::default() };
        let waveform = guarded(path, || wellen::simple::read_with_options(path, &options))?;
        let waveform = waveform.map_err(|error| match error {
            WellenError::UnknownFileFormat => refuse("is not a VCD or FST waveform".into()),
            WellenError::FailedToLoad(_, why) => refuse(format!("is damaged or cut short ({why})")),
            WellenError::Io(cause) => refuse(cause.to_string()),
        })?;

        let hierarchy = waveform.hierarchy();
        let arrays = hierarchy.iter_scopes().filter(|s| s.scope_type() == ScopeType::SvArray);
        let arrays: BTreeSet<String> = arrays.map(|scope| scope.full_name(hierarchy)).collect();
        let mut signals = BTreeMap::new();
        for var in hierarchy.iter_vars() {
            let mut name = var.full_name(hierarchy);
            name = without_repeated_array(&name, &arrays).unwrap_or(name);
            // Pieces of one vector can be declared apart.
            if signals.contains_key(&name) {
                name.extend(var.index().map(|index| format!("[{}]", index.msb())));
            }
            signals.insert(name, var.signal_ref());
        }
        if signals.is_empty() || waveform.time_table().is_empty() {
            return Err(refuse("holds no signal values".into()));
        }
        // A file without a time scale is read as nanoseconds.
        let scale = hierarchy.timescale().and_then(|s| Some((s.factor, s.unit.to_exponent()?)));
        let (factor, exponent) = scale.unwrap_or((1, -9));
        let digits = u32::try_from(exponent + 15);
        let digits = digits.map_err(|_| refuse("has a time scale under 1 fs".into()))?;
        let step = u128::from(factor) * 10u128.pow(digits);
        Ok(Self { path: path.into(), waveform, signals, loaded: vec![], step })
    }

    pub fn names(&self) -> impl Iterator<Item = &String> {
        self.signals.keys()
    }

    pub fn has(&self, name: &str) -> bool {
        self.signals.contains_key(name)
    }

    pub fn end(&self) -> Time {
        self.time(self.waveform.time_table().len() - 1)
    }

    fn time(&self, index: usize) -> Time {
        let steps = self.waveform.time_table().get(index).copied().unwrap_or(u64::MAX);
        Time { femtoseconds: self.step.saturating_mul(steps.into()) }
    }

    /// Makes `names`, and no others, ready for [`changes`](Self::changes).
    pub fn load(&mut self, names: &[String]) -> Result<(), Error> {
        self.waveform.unload_signals(&self.loaded);
        self.loaded = names.iter().map(|name| self.signals[name]).collect();
        guarded(&self.path, || self.waveform.load_signals(&self.loaded))
    }

    pub fn changes(&self, name: &str) -> impl Iterator<Item = (Time, String)> + use<'_> {
        let signal = self.waveform.get_signal(self.signals[name]);
        let changes = signal.into_iter().flat_map(|signal| signal.iter_changes());
        changes.map(|(index, value)| (self.time(index as usize), literal(&value)))
    }
}

/// In FST files alone, a recent Verilator puts `words[3]` inside an array scope that is also called
/// `words`. This gives the name that other files have for it.
fn without_repeated_array(name: &str, arrays: &BTreeSet<String>) -> Option<String> {
    let (path, index) = name.rsplit_once(".[")?;
    let (array, repeated) = path.rsplit_once('.')?;
    let is_repeated = arrays.contains(array) && array.rsplit('.').next() == Some(repeated);
    is_repeated.then(|| format!("{array}.[{index}"))
}

/// `wellen` panics on some damaged files.
fn guarded<T>(path: &Path, read: impl FnOnce() -> T) -> Result<T, Error> {
    panic::catch_unwind(AssertUnwindSafe(read))
        .map_err(|_| Error { path: path.into(), cause: "is damaged or cut short".into() })
}

/// A vector as a Verilog literal, in hexadecimal if all its bits are known.
fn literal(value: &SignalValue) -> String {
    let bits = value.to_string();
    match value.bits() {
        None | Some(0 | 1) => bits,
        _ if bits.bytes().all(|bit| bit == b'x') => "x".into(),
        Some(width) if bits.bytes().all(|bit| matches!(bit, b'0' | b'1')) => {
            let nibbles = bits.as_bytes().rchunks(4).rev();
            let digit = |nibble: &[u8]| nibble.iter().fold(0, |high, bit| 2 * high + (bit & 1));
            let digits =
                nibbles.map(|nibble| char::from(b"0123456789abcdef"[digit(nibble) as usize]));
            format!("{width}'h{}", digits.collect::<String>())
        }
        Some(width) => format!("{width}'b{bits}"),
    }
}
