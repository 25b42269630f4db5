//! DMA between strided views of external buffers and packed copies in SRAM.

use super::{Emitter, MAX_COUNT};
use crate::program::Direction;
use crate::task::{BufferId, View, boxes};
use lacuna_isa::{ROW_BITS, SEQUENCE_ENTRIES, Transfer};

/// A sequence entry that reads the next `n` rows is `BAND | n`.
const BAND: i32 = 0x100;
const LONGEST_BAND: usize = 0xff;

/// Elements of an external buffer, and where their packed copy is.
pub(super) struct Staged {
    pub view: View,
    pub shape: Vec<usize>,
    pub scratch: usize,
}

/// The axes along which a view really moves, in the order of memory: largest stride first.
fn moving_axes(view: &View, shape: &[usize]) -> Vec<usize> {
    let mut axes: Vec<usize> =
        (0..shape.len()).filter(|&axis| shape[axis] > 1 && view.strides[axis] != 0).collect();
    axes.sort_by_key(|&axis| std::cmp::Reverse(view.strides[axis].abs()));
    axes
}

impl Emitter<'_> {
    /// The scratch space that `shape` elements of `view` need.
    pub(super) fn staged_bytes(&self, view: &View, shape: &[usize]) -> usize {
        match self.placement.places[view.buffer].sram {
            Some(_) => 0,
            None => moving_axes(view, shape).iter().map(|&axis| shape[axis]).product(),
        }
    }

    /// `view` with SRAM addresses: in place if its buffer is there, or else packed from `scratch` on.
    pub(super) fn in_sram(&self, view: &View, shape: &[usize], scratch: usize) -> View {
        if let Some(address) = self.placement.places[view.buffer].sram {
            return View { offset: view.offset + address as isize, ..view.clone() };
        }
        let mut packed =
            View { buffer: view.buffer, offset: scratch as isize, strides: vec![0; shape.len()] };
        let mut stride = 1;
        for axis in moving_axes(view, shape).into_iter().rev() {
            packed.strides[axis] = stride;
            if view.strides[axis] < 0 {
                packed = packed.stepping(axis, shape[axis] - 1, -1);
            }
            stride *= shape[axis] as isize;
        }
        packed
    }

    /// Loads or stores the copy that [`in_sram`](Self::in_sram) describes, if it is one.
    pub(super) fn stage(
        &mut self,
        direction: Direction,
        view: &View,
        shape: &[usize],
        scratch: usize,
    ) {
        if self.placement.places[view.buffer].sram.is_none() && !shape.contains(&0) {
            self.transfer(direction, view, shape, scratch);
        }
    }

    /// Stores a part's results, or with `defer` leaves that until the next part has begun, so that
    /// the DMA works while that one computes. A store left earlier is made now.
    pub(super) fn store_part(&mut self, part: Staged, defer: bool) {
        self.flush_store();
        self.deferred = Some(part);
        if !defer {
            self.flush_store();
        }
    }

    pub(super) fn flush_store(&mut self) {
        if let Some(Staged { view, shape, scratch }) = self.deferred.take() {
            self.stage(Direction::Store, &view, &shape, scratch);
        }
    }

    pub(super) fn transfer_whole(&mut self, direction: Direction, buffer: BufferId) {
        let place = &self.placement.places[buffer];
        let address = place.sram.expect("only a buffer in SRAM is moved whole");
        self.transfer(direction, &View::dense(buffer, &[place.bytes]), &[place.bytes], address);
    }

    fn transfer(&mut self, direction: Direction, view: &View, shape: &[usize], mut sram: usize) {
        let mut offset =
            self.placement.places[view.buffer].external.expect("the buffer is external") as isize
                + view.offset;
        let mut row_bytes = 1;
        // (count, stride), innermost first.
        let mut loops: Vec<(usize, usize)> = Vec::new();
        for axis in moving_axes(view, shape).into_iter().rev() {
            let (count, stride) = (shape[axis], view.strides[axis].unsigned_abs());
            offset += view.strides[axis].min(0) * (count as isize - 1);
            match loops.last_mut() {
                None if stride == row_bytes => row_bytes *= count,
                Some(inner) if stride == inner.0 * inner.1 && inner.0 * count <= MAX_COUNT => {
                    inner.0 *= count
                }
                _ => loops.push((count, stride)),
            }
        }

        // The strided reader takes over up to two loops; each step of the others is a command.
        let fits = |value: usize| value < 1 << ROW_BITS;
        let mut transfer = Transfer {
            last_byte: row_bytes as i64 - 1,
            rows: 1,
            superstride: 1,
            ..Transfer::default()
        };
        if loops.first().is_some_and(|&(count, stride)| fits(count) && fits(stride)) {
            let (rows, pitch) = loops.remove(0);
            (transfer.rows, transfer.pitch) = (rows as i64, pitch as i64);
            if let Some(&(passes, stride)) = loops.first()
                && stride % pitch == 0
                && fits(passes * (stride / pitch + rows))
                && rows - 1 <= SEQUENCE_ENTRIES * LONGEST_BAND
            {
                loops.remove(0);
                let bands = (1..rows)
                    .step_by(LONGEST_BAND)
                    .map(|row| BAND | (rows - row).min(LONGEST_BAND) as i32);
                let bands: Vec<i32> = bands.collect();
                self.program.need_sequence(&bands);
                transfer.rows *= passes as i64;
                (transfer.superstride, transfer.loop_size) =
                    ((stride / pitch) as i64, bands.len() as i64);
            }
        }
        loops.reverse();
        let whole: Vec<_> = loops.iter().map(|&(count, _)| 0..count).collect();
        for at in boxes(&whole, &vec![1; loops.len()]) {
            let distance: usize =
                at.iter().zip(&loops).map(|(index, (_, stride))| index.start * stride).sum();
            self.program.transfer(
                direction,
                Transfer { offset: offset as i64 + distance as i64, sram: sram as i64, ..transfer },
            );
            sram += transfer.rows as usize * row_bytes;
        }
    }
}
