//! `lacuna explore`.

use crate::inference::{self, CutArgs, InputArgs, Sample, Samples};
use crate::output::{CheckFailed, Output, table};
use crate::settings::SettingsArgs;
use anyhow::Result;
use indicatif::HumanCount;
use lacuna_block::{Block, Configured, Entry};
use lacuna_cosim::{Model, Pace};
use lacuna_graph::Graph;
use lacuna_npu::Npu;
use rayon::prelude::*;
use serde::Serialize;
use std::path::PathBuf;

/// Tried unless the user names others: each engine, and the tile's sizes and options.
const CANDIDATES: &[&str] = &[
    "lanes=4,cols=4,sram_kib=32",
    "lookahead=1",
    "engine=tile",
    "sram_kib=32",
    "dual_sparsity=1,compressed_weights=1",
    "tiles=2",
    "engine=pe-array",
    "engine=eie,pes=8,index_bits=8",
];

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna explore model.tflite --input samples.npy
  lacuna explore model.tflite --input samples.npy --try tiles=2 --try lanes=16,sram_kib=64

Each configuration's simulator is built once, which takes up to a few minutes.")]
pub struct Args {
    /// An int8 TensorFlow Lite model
    #[arg(value_name = "MODEL.tflite")]
    model: PathBuf,
    #[command(flatten)]
    input: InputArgs,
    /// A configuration to try, in place of the built-in list (repeatable); it overrides --set
    #[arg(long = "try", value_name = "KEY=VALUE,...")]
    candidates: Vec<String>,
    /// Run at most this many samples on each
    #[arg(long, default_value_t = 4, value_parser = clap::value_parser!(u32).range(1..))]
    samples: u32,
    #[command(flatten)]
    settings: SettingsArgs,
}

#[derive(Serialize)]
struct Trial {
    settings: String,
    engine: &'static str,
    multipliers: usize,
    sram_kib: usize,
    /// The mean for a sample, or null with the reason in `refused`.
    cycles: Option<f64>,
    refused: Option<String>,
}

fn measure(name: &str, block: &Configured, graph: &Graph, samples: &[Sample]) -> Result<Trial> {
    let npu = Npu::configure(&block.settings)?;
    let (cycles, refused) = match lacuna_compiler::compile_graph(graph, npu.target(), 0) {
        Err(reason) => (None, Some(reason.to_string())),
        Ok(image) => {
            let model = Model::build(&block.design()?)?;
            let samples = Samples { all: samples, independent: false };
            let results = inference::on_rtl(&npu, &model, graph, &image, samples, Pace::Full, 1)?;
            (results.measured.map(|measured| measured.cycles), None)
        }
    };
    eprintln!("tried {name}");
    let (engine, sram_kib) = (block.settings.choice("engine"), block.settings.number("sram_kib"));
    Ok(Trial {
        settings: name.into(),
        engine,
        multipliers: npu.multipliers(),
        sram_kib,
        cycles,
        refused,
    })
}

impl Args {
    pub fn run(self, output: Output) -> Result<()> {
        let entry = Entry::of::<Npu>();
        let common = self.settings.assignments(&entry)?;
        entry.configure(&common)?;
        let configure = |name: &str| {
            entry.configure(
                &common.iter().map(String::as_str).chain(name.split(',')).collect::<Vec<_>>(),
            )
        };
        let candidates: Vec<(&str, Configured)> = match self.candidates.is_empty() {
            // Some of the built-in ones may not go with the user's settings.
            true => {
                CANDIDATES.iter().filter_map(|&name| Some((name, configure(name).ok()?))).collect()
            }
            false => self
                .candidates
                .iter()
                .map(|name| Ok((name.as_str(), configure(name)?)))
                .collect::<Result<_>>()?,
        };
        let graph = CutArgs::default().read(&self.model)?;
        let mut samples = self.input.read(&graph)?;
        samples.truncate(self.samples as usize);

        let trials =
            candidates.par_iter().map(|(name, block)| measure(name, block, &graph, &samples));
        let mut trials = trials.collect::<Result<Vec<Trial>>>()?;
        trials.sort_by_key(|trial| trial.cycles.map_or(u64::MAX, |cycles| cycles as u64));
        let header = ["settings", "multipliers", "SRAM KiB", "cycles", "cycles x multipliers"];
        let count = |value: Option<f64>| {
            value.map_or("-".into(), |value| HumanCount(value.round() as u64).to_string())
        };
        let rows = trials.iter().map(|trial| {
            vec![
                trial.settings.clone(),
                trial.multipliers.to_string(),
                trial.sram_kib.to_string(),
                count(trial.cycles),
                count(trial.cycles.map(|cycles| cycles * trial.multipliers as f64)),
                trial.refused.clone().unwrap_or_default(),
            ]
        });
        let text =
            table(&[header.map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>());
        output.print(
            serde_json::json!({"samples": samples.len(), "configurations": trials}),
            &text,
        )?;
        let ran = trials.iter().any(|trial| trial.cycles.is_some());
        anyhow::ensure!(
            ran,
            CheckFailed(format!("{}: no configuration can run it", self.model.display()))
        );
        Ok(())
    }
}
