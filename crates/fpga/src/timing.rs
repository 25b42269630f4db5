//! Clock rates and the critical path, from nextpnr's report.

use crate::Result;
use crate::circuit::INSTANCE;
use crate::error::read_json;
use serde::{Deserialize, Serialize};
use std::collections::BTreeMap;
use std::path::Path;

/// The result of placing and routing with one seed.
#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct Timing {
    pub seed: u32,
    /// The slowest clock's rate; `None` if no path runs from register to register.
    pub fmax_mhz: Option<f64>,
    pub clocks: Vec<Clock>,
    /// The slowest clock's longest path.
    pub critical_path: Option<CriticalPath>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Clock {
    pub name: String,
    pub fmax_mhz: f64,
    /// The rate that nextpnr was asked for.
    pub goal_mhz: f64,
}

#[derive(Clone, Debug, Default, Serialize)]
#[non_exhaustive]
pub struct CriticalPath {
    pub clock: String,
    pub logic_ns: f64,
    pub routing_ns: f64,
    /// The start, each signal on the way whose name survived synthesis, and the end.
    pub hops: Vec<Hop>,
}

#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Hop {
    pub signal: String,
    /// Time since the clock edge.
    pub ns: f64,
}

#[derive(Deserialize)]
struct RawReport {
    fmax: BTreeMap<String, RawClock>,
    critical_paths: Vec<RawPath>,
}

#[derive(Deserialize)]
struct RawClock {
    achieved: f64,
    constraint: f64,
}

#[derive(Deserialize)]
struct RawPath {
    from: String,
    to: String,
    path: Vec<Segment>,
}

#[derive(Deserialize)]
struct Segment {
    delay: f64,
    #[serde(rename = "type")]
    kind: String,
    net: Option<String>,
    to: Pin,
}

#[derive(Deserialize)]
struct Pin {
    cell: String,
}

impl Timing {
    /// `aliases` gives better names to some of the report's cells.
    pub(crate) fn read(path: &Path, seed: u32, aliases: &BTreeMap<String, String>) -> Result<Self> {
        let mut report: RawReport = read_json(path)?;
        for segment in report.critical_paths.iter_mut().flat_map(|path| &mut path.path) {
            if let Some(alias) = aliases.get(&segment.to.cell) {
                segment.to.cell = alias.clone();
            }
        }
        Ok(Self::from_report(&report, seed))
    }

    fn from_report(report: &RawReport, seed: u32) -> Self {
        let clock = |(net, rate): (&String, &RawClock)| Clock {
            name: clock_name(net),
            fmax_mhz: hundredths(rate.achieved),
            goal_mhz: hundredths(rate.constraint),
        };
        let slowest = report.fmax.iter().min_by(|a, b| a.1.achieved.total_cmp(&b.1.achieved));
        let critical_path = slowest.and_then(|(net, _)| {
            let on_clock = |edge: &str| edge.split_once(' ').is_some_and(|edge| edge.1 == net);
            let raw = report.critical_paths.iter().find(|p| on_clock(&p.from) && on_clock(&p.to));
            Some(CriticalPath::along(clock_name(net), &raw?.path))
        });
        Self {
            seed,
            fmax_mhz: slowest.map(|(_, rate)| hundredths(rate.achieved)),
            clocks: report.fmax.iter().map(clock).collect(),
            critical_path,
        }
    }
}

impl CriticalPath {
    fn along(clock: String, segments: &[Segment]) -> Self {
        let mut path = Self { clock, ..Self::default() };
        for segment in segments {
            let is_routing = segment.kind == "routing";
            *(if is_routing { &mut path.routing_ns } else { &mut path.logic_ns }) += segment.delay;
            let cell = || our_name(&segment.to.cell);
            let signal = match segment.kind.as_str() {
                "clk-to-q" => cell(),
                "setup" => cell().or(Some("(a register that synthesis renamed)".into())),
                // A register's own name is better than that of a port it drives.
                _ if path.hops.len() == 1 && path.routing_ns == segment.delay => None,
                _ => segment.net.as_deref().and_then(our_name),
            };
            let ns = hundredths(path.logic_ns + path.routing_ns);
            path.hops.extend(signal.map(|signal| Hop { signal, ns }));
        }
        (path.logic_ns, path.routing_ns) = (hundredths(path.logic_ns), hundredths(path.routing_ns));
        path
    }
}

fn hundredths(value: f64) -> f64 {
    (value * 100.0).round() / 100.0
}

fn clock_name(net: &str) -> String {
    our_name(net.trim_start_matches("$glbnet$")).unwrap_or(net.into())
}

/// A net's or cell's name without the tools' additions, unless it is all theirs.
fn our_name(name: &str) -> Option<String> {
    let name = name.split(['$', '\\']).next()?;
    let name = name.strip_prefix(INSTANCE).map_or(name, |inner| inner.trim_start_matches('.'));
    (!name.is_empty()).then(|| name.into())
}

#[cfg(test)]
mod tests {
    use super::*;
    use serde_json::json;

    #[test]
    fn the_slowest_clock_s_path_is_told_in_our_names() {
        let (fast, slow) = ("$glbnet$clk$TRELLIS_IO_IN", "rd_clk$SB_IO_IN_$glb_clk");
        let step = |kind, delay, net: Option<&str>, cell| {
            let to = json!({"cell": cell});
            json!({"type": kind, "delay": delay, "net": net, "to": to})
        };
        let edge = |net| format!("posedge {net}");
        let report = json!({
            "fmax": {
                fast: {"achieved": 300.0, "constraint": 100},
                slow: {"achieved": 200.004, "constraint": 100},
            },
            "critical_paths": [
                {"from": edge(fast), "to": edge(slow), "path": []},
                {"from": edge(slow), "to": edge(slow), "path": [
                    step("clk-to-q", 0.5, None, "wrapped__.count[0]$ff"),
                    step("routing", 1.0, Some("value[0]"), "$abc$1"),
                    step("logic", 0.5, None, "$abc$1"),
                    step("routing", 1.0, Some("$abc$1$new_n7"), "$abc$2"),
                    step("routing", 1.5, Some("wrapped__.u_read.empty"), "valid$ff"),
                    step("setup", 0.5, None, "valid$ff"),
                ]},
            ],
        });
        let timing = Timing::from_report(&serde_json::from_value(report).unwrap(), 1);
        let path = timing.critical_path.unwrap();
        let hops: Vec<_> = path.hops.iter().map(|hop| (hop.signal.as_str(), hop.ns)).collect();
        assert_eq!(hops, [("count[0]", 0.5), ("u_read.empty", 4.5), ("valid", 5.0)]);
        assert_eq!((path.clock.as_str(), path.routing_ns), ("rd_clk", 3.5));
        assert_eq!(timing.fmax_mhz, Some(200.0));
    }
}
