//! The hardware's counters, as a user reads them.

use lacuna_compiler::{Layer, Manifest, Target};
use lacuna_isa::registers::*;

/// Where the cycles of a layer went. The first seven fields add up to [`cycles`](Self::cycles).
#[derive(Clone, Copy, Debug, Default, PartialEq)]
#[non_exhaustive]
pub struct Profile {
    /// The engine's working cycles, scaled by the share of its lanes that had work.
    pub useful: f64,
    /// The rest of the engine's working cycles.
    pub unfilled: f64,
    pub vector: f64,
    pub weights: f64,
    pub activations: f64,
    pub rescale: f64,
    pub memory: f64,
    /// Activations that reached the engine, and those of them that it multiplied.
    pub operands: f64,
    pub multiplied: f64,
}

impl Profile {
    /// One for each layer of a run that took `cycles`, from the registers that `read` gives.
    pub fn of_layers<E>(
        manifest: &Manifest,
        cycles: u64,
        rows: usize,
        read: impl FnMut(u32) -> Result<u32, E>,
    ) -> Result<Vec<Self>, E> {
        Self::read(manifest, cycles, |_| rows, read)
    }

    /// The same for a build whose engines may differ in their rows.
    pub(crate) fn of_run<E>(
        manifest: &Manifest,
        cycles: u64,
        target: &Target,
        read: impl FnMut(u32) -> Result<u32, E>,
    ) -> Result<Vec<Self>, E> {
        let rows = |layer: &Layer| {
            let own = target.engines().iter().find(|engine| engine.name() == layer.engine);
            own.unwrap_or(&target.engines()[0]).rows(&target.geometry())
        };
        Self::read(manifest, cycles, rows, read)
    }

    fn read<E>(
        manifest: &Manifest,
        cycles: u64,
        rows: impl Fn(&Layer) -> usize,
        mut read: impl FnMut(u32) -> Result<u32, E>,
    ) -> Result<Vec<Self>, E> {
        let mut before = [0u32; 8];
        let mut layers = vec![Self::default(); manifest.layers.len()];
        let recorded: Vec<(usize, usize)> = manifest
            .layers
            .iter()
            .enumerate()
            .filter_map(|(at, layer)| Some((at, layer.record?)))
            .collect();
        // Layers past the last record share it, and are counted with the final one.
        for sharing in recorded.chunk_by(|a, b| a.1 == b.1) {
            let (at, record) = sharing[sharing.len() - 1];
            let mut gains = [0; 8];
            for (index, (gain, before)) in gains.iter_mut().zip(&mut before).enumerate() {
                let count = read(PROFILE.offset + 4 * (record * COUNTERS.len() + index) as u32)?;
                *gain = count.wrapping_sub(std::mem::replace(before, count));
            }
            layers[at] = Self::from_counters(gains, rows(&manifest.layers[at]));
        }
        // The few cycles from the last record to `irq` are spent finishing with the bus.
        if let Some(&(last, _)) = recorded.last() {
            layers[last].memory += cycles as f64 - layers.iter().map(Self::cycles).sum::<f64>();
        }
        Ok(layers)
    }

    /// From what each of `COUNTERS` gained, for an engine of `rows` lanes.
    fn from_counters(gains: [u32; 8], rows: usize) -> Self {
        let gain = |counter: Code| f64::from(gains[counter.value as usize]);
        // The next layer may have begun on an engine with more rows.
        let useful = (gain(FILLED) / rows as f64).min(gain(ISSUE));
        Self {
            useful,
            unfilled: gain(ISSUE) - useful,
            vector: gain(VECTOR),
            weights: gain(WAIT_WEIGHTS),
            activations: gain(WAIT_ACTIVATIONS),
            rescale: gain(WAIT_RESCALE),
            memory: gain(WAIT_MEMORY),
            operands: gain(OPERANDS),
            multiplied: gain(FILLED),
        }
    }

    /// Each use of cycles, with its name.
    pub fn shares(&self) -> [(&'static str, f64); 7] {
        [
            ("useful", self.useful),
            ("unfilled", self.unfilled),
            ("vector", self.vector),
            ("weights", self.weights),
            ("activations", self.activations),
            ("rescale", self.rescale),
            ("memory", self.memory),
        ]
    }

    pub fn cycles(&self) -> f64 {
        self.shares().iter().map(|share| share.1).sum()
    }

    /// The share of activations that were skipped as zeros, if the engine ran.
    pub fn skipped(&self) -> Option<f64> {
        (self.operands > 0.0).then(|| 1.0 - self.multiplied / self.operands)
    }

    /// This profile plus `other` divided by `count`, for taking a mean.
    pub fn plus_share(self, other: &Self, count: usize) -> Self {
        let add = |field: fn(&Self) -> f64| field(&self) + field(other) / count as f64;
        Self {
            useful: add(|p| p.useful),
            unfilled: add(|p| p.unfilled),
            vector: add(|p| p.vector),
            weights: add(|p| p.weights),
            activations: add(|p| p.activations),
            rescale: add(|p| p.rescale),
            memory: add(|p| p.memory),
            operands: add(|p| p.operands),
            multiplied: add(|p| p.multiplied),
        }
    }
}
