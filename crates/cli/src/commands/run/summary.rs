//! What `lacuna run` found. Serialised, it is the JSON document.

use crate::inference::{Measured, Results, Sample, classify};
use indicatif::HumanCount;
use lacuna_data::Labelling;
use lacuna_graph::Graph;
use lacuna_npu::Profile;
use serde::Serialize;
use std::collections::{BTreeMap, HashMap};

/// What the cycle counts are compared with.
#[derive(Clone, Copy, PartialEq, Serialize, clap::ValueEnum)]
#[serde(rename_all = "lowercase")]
pub enum Baseline {
    /// MACs ÷ multipliers: a dense array that never waits
    Ideal,
    /// A second run, on the npu with lookahead=1
    Measured,
}

impl Baseline {
    pub fn description(self) -> &'static str {
        match self {
            Self::Ideal => "an ideal dense array (MACs ÷ multipliers, not measured)",
            Self::Measured => "the dense npu (lookahead=1, measured)",
        }
    }
}

#[derive(Serialize)]
pub struct Summary {
    pub backend: &'static str,
    pub samples: usize,
    /// The mean for a sample; null from the golden model.
    pub cycles: Option<f64>,
    pub multipliers: usize,
    pub macs: u64,
    pub baseline: Baseline,
    pub dense_cycles: f64,
    pub zero_weights: Option<f64>,
    pub zeros_skipped: Option<f64>,
    /// Samples classified as `--labels` says, if it gives true classes.
    pub correct: Option<usize>,
    pub layers: Vec<Layer>,
    pub results: Vec<Outcome>,
}

#[derive(Serialize)]
pub struct Layer {
    pub index: usize,
    pub op: &'static str,
    pub engine: &'static str,
    pub cycles: f64,
    pub macs: u64,
    pub dense_cycles: f64,
    /// MACs ÷ (cycles × multipliers). Skipping can take it past 1.
    pub utilisation: Option<f64>,
    /// The share of weights that are zero.
    pub zero_weights: Option<f64>,
    /// The share of activations skipped as zeros.
    pub zeros_skipped: Option<f64>,
    /// Cycles by cause.
    pub breakdown: BTreeMap<&'static str, f64>,
}

/// The largest value of a sample's first output.
#[derive(Serialize)]
pub struct Outcome {
    pub sample: String,
    pub class: usize,
    pub score: f32,
    /// The class's name, the true class and its name, as far as `--labels` gives them.
    pub label: Option<String>,
    pub expected: Option<usize>,
    pub expected_label: Option<String>,
}

impl Outcome {
    pub fn class_name(&self) -> String {
        self.label.clone().unwrap_or_else(|| self.class.to_string())
    }

    pub fn true_class(&self) -> Option<String> {
        self.expected_label.clone().or(self.expected.map(|class| class.to_string()))
    }

    pub fn is_wrong(&self) -> bool {
        self.expected.is_some_and(|expected| expected != self.class)
    }
}

impl Summary {
    /// `dense` is the run on the dense npu, if there was one.
    pub fn new(
        multipliers: usize,
        graph: &Graph,
        samples: &[Sample],
        labels: &Labelling,
        results: &Results,
        dense: Option<&Measured>,
    ) -> Self {
        let measured = results.measured.as_ref();
        let layers = layers(multipliers, graph, measured, dense);
        let outcomes = outcomes(graph, samples, labels, results);
        let correct = outcomes.iter().filter(|outcome| !outcome.is_wrong()).count();
        let macs = layers.iter().map(|layer| layer.macs).sum();
        let whole = measured.iter().flat_map(|measured| &measured.layers);
        let whole = whole.fold(Profile::default(), |sum, (_, layer)| sum.plus_share(layer, 1));
        let filters = graph.nodes.iter().filter_map(|node| node.op.filters());
        Self {
            backend: if measured.is_some() { "rtl" } else { "model" },
            samples: samples.len(),
            cycles: measured.map(|measured| measured.cycles),
            multipliers,
            macs,
            baseline: if dense.is_some() { Baseline::Measured } else { Baseline::Ideal },
            dense_cycles: dense.map_or(macs as f64 / multipliers as f64, |dense| dense.cycles),
            zero_weights: zero_share(filters.flat_map(|filters| &filters.weights)),
            zeros_skipped: whole.skipped(),
            correct: labels.classes.is_some().then_some(correct),
            layers,
            results: outcomes,
        }
    }

    /// "1 sample", or "20 samples".
    pub fn sample_count(&self) -> String {
        format!("{} sample{}", self.samples, if self.samples == 1 { "" } else { "s" })
    }
}

fn zero_share<'a>(weights: impl IntoIterator<Item = &'a i8>) -> Option<f64> {
    let tally = |(zeros, all): (u64, u64), &weight: &i8| (zeros + u64::from(weight == 0), all + 1);
    let (zeros, all) = weights.into_iter().fold((0, 0), tally);
    (all > 0).then(|| zeros as f64 / all as f64)
}

fn layers(
    multipliers: usize,
    graph: &Graph,
    measured: Option<&Measured>,
    dense: Option<&Measured>,
) -> Vec<Layer> {
    let filters: HashMap<usize, _> =
        graph.nodes.iter().filter_map(|node| Some((node.index, node.op.filters()?))).collect();
    // Means are sums of fractions, which leave a little noise.
    let rounded = |cycles: f64| (cycles * 1e6).round() / 1e6;
    let layer = |position: usize, index, op, engine, macs: u64, profile: &Profile| {
        let ideal = macs as f64 / multipliers as f64;
        Layer {
            index,
            op,
            engine,
            cycles: rounded(profile.cycles()),
            macs,
            dense_cycles: dense.map_or(ideal, |dense| rounded(dense.layers[position].1.cycles())),
            utilisation: (macs > 0 && profile.cycles() > 0.0).then(|| ideal / profile.cycles()),
            zero_weights: filters.get(&index).and_then(|filters| zero_share(&filters.weights)),
            zeros_skipped: profile.skipped(),
            breakdown: profile.shares().map(|(cause, cycles)| (cause, rounded(cycles))).into(),
        }
    };
    match measured {
        Some(measured) => (measured.layers.iter().enumerate())
            .map(|(at, (l, profile))| layer(at, l.index, l.op, l.engine, l.macs, profile))
            .collect(),
        None => (graph.operators().enumerate())
            .map(|(at, nodes)| {
                let macs = nodes.iter().map(|node| graph.macs(node)).sum();
                layer(at, nodes[0].index, nodes[0].name, "host", macs, &Profile::default())
            })
            .collect(),
    }
}

fn outcomes(
    graph: &Graph,
    samples: &[Sample],
    labels: &Labelling,
    results: &Results,
) -> Vec<Outcome> {
    let outcome = |(index, (sample, outputs)): (usize, (&Sample, &Vec<Vec<i8>>))| {
        let (class, score) = classify(&graph.dequantize_output(0, &outputs[0]));
        let name = |class: usize| labels.names.as_ref()?.get(class).cloned();
        let expected = labels.classes.as_ref().map(|classes| classes[index]);
        let word = labels.words.as_ref().map(|words| words[index].clone());
        let expected_label = expected.and_then(name).or(word);
        Outcome {
            sample: sample.name.clone(),
            class,
            score,
            label: name(class),
            expected,
            expected_label,
        }
    };
    samples.iter().zip(&results.outputs).enumerate().map(outcome).collect()
}

pub fn count(value: f64) -> String {
    if value == 0.0 { "-".into() } else { HumanCount(value.round() as u64).to_string() }
}

pub fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share))
}
