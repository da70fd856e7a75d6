//! The scalar externs, which the page shows and sets.

use std::collections::BTreeMap;

use simc_model::{Extern, ExternId, Scalar, Schema, State, Tensor, Values};
use simc_viewer::{Control, Setting};

use super::pointer::PointerExterns;
use crate::cli::backend::Simulation;

/// What the page has set. It outlasts a reset, and a save unless that gives the extern another value.
#[derive(Clone, Default)]
pub struct Controls(BTreeMap<String, Change>);

#[derive(Clone)]
struct Change {
    given: Tensor,
    chosen: Tensor,
}

impl Controls {
    pub fn describe(&self, schema: &Schema, given: &State, simulation: &Simulation) -> Result<Vec<Control>, String> {
        let describe = |id: ExternId, declared: &Extern, value: Tensor| {
            Some(Control {
                name: declared.name.clone(),
                is_whole: declared.ty.scalar == Scalar::Int,
                given: setting(&given.externs[id.index()])?,
                value: setting(&value)?,
                is_set: self.0.contains_key(&declared.name),
            })
        };
        let read = |(id, declared)| simulation.extern_value(id).map(|value| describe(id, declared, value)).transpose();
        scalars(schema).filter_map(read).collect()
    }

    pub fn set(
        &mut self,
        (name, value): (&str, Setting),
        schema: &Schema,
        given: &State,
        simulation: &mut Simulation,
    ) -> Result<(), String> {
        let (id, declared) = scalars(schema).find(|it| it.1.name == name).ok_or("that extern has gone")?;
        let chosen = Tensor::scalar(match (declared.ty.scalar, value) {
            (Scalar::Bool, Setting::Bool(value)) => Values::Bool(vec![value]),
            (Scalar::Float, Setting::Number(value)) => Values::Float(vec![value]),
            (Scalar::Int, Setting::Number(value)) if f64::from(value as i32) == value => {
                Values::Int(vec![value as i32])
            }
            (Scalar::Int, _) => return Err(format!("`{name}` takes a whole number that fits in 32 bits")),
            _ => return Err(format!("`{name}` cannot have that value")),
        });
        simulation.set_extern(id, &chosen)?;
        self.0.insert(name.into(), Change { given: given.externs[id.index()].clone(), chosen });
        Ok(())
    }

    pub fn restore(&mut self, schema: &Schema, simulation: &mut Simulation) -> Result<(), String> {
        let changes = std::mem::take(&mut self.0);
        let mut changed = scalars(schema).filter_map(|(id, declared)| Some((id, changes.get(&declared.name)?)));
        changed.try_for_each(|(id, change)| simulation.set_extern(id, &change.given))
    }

    /// Makes the changes to a state that the inputs gave, and forgets those that no longer fit it.
    pub fn apply(&mut self, schema: &Schema, state: &mut State) {
        self.0.retain(|name, change| {
            let value = scalars(schema).find(|it| it.1.name == *name).map(|(id, _)| &mut state.externs[id.index()]);
            value.filter(|value| **value == change.given).map(|value| value.clone_from(&change.chosen)).is_some()
        });
    }
}

fn scalars(schema: &Schema) -> impl Iterator<Item = (ExternId, &Extern)> {
    let buttons = PointerExterns::of(schema).buttons;
    let all = schema.externs.iter().enumerate().map(|(index, declared)| (ExternId::new(index), declared));
    all.filter(move |(id, declared)| declared.ty.order() == 0 && Some(*id) != buttons)
}

fn setting(scalar: &Tensor) -> Option<Setting> {
    match &scalar.values {
        Values::Bool(values) => values.first().copied().map(Setting::Bool),
        Values::Int(values) => values.first().map(|&value| Setting::Number(value.into())),
        Values::Float(values) => values.first().copied().map(Setting::Number),
        _ => None,
    }
}
