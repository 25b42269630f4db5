//! `run --report`: one HTML page that needs no other file and runs no script.

mod thumbnail;

use super::summary::{Baseline, Layer, Outcome, Summary, count, percent};
use crate::inference::Sample;
use crate::output::printable;
use crate::remarks;
use lacuna_block::Settings;
use lacuna_graph::Graph;

/// Samples shown. Those classified wrongly come first.
const SHOWN: usize = 40;

/// The causes in [`Layer::breakdown`], in the order of the bars.
const CAUSES: [(&str, &str); 7] = [
    ("useful", "multiplying"),
    ("unfilled", "lanes left empty"),
    ("vector", "vector unit"),
    ("weights", "waiting for weights"),
    ("activations", "waiting for activations"),
    ("rescale", "waiting for the rescale"),
    ("memory", "moving tensors and commands"),
];

pub struct Report<'a> {
    /// The model's file name.
    pub model: &'a str,
    pub settings: &'a Settings,
    pub graph: &'a Graph,
    pub samples: &'a [Sample],
    pub summary: &'a Summary,
}

/// `text` as the content of an element or of a quoted attribute.
fn escape(text: &str) -> String {
    let entities = [('&', "&amp;"), ('<', "&lt;"), ('>', "&gt;"), ('"', "&quot;"), ('\'', "&#39;")];
    entities.iter().fold(printable(text), |text, (from, to)| text.replace(*from, to))
}

impl Report<'_> {
    pub fn html(&self) -> String {
        let settings = self.settings.iter().map(|(name, value)| format!("{name}={value}"));
        format!(
            r#"<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta name="viewport" content="width=device-width, initial-scale=1">
<meta http-equiv="Content-Security-Policy" content="default-src 'none'; img-src data:; style-src 'unsafe-inline'">
<title>{model} on Lacuna</title>
<style>
{style}</style>
</head>
<body>
<h1>{model}</h1>
<p class="lead">{lead}</p>
{remarks}<div class="figures">
{figures}</div>
{layers}
{results}
<footer>Lacuna {version}, npu with {settings}</footer>
</body>
</html>
"#,
            model = escape(self.model),
            style = include_str!("style.css"),
            lead = self.lead(),
            remarks = remarks(),
            figures = self.figures(),
            layers = self.layers(),
            results = self.results(),
            version = env!("CARGO_PKG_VERSION"),
            settings = escape(&settings.collect::<Vec<_>>().join(", ")),
        )
    }

    fn lead(&self) -> String {
        let samples = self.summary.sample_count();
        let place = if self.summary.backend == "device" { "board" } else { "simulated RTL" };
        match self.summary.cycles {
            Some(_) => format!(
                "{samples} on the {place}. Every output equals the golden model's, \
                 and cycles are read from the hardware's counters."
            ),
            None => format!("{samples} on the golden model, which counts no cycles."),
        }
    }

    fn figures(&self) -> String {
        let summary = self.summary;
        let mut figures = Vec::new();
        if let Some(cycles) = summary.cycles {
            let caption = format!("cycles per sample, with {} multipliers", summary.multipliers);
            figures.push((count(cycles), caption));
        }
        let dense = format!("cycles for {}", summary.baseline.description());
        figures.push((count(summary.dense_cycles), dense));
        if let Some(cycles) = summary.cycles.filter(|_| summary.dense_cycles > 0.0) {
            let ratio = format!("{:.2}×", summary.dense_cycles / cycles);
            figures.push((ratio, "the speed of that dense baseline".into()));
        }
        if summary.zeros_skipped.is_some() {
            figures
                .push((percent(summary.zeros_skipped), "of activations skipped as zeros".into()));
        }
        if let Some(correct) = summary.correct {
            figures
                .push((format!("{correct} of {}", summary.samples), "classified correctly".into()));
        }
        let figure = |(value, caption): &(String, String)| {
            format!("<div><strong>{value}</strong>{caption}</div>\n")
        };
        figures.iter().map(figure).collect()
    }

    fn layers(&self) -> String {
        let summary = self.summary;
        let longest = summary.layers.iter().map(|layer| layer.cycles.max(layer.dense_cycles));
        let longest = longest.fold(1.0, f64::max);
        let rows: String = summary.layers.iter().map(|layer| layer_row(layer, longest)).collect();
        let key = |(cause, meaning): &(&str, &str)| {
            let cycles: f64 = summary.layers.iter().map(|layer| layer.breakdown[cause]).sum();
            let share =
                percent(Some(summary.cycles.filter(|_| cycles > 0.0)?).map(|all| cycles / all));
            Some(format!(r#"<li><i class="{cause}"></i>{meaning} <b>{share}</b></li>"#))
        };
        let (dense, kind) = match summary.baseline {
            Baseline::Ideal => ("Ideal dense", "MACs ÷ multipliers"),
            Baseline::Measured => ("Measured dense", "lookahead=1"),
        };
        format!(
            r#"<h2>Where the cycles go</h2>
<ul class="legend">{legend}<li><i class="dense"></i>dense baseline ({kind})</li></ul>
<div class="scroll"><table>
<thead><tr><th>#<th class="text">Operator<th class="text">Runs on<th>MACs<th>Zero weights<th>Activations skipped<th>{dense}<th>Cycles<th class="bars"></tr></thead>
<tbody>
{rows}</tbody>
<tfoot><tr><td><td class="text">Total<td><td>{macs}<td>{zero_weights}<td>{skipped}<td>{dense_cycles}<td>{cycles}<td></tr></tfoot>
</table></div>"#,
            legend = CAUSES.iter().filter_map(key).collect::<String>(),
            macs = count(summary.macs as f64),
            zero_weights = percent(summary.zero_weights),
            skipped = percent(summary.zeros_skipped),
            dense_cycles = count(summary.dense_cycles),
            cycles = count(summary.cycles.unwrap_or(0.0)),
        )
    }

    fn results(&self) -> String {
        let mut results: Vec<_> = self.summary.results.iter().zip(self.samples).collect();
        let mut note = String::new();
        if results.len() > SHOWN {
            results.sort_by_key(|(outcome, _)| !outcome.is_wrong());
            note =
                format!("<p>{SHOWN} of {} samples are shown, mistakes first.</p>", results.len());
        }
        let shape = &self.graph.declared_input(0).shape;
        let cards = results.iter().take(SHOWN).map(|(outcome, sample)| {
            result_card(outcome, thumbnail::data_url(shape, sample.inputs()[0]))
        });
        format!(
            "<h2>Largest output of each sample</h2>\n<ul class=\"results\">\n{}</ul>{note}",
            cards.collect::<String>()
        )
    }
}

/// The warnings, then how the inputs were taken.
fn remarks() -> String {
    let warning = |text| format!("<p class=\"warning\"><b>Warning:</b> {}</p>\n", escape(text));
    let note = |text| format!("<p class=\"note\">{}</p>\n", escape(text));
    let (warnings, notes) = (remarks::warnings(), remarks::notes());
    let warnings = warnings.iter().map(String::as_str).map(warning);
    warnings.chain(notes.iter().map(String::as_str).map(note)).collect()
}

/// Bars are drawn to one scale, on which `longest` cycles fill the column.
fn layer_row(layer: &Layer, longest: f64) -> String {
    let bar = |class: &str, meaning: &str, cycles: f64| {
        let (width, title) = (100.0 * cycles / longest, count(cycles));
        let bar = format!(
            r#"<i class="{class}" style="width:{width:.2}%" title="{meaning}: {title} cycles"></i>"#
        );
        if cycles >= 0.5 { bar } else { String::new() }
    };
    let causes = CAUSES.iter().map(|(cause, meaning)| bar(cause, meaning, layer.breakdown[cause]));
    format!(
        "<tr><td>{}<td class=\"text\">{}<td class=\"text\">{}<td>{}<td>{}<td>{}<td>{}<td>{}\
         <td class=\"bars\"><div>{}</div><div>{}</div></tr>\n",
        layer.index,
        layer.op,
        layer.engine,
        count(layer.macs as f64),
        percent(layer.zero_weights),
        percent(layer.zeros_skipped),
        count(layer.dense_cycles),
        count(layer.cycles),
        causes.collect::<String>(),
        bar("dense", "dense baseline", layer.dense_cycles),
    )
}

fn result_card(outcome: &Outcome, picture: Option<String>) -> String {
    let (class, correction) = match outcome.true_class().as_deref().map(escape) {
        Some(expected) if outcome.is_wrong() => {
            (r#" class="wrong""#, format!("<span>should be {expected}</span>"))
        }
        Some(word) if outcome.expected.is_none() => ("", format!("<span>labelled {word}</span>")),
        _ => ("", String::new()),
    };
    format!(
        "<li{class}>{}<div><b>{}</b> {:.3}{correction}<small>{}</small></div></li>\n",
        picture.map(|url| format!(r#"<img alt="" src="{url}">"#)).unwrap_or_default(),
        escape(&outcome.class_name()),
        outcome.score,
        escape(&outcome.sample),
    )
}
