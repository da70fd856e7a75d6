//! Moves data of any size between all ranks, for set-up and output.

use bytemuck::Pod;

use crate::{Message, Network, Total};

impl dyn Network + '_ {
    /// As `exchange`, for messages of any length.
    pub fn exchange_any(&self, sends: &[Message], receives: &mut [Message], meanwhile: &mut dyn FnMut()) {
        if sends.iter().chain(&*receives).all(|message| message.bytes.len() <= Message::MOST_BYTES) {
            return self.exchange(sends, receives, meanwhile);
        }
        let cut = |messages: &[Message]| -> Vec<Message> {
            let pieces =
                messages.iter().flat_map(|it| it.bytes.chunks(Message::MOST_BYTES).map(|piece| (it.rank, piece)));
            pieces.map(|(rank, piece)| Message { rank, bytes: piece.to_vec() }).collect()
        };
        let mut pieces = cut(receives);
        self.exchange(&cut(sends), &mut pieces, meanwhile);
        let places = receives.iter_mut().flat_map(|message| message.bytes.chunks_mut(Message::MOST_BYTES));
        places.zip(pieces).for_each(|(place, piece)| place.copy_from_slice(&piece.bytes));
    }

    /// Sends `parcels[r]` to rank `r`, and gives what each rank sent to this one.
    pub fn deliver<T: Pod>(&self, mut parcels: Vec<Vec<T>>) -> Vec<Vec<T>> {
        let own = std::mem::take(&mut parcels[self.rank()]);
        let sent: Vec<u64> = parcels.iter().map(|parcel| size_of_val(&parcel[..]) as u64).collect();
        let mut lengths = vec![0; sent.len()];
        self.all_to_all(&sent, &mut lengths);

        let message = |(rank, bytes): (usize, Vec<u8>)| (!bytes.is_empty()).then_some(Message { rank, bytes });
        let sends = parcels.into_iter().map(|parcel| bytemuck::cast_slice(&parcel).to_vec());
        let sends: Vec<_> = sends.enumerate().filter_map(message).collect();
        let receives = lengths.iter().map(|&length| vec![0; length as usize]);
        let mut receives: Vec<_> = receives.enumerate().filter_map(message).collect();
        self.exchange_any(&sends, &mut receives, &mut || {});
        drop(sends);

        let mut received = vec![Vec::new(); lengths.len()];
        for Message { rank, bytes } in receives {
            received[rank] = vec![T::zeroed(); bytes.len() / size_of::<T>()];
            bytemuck::cast_slice_mut(&mut received[rank]).copy_from_slice(&bytes);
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
