//! Has rank 0 alone answer what a program asks of its host, so a line is printed once and all ranks get one result.

use simc_model::{Pattern, Service, Span, Tensor, Values};

use super::{Instance, Ranks};
use crate::instance::buffers::Slot;
use crate::instance::transfer::Arrangement;
use crate::manifest::BufferId;
use crate::memory::Memory;

impl Instance {
    pub(in crate::instance) fn perform_once(
        &mut self,
        (service, site): (&Service, Span),
        arguments: &mut [Tensor],
        results: &mut [Tensor],
    ) -> Result<(), String> {
        let mut perform = || self.host.perform_on(&mut self.pool, service, site, arguments, results);
        let Some(Ranks { link, is_apart: false, .. }) = self.ranks.as_deref() else { return perform() };
        let outcome = if link.network.rank() == 0 { perform() } else { Ok(()) };
        if matches!(service, Service::Print | Service::Fail) {
            return outcome;
        }
        let mut values: Vec<_> = arguments.iter_mut().chain(results).map(|tensor| &mut tensor.values).collect();
        let answer = postcard::to_stdvec(&outcome.map(|()| &values)).unwrap_or_default();
        let answer = postcard::from_bytes::<Result<Vec<Values>, String>>(&link.network.broadcast(0, &answer));
        values.iter_mut().zip(answer.map_err(|cause| cause.to_string())??).for_each(|(old, new)| **old = new);
        Ok(())
    }

    /// On rank 0, all of a tensor. The other ranks get none of one over a set.
    pub(in crate::instance) fn export_whole(&self, id: BufferId) -> Result<Tensor, String> {
        let (Some(ranks), Some(set)) = (&self.ranks, self.executable.manifest().set_of(id)) else {
            return self.export(id);
        };
        let (ty, block, part) = (self.tensor_type(id), self.block_bytes(id), &ranks.parts[set.index()]);
        // Each block with its row and column in the whole.
        let (mut keys, mut bytes, stored) = (Vec::new(), Vec::new(), self.slots[id.index()].contents());
        for &position in &part.own {
            let mut add = |at: usize, column: u32| {
                keys.push([part.numbers[position as usize], column]);
                bytes.extend_from_slice(&stored[at * block..][..block]);
            };
            let Some((_, columns)) = ty.sparse_sets() else {
                add(position as usize, 0);
                continue;
            };
            let (pattern, numbers) = (self.pattern(id), &ranks.parts[columns.index()].numbers);
            pattern.entries(position as usize).for_each(|entry| add(entry, numbers[pattern.columns[entry] as usize]));
        }
        let network = &*ranks.link.network;
        let (keys, bytes) = (network.gather(keys).concat(), network.gather(bytes).concat());
        let mut order: Vec<u32> = (0..keys.len() as u32).collect();
        order.sort_unstable_by_key(|&at| keys[at as usize]);

        let mut memory = network.agree(Memory::zeroed(bytes.len().next_multiple_of(size_of::<f64>()), 0))?;
        memory.words_mut()[..bytes.len()].copy_from_slice(&bytes);
        let mut tensor =
            Tensor::zeros(ty, |set| if network.rank() == 0 { ranks.parts[set.index()].whole_size } else { 0 });
        let mut arrangement = Arrangement::dense(ty, |_| &order);
        if let Some(Pattern { row_starts, columns }) = &mut tensor.pattern {
            *columns = order.iter().map(|&at| keys[at as usize][1]).collect();
            let before = |row: u32| order.partition_point(|&at| keys[at as usize][0] < row) as u32;
            (0..).zip(row_starts).for_each(|(row, start)| *start = before(row));
            arrangement = Arrangement::sparse(ty, order.iter().map(|&at| at as usize));
            tensor.values = Values::zeros(ty.scalar, arrangement.count());
        }
        self.load(id, &Slot { memory, ..Slot::default() }, &arrangement, &mut tensor.values);
        Ok(tensor)
    }
}
