//! A timing diagram, and the layout that its text and its picture share.

use std::ops::Range;

/// Characters in a row of the diagram, not counting the names.
const PAGE_WIDTH: usize = 100;
/// Characters in half a period of the fastest clock.
const HALF_PERIOD_WIDTH: u64 = 2;
/// Cycles drawn at each end of a longer stretch in which only the clock moves.
const IDLE_CYCLES_KEPT: usize = 3;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Shape {
    Clock,
    Bit,
    Bus,
}

/// One row.
#[derive(Clone, Debug)]
pub struct Lane {
    pub name: String,
    pub shape: Shape,
}

#[derive(Clone, Debug, PartialEq, Eq)]
pub enum Value {
    /// A bus's label, or a bit's "0" or "1".
    Known(String),
    /// Depends on the state at power-up.
    Unknown,
    /// A payload whose valid signal is low.
    Ignored,
}

/// A stretch of time in which nothing changes.
#[derive(Clone, Debug)]
pub struct Slot {
    /// Rising clock edges before it.
    pub cycle: u64,
    pub duration: u64,
    /// One for each lane.
    pub values: Vec<Value>,
}

#[derive(Clone, Debug)]
pub struct Diagram {
    pub(crate) lanes: Vec<Lane>,
    slots: Vec<Slot>,
    /// The duration that is drawn [`HALF_PERIOD_WIDTH`] wide.
    unit: u64,
}

/// As much of a diagram as fits one row. Positions are in characters.
pub(crate) struct Page<'a> {
    pub width: usize,
    /// Where each cycle starts, and its heading.
    pub cycles: Vec<(usize, String)>,
    /// Each lane's runs of one value.
    pub runs: Vec<Vec<(Range<usize>, &'a Value)>>,
}

impl Diagram {
    pub fn new(lanes: Vec<Lane>, slots: Vec<Slot>) -> Self {
        let half_periods = lanes_of(&lanes, Shape::Clock).flat_map(|lane| {
            let phases = slots.chunk_by(move |a, b| a.values[lane] == b.values[lane]);
            let high = phases.filter(move |phase| phase[0].values[lane].is_high());
            high.map(|phase| phase.iter().map(|slot| slot.duration).sum::<u64>()).max()
        });
        let unit = half_periods.min().or(slots.first().map(|slot| slot.duration));
        let slots = without_long_idles(&lanes, &slots);
        Self { lanes, slots, unit: unit.unwrap_or(1).max(1) }
    }

    pub(crate) fn name_width(&self) -> usize {
        self.lanes.iter().map(|lane| lane.name.len()).fold("cycle".len(), usize::max)
    }

    pub(crate) fn pages(&self) -> Vec<Page<'_>> {
        let mut pages = Vec::new();
        let (mut start, mut end) = (0, 0);
        for cycle in self.slots.chunk_by(|a, b| a.cycle == b.cycle) {
            if end > start && self.page(start..end + cycle.len()).width > PAGE_WIDTH {
                pages.push(self.page(start..end));
                start = end;
            }
            end += cycle.len();
        }
        pages.push(self.page(start..end));
        pages
    }

    fn page(&self, range: Range<usize>) -> Page<'_> {
        let slots = &self.slots[range.clone()];
        let runs = |lane: usize| spans(slots, move |a, b| a.values[lane] == b.values[lane]);
        // Edges of several clocks have no common numbering.
        let numbered = lanes_of(&self.lanes, Shape::Clock).count() <= 1;
        let cycles = spans(slots, |a, b| a.cycle == b.cycle).map(|span| {
            let cycle = slots[span.start].cycle;
            let skips = self.slots.get(range.start + span.end).is_some_and(|s| s.cycle > cycle + 1);
            let heading = if numbered && cycle > 0 { cycle.to_string() } else { String::new() };
            (span, if skips { "...".into() } else { heading })
        });
        let cycles: Vec<(Range<usize>, String)> = cycles.collect();

        let mut labels: Vec<(Range<usize>, usize)> =
            cycles.iter().map(|(span, heading)| (span.clone(), heading.len() + 1)).collect();
        for lane in lanes_of(&self.lanes, Shape::Bus) {
            labels.extend(runs(lane).filter_map(|span| match &slots[span.start].values[lane] {
                Value::Known(label) => Some((span, label.len() + 2)),
                _ => None,
            }));
        }
        let mut edges = vec![0];
        for (index, slot) in slots.iter().enumerate() {
            let to_scale = (slot.duration * HALF_PERIOD_WIDTH).div_ceil(self.unit) as usize;
            let ending = labels.iter().filter(|(span, _)| span.end == index + 1);
            let needed = ending.map(|(span, width)| edges[span.start] + width);
            edges.push(needed.fold(edges[index] + to_scale, usize::max));
        }
        let place = |lane: usize, span: Range<usize>| {
            (edges[span.start]..edges[span.end], &slots[span.start].values[lane])
        };
        Page {
            width: edges[slots.len()],
            cycles: cycles.into_iter().map(|(span, text)| (edges[span.start], text)).collect(),
            runs: (0..self.lanes.len())
                .map(|lane| runs(lane).map(|span| place(lane, span)).collect())
                .collect(),
        }
    }
}

impl Value {
    pub(crate) fn is_high(&self) -> bool {
        matches!(self, Self::Known(level) if level != "0")
    }
}

fn lanes_of(lanes: &[Lane], shape: Shape) -> impl Iterator<Item = usize> {
    (0..lanes.len()).filter(move |&lane| lanes[lane].shape == shape)
}

/// The index ranges of the runs of slots that are `alike`.
fn spans(
    slots: &[Slot],
    alike: impl FnMut(&Slot, &Slot) -> bool,
) -> impl Iterator<Item = Range<usize>> {
    slots.chunk_by(alike).scan(0, |end, run| {
        *end += run.len();
        Some(*end - run.len()..*end)
    })
}

/// With one clock, the cycle numbers say how much was cut.
fn without_long_idles(lanes: &[Lane], slots: &[Slot]) -> Vec<Slot> {
    let single_clock = lanes_of(lanes, Shape::Clock).count() <= 1;
    let steady = |a: &Slot, b: &Slot| {
        (0..lanes.len()).all(|i| lanes[i].shape == Shape::Clock || a.values[i] == b.values[i])
    };
    let kept = slots.chunk_by(steady).flat_map(|stretch| {
        let mut cycles: Vec<&[Slot]> = stretch.chunk_by(|a, b| a.cycle == b.cycle).collect();
        if single_clock && cycles.len() > 3 * IDLE_CYCLES_KEPT {
            cycles.drain(IDLE_CYCLES_KEPT..cycles.len() - IDLE_CYCLES_KEPT);
        }
        cycles.concat()
    });
    kept.collect()
}
