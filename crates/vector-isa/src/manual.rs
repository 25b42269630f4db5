//! The manual's reference page, and the descriptions that error messages share with it.

use crate::format::{Number, SECOND_NUMBER, Slot};
use crate::{Op, Row, Section};

/// The reference page, as Markdown.
pub fn manual() -> String {
    let mut page = include_str!("manual.md").to_owned();
    let mut section = None;
    for row in Op::all().map(Op::row) {
        if section.replace(row.section) != Some(row.section) {
            page += &format!("\n## {}\n\n", heading(row.section));
            page += "| Instruction | Types | Result | Numbers | Opcode | Needs |\n";
            page += "|---|---|---|---|---|---|\n";
        }
        let number = |&(name, slot): &(&str, Slot)| match slot {
            Slot::Number(number) => Some(format!("`{name}`: {}", range(number))),
            Slot::Source(number) => Some(format!("`{name}`: a scalar, or {}", range(number))),
            _ => None,
        };
        page += &format!(
            "| `{}` | {} | {} | {} | {:02x} | {} |\n",
            row.syntax(),
            row.types(),
            row.summary,
            row.slots.iter().filter_map(number).collect::<Vec<_>>().join("; "),
            row.opcode,
            row.feature.map_or(String::new(), |feature| format!("`{}`", feature.name())),
        );
    }
    page
}

fn heading(section: Section) -> &'static str {
    match section {
        Section::Control => "Control",
        Section::Scalars => "Scalars",
        Section::CountsAndMasks => "Counts and masks",
        Section::ElementWise => "Element-wise",
        Section::Comparisons => "Comparisons",
        Section::MultiplyAndShift => "Multiply and shift",
        Section::Conversions => "Conversions",
        Section::Reductions => "Reductions",
        Section::AcrossLanes => "Across lanes",
        Section::Memory => "Memory",
        Section::Context => "Context",
    }
}

fn range(number: Number) -> String {
    format!("{} to {}", number.range().start(), number.range().end())
}

impl Row {
    /// The mnemonic and its operands' names, as in `vadd.T d, x, y, lanes`.
    pub fn syntax(&self) -> String {
        let names: Vec<_> = self.slots.iter().map(|slot| slot.0).collect();
        let suffix = if self.suffix.types().is_empty() { "" } else { ".T" };
        format!("{}{suffix} {}", self.mnemonic, names.join(", ")).trim_end().into()
    }

    pub(crate) fn types(&self) -> String {
        self.suffix.types().iter().map(ToString::to_string).collect::<Vec<_>>().join(", ")
    }
}

impl Slot {
    pub(crate) fn description(self) -> String {
        let small = range(Number::Signed(SECOND_NUMBER));
        match self {
            Self::Vector(_) => "a vector register".into(),
            Self::Scalar(_) => "a scalar register".into(),
            Self::Pointer(_) => "one of a0 to a7".into(),
            Self::Mask(_) => "a mask register".into(),
            Self::Count(_) => "a count register".into(),
            Self::Accumulator(_) => "an accumulator".into(),
            Self::Number(number) => format!("a number from {}", range(number)),
            Self::Target => "a label".into(),
            Self::Source(number) => format!("a scalar register or {}", range(number)),
            Self::Second(true) => format!("a vector register, a scalar register or {small}"),
            Self::Second(false) => format!("a scalar register or {small}"),
            Self::Lanes { .. } => "a count register, with or without a mask".into(),
            Self::Lane => "a lane's number".into(),
            Self::Group => "2, 4, 8 or 16".into(),
            Self::Amount => "a number, a count register or a mask register".into(),
            Self::Address => "an address such as [a0+16]".into(),
            Self::List => "up to four registers, 1 or 2 apart, in equal components".into(),
            Self::Record(field) => {
                format!("up to {} consecutive registers, as in {{v0 | v1}}", 1 << field.width())
            }
        }
    }
}
