//! `lacuna verify --mutate`.

use crate::output::{CheckFailed, Output};
use crate::settings::SettingsArgs;
use anyhow::{Result, ensure};
use indicatif::ProgressBar;
use lacuna_block::VerifyError;
use serde_json::json;

/// The share of faults that a bench must catch.
const REQUIRED_PERCENT: usize = 95;

pub fn run(
    blocks: Vec<String>,
    settings: &SettingsArgs,
    count: usize,
    seed: u64,
    output: Output,
) -> Result<()> {
    let (mut results, mut text, mut weak) = (Vec::new(), String::new(), Vec::new());
    for name in blocks {
        let block = settings.block(&name)?;
        eprintln!("injecting faults into {name}");
        let bar = ProgressBar::new(count as u64);
        let campaign = block.mutate(count, seed, |done, all| {
            bar.set_length(all as u64);
            bar.set_position(done as u64);
        });
        bar.finish_and_clear();
        let campaign = match campaign {
            Err(failure @ VerifyError::Failed { .. }) => Err(CheckFailed(failure.to_string()))?,
            other => other?,
        };
        let (injected, caught) = (campaign.injected, campaign.injected - campaign.survivors.len());
        let note = if injected < count { ", all that the design has" } else { "" };
        text += &format!("{name}: caught {caught} of {injected} faults{note} (seed {seed})\n");
        let mut survivors = Vec::new();
        for fault in &campaign.survivors {
            text += &format!("  survived: {}: {}\n", fault.signal, fault.description);
            survivors.push(json!({"signal": fault.signal, "fault": fault.description}));
        }
        let passed = 100 * caught >= REQUIRED_PERCENT * injected;
        results.push(json!({
            "block": name, "passed": passed, "injected": injected, "caught": caught,
            "survivors": survivors,
        }));
        weak.extend((!passed).then_some(name));
    }
    output.print(json!({"seed": seed, "blocks": results}), &text)?;
    let complaint = format!("{}: under {REQUIRED_PERCENT}% of faults caught", weak.join(", "));
    ensure!(weak.is_empty(), CheckFailed(complaint));
    Ok(())
}
