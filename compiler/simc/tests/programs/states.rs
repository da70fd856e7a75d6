//! Compares a final state with an expected one.

use serde_json::Value;

use crate::support::Verdict;

const RELATIVE_TOLERANCE: f64 = 1e-9;
const ABSOLUTE_TOLERANCE: f64 = 1e-12;

/// All that is expected must be found, and every other field must be zero.
pub fn compare(found: &str, expected: &str) -> Verdict {
    let parse = |text| serde_json::from_str::<Value>(text).map_err(|error| error.to_string());
    let (found, expected) = (parse(found)?, parse(expected)?);
    contains(&found, &expected).map_err(|difference| format!("state{difference}"))?;
    for (set, contents) in members(&found["sets"]) {
        let is_unexpected = |field: &str| expected["sets"][set]["fields"].get(field).is_none();
        if let Some((field, _)) = members(&contents["fields"]).find(|(field, it)| is_unexpected(field) && !is_zero(it))
        {
            return Err(format!("{set}.{field} is not zero"));
        }
    }
    Ok(())
}

/// An error starts with the path to the difference.
fn contains(found: &Value, expected: &Value) -> Verdict {
    match (found, expected) {
        (Value::Object(_), Value::Object(expected)) => expected
            .iter()
            .try_for_each(|(key, value)| contains(&found[key], value).map_err(|inner| format!(".{key}{inner}"))),
        (Value::Array(found), Value::Array(expected)) if found.len() == expected.len() => (0..found.len())
            .try_for_each(|index| {
                contains(&found[index], &expected[index]).map_err(|inner| format!("[{index}]{inner}"))
            }),
        _ if found == expected || is_close(found, expected) => Ok(()),
        _ => Err(format!(" is {found}, not {expected}")),
    }
}

fn is_close(found: &Value, expected: &Value) -> bool {
    let (Some(value), Some(expected)) = (found.as_f64(), expected.as_f64()) else { return false };
    let tolerance = if found.is_f64() { RELATIVE_TOLERANCE * expected.abs() + ABSOLUTE_TOLERANCE } else { 0.0 };
    (value - expected).abs() <= tolerance
}

fn is_zero(value: &Value) -> bool {
    match value {
        Value::Array(items) => items.iter().all(is_zero),
        _ => *value == false || *value == "" || is_close(value, &0.into()),
    }
}

fn members(object: &Value) -> impl Iterator<Item = (&String, &Value)> {
    object.as_object().into_iter().flatten()
}

#[test]
fn finds_differences() {
    let state = |fields: &str| format!(r#"{{"sets": {{"s": {{"fields": {{{fields}}}}}}}}}"#);
    let verdict = |found, expected| compare(&state(found), &state(expected));
    assert_eq!(verdict(r#""a": [1.0000000001], "b": [0.0]"#, r#""a": [1.0]"#), Ok(()));
    assert_eq!(
        verdict(r#""a": [1.00001]"#, r#""a": [1.0]"#).unwrap_err(),
        "state.sets.s.fields.a[0] is 1.00001, not 1.0"
    );
    assert_eq!(verdict(r#""a": [1.0]"#, "").unwrap_err(), "s.a is not zero");
    assert!(verdict(r#""a": [2000000001]"#, r#""a": [2000000000]"#).is_err());
    assert!(verdict(r#""a": ["NaN"]"#, r#""a": [1.0]"#).is_err());
    assert!(verdict(r#""a": [1.0, 2.0]"#, r#""a": [1.0]"#).is_err());
    assert!(verdict("", r#""a": [1.0]"#).is_err());
}

/// The items of an array, however deeply it is nested.
pub fn leaves(value: &Value) -> Vec<&Value> {
    value.as_array().map_or_else(|| vec![value], |items| items.iter().flat_map(leaves).collect())
}
