//! Reads and writes fields and externs, wherever they lie. Nothing here rebuilds an index.

use simc_engine::manifest::Role;
use simc_model::{ExternId, SetId, Tensor, Values};

use super::{Simulation, gpu_error};
use crate::error::find;
use crate::memory::{bytes_of, collect, expect_room};
use crate::{Component, ErrorKind, Matrix, Result, Slot, Value};

#[derive(Clone, Copy)]
enum Home {
    Field(SetId, usize),
    Extern(ExternId),
}

impl Simulation {
    /// The number of components in `name`, which is `"SET.FIELD"` or the name of an extern.
    pub fn count(&self, name: &str) -> Result<usize> {
        self.slot(name)?.count()
    }

    /// Copies out a field or a dense extern. A field's components are those of each element in turn.
    pub fn read<T: Component>(&self, name: &str) -> Result<Vec<T>> {
        let count = self.count(name)?;
        self.slot(name)?.expect_dense(T::TYPE, count)?;
        let mut items = collect(std::iter::repeat_n(T::default(), count))?;
        self.read_into(name, &mut items)?;
        Ok(items)
    }

    /// As [`read`](Self::read), into a slice of exactly [`count`](Self::count) components.
    pub fn read_into<T: Component>(&self, name: &str, items: &mut [T]) -> Result {
        let (home, slot) = self.locate(name)?;
        slot.expect_dense(T::TYPE, items.len())?;
        if let (Some(instance), Some(bytes)) = (&self.instance, T::bytes_mut(items))
            && instance.read_words(&home.role(), bytes).map_err(gpu_error)?
        {
            return Ok(());
        }
        let mut copy = match (&self.instance, home) {
            (None, Home::Field(set, field)) => T::from_values(&self.state.sets[set.index()].fields[field]),
            (None, Home::Extern(id)) => T::from_values(&self.state.externs[id.index()].values),
            (Some(instance), _) => {
                expect_room(items.len().saturating_mul(size_of::<[usize; 3]>()))?;
                T::from_values(&match home {
                    Home::Field(set, field) => instance.field(set, field).map_err(gpu_error)?,
                    Home::Extern(id) => instance.extern_value(id).map_err(gpu_error)?.values,
                })
            }
        }?;
        items.swap_with_slice(&mut copy);
        Ok(())
    }

    /// Copies in a field or a dense extern, from exactly [`count`](Self::count) components.
    pub fn write<T: Component>(&mut self, name: &str, items: &[T]) -> Result {
        let (home, slot) = self.locate(name)?;
        slot.expect_dense(T::TYPE, items.len())?;
        if let (Some(instance), Some(bytes)) = (&mut self.instance, T::bytes(items))
            && instance.write_words(&home.role(), bytes)
        {
            return Ok(());
        }
        self.store(home, Tensor { levels: slot.levels, row: slot.row, pattern: None, values: T::to_values(items)? })
    }

    /// Copies out an extern system matrix.
    pub fn read_matrix<T: Component>(&self, name: &str) -> Result<Matrix<T>> {
        let (home, slot) = self.locate(name)?;
        slot.expect_matrix(T::TYPE)?;
        let Home::Extern(id) = home else { unreachable!("no field is a system matrix") };
        expect_room(self.matrix_bytes(id))?;
        let tensor = match &self.instance {
            Some(instance) => instance.extern_value(id).map_err(gpu_error)?,
            None => self.state.externs[id.index()].clone(),
        };
        Value::of_tensor(tensor, self.program.description().precision).to_matrix()
    }

    /// Copies in an extern system matrix, with any pattern.
    pub fn write_matrix<T: Component>(&mut self, name: &str, matrix: Matrix<T>) -> Result {
        let (home, slot) = self.locate(name)?;
        slot.expect_matrix(T::TYPE)?;
        self.store(home, Value::from(matrix).to_tensor(&slot)?)
    }

    #[doc(hidden)]
    pub fn slot(&self, name: &str) -> Result<Slot> {
        Ok(self.locate(name)?.1)
    }

    /// What a copy of an extern system matrix takes. It is zero for any other extern.
    pub(super) fn matrix_bytes(&self, id: ExternId) -> usize {
        let ty = &self.program.schema().externs[id.index()].ty;
        let blocks = match &self.instance {
            Some(instance) => instance.stored_blocks(id),
            None => self.state.externs[id.index()].pattern.as_ref().map_or(0, |pattern| pattern.columns.len()),
        };
        let block = bytes_of(&Values::zeros(ty.scalar, 0), simc_engine::manifest::block_components(ty));
        blocks.saturating_mul(block + size_of::<[usize; 3]>())
    }

    fn store(&mut self, home: Home, tensor: Tensor) -> Result {
        self.instance.iter_mut().for_each(|instance| instance.forget_unused_strings());
        match (&mut self.instance, home) {
            (None, Home::Field(set, field)) => self.state.sets[set.index()].fields[field] = tensor.values,
            (None, Home::Extern(id)) => self.state.externs[id.index()] = tensor,
            (Some(instance), Home::Field(set, field)) => instance.set_field(set, field, tensor.values),
            (Some(instance), Home::Extern(id)) => {
                instance.set_extern(id, &tensor).or_else(|cause| ErrorKind::Memory.fail(cause))?;
            }
        }
        Ok(())
    }

    fn locate(&self, name: &str) -> Result<(Home, Slot)> {
        let (schema, title) = (self.program.schema(), || format!("`{name}`"));
        let Some((set, field)) = name.split_once('.') else {
            if let Some(set) = schema.sets.iter().find(|set| set.name == name) {
                return ErrorKind::Name.fail(format!("`{0}` is a set: name a field, as in `{0}.FIELD`", set.name));
            }
            let id = find("extern", name, schema.externs.iter().map(|declared| declared.name.as_str()))?;
            let slot = self.expect_passable(self.slot_for(title(), &schema.externs[id].ty))?;
            return Ok((Home::Extern(ExternId::new(id)), slot));
        };
        let id = self.set_named(set)?;
        let fields = &schema.set(id).fields;
        let field = find("field", field, fields.iter().map(|declared| declared.name.as_str()))?;
        let mut slot = self.slot_for(title(), &fields[field].ty);
        slot.levels.insert(0, vec![self.size_of(id)]);
        Ok((Home::Field(id, field), slot))
    }
}

impl Home {
    fn role(self) -> Role {
        match self {
            Self::Field(set, field) => Role::Field { set, field },
            Self::Extern(id) => Role::Extern(id),
        }
    }
}
