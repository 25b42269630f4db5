//! The fields that `--json` prints.

use super::recorded::{assert_nothing_broke, documents, text, with_recorded_files};
use serde_json::{Value, json};

/// The places where a reader of `old` would fail on `new`. Values are not compared.
pub fn lost_fields(path: &str, old: &Value, new: Option<&Value>) -> Vec<String> {
    let Some(new) = new else { return vec![format!("{path} is gone")] };
    let is_whole = |value: &Value| value.is_i64() || value.is_u64();
    match (old, new) {
        (Value::Object(old), Value::Object(new)) => old
            .iter()
            .flat_map(|(key, old)| lost_fields(&format!("{path}.{key}"), old, new.get(key)))
            .collect(),
        // Each kind of item must still occur.
        (Value::Array(old), Value::Array(new)) => {
            let nearest = |old| {
                let each = new.iter().map(|new| lost_fields(&format!("{path}[]"), old, Some(new)));
                each.min_by_key(Vec::len).unwrap_or_else(|| vec![format!("{path} is empty")])
            };
            old.iter().flat_map(nearest).collect()
        }
        (Value::Number(_), Value::Number(_)) if is_whole(new) || !is_whole(old) => vec![],
        (Value::Null, _) | (Value::Bool(_), Value::Bool(_)) => vec![],
        (Value::String(_), Value::String(_)) => vec![],
        _ => vec![format!("{path} was like {old}, and is {new}")],
    }
}

/// Repeats the recorded commands that `is_chosen` accepts.
pub fn assert_fields_remain(is_chosen: impl Fn(&str) -> bool) {
    let scratch = with_recorded_files();
    let mut records = documents("json.jsonl");
    records.retain(|record| is_chosen(text(&record["command"])));
    assert!(!records.is_empty());
    let check = |record: &Value| {
        // The FIFO's bench now leaves no survivor to show their fields.
        let command =
            text(&record["command"]).replace("async-fifo --mutate", "csc-encoder --mutate");
        let run = scratch.lacuna(&format!("{command} --json"));
        match serde_json::from_str(&run.stdout) {
            Ok(new) => lost_fields(&format!("`{command}`: "), &record["json"], Some(&new)),
            Err(_) => vec![format!("`{command}` prints no JSON: {}", run.stderr)],
        }
    };
    assert_nothing_broke(&records.iter().flat_map(check).collect::<Vec<_>>());
}

#[test]
fn a_field_may_be_added_but_not_lost_or_retyped() {
    let old = json!({"rows": [{"count": 0, "share": 0.0, "note": null}]});
    let lost = |row| lost_fields("", &old, Some(&json!({"rows": [row], "more": 1})));
    assert!(lost(json!({"count": 7, "share": 1, "note": "", "more": 1})).is_empty());
    assert_eq!(lost(json!({"count": 7, "share": 0.5})), [".rows[].note is gone"]);
    assert_eq!(lost(json!({"count": 7.5, "share": "", "note": null})).len(), 2);
}
