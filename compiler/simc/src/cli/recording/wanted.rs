//! Copies out of a simulation only what will be written.

use std::convert::Infallible;

use simc_files::checkpoint::outline;
use simc_model::{ExternId, SetId, SetState, State, Tensor, Values};
use simc_ranks::Network;

use super::Due;
use crate::cli::backend::Simulation;

/// Every frame and row has the scalar externs.
pub struct Wanted {
    outline: State,
    fields: Vec<(SetId, usize)>,
    /// Some sequence needs endpoints and system tensors too.
    pub is_whole: bool,
}

impl Wanted {
    pub fn new(state: &State, wants: impl Fn(SetId, usize) -> bool) -> Self {
        let sets = state.sets.iter().enumerate();
        let fields = sets.flat_map(|(id, set)| (0..set.fields.len()).map(move |field| (SetId::new(id), field)));
        Self { outline: outline(state), fields: fields.filter(|&(set, at)| wants(set, at)).collect(), is_whole: false }
    }

    /// Makes it rank 0's choice, for this rank's own elements.
    pub fn follow_first(&mut self, network: &dyn Network) {
        let fields: Vec<_> = self.fields.iter().map(|&(set, field)| [set.index(), field]).collect();
        self.fields = network.broadcast(0, &fields).into_iter().map(|[set, field]| (SetId::new(set), field)).collect();
    }

    pub fn copy_frame(&self, simulation: &Simulation) -> Result<State, String> {
        self.copy_fields(&self.fields, simulation)
    }

    pub fn copy(&self, due: Due, simulation: &Simulation) -> Result<State, String> {
        if due.is_checkpoint || (due.frame.is_some() && self.is_whole) {
            return simulation.state();
        }
        self.copy_fields(if due.frame.is_some() { &self.fields[..] } else { &[] }, simulation)
    }

    pub fn copy_from(&self, state: &State) -> State {
        let field_value = |set: SetId, field: usize| Ok(state.sets[set.index()].fields[field].clone());
        let Ok(frame) =
            self.gather::<Infallible>(&self.fields, field_value, |id| Ok(state.externs[id.index()].clone()));
        frame
    }

    pub fn has(&self, set: SetId, field: usize) -> bool {
        self.fields.contains(&(set, field))
    }

    pub fn is_in(&self, frame: &State) -> bool {
        let is_there = |set: &SetState, field: usize| set.size == 0 || !set.fields[field].is_empty();
        self.fields.iter().all(|&(set, field)| is_there(&frame.sets[set.index()], field))
    }

    fn copy_fields(&self, fields: &[(SetId, usize)], simulation: &Simulation) -> Result<State, String> {
        self.gather(fields, |set, field| simulation.field(set, field), |id| simulation.extern_value(id))
    }

    fn gather<Error>(
        &self,
        fields: &[(SetId, usize)],
        field_value: impl Fn(SetId, usize) -> Result<Values, Error>,
        extern_value: impl Fn(ExternId) -> Result<Tensor, Error>,
    ) -> Result<State, Error> {
        let mut frame = self.outline.clone();
        for &(set, field) in fields {
            frame.sets[set.index()].fields[field] = field_value(set, field)?;
        }
        for (id, tensor) in frame.externs.iter_mut().enumerate().filter(|(_, tensor)| tensor.levels.is_empty()) {
            *tensor = extern_value(ExternId::new(id))?;
        }
        Ok(frame)
    }
}
