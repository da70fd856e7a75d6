//! A simulation as one of several ranks, each of which holds its own elements.
//!
//! Invariant: only `use_network` and `call` talk to the other ranks, and each fails on all of them or on none.

use std::collections::HashMap;
use std::ops::Range;
use std::sync::Arc;

use simc_engine::Instance;
use simc_host::Host;
use simc_model::{SetId, SetState};
use simc_ranks::{Alone, Network, Portion, Share};

use super::Simulation;
use crate::error::expect_count;
use crate::memory::collect;
use crate::{Error, ErrorKind, Result, Slot, agree};

/// What a rank knows beside its state.
#[derive(Default)]
pub(super) struct Ranks {
    /// Without one, this process has all the elements.
    network: Option<Arc<dyn Network>>,
    /// Where the host has given them.
    numbers: HashMap<SetId, Vec<u32>>,
    /// Those of the grids and lattices that have been given one.
    whole_shapes: HashMap<SetId, Vec<usize>>,
}

/// These serve the C ABI, whose header documents them.
#[doc(hidden)]
impl Simulation {
    pub fn use_network(&mut self, network: Arc<dyn Network>) -> Result {
        let is_unused = self.ranks.network.is_none()
            && self.instance.is_none()
            && self.ranks.whole_shapes.is_empty()
            && self.state.sets.iter().all(|set| set.size == 0);
        let is_ready = self.expect_distributed().and_then(|()| match is_unused {
            true => Ok(()),
            false => ErrorKind::Argument.fail("a simulation joins its ranks once, before it has elements or is called"),
        });
        agree(&*network, is_ready)?;
        // Host code runs on every rank, and they would part ways at the first bit that differed.
        let manifest = postcard::to_stdvec(self.program.executable().manifest()).ok();
        if let Some(rank) = network.first_to_differ((manifest, &self.program.legend().variant)) {
            let advice = "if their processors differ, choose one level with `--cpu`";
            return ErrorKind::System.fail(format!("ranks 0 and {rank} do not have the same code; {advice}"));
        }
        self.ranks.network = Some(network);
        Ok(())
    }

    pub fn use_numbers(&mut self, set: &str, numbers: &[u32]) -> Result {
        self.expect_distributed()?;
        let (id, schema) = (self.set_named(set)?, self.program.schema());
        if schema.set(id).axes() > 0 || schema.shape_holder(id).is_some() {
            return ErrorKind::Topology.fail(format!("the numbers of `{set}` follow from its shape"));
        }
        if !numbers.is_empty() {
            expect_count(format_args!("`{set}`"), "numbers", self.state.size_of(id), numbers.len())?;
        }
        if !numbers.is_sorted_by(|low, high| low < high) || numbers.last().is_some_and(|&last| (last as i32) < 0) {
            return ErrorKind::Topology.fail(format!("the numbers for `{set}` must ascend, and none may be negative"));
        }
        if numbers != self.ranks.numbers_of(id) {
            self.expect_no_kept_matrix(id)?;
            let numbers = collect(numbers.iter().copied())?;
            self.staged()?;
            self.ranks.numbers.insert(id, numbers);
        }
        Ok(())
    }

    /// Those along the last axis that this rank has.
    pub fn own_planes(&self, grid: &str) -> Result<Range<usize>> {
        Ok(self.ranks.planes_of(&self.grid_shape(grid)?))
    }

    /// Every rank must come here at the same point of a call.
    pub fn agree<T>(&self, outcome: Result<T>) -> Result<T> {
        match &self.ranks.network {
            Some(network) => agree(&**network, outcome),
            None => outcome,
        }
    }
}

impl Simulation {
    pub(super) fn is_distributed(&self) -> bool {
        self.program.executable().manifest().distribution.is_some()
    }

    fn expect_distributed(&self) -> Result {
        if self.is_distributed() {
            return Ok(());
        }
        ErrorKind::Argument.fail("this program is compiled for one process: ranks need `--mpi`, or the option `mpi=on`")
    }

    /// The columns of a rank's rows count in the whole set, of which its host knows nothing.
    pub(super) fn expect_passable(&self, slot: Slot) -> Result<Slot> {
        if slot.is_matrix() && self.ranks.is_joined() {
            return ErrorKind::Type
                .fail(format!("{} is a system matrix, which no rank can give or take", slot.title()));
        }
        Ok(slot)
    }

    /// Refuses a change to the numbers of a set, where other ranks' rows of a matrix may have them as columns.
    pub(super) fn expect_no_kept_matrix(&self, id: SetId) -> Result {
        let schema = self.program.schema();
        let kept = schema.externs.iter().find(|it| it.ty.sparse_sets().is_some_and(|(_, columns)| columns == id));
        kept.filter(|_| self.ranks.is_joined() && self.index_builds > 0).map_or(Ok(()), |matrix| {
            let (set, cause) = (&schema.set(id).name, format!("the columns of `{}` could not follow", matrix.name));
            ErrorKind::Topology.fail(format!("no rank can change `{set}` after the first call: {cause}"))
        })
    }

    /// A change to one rank's sets changes the halos of the others.
    pub(super) fn stage_together(&mut self) -> Result {
        let Some(network) = self.ranks.network.clone() else { return Ok(()) };
        if network.first_where(self.instance.is_none()).is_none() {
            return Ok(());
        }
        agree(&*network, self.staged().map(drop))
    }

    pub(super) fn start_on_ranks(&self, host: Host, threads: usize) -> Result<Instance> {
        let network = self.ranks.network.clone().unwrap_or_else(|| Arc::new(Alone));
        let sets = || self.program.schema().set_ids().zip(&self.state.sets);
        let is_numbered = |id| !self.ranks.numbers_of(id).is_empty();
        let own: Vec<_> = sets().map(|(id, set)| [set.size as u32, is_numbered(id).into()]).collect();
        let all = network.all_gather(&own);
        let portions = sets().map(|(id, set)| self.portion(id, set, network.rank(), &all)).collect();
        let share = Share { portions: agree(&*network, portions)?, state: self.state.clone() };
        let started = Instance::on_ranks(Arc::clone(self.program.executable()), share, host, threads, network);
        started.map_err(|fault| Error::new(ErrorKind::Topology, fault.message))
    }

    /// `all` has, for each rank and set, its size and whether the host has numbered it.
    fn portion(&self, id: SetId, set: &SetState, rank: usize, all: &[Vec<[u32; 2]>]) -> Result<Portion> {
        let (name, given) = (&self.program.schema().set(id).name, self.ranks.numbers_of(id));
        let total = |ranks: &[Vec<[u32; 2]>]| ranks.iter().map(|sets| sets[id.index()][0] as usize).sum::<usize>();
        let (first, whole_size) = (total(&all[..rank]), total(all));
        if whole_size > Portion::MAX_WHOLE_SIZE {
            let limit = Portion::MAX_WHOLE_SIZE;
            return ErrorKind::Memory.fail(format!("`{name}` would pass the limit of {limit} elements on all ranks"));
        }
        let numbers = if all.iter().any(|sets| sets[id.index()][1] != 0) {
            expect_count(format_args!("`{name}`"), "numbers", set.size, given.len())?;
            collect(given.iter().copied())
        } else {
            collect(first as u32..(first + set.size) as u32)
        };
        Ok(Portion { numbers: numbers?, whole_size, whole_grid: self.ranks.whole_shape(id, set) })
    }
}

impl Ranks {
    /// Endpoints are then numbers in the whole, which only a call can check.
    pub fn is_joined(&self) -> bool {
        self.network.is_some()
    }

    pub fn whole_shape(&self, id: SetId, set: &SetState) -> Vec<usize> {
        self.whole_shapes.get(&id).unwrap_or(&set.grid).clone()
    }

    pub fn set_whole_shape(&mut self, id: SetId, shape: &[usize]) {
        self.whole_shapes.insert(id, shape.to_vec());
    }

    /// The shape of this rank's planes.
    pub fn part_of(&self, whole: &[usize]) -> Vec<usize> {
        let mut part = whole.to_vec();
        part.last_mut().into_iter().for_each(|planes| *planes = self.planes_of(whole).len());
        part
    }

    fn planes_of(&self, whole: &[usize]) -> Range<usize> {
        let (network, planes) = (self.network.as_deref().unwrap_or(&Alone), whole.last().copied().unwrap_or(0));
        let border = |rank: usize| (planes * rank).div_ceil(network.rank_count());
        border(network.rank())..border(network.rank() + 1)
    }

    fn numbers_of(&self, id: SetId) -> &[u32] {
        self.numbers.get(&id).map_or(&[], Vec::as_slice)
    }
}
