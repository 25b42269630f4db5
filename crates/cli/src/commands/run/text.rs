//! A run's summary, for the terminal.

use super::summary::{Summary, count, percent};
use crate::output::headed_table;

/// Samples whose results are listed.
const LISTED: usize = 20;

impl Summary {
    pub fn text(&self) -> String {
        let (mut text, samples) = (self.outcome_table(), self.sample_count());
        let place = if self.backend == "device" { "board" } else { "RTL" };
        text += &match self.cycles {
            Some(cycles) => format!(
                "\n{}\n{samples} on the {place}, equal to the golden model: {} cycles each with {} multipliers.\n",
                self.layer_table(),
                count(cycles),
                self.multipliers
            ),
            None => format!("\n{samples} on the golden model.\n"),
        };
        if self.cycles.is_some() && self.dense_cycles > 0.0 {
            let (cycles, baseline) = (count(self.dense_cycles), self.baseline.description());
            text += &format!("Baseline: {cycles} cycles for {baseline}.\n");
        }
        if let Some(correct) = self.correct {
            let share = percent(Some(correct as f64 / self.samples as f64));
            text += &format!("{correct} of {} correct ({share}).\n", self.samples);
        }
        text
    }

    fn outcome_table(&self) -> String {
        let truth = if self.results[0].true_class().is_some() { "true class" } else { "" };
        let rows = self.results.iter().take(LISTED).map(|outcome| {
            let expected = outcome.true_class().unwrap_or_default();
            let score = format!("{:.3}", outcome.score);
            vec![outcome.sample.clone(), outcome.class_name(), score, expected]
        });
        let table = headed_table(&["sample", "largest output", "score", truth], rows);
        match self.samples.saturating_sub(LISTED) {
            0 => table,
            rest => format!("{table}... and {rest} more\n"),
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
        headed_table(&header, rows)
    }
}
