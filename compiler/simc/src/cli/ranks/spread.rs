//! How a run's elements are spread over its ranks.

use std::borrow::Cow;

use simc_files::shares;
use simc_model::{Schema, SetId, State};
use simc_ranks::{Portion, Share};

use super::Ranks;

pub struct Spread<'a> {
    pub ranks: &'a Ranks,
    pub schema: &'a Schema,
    /// A single process has none.
    pub portions: Vec<Portion>,
}

impl Spread<'_> {
    /// Gives rank 0 the whole, in the host's order, of which each rank has a frame. All ranks call it.
    pub fn gather<'s>(&self, frame: Cow<'s, State>) -> Result<Option<Cow<'s, State>>, String> {
        if !self.ranks.are_several() {
            return Ok(Some(frame));
        }
        Ok(shares::gather(self.ranks.network(), self.schema, &frame, &self.portions)?.map(Cow::Owned))
    }

    pub fn share(&self, state: State) -> Share {
        if self.ranks.are_several() { Share { portions: self.portions.clone(), state } } else { Share::whole(state) }
    }

    pub fn whole_size(&self, own: &State, set: SetId) -> usize {
        self.portions.get(set.index()).map_or(own.size_of(set), |portion| portion.whole_size)
    }
}
