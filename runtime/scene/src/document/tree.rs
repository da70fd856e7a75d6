//! Reads either format into one tree, in which no key repeats, every number is finite and whole numbers are integers.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, SeqAccess, Visitor};
use serde_json::{Map, Value};
use simc_meshes::error::excerpt;

/// Doubles hold every integer up to this.
const MAX_EXACT: f64 = (1u64 << 53) as f64;
/// TOML's reader hands over a date as a table with this key.
const DATE: &str = "$__toml_private_datetime";

pub(super) struct Tree;

impl<'de> DeserializeSeed<'de> for Tree {
    type Value = Value;

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<Value, D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Tree {
    type Value = Value;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("a smaller number")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut table: A) -> Result<Value, A::Error> {
        let mut members = Map::new();
        while let Some(key) = table.next_key::<String>()? {
            if key == DATE {
                return Err(Error::custom("a scene holds no dates or times"));
            }
            if members.contains_key(&key) {
                return Err(Error::custom(format!("`{}` is given twice", excerpt(&key))));
            }
            members.insert(key, table.next_value_seed(Self)?);
        }
        Ok(members.into())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<Value, A::Error> {
        std::iter::from_fn(|| list.next_element_seed(Self).transpose()).collect()
    }

    fn visit_f64<E: Error>(self, number: f64) -> Result<Value, E> {
        match number {
            _ if !number.is_finite() => Err(E::custom("a number must be finite")),
            _ if number.fract() == 0.0 && number.abs() <= MAX_EXACT => Ok((number as i64).into()),
            _ => Ok(number.into()),
        }
    }

    fn visit_i64<E>(self, number: i64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_u64<E>(self, number: u64) -> Result<Value, E> {
        Ok(number.into())
    }

    fn visit_bool<E>(self, value: bool) -> Result<Value, E> {
        Ok(value.into())
    }

    fn visit_str<E>(self, text: &str) -> Result<Value, E> {
        Ok(text.into())
    }

    fn visit_unit<E>(self) -> Result<Value, E> {
        Ok(Value::Null)
    }
}
