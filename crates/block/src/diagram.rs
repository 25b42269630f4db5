//! Turns a block's scenario into a timing diagram that does not depend on the initial state.

use crate::{Configured, VerifyError};
use lacuna_cosim::{Frame, Model, Word};
use lacuna_hdl::{Direction, Port};
use lacuna_wave::{Diagram, Lane, Shape, Slot, Value};

/// A random bit looks constant in this many runs once in two thousand million diagrams.
const INITIAL_STATES: u64 = 32;

impl Configured {
    /// The scenario, drawn for the ports that match `patterns` (a name, or a prefix and `*`), or for
    /// all if there are none.
    pub(crate) fn diagram(&self, patterns: &[&str]) -> Result<Diagram, VerifyError> {
        let design = self.design()?;
        let (ports, clocks) = (design.ports(), design.clocks());
        let shown = select(&ports, patterns)?;
        let model = Model::build(&design)?;
        let column = |port: &Port| {
            let found = model.ports().iter().position(|other| other.name == port.name);
            found.expect("the model has the design's ports")
        };
        let taps: Vec<Tap> = shown
            .iter()
            .map(|port| Tap {
                column: column(port),
                valid: qualifier(&ports, port).map(column),
                is_clock: clocks.contains(&port.name),
                is_output: port.direction == Direction::Output,
            })
            .collect();

        let mut merged: Option<Vec<Slot>> = None;
        for state in 0..INITIAL_STATES {
            let mut sim = model.start_recording(state);
            self.block.scenario(&mut sim)?;
            let slots = slots(sim.recording(), &taps);
            let merged = merged.get_or_insert_with(|| slots.clone());
            if merged.len() != slots.len() {
                let fault = "the scenario's length depends on the initial state; reset first";
                return Err(VerifyError::Input(fault.into()));
            }
            let values = slots.into_iter().flat_map(|slot| slot.values);
            for (kept, value) in merged.iter_mut().flat_map(|slot| &mut slot.values).zip(values) {
                if *kept != value {
                    *kept = Value::Unknown;
                }
            }
        }
        let lanes = shown.iter().zip(&taps).map(|(port, tap)| {
            let shape = match port.width {
                _ if tap.is_clock => Shape::Clock,
                1 => Shape::Bit,
                _ => Shape::Bus,
            };
            Lane { name: port.name.clone(), shape }
        });
        Ok(Diagram::new(lanes.collect(), merged.unwrap_or_default()))
    }
}

/// Where a lane's values are in a recording.
struct Tap {
    column: usize,
    valid: Option<usize>,
    is_clock: bool,
    is_output: bool,
}

fn select<'a>(ports: &'a [Port], patterns: &[&str]) -> Result<Vec<&'a Port>, VerifyError> {
    let mut shown = Vec::new();
    for pattern in if patterns.is_empty() { &["*"] } else { patterns } {
        let matches = |port: &&Port| match pattern.strip_suffix('*') {
            Some(prefix) => port.name.starts_with(prefix),
            None => port.name == *pattern,
        };
        if !ports.iter().any(|port| matches(&port)) {
            return Err(VerifyError::Input(format!("no port matches `{pattern}`")));
        }
        shown.extend(ports.iter().filter(matches));
    }
    Ok(shown)
}

/// The valid signal of a payload port: `m_axi_wvalid` for `m_axi_wdata`.
fn qualifier<'a>(ports: &'a [Port], payload: &Port) -> Option<&'a Port> {
    if ["valid", "ready", "busy"].iter().any(|suffix| payload.name.ends_with(suffix)) {
        return None;
    }
    let qualifies = |valid: &&Port| {
        let stem = valid.name.strip_suffix("valid").filter(|stem| !stem.is_empty());
        (valid.direction, valid.width, &valid.clock) == (payload.direction, 1, &payload.clock)
            && stem.is_some_and(|stem| payload.name.starts_with(stem))
    };
    ports.iter().filter(qualifies).max_by_key(|valid| valid.name.len())
}

/// Throughout a cycle, each port shows the value that the edge at its end samples.
fn slots(frames: &[Frame], taps: &[Tap]) -> Vec<Slot> {
    let mut slots = Vec::new();
    for cycle in frames.chunk_by(|a, b| a.cycle == b.cycle) {
        let sampled = &cycle[cycle.len() - 1];
        for frame in cycle {
            let values = taps.iter().map(|tap| match tap.valid {
                _ if tap.is_clock => Value::Known(frame.values[tap.column].to_string()),
                _ if tap.is_output && frame.cycle == 0 => Value::Unknown,
                Some(valid) if sampled.values[valid] == Word::ZERO => Value::Ignored,
                _ => Value::Known(format!("{:x}", sampled.values[tap.column])),
            });
            let (cycle, duration) = (frame.cycle, frame.duration);
            slots.push(Slot { cycle, duration, values: values.collect() });
        }
    }
    slots
}
