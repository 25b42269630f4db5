//! Constant expressions, with the operators and precedence of C.

use super::line::{is_in_word, is_name};
use super::{operands, suggestion};
use std::collections::HashMap;

const MAX_DEPTH: usize = 32;

/// With their precedence. An operator comes before any that it starts with.
#[rustfmt::skip]
const OPERATORS: [(&str, u8); 18] = [
    ("||", 1), ("&&", 2), ("==", 6), ("!=", 6), ("<<", 8), (">>", 8), ("<=", 7), (">=", 7),
    ("|", 3), ("^", 4), ("&", 5), ("<", 7), (">", 7),
    ("+", 9), ("-", 9), ("*", 10), ("/", 10), ("%", 10),
];

/// The values of constants, regions and labels.
#[derive(Default)]
pub struct Symbols(pub HashMap<String, i64>);

impl Symbols {
    pub fn integer(&self, text: &str) -> Result<i64, String> {
        Parser { symbols: self, rest: text, depth: 0 }.whole()
    }

    /// [`integer`](Self::integer), if it fits `T`.
    pub fn fitting<T: TryFrom<i64>>(&self, text: &str) -> Result<T, String> {
        T::try_from(self.integer(text)?).map_err(|_| format!("`{text}` is out of range"))
    }

    /// 32 bits, signed or not.
    pub fn word(&self, text: &str) -> Result<u32, String> {
        let value = self.integer(text)?;
        let fits = (i32::MIN.into()..=u32::MAX.into()).contains(&value);
        fits.then_some(value as u32).ok_or_else(|| format!("`{text}` does not fit 32 bits"))
    }

    /// The bits of an expression in real numbers.
    pub fn float(&self, text: &str) -> Result<u32, String> {
        float_bits(Parser { symbols: self, rest: text, depth: 0 }.whole()?)
    }
}

fn float_bits(real: f64) -> Result<u32, String> {
    let narrow = Some(real as f32).filter(|narrow| narrow.is_finite());
    narrow.map(f32::to_bits).ok_or_else(|| format!("{real:e} does not fit f32"))
}

trait Value: Copy {
    fn of(integer: i64) -> Self;
    fn literal(text: &str) -> Result<Self, String>;
    fn apply(self, operator: &str, other: Self) -> Result<Self, String>;
}

impl Value for i64 {
    fn of(integer: i64) -> Self {
        integer
    }

    fn literal(text: &str) -> Result<Self, String> {
        let digits = text.replace('_', "").to_ascii_lowercase();
        let prefixed = |(prefix, radix)| Some((digits.strip_prefix(prefix)?, radix));
        let (digits, radix) =
            [("0x", 16), ("0b", 2)].into_iter().find_map(prefixed).unwrap_or((&digits, 10));
        Self::from_str_radix(digits, radix).map_err(|_| match text.parse::<f64>() {
            Ok(_) if text.contains(['.', 'e', 'E']) => {
                format!("`{text}` is not a whole number; `f32({text})` gives its bits")
            }
            _ => format!("`{text}` is not a number that fits 64 bits"),
        })
    }

    fn apply(self, operator: &str, y: Self) -> Result<Self, String> {
        let (x, shift) = (self, u32::try_from(y).ok().filter(|&shift| shift < 63));
        let result = match operator {
            "+" => x.checked_add(y),
            "-" => x.checked_sub(y),
            "*" => x.checked_mul(y),
            "/" => x.checked_div(y),
            "%" => x.checked_rem(y),
            "<<" => shift.and_then(|shift| x.checked_mul(1 << shift)),
            ">>" => shift.map(|shift| x >> shift),
            "&" => Some(x & y),
            "|" => Some(x | y),
            "^" => Some(x ^ y),
            "&&" => Some((x != 0 && y != 0).into()),
            "||" => Some((x != 0 || y != 0).into()),
            "!=" => Some((x != y).into()),
            _ => Some(operator.contains(['<', '=', '>'][(x.cmp(&y) as i8 + 1) as usize]).into()),
        };
        result.ok_or_else(|| format!("{x} {operator} {y} has no 64-bit result"))
    }
}

impl Value for f64 {
    fn of(integer: i64) -> Self {
        integer as f64
    }

    fn literal(text: &str) -> Result<Self, String> {
        let real = text.parse().or_else(|_| i64::literal(text).map(Self::of));
        real.map_err(|_| format!("`{text}` is not a number"))
    }

    fn apply(self, operator: &str, other: Self) -> Result<Self, String> {
        match operator {
            "+" => Ok(self + other),
            "-" => Ok(self - other),
            "*" => Ok(self * other),
            "/" => Ok(self / other),
            _ => Err("real numbers have only +, -, * and /".into()),
        }
    }
}

struct Parser<'a> {
    symbols: &'a Symbols,
    rest: &'a str,
    depth: usize,
}

impl<'a> Parser<'a> {
    fn whole<T: Value>(mut self) -> Result<T, String> {
        let value = self.binary(0)?;
        match self.rest.trim() {
            "" => Ok(value),
            rest => Err(format!("a comma or an operator is missing before `{rest}`")),
        }
    }

    /// Terms joined by operators that bind more tightly than `looser`.
    fn binary<T: Value>(&mut self, looser: u8) -> Result<T, String> {
        let mut value: T = self.term()?;
        loop {
            let next = OPERATORS.iter().find(|(name, _)| self.rest.trim_start().starts_with(name));
            let Some(&(operator, precedence)) = next.filter(|next| next.1 > looser) else {
                return Ok(value);
            };
            self.take(operator);
            value = value.apply(operator, self.binary(precedence)?)?;
        }
    }

    fn term<T: Value>(&mut self) -> Result<T, String> {
        self.depth += 1;
        if self.depth > MAX_DEPTH {
            return Err(format!("an expression is nested more than {MAX_DEPTH} deep"));
        }
        let prefixes = [("-", "*", -1), ("+", "*", 1), ("~", "^", -1), ("!", "==", 0)];
        let value = match prefixes.into_iter().find(|(prefix, ..)| self.take(prefix)) {
            Some((_, operator, other)) => self.term::<T>()?.apply(operator, T::of(other)),
            None => self.atom(),
        };
        self.depth -= 1;
        value
    }

    fn atom<T: Value>(&mut self) -> Result<T, String> {
        let word = self.word();
        if self.take("(") {
            let value = match word.to_ascii_lowercase().as_str() {
                "" => self.binary(0)?,
                "f32" => T::of(float_bits(self.binary(0)?)?.into()),
                "log2" => match self.binary::<i64>(0)? {
                    value @ 1.. => T::of((value as u64).next_power_of_two().ilog2().into()),
                    value => return Err(format!("{value} has no logarithm")),
                },
                _ => return Err(format!("there is no function `{word}`; use `f32` or `log2`")),
            };
            return self.take(")").then_some(value).ok_or_else(|| "`)` is missing".into());
        }
        match (word, self.symbols.0.get(word)) {
            (_, Some(&value)) => Ok(T::of(value)),
            ("", _) => Err(match self.rest.chars().next() {
                Some(c) => format!("a number cannot start with {c:?}"),
                None => "a number is missing".into(),
            }),
            _ if is_name(word) => Err(operands::misplaced_register(word).unwrap_or_else(|| {
                let hint = suggestion(word, self.symbols.0.keys().map(String::as_str));
                format!("`{word}` is not defined{hint}")
            })),
            _ => T::literal(word),
        }
    }

    /// A name or a numeral, which may hold a point and a signed exponent.
    fn word(&mut self) -> &'a str {
        let text = self.rest.trim_start();
        let ends = |&(position, c): &(usize, char)| {
            let mantissa = text[..position].strip_suffix(['e', 'E']).filter(|_| "+-".contains(c));
            let is_numeral = |text: &str| !is_name(text) && text.parse::<f64>().is_ok();
            !(is_in_word(c) || c == '.' || mantissa.is_some_and(is_numeral))
        };
        let (word, rest) =
            text.split_at(text.char_indices().find(ends).map_or(text.len(), |e| e.0));
        self.rest = rest;
        word
    }

    fn take(&mut self, mark: &str) -> bool {
        self.rest.trim_start().strip_prefix(mark).map(|rest| self.rest = rest).is_some()
    }
}
