//! `--set` for a state that is already in shares.

use simc_model::{Schema, Values};
use simc_ranks::Share;

use super::{Spread, pick};
use crate::Draft;
use crate::draft::{Target, repeat};
use crate::error::Error;

/// Sets an extern, or `SET.FIELD` of every element. A list over a set is one for the whole set.
pub fn assign(schema: &Schema, share: &mut Share, name: &str, text: &str) -> Result<(), Error> {
    let (target, values, implied) = Draft::read_assignment(schema, name, text)?;
    let fill = |old: &mut Values, values| *old = repeat(Some(values), old.scalar(), old.len());
    match target {
        Target::Field(set, field) => fill(&mut share.state.sets[set.index()].fields[field], values),
        Target::Extern(position) => match Spread::of_extern(&schema.externs[position].ty).zip(implied) {
            None => fill(&mut share.state.externs[position].values, values),
            Some((spread, size)) => {
                let (portion, set) = (&share.portions[spread.set.index()], &schema.set(spread.set).name);
                if size != portion.whole_size {
                    let cause = format!("this is for {size} elements, but `{set}` has {}", portion.whole_size);
                    return Err(Error::new(format!("--set {name}"), cause));
                }
                let picks: Vec<_> = portion.numbers.iter().map(|&number| (0, number)).collect();
                share.state.externs[position].values = pick(&[&values], &[size], spread, &picks);
            }
        },
    }
    Ok(())
}
