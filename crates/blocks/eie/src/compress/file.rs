//! The `.eie` file. `docs/compress.md` gives its layout.

use super::Compressed;
use super::huffman::{self, Code, Stream};
use crate::error::{Error, require};
use crate::matrix::{Matrix, shares};
use crate::model::Layer;
use bitvec::prelude::*;

const MAGIC: &[u8; 8] = b"LACUNEIE";
const FORMAT: u16 = 1;

impl Compressed {
    /// The contents of a `.eie` file.
    pub fn to_bytes(&self) -> Vec<u8> {
        let shares = shares([&self.matrix], self.pes, self.gap_bits);
        // One more gap than can be stored ends a column.
        let end_of_column = 1 << self.gap_bits;
        let mut gap_counts = vec![0; end_of_column + 1];
        let mut label_counts = vec![0; self.matrix.codebook().len()];
        gap_counts[end_of_column] = (self.pes * self.matrix.columns()) as u64;
        for entry in shares.iter().flat_map(|share| share.entries()) {
            gap_counts[usize::from(entry.gap)] += 1;
            label_counts[usize::from(entry.value)] += 1;
        }

        let has_bias = self.bias.iter().any(|&bias| bias != 0.0);
        let mut bytes = [&MAGIC[..], &FORMAT.to_le_bytes()].concat();
        for side in [self.matrix.rows(), self.matrix.columns()] {
            bytes.extend((side as u32).to_le_bytes());
        }
        let shared = &self.matrix.codebook()[1..];
        bytes.extend([self.pes, self.index_bits, self.gap_bits, shared.len()].map(|n| n as u8));
        bytes.extend([
            self.fraction_bits as u8,
            self.shift as u8,
            self.relu.into(),
            has_bias.into(),
        ]);
        bytes.extend(shared.iter().flat_map(|weight| weight.to_le_bytes()));
        bytes.extend(self.bias.iter().filter(|_| has_bias).flat_map(|bias| bias.to_le_bytes()));
        let [gaps, labels] = [gap_counts, label_counts].map(|counts| {
            let lengths = huffman::lengths(&counts);
            bytes.extend(&lengths);
            Code::new(&lengths).expect("Huffman's lengths make a prefix code")
        });

        let mut stream = Stream::from_vec(bytes);
        for column in 0..self.matrix.columns() {
            for share in &shares {
                for entry in share.column(column) {
                    gaps.write(entry.gap.into(), &mut stream);
                    labels.write(entry.value.into(), &mut stream);
                }
                gaps.write(end_of_column, &mut stream);
            }
        }
        stream.set_uninitialized(false);
        let mut bytes = stream.into_vec();
        bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
        bytes
    }

    /// Reads a `.eie` file. The error reads well after the file's name.
    pub fn from_bytes(bytes: &[u8]) -> Result<Self, Error> {
        let mut rest = Cursor(bytes);
        require!(
            rest.array() == Some(*MAGIC),
            "is not a compressed layer; make one with `lacuna compress`"
        );
        let format = rest.array().map_or(FORMAT, u16::from_le_bytes);
        require!(format == FORMAT, "has format {format}, and this version reads format {FORMAT}");
        let intact = rest.0.split_last_chunk().filter(|(_, checksum)| {
            crc32fast::hash(&bytes[..bytes.len() - 4]) == u32::from_le_bytes(**checksum)
        });
        let damaged = |fault: &str| Error::Input(format!("is damaged: {fault}"));
        let (body, _) =
            intact.ok_or_else(|| damaged("its checksum is wrong, or it is cut short"))?;
        parse(Cursor(body)).ok_or_else(|| damaged("its contents do not describe a layer"))
    }
}

struct Cursor<'a>(&'a [u8]);

impl<'a> Cursor<'a> {
    fn take(&mut self, count: usize) -> Option<&'a [u8]> {
        self.0.split_off(..count)
    }

    fn array<const N: usize>(&mut self) -> Option<[u8; N]> {
        self.take(N)?.try_into().ok()
    }
}

fn parse(mut rest: Cursor) -> Option<Compressed> {
    let rows = u32::from_le_bytes(rest.array()?) as usize;
    let columns = u32::from_le_bytes(rest.array()?) as usize;
    Matrix::check_shape(rows, columns, rows.checked_mul(columns)?).ok()?;
    let [pes, index_bits, gap_bits, shared] = rest.array()?.map(usize::from);
    let [fraction_bits, shift, relu, has_bias] = rest.array()?.map(u32::from);
    let legal = (1..=64).contains(&pes)
        && (1..=8).contains(&index_bits)
        && (1..=8).contains(&gap_bits)
        && shared < 1 << index_bits
        && fraction_bits + shift <= Layer::MAX_SHIFT
        && relu.max(has_bias) <= 1;
    legal.then_some(())?;

    let mut codebook = vec![0];
    for _ in 0..shared {
        codebook.push(i16::from_le_bytes(rest.array()?));
    }
    let mut bias = vec![0.0; rows];
    for bias in bias.iter_mut().filter(|_| has_bias == 1) {
        *bias = Some(f64::from_le_bytes(rest.array()?)).filter(|bias| bias.is_finite())?;
    }
    let end_of_column = 1 << gap_bits;
    let gap_code = Code::new(rest.take(end_of_column + 1)?)?;
    let label_code = Code::new(rest.take(codebook.len())?)?;

    let mut stream = rest.0.view_bits::<Msb0>().iter().by_vals();
    let mut labels = vec![0; rows * columns];
    for column in labels.chunks_mut(rows) {
        for pe in 0..pes {
            let mut next = pe;
            loop {
                let gap = gap_code.read(&mut stream)?;
                if gap == end_of_column {
                    break;
                }
                next += gap * pes;
                *column.get_mut(next)? = label_code.read(&mut stream)? as u8;
                next += pes;
            }
        }
    }
    let matrix = Matrix::from_columns(rows, codebook, labels);
    let relu = relu == 1;
    let layer = Compressed { matrix, fraction_bits, bias, shift, relu, pes, index_bits, gap_bits };
    // Only the last byte's padding may be left.
    (stream.len() < 8).then_some(layer)
}
