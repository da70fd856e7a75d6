//! Single values, from the command line or a scene.

use serde_json::Value;
use simc_model::{Dim, Scalar, Schema, SetId, TensorType, Values};

use super::Draft;
use crate::error::{Error, excerpt, position_of};
use crate::json::{self, Array};

/// What a name stands for: a field of a set, or an extern, by its position.
pub(crate) enum Target {
    Field(SetId, usize),
    Extern(usize),
}

impl Draft<'_> {
    /// Sets an extern, or `SET.FIELD` of every element. A scalar fills a tensor.
    pub fn assign(&mut self, name: &str, text: &str) -> Result<(), Error> {
        let place = format!("--set {name}");
        self.try_assign(name, |ty| parse(text, ty), &place).map_err(|cause| Error::new(place, cause))
    }

    /// The same for a value that has been parsed.
    pub fn assign_value(&mut self, name: &str, value: &Value, place: &str) -> Result<(), String> {
        self.try_assign(name, |ty| to_array(value, ty), place)
    }

    /// The components that `assign` would repeat, and the size of the set that they are a list over.
    pub(crate) fn read_assignment(
        schema: &Schema,
        name: &str,
        text: &str,
    ) -> Result<(Target, Values, Option<usize>), Error> {
        let read = Draft::new(schema).read_for(name, |ty| parse(text, ty));
        let (target, array) = read.map_err(|cause| Error::new(format!("--set {name}"), cause))?;
        let size = match target {
            Target::Field(..) => None,
            Target::Extern(position) => {
                let mut extents = schema.externs[position].ty.axes().zip(&array.extents);
                extents.find_map(|(axis, extent)| extent.filter(|_| matches!(axis, Dim::Set(_))))
            }
        };
        Ok((target, array.values, size))
    }

    fn try_assign(
        &mut self,
        name: &str,
        read: impl Fn(&TensorType) -> Result<Array, String>,
        place: &str,
    ) -> Result<(), String> {
        match self.read_for(name, read)? {
            (Target::Field(set, field), array) => self.give_field(set, field, array.values),
            (Target::Extern(position), array) => self.give_extern(position, array, place)?,
        }
        Ok(())
    }

    fn read_for(
        &self,
        name: &str,
        read: impl Fn(&TensorType) -> Result<Array, String>,
    ) -> Result<(Target, Array), String> {
        if let Some((set, field)) = name.split_once('.') {
            let set = SetId::new(position_of("set", set, &self.set_names())?);
            let field = position_of("field", field, &self.field_names(set))?;
            return Ok((Target::Field(set, field), read(&self.schema.set(set).fields[field].ty)?));
        }
        if self.set_names().contains(&name) {
            return Err(format!("`{name}` is a set; name one of its fields, as `{name}.FIELD`"));
        }
        let position = position_of("extern", name, &self.extern_names())
            .map_err(|unknown| self.field_named(name).map_or(unknown, |field| format!("did you mean `{field}`?")))?;
        let ty = &self.schema.externs[position].ty;
        if ty.sparse_sets().is_some() {
            return Err(format!("`{name}` is a system matrix; give it with --data"));
        }
        Ok((Target::Extern(position), read(ty)?))
    }

    fn field_named(&self, name: &str) -> Option<String> {
        let owner = self.schema.set_ids().find(|&set| self.field_names(set).contains(&name))?;
        Some(format!("{}.{name}", self.schema.set(owner).name))
    }
}

/// The components of a value of this type, or the one that fills it.
pub fn read_value(value: &Value, ty: &TensorType) -> Result<Values, String> {
    to_array(value, ty).map(|array| array.values)
}

/// Gives a value from [`read_value`] to some of the `size` elements of a field.
pub fn write_elements(field: &mut Values, size: usize, elements: &[usize], value: &Values) {
    fn write<T: Clone>(field: &mut [T], size: usize, elements: &[usize], value: &[T]) {
        let width = field.len().checked_div(size).unwrap_or(0);
        for element in elements {
            let components = field[element * width..][..width].iter_mut();
            components.zip(value.iter().cycle()).for_each(|(component, value)| component.clone_from(value));
        }
    }
    match (field, value) {
        (Values::Int(field), Values::Int(value)) => write(field, size, elements, value),
        (Values::Float(field), Values::Float(value)) => write(field, size, elements, value),
        (Values::Bool(field), Values::Bool(value)) => write(field, size, elements, value),
        (Values::Complex(field), Values::Complex(value)) => write(field, size, elements, value),
        (Values::String(field), Values::String(value)) => write(field, size, elements, value),
        // Handles are all null.
        _ => {}
    }
}

fn parse(text: &str, ty: &TensorType) -> Result<Array, String> {
    let value = to_json(text, ty.scalar).ok_or_else(|| {
        format!("cannot read `{}`; write a number, true or false, or a list such as [0,-9.81,0]", excerpt(text))
    })?;
    to_array(&value, ty)
}

fn to_array(value: &Value, ty: &TensorType) -> Result<Array, String> {
    let innermost = if ty.scalar == Scalar::Complex { &value[0] } else { value };
    let is_scalar = !innermost.is_array();
    let extents = ty.axes().filter(|_| !is_scalar).map(Array::extent);
    Array::new(ty.scalar, extents).read(value).map_err(|error| json::cause(&error))
}

/// JSON, or what people type in its place: `.5`, `inf`, `1,2,3`, or a string with no quotes.
fn to_json(text: &str, scalar: Scalar) -> Option<Value> {
    let strict = serde_json::from_str::<Value>(text).ok();
    if scalar == Scalar::String {
        return Some(strict.filter(|value| value.is_string() || value.is_array()).unwrap_or(text.into()));
    }
    strict.or_else(|| {
        let items = text.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')).unwrap_or(text);
        if text.contains([',', '[']) { items.split(',').map(number).collect() } else { number(text) }
    })
}

fn number(text: &str) -> Option<Value> {
    let value: f64 = text.trim().parse().ok()?;
    let overflowed = value.is_infinite() && text.contains(|character: char| character.is_ascii_digit());
    serde_json::to_value(json::Float(value)).ok().filter(|_| !overflowed)
}
