//! Moves data of any size between all ranks, for set-up and output.

use bytemuck::Pod;

use crate::{Message, Network, Total};

impl dyn Network + '_ {
    /// Sends `parcels[r]` to rank `r`, and gives what each rank sent to this one.
    pub fn deliver<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let own = std::mem::take(&mut parcels[self.rank()]);
        let sent: Vec<u64> = parcels.iter().map(|parcel| size_of_val(&parcel[..]) as u64).collect();
        let mut lengths = vec![0; sent.len()];
        self.all_to_all(&sent, &mut lengths);

        let (mut sends, mut receives) = (Vec::new(), Vec::new());
        for (rank, (parcel, &length)) in parcels.into_iter().zip(&lengths).enumerate() {
            let pieces = bytemuck::cast_slice(&parcel).chunks(Message::MOST_BYTES);
            sends.extend(pieces.map(|piece| Message { rank, bytes: piece.to_vec() }));
            let rests = (1..=length as usize).rev().step_by(Message::MOST_BYTES);
            receives.extend(rests.map(|rest| Message { rank, bytes: vec![0; rest.min(Message::MOST_BYTES)] }));
        }
        self.exchange(&sends, &mut receives, &mut || {});
        drop(sends);

        let mut received: Vec<Vec<T>> =
            lengths.iter().map(|&length| vec![T::zeroed(); length as usize / size_of::<T>()]).collect();
        let mut filled = vec![0; received.len()];
        for Message { rank, bytes } in receives {
            bytemuck::cast_slice_mut(&mut received[rank])[filled[rank]..][..bytes.len()].copy_from_slice(&bytes);
            filled[rank] += bytes.len();
        }
        received[self.rank()] = own;
        received
    }

    /// Gives rank 0 the parcel of each rank. The others get empty ones.
    pub fn gather<T: Pod>(&self, parcel: Vec<T>) -> Vec<Vec<T>> {
        let mut parcels = vec![Vec::new(); self.rank_count()];
        parcels[0] = parcel;
        self.deliver(parcels)
    }

    /// Gives every rank the parcel of each.
    pub fn all_gather<T: Pod>(&self, parcel: &[T]) -> Vec<Vec<T>> {
        self.deliver(vec![parcel.to_vec(); self.rank_count()])
    }

    /// Gives every rank the parcel of `root`.
    pub fn broadcast<T: Pod>(&self, root: usize, parcel: &[T]) -> Vec<T> {
        self.all_gather(if self.rank() == root { parcel } else { &[] }).swap_remove(root)
    }

    /// The lowest rank on which this holds.
    pub fn first_where(&self, holds: bool) -> Option<usize> {
        let mut rest = [if holds { (self.rank_count() - self.rank()) as f64 } else { 0.0 }];
        self.all_reduce(Total::Max, &mut rest);
        (rest[0] > 0.0).then(|| self.rank_count() - rest[0] as usize)
    }

    /// If any rank has failed, all fail with the message of the lowest. So none is left waiting for the others.
    pub fn agree<T>(&self, outcome: Result<T, String>) -> Result<T, String> {
        let Some(rank) = self.first_where(outcome.is_err()) else { return outcome };
        let message = self.broadcast(rank, outcome.err().unwrap_or_default().as_bytes());
        Err(String::from_utf8_lossy(&message).into_owned())
    }
}
