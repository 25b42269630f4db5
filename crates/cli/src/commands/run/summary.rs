//! What `lacuna run` reports, as JSON and as text.

use crate::inference::{Results, Sample, classify};
use crate::output::table;
use indicatif::HumanCount;
use lacuna_compiler::Image;
use lacuna_data::Labels;
use lacuna_npu::{Npu, Profile};
use lacuna_tflite::Graph;
use serde::Serialize;
use std::collections::BTreeMap;

/// Samples whose results are listed in the text.
const LISTED: usize = 20;

#[derive(Serialize)]
pub struct Summary {
    pub backend: &'static str,
    pub samples: usize,
    /// The mean for a sample; null from the golden model.
    pub cycles: Option<f64>,
    pub multipliers: usize,
    pub macs: u64,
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
    /// MACs ÷ (cycles × multipliers). Skipping can take it past 1.
    pub utilisation: Option<f64>,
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
    /// The class's name, or the true class, as `--labels` gives them.
    pub label: Option<String>,
    pub expected: Option<usize>,
}

impl Summary {
    pub fn new(
        npu: &Npu,
        graph: &Graph,
        image: Option<&Image>,
        samples: &[Sample],
        results: &Results,
        labels: Option<&Labels>,
    ) -> Self {
        let multipliers = npu.multipliers();
        let layer = |index, op, engine, macs: u64, profile: &Profile| Layer {
            index,
            op,
            engine,
            // Means are sums of fractions, which leave a little noise.
            cycles: (profile.cycles() * 1e6).round() / 1e6,
            macs,
            utilisation: (macs > 0 && profile.cycles() > 0.0)
                .then(|| macs as f64 / profile.cycles() / multipliers as f64),
            zeros_skipped: profile.skipped(),
            breakdown: profile.shares().into(),
        };
        let layers: Vec<Layer> = match image.zip(results.measured.as_ref()) {
            Some((image, measured)) => {
                let layers = image.manifest.layers.iter().zip(&measured.layers);
                layers.map(|(l, profile)| layer(l.index, l.op, l.engine, l.macs, profile)).collect()
            }
            None => graph
                .nodes
                .iter()
                .map(|n| layer(n.index, n.name, "host", graph.macs(n), &Profile::default()))
                .collect(),
        };
        let outcome = |(index, (sample, outputs)): (usize, (&Sample, &Vec<Vec<i8>>))| {
            let class = classify(&outputs[0]);
            let (label, expected) = match labels {
                Some(Labels::Names(names)) => (Some(names[class].clone()), None),
                Some(Labels::Classes(classes)) => (None, Some(classes[index])),
                None => (None, None),
            };
            let score = graph.dequantize_output(0, &outputs[0][class..=class])[0];
            Outcome { sample: sample.name.clone(), class, score, label, expected }
        };
        let outcomes: Vec<Outcome> =
            samples.iter().zip(&results.outputs).enumerate().map(outcome).collect();
        let correct =
            outcomes.iter().filter(|outcome| outcome.expected == Some(outcome.class)).count();
        Self {
            backend: if results.measured.is_some() { "rtl" } else { "model" },
            samples: samples.len(),
            cycles: results.measured.as_ref().map(|measured| measured.cycles),
            multipliers,
            macs: layers.iter().map(|layer| layer.macs).sum(),
            correct: matches!(labels, Some(Labels::Classes(_))).then_some(correct),
            layers,
            results: outcomes,
        }
    }

    pub fn text(&self) -> String {
        let mut text = self.outcome_table();
        let noun = if self.samples == 1 { "sample" } else { "samples" };
        match self.cycles {
            Some(cycles) => {
                text += &format!(
                    "\n{}\n{} {noun} on the RTL, equal to the golden model: ",
                    self.layer_table(),
                    self.samples
                );
                text += &format!(
                    "{} cycles each with {} multipliers.\n",
                    count(cycles),
                    self.multipliers
                );
            }
            None => text += &format!("\n{} {noun} on the golden model.\n", self.samples),
        }
        if let Some(correct) = self.correct {
            text += &format!(
                "{correct} of {} correct ({}).\n",
                self.samples,
                percent(Some(correct as f64 / self.samples as f64))
            );
        }
        text
    }

    fn outcome_table(&self) -> String {
        let header = [
            "sample",
            "largest output",
            "score",
            if self.correct.is_some() { "true class" } else { "" },
        ];
        let rows = self.results.iter().take(LISTED).map(|outcome| {
            let class = outcome.label.clone().unwrap_or_else(|| outcome.class.to_string());
            let expected = outcome.expected.map(|class| class.to_string()).unwrap_or_default();
            vec![outcome.sample.clone(), class, format!("{:.3}", outcome.score), expected]
        });
        let table =
            table(&[header.map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>());
        if self.samples > LISTED {
            format!("{table}... and {} more\n", self.samples - LISTED)
        } else {
            table
        }
    }

    fn layer_table(&self) -> String {
        let header = [
            "#",
            "operator",
            "runs on",
            "MACs",
            "cycles",
            "utilisation",
            "zeros skipped",
            "largest loss",
        ];
        let rows = self.layers.iter().map(|layer| {
            let losses = layer
                .breakdown
                .iter()
                .filter(|(cause, cycles)| !["useful", "vector"].contains(cause) && **cycles > 0.0);
            let loss = losses.max_by(|a, b| a.1.total_cmp(b.1));
            vec![
                layer.index.to_string(),
                layer.op.into(),
                layer.engine.into(),
                count(layer.macs as f64),
                count(layer.cycles),
                percent(layer.utilisation),
                percent(layer.zeros_skipped),
                loss.map_or("-".into(), |(cause, cycles)| {
                    format!("{cause} {}", percent(Some(cycles / layer.cycles)))
                }),
            ]
        });
        table(&[header.map(String::from).to_vec()].into_iter().chain(rows).collect::<Vec<_>>())
    }
}

fn count(value: f64) -> String {
    if value == 0.0 { "-".into() } else { HumanCount(value.round() as u64).to_string() }
}

fn percent(share: Option<f64>) -> String {
    share.map_or("-".into(), |share| format!("{:.1}%", 100.0 * share))
}
