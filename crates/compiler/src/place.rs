//! Decides where each buffer lives.

use crate::lower::Lowered;
use crate::target::Target;
use crate::task::{BufferId, Work};
use lacuna_isa::{ALIGNMENT, FOOTER_BYTES};
use std::ops::Range;

#[derive(Clone, Debug, Default)]
pub(crate) struct Place {
    pub bytes: usize,
    /// Its address, if it stays in SRAM from its first use to its last.
    pub sram: Option<usize>,
    /// Its offset from the end of the program, if it is in external memory.
    pub external: Option<usize>,
    /// In SRAM it is laid out by group, then pixel, with a slice for each: this many bytes a group.
    pub block_bytes: Option<usize>,
}

pub(crate) struct Placement {
    pub places: Vec<Place>,
    /// For each task: SRAM free for its own use, and the buffers to load before and store after it.
    pub scratch: Vec<Range<usize>>,
    pub loads: Vec<Vec<BufferId>>,
    pub stores: Vec<Vec<BufferId>>,
    /// External memory starts with the rest of the image: constants, this state, and the footer.
    pub state: Range<usize>,
    pub external_bytes: usize,
}

/// What is occupied during each task.
struct Timeline(Vec<Vec<Range<usize>>>);

impl Timeline {
    /// The gaps below `capacity` that stay free throughout `life`, lowest first.
    fn gaps(&self, life: Range<usize>, capacity: usize) -> Vec<Range<usize>> {
        let mut taken: Vec<Range<usize>> = self.0[life].iter().flatten().cloned().collect();
        taken.sort_unstable_by_key(|range| range.start);
        taken.push(capacity..capacity);
        let mut free_from = 0;
        let gap_before = |range: Range<usize>| {
            let gap = free_from..range.start;
            free_from = free_from.max(range.end);
            gap
        };
        taken.into_iter().map(gap_before).filter(|gap| !gap.is_empty()).collect()
    }

    /// Largest first, each at the lowest address that is free for its life.
    fn fit(
        tasks: usize,
        wanted: &[(usize, Range<usize>)],
        capacity: usize,
    ) -> (Self, Vec<Option<usize>>) {
        let mut timeline = Self(vec![vec![]; tasks]);
        let mut addresses = vec![None; wanted.len()];
        let mut order: Vec<usize> =
            (0..wanted.len()).filter(|&id| !wanted[id].1.is_empty()).collect();
        order.sort_by_key(|&id| std::cmp::Reverse(wanted[id].0));
        for id in order {
            let (bytes, life) = wanted[id].clone();
            if let Some(gap) =
                timeline.gaps(life.clone(), capacity).into_iter().find(|gap| gap.len() >= bytes)
            {
                addresses[id] = Some(gap.start);
                timeline.0[life]
                    .iter_mut()
                    .for_each(|taken| taken.push(gap.start..gap.start + bytes));
            }
        }
        (timeline, addresses)
    }
}

pub(crate) fn place(lowered: &Lowered, target: &Target) -> Placement {
    let (buffers, tasks) = (&lowered.buffers, lowered.tasks.len());
    let mut lives: Vec<Range<usize>> = vec![0..0; buffers.len()];
    let mut last_writes = vec![None; buffers.len()];
    for (step, task) in lowered.tasks.iter().enumerate() {
        task.work.writes().into_iter().for_each(|id| last_writes[id] = Some(step));
        for id in task.work.reads().into_iter().chain(task.work.writes()) {
            lives[id] = if lives[id].is_empty() { step } else { lives[id].start }..step + 1;
        }
    }

    let blocks = blocked_layouts(lowered, target);
    let sizes = buffers
        .iter()
        .zip(&blocks)
        .map(|(buffer, blocks)| blocks.map_or(buffer.bytes, |(groups, bytes)| groups * bytes));
    let wanted: Vec<(usize, Range<usize>)> = sizes.zip(lives.iter().cloned()).collect();
    let (mut timeline, mut addresses) = Timeline::fit(tasks, &wanted, target.sram_bytes);
    if addresses.iter().zip(&lives).any(|(address, life)| address.is_none() && !life.is_empty()) {
        // Whatever stays outside must be staged, so keep room for that.
        (timeline, addresses) = Timeline::fit(tasks, &wanted, target.sram_bytes / 4 * 3);
    }
    let scratch = (0..tasks).map(|step| {
        timeline.gaps(step..step + 1, target.sram_bytes).into_iter().max_by_key(Range::len)
    });

    let place = |id: BufferId| Place {
        bytes: buffers[id].bytes,
        sram: addresses[id],
        external: None,
        block_bytes: addresses[id].and(blocks[id]).map(|(_, bytes)| bytes),
    };
    let mut placement = Placement {
        places: (0..buffers.len()).map(place).collect(),
        scratch: scratch.map(Option::unwrap_or_default).collect(),
        loads: vec![vec![]; tasks],
        stores: vec![vec![]; tasks],
        state: 0..0,
        external_bytes: 0,
    };
    for (id, buffer) in buffers.iter().enumerate().filter(|(id, _)| addresses[*id].is_some()) {
        if buffer.is_given() {
            placement.loads[lives[id].start].push(id);
        }
        if let Some(step) = last_writes[id].filter(|_| buffer.is_output) {
            placement.stores[step].push(id);
        }
    }
    place_externally(&mut placement, lowered, &lives);
    placement
}

/// Constants and state, then inputs and outputs, then the tensors that spill, which may share space.
fn place_externally(placement: &mut Placement, lowered: &Lowered, lives: &[Range<usize>]) {
    let padded = |id: BufferId| lowered.buffers[id].bytes.next_multiple_of(ALIGNMENT);
    let mut end = 0;
    for constants in [true, false] {
        for (id, buffer) in lowered.buffers.iter().enumerate() {
            let is_needed =
                buffer.is_input || buffer.is_output || (constants && !lives[id].is_empty());
            if is_needed && buffer.state.is_none() && buffer.constant.is_some() == constants {
                placement.places[id].external = Some(end);
                end += padded(id);
            }
        }
        if constants {
            placement.state = end..end;
            for (id, buffer) in lowered.buffers.iter().enumerate() {
                if let Some(offset) = buffer.state {
                    placement.places[id].external = Some(end + offset);
                    placement.state.end = placement.state.end.max(end + offset + buffer.bytes);
                }
            }
            end = (placement.state.end + FOOTER_BYTES).next_multiple_of(ALIGNMENT);
        }
    }
    let spilled = placement.places.iter().enumerate().map(|(id, place)| {
        match place.sram.or(place.external) {
            Some(_) => (0, 0..0),
            None => (padded(id), lives[id].clone()),
        }
    });
    let (_, offsets) = Timeline::fit(lowered.tasks.len(), &spilled.collect::<Vec<_>>(), usize::MAX);
    placement.external_bytes = end;
    for (id, offset) in
        offsets.into_iter().enumerate().filter_map(|(id, offset)| Some((id, end + offset?)))
    {
        placement.places[id].external = Some(offset);
        placement.external_bytes = placement.external_bytes.max(offset + padded(id));
    }
}

/// (groups, bytes a group) for each buffer that a depthwise layer would rather read in blocks,
/// and that all its other users can handle so.
fn blocked_layouts(lowered: &Lowered, target: &Target) -> Vec<Option<(usize, usize)>> {
    let buffers = &lowered.buffers;
    let mut wanted = vec![false; buffers.len()];
    let mut possible: Vec<bool> =
        buffers.iter().map(|buffer| !buffer.is_given() && !buffer.is_output).collect();
    let mut channels = vec![None; buffers.len()];
    for task in &lowered.tasks {
        let Work::Sliding(sliding) = &task.work else {
            task.work
                .reads()
                .into_iter()
                .chain(task.work.writes())
                .for_each(|id| possible[id] = false);
            continue;
        };
        wanted[sliding.input.buffer] |= target.gains_from_blocks(sliding) && target.lookahead > 1;
        possible[sliding.input.buffer] &= !sliding.is_conv();
        possible[sliding.output.buffer] &= !sliding.finish.raw;
        sliding.factor().into_iter().for_each(|factor| possible[factor.map.buffer] = false);
        let (group, width) = (target.slice_and_group(sliding).1, target.vector_width());
        possible[sliding.output.buffer] &=
            group == width || sliding.output.shape[2] <= group.min(width);
        for map in [sliding.input, sliding.output] {
            possible[map.buffer] &=
                *channels[map.buffer].get_or_insert(map.shape[2]) == map.shape[2];
        }
    }
    let layout = |id: BufferId| {
        let channels = channels[id].filter(|_| wanted[id] && possible[id])?;
        Some((
            channels.div_ceil(target.vector_width()),
            buffers[id].bytes / channels * target.lanes,
        ))
    };
    (0..buffers.len()).map(layout).collect()
}
