//! Copies of the elements that a rank refers to and does not own.

use std::io::Read;

use simc_model::Values;
use simc_ranks::{Directory, Network, Portion};

use super::{Spread, pick};
use crate::checkpoint::arrays::{Reader, write_values};

/// Those of one set. They follow the rank's own elements, in the order of their owners.
#[derive(Clone, Debug)]
pub struct Ghosts {
    /// The number in the whole of each own element, and then of each ghost.
    pub numbers: Vec<u32>,
    pub own: usize,
    /// The numbers of the ghosts in ascending order, each with its place in `numbers`.
    places: Vec<(u32, u32)>,
    /// For each rank, the own elements that it copies, and how many of its own this one copies.
    sent: Vec<Vec<(u32, u32)>>,
    received: Vec<usize>,
}

impl Ghosts {
    pub fn new(network: &dyn Network, portion: &Portion, needed: impl Iterator<Item = u32>) -> Self {
        let own = &portion.numbers;
        let mut lacking: Vec<u32> = needed.filter(|number| own.binary_search(number).is_err()).collect();
        lacking.sort_unstable();
        lacking.dedup();
        let mut asked = vec![Vec::new(); network.rank_count()];
        for (&number, owner) in lacking.iter().zip(Directory::new(network, portion).owners(network, &lacking)) {
            asked[owner as usize].push(number);
        }
        let (ghosts, received) = (asked.concat(), asked.iter().map(Vec::len).collect());
        let mut places: Vec<_> = ghosts.iter().copied().zip(own.len() as u32..).collect();
        places.sort_unstable();
        let positions =
            |numbers: Vec<u32>| numbers.iter().flat_map(|it| own.binary_search(it)).map(|at| (0, at as u32)).collect();
        let sent = network.deliver(asked).into_iter().map(positions).collect();
        Self { numbers: [&own[..], &ghosts].concat(), own: own.len(), places, sent, received }
    }

    /// The place in `numbers` of one that is owned or was needed.
    pub fn place_of(&self, number: u32) -> u32 {
        match self.numbers[..self.own].binary_search(&number) {
            Ok(place) => place as u32,
            Err(_) => self.places[self.places.partition_point(|&(other, _)| other < number)].1,
        }
    }

    /// A field of the own elements, with the values of the ghosts after them. It is empty if any of them is missing.
    pub fn extend(&self, network: &dyn Network, values: &Values, spread: Spread) -> Values {
        let encode = |picks: &Vec<(u32, u32)>| {
            let mut bytes = Vec::new();
            let is_sent =
                !picks.is_empty() && write_values(&mut bytes, &pick(&[values], &[self.own], spread, picks)).is_ok();
            if is_sent { bytes } else { Vec::new() }
        };
        let decode = |bytes: Vec<u8>| {
            let read = Reader(bytes.as_slice().take(bytes.len() as u64)).values(values.scalar());
            read.unwrap_or_else(|_| Values::zeros(values.scalar(), 0))
        };
        let copies: Vec<_> = network.deliver(self.sent.iter().map(encode).collect()).into_iter().map(decode).collect();
        let sizes = [&[self.own], &self.received[..]].concat();
        let picks = sizes.iter().zip(0..).flat_map(|(&size, source)| (0..size as u32).map(move |at| (source, at)));
        pick(&Vec::from_iter([values].into_iter().chain(&copies)), &sizes, spread, &Vec::from_iter(picks))
    }
}
