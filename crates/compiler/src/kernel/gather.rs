//! Copies the rows of a table that computed indices name.

use super::{Kernel, PARAMETERS};
use lacuna_vector_isa::Type::{I8, I32};
use lacuna_vector_isa::registers::*;
use lacuna_vector_isa::{Builder, List};

/// Four registers' worth.
const BURST_BYTES: usize = 64;
/// Cycles to fetch an index and decide on it, and to move a burst.
const INDEX_CYCLES: u64 = 70;
const BURST_CYCLES: u64 = 24;

/// Works on some consecutive rows of a table, and skips each index that names another. Each pair of
/// strides is for the table, then for the destination.
#[derive(Clone, Copy, Debug, PartialEq)]
pub(crate) struct Gatherer {
    /// The rows of the whole table, and those at hand.
    pub length: usize,
    pub rows: usize,
    pub indices: usize,
    pub row_bytes: usize,
    pub row_strides: [isize; 2],
    /// Tables that the same indices apply to.
    pub planes: usize,
    pub plane_strides: [isize; 2],
}

impl Gatherer {
    /// Its parameters are the addresses of the rows, the indices and the destination, and the number
    /// of the first row.
    pub(super) fn kernel(self) -> Kernel {
        let [table, indices, destination, first_row, ..] = PARAMETERS;
        let (from, to, row, number, indices_left, planes_left) = (A4, A5, S0, S1, S2, S3);
        let (bursts, rest) = (self.row_bytes / BURST_BYTES, self.row_bytes % BURST_BYTES);
        let add = |b: &mut Builder, pointer: Scalar, bytes: isize| {
            b.constant(number, bytes as i32);
            b.add(pointer, pointer, number);
        };
        let copy = |b: &mut Builder, count: Count| {
            b.vlds(I8, List::new(V0, 1, 4), from.advance(), count);
            b.vsts(I8, List::new(V0, 1, 4), to.advance(), count);
        };
        let mut b = Builder::new();
        b.setn(N0, BURST_BYTES as i32);
        b.setn(N1, rest as i32);
        b.setn(N2, 1);
        b.constant(indices_left, self.indices as i32);
        b.count_down(indices_left, |b| {
            b.vld(I32, V4, indices.advance(), N2);
            b.vget(I32, C0, V4, 0);
            b.constant(number, self.length as i32 - 1);
            b.cget(row, C0);
            b.max(row, row, 0);
            b.min(row, row, number);
            b.sub(row, row, first_row);
            let skip = b.label();
            b.constant(number, self.rows as i32);
            b.bgeu(row, number, skip);
            b.constant(number, self.row_strides[0] as i32);
            b.mul(row, row, number);
            b.add(from, table, row);
            b.add(to, destination, 0);
            b.constant(planes_left, self.planes as i32);
            b.count_down(planes_left, |b| {
                b.constant(number, bursts as i32);
                b.repeat(number, |b| copy(b, N0));
                copy(b, N1);
                add(b, from, self.plane_strides[0] - self.row_bytes as isize);
                add(b, to, self.plane_strides[1] - self.row_bytes as isize);
            });
            b.bind(skip);
            add(b, destination, self.row_strides[1]);
        });
        b.halt();
        let copying = (self.planes * (bursts + 2)) as u64 * BURST_CYCLES;
        Kernel { code: b, cycles: self.indices as u64 * (INDEX_CYCLES + copying) }
    }
}
