//! A compiled design, from which simulations start.

use crate::ffi::{Instance, Library};
use crate::{Error, Result, Sim, compile, shim};
use lacuna_hdl::{Design, Port};
use std::ffi::CString;
use std::path::{Path, PathBuf};
use std::sync::Arc;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum WaveFormat {
    Vcd,
    Fst,
}

impl WaveFormat {
    /// The format that a file's extension names.
    pub fn of(path: &Path) -> Option<Self> {
        match path.extension()?.to_ascii_lowercase().to_str()? {
            "vcd" => Some(Self::Vcd),
            "fst" => Some(Self::Fst),
            _ => None,
        }
    }
}

/// What to compile, where [`Model::build`] is not enough.
#[derive(Clone, Debug)]
pub struct Build {
    pub(crate) verilog: String,
    pub(crate) top: Option<String>,
    pub(crate) waves: Option<WaveFormat>,
    pub(crate) cache: Option<PathBuf>,
}

impl Build {
    /// Any Verilog. Its top is the module that no other instantiates.
    pub fn verilog(text: impl Into<String>) -> Self {
        Self { verilog: text.into(), top: None, waves: None, cache: None }
    }

    pub fn top(self, module: &str) -> Self {
        Self { top: Some(module.into()), ..self }
    }

    /// Compiles tracing in, for [`Model::start_with_wave`].
    pub fn waves(self, waves: Option<WaveFormat>) -> Self {
        Self { waves, ..self }
    }

    /// Uses `folder` in place of [`cache_folder`](crate::cache_folder).
    pub fn cache(self, folder: &Path) -> Self {
        Self { cache: Some(folder.into()), ..self }
    }

    pub fn compile(&self) -> Result<Model> {
        self.compile_announced(|| ())
    }

    /// As [`compile`](Self::compile), calling `announce` first if the model is not in the cache.
    pub fn compile_announced(&self, announce: impl FnOnce()) -> Result<Model> {
        let folder = compile::compile(self, announce)?;
        let read = |name| std::fs::read_to_string(folder.join(name)).map_err(Error::at(&folder));
        let library =
            Library::load(&folder.join(compile::LIBRARY), shim::ports(&read(compile::HEADER)?))?;
        Ok(Model {
            library: Arc::new(library),
            lint: read(compile::LINT)?,
            traced: self.waves.is_some(),
        })
    }
}

/// A design compiled by Verilator. Any number of simulations may run on it, on any threads.
#[derive(Clone)]
pub struct Model {
    library: Arc<Library>,
    lint: String,
    traced: bool,
}

impl Model {
    /// Compiles `design`, or finds it in the cache.
    pub fn build(design: &Design) -> Result<Self> {
        Build::verilog(design.verilog()).compile()
    }

    pub fn ports(&self) -> &[Port] {
        &self.library.ports
    }

    /// What `verilator -Wall` said, the file-name warning aside. Empty for clean Verilog.
    pub fn lint(&self) -> &str {
        &self.lint
    }

    /// A simulation whose initial state and stimulus follow from `seed`. Inputs start at zero.
    pub fn start(&self, seed: u64) -> Sim {
        Sim::new(Instance::new(self.library.clone(), seed, None), seed, false)
    }

    /// A simulation that keeps a [recording](Sim::recording) of its ports. `state` decides the
    /// initial state alone: the stimulus is always the same.
    pub fn start_recording(&self, state: u64) -> Sim {
        // Scattered, so that neighbouring states share nothing.
        let state = crate::Rng::random(&mut crate::random(state));
        let mut sim = Sim::new(Instance::new(self.library.clone(), state, None), 1, false);
        sim.frames = Some(Vec::new());
        sim
    }

    /// As [`start`](Self::start), writing a waveform that is complete once the `Sim` is dropped.
    #[track_caller]
    pub fn start_with_wave(&self, seed: u64, path: &Path) -> Result<Sim> {
        assert!(self.traced, "the model was built without Build::waves");
        // Verilator aborts the process if it cannot open the file.
        std::fs::File::create(path).map_err(Error::at(path))?;
        let name = CString::new(path.as_os_str().as_encoded_bytes())
            .map_err(|e| Error::at(path)(e.into()))?;
        Ok(Sim::new(Instance::new(self.library.clone(), seed, Some(&name)), seed, true))
    }
}
