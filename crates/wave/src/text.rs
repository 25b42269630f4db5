//! A diagram as text.

use crate::{Diagram, Shape, Value};

impl Diagram {
    /// One line for each lane. `x` is unknown, `.` is ignored, and `|` starts a bus value.
    pub fn text(&self) -> String {
        let name_width = self.name_width();
        let line = |name: &str, trace: &str| {
            format!("{name:name_width$} {trace}").trim_end().to_owned() + "\n"
        };
        let pages = self.pages().into_iter().map(|page| {
            let mut heading = String::new();
            for (at, text) in &page.cycles {
                heading = format!("{heading:at$}{text}");
            }
            let mut text =
                if heading.trim().is_empty() { String::new() } else { line("cycle", &heading) };
            for (lane, runs) in self.lanes.iter().zip(&page.runs) {
                let trace = runs.iter().map(|(span, value)| match value {
                    Value::Unknown => "x".repeat(span.len()),
                    Value::Ignored => ".".repeat(span.len()),
                    Value::Known(label) if lane.shape == Shape::Bus => {
                        format!("|{label:0$}", span.len() - 1)
                    }
                    _ => if value.is_high() { "‾" } else { "_" }.repeat(span.len()),
                });
                text += &line(&lane.name, &trace.collect::<String>());
            }
            text
        });
        pages.collect::<Vec<_>>().join("\n")
    }
}
