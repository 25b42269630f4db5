//! Matrix Market exchange files, read into a dense matrix.

use super::fields;
use super::numeral::{self, Mark};
use crate::array::Array;
use crate::element::{Element, Number};
use crate::error::{Parsed, quoted};
use crate::limits;
use crate::text::trim;

const BANNER: &str = "%%matrixmarket";

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
}

struct Banner {
    coordinate: bool,
    /// Entries have no value, and stand for 1.
    pattern: bool,
    element: Element,
    symmetry: Symmetry,
}

fn banner_line(text: &str) -> Option<&str> {
    let mut lines = text.lines().take(10).map(trim);
    lines.find(|line| {
        line.get(..BANNER.len()).is_some_and(|start| start.eq_ignore_ascii_case(BANNER))
    })
}

pub fn has_banner(text: &str) -> bool {
    banner_line(text).is_some()
}

impl Banner {
    fn parse(text: &str) -> Parsed<Self> {
        const EXAMPLE: &str =
            "needs a first line like `%%MatrixMarket matrix coordinate real general`";
        let line = banner_line(text).ok_or(EXAMPLE)?.to_lowercase();
        let [_, "matrix", layout, field, symmetry] =
            line.split_whitespace().collect::<Vec<_>>()[..]
        else {
            return Err(EXAMPLE.into());
        };
        let unknown = |word: &str, known: &str| {
            Err(format!("the first line says {}, but only {known} matrices are read", quoted(word)))
        };
        Ok(Self {
            coordinate: match layout {
                "coordinate" => true,
                "array" if field != "pattern" => false,
                _ => return unknown(layout, "coordinate and (with values) array"),
            },
            pattern: field == "pattern",
            element: match field {
                "real" | "double" => Element::F64,
                "integer" | "unsigned-integer" | "pattern" => Element::I64,
                _ => return unknown(field, "real, integer and pattern"),
            },
            symmetry: match symmetry {
                "general" => Symmetry::General,
                "symmetric" | "hermitian" => Symmetry::Symmetric,
                "skew-symmetric" => Symmetry::Skew,
                _ => return unknown(symmetry, "general, symmetric and skew-symmetric"),
            },
        })
    }

    /// In array layout, the first row of a column that the file stores.
    fn first_row(&self, column: usize) -> usize {
        match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Symmetric => column,
            Symmetry::Skew => column + 1,
        }
    }
}

pub fn parse(text: &str) -> Parsed<Array> {
    let banner = Banner::parse(text)?;
    let mut lines = fields::lines(text);
    let (number, line) = lines.next().ok_or("has no line giving its size")?;
    let sizes: Option<Vec<usize>> =
        line.split_whitespace().take(4).map(|size| size.parse().ok()).collect();
    let (rows, columns, listed) = match (sizes.as_deref(), banner.coordinate) {
        (Some(&[rows, columns, entries]), true) => (rows, columns, Some(entries)),
        (Some(&[rows, columns]), false) => (rows, columns, None),
        (_, coordinate) => {
            let wanted = if coordinate { "ROWS COLUMNS ENTRIES" } else { "ROWS COLUMNS" };
            return Err(format!("line {number}: {} should be {wanted}", quoted(line)));
        }
    };
    let count = limits::element_count(&[rows, columns])?;
    if banner.symmetry != Symmetry::General && rows != columns {
        return Err(format!(
            "line {number}: a symmetric matrix must be square, not {rows} by {columns}"
        ));
    }
    let declared = listed.unwrap_or(match banner.symmetry {
        Symmetry::General => count,
        Symmetry::Symmetric => (count + rows) / 2,
        Symmetry::Skew => count.saturating_sub(rows) / 2,
    });
    let found = lines.clone().count();
    if found != declared {
        return Err(format!("line {number} calls for {declared} entries, but {found} follow"));
    }

    let mut bytes = vec![0; count * banner.element.size()];
    let mut stored = (0..columns)
        .flat_map(|column| (banner.first_row(column)..rows).map(move |row| (row, column)));
    for (number, line) in lines {
        let bad = |fault: &str| format!("line {number}: {} {fault}", quoted(trim(line)));
        let mut words = line.split_whitespace();
        let mut index = |limit: usize| {
            words.next()?.parse::<usize>().ok()?.checked_sub(1).filter(|&index| index < limit)
        };
        let position =
            if banner.coordinate { index(rows).zip(index(columns)) } else { stored.next() };
        let (row, column) = position.ok_or_else(|| {
            bad(&format!("needs a row from 1 to {rows} and a column from 1 to {columns}"))
        })?;
        let value = match banner.pattern {
            true => Some(Number::Integer(1)),
            false => words
                .next()
                .filter(|word| !word.contains(','))
                .and_then(|word| numeral::parse(word, Mark::Point)),
        };
        let value = value
            .filter(|_| words.next().is_none())
            .ok_or_else(|| bad("is not an entry of the kind the first line declares"))?;
        let mut add = |index: usize, sign: i8| {
            accumulate(&mut bytes[8 * index..][..8], banner.element, value, sign)
                .ok_or_else(|| bad(&format!("does not fit {}", banner.element)))
        };
        add(row * columns + column, 1)?;
        if banner.symmetry != Symmetry::General && row != column {
            add(column * columns + row, if banner.symmetry == Symmetry::Skew { -1 } else { 1 })?;
        }
    }
    Ok(Array::from_le_bytes(&[rows, columns], banner.element, bytes))
}

/// Repeated entries add up, as they do in SciPy and MATLAB.
fn accumulate(cell: &mut [u8], element: Element, value: Number, sign: i8) -> Option<()> {
    cell.copy_from_slice(&match (element.decode(cell), value) {
        (_, Number::Complex(..)) => return None,
        (Number::Integer(sum), _) => {
            i64::try_from(value.whole()?.checked_mul(sign.into())?.checked_add(sum)?)
                .ok()?
                .to_le_bytes()
        }
        (sum, _) => (sum.real() + f64::from(sign) * value.real()).to_le_bytes(),
    });
    Some(())
}
