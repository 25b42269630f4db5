//! `lacuna run`.

mod report;
mod summary;
mod text;

use crate::inference::{self, CutArgs, DeviceArgs, InputArgs, Results, Samples};
use crate::inference::{check_output_size, compile_model, encode_outputs};
use crate::output::{Output, check_unread, note};
use crate::settings::SettingsArgs;
use anyhow::{Context, Result, ensure};
use lacuna_cosim::{Build, Pace};
use lacuna_graph::Graph;
use lacuna_npu::Npu;
use report::Report;
use std::path::{Path, PathBuf};
use summary::{Baseline, Summary};

#[derive(Clone, Copy, PartialEq, clap::ValueEnum)]
enum Backend {
    /// The npu's Verilog on Verilator, checked against the golden model
    Rtl,
    /// The golden model alone: the same outputs, no cycle counts
    Model,
}

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna run model.tflite --input samples.npy --output results.npy
  lacuna run model.tflite --input samples.npy --report run.html --baseline measured
  lacuna run model.tflite --input photos/ --labels classes.txt --set lanes=16")]
pub struct Args {
    /// A quantised TensorFlow Lite model
    #[arg(value_name = "MODEL.tflite")]
    model: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// Write the outputs (.npy, .csv or .bin; .npz for a model with several)
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// Write a page with the results, and where the cycles went
    #[arg(long, value_name = "FILE.html")]
    report: Option<PathBuf>,
    /// A name for each class, or the true class of each sample; give it twice for both
    #[arg(long, value_name = "FILE")]
    labels: Vec<PathBuf>,
    /// Reset the model's state for each sample, instead of carrying it from each to the next
    #[arg(long)]
    independent: bool,
    #[command(flatten)]
    cut: CutArgs,
    #[arg(long, value_enum, default_value = "rtl")]
    backend: Backend,
    /// The dense design to compare the cycles with
    #[arg(long, value_enum, default_value = "ideal")]
    baseline: Baseline,
    /// Simulate this Verilog in place of the generated npu
    #[arg(long, value_name = "FILE.v")]
    rtl: Option<PathBuf>,
    /// Stall each bus channel at random, in this percentage of cycles
    #[arg(long, value_name = "PERCENT", default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..=90))]
    stall: u32,
    /// Decides the stalls and the device's initial state
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    board: DeviceArgs,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        ensure!(
            self.backend == Backend::Rtl
                || (self.rtl.is_none() && self.baseline == Baseline::Ideal),
            "--rtl and --baseline measured need --backend rtl"
        );
        let (npu, block) = self.settings.config::<Npu>()?;
        let graph = self.cut.read(&self.model)?;
        let (samples, labels) = self.input.read_labelled(&graph, &self.labels)?;
        check_output_size(&graph, samples.len())
            .with_context(|| self.input.input.display().to_string())?;
        self.check_destinations(&graph)?;

        let ordered = Samples { all: &samples, independent: self.independent };
        let on_board = self.board.device.is_some();
        let results = match self.backend {
            _ if on_board => self.board.run(&self.model, &npu, &graph, ordered)?,
            Backend::Model => inference::on_model(&graph, ordered),
            Backend::Rtl => self.simulate(&self.settings, self.rtl.as_deref(), &graph, ordered)?,
        };
        let dense = match self.baseline {
            Baseline::Ideal => None,
            Baseline::Measured => {
                let dense =
                    ["engine=tile", "lookahead=1", "dual_sparsity=0", "compressed_weights=0"];
                let settings = self.settings.with(&dense);
                self.simulate(&settings, None, &graph, ordered)?.measured
            }
        };
        let mut summary =
            Summary::new(npu.multipliers(), &graph, &samples, &labels, &results, dense.as_ref());
        if on_board {
            summary.backend = "device";
        }

        let mut files = Vec::new();
        if let Some(path) = &self.output {
            files.push((path, encode_outputs(path, &graph, &results.outputs)?));
        }
        if let Some(path) = &self.report {
            let report = Report {
                model: &self.model.file_name().unwrap_or_default().to_string_lossy(),
                settings: &block.settings,
                graph: &graph,
                samples: &samples,
                summary: &summary,
            };
            files.push((path, report.html().into_bytes()));
        }
        lacuna_data::write_files(&files)?;
        output.print(serde_json::to_value(&summary)?, &summary.text())
    }

    /// Finds, before the long part, what would stop the files from being written.
    fn check_destinations(&self, graph: &Graph) -> Result<()> {
        if let Some(path) = &self.output {
            lacuna_data::check_array_output(path)?;
            let outputs = graph.outputs.len();
            ensure!(
                outputs == 1 || path.extension().is_some_and(|e| e.eq_ignore_ascii_case("npz")),
                "{}: the model has {outputs} outputs; name a .npz file",
                path.display()
            );
        }
        self.report.as_deref().map(lacuna_data::check_writable).transpose()?;
        let sources =
            [&self.model, &self.input.input].into_iter().chain(&self.labels).chain(&self.rtl);
        check_unread(self.output.iter().chain(&self.report), sources)
    }

    /// Runs the samples on the npu that `settings` describe, or on `rtl` in its place.
    fn simulate(
        &self,
        settings: &SettingsArgs,
        rtl: Option<&Path>,
        graph: &Graph,
        samples: Samples,
    ) -> Result<Results> {
        let (npu, block) = settings.config::<Npu>()?;
        let image = compile_model(&self.model, graph, &npu, 0)?;
        let design = block.design()?;
        let build = |verilog: String| -> Result<_> {
            let announce = || note("Building the simulator; this happens once.");
            let model = Build::verilog(verilog).compile_announced(announce)?;
            block.match_ports(&design, &model)?;
            Ok(model)
        };
        let model = match rtl {
            Some(path) => {
                build(lacuna_data::read_text(path)?).with_context(|| path.display().to_string())?
            }
            None => build(design.verilog())?,
        };
        let pace = if self.stall == 0 { Pace::Full } else { Pace::Percent(100 - self.stall) };
        inference::on_rtl(&npu, &model, graph, &image, samples, pace, self.seed)
    }
}
