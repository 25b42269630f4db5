//! What the flow measured, and how resources are counted.

use crate::error::read_json;
use crate::target::Device;
use crate::{Result, Target, Timing};
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Report {
    #[serde(flatten)]
    pub area: Area,
    /// The register wrapper's flip-flops, at most; `area` includes them. Zero without a wrapper.
    pub wrapper_ffs: usize,
    /// Each resource of which the design needs more than the part has, in words.
    pub exhausted: Vec<String>,
    /// One entry for each seed, in the order given.
    pub runs: Vec<Timing>,
    /// Names and versions.
    pub tools: Vec<String>,
    #[serde(skip)]
    pub bitstream: Option<Vec<u8>>,
    /// What makes these figures worse than other tools would give.
    #[serde(skip)]
    pub warnings: Vec<String>,
}

impl Report {
    /// The run with the median clock rate; of two in the middle, the slower.
    pub fn median(&self) -> Option<&Timing> {
        let mut runs: Vec<&Timing> = self.runs.iter().collect();
        runs.sort_by(|a, b| a.fmax_mhz.unwrap_or(0.0).total_cmp(&b.fmax_mhz.unwrap_or(0.0)));
        runs.get(runs.len().saturating_sub(1) / 2).copied()
    }
}

#[derive(Clone, Copy, Debug, Default, PartialEq, Eq, Serialize)]
#[non_exhaustive]
pub struct Area {
    /// Logic cells as nextpnr counts them, with carry and distributed RAM.
    pub luts: usize,
    pub ffs: usize,
    pub dsps: usize,
    /// On `xc7`, in 18-kbit halves.
    pub brams: usize,
}

/// Yosys's count of each type of cell.
#[derive(Deserialize)]
pub(crate) struct Cells {
    num_cells_by_type: BTreeMap<String, usize>,
}

impl Cells {
    pub fn read(path: &Path) -> Result<Self> {
        #[derive(Deserialize)]
        struct Statistics {
            design: Cells,
        }
        Ok(read_json::<Statistics>(path)?.design)
    }

    /// The sum over cells of the weight of the first prefix that matches.
    fn weigh(&self, weights: &[(&str, usize)]) -> usize {
        let weight = |kind: &str| weights.iter().find(|w| kind.starts_with(w.0)).map_or(0, |w| w.1);
        self.num_cells_by_type.iter().map(|(kind, count)| weight(kind) * count).sum()
    }

    pub fn flip_flops(&self, target: Target) -> usize {
        self.weigh(&[(target.flip_flop(), 1)])
    }

    pub fn xc7_area(&self) -> Area {
        #[rustfmt::skip]
        let luts = [
            ("LUT", 1), ("INV", 1), ("SRL", 1), ("RAM32M", 4), ("RAM64M", 4), ("RAM32X1S", 1),
            ("RAM32X1D", 2), ("RAM64X1S", 1), ("RAM64X1D", 2), ("RAM128X1S", 2), ("RAM128X1D", 4),
            ("RAM256X1S", 4),
        ];
        Area {
            luts: self.weigh(&luts),
            ffs: self.flip_flops(Target::Xc7),
            dsps: self.weigh(&[("DSP48", 1)]),
            brams: self.weigh(&[("RAMB18", 1), ("RAMB36", 2)]),
        }
    }
}

/// (used, available) of each resource, from nextpnr's log, which has them even if placing fails.
pub(crate) struct Utilisation(BTreeMap<String, (usize, usize)>);

impl Utilisation {
    pub fn parse(log: &str) -> Self {
        let row = |line: &str| {
            let (name, counts) = line.strip_prefix("Info:")?.split_once(':')?;
            let (used, rest) = counts.split_once('/')?;
            let available = rest.split_whitespace().next()?.parse().ok()?;
            Some((name.trim().to_owned(), (used.trim().parse().ok()?, available)))
        };
        let table = log.lines().skip_while(|line| !line.contains("Device utilisation")).skip(1);
        Self(table.map_while(row).collect())
    }

    pub fn area(&self, device: &Device, ffs: usize) -> Area {
        let used = |name: &str| self.0.get(name).map_or(0, |counts| counts.0);
        Area {
            luts: used(device.logic_cell),
            ffs,
            dsps: used(device.dsp),
            brams: used(device.block_ram),
        }
    }

    pub fn exhausted(&self, device: &Device) -> Vec<String> {
        let shortage = |(name, &(used, available)): (&String, _)| {
            let (what, available) = match name.as_str() {
                name if name == device.logic_cell => ("logic cells", available),
                name if name == device.dsp => ("DSPs", available),
                name if name == device.block_ram => ("block RAMs", available),
                "TRELLIS_FF" => ("flip-flops", available),
                "TRELLIS_RAMW" => ("distributed RAMs", available),
                // nextpnr counts the pads of the die, not those the package bonds out.
                "TRELLIS_IO" | "SB_IO" => ("pins", device.pins),
                other => (other, available),
            };
            (used > available).then(|| format!("{used} {what}, of {available}"))
        };
        self.0.iter().filter_map(shortage).collect()
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_log_says_which_resources_ran_out() {
        let log = "Info:     Total LUT4s:  16/83640  0%\n\nInfo: Device utilisation:\n\
                   Info: \t  TRELLIS_IO:   300/  365  82%\nInfo: \t  DP16KD:  208/  208  100%\n\
                   Info: \t  MULT18X18D:   256/  156  164%\nInfo: \tTRELLIS_COMB: 22/83640  0%\n\n";
        let (found, device) = (Utilisation::parse(log), Target::Ecp5.device().unwrap());
        assert_eq!(found.area(device, 7), Area { luts: 22, ffs: 7, dsps: 256, brams: 208 });
        assert_eq!(found.exhausted(device), ["256 DSPs, of 156", "300 pins, of 205"]);
    }

    #[test]
    fn the_median_is_a_run_that_happened() {
        let median = |rates: &[f64]| {
            let run = |&mhz| Timing { fmax_mhz: Some(mhz), ..Default::default() };
            let report = Report { runs: rates.iter().map(run).collect(), ..Default::default() };
            report.median().and_then(|run| run.fmax_mhz)
        };
        assert_eq!(median(&[120.0, 90.0, 100.0]), Some(100.0));
        assert_eq!(median(&[120.0, 90.0]), Some(90.0));
        assert_eq!(median(&[]), None);
    }
}
