//! Finds the owner of any element. Each rank answers for one run of numbers, so none needs a table of the whole.

use crate::{Network, Portion};

const NOBODY: u32 = u32::MAX;

/// All ranks call each method together.
pub struct Directory {
    run: usize,
    owners: Vec<u32>,
    /// The first element of this rank's run that two ranks claim, after them.
    dispute: Option<[u32; 3]>,
}

impl Directory {
    pub fn new(network: &dyn Network, portion: &Portion) -> Self {
        let run = portion.whole_size.div_ceil(network.rank_count()).max(1);
        let claims = network.post(portion.numbers.iter().map(|&number| (number / run as u32, number)));
        let (mut owners, mut dispute) = (vec![NOBODY; run], None);
        for (rank, numbers) in (0..).zip(claims) {
            for number in numbers {
                let other = std::mem::replace(&mut owners[number as usize % run], rank);
                dispute = dispute.or((other != NOBODY).then_some([other, rank, number]));
            }
        }
        Self { run, owners, dispute }
    }

    /// As `new`, for a host's portions. If their sizes add up, no element lacks an owner unless another has two.
    pub fn checked(network: &dyn Network, name: &str, portion: &Portion) -> Result<Self, String> {
        let directory = Self::new(network, portion);
        network.agree(directory.dispute.map_or(Ok(directory), |[first, second, number]| {
            Err(format!("ranks {first} and {second} both own element {number} of `{name}`"))
        }))
    }

    pub fn owners(&self, network: &dyn Network, numbers: &[u32]) -> Vec<u32> {
        let questions: Vec<_> = numbers.iter().map(|&number| (number / self.run as u32, number)).collect();
        network.ask_each(&questions, 1, |number, answer| answer.push(self.owners[number as usize % self.run]))
    }
}
