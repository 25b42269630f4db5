//! Labels as JSON: maps between numbers, names and files, and lists of records.

use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::Value;

use super::{Found, Run, table};
use crate::error::Parsed;
use crate::formats::fields;

/// The members under which tools keep labels among other things.
const MEMBERS: [&str; 8] = [
    "id2label",
    "label2id",
    "class_indices",
    "class_names",
    "labels",
    "classes",
    "names",
    "categories",
];

/// An object's members in the file's order, repeated ones included.
struct Members(Vec<(String, Value)>);

impl<'de> Deserialize<'de> for Members {
    fn deserialize<D: Deserializer<'de>>(deserializer: D) -> Result<Self, D::Error> {
        deserializer.deserialize_map(Self(Vec::new()))
    }
}

impl<'de> Visitor<'de> for Members {
    type Value = Self;

    fn expecting(&self, f: &mut fmt::Formatter) -> fmt::Result {
        f.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(mut self, mut map: A) -> Result<Self, A::Error> {
        while let Some(member) = map.next_entry()? {
            self.0.push(member);
        }
        Ok(self)
    }
}

/// A value as a label. ImageNet's index pairs an identifier with each name.
fn label(value: &Value) -> String {
    match value {
        Value::String(text) => text.trim().into(),
        Value::Number(number) => number.to_string(),
        Value::Bool(flag) => u8::from(*flag).to_string(),
        Value::Array(items) if items.iter().all(Value::is_string) => {
            items.last().map(label).unwrap_or_default()
        }
        Value::Object(fields) => ["label", "class", "name"]
            .iter()
            .find_map(|key| fields.get(*key))
            .map(label)
            .unwrap_or_default(),
        _ => String::new(),
    }
}

impl Run<'_> {
    /// `None` if `text` is not JSON.
    pub fn json(&self, text: &str) -> Option<Parsed<Found>> {
        // Comment lines and a Markdown fence come with pasted JSON.
        let text = &fields::lines(text).map(|(_, line)| line).collect::<Vec<_>>().join("\n");
        match serde_json::from_str(text) {
            Ok(Members(members)) => Some(self.object(members)),
            Err(_) => serde_json::from_str::<Vec<Value>>(text).ok().map(|items| self.list(&items)),
        }
    }

    fn object(&self, members: Vec<(String, Value)>) -> Parsed<Found> {
        for name in MEMBERS {
            match members.iter().find(|(key, _)| key == name).map(|(_, value)| value) {
                Some(Value::Array(items)) => return self.list(items),
                Some(Value::Object(inner)) => {
                    return self.object(inner.clone().into_iter().collect());
                }
                _ => {}
            }
        }
        let (keys, labels): (Vec<_>, Vec<_>) =
            members.into_iter().map(|(key, value)| (key, label(&value))).unzip();
        self.pairs(&keys, &labels).unwrap_or_else(|| {
            Err(format!(
                "has {} members; a JSON map must pair each of the {} class numbers with a name, or each sample's file with a class",
                keys.len(),
                self.classes
            ))
        })
    }

    fn list(&self, items: &[Value]) -> Parsed<Found> {
        let column = |get: &dyn Fn(&Value) -> &Value| {
            items.iter().map(|item| label(get(item))).collect::<Vec<_>>()
        };
        match items.first() {
            Some(Value::Object(first)) => {
                let header: Vec<String> =
                    first.keys().take(super::text::MOST_COLUMNS).cloned().collect();
                if table::is_header(&header) {
                    let columns: Vec<_> =
                        header.iter().map(|key| column(&|item| &item[key])).collect();
                    return self.headed(&header, &columns);
                }
            }
            Some(Value::Array(first)) if first.len() == 2 => {
                if let Some(found) =
                    self.pairs(&column(&|item| &item[0]), &column(&|item| &item[1]))
                {
                    return found;
                }
            }
            _ => {}
        }
        self.unkeyed(&column(&|item| item), None)
    }
}
