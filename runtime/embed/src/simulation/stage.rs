//! Moves the data into the engine and out of it, and loses none if that fails.

use std::mem;
use std::sync::Arc;

use simc_engine::Instance;
use simc_engine::manifest::{Contents, Manifest, Table, block_components, endpoint_pairs, scalar_words};
use simc_host::Host;
use simc_machine::pool::Pool;
use simc_model::{Dim, ExternId, Schema, SetId, State, TensorType, Values};

use super::{Simulation, extent, gpu_error, hooks, thread_count};
use crate::memory::{bytes_of, expect_room};
use crate::slot::product;
use crate::{Error, ErrorKind, Result};

/// What ordering a set takes at its peak, for each element and for each endpoint.
const ORDERING_BYTES: (usize, usize) = (32, 24);

impl Simulation {
    /// Builds the indices, unless they are current.
    pub(super) fn running(&mut self) -> Result<&mut Instance> {
        self.stage_together()?;
        let instance = match self.instance.take() {
            Some(instance) => instance,
            None => self.start()?,
        };
        Ok(self.instance.insert(instance))
    }

    /// Gives up the indices, so that the sets can change.
    pub(super) fn staged(&mut self) -> Result<&mut State> {
        if self.instance.is_some() {
            expect_room(self.state_bytes())?;
        }
        self.instance.as_deref_mut().map_or(Ok(()), Instance::fetch_state).map_err(gpu_error)?;
        if let Some(mut instance) = self.instance.take() {
            mem::swap(&mut self.host, instance.host_mut());
            self.state = instance.into_state().expect("the host has all the data");
        }
        Ok(&mut self.state)
    }

    fn start(&mut self) -> Result<Box<Instance>> {
        let manifest = self.program.executable().manifest();
        if !self.is_distributed() {
            // Each change was checked when it was made, but a grid and its points can still disagree.
            self.state.validate(&manifest.schema).or_else(|cause| ErrorKind::Topology.fail(cause))?;
        }
        self.agree(expect_room(engine_bytes(manifest, &self.state).saturating_add(self.state_bytes())))?;
        let (blank, threads) = (hooks::host(manifest.precision), thread_count(self.threads));
        // The engine's faults have no kinds, so this one is looked for first.
        self.agree(Pool::new(threads).map(drop).or_else(|cause| ErrorKind::System.fail(cause)))?;
        let start = if self.is_distributed() { Self::start_on_ranks } else { Self::start_alone };
        let mut instance = start(self, blank, threads)?;
        mem::swap(&mut self.host, instance.host_mut());
        self.state.sets.iter_mut().for_each(|set| set.fields = Vec::new());
        self.state.externs = Vec::new();
        self.index_builds += 1;
        Ok(Box::new(instance))
    }

    fn start_alone(&self, host: Host, threads: usize) -> Result<Instance> {
        let executable = self.program.executable();
        let kind = if executable.manifest().gpu.is_some() { ErrorKind::System } else { ErrorKind::Memory };
        let started = Instance::new(Arc::clone(executable), self.state.clone(), host, threads, self.device);
        started.map_err(|fault| Error::new(kind, fault.message))
    }

    /// What a copy of all the data takes.
    fn state_bytes(&self) -> usize {
        let schema = self.program.schema();
        let matrices = (0..schema.externs.len()).map(|id| self.matrix_bytes(ExternId::new(id)));
        matrices.fold(dense_bytes(schema, |set| self.size_of(set)), usize::saturating_add)
    }
}

pub(super) fn empty_state(schema: &Schema) -> Result<State> {
    expect_room(dense_bytes(schema, |_| 0))?;
    Ok(State::empty(schema))
}

/// The bytes of a whole state with sets of these sizes, apart from the blocks of its matrices.
fn dense_bytes(schema: &Schema, size: impl Fn(SetId) -> usize) -> usize {
    let bytes = |ty: &TensorType, copies: usize| {
        let sizes: Vec<usize> = ty.axes().map(|dim| dim.extent(&size)).chain([copies]).collect();
        if ty.sparse_sets().is_some() { 0 } else { bytes_of(&Values::zeros(ty.scalar, 0), product(&sizes)) }
    };
    let sets = schema.sets.iter().zip(schema.set_ids().map(&size)).flat_map(|(set, count)| {
        let endpoints = count * set.endpoints().len() * size_of::<u32>();
        set.fields.iter().map(move |field| bytes(&field.ty, count)).chain([endpoints])
    });
    sets.chain(schema.externs.iter().map(|declared| bytes(&declared.ty, 1))).fold(0, usize::saturating_add)
}

/// An estimate of the engine's order, dense buffers and tables. Matrices are checked as they are made.
fn engine_bytes(manifest: &Manifest, state: &State) -> usize {
    let (schema, size) = (&manifest.schema, |set: &SetId| state.size_of(*set));
    let buffers = manifest.buffers.iter().map(|buffer| match &buffer.contents {
        Contents::Tensor { ty, .. } if ty.sparse_sets().is_none() => {
            let sets = ty.axes().filter(|dim| matches!(dim, Dim::Set(_))).map(|dim| extent(dim, state));
            let block = block_components(ty) * scalar_words(ty.scalar) * manifest.word_bytes(ty.scalar);
            sets.fold(block, usize::saturating_mul)
        }
        Contents::Table(Table::Corners { set, corners }) => size(set) * corners.count(*set, schema) * size_of::<u32>(),
        _ => 0,
    });
    let order = state.sets.iter().map(|set| set.size * ORDERING_BYTES.0 + set.endpoints.len() * ORDERING_BYTES.1);
    // Matrices with one pattern share their slots, so only the largest table counts.
    let slots = manifest.buffers.iter().map(|buffer| match &buffer.contents {
        Contents::Table(Table::Slots { set, rows, columns, .. }) => {
            product(&[size(set), rows.count(*set, schema), columns.count(*set, schema), size_of::<u32>()])
        }
        Contents::Table(Table::PairSlots { set, .. }) => {
            product(&[size(set), endpoint_pairs(*set, schema), size_of::<u32>()])
        }
        _ => 0,
    });
    buffers.chain(order).chain(slots.max()).fold(0, usize::saturating_add)
}
