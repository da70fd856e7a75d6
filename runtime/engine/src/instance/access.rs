//! What a host may read and write between calls, in its own order. Reading fails only if a GPU does.

use simc_model::{ExternId, SetId, SetState, State, Tensor, Values};

use super::Instance;
use super::buffers::Slot;
use crate::manifest::{BufferId, Contents, Role};
use crate::ranks::check_extern;

impl Instance {
    pub fn field(&self, set: SetId, field: usize) -> Result<Values, String> {
        match self.buffer_with(&Role::Field { set, field }) {
            Some(buffer) => Ok(self.export(buffer)?.values),
            None => Ok(self.untouched.sets[set.index()].fields[field].clone()),
        }
    }

    pub fn extern_value(&self, id: ExternId) -> Result<Tensor, String> {
        match self.buffer_with(&Role::Extern(id)) {
            Some(buffer) => self.export(buffer),
            None => Ok(self.untouched.externs[id.index()].clone()),
        }
    }

    /// A value that does not fit is refused, and changes nothing.
    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        let declared = &self.executable.manifest().schema.externs[id.index()];
        match &self.ranks {
            Some(ranks) => check_extern(&self.untouched, declared, value, |set| ranks.parts[set.index()].whole_size)?,
            None => self.untouched.validate_extern(value, declared)?,
        }
        match self.buffer_with(&Role::Extern(id)) {
            Some(buffer) => self.import(buffer, value)?,
            None => self.untouched.externs[id.index()] = value.clone(),
        }
        Ok(())
    }

    pub fn state(&self) -> Result<State, String> {
        let mut state = self.untouched.clone();
        (0..self.slots.len()).try_for_each(|buffer| self.copy_into(&mut state, BufferId::new(buffer)))?;
        Ok(self.with_endpoints(state))
    }

    /// As `state`, but working memory goes first, and each buffer as soon as it is copied, to keep the peak low.
    pub fn into_state(mut self) -> Result<State, String> {
        (self.patterns, self.tables) = Default::default();
        let (kept, working): (Vec<_>, Vec<_>) = (0..self.slots.len())
            .map(BufferId::new)
            .partition(|&buffer| matches!(self.role(buffer), Some(Role::Field { .. } | Role::Extern(_))));
        let mut state = std::mem::take(&mut self.untouched);
        for buffer in working.into_iter().chain(kept) {
            self.copy_into(&mut state, buffer)?;
            self.slots[buffer.index()] = Slot::default();
        }
        Ok(self.with_endpoints(state))
    }

    fn copy_into(&self, state: &mut State, buffer: BufferId) -> Result<(), String> {
        match self.role(buffer) {
            Some(&Role::Field { set, field }) => state.sets[set.index()].fields[field] = self.export(buffer)?.values,
            Some(&Role::Extern(id)) => state.externs[id.index()] = self.export(buffer)?,
            _ => {}
        }
        Ok(())
    }

    fn with_endpoints(&self, mut state: State) -> State {
        // A rank keeps its share's endpoints as they were given.
        if self.ranks.is_some() {
            return state;
        }
        for (id, SetState { endpoints, .. }) in self.executable.manifest().schema.set_ids().zip(&mut state.sets) {
            *endpoints = self.topology.set(id).host_endpoints(&self.topology);
        }
        state
    }

    pub(super) fn buffer_with(&self, role: &Role) -> Option<BufferId> {
        (0..self.slots.len()).map(BufferId::new).find(|&buffer| self.role(buffer) == Some(role))
    }

    pub(super) fn role(&self, buffer: BufferId) -> Option<&Role> {
        match &self.executable.manifest().buffers[buffer.index()].contents {
            Contents::Tensor { role, .. } => Some(role),
            Contents::Table(_) | Contents::Unused => None,
        }
    }
}
