//! Which of a table's columns hold the data, and how each is written.

use std::collections::HashMap;

use super::heading::Heading;
use super::{Row, analyser};
use crate::error::{Parsed, quoted};
use crate::formats::axis::{self, Role};
use crate::formats::fields::{Field, Separator};
use crate::formats::numeral::{self, Mark};
use crate::formats::reading::Reading;
use crate::formats::{columns, words};
use crate::options::{Purpose, Radix};

/// Up to this many columns, each may have a radix of its own.
const SEPARATE_COLUMNS: usize = 64;

#[derive(Clone, Copy)]
pub struct Column {
    pub field: usize,
    pub radix: Radix,
    /// The width of a logic analyser's probe; otherwise 0.
    pub bits: u16,
}

impl Column {
    pub fn width(&self) -> Option<u32> {
        (self.bits > 0).then_some(self.bits.into())
    }

    pub fn is_undefined(&self, row: &[Field]) -> bool {
        row.get(self.field).is_some_and(|cell| {
            cell.starts_with('X') && cell.trim_matches(['X', 'h', 'b']).is_empty()
        })
    }
}

#[derive(Default)]
pub struct Layout {
    pub columns: Vec<Column>,
    /// For a column that is put together from single bits, their fields from the top bit down.
    pub buses: HashMap<usize, Vec<usize>>,
    /// The fields in a row.
    pub width: usize,
    /// The fields that a row cannot do without.
    needed: usize,
    pub skipped_rows: usize,
    pub time_field: Option<usize>,
    pub seconds_per_unit: Option<f64>,
    /// A logic analyser wrote it.
    pub is_capture: bool,
    /// Every field is a value.
    pub is_plain: bool,
}

impl Layout {
    pub fn find(
        heading: &Heading,
        mut rows: Vec<Row>,
        separator: Separator,
        mark: Mark,
        reading: &mut Reading,
    ) -> Parsed<Self> {
        let mut layout = Self::default();
        let (mut names, units) = (heading.names(separator), heading.units(separator));
        if has_column_numbers(&rows, heading)? {
            names = rows.remove(0).1.into_iter().map(Field::into_owned).collect();
            layout.skipped_rows = 1;
        }
        layout.width = rows[0].1.len().max(1);
        let chosen = reading.take_columns();
        take_increment(&mut names, &units, layout.width, reading);
        if separator == Separator::Spaces && layout.width == 1 {
            // One column does not show its separator, but its heading may.
            let divided = [',', ';', '\t'].map(|c| heading.names(Separator::Char(c)));
            names = divided.into_iter().max_by_key(Vec::len).unwrap_or_default();
        }
        layout.align(&mut names, heading, &rows, chosen.is_empty(), reading)?;
        layout.is_capture = heading.titles.iter().any(|(_, line)| analyser::is_heading(line));

        let is_firm = !heading.is_comment && separator != Separator::Spaces;
        let mut axes = axis::find(&names, &units, is_firm, &|field| {
            let value = |(_, row): &Row| Some(numeral::parse(row.get(field)?, mark)?.real());
            rows.iter().map(value).collect()
        });
        axes.extend((0..heading.settings_columns).map(|field| (field, Role::Bookkeeping)));
        if let Some(&(field, Role::Time(unit))) =
            axes.iter().find(|(_, role)| matches!(role, Role::Time(_)))
        {
            (layout.time_field, layout.seconds_per_unit) = (Some(field), unit);
        }
        let mut probes = HashMap::new();
        if layout.is_capture {
            probes = analyser::join_bits(&mut names, &mut layout.buses);
        }
        let fields = match chosen {
            [] => {
                let is_margin = |field: &usize| {
                    let is_blank =
                        |(_, row): &Row| row.get(*field).is_none_or(|cell| cell.is_empty());
                    *field + 1 < layout.width
                        && names.get(*field).is_none_or(String::is_empty)
                        && rows.iter().all(is_blank)
                };
                let first = (0..layout.width).take_while(is_margin).count();
                let is_part = |field: &usize| {
                    probes.values().any(|bits: &Vec<usize>| bits.contains(field))
                        && !probes.contains_key(field)
                };
                // Under a heading, a column with neither name nor values only spaces the others.
                let is_gap = |field: &usize| !names.is_empty() && is_margin(field);
                let data = (first..layout.width)
                    .filter(|field| !is_part(field) && !is_gap(field))
                    .collect();
                without_axes(data, &axes, &names, reading)
            }
            _ => columns::choose(chosen, &names, layout.width, reading)?,
        };
        layout.needed = match chosen {
            [] => layout.width,
            _ => fields.iter().max().map_or(0, |last| last + 1),
        };
        layout.is_plain = fields.len() == layout.width && chosen.is_empty();
        reading.origin.columns =
            fields.iter().filter_map(|&field| names.get(field).cloned()).collect();
        reading.origin.has_axis = axes.iter().any(|(field, _)| !fields.contains(field));
        if !layout.is_plain && !names.is_empty() {
            reading.note(format!("The values are from {}.", columns::describe(&fields, &names)));
        }
        layout.columns = match layout.is_capture {
            true => {
                let capture = analyser::Capture::new(heading, separator, &names, &rows, &probes);
                fields.iter().map(|&field| capture.column(field, reading)).collect::<Parsed<_>>()?
            }
            false => plain_columns(&fields, &rows, reading)?,
        };
        Ok(layout)
    }

    /// Leaves a name for each field, or none at all.
    fn align(
        &mut self,
        names: &mut Vec<String>,
        heading: &Heading,
        rows: &[Row],
        needs_all: bool,
        reading: &mut Reading,
    ) -> Parsed<()> {
        let is_sentence = names.iter().any(|name| name.contains(' '));
        let longest = rows.iter().map(|(_, row)| row.len()).max().unwrap_or(0);
        if names.len() > self.width && !heading.is_comment && heading.is_delimited() {
            let is_filled_below = longest == names.len();
            if is_filled_below
                || heading.rows_have_room(names.len())
                || self.width > 1 && !is_sentence
            {
                if needs_all && !is_filled_below {
                    return Err(format!(
                        "line {} names column {}, {}, but its values are missing; fill them in, or choose columns with {}",
                        heading.names_line(),
                        longest.min(names.len() - 1) + 1,
                        quoted(&names[longest.min(names.len() - 1)]),
                        reading.flag("columns")
                    ));
                }
                self.width = names.len();
            } else {
                reading.warn(format!(
                    "Line {} has {} names, but the rows have {} values. Check that no column is missing.",
                    heading.names_line(),
                    names.len(),
                    self.width
                ));
            }
        }
        // R leaves out the name of its row numbers.
        let leading = rows.iter().map(|(_, row)| row.first().map_or("", AsRef::as_ref));
        if names.len() + 1 == self.width && heading.quotes_first_field() && counts(leading, 1) {
            names.insert(0, String::new());
        }
        if names.len() != self.width {
            names.clear();
        }
        Ok(())
    }

    pub fn check_length(&self, line: usize, fields: usize) -> Parsed<()> {
        match fields {
            _ if (self.needed..=self.width).contains(&fields) => Ok(()),
            0 => Err(format!("line {line}, column 1: the value is missing")),
            _ => Err(format!(
                "line {line} has {fields} values, but the rows above it have {}{}",
                self.width,
                if fields < self.width { "; a value is missing" } else { "" }
            )),
        }
    }
}

fn counts<'a>(fields: impl Iterator<Item = &'a str>, from: usize) -> bool {
    (from..).zip(fields).all(|(index, field)| field.parse() == Ok(index))
}

/// Whether the first row is the `,0,1,2` that pandas writes for columns without names.
fn has_column_numbers(rows: &[Row], heading: &Heading) -> Parsed<bool> {
    let [(line, first), (_, second), ..] = rows else { return Ok(false) };
    let cells = || first.iter().map(AsRef::as_ref);
    let leading = || rows[1..].iter().map(|(_, row)| row.first().map_or("", AsRef::as_ref));
    if first.len() > 1 && first[0].is_empty() && counts(cells().skip(1), 0) {
        return Ok(counts(leading(), 0) || counts(leading(), 1));
    }
    let reals_below = second.iter().all(|field| field.contains(['.', ',']));
    if heading.titles.is_empty() && first.len() > 2 && counts(cells(), 0) && reals_below {
        return Err(format!(
            "line {line}: 0, 1, 2, ... could be column numbers or values; delete the line, or write its first value as 0.0"
        ));
    }
    Ok(false)
}

/// Rigol scopes head two more columns `Start` and `Increment`, and fill them in the row of units.
fn take_increment(names: &mut Vec<String>, units: &[String], width: usize, reading: &mut Reading) {
    if names.len() == width + 2 && names[width + 1] == "Increment" {
        let step = units.get(width + 1).and_then(|step| step.parse::<f64>().ok());
        reading.origin.sample_rate = step.and_then(axis::rate);
        names.truncate(width);
    }
}

/// `fields` without those that only count or time the rows, where the purpose allows it.
fn without_axes(
    fields: Vec<usize>,
    axes: &[(usize, Role)],
    names: &[String],
    reading: &mut Reading,
) -> Vec<usize> {
    let role = |field: usize| axes.iter().find(|axis| axis.0 == field).map(|axis| axis.1);
    let without = |is_left_out: fn(Role) -> bool| {
        let kept = fields.iter().copied().filter(|&field| !role(field).is_some_and(is_left_out));
        Some(kept.collect::<Vec<_>>()).filter(|kept| !kept.is_empty())
    };
    let all = without(|role| role == Role::Bookkeeping).unwrap_or_else(|| fields.clone());
    let kept = match reading.options.purpose {
        // A model may have a feature called `time`.
        Purpose::Rows(length) if length == all.len() => None,
        Purpose::Matrix => without(|role| role != Role::Count),
        _ => without(|_| true),
    };
    let kept = kept.unwrap_or(all);
    if let Some(&time) = kept.iter().find(|&&field| matches!(role(field), Some(Role::Time(_)))) {
        reading.warn(format!(
            "Column {} looks like time, but was read as data. Choose columns with {}.",
            quoted(&names[time]),
            reading.flag("columns")
        ));
    }
    kept
}

fn plain_columns(fields: &[usize], rows: &[Row], reading: &mut Reading) -> Parsed<Vec<Column>> {
    let radix = reading.stated_radix();
    if radix.is_none() {
        let together = rows.len() == 1 || fields.len() > SEPARATE_COLUMNS;
        for group in fields.chunks(if together { fields.len() } else { 1 }) {
            let cells = rows.iter().flat_map(|(line, row)| {
                group.iter().filter_map(|&field| Some((*line, row.get(field)?.as_ref())))
            });
            words::check_decimal(cells, reading)?;
        }
    }
    let radix = radix.unwrap_or(Radix::Decimal);
    Ok(fields.iter().map(|&field| Column { field, radix, bits: 0 }).collect())
}
