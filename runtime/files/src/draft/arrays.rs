//! Turns the positions and data arrays of meshes into the values of a field.

use simc_meshes::DataArray;
use simc_model::{Field, Scalar, Values};

use crate::json::Array;

/// One field's numbers so far. The elements of a mesh that has no array for it are zero.
pub(super) struct Numbers<'a> {
    field: &'a Field,
    /// `SET.FIELD`
    full_name: String,
    /// How many numbers an element holds.
    width: usize,
    numbers: Vec<f64>,
}

impl<'a> Numbers<'a> {
    pub fn new(set: &str, field: &'a Field) -> Self {
        let components: usize = field.ty.axes().filter_map(Array::extent).product();
        let width = if field.ty.scalar == Scalar::Complex { 2 * components } else { components };
        Self { field, full_name: format!("{set}.{}", field.name), width, numbers: Vec::new() }
    }

    /// Takes what one mesh has for the elements from `first` on.
    pub fn take(&mut self, first: usize, positions: Option<&[[f64; 3]]>, arrays: &[DataArray]) -> Result<(), String> {
        let named = |name: &str| arrays.iter().find(|array| array.name == name);
        let is_texture = |array: &DataArray| ["u", "v"].contains(&&*array.name) && named("uv").is_some();
        let taken = match (positions, named(&self.full_name).or_else(|| named(&self.field.name))) {
            (Some(positions), _) if self.field.name == "x" => self.append(first, positions.as_flattened(), 3),
            // Texture coordinates are no velocity or displacement, whatever they are called.
            (_, Some(array)) if array.width != self.width && is_texture(array) => Ok(()),
            (_, Some(array)) => self.append(first, &array.values, array.width),
            (_, None) => Ok(()),
        };
        taken.map_err(|cause| format!("cannot fill `{}`: {cause}", self.full_name))
    }

    /// `None` if no mesh had anything for the field.
    pub fn finish(mut self, size: usize) -> Option<Values> {
        if self.numbers.is_empty() {
            return None;
        }
        self.numbers.resize(size * self.width, 0.0);
        Some(match self.field.ty.scalar {
            Scalar::Bool => Values::Bool(self.numbers.iter().map(|&number| number != 0.0).collect()),
            Scalar::Int => Values::Int(self.numbers.iter().map(|&number| number as i32).collect()),
            Scalar::Complex => Values::Complex(self.numbers.as_chunks().0.to_vec()),
            _ => Values::Float(self.numbers),
        })
    }

    fn append(&mut self, first: usize, numbers: &[f64], width: usize) -> Result<(), String> {
        // Files pad the vectors and matrices of a plane with zeros.
        let kept: &[usize] = match (self.width, width, self.field.ty.order()) {
            (2, 3, 1..) => &[0, 1],
            (4, 9, 2) => &[0, 1, 3, 4],
            _ => &[],
        };
        let is_kept = |position: usize| width == self.width || kept.contains(&(position % width));
        let is_padded = || numbers.iter().enumerate().all(|(position, &number)| is_kept(position) || number == 0.0);
        if width != self.width && (kept.is_empty() || !is_padded()) {
            return Err(format!("it holds {} numbers for each element, and the mesh gives {width}", self.width));
        }
        match (self.field.ty.scalar, numbers.iter().find(|&&number| f64::from(number as i32) != number)) {
            (Scalar::String | Scalar::Opaque, _) => return Err("a mesh gives only numbers".to_owned()),
            (Scalar::Int, Some(number)) => return Err(format!("it holds ints, and the mesh gives {number}")),
            _ => {}
        }
        self.numbers.resize(first * self.width, 0.0);
        self.numbers.reserve(numbers.len());
        self.numbers.extend(numbers.iter().enumerate().filter(|(position, _)| is_kept(*position)).map(|(_, it)| it));
        Ok(())
    }
}
