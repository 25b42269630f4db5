//! `lacuna run`.

mod summary;

use crate::inference::{self, InputArgs, compile_model, encode_outputs, read_model};
use crate::output::Output;
use crate::settings::SettingsArgs;
use anyhow::ensure;
use lacuna_cosim::{Build, Pace};
use lacuna_npu::Npu;
use std::path::PathBuf;
use summary::Summary;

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
  lacuna run model.tflite --input photos/ --labels classes.txt --set lanes=16")]
pub struct Args {
    /// An int8 TensorFlow Lite model
    #[arg(value_name = "MODEL.tflite")]
    model: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// Write the outputs (.npy, .csv or .bin; .npz for a model with several)
    #[arg(long, value_name = "FILE")]
    output: Option<PathBuf>,
    /// A name for each class, or the true class of each sample
    #[arg(long, value_name = "FILE")]
    labels: Option<PathBuf>,
    #[arg(long, value_enum, default_value = "rtl")]
    backend: Backend,
    /// Stall each bus channel at random, in this percentage of cycles
    #[arg(long, value_name = "PERCENT", default_value_t = 0, value_parser = clap::value_parser!(u32).range(0..=90))]
    stall: u32,
    /// Decides the stalls and the device's initial state
    #[arg(long, default_value_t = 1)]
    seed: u64,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let (npu, block) = self.settings.config::<Npu>()?;
        let graph = read_model(&self.model)?;
        let image = (self.backend == Backend::Rtl)
            .then(|| compile_model(&self.model, &graph, &npu, 0))
            .transpose()?;
        let samples = self.input.read(&graph)?;
        let classes = graph.declared_output(0).elements();
        let labels = self
            .labels
            .map(|path| lacuna_data::read_labels(path, classes, samples.len()))
            .transpose()?;
        if let Some(path) = &self.output {
            lacuna_data::check_array_output(path)?;
            let holds_all = graph.outputs.len() == 1
                || path.extension().is_some_and(|e| e.eq_ignore_ascii_case("npz"));
            ensure!(
                holds_all,
                "{}: the model has {} outputs; name a .npz file",
                path.display(),
                graph.outputs.len()
            );
        }

        let results = match &image {
            None => inference::on_model(&graph, &samples),
            Some(image) => {
                let model = Build::verilog(block.design()?.verilog()).compile_announced(|| {
                    eprintln!("Building the simulator; this happens once.")
                })?;
                let pace =
                    if self.stall == 0 { Pace::Full } else { Pace::Percent(100 - self.stall) };
                inference::on_rtl(&npu, &model, &graph, image, &samples, pace, self.seed)?
            }
        };
        if let Some(path) = &self.output {
            lacuna_data::write_atomic(path, encode_outputs(path, &graph, &results.outputs)?)?;
        }
        let summary =
            Summary::new(&npu, &graph, image.as_ref(), &samples, &results, labels.as_ref());
        output.print(serde_json::to_value(&summary)?, &summary.text())
    }
}
