//! Strided element-wise tasks, on the vector unit.

use super::transfer::Staged;
use super::{Emitter, MAX_COUNT, writing};
use crate::program::{Direction, step};
use crate::task::{Elementwise, View, boxes};
use lacuna_isa::{Results, Window};
use std::ops::Range;

/// Smaller parts lose more to their commands than they gain by overlapping with the DMA.
pub(super) const OVERLAPPED_BYTES: usize = 4096;

/// The shape without axes of length one, and with neighbours joined where every view allows.
pub(super) fn simplified(shape: &[usize], views: &mut [View]) -> Vec<usize> {
    let mut shape = shape.to_vec();
    for axis in (0..shape.len()).rev() {
        let joins =
            |view: &View| view.strides[axis] == view.strides[axis + 1] * shape[axis + 1] as isize;
        if axis + 1 < shape.len() && views.iter().all(joins) {
            shape[axis + 1] *= shape[axis];
        } else if shape[axis] > 1 {
            continue;
        }
        shape.remove(axis);
        views.iter_mut().for_each(|view| _ = view.strides.remove(axis));
    }
    shape
}

impl Emitter<'_> {
    pub(super) fn elementwise(&mut self, task: &Elementwise) -> Result<(), String> {
        let mut views: Vec<View> =
            task.sources.iter().chain([&task.destination]).cloned().collect();
        let shape = simplified(&task.shape, &mut views);
        let mut tile: Vec<usize> = shape.iter().map(|&size| size.min(MAX_COUNT)).collect();
        let needs = |tile: &[usize]| views.iter().map(|view| self.staged_bytes(view, tile)).sum();
        // Parts use the halves of the scratch space in turn, so the DMA fills one while the other is used.
        let half = self.scratch.len() / 2;
        let alternates = half >= OVERLAPPED_BYTES && half < needs(&tile);
        let room = if alternates { half } else { self.scratch.len() };
        while room < needs(&tile) {
            let outermost =
                tile.iter_mut().find(|size| **size > 1).ok_or("it does not fit; raise sram_kib")?;
            *outermost = outermost.div_ceil(2);
        }

        let whole: Vec<Range<usize>> = shape.iter().map(|&size| 0..size).collect();
        for (index, part) in boxes(&whole, &tile).enumerate() {
            let (origin, size): (Vec<usize>, Vec<usize>) =
                part.iter().map(|range| (range.start, range.len())).unzip();
            let mut free = self.scratch.start + if alternates { index % 2 * half } else { 0 };
            let mut sources = Vec::new();
            for view in &views[..task.sources.len()] {
                let view = view.clone().from(&origin);
                sources.push(self.in_sram(&view, &size, free));
                self.stage(Direction::Load, &view, &size, free);
                free += self.staged_bytes(&view, &size);
            }
            let view = views[task.sources.len()].clone().from(&origin);
            let destination = self.in_sram(&view, &size, free);
            self.in_place(task, &size, &sources, &destination);
            self.store_part(Staged { view, shape: size, scratch: free }, alternates);
            self.program.check_size()?;
        }
        Ok(())
    }

    /// The commands for one box, whose views hold SRAM addresses.
    fn in_place(
        &mut self,
        task: &Elementwise,
        shape: &[usize],
        sources: &[View],
        destination: &View,
    ) {
        let width = self.target.vector_width();
        let is_contiguous =
            |axis: usize| sources.iter().chain([destination]).all(|view| view.strides[axis] == 1);
        let mut axes: Vec<usize> = (0..shape.len()).filter(|&axis| shape[axis] > 1).collect();
        let run = axes
            .iter()
            .position(|&axis| is_contiguous(axis))
            .map_or(1, |at| shape[axes.remove(at)]);
        // The two longest other axes become hardware loops; each step of the rest is a command.
        axes.sort_by_key(|&axis| shape[axis]);
        let [columns, rows] = [axes.pop(), axes.pop()].map(|axis| {
            let stride = |view: &View| axis.map_or(0, |axis| step(shape[axis], view.strides[axis]));
            (
                axis.map_or(1, |axis| shape[axis]),
                sources.first().map_or(0, stride),
                stride(destination),
            )
        });
        let outer: Vec<Range<usize>> = (0..shape.len())
            .map(|axis| 0..if axes.contains(&axis) { shape[axis] } else { 1 })
            .collect();
        for at in boxes(&outer, &vec![1; shape.len()]) {
            let origin: Vec<usize> = at.iter().map(|index| index.start).collect();
            let address = |view: &View| view.clone().from(&origin).offset as i64;
            let source = sources.first().map_or(0, address);
            let (positions, results) = writing([rows.0, columns.0, run], width, task.finish);
            let window = Window {
                last_tap_row: sources.len().saturating_sub(1) as i64,
                // With no source, nothing is read and every tap is the fill value, zero.
                last_chunk_bytes: if sources.is_empty() { 0 } else { run.min(width) as i64 },
                source,
                group_step: width as i64,
                y_step: rows.1,
                y_tap_step: sources.last().map_or(0, address) - source,
                x_step: columns.1,
                ..Window::default()
            };
            let results = Results {
                destination: address(destination),
                destination_group_step: width as i64,
                destination_row_step: rows.2,
                destination_column_step: columns.2,
                ..results
            };
            self.program.vector(&positions, &window, &results, &task.function);
        }
    }
}
