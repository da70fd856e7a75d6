//! Copies of the structures that describe a program. Python gets each as a dict.
//!
//! Every `copy` is safe exactly if the library made its argument, whose pointers then have the stated counts.
#![allow(unsafe_code)]

use std::ffi::c_char;

use pyo3::prelude::*;
use simc_capi::*;

use crate::abi::{slice, text};

#[derive(IntoPyObject)]
pub struct Description {
    is_single: bool,
    sets: Vec<Set>,
    externs: Vec<Variable>,
    functions: Vec<Function>,
    extern_functions: Vec<Function>,
}

#[derive(IntoPyObject)]
struct Set {
    name: String,
    endpoint_sets: Vec<String>,
    grid_axes: usize,
    grid_points: Option<String>,
    boundaries: Vec<simc_boundary>,
    is_var: bool,
    fields: Vec<Variable>,
}

#[derive(IntoPyObject)]
pub struct Function {
    name: String,
    parameters: Vec<Variable>,
    results: Vec<Variable>,
}

#[derive(IntoPyObject)]
struct Variable {
    name: String,
    declaration: String,
    ty: simc_type,
    is_matrix: bool,
    is_inout: bool,
    /// The size and the set of each.
    axes: Vec<(usize, Option<String>)>,
}

impl Description {
    pub unsafe fn copy(from: &simc_description) -> Self {
        // SAFETY: the library made it.
        unsafe {
            Self {
                is_single: from.float_type == SIMC_F32,
                sets: copy_each(from.sets, from.set_count, Set::copy),
                externs: copy_each(from.externs, from.extern_count, Variable::copy),
                functions: copy_each(from.functions, from.function_count, Function::copy),
                extern_functions: copy_each(from.extern_functions, from.extern_function_count, Function::copy),
            }
        }
    }
}

impl Set {
    unsafe fn copy(from: &simc_set) -> Self {
        // SAFETY: the library made it.
        unsafe {
            Self {
                name: text(from.name),
                endpoint_sets: slice(from.endpoint_sets, from.arity).iter().map(|&set| text(set)).collect(),
                grid_axes: from.grid_axes,
                grid_points: optional(from.grid_points),
                boundaries: slice(from.boundaries, from.lattice_axes).to_vec(),
                is_var: from.is_var != 0,
                fields: copy_each(from.fields, from.field_count, Variable::copy),
            }
        }
    }
}

impl Function {
    pub unsafe fn copy(from: &simc_function) -> Self {
        // SAFETY: the library made it.
        unsafe {
            Self {
                name: text(from.name),
                parameters: copy_each(from.parameters, from.parameter_count, Variable::copy),
                results: copy_each(from.results, from.result_count, Variable::copy),
            }
        }
    }
}

impl Variable {
    unsafe fn copy(from: &simc_variable) -> Self {
        // SAFETY: the library made it.
        unsafe {
            let (sizes, sets) = (slice(from.axis_sizes, from.axis_count), slice(from.axis_sets, from.axis_count));
            Self {
                name: text(from.name),
                declaration: text(from.declaration),
                ty: from.r#type,
                is_matrix: from.is_matrix != 0,
                is_inout: from.is_inout != 0,
                axes: sizes.iter().zip(sets).map(|(&size, &set)| (size, optional(set))).collect(),
            }
        }
    }
}

unsafe fn copy_each<From, To>(items: *const *const From, count: usize, copy: unsafe fn(&From) -> To) -> Vec<To> {
    // SAFETY: the library made the list.
    unsafe { slice(items, count).iter().map(|&item| copy(&*item)).collect() }
}

unsafe fn optional(name: *const c_char) -> Option<String> {
    // SAFETY: the library made the string.
    (!name.is_null()).then(|| unsafe { text(name) })
}
