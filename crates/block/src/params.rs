//! Parameters: what a block declares, and what a user sets.

use serde::Serialize;
use std::fmt;

/// A parameter that is unknown or breaks a rule.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{0}")]
pub struct ConfigError(String);

impl ConfigError {
    /// `message` should name the parameter, its value and the rule.
    pub fn new(message: impl Into<String>) -> Self {
        Self(message.into())
    }
}

#[derive(Clone, Debug, PartialEq, Eq, Serialize)]
#[serde(untagged)]
pub enum Value {
    Number(usize),
    Word(&'static str),
}

impl fmt::Display for Value {
    fn fmt(&self, f: &mut fmt::Formatter) -> fmt::Result {
        match self {
            Value::Number(number) => number.fmt(f),
            Value::Word(word) => word.fmt(f),
        }
    }
}

/// One parameter of a block.
#[derive(Clone, Debug, Serialize)]
#[non_exhaustive]
pub struct Param {
    pub name: &'static str,
    /// `None` where the default follows from other parameters.
    pub default: Option<Value>,
    pub min: Option<usize>,
    pub max: Option<usize>,
    pub choices: Option<Vec<Value>>,
    pub power_of_two: bool,
    pub help: &'static str,
}

impl Param {
    pub fn number(
        name: &'static str,
        default: usize,
        range: std::ops::RangeInclusive<usize>,
        help: &'static str,
    ) -> Self {
        Self { default: Some(Value::Number(default)), ..Self::optional(name, range, help) }
    }

    /// A number whose default the block works out.
    pub fn optional(
        name: &'static str,
        range: std::ops::RangeInclusive<usize>,
        help: &'static str,
    ) -> Self {
        let (min, max) = (Some(*range.start()), Some(*range.end()));
        Self { name, default: None, min, max, choices: None, power_of_two: false, help }
    }

    /// One of some words, the first being the default.
    pub fn choice(name: &'static str, words: &[&'static str], help: &'static str) -> Self {
        let choices: Vec<Value> = words.iter().map(|word| Value::Word(word)).collect();
        let default = choices.first().cloned();
        Self {
            name,
            default,
            min: None,
            max: None,
            choices: Some(choices),
            power_of_two: false,
            help,
        }
    }

    pub fn power_of_two(self) -> Self {
        Self { power_of_two: true, ..self }
    }

    /// The legal values, in words.
    pub fn rule(&self) -> String {
        match (&self.choices, self.min, self.max) {
            (Some(choices), ..) => {
                let (sets, words): (Vec<_>, Vec<_>) =
                    choices.iter().map(Value::to_string).partition(|word| word.contains('+'));
                words.join(" or ") + if sets.is_empty() { "" } else { ", or several joined by +" }
            }
            (None, min, max) => {
                let kind = if self.power_of_two { "a power of two from " } else { "" };
                format!("{kind}{} to {}", min.unwrap_or(0), max.unwrap_or(usize::MAX))
            }
        }
    }

    fn parse(&self, text: &str) -> Result<Value, ConfigError> {
        let refuse = |fault: &str| {
            ConfigError(format!(
                "{}={} {fault}; it must be {}",
                self.name,
                text.escape_debug(),
                self.rule()
            ))
        };
        if let Some(choices) = &self.choices {
            let known = choices.iter().find(|choice| members(&choice.to_string()) == members(text));
            return known.cloned().ok_or_else(|| refuse("is not a choice"));
        }
        let digits = text.strip_prefix(['-', '+']).unwrap_or(text);
        if digits.is_empty() || !digits.bytes().all(|byte| byte.is_ascii_digit()) {
            return Err(refuse("is not a whole number"));
        }
        match text.parse::<usize>().ok().filter(|&n| self.min <= Some(n) && Some(n) <= self.max) {
            None => Err(refuse("is out of range")),
            Some(n) if self.power_of_two && !n.is_power_of_two() => {
                Err(refuse("is not a power of two"))
            }
            Some(n) => Ok(Value::Number(n)),
        }
    }
}

/// The words of a choice such as `tile+eie`, whose order means nothing.
fn members(choice: &str) -> Vec<&str> {
    let mut words: Vec<&str> = choice.split('+').map(str::trim).collect();
    words.sort_unstable();
    words
}

/// "; did you mean …?" or the list of names, to end a message about an unknown one.
pub(crate) fn suggestion<'a>(given: &str, names: impl Iterator<Item = &'a str> + Clone) -> String {
    let distance = |name: &&str| strsim::damerau_levenshtein(&given.to_lowercase(), name);
    match names.clone().min_by_key(distance).filter(|name| distance(name) <= 1 + name.len() / 4) {
        Some(name) => format!("did you mean `{name}`?"),
        None => format!("the choices are {}", names.collect::<Vec<_>>().join(", ")),
    }
}

/// A legal value for each of a block's parameters.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Settings(Vec<(&'static str, Option<Value>)>);

impl Settings {
    /// The defaults, overridden by `key=value` assignments; a later one wins.
    pub fn parse(params: &[Param], assignments: &[impl AsRef<str>]) -> Result<Self, ConfigError> {
        let mut values: Vec<_> =
            params.iter().map(|param| (param.name, param.default.clone())).collect();
        for assignment in assignments.iter().map(AsRef::as_ref) {
            let Some((key, text)) = assignment.split_once('=') else {
                return Err(ConfigError(format!("{assignment:?} is not of the form key=value")));
            };
            let Some(index) = params.iter().position(|param| param.name == key.trim()) else {
                let hint = suggestion(key.trim(), params.iter().map(|param| param.name));
                return Err(ConfigError(format!("there is no parameter {key:?}; {hint}")));
            };
            values[index].1 = Some(params[index].parse(text.trim())?);
        }
        Ok(Self(values))
    }

    #[track_caller]
    fn value(&self, name: &str) -> Option<&Value> {
        let entry = self.0.iter().find(|entry| entry.0 == name);
        entry.unwrap_or_else(|| panic!("the block declares no parameter `{name}`")).1.as_ref()
    }

    /// An [optional](Param::optional) number, if it was set.
    #[track_caller]
    pub fn optional(&self, name: &str) -> Option<usize> {
        match self.value(name)? {
            Value::Number(number) => Some(*number),
            Value::Word(_) => panic!("`{name}` is not a number"),
        }
    }

    #[track_caller]
    pub fn number(&self, name: &str) -> usize {
        self.optional(name).unwrap_or_else(|| panic!("`{name}` has no default"))
    }

    #[track_caller]
    pub fn choice(&self, name: &str) -> &'static str {
        match self.value(name) {
            Some(Value::Word(word)) => word,
            _ => panic!("`{name}` is not a choice"),
        }
    }

    /// Each parameter that has a value.
    pub fn iter(&self) -> impl Iterator<Item = (&'static str, &Value)> {
        self.0.iter().filter_map(|(name, value)| Some((*name, value.as_ref()?)))
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    fn parse(assignment: &str) -> Result<Settings, String> {
        let params = [
            Param::number("depth", 16, 4..=4096, "").power_of_two(),
            Param::choice("interface", &["axis", "native"], ""),
        ];
        Settings::parse(&params, &[assignment]).map_err(|error| error.to_string())
    }

    #[test]
    fn assignments_override_defaults() {
        let settings = parse("depth = 64").unwrap();
        assert_eq!((settings.number("depth"), settings.choice("interface")), (64, "axis"));
    }

    #[test]
    fn each_refusal_names_its_rule() {
        for (assignment, rule) in [
            ("depth=12", "depth=12 is not a power of two"),
            ("depth=2", "out of range"),
            ("depth=-4", "out of range"),
            ("depth=99999999999999999999999", "out of range"),
            ("depth=4.0", "not a whole number"),
            ("dpeth=4", "did you mean `depth`?"),
            ("colour=4", "the choices are depth, interface"),
            ("interface=spi", "it must be axis or native"),
            ("depth", "key=value"),
        ] {
            let message = parse(assignment).unwrap_err();
            assert!(message.contains(rule), "{message}");
        }
    }
}
