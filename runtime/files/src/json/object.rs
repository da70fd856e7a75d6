//! Reads JSON objects whose keys come from a known list, each at most once.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, MapAccess, Visitor};

use crate::error::position_of;

/// The meaning of one kind of object.
pub(super) trait Members: Sized {
    /// What a key names.
    const KIND: &str;

    fn keys(&self) -> Vec<&str>;

    /// Reads the value of the key at this position of `keys`.
    fn read_member<'de, D: Deserializer<'de>>(&mut self, position: usize, value: D) -> Result<(), D::Error>;

    fn read<'de, D: Deserializer<'de>>(mut self, input: D) -> Result<(), D::Error> {
        input.deserialize_map(Object(&mut self))
    }
}

pub(super) struct Object<'a, M>(pub &'a mut M);

impl<'de, M: Members> Visitor<'de> for Object<'_, M> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'de>>(self, mut object: A) -> Result<(), A::Error> {
        let mut seen = Vec::new();
        while let Some(key) = object.next_key::<String>()? {
            let position = position_of(M::KIND, &key, &self.0.keys()).map_err(Error::custom)?;
            if seen.contains(&position) {
                return Err(Error::custom(format!("`{key}` is given twice")));
            }
            seen.push(position);
            object.next_value_seed(Member(self.0, position))?;
        }
        Ok(())
    }
}

struct Member<'a, M>(&'a mut M, usize);

impl<'de, M: Members> DeserializeSeed<'de> for Member<'_, M> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        self.0.read_member(self.1, input)
    }
}
