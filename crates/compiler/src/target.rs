//! What a compiler must know of one build of the `npu`.

use crate::engine::{Backend, Engine};
use crate::task::Sliding;
use lacuna_isa::{Geometry, OLDEST_FORMAT, first_word};
use lacuna_vector_isa::Options;

/// One build of the `npu`; `lacuna_npu::Npu::target` gives it.
#[derive(Clone, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Target {
    /// Bytes in a slice.
    pub lanes: usize,
    /// Results rescaled and written at once.
    pub cols: usize,
    /// Slices in a chunk.
    pub lookahead: usize,
    pub sram_bytes: usize,
    pub engine: Engines,
    vector_width: usize,
    core: Option<Options>,
}

/// The engines of a build, in the order in which commands number them.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Engines {
    all: Vec<Engine>,
    name: String,
    /// If set, layers go to the engines in turn, from this one on.
    first_turn: Option<usize>,
}

impl Engines {
    /// The value of the parameter `engine`, such as `tile+eie`.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// The value of the `ENGINE` register.
    pub fn code(&self) -> usize {
        self.all[0].code()
    }
}

impl Target {
    #[doc(hidden)]
    pub fn new(geometry: Geometry, engines: Vec<Engine>, core: Option<Options>) -> Self {
        let Geometry { lanes, cols, lookahead, vector_width, sram_bytes } = geometry;
        let name = engines.iter().map(Engine::name).collect::<Vec<_>>().join("+");
        let engine = Engines { all: engines, name, first_turn: None };
        Self { lanes, cols, lookahead, sram_bytes, engine, vector_width, core }
    }

    #[doc(hidden)]
    pub fn geometry(&self) -> Geometry {
        let Self { lanes, cols, lookahead, sram_bytes, vector_width, .. } = *self;
        Geometry { lanes, cols, lookahead, vector_width, sram_bytes }
    }

    #[doc(hidden)]
    pub fn engines(&self) -> &[Engine] {
        &self.engine.all
    }

    /// The vector core, if the build has one.
    #[doc(hidden)]
    pub fn core(&self) -> Option<Options> {
        self.core
    }

    /// The same build, with layers given to its engines in turn whatever they cost, so that a
    /// bench reaches every engine and every change of engine.
    #[doc(hidden)]
    pub fn taking_turns(&self, first: usize) -> Self {
        Self { engine: Engines { first_turn: Some(first), ..self.engine.clone() }, ..self.clone() }
    }

    /// Bytes fetched in one cycle.
    pub fn chunk_bytes(&self) -> usize {
        self.geometry().chunk_bytes()
    }

    /// Channels that depthwise layers and the vector unit handle at once.
    pub fn vector_width(&self) -> usize {
        self.vector_width
    }

    pub fn sram_banks(&self) -> usize {
        self.geometry().sram_banks()
    }

    /// FNV-1a of everything that an image depends on. Stored images rely on it never changing.
    pub fn signature(&self) -> u32 {
        let shared = [self.lanes, self.cols, self.lookahead, self.sram_bytes];
        let engines = self
            .backends()
            .flat_map(|engine| std::iter::once(engine.code()).chain(engine.parameters()));
        let bytes = shared.into_iter().chain(engines).flat_map(|n| (n as u32).to_le_bytes());
        bytes
            .fold(0x811c_9dc5, |hash: u32, byte| (hash ^ u32::from(byte)).wrapping_mul(0x0100_0193))
    }

    /// The `ID` register, and above it `SIGNATURE`.
    pub fn identity(&self) -> u64 {
        first_word(OLDEST_FORMAT, self.signature())
    }

    pub(crate) fn backends(&self) -> impl Iterator<Item = &dyn Backend> {
        self.engines().iter().map(Engine::backend)
    }

    /// The engine that a task was given to; none for a pooling.
    pub(crate) fn backend(&self, task: &Sliding) -> Option<&dyn Backend> {
        Some(self.engines()[task.engine?].backend())
    }

    /// The bytes in a slice and the output channels in a group, which an engine may choose by task.
    pub(crate) fn slice_and_group(&self, task: &Sliding) -> (usize, usize) {
        match self.backend(task) {
            Some(engine) if task.is_conv() => engine.slice_and_group(&self.geometry(), task),
            _ => (self.lanes, self.vector_width),
        }
    }

    /// Whether some engine can multiply two computed tensors.
    #[doc(hidden)]
    pub fn takes_factors(&self) -> bool {
        self.backends().any(|engine| engine.takes_factors(&self.geometry()))
    }

    /// The narrowest slice that any engine asks for.
    pub(crate) fn narrowest_slice(&self) -> usize {
        self.backends()
            .map(|engine| engine.narrowest_slice(&self.geometry()))
            .fold(self.lanes, usize::min)
    }

    /// A depthwise layer reads several taps a cycle if each group's pixels are adjacent slices.
    pub(crate) fn gains_from_blocks(&self, task: &Sliding) -> bool {
        !task.is_conv()
            && self.backend(task).is_some_and(Backend::reads_each_tap)
            && task.window.kernel[1] > 1
            && task.window.dilation[1] == 1
    }

    /// The number of the engine that should take the fewest cycles over `task`, which is part of
    /// layer `layer`; or, if none can run it, why the first cannot.
    pub(crate) fn engine_for(&self, task: &Sliding, layer: usize) -> Result<usize, String> {
        let verdict = |engine: &dyn Backend| match task.factor() {
            None => engine.check(task.weights().map_or(&[], |layer| layer.values)),
            Some(_) if engine.takes_factors(&self.geometry()) => Ok(()),
            Some(_) => {
                Err(format!("engine={} cannot multiply two computed tensors", engine.name()))
            }
        };
        let verdicts: Vec<_> = self.backends().map(verdict).collect();
        let able: Vec<usize> = (0..verdicts.len()).filter(|&at| verdicts[at].is_ok()).collect();
        let cycles = |&at: &usize| self.engines()[at].backend().cycles(&self.geometry(), task);
        match (&able[..], self.engine.first_turn) {
            ([], _) => verdicts[0].clone().map(|()| 0),
            (_, Some(first)) => Ok(able[(first + layer) % able.len()]),
            _ => Ok(able.into_iter().min_by_key(cycles).unwrap_or(0)),
        }
    }
}
