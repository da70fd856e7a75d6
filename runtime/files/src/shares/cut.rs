//! A whole state, divided among ranks.

use simc_model::{Schema, State};
use simc_ranks::Share;

use super::combine::copy_plain_externs;
use super::{Division, Partitioner, check_divisible, select, settle_planes};

/// Each share is copied out only when it is asked for.
pub struct Cut<'a> {
    schema: &'a Schema,
    whole: Share,
    division: Division,
}

/// The state must be valid.
pub fn cut<'a>(schema: &'a Schema, state: State, count: usize, partition: Partitioner) -> Result<Cut<'a>, String> {
    if !(1..=Cut::MAX_SHARES).contains(&count) {
        return Err(format!("a state can be cut into 1 to {} parts, and not {count}", Cut::MAX_SHARES));
    }
    let whole = Share::whole(state);
    check_divisible(schema, &whole.portions)?;
    Ok(Cut { schema, division: Division::among_ranks(schema, &whole, count, partition)?, whole })
}

impl Cut<'_> {
    pub const MAX_SHARES: usize = 1 << 16;

    pub fn count(&self) -> usize {
        self.division.0.len()
    }

    pub fn share(&self, rank: usize) -> Share {
        keep(self.schema, &self.whole, &self.division.0[rank], (rank, self.count()))
    }

    pub(crate) fn whole(&self) -> &Share {
        &self.whole
    }
}

/// The share of one rank among so many, from a larger one: the elements at these ascending positions of each set.
pub fn keep(schema: &Schema, larger: &Share, elements: &[Vec<u32>], (rank, count): (usize, usize)) -> Share {
    let mut share = select(schema, larger, elements);
    copy_plain_externs(schema, &larger.state, &mut share.state);
    settle_planes(&mut share, rank, count);
    share
}
