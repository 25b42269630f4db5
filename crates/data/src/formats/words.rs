//! Binary, octal and hexadecimal values, whose sign depends on a width.

use super::numeral::{self, Mark};
use super::reading::Reading;
use crate::element::Number;
use crate::error::Parsed;
use crate::options::{Kind, Radix, ValueType};

/// What is kept of the words read, to state their type and to doubt it.
#[derive(Default)]
pub struct WordsSeen {
    /// The last radix and type used.
    taken_as: Option<(Radix, ValueType)>,
    /// Of the words whose width nobody stated: the most bits written, and the most bits set.
    written_bits: u32,
    set_bits: u32,
    /// A width at which a word became negative, though nothing said that it is signed.
    assumed_sign: Option<u32>,
}

/// The digits of one word, and the bits that they spell.
#[derive(Clone, Copy)]
pub struct Word {
    pub bits: u128,
    radix: Radix,
    digits: u32,
}

impl Word {
    /// Digits, with any `_` between them, and with or without their radix's prefix or suffix.
    pub fn parse(text: &str, radix: Radix) -> Option<Self> {
        let (prefixes, suffixes) = match radix {
            Radix::Hexadecimal => (["0x", "0X"], ['h', 'H']),
            Radix::Binary => (["0b", "0B"], ['b', 'B']),
            _ => (["0o", "0O"], ['o', 'q']),
        };
        let text = prefixes.iter().find_map(|prefix| text.strip_prefix(prefix)).unwrap_or(text);
        let mut word = Self { bits: 0, radix, digits: 0 };
        for c in text.strip_suffix(suffixes).unwrap_or(text).chars().filter(|&c| c != '_') {
            let shifted = word.bits.checked_mul(radix as u128)?;
            word.bits = shifted.checked_add(c.to_digit(radix as u32)?.into())?;
            word.digits += 1;
        }
        (word.digits > 0).then_some(word)
    }

    fn written_bits(self) -> u32 {
        self.digits * (self.radix as u32).ilog2()
    }

    fn set_bits(self) -> u32 {
        128 - self.bits.leading_zeros()
    }
}

/// Why `text` is not a word in `radix`.
pub fn fault(text: &str, radix: Radix) -> String {
    match text.chars().all(|c| c.is_ascii_hexdigit() || "xXzZuU?_".contains(c))
        && text.contains(['x', 'X', 'z', 'Z', '?'])
    {
        true => "has undefined (x or z) digits".into(),
        false => format!("is not a {radix} number"),
    }
}

fn value(bits: u128, value_type: ValueType) -> Number {
    value_type.element().decode(&value_type.extend(bits).to_le_bytes())
}

impl Reading<'_> {
    /// The type that the user stated, else a signed one of the file's `width`, else the block's.
    pub fn word_type(&mut self, width: Option<u32>) -> Parsed<ValueType> {
        let block = self.options.word_type;
        let own = width.map(|bits| match block {
            Some(block) if block.bits == bits => block,
            Some(ValueType { kind: Kind::Unsigned, .. }) => ValueType::unsigned(bits),
            _ if bits == 1 => ValueType::unsigned(1),
            _ => ValueType::signed(bits),
        });
        match self.stated_type().or(own).or(block) {
            Some(found) if (1..=64).contains(&found.bits) => Ok(found),
            Some(found) => Err(format!("has {} bits; the limit is 64", found.bits)),
            None => Err(format!(
                "is a pattern of bits of no known type; state it with {}, such as int16",
                self.flag("type")
            )),
        }
    }

    /// The value of a word that the file says is `width` bits wide. Errors follow the word's text.
    pub fn word(&mut self, word: Word, width: Option<u32>) -> Parsed<Number> {
        let value_type = self.word_type(width)?;
        if word.set_bits() > value_type.bits {
            return Err(format!(
                "does not fit {} bits; state the width that it was written for, as in {} int{}",
                value_type.bits,
                self.flag("type"),
                word.written_bits().min(64)
            ));
        }
        let number = value(word.bits, value_type);
        self.words.taken_as = Some((word.radix, value_type));
        match width {
            _ if self.options.value_type.is_some() => {}
            None => self.words.measure(word),
            Some(bits) if number.real() < 0.0 && self.options.word_type != Some(value_type) => {
                self.words.assumed_sign = Some(bits);
            }
            Some(_) => {}
        }
        Ok(number)
    }

    /// A value in a stated radix. One with a minus sign needs no width.
    pub fn in_radix(&mut self, text: &str, radix: Radix, width: Option<u32>) -> Parsed<Number> {
        let digits = text.strip_prefix('-');
        let word = Word::parse(digits.unwrap_or(text), radix).ok_or_else(|| fault(text, radix))?;
        match digits {
            Some(_) => Ok(Number::Integer((word.bits as i128).wrapping_neg())),
            None => self.word(word, width),
        }
    }

    /// A number as text spells it, `0xFFF0` and `16'shFFF0` included. `None` if it is not one.
    /// `declared` is the type that source code gives it.
    pub fn literal(
        &mut self,
        text: &str,
        mark: Mark,
        declared: Option<ValueType>,
    ) -> Option<Parsed<Number>> {
        let Some(number) = numeral::parse(text, mark) else { return self.verilog(text) };
        let word = match text.as_bytes() {
            [b'0', b'x' | b'X', ..] => Word::parse(text, Radix::Hexadecimal),
            [b'0', b'b' | b'B', ..] => Word::parse(text, Radix::Binary),
            _ => None,
        };
        let Some(word) = word else { return Some(Ok(number)) };
        if self.stated_type().is_some() {
            return Some(self.word(word, None));
        }
        let turns_negative = |of: &ValueType| of.kind == Kind::Signed && word.set_bits() == of.bits;
        if let Some(declared) = declared.filter(turns_negative) {
            self.words.taken_as = Some((word.radix, declared));
            return Some(Ok(value(word.bits, declared)));
        }
        let block = self.options.word_type.filter(turns_negative);
        // Leading zeros beyond the width say that the value is positive.
        let block = block.filter(|block| word.written_bits() < block.bits + 4);
        if let Some(block) = block.filter(|_| self.options.words_must_fit) {
            self.words.assumed_sign = Some(block.bits);
            return Some(Ok(value(word.bits, block)));
        }
        if declared.is_none() {
            self.words.measure(word);
        }
        Some(Ok(number))
    }

    /// `16'hFFF0`, `-16'sd5` or `'b101`.
    fn verilog(&mut self, text: &str) -> Option<Parsed<Number>> {
        let (size, rest) = text.strip_prefix('-').unwrap_or(text).split_once('\'')?;
        let width = if size.is_empty() { None } else { Some(size.parse().ok()?) };
        let signed = rest.strip_prefix(['s', 'S']);
        let (letter, digits) = signed.unwrap_or(rest).split_at_checked(1)?;
        let radix = match letter {
            "h" | "H" => Radix::Hexadecimal,
            "d" | "D" => Radix::Decimal,
            "o" | "O" => Radix::Octal,
            "b" | "B" => Radix::Binary,
            _ => return None,
        };
        let word = Word::parse(digits, radix)?;
        if text.starts_with('-') {
            return Some(Ok(Number::Integer((word.bits as i128).wrapping_neg())));
        }
        let assumed = self.words.assumed_sign;
        let number = self.word(word, width);
        if signed.is_some() {
            self.words.assumed_sign = assumed;
        }
        Some(number)
    }

    pub(super) fn remark_on_words(&mut self) {
        let WordsSeen { taken_as, written_bits, set_bits, assumed_sign } = self.words;
        let flag = self.flag("type");
        if let Some((radix, value_type)) = taken_as {
            let sign = if value_type.kind == Kind::Signed { " (two's complement)" } else { "" };
            self.note(format!("Words were read as {radix} {value_type}{sign}."));
        }
        if let Some(bits) = assumed_sign {
            self.warn(format!(
                "Words with their top bit set were taken as negative {bits}-bit numbers. Pass \
                 {flag} int{bits} to confirm that, or {flag} uint{bits} if they have no sign."
            ));
        }
        let block = self.options.word_type.filter(|block| block.kind == Kind::Signed);
        let stayed_positive = block.is_some_and(|block| {
            set_bits < block.bits || set_bits == block.bits && taken_as.is_none()
        });
        if stayed_positive && set_bits >= 8 && set_bits == written_bits {
            self.warn(format!(
                "Words of {set_bits} bits with their top bit set were taken as positive. If they \
                 are two's complement, pass {flag} int{set_bits}."
            ));
        }
    }
}

impl WordsSeen {
    fn measure(&mut self, word: Word) {
        self.written_bits = self.written_bits.max(word.written_bits());
        self.set_bits = self.set_bits.max(word.set_bits());
    }
}

/// Refuses or doubts values that were about to be read as decimal, if they look like words.
pub fn check_decimal<'a>(
    values: impl Iterator<Item = (usize, &'a str)> + Clone,
    reading: &mut Reading,
) -> Parsed<()> {
    let Some((_, first)) = values.clone().next() else { return Ok(()) };
    let is_prefixed = |text: &str| text.starts_with("0b") && numeral::is_number(text);
    let is_digits = |text: &str| text.bytes().all(|byte| byte.is_ascii_hexdigit());
    let mut texts = values.clone().map(|(_, text)| text);
    if texts.clone().all(is_prefixed) || !texts.all(is_digits) {
        return Ok(());
    }
    let same_length = values.clone().all(|(_, text)| text.len() == first.len());
    let is_padded = |text: &str| text.len() > 1 && text.starts_with('0') && !is_prefixed(text);
    let padded = values.clone().find(|(_, text)| is_padded(text));
    let lettered = values.clone().find(|(_, text)| text.contains(char::is_alphabetic));
    let flag = reading.flag("radix");
    match (padded, lettered) {
        (Some(_), Some((line, text))) => {
            return Err(format!(
                "line {line}: {text:?} is among values that look hexadecimal; pass {flag} hex, \
                 or {flag} dec"
            ));
        }
        (Some((_, text)), None) => reading.warn(format!(
            "Values with leading zeros, such as {text}, were read as decimal. Pass {flag} hex or \
             {flag} bin if they are not, or {flag} dec to confirm it."
        )),
        (None, Some((_, text))) if same_length && numeral::is_number(text) => reading.warn(format!(
            "{text} was read as a decimal number with an exponent. Pass {flag} hex if the values \
             are hexadecimal, or {flag} dec to confirm it."
        )),
        _ => {}
    }
    Ok(())
}
