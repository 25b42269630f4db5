//! The compiler's side of the engine boundary.

use super::part::{Commands, Cut, Part};
use crate::task::Sliding;
use lacuna_isa::Geometry;
use std::fmt::Debug;
use std::panic::RefUnwindSafe;
use std::sync::Arc;

/// About what a command takes to fill and drain the shared pipeline.
pub(super) const COMMAND_CYCLES: u64 = 36;

/// An engine as the compiler sees it. Every task that it is asked about has weights.
pub(crate) trait Backend: Debug + Send + Sync + RefUnwindSafe {
    fn name(&self) -> &'static str;

    /// Its number in the `ENGINE` register and the signature, which no other engine has.
    fn code(&self) -> usize;

    /// The parameters that shape its commands and weights, for the signature.
    fn parameters(&self) -> Vec<usize>;

    /// What the `FILLED` counter gains in a cycle when it is full.
    fn rows(&self, geometry: &Geometry) -> usize;

    /// Refuses a layer whose weights it cannot hold exactly.
    fn check(&self, _weights: &[i8]) -> Result<(), String> {
        Ok(())
    }

    /// Whether it can take a task's [`Factor`](crate::task::Factor) as its weights.
    fn takes_factors(&self, _: &Geometry) -> bool {
        false
    }

    /// An estimate for a whole task, with its input and output in SRAM.
    fn cycles(&self, geometry: &Geometry, task: &Sliding) -> u64;

    /// For a convolution, the bytes in a slice and the output channels in a group.
    fn slice_and_group(&self, geometry: &Geometry, _task: &Sliding) -> (usize, usize) {
        (geometry.lanes, geometry.cols)
    }

    /// The narrowest slice that it ever asks for.
    fn narrowest_slice(&self, geometry: &Geometry) -> usize {
        geometry.lanes
    }

    /// Whether a pixel is fetched again for each tap that meets it.
    fn reads_each_tap(&self) -> bool {
        true
    }

    /// Whether it can run parts of size `cut`. With `dense_pixels`, one pixel's channels are
    /// followed at once by the next's.
    fn holds(&self, geometry: &Geometry, task: &Sliding, cut: &Cut, dense_pixels: bool) -> bool;

    /// A part with fewer results, if it would rather take that than shorter sums.
    fn with_fewer_results(&self, _: &Geometry, _task: &Sliding, _cut: &Cut) -> Option<Cut> {
        None
    }

    /// The most output positions in a part that is otherwise of size `cut`; at least one.
    fn most_positions(&self, _: &Geometry, _task: &Sliding, _cut: &Cut) -> usize {
        usize::MAX
    }

    /// Writes the part's commands, each followed by its groups.
    fn emit(&self, geometry: &Geometry, part: &Part, commands: &mut Commands)
    -> Result<(), String>;
}

/// One engine of a [`Target`](crate::Target).
#[derive(Clone, Debug)]
pub struct Engine(Arc<dyn Backend>);

impl Engine {
    pub(super) fn new(backend: impl Backend + 'static) -> Self {
        Self(Arc::new(backend))
    }

    pub(crate) fn backend(&self) -> &dyn Backend {
        &*self.0
    }

    pub fn name(&self) -> &'static str {
        self.0.name()
    }

    pub fn code(&self) -> usize {
        self.0.code()
    }

    /// What the `FILLED` counter gains in a cycle when the engine is full.
    pub fn rows(&self, geometry: &Geometry) -> usize {
        self.0.rows(geometry)
    }
}

impl PartialEq for Engine {
    fn eq(&self, other: &Self) -> bool {
        self.code() == other.code() && self.0.parameters() == other.0.parameters()
    }
}

impl Eq for Engine {}
