//! Commands and their flags, as `-h` lists them.

use super::recorded::{assert_nothing_broke, documents, text};
use crate::support::Scratch;

/// One flag's entry on a help page.
struct Flag(String);

impl Flag {
    fn all(page: &str) -> Vec<Self> {
        let mut flags: Vec<Self> = Vec::new();
        let indented = page.lines().skip_while(|line| *line != "Options:");
        for line in indented.filter(|line| line.starts_with("  ")).map(str::trim) {
            match flags.last_mut() {
                Some(flag) if !line.starts_with('-') => flag.0 += &format!("  {line}"),
                _ => flags.push(Self(line.into())),
            }
        }
        flags
    }

    /// Its names, then its value's placeholder if it takes one.
    fn words(&self) -> impl Iterator<Item = &str> {
        self.0.split("  ").next().unwrap().split([' ', ',']).filter(|word| !word.is_empty())
    }

    fn names(&self) -> Vec<&str> {
        self.words().take_while(|word| word.starts_with('-')).collect()
    }

    fn takes_value(&self) -> bool {
        self.words().any(|word| word.starts_with('<'))
    }

    fn takes_many(&self) -> bool {
        self.words().any(|word| word.ends_with("..."))
    }

    fn note(&self, label: &str) -> Option<&str> {
        self.0.split_once(&format!("[{label}: "))?.1.split(']').next()
    }

    fn choices(&self) -> Vec<&str> {
        self.note("possible values").map_or(vec![], |list| list.split(", ").collect())
    }

    fn serves_users_of(&self, old: &Self) -> bool {
        // A default of several words is prose, which may be reworded.
        let default = old.note("default").filter(|default| !default.contains(' '));
        old.names().iter().all(|name| self.names().contains(name))
            && self.takes_value() == old.takes_value()
            && self.takes_many() >= old.takes_many()
            && default.is_none_or(|default| self.note("default") == Some(default))
            && old.choices().iter().all(|choice| self.choices().contains(choice))
    }
}

/// The flags that the usage line demands, and the number of values that it demands.
fn required(page: &str) -> (Vec<&str>, usize) {
    let usage = page.lines().find(|line| line.starts_with("Usage:")).unwrap().split(' ');
    let values = usage.clone().filter(|word| word.starts_with('<')).count();
    (usage.filter(|word| word.starts_with("--")).collect(), values)
}

#[test]
fn every_command_keeps_its_flags_with_their_defaults_and_choices() {
    let (scratch, mut breaks) = (Scratch::new(), Vec::new());
    for record in documents("help.jsonl") {
        let (command, old) = (text(&record["command"]), text(&record["help"]));
        let new = scratch.lacuna(&format!("{command} -h")).succeeds();
        let (old_flags, new_flags) = (Flag::all(old), Flag::all(&new));
        assert!(old_flags.iter().any(|flag| flag.names() == ["--json"]), "{old}");
        for flag in old_flags {
            if !new_flags.iter().any(|new| new.serves_users_of(&flag)) {
                breaks.push(format!("`lacuna {command}` had: {}", flag.0));
            }
        }
        let ((old_flags, old_values), (new_flags, new_values)) = (required(old), required(&new));
        if new_values > old_values || new_flags.iter().any(|flag| !old_flags.contains(flag)) {
            breaks.push(format!("`lacuna {command}` demands more arguments"));
        }
    }
    assert_nothing_broke(&breaks);
}
