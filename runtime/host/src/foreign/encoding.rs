//! Components as C lays them out in memory.

use std::ffi::CString;

use bytemuck::Pod;
use indexmap::IndexSet;
use libffi::middle::Type;
use simc_model::{Precision, Scalar, Values};

use super::native;

/// Handles from this one on stand for C pointers. The solvers use those below.
pub const FIRST_POINTER_HANDLE: u32 = 1 << 31;

/// Bytes that are aligned for any component, and stay where they are when the buffer is moved.
pub struct Buffer {
    words: Vec<u64>,
    length: usize,
    /// What the components of a string tensor point to.
    _strings: Vec<CString>,
}

impl Buffer {
    pub fn of<T: Pod>(items: &[T]) -> Self {
        let length = size_of_val(items);
        let mut words = vec![0; length.div_ceil(size_of::<u64>())];
        bytemuck::cast_slice_mut(&mut words)[..length].copy_from_slice(bytemuck::cast_slice::<T, u8>(items));
        Self { words, length, _strings: Vec::new() }
    }

    pub fn items<T: Pod>(&self) -> &[T] {
        bytemuck::cast_slice(&bytemuck::cast_slice::<u64, u8>(&self.words)[..self.length])
    }

    pub fn address(&mut self) -> usize {
        self.words.as_mut_ptr().expose_provenance()
    }
}

pub struct Encoding {
    pub precision: Precision,
    /// The pointers that C functions have given as opaques.
    pointers: IndexSet<usize>,
}

impl Encoding {
    pub fn new(precision: Precision) -> Self {
        Self { precision, pointers: IndexSet::new() }
    }

    pub fn c_type(&self, scalar: Scalar) -> Type {
        match (scalar, self.precision) {
            (Scalar::Int, _) => Type::i32(),
            (Scalar::Float, Precision::F32) => Type::f32(),
            (Scalar::Float, Precision::F64) => Type::f64(),
            (Scalar::Bool, _) => Type::u8(),
            (Scalar::Complex, _) => Type::structure([self.c_type(Scalar::Float), self.c_type(Scalar::Float)]),
            (Scalar::String | Scalar::Opaque, _) => Type::pointer(),
        }
    }

    pub fn size_of(&self, scalar: Scalar) -> usize {
        match (scalar, self.precision) {
            (Scalar::Int, _) | (Scalar::Float, Precision::F32) => 4,
            (Scalar::Float, Precision::F64) => 8,
            (Scalar::Bool, _) => 1,
            (Scalar::Complex, _) => 2 * self.size_of(Scalar::Float),
            (Scalar::String | Scalar::Opaque, _) => size_of::<usize>(),
        }
    }

    pub fn encode(&self, values: &Values) -> Result<Buffer, String> {
        Ok(match values {
            Values::Int(values) => Buffer::of(values),
            Values::Float(values) => self.encode_floats(values),
            Values::Bool(values) => Buffer::of(&mapped(values, u8::from)),
            Values::Complex(values) => self.encode_floats(values.as_flattened()),
            Values::String(values) => {
                let strings = values.iter().map(|text| CString::new(text.as_str())).collect::<Result<Vec<_>, _>>();
                let strings = strings.map_err(|_| "a string holds a zero byte")?;
                let addresses: Vec<usize> = strings.iter().map(|text| text.as_ptr().expose_provenance()).collect();
                Buffer { _strings: strings, ..Buffer::of(&addresses) }
            }
            Values::Opaque(handles) => {
                let pointers = mapped(handles, |handle| self.pointer(handle)).into_iter().collect::<Option<Vec<_>>>();
                Buffer::of(&pointers.ok_or("a handle from `lu` or `chol` means nothing to C")?)
            }
        })
    }

    /// The buffer must be one that a C function has filled with values of this type, or left as it was encoded.
    pub fn decode(&mut self, scalar: Scalar, buffer: &Buffer) -> Values {
        match scalar {
            Scalar::Int => Values::Int(buffer.items().to_vec()),
            Scalar::Float => Values::Float(self.decode_floats(buffer)),
            Scalar::Bool => Values::Bool(mapped(buffer.items(), |byte: u8| byte != 0)),
            Scalar::Complex => Values::Complex(self.decode_floats(buffer).as_chunks().0.to_vec()),
            Scalar::String => Values::String(mapped(buffer.items(), native::copy_string)),
            Scalar::Opaque => Values::Opaque(mapped(buffer.items(), |pointer| self.handle(pointer))),
        }
    }

    fn encode_floats(&self, values: &[f64]) -> Buffer {
        match self.precision {
            Precision::F32 => Buffer::of(&mapped(values, |value| value as f32)),
            Precision::F64 => Buffer::of(values),
        }
    }

    fn decode_floats(&self, buffer: &Buffer) -> Vec<f64> {
        match self.precision {
            Precision::F32 => mapped(buffer.items::<f32>(), f64::from),
            Precision::F64 => buffer.items().to_vec(),
        }
    }

    fn pointer(&self, handle: u32) -> Option<usize> {
        if handle == 0 {
            return Some(0);
        }
        self.pointers.get_index(handle.checked_sub(FIRST_POINTER_HANDLE)? as usize).copied()
    }

    fn handle(&mut self, pointer: usize) -> u32 {
        if pointer == 0 { 0 } else { FIRST_POINTER_HANDLE | self.pointers.insert_full(pointer).0 as u32 }
    }
}

fn mapped<T: Copy, U>(items: &[T], convert: impl FnMut(T) -> U) -> Vec<U> {
    items.iter().copied().map(convert).collect()
}
