//! An instance as one of several ranks: how it starts, and what it adds to calls and requests.
//!
//! Invariant: whether a buffer's halo is current is the same on all ranks, so each knows which messages will come.

mod exchange;
mod gather;
mod reduce;

use std::collections::HashMap;
use std::sync::Arc;

use simc_host::Host;
use simc_model::{Fault, SetId};
use simc_ranks::{Network, Share, Total};

use super::Instance;
use crate::abi::Executable;
use crate::manifest::{Action, BufferId, Contents, Holding, KernelId, Manifest, RequestId, Role};
use crate::pool::Pool;
use crate::ranks::{Link, Parcels, Part, Route, Traffic, settle};

/// A loop that never reduces must still end soon after a fault.
const REQUESTS_BETWEEN_AGREEMENTS: u64 = 1024;

pub struct Ranks {
    link: Link,
    pub parts: Vec<Part>,
    /// For each matrix whose rows have travelled, with the pattern that it then had.
    row_routes: HashMap<BufferId, (u64, Route)>,
    parcels: Parcels,
    /// Room for what is reduced, as it travels and as it is stored.
    values: Vec<f64>,
    share: Vec<u8>,
    /// It is in a serial loop, whose requests are its own affair.
    is_apart: bool,
    /// A host has given a matrix, any of whose rows may reach the halo.
    has_given_rows: bool,
}

impl Ranks {
    /// The positions of the columns that a host gives.
    pub fn place_columns(&mut self, set: SetId, columns: &[u32]) -> Result<Vec<u32>, String> {
        if columns.is_empty() {
            return Ok(Vec::new());
        }
        self.has_given_rows = true;
        let held: HashMap<u32, u32> = self.parts[set.index()].numbers.iter().copied().zip(0..).collect();
        let missing =
            |column| format!("column {column} of this matrix is beyond the halo of rank {}", self.link.network.rank());
        columns.iter().map(|column| held.get(column).copied().ok_or_else(|| missing(column))).collect()
    }
}

impl Instance {
    /// All ranks call this together, and all get the same verdict.
    pub fn on_ranks(
        executable: Arc<Executable>,
        mut share: Share,
        host: Host,
        threads: usize,
        network: Arc<dyn Network>,
    ) -> Result<Self, Fault> {
        let manifest = executable.manifest();
        let holdings = manifest.distribution.as_ref().map(|distribution| &distribution.sets[..]);
        let ready = holdings.ok_or_else(|| "this code was not compiled for several ranks".to_owned());
        let (holdings, mut pool) =
            network.agree(ready.and_then(|it| Ok((it, Pool::new(threads)?)))).map_err(Fault::new)?;
        let (topology, parts) =
            settle(&*network, (&manifest.schema, holdings), &mut share, &mut pool).map_err(Fault::new)?;
        let ranks = Ranks {
            link: Link::new(Arc::clone(&network)),
            parts,
            row_routes: HashMap::new(),
            parcels: Parcels::default(),
            values: Vec::new(),
            share: Vec::new(),
            is_apart: false,
            has_given_rows: false,
        };
        let instance = Self::assemble(Arc::clone(&executable), share.state, host, (topology, pool), None, Some(ranks));
        network.agree(instance).map_err(Fault::new)
    }

    pub fn traffic(&self) -> Traffic {
        self.ranks.as_ref().map(|ranks| ranks.link.traffic).unwrap_or_default()
    }

    /// The positions of the elements that the host sees, in its order.
    pub(super) fn shown(&self, set: SetId) -> &[u32] {
        self.part(set).map_or(&self.topology.set(set).positions, |part| &part.own)
    }

    /// The host's number for each position. On a rank, it is that in the whole.
    pub(super) fn numbers(&self, set: SetId) -> &[u32] {
        self.part(set).map_or(&self.topology.set(set).numbers, |part| &part.numbers)
    }

    pub(super) fn part(&self, set: SetId) -> Option<&Part> {
        self.ranks.as_ref().map(|ranks| &ranks.parts[set.index()])
    }

    /// Settles what hosts have written since the last call, which may be on some ranks only.
    pub(super) fn start_together(&mut self, entry: usize, imported: Result<(), Fault>) -> Result<(), Fault> {
        let Some(Ranks { link, values, is_apart, .. }) = self.ranks.as_deref_mut() else { return imported };
        let executable = Arc::clone(&self.executable);
        let manifest = executable.manifest();
        let given = || (0..manifest.buffers.len()).map(BufferId::new).filter(|&buffer| is_given(manifest, buffer));
        *is_apart = false;
        link.restart();
        link.note(imported);
        values.clear();
        values.extend(given().map(|buffer| f64::from(!self.slots[buffer.index()].is_shared)));
        values.extend([entry as f64, -(entry as f64), 0.0]);
        link.combine(Total::Max, values)?;
        if matches!(values[..], [.., most, least, _] if most != -least) {
            return Err(Fault::new("the ranks must all call the same function"));
        }
        given().zip(&*values).for_each(|(buffer, &written)| self.slots[buffer.index()].is_shared = written == 0.0);
        for buffer in given() {
            match holding_of(manifest, buffer) {
                _ if self.slots[buffer.index()].is_shared => {}
                None => self.require_same(manifest, buffer)?,
                Some(Holding::Copied) => _ = self.refresh_halos(&[buffer], |_, _| None),
                Some(_) => {}
            }
        }
        Ok(())
    }

    /// Host code decides by such values what the ranks say to each other.
    fn require_same(&mut self, manifest: &Manifest, buffer: BufferId) -> Result<(), Fault> {
        let values = self.export(buffer).ok().and_then(|tensor| postcard::to_stdvec(&tensor.values).ok());
        let link = self.link();
        link.traffic.all_reduces += 1;
        if link.network.first_to_differ(values).is_some() {
            return Err(Fault::new(format!(
                "`{}` must be the same on all ranks",
                manifest.buffers[buffer.index()].name
            )));
        }
        self.slots[buffer.index()].is_shared = true;
        Ok(())
    }

    pub(super) fn end_together(&mut self, outcome: Result<(), Fault>) -> Result<(), Fault> {
        match &mut self.ranks {
            Some(ranks) => ranks.link.agree(outcome),
            None => outcome,
        }
    }

    /// Surrounds `answer`, which answers the request as a single process would.
    pub(super) fn answer_together(
        &mut self,
        request: RequestId,
        answer: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some(ranks) = self.ranks.as_deref_mut() else { return answer(self) };
        let executable = Arc::clone(&self.executable);
        let (manifest, action) = (executable.manifest(), &executable.manifest().requests[request.index()].action);
        if let Action::Meet { writes } = action {
            ranks.is_apart = false;
            writes.iter().for_each(|buffer| self.slots[buffer.index()].is_shared = false);
            return ranks.link.agree(Ok(()));
        }
        if ranks.is_apart {
            return answer(self);
        }
        ranks.link.clock += 1;
        match action {
            Action::Swap { .. } | Action::Serial { .. } => answer(self),
            &Action::Launch(kernel) if manifest.kernels[kernel.index()].halo.is_some() => {
                self.launch_together(manifest, kernel, answer)
            }
            Action::Part { reads } => {
                self.plan_rows(reads)?;
                self.refresh_halos(reads, |_, _| None);
                self.link().agree(Ok(()))?;
                self.ranks.iter_mut().for_each(|ranks| ranks.is_apart = true);
                Ok(())
            }
            _ => {
                // Nothing may be printed or called after a kernel has failed.
                if matches!(action, Action::Service { .. }) {
                    ranks.link.agree(Ok(()))?;
                }
                if let Action::Shape { matrix, .. } | Action::InsertDiagonal(matrix) = action {
                    self.slots[matrix.index()].is_shared = false;
                }
                let outcome = answer(self);
                self.link().agree(outcome)
            }
        }
    }

    fn launch_together(
        &mut self,
        manifest: &Manifest,
        id: KernelId,
        launch: impl FnOnce(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let kernel = &manifest.kernels[id.index()];
        kernel.halo.iter().try_for_each(|halo| self.plan_rows(&halo.reads))?;
        let outcome = launch(self);
        let changed = kernel.writes.iter().filter(|&&buffer| holding_of(manifest, buffer).is_some());
        changed.for_each(|buffer| self.slots[buffer.index()].is_shared = false);
        let link = self.link();
        link.note(outcome);
        if link.clock - link.last_agreement >= REQUESTS_BETWEEN_AGREEMENTS {
            link.agree(Ok(()))?;
        }
        self.reduce_together(manifest, id)
    }

    fn link(&mut self) -> &mut Link {
        &mut self.ranks.as_mut().expect("this is one of several ranks").link
    }
}

/// Whether a host can write to it.
fn is_given(manifest: &Manifest, buffer: BufferId) -> bool {
    matches!(
        manifest.buffers[buffer.index()].contents,
        Contents::Tensor { role: Role::Field { .. } | Role::Extern(_) | Role::Argument, .. }
    )
}

fn holding_of(manifest: &Manifest, buffer: BufferId) -> Option<Holding> {
    Some(manifest.distribution.as_ref()?.sets[manifest.set_of(buffer)?.index()])
}
