//! `lacuna verify`.

use crate::output::{CheckFailed, Output};
use crate::registry;
use crate::settings::SettingsArgs;
use crate::wave::StagedWave;
use anyhow::{Context, ensure};
use lacuna_block::{VerifyError, VerifyOptions};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(
    after_help = "Example:\n  lacuna verify sync-fifo --set depth=5 --seed 7 --wave fifo.fst"
)]
pub struct Args {
    /// The block [default: all of them]
    block: Option<String>,
    /// Decides the stimulus, the stalls and the initial state
    #[arg(long, default_value_t = 1)]
    seed: u64,
    /// Write a waveform (.fst or .vcd)
    #[arg(long, value_name = "FILE", requires = "block")]
    wave: Option<PathBuf>,
    /// Check this Verilog in place of the generated one
    #[arg(long, value_name = "FILE.v", requires = "block")]
    rtl: Option<PathBuf>,
    /// Let each synchroniser bit that changes near a clock edge resolve early or late
    #[arg(long, requires = "block", conflicts_with_all = ["rtl", "mutate"])]
    metastability: bool,
    /// Test the bench: inject N faults, one at a time, and list those it misses
    #[arg(long, value_name = "N", conflicts_with_all = ["wave", "rtl"])]
    #[arg(value_parser = clap::value_parser!(u16).range(1..))]
    mutate: Option<u16>,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        ensure!(
            self.block.is_some() || self.settings.is_empty(),
            "--set and --config need a block's name"
        );
        if let Some(count) = self.mutate {
            let blocks = registry::named_or_all(self.block);
            return super::mutate::run(blocks, &self.settings, count.into(), self.seed, output);
        }
        let wave = self.wave.as_deref().map(StagedWave::new).transpose()?;
        let mut options = VerifyOptions::default();
        options.seed = self.seed;
        options.metastability = self.metastability;
        options.wave = wave.as_ref().map(StagedWave::path);
        options.rtl = self.rtl.as_deref().map(lacuna_data::read_text).transpose()?;

        let (mut results, mut text, mut failures) = (Vec::new(), String::new(), Vec::new());
        for name in registry::named_or_all(self.block) {
            eprintln!("verifying {name}");
            match self.settings.block(&name)?.verify(&options) {
                Ok(verified) => {
                    text += &format!(
                        "{name}: passed ({} cycles, seed {})\n",
                        verified.cycles, self.seed
                    );
                    results.push(json!({"block": name, "passed": true, "cycles": verified.cycles}));
                }
                Err(failure @ VerifyError::Failed { .. }) => {
                    let rtl = self.rtl.as_ref().map(|path| format!(" --rtl {path:?}"));
                    let mode = if self.metastability { " --metastability" } else { "" };
                    let failure = format!("{failure}{mode}{}", rtl.unwrap_or_default());
                    text += &format!("{name}: FAILED\n");
                    results.push(json!({"block": name, "passed": false, "failure": failure}));
                    failures.push(failure);
                }
                Err(error) => {
                    return Err(error)
                        .context(self.rtl.map_or(name, |path| path.display().to_string()));
                }
            }
        }
        wave.map(StagedWave::commit).transpose()?;
        output.print(json!({"seed": self.seed, "blocks": results}), &text)?;
        ensure!(failures.is_empty(), CheckFailed(failures.join("\n")));
        Ok(())
    }
}
