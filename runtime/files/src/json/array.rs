//! Reads nested lists straight into flat components, checking their shape on the way.

use std::fmt;

use serde::de::{DeserializeSeed, Deserializer, Error, IgnoredAny, MapAccess, SeqAccess, Visitor};
use simc_model::{Dim, Scalar, Values};

use super::{INFINITY, NEGATIVE_INFINITY, NOT_A_NUMBER};
use crate::error::excerpt;

/// Components, with the length of the lists at each depth.
#[derive(Debug)]
pub(crate) struct Array {
    /// An unknown length is settled by the first list at its depth.
    pub extents: Vec<Option<usize>>,
    pub values: Values,
}

impl Array {
    pub fn new(scalar: Scalar, extents: impl IntoIterator<Item = Option<usize>>) -> Self {
        Self { extents: extents.into_iter().collect(), values: Values::zeros(scalar, 0) }
    }

    /// The length that an axis has whatever the input.
    pub fn extent(axis: Dim) -> Option<usize> {
        match axis {
            Dim::Range(size) => Some(size),
            Dim::Set(_) => None,
        }
    }

    pub fn read<'de, D: Deserializer<'de>>(mut self, input: D) -> Result<Self, D::Error> {
        input.deserialize_any(self.visitor())?;
        Ok(self)
    }

    pub fn visitor(&mut self) -> Nested<'_> {
        Nested { extents: &mut self.extents, values: &mut self.values }
    }

    /// The components of an array of ints. A negative one becomes too large for any set.
    pub fn into_indices(self) -> Vec<u32> {
        match self.values {
            Values::Int(values) => values.into_iter().map(i32::cast_unsigned).collect(),
            _ => Vec::new(),
        }
    }
}

/// Appends the components of one list, or one component if no extents are left.
pub(crate) struct Nested<'a> {
    extents: &'a mut [Option<usize>],
    values: &'a mut Values,
}

impl Nested<'_> {
    fn wanted(&self) -> String {
        let component = match self.values.scalar() {
            Scalar::Int => "an int",
            Scalar::Float => "a float",
            Scalar::Bool => "true or false",
            Scalar::Complex => "a complex number as [re, im]",
            Scalar::String => "a string",
            Scalar::Opaque => "null",
        };
        match self.extents.first() {
            None => component.to_owned(),
            Some(None) => "a list".to_owned(),
            Some(Some(length)) => format!("a list of {length}"),
        }
    }

    fn mismatch<E: Error>(&self, found: impl fmt::Display) -> E {
        E::custom(format!("expected {}, found {found}", self.wanted()))
    }

    fn component(&mut self) -> Option<&mut Values> {
        self.extents.is_empty().then_some(self.values)
    }

    fn visit_complex<'de, A: SeqAccess<'de>>(mut self, list: A) -> Result<(), A::Error> {
        let mut parts = Array::new(Scalar::Float, [Some(2)]);
        match self.component() {
            Some(Values::Complex(values)) => {
                parts.visitor().visit_seq(list)?;
                if let Values::Float(parts) = parts.values {
                    values.push([parts[0], parts[1]]);
                }
                Ok(())
            }
            _ => Err(self.mismatch("a list")),
        }
    }
}

impl<'de> DeserializeSeed<'de> for Nested<'_> {
    type Value = ();

    fn deserialize<D: Deserializer<'de>>(self, input: D) -> Result<(), D::Error> {
        input.deserialize_any(self)
    }
}

impl<'de> Visitor<'de> for Nested<'_> {
    type Value = ();

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str(&self.wanted())
    }

    fn visit_seq<A: SeqAccess<'de>>(self, mut list: A) -> Result<(), A::Error> {
        let Some((extent, inner)) = self.extents.split_first_mut() else { return self.visit_complex(list) };
        let mut length = 0;
        while Some(length) != *extent {
            let Some(()) = list.next_element_seed(Nested { extents: inner, values: self.values })? else { break };
            length += 1;
        }
        if Some(length) == *extent {
            while list.next_element::<IgnoredAny>()?.is_some() {
                length += 1;
            }
        }
        if *extent.get_or_insert(length) == length { Ok(()) } else { Err(self.mismatch(format!("a list of {length}"))) }
    }

    fn visit_f64<E: Error>(mut self, number: f64) -> Result<(), E> {
        match self.component() {
            Some(Values::Float(values)) => values.push(number),
            Some(Values::Int(values)) if f64::from(number as i32) == number => values.push(number as i32),
            Some(Values::Int(_)) if number.fract() == 0.0 => {
                return Err(self.mismatch(format!("{number:e}, which does not fit in 32 bits")));
            }
            Some(Values::Bool(values)) if number == 0.0 || number == 1.0 => values.push(number == 1.0),
            _ => return Err(self.mismatch(format!("the number {number:?}"))),
        }
        Ok(())
    }

    fn visit_i64<E: Error>(self, number: i64) -> Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_u64<E: Error>(self, number: u64) -> Result<(), E> {
        self.visit_f64(number as f64)
    }

    fn visit_bool<E: Error>(mut self, value: bool) -> Result<(), E> {
        let Some(Values::Bool(values)) = self.component() else { return Err(self.mismatch(value)) };
        values.push(value);
        Ok(())
    }

    fn visit_str<E: Error>(mut self, text: &str) -> Result<(), E> {
        match (self.component(), text) {
            (Some(Values::String(values)), _) => values.push(text.to_owned()),
            (Some(Values::Float(values)), NOT_A_NUMBER) => values.push(f64::NAN),
            (Some(Values::Float(values)), INFINITY) => values.push(f64::INFINITY),
            (Some(Values::Float(values)), NEGATIVE_INFINITY) => values.push(f64::NEG_INFINITY),
            _ => return Err(self.mismatch(format!("the string \"{}\"", excerpt(text)))),
        }
        Ok(())
    }

    fn visit_unit<E: Error>(mut self) -> Result<(), E> {
        let Some(Values::Opaque(handles)) = self.component() else { return Err(self.mismatch("null")) };
        handles.push(0);
        Ok(())
    }

    fn visit_map<A: MapAccess<'de>>(self, _: A) -> Result<(), A::Error> {
        Err(self.mismatch("an object"))
    }
}
