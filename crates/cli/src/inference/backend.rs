//! Inference on the simulated npu or on the golden model. Samples run on all cores.

use super::Sample;
use crate::output::CheckFailed;
use anyhow::{Result, bail};
use indicatif::{MultiProgress, ProgressBar, ProgressStyle};
use lacuna_compiler::{Image, Layer};
use lacuna_cosim::{Model, Pace};
use lacuna_graph::{Graph, reference};
use lacuna_npu::{Host, Inference, Npu, Profile, finish_outputs, locate_difference};
use rayon::prelude::*;
use std::sync::LazyLock;
use std::sync::atomic::{AtomicU64, Ordering};
use std::time::Duration;

/// Means over the samples, from the hardware's counters.
pub struct Measured {
    pub cycles: f64,
    pub layers: Vec<(Layer, Profile)>,
}

pub struct Results {
    /// By sample, then by output of the model.
    pub outputs: Vec<Vec<Vec<i8>>>,
    /// `None` from the golden model, which has no clock.
    pub measured: Option<Measured>,
}

/// Samples in order, and whether each starts from the model's initial state.
#[derive(Clone, Copy)]
pub struct Samples<'a> {
    pub all: &'a [Sample],
    pub independent: bool,
}

impl<'a> Samples<'a> {
    /// The runs of samples along which state is carried. Each starts afresh.
    pub(super) fn sequences(self, graph: &Graph) -> Vec<&'a [Sample]> {
        let is_carried = !self.independent && !graph.state.is_empty();
        self.all.chunks(if is_carried { self.all.len().max(1) } else { 1 }).collect()
    }
}

/// The golden model's tensors for each sample of a sequence.
pub(super) fn golden<'a>(
    graph: &'a Graph,
    sequence: &'a [Sample],
) -> impl Iterator<Item = (&'a Sample, Vec<Option<Vec<i8>>>)> {
    let mut state = graph.initial_state();
    sequence
        .iter()
        .map(move |sample| (sample, reference::step(graph, &sample.inputs(), &mut state)))
}

/// Drawn on a terminal only.
pub(super) fn progress_bar(samples: usize) -> ProgressBar {
    let style =
        ProgressStyle::with_template("{spinner} {bar:30} {pos}/{len} samples, {elapsed} {msg}");
    // `explore` has several under way at once.
    static BARS: LazyLock<MultiProgress> = LazyLock::new(MultiProgress::new);
    let bar = BARS.add(ProgressBar::new(samples as u64));
    bar.set_style(style.expect("the template is valid"));
    bar.enable_steady_tick(Duration::from_millis(200));
    bar.with_finish(indicatif::ProgressFinish::AndClear)
}

pub fn on_model(graph: &Graph, samples: Samples) -> Results {
    let bar = progress_bar(samples.all.len());
    let outputs = |(_, values): (_, Vec<Option<Vec<i8>>>)| {
        bar.inc(1);
        graph.outputs.iter().filter_map(|&id| values[id].clone()).collect()
    };
    let sequences = samples.sequences(graph).into_par_iter();
    let outputs = sequences.flat_map_iter(|sequence| golden(graph, sequence).map(outputs));
    Results { outputs: outputs.collect(), measured: None }
}

/// Each sequence starts on a fresh device, and its outputs must equal the golden model's.
pub fn on_rtl(
    npu: &Npu,
    model: &Model,
    graph: &Graph,
    image: &Image,
    samples: Samples,
    pace: Pace,
    seed: u64,
) -> Result<Results> {
    let bar = progress_bar(samples.all.len());
    let simulated = AtomicU64::new(0);
    let progress = |cycles: u64| {
        let total = simulated.fetch_add(cycles, Ordering::Relaxed) + cycles;
        bar.set_message(format!("({} cycles)", indicatif::HumanCount(total)));
    };
    let run = |(index, sequence): (usize, &[Sample])| {
        let mut sim = model.start(seed.wrapping_add(index as u64));
        let mut host = Host::new(npu, &mut sim)?;
        host.set_pace(pace);
        host.load(&mut sim, image, &[]);
        let check = |(sample, expected): (&Sample, Vec<Option<Vec<i8>>>)| {
            let inference = host.infer_again(&mut sim, image, &sample.inputs(), &progress)?;
            let mut outputs = image.manifest.outputs.iter().zip(&inference.outputs);
            if let Some((region, _)) =
                outputs.find(|(region, values)| expected[region.tensor].as_ref() != Some(values))
            {
                let difference =
                    locate_difference(npu, &mut host, &mut sim, graph, &sample.inputs())?;
                let what = difference
                    .map_or(format!("tensor {} differs", region.tensor), |found| found.to_string());
                bail!(CheckFailed(format!(
                    "{}: the RTL and the golden model disagree; {what}",
                    sample.name
                )));
            }
            bar.inc(1);
            Ok(inference)
        };
        golden(graph, sequence).map(check).collect::<Result<Vec<_>>>()
    };
    let sequences = samples.sequences(graph).into_par_iter().enumerate();
    let inferences = sequences.map(run).collect::<Result<Vec<_>>>()?;
    let inferences: Vec<_> = inferences.into_iter().flatten().collect();
    Ok(Results::of(graph, image, &inferences))
}

impl Results {
    pub(super) fn of(graph: &Graph, image: &Image, inferences: &[Inference]) -> Self {
        let count = inferences.len();
        let mean_of = |layer: usize| {
            inferences
                .iter()
                .fold(Profile::default(), |mean, run| mean.plus_share(&run.layers[layer], count))
        };
        let measured = Measured {
            cycles: inferences.iter().map(|run| run.cycles).sum::<u64>() as f64 / count as f64,
            layers: image.manifest.layers.iter().cloned().zip((0..).map(mean_of)).collect(),
        };
        let outputs =
            inferences.iter().map(|run| finish_outputs(graph, &image.manifest, &run.outputs));
        Self { outputs: outputs.collect(), measured: Some(measured) }
    }
}
