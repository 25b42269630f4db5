//! Runs a block's bench on Verilator, for `cargo test` and `lacuna verify` alike.

use crate::Configured;
use lacuna_cosim::{Build, Model, WaveFormat};
use lacuna_hdl::Design;
use std::path::PathBuf;

#[derive(Clone, Debug, Default)]
#[non_exhaustive]
pub struct VerifyOptions {
    pub seed: u64,
    /// A `.vcd` or `.fst` file to write.
    pub wave: Option<PathBuf>,
    /// Verilog to check in place of the generated one.
    pub rtl: Option<String>,
    /// Lets synchronisers resolve early or late. It has no effect on `rtl`.
    pub metastability: bool,
}

/// A run that passed.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub struct Verified {
    pub cycles: u64,
    /// Verilator's warnings about the Verilog.
    pub lint: String,
}

#[derive(Debug, thiserror::Error)]
#[non_exhaustive]
pub enum VerifyError {
    /// The hardware and the golden model disagree.
    #[error("{block} failed at {cause}\nreplay: {replay}")]
    Failed { block: &'static str, cause: lacuna_cosim::Error, replay: String },
    #[error("{0}")]
    Input(String),
    #[error(transparent)]
    Netlist(#[from] lacuna_hdl::Error),
    #[error(transparent)]
    Tool(#[from] lacuna_cosim::Error),
}

impl Configured {
    pub fn verify(&self, options: &VerifyOptions) -> Result<Verified, VerifyError> {
        let waves = options.wave.as_ref().map(|path| {
            let unknown =
                || format!("{}: a waveform's name must end in .vcd or .fst", path.display());
            WaveFormat::of(path).ok_or_else(|| VerifyError::Input(unknown()))
        });
        let design = self.design()?;
        let verilog = match &options.rtl {
            Some(verilog) => verilog.clone(),
            None if options.metastability => {
                let fault = "the block has no clock crossing, so nothing can be metastable";
                design.with_metastability().ok_or(VerifyError::Input(fault.into()))?.verilog()
            }
            None => design.verilog(),
        };
        let model = Build::verilog(verilog).waves(waves.transpose()?).compile()?;
        self.match_ports(&design, &model)?;
        let mut sim = match &options.wave {
            Some(path) => model.start_with_wave(options.seed, path)?,
            None => model.start(options.seed),
        };
        self.block.verify(&mut sim).map_err(|cause| self.failed(cause, options.seed))?;
        Ok(Verified { cycles: sim.cycle(), lint: model.lint().into() })
    }

    pub(crate) fn failed(&self, cause: lacuna_cosim::Error, seed: u64) -> VerifyError {
        let (block, arguments) = (self.info.name, self.arguments());
        let replay = format!("lacuna verify {block}{arguments} --seed {seed} --wave failure.fst");
        VerifyError::Failed { block, cause, replay }
    }

    /// Fails unless `model` has every port of `design`.
    pub fn match_ports(&self, design: &Design, model: &Model) -> Result<(), VerifyError> {
        for wanted in design.ports() {
            let fault = match model.ports().iter().find(|port| port.name == wanted.name) {
                None => "is missing".into(),
                Some(port) if port.direction != wanted.direction => {
                    "has the wrong direction".into()
                }
                Some(port) if port.width != wanted.width => {
                    format!("has {} bits, not {}", port.width, wanted.width)
                }
                Some(_) => continue,
            };
            return Err(VerifyError::Input(format!(
                "the Verilog is not {}{}: port {} {fault}; pass the --set options it was generated with",
                self.info.name,
                self.arguments(),
                wanted.name
            )));
        }
        Ok(())
    }
}
