//! Carries a state over to a new version of its program.
//!
//! Invariant: what the steps have changed keeps its value, if it keeps its name and type. All else is as the new
//! version sets it up, so that a new default, or a constant that `init` computes, takes effect at once.

use simc_model::{Dim, Scalar, Schema, Set, SetState, State, Tensor, TensorType, Values};

/// How one version of a program starts.
#[derive(Clone, Copy)]
pub struct Version<'a> {
    pub schema: &'a Schema,
    /// By its inputs.
    pub given: &'a State,
    /// After its first calls.
    pub begun: &'a State,
}

/// `present` is the state that `old` has reached. The error says why the run must start again.
pub fn carry(old: Version, mut present: State, new: Version) -> Result<State, String> {
    if new.schema.externs.iter().any(|declared| declared.ty.scalar == Scalar::Opaque) {
        return Err("an `opaque` handle cannot be carried over".into());
    }
    let mut state = new.begun.clone();
    for (to, set) in new.schema.sets.iter().enumerate() {
        let Some(from) = old.schema.sets.iter().position(|it| it.name == set.name) else { continue };
        let (before, after) = (&old.given.sets[from], &new.given.sets[to]);
        if (before.size, &before.endpoints, &before.grid) != (after.size, &after.endpoints, &after.grid) {
            return Err(format!("`{}` has other elements", set.name));
        }
        let old_set = &old.schema.sets[from];
        if set.computed || old_set.computed {
            let is_same = old_set.computed == set.computed && homes(old.schema, old_set) == homes(new.schema, set);
            if is_same && present.sets[from] != old.begun.sets[from] {
                state.sets[to] = carry_pairs(old_set, &present.sets[from], set);
            }
            continue;
        }
        for (field, declared) in set.fields.iter().enumerate() {
            let Some(old_field) = old_set.fields.iter().position(|it| it == declared) else { continue };
            if before.fields[old_field] != after.fields[field] {
                return Err(format!("`{}.{}` is given other values", set.name, declared.name));
            }
            let values = &mut present.sets[from].fields[old_field];
            if *values != old.begun.sets[from].fields[old_field] {
                std::mem::swap(&mut state.sets[to].fields[field], values);
            }
        }
    }
    for (to, declared) in new.schema.externs.iter().enumerate() {
        let Some(from) = old.schema.externs.iter().position(|it| it.name == declared.name) else { continue };
        let is_same = set_names(old.schema, &old.schema.externs[from].ty) == set_names(new.schema, &declared.ty)
            && old.given.externs[from] == new.given.externs[to];
        if is_same && present.externs[from] != old.begun.externs[from] {
            std::mem::swap(&mut state.externs[to], &mut present.externs[from]);
        }
    }
    Ok(state)
}

/// A `var` set has a size of its own, so its fields go with its pairs. A new field is zero, as after a query.
fn carry_pairs(old: &Set, present: &SetState, new: &Set) -> SetState {
    let fields = new.fields.iter().map(|declared| match old.fields.iter().position(|it| it == declared) {
        Some(field) => present.fields[field].clone(),
        None => Values::zeros(declared.ty.scalar, present.size * Tensor::zeros(&declared.ty, |_| 0).values.len()),
    });
    SetState { size: present.size, endpoints: present.endpoints.clone(), grid: Vec::new(), fields: fields.collect() }
}

fn homes<'a>(schema: &'a Schema, set: &Set) -> Vec<&'a str> {
    set.endpoints().iter().map(|&home| &*schema.set(home).name).collect()
}

/// The set along each axis. A set's number may differ between versions.
fn set_names<'a>(schema: &'a Schema, ty: &TensorType) -> Vec<Option<&'a str>> {
    ty.axes().map(|axis| if let Dim::Set(set) = axis { Some(&*schema.set(set).name) } else { None }).collect()
}
