//! `lacuna wave`.

use crate::output::{CheckFailed, Output};
use anyhow::{Result, ensure};
use serde_json::json;
use std::path::PathBuf;

/// Names listed in the text when a file has signals that the other lacks.
const NAMES_SHOWN: usize = 5;

#[derive(clap::Subcommand)]
pub enum Command {
    /// Name the first signal and time at which two waveforms differ
    #[command(after_help = "Example:\n  lacuna wave diff good.fst bad.vcd")]
    Diff {
        /// A VCD or FST file
        a: PathBuf,
        /// Another
        b: PathBuf,
        /// Accept signals that only one file has, and different lengths
        #[arg(long)]
        common: bool,
    },
}

impl Command {
    pub fn run(self, output: Output) -> Result<()> {
        let Self::Diff { a, b, common } = self;
        // A panic in the file parser comes back as an error that names the file.
        let hook = std::panic::take_hook();
        std::panic::set_hook(Box::new(|_| ()));
        let found = lacuna_wave::compare([&a, &b]);
        std::panic::set_hook(hook);
        let (found, names) = (found?, [a.display(), b.display()]);

        let mut lines = vec![match &found.first {
            Some(first) => {
                let ([left, right], [a, b]) = (&first.values, &names);
                let more = match first.others {
                    0 => String::new(),
                    count => format!(" (and {count} more at that time)"),
                };
                let (time, signal) = (first.time, &first.signal);
                format!(
                    "first difference at {time}: {signal} is {left} in {a} and {right} in {b}{more}"
                )
            }
            None if found.shared == 0 => "the files have no signal in common".into(),
            None => {
                format!("{} signals agree until {}", found.shared, found.ends[0].min(found.ends[1]))
            }
        }];
        if found.ends[0] != found.ends[1] {
            let ([a, b], [a_end, b_end]) = (&names, found.ends);
            lines.push(format!("{a} ends at {a_end} and {b} at {b_end}"));
        }
        for (name, only) in names.iter().zip(&found.only).filter(|(_, only)| !only.is_empty()) {
            let shown = only[..only.len().min(NAMES_SHOWN)].join(", ");
            let more = if only.len() > NAMES_SHOWN { ", ..." } else { "" };
            lines.push(format!("{} only in {name}: {shown}{more}", only.len()));
        }
        let same_extent = found.ends[0] == found.ends[1] && found.only.iter().all(Vec::is_empty);
        let equal = found.first.is_none() && found.shared > 0 && (common || same_extent);
        let picoseconds = |time: lacuna_wave::Time| time.femtoseconds as f64 / 1e3;
        let first = found.first.as_ref().map(|first| {
            json!({"signal": first.signal, "time_ps": picoseconds(first.time), "values": first.values})
        });
        let document = json!({
            "equal": equal, "signals": found.shared, "first_difference": first,
            "ends_ps": found.ends.map(picoseconds), "only": found.only,
        });
        output.print(document, &lines.join("\n"))?;
        ensure!(equal, CheckFailed("the waveforms differ".into()));
        Ok(())
    }
}
