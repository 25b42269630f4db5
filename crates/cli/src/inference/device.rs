//! Inference on a board at the end of a serial port.

use super::backend::{golden, progress_bar};
use super::{Results, Sample, Samples, compile_model};
use crate::output::CheckFailed;
use crate::remarks::warn;
use anyhow::{Context, Result, bail};
use lacuna_board::{Device, Error, SerialLine};
use lacuna_graph::Graph;
use lacuna_npu::Npu;
use std::path::{Path, PathBuf};
use std::time::Duration;

#[derive(clap::Args)]
pub struct DeviceArgs {
    /// Run on the board at this serial port, in place of the simulator
    #[arg(long, value_name = "PORT", conflicts_with_all = ["backend", "baseline", "rtl", "stall", "seed"])]
    pub device: Option<PathBuf>,
    /// The board's bits a second
    #[arg(long, value_name = "RATE", default_value_t = 1_000_000, requires = "device")]
    #[arg(value_parser = clap::value_parser!(u32).range(300..))]
    baud: u32,
    /// How long to wait for each of the board's replies
    #[arg(long, value_name = "SECONDS", default_value = "1", requires = "device", value_parser = seconds)]
    timeout: Duration,
}

fn seconds(text: &str) -> Result<Duration, &'static str> {
    let seconds = text.parse().ok().filter(|seconds| (0.001..=3600.0).contains(seconds));
    seconds.map(Duration::from_secs_f64).ok_or("expected a number from 0.001 to 3600")
}

impl DeviceArgs {
    /// Each sample's outputs must equal the golden model's. Errors name the port.
    pub fn run(&self, model: &Path, npu: &Npu, graph: &Graph, samples: Samples) -> Result<Results> {
        let image = &compile_model(model, graph, npu, 0)?;
        let port = self.device.as_deref().context("no --device was given")?;
        let named = || port.display().to_string();
        let line = SerialLine::open(port, self.baud, self.timeout).with_context(named)?;
        let bar = progress_bar(samples.all.len());
        let mut device = Device::load(line, npu, image).with_context(named)?;
        let run = |(at, (sample, expected)): (usize, (&Sample, Vec<Option<_>>))| {
            if at == 0 {
                device.reset_state()?;
            }
            let inference = match device.infer(&sample.inputs()) {
                Err(Error::Run(fault)) => bail!(CheckFailed(format!("{}: {fault}", sample.name))),
                outcome => outcome?,
            };
            for (region, values) in image.manifest.outputs.iter().zip(&inference.outputs) {
                if expected[region.tensor].as_ref() != Some(values) {
                    bail!(CheckFailed(format!(
                        "{}: the board and the golden model disagree on tensor {}",
                        sample.name, region.tensor
                    )));
                }
            }
            bar.inc(1);
            Ok(inference)
        };
        let sequences = samples.sequences(graph).into_iter();
        let inferences = sequences
            .flat_map(|sequence| golden(graph, sequence).enumerate())
            .map(run)
            .collect::<Result<Vec<_>>>()
            .with_context(named)?;
        drop(bar);
        if let retries @ 1.. = device.retries() {
            warn(format!("{}: requests sent again after a time-out: {retries}", named()));
        }
        Ok(Results::of(graph, image, &inferences))
    }
}
