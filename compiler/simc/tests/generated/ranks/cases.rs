//! Programs that must be distributed, and others that must be refused at a given line.

use fastrand::Rng;
use simc_model::{Boundary, Precision};

use super::{compare_with_ranks, line_of, refusal};
use crate::case::Case;
use crate::world::{Set, World};

const REFUSED: &str = "% refused: ";

/// Worlds with two axes in their lattice and their grid, and no empty set.
pub fn worlds() -> impl Iterator<Item = Case> {
    let fits = |world: &World| {
        world.axes() == 2 && world.boundaries.len() == 2 && Set::ALL.iter().all(|&set| world.size(set) > 5)
    };
    (0..).filter_map(move |seed| {
        let world = Some(World::new(&mut Rng::with_seed(seed), None)).filter(fits)?;
        Some(Case { seed, precision: Precision::F64, may_fault: false, text: String::new(), world: world.into() })
    })
}

fn cases(text: &str) -> impl Iterator<Item = (&str, &str)> {
    text.split("%%% ").skip(1).map(|case| case.split_once('\n').unwrap())
}

#[test]
fn these_are_distributed() {
    let is_tall = |world: &World| !world.is_large && world.planes() > 12;
    let rules =
        Boundary::ALL.map(|rule| worlds().find(|case| case.world.boundaries[1] == rule && is_tall(&case.world)));
    for (name, text) in cases(include_str!("distributed.sim")) {
        for world in rules.iter().flatten().take(if text.contains("sites") { 3 } else { 1 }) {
            let case = Case { text: text.to_owned(), ..world.clone() };
            if let Err(failure) = case.compared(compare_with_ranks) {
                panic!("{name}: {:?}: {}", failure.kind, failure.detail);
            }
        }
    }
}

#[test]
fn these_are_refused_at_their_lines() {
    let world = worlds().next().unwrap();
    for (name, text) in cases(include_str!("refused.sim")) {
        let case = Case { text: text.to_owned(), ..world.clone() };
        case.check().unwrap_or_else(|errors| panic!("{name}: {errors}"));
        let fault = refusal(&case).unwrap().unwrap_or_else(|| panic!("{name} is not refused"));
        let line = fault.span.and_then(|span| text.lines().nth(line_of(&case, span)?)).unwrap_or_default();
        let words = line.split_once(REFUSED).map(|(_, words)| words);
        assert!(words.is_some_and(|words| fault.message.contains(words)), "{name}: `{}` at `{line}`", fault.message);
    }
}
