//! The reading of one file: the caller's options in, and what was assumed out.

use super::numeral::Collector;
use super::words::WordsSeen;
use crate::array::Origin;
use crate::options::{ArrayOptions, Radix, ValueType};

pub struct Reading<'a> {
    pub options: &'a ArrayOptions,
    pub origin: Origin,
    pub(super) words: WordsSeen,
    /// The options that a reader has looked at.
    used: Vec<&'static str>,
}

impl<'a> Reading<'a> {
    pub fn new(options: &'a ArrayOptions) -> Self {
        Self { options, origin: Origin::default(), words: WordsSeen::default(), used: Vec::new() }
    }

    /// The command-line option for this file, such as `--input-radix`.
    pub fn flag(&self, option: &str) -> String {
        format!("--{}-{option}", self.options.name)
    }

    pub fn note(&mut self, text: impl Into<String>) {
        self.origin.remarks.note(text);
    }

    pub fn warn(&mut self, text: impl Into<String>) {
        self.origin.remarks.warn(text);
    }

    pub fn collector(&self) -> Collector {
        Collector::new(self.options.most_values)
    }

    fn uses(&mut self, option: &'static str) -> &'a ArrayOptions {
        if !self.used.contains(&option) {
            self.used.push(option);
        }
        self.options
    }

    pub fn stated_type(&mut self) -> Option<ValueType> {
        self.uses("type").value_type
    }

    pub fn stated_radix(&mut self) -> Option<Radix> {
        self.uses("radix").radix
    }

    pub fn stated_array(&mut self) -> Option<&'a str> {
        self.uses("array").array.as_deref()
    }

    /// The chosen columns, the first time that they are asked for.
    pub fn take_columns(&mut self) -> &'a [String] {
        if self.used.contains(&"columns") { &[] } else { &self.uses("columns").columns }
    }

    pub fn finish(mut self) -> Origin {
        self.remark_on_words();
        let ArrayOptions { value_type, radix, array, .. } = self.options;
        for (option, given) in
            [("type", value_type.is_some()), ("radix", radix.is_some()), ("array", array.is_some())]
        {
            if given && !self.used.contains(&option) {
                self.warn(format!("{} does not apply to this file.", self.flag(option)));
            }
        }
        self.origin
    }
}
