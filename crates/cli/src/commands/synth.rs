//! `lacuna synth`.

use crate::output::{CheckFailed, Output, table};
use crate::settings::SettingsArgs;
use anyhow::{Context, bail};
use lacuna_fpga::{Circuit, Error, Goal, Options, Report, Target, Timing, implement};
use serde_json::json;
use std::path::PathBuf;

#[derive(clap::Args)]
#[command(after_help = "\
Examples:
  lacuna synth async-fifo --set width=32 --set depth=512 --seeds 3
  lacuna synth npu --area-only --keep build/npu-synth
  lacuna synth --rtl board.v --top board --constraints board.lpf --bitstream board.bit")]
pub struct Args {
    /// The block, as `lacuna list` names it
    #[arg(required_unless_present = "rtl")]
    block: Option<String>,
    /// ecp5-85k, ice40-hx8k, or xc7 (area only)
    #[arg(long, value_name = "T", default_value_t)]
    target: Target,
    /// The placer's first seed
    #[arg(long, value_name = "N", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(..=2_000_000_000))]
    seed: u32,
    /// Place and route with this many seeds, and report the median
    #[arg(long, value_name = "COUNT", default_value_t = 1)]
    #[arg(value_parser = clap::value_parser!(u32).range(1..=1000))]
    seeds: u32,
    /// Stop after packing: no clock rate, in a fraction of the time
    #[arg(long, conflicts_with_all = ["seed", "seeds", "bitstream"])]
    area_only: bool,
    /// Register every port even if the pins suffice, so that its paths are timed
    #[arg(long, conflicts_with = "rtl")]
    wrap: bool,
    /// Copy the scripts, logs and netlists into this folder
    #[arg(long, value_name = "DIR")]
    keep: Option<PathBuf>,
    /// Measure this Verilog in place of a block
    #[arg(long, value_name = "FILE.v", conflicts_with_all = ["block", "set", "config"])]
    rtl: Option<PathBuf>,
    /// The top module of --rtl [default: the file's name]
    #[arg(long, value_name = "MODULE", conflicts_with = "block")]
    top: Option<String>,
    /// Pins and clock rates to meet (.lpf for ECP5, .pcf for iCE40)
    #[arg(long, value_name = "FILE")]
    constraints: Option<PathBuf>,
    /// Write an ECP5 bitstream, if the constraints are met
    #[arg(long, value_name = "FILE.bit", requires = "constraints")]
    bitstream: Option<PathBuf>,
    #[command(flatten)]
    settings: SettingsArgs,
}

impl Args {
    pub fn run(self, output: Output) -> anyhow::Result<()> {
        let (name, circuit) = self.circuit()?;
        let mut options = Options::new(self.target);
        options.seeds = (self.seed..self.seed + self.seeds).collect();
        options.wrap = self.wrap;
        options.keep = self.keep;
        options.constraints = self.constraints.map(lacuna_data::read_text).transpose()?;
        if let Some(path) = &self.bitstream {
            lacuna_data::check_writable(path)?;
            options.goal = Goal::Bitstream;
        } else if self.area_only {
            options.goal = Goal::Area;
        }

        let (report, unmet) = match implement(&circuit, &options, &|step| eprintln!("{step}")) {
            Ok(report) => (report, None),
            Err(Error::Unmet { reason, report }) => (*report, Some(reason)),
            Err(error) => return Err(error).context(name),
        };
        if let (Some(path), Some(bitstream)) = (&self.bitstream, &report.bitstream) {
            lacuna_data::write_atomic(path, bitstream)?;
        }
        report.warnings.iter().for_each(crate::remarks::warn);
        let mut document = json!(report);
        document["target"] = json!(self.target.to_string());
        document["fmax_mhz"] = json!(report.median().and_then(|run| run.fmax_mhz));
        document["critical_path"] = json!(report.median().map(|run| &run.critical_path));
        output.print(document, &format!("{name} on {}\n{}", self.target, describe(&report)))?;
        unmet.map_or(Ok(()), |reason| bail!(CheckFailed(reason)))
    }

    /// What to measure, and what to call it.
    fn circuit(&self) -> anyhow::Result<(String, Circuit)> {
        if let Some(path) = &self.rtl {
            let stem = path.file_stem().unwrap_or_default().to_string_lossy();
            let verilog = lacuna_data::read_text(path)?;
            let circuit = Circuit::from_verilog(self.top.as_deref().unwrap_or(&stem), verilog);
            return Ok((path.display().to_string(), circuit.context("pass --top MODULE")?));
        }
        let block = self.settings.block(self.block.as_deref().unwrap_or_default())?;
        Ok((format!("{}{}", block.info.name, block.arguments()), Circuit::of(&block.design()?)))
    }
}

fn describe(report: &Report) -> String {
    let area = report.area;
    let counts = [
        ("logic cells", area.luts),
        ("flip-flops", area.ffs),
        ("DSPs", area.dsps),
        ("block RAMs", area.brams),
    ];
    let mut text = table(&counts.map(|(what, count)| vec![format!("  {what}"), count.to_string()]));
    if report.wrapper_ffs > 0 {
        text += &format!(
            "The ports are wrapped in registers: up to {} of these flip-flops are the wrapper's.\n",
            report.wrapper_ffs
        );
    }
    if report.runs.len() > 1 {
        let rate = |run: &Timing| format!("{:.1}", run.fmax_mhz.unwrap_or(0.0));
        let rates: Vec<String> = report.runs.iter().map(rate).collect();
        text += &format!("The seeds gave {} MHz. The median follows.\n", rates.join(", "));
    }
    text.extend(report.median().map(describe_timing));
    text + &format!("Measured with {}.", report.tools.join(" and "))
}

fn describe_timing(run: &Timing) -> String {
    let mut text = String::new();
    for clock in &run.clocks {
        text += &format!("{}: {:.1} MHz (seed {})\n", clock.name, clock.fmax_mhz, run.seed);
    }
    let Some(path) = &run.critical_path else {
        return text + "No path runs from register to register; --wrap times the ports' paths.\n";
    };
    text += &format!(
        "Critical path of {}: {:.2} ns of logic and {:.2} ns of routing\n",
        path.clock, path.logic_ns, path.routing_ns
    );
    text.extend(path.hops.iter().map(|hop| format!("  {:6.2} ns  {}\n", hop.ns, hop.signal)));
    text
}
