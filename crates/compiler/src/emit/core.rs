//! Tasks for the vector core: cut to fit, staged, and run by kernels.

use super::Emitter;
use super::elementwise::{OVERLAPPED_BYTES, simplified};
use crate::kernel::{Gatherer, Job, LONGEST_AXIS};
use crate::program::{Access, Direction};
use crate::task::{Computation, Core, View, boxes};
use std::ops::Range;

/// Elements of `width` bytes, as bytes: the view and the shape gain a last axis.
#[derive(Clone, PartialEq)]
struct Bytes {
    view: View,
    shape: Vec<usize>,
}

impl Bytes {
    fn new(view: &View, width: usize, shape: &[usize]) -> Self {
        let moving = |(&length, &stride): (&usize, &isize)| if stride == 0 { 1 } else { length };
        Self {
            view: View { strides: [&view.strides[..], &[1]].concat(), ..view.clone() },
            shape: shape.iter().zip(&view.strides).map(moving).chain([width]).collect(),
        }
    }

    /// From the lowest address to the highest.
    fn hull(&self) -> Range<i64> {
        let travel = |(&length, &stride): (&usize, &isize)| (length as i64 - 1) * stride as i64;
        let travels = self.shape.iter().zip(&self.view.strides).map(travel);
        let start = self.view.offset as i64;
        travels.fold(start..start + 1, |hull, by| hull.start + by.min(0)..hull.end + by.max(0))
    }
}

impl Emitter<'_> {
    pub(super) fn core(&mut self, task: &Core) -> Result<(), String> {
        let mut task = task.clone();
        if let Computation::Map { .. } = task.computation {
            task.shape = simplified(&task.shape, &mut task.views);
        }
        let (tables, free) = self.stage_tables(&task)?;
        let room = self.scratch.end - free;
        let is_gather = matches!(task.computation, Computation::Gather);
        // Parts use the halves of the scratch space in turn, so the DMA fills one while the other is used.
        let needs: usize = self.core_needs(&task, &task.shape).iter().sum();
        let alternates = !is_gather && room / 2 >= OVERLAPPED_BYTES && room / 2 < needs;
        let tile = self.core_tile(&task, if alternates { room / 2 } else { room })?;
        let needs = self.core_needs(&task, &tile);

        let mut held: [Vec<Option<Bytes>>; 2] = [0, 1].map(|_| vec![None; task.sources]);
        let mut unstored: Vec<(Bytes, usize)> = Vec::new();
        let whole: Vec<Range<usize>> = task.shape.iter().map(|&length| 0..length).collect();
        for (index, part) in boxes(&whole, &tile).enumerate() {
            let (origin, size): (Vec<usize>, Vec<usize>) =
                part.iter().map(|range| (range.start, range.len())).unzip();
            let half = if alternates { index % 2 } else { 0 };
            let mut scratch = free + half * (room / 2);
            let (mut in_sram, mut results) = (Vec::new(), Vec::new());
            for (at, (view, &width)) in task.views.iter().zip(&task.widths).enumerate() {
                let bytes = Bytes::new(&view.clone().from(&origin), width, &size);
                in_sram.push(self.in_sram(&bytes.view, &bytes.shape, scratch));
                if at >= task.sources {
                    results.push((bytes, scratch));
                } else if held[half][at].replace(bytes.clone()).as_ref() != Some(&bytes) {
                    self.stage(Direction::Load, &bytes.view, &bytes.shape, scratch);
                }
                scratch += needs[at];
            }
            in_sram.iter_mut().for_each(|view| _ = view.strides.pop());
            self.run_kernels(&task, &part, in_sram, &tables)?;

            // A gather's results are complete once the table's last rows have been by.
            if is_gather && part[Core::TABLE_ROWS].end < task.shape[Core::TABLE_ROWS] {
                continue;
            }
            if alternates {
                std::mem::swap(&mut results, &mut unstored);
            }
            self.store_all(results);
        }
        self.store_all(unstored);
        Ok(())
    }

    fn store_all(&mut self, results: Vec<(Bytes, usize)>) {
        for (Bytes { view, shape }, scratch) in results {
            self.stage(Direction::Store, &view, &shape, scratch);
        }
    }

    /// Where each table is in SRAM, and where the scratch space after them starts.
    fn stage_tables(&mut self, task: &Core) -> Result<(Vec<Range<usize>>, usize), String> {
        let (mut tables, mut free) = (Vec::new(), self.scratch.start);
        for &buffer in task.tables() {
            let shape = [self.placement.places[buffer].bytes];
            let view = View::dense(buffer, &shape);
            let (address, staged) =
                (self.in_sram(&view, &shape, free).offset, self.staged_bytes(&view, &shape));
            if free + staged > self.scratch.end {
                return Err("its tables do not fit; raise sram_kib".into());
            }
            self.stage(Direction::Load, &view, &shape, free);
            tables.push(address as usize..address as usize + shape[0]);
            free += staged;
        }
        Ok((tables, free))
    }

    /// The scratch space for each operand of a part of `size`.
    fn core_needs(&self, task: &Core, size: &[usize]) -> Vec<usize> {
        let operands = task.views.iter().zip(&task.widths);
        let bytes = operands.map(|(view, &width)| Bytes::new(view, width, size));
        bytes.map(|bytes| self.staged_bytes(&bytes.view, &bytes.shape)).collect()
    }

    /// The size of parts that fit `room`.
    fn core_tile(&self, task: &Core, room: usize) -> Result<Vec<usize>, String> {
        let mut tile: Vec<usize> =
            task.shape.iter().map(|&length| length.min(LONGEST_AXIS)).collect();
        loop {
            let needs = self.core_needs(task, &tile);
            if needs.iter().sum::<usize>() <= room {
                return Ok(tile);
            }
            let order: Vec<usize> = match task.computation {
                Computation::Map { .. } => (0..tile.len()).collect(),
                Computation::Reduce(_) => {
                    (0..tile.len()).filter(|axis| axis + 2 != tile.len()).collect()
                }
                Computation::Gather if 2 * needs[0] > room => vec![0, Core::TABLE_ROWS, 2, 1],
                Computation::Gather => vec![0, 1, 2, Core::TABLE_ROWS],
            };
            let axis = order.into_iter().find(|&axis| tile[axis] > 1);
            let axis = axis.ok_or("it does not fit; raise sram_kib")?;
            tile[axis] = tile[axis].div_ceil(2);
        }
    }

    /// The calls for one part, whose `views` hold SRAM addresses. A kernel loops over three axes, or
    /// a gather's four, and each step of the others is a call.
    fn run_kernels(
        &mut self,
        task: &Core,
        part: &[Range<usize>],
        mut views: Vec<View>,
        tables: &[Range<usize>],
    ) -> Result<(), String> {
        let mut size: Vec<usize> = part.iter().map(Range::len).collect();
        let mut axes: Vec<usize> = (0..size.len()).collect();
        let looped = match task.computation {
            Computation::Map { .. } => {
                let is_run = |axis: usize| {
                    let steps = views.iter().map(|view| view.strides[axis]).zip(&task.widths);
                    steps.into_iter().all(|(step, &width)| step == 0 || step == width as isize)
                };
                // Three axes of length one stand in for those that the part lacks.
                let (spare, run) = (size.len(), axes.pop_if(|axis| is_run(*axis)));
                size.extend([1; 3]);
                views.iter_mut().for_each(|view| view.strides.extend([0; 3]));
                axes.extend([spare, spare + 1]);
                axes.sort_by_key(|&axis| size[axis]);
                axes.push(run.unwrap_or(spare + 2));
                3
            }
            Computation::Reduce(_) => 3,
            Computation::Gather => 4,
        };
        let looped = axes.split_off(axes.len() - looped);
        let stride = |view: &View, at: usize| {
            if size[looped[at]] > 1 { view.strides[looped[at]] } else { 0 }
        };
        let shape = [0, 1, 2].map(|at| size[looped[at]]);
        let strides = views.iter().map(|view| [0, 1, 2].map(|at| stride(view, at))).collect();
        let job = match task.computation.clone() {
            Computation::Map { routine, .. } => Job::Map {
                shape,
                strides,
                tables: tables.iter().map(|table| table.start).collect(),
                routine,
            },
            Computation::Reduce(reducer) => Job::Reduce { shape, strides, reducer },
            Computation::Gather => Job::Gather(Gatherer {
                length: task.shape[Core::TABLE_ROWS],
                rows: size[Core::TABLE_ROWS],
                indices: shape[1],
                row_bytes: shape[2],
                row_strides: [stride(&views[0], Core::TABLE_ROWS), stride(&views[2], 1)],
                planes: shape[0],
                plane_strides: [stride(&views[0], 0), stride(&views[2], 0)],
            }),
        };
        let first_row = matches!(job, Job::Gather(_)).then(|| part[Core::TABLE_ROWS].start);

        let each: Vec<usize> = (0..size.len())
            .map(|axis| if looped.contains(&axis) { size[axis] } else { 1 })
            .collect();
        for at in boxes(&size.iter().map(|&length| 0..length).collect::<Vec<_>>(), &each) {
            let origin: Vec<usize> = at.iter().map(|range| range.start).collect();
            let operands = views.iter().zip(&task.widths);
            let operands: Vec<Bytes> = operands
                .map(|(view, &width)| Bytes::new(&view.clone().from(&origin), width, &each))
                .collect();
            let addresses = operands.iter().map(|operand| operand.view.offset as usize);
            let call =
                self.kernels.call(job.clone(), &addresses.chain(first_row).collect::<Vec<_>>());
            let mut reads: Vec<Range<i64>> = operands.iter().map(Bytes::hull).collect();
            let writes = reads.split_off(task.sources);
            reads.extend(tables.iter().map(|table| table.start as i64..table.end as i64));
            let access = Access { reads, writes, ..Access::default() };
            self.program.core(call.origin, &call.words, access, call.cycles);
            self.program.check_size()?;
        }
        Ok(())
    }
}
