//! A program's description as C structures.

use std::ptr::null;

use simc_embed::{Axis, Boundary, Description, Function, Set, Variable};
use simc_model::Precision;

use crate::arena::Arena;
use crate::arrays::type_to_c;
use crate::types::*;

pub fn description(arena: &mut Arena, described: &Description) -> *const simc_description {
    let description = simc_description {
        float_type: if described.precision == Precision::F32 { SIMC_F32 } else { SIMC_F64 },
        set_count: described.sets.len(),
        sets: each(arena, &described.sets, set),
        extern_count: described.externs.len(),
        externs: each(arena, &described.externs, variable),
        function_count: described.functions.len(),
        functions: each(arena, &described.functions, function),
        extern_function_count: described.extern_functions.len(),
        extern_functions: each(arena, &described.extern_functions, function),
    };
    arena.one(description)
}

pub fn function(arena: &mut Arena, described: &Function) -> *const simc_function {
    let function = simc_function {
        name: arena.text(&described.name),
        parameter_count: described.parameters.len(),
        parameters: each(arena, &described.parameters, variable),
        result_count: described.results.len(),
        results: each(arena, &described.results, variable),
    };
    arena.one(function)
}

fn set(arena: &mut Arena, described: &Set) -> *const simc_set {
    let boundaries = described.lattice.as_ref().map_or(&[][..], |lattice| &lattice.boundaries);
    let set = simc_set {
        name: arena.text(&described.name),
        arity: described.endpoints.len(),
        endpoint_sets: each(arena, &described.endpoints, |arena, name| arena.text(name)),
        grid_axes: described.grid.as_ref().map_or(0, |grid| grid.axes),
        grid_points: described.grid.as_ref().map_or(null(), |grid| arena.text(&grid.points)),
        field_count: described.fields.len(),
        fields: each(arena, &described.fields, variable),
        lattice_axes: boundaries.len(),
        boundaries: each(arena, boundaries, |_, &rule| boundary(rule)),
        is_var: described.is_var.into(),
    };
    arena.one(set)
}

fn boundary(rule: Boundary) -> simc_boundary {
    match rule {
        Boundary::Periodic => SIMC_PERIODIC,
        Boundary::Clamped => SIMC_CLAMPED,
        Boundary::Bounded => SIMC_BOUNDED,
        _ => unreachable!("a test describes every rule"),
    }
}

fn variable(arena: &mut Arena, described: &Variable) -> *const simc_variable {
    let axes = &described.axes;
    let variable = simc_variable {
        name: arena.text(&described.name),
        declaration: arena.text(&described.declaration),
        r#type: type_to_c(described.ty),
        is_matrix: described.is_matrix.into(),
        is_inout: described.is_inout.into(),
        order: described.order,
        axis_count: axes.len(),
        axis_sizes: each(arena, axes, |_, axis| if let Axis::Fixed(size) = axis { *size } else { 0 }),
        axis_sets: each(arena, axes, |arena, axis| if let Axis::Set(name) = axis { arena.text(name) } else { null() }),
    };
    arena.one(variable)
}

fn each<T, InC: 'static>(arena: &mut Arena, items: &[T], convert: impl Fn(&mut Arena, &T) -> InC) -> *const InC {
    let converted = items.iter().map(|item| convert(arena, item)).collect();
    arena.list(converted)
}
