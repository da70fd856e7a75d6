//! Moves data of any size between all ranks, for set-up and output.

use std::hash::{DefaultHasher, Hash, Hasher};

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
        receives.into_iter().for_each(|Message { rank, bytes }| received[rank] = from_bytes(&bytes));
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

    /// Gives every rank the parcel of `root`. In each round, every rank that has it passes it to one that has not.
    pub fn broadcast<T: Pod>(&self, root: usize, parcel: &[T]) -> Vec<T> {
        let count = self.rank_count();
        let place = (self.rank() + count - root) % count;
        let mut held =
            [Message { rank: root, bytes: bytemuck::cast_slice(if place == 0 { parcel } else { &[] }).to_vec() }];
        let mut length = [held[0].bytes.len() as f64];
        self.all_reduce(Total::Max, &mut length);
        held[0].bytes.resize(length[0] as usize, 0);
        let mut holders = 1;
        while holders < count && length[0] > 0.0 {
            if place < holders && place + holders < count {
                held[0].rank = (self.rank() + holders) % count;
                self.exchange_any(&held, &mut [], &mut || {});
            } else if (holders..2 * holders).contains(&place) {
                held[0].rank = (self.rank() + count - holders) % count;
                self.exchange_any(&[], &mut held, &mut || {});
            }
            holders *= 2;
        }
        from_bytes(&held[0].bytes)
    }

    /// The lowest rank whose value is not that of rank 0. If there is none, this takes one all-reduce.
    pub fn first_to_differ(&self, value: impl Hash) -> Option<usize> {
        let mut hasher = DefaultHasher::new();
        value.hash(&mut hasher);
        let digest = (hasher.finish() >> (u64::BITS - f64::MANTISSA_DIGITS)) as f64;
        let mut extremes = [digest, -digest];
        self.all_reduce(Total::Max, &mut extremes);
        if extremes[0] == -extremes[1] { None } else { self.first_where(self.broadcast(0, &[digest]) != [digest]) }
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

fn from_bytes<T: Pod>(bytes: &[u8]) -> Vec<T> {
    let mut items = vec![T::zeroed(); bytes.len() / size_of::<T>()];
    bytemuck::cast_slice_mut(&mut items).copy_from_slice(bytes);
    items
}

#[cfg(test)]
mod tests {
    use crate::{Total, on_threads};

    #[test]
    fn a_broadcast_from_any_rank_reaches_all() {
        for (count, root) in (1..10).flat_map(|count| (0..count).map(move |root| (count, root))) {
            let parcel = |rank: usize| vec![rank as u64 + 7; rank % 3];
            let received = on_threads(count, |network| network.broadcast(root, &parcel(network.rank())));
            assert_eq!(received, vec![parcel(root); count]);
        }
    }

    #[test]
    fn flipped_floats_rise_as_ints() {
        let rising = [Total::LEAST, f64::NEG_INFINITY, -1.0, -0.0, 0.0, 1e-320, f64::INFINITY];
        assert!(rising.map(|value| Total::flip(value.to_bits() as i64)).is_sorted_by(|low, high| low < high));
    }

    #[test]
    fn all_ranks_learn_the_first_that_differs() {
        assert_eq!(on_threads(5, |network| network.first_to_differ("same")), [None; 5]);
        assert_eq!(on_threads(5, |network| network.first_to_differ(network.rank() / 3)), [Some(3); 5]);
    }
}
