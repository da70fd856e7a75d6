//! Compares states that differ by rounding.

use serde_json::Value;

use crate::states::leaves;

/// Each array of numbers agrees to 1e-8 of its largest, and all else is equal.
#[track_caller]
pub fn assert_close(found: &Value, expected: &Value, place: &str) {
    if let (Value::Object(found), Value::Object(expected)) = (found, expected) {
        assert!(found.keys().eq(expected.keys()), "{place}");
        return found.iter().for_each(|(key, value)| assert_close(value, &expected[key], &format!("{place}.{key}")));
    }
    let (found, expected) = (leaves(found), leaves(expected));
    assert_eq!(found.len(), expected.len(), "{place}");
    let scale = expected.iter().filter_map(|value| value.as_f64()).fold(0.0, |most, it| it.abs().max(most));
    for (at, (found, expected)) in found.into_iter().zip(expected).enumerate() {
        let is_close = found.as_f64().zip(expected.as_f64()).is_some_and(|(a, b)| (a - b).abs() <= 1e-8 * scale);
        assert!(found == expected || is_close, "{place}, number {at}: {found} is not {expected}");
    }
}
