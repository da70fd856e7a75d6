//! Finds the halo of a graph, layer by layer. A layer is all that the edges which touch the last one touch.
//!
//! An edge touches itself, its endpoints and theirs. The rank's own elements are numbered first.

use std::collections::HashMap;

use simc_model::{Schema, SetId, SetState, State};
use simc_ranks::{Directory, Network, Share};

use super::{Held, Holding};
use crate::topology::{Lists, Runs};

/// One for each set, present for those held as graphs.
pub fn hold(
    network: &dyn Network,
    schema: &Schema,
    holdings: &[Holding],
    share: &Share,
) -> Result<Vec<Option<Held>>, String> {
    let mut search = Search { network, schema, share, sets: Vec::new(), found: Vec::new() };
    let mut layers = 0;
    for (set, portion) in schema.set_ids().zip(&share.portions) {
        if let Holding::Graph { depth } = holdings[set.index()] {
            layers = layers.max(depth);
            search.sets.push((set, Directory::checked(network, &schema.set(set).name, portion)?));
        }
        search.found.push(Found { own: &portion.numbers, ..Found::default() });
    }
    for (declared, tensor) in schema.externs.iter().zip(&share.state.externs) {
        if let (Some((_, columns)), Some(pattern)) = (declared.ty.sparse_sets(), &tensor.pattern) {
            pattern.columns.iter().for_each(|&column| _ = search.found[columns.index()].hold(column));
        }
    }
    search.complete();
    search.add_first_layer();
    (1..layers).for_each(|_| search.add_layer());

    let is_too_large = |set: &SetId| search.found[set.index()].count() > State::MAX_SET_SIZE;
    network.agree(schema.set_ids().find(is_too_large).map_or(Ok(()), |set| {
        Err(format!(
            "a rank's part of `{}` and its halo have over {} elements",
            schema.set(set).name,
            State::MAX_SET_SIZE
        ))
    }))?;
    let is_graph = |holding: &Holding| matches!(holding, Holding::Graph { .. });
    Ok(search.found.into_iter().zip(holdings).map(|(found, it)| is_graph(it).then(|| found.into_held())).collect())
}

struct Search<'a> {
    network: &'a dyn Network,
    schema: &'a Schema,
    share: &'a Share,
    sets: Vec<(SetId, Directory)>,
    found: Vec<Found<'a>>,
}

#[derive(Default)]
struct Found<'a> {
    own: &'a [u32],
    halo: Vec<u32>,
    /// The held number for each of the halo's numbers.
    places: HashMap<u32, u32>,
    /// These two lag behind until the search is completed.
    owners: Vec<u32>,
    endpoints: Vec<u32>,
    /// The halo's edges that touch an element of the rank's own.
    spilling: Vec<u32>,
}

impl Search<'_> {
    /// Finds the owners and the endpoints of new elements. A set comes after those of its endpoints.
    fn complete(&mut self) {
        for (set, directory) in self.sets.iter().rev() {
            let (homes, given) = (self.schema.set(*set).endpoints(), &self.share.state.sets[set.index()].endpoints);
            let (lower, [found, ..]) = self.found.split_at_mut(set.index()) else { continue };
            let new = &found.halo[found.owners.len()..];
            let owners = directory.owners(self.network, new);
            let questions: Vec<_> = owners.iter().copied().zip(new.iter().copied()).collect();
            found.owners.extend(owners);
            if homes.is_empty() {
                continue;
            }
            let answers = self.network.ask_each(&questions, homes.len(), |number, answer| {
                answer.extend(&given[found.own_place(number) * homes.len()..][..homes.len()]);
            });
            let numbers = given.iter().skip(found.endpoints.len()).chain(&answers);
            found.endpoints.extend(numbers.zip(homes.iter().cycle()).map(|(&it, home)| lower[home.index()].hold(it)));
        }
    }

    /// Each owner sends its edges to those who own what they touch.
    fn add_first_layer(&mut self) {
        for edges in self.edge_sets() {
            let (own, mut notices) = (self.found[edges.index()].own, Vec::new());
            for (edge, &number) in (0..).zip(own) {
                let others = self.touched(edges, edge).filter_map(|(set, end)| self.found[set.index()].owner(end));
                notices.extend(others.map(|rank| (rank, number)));
            }
            notices.sort_unstable();
            notices.dedup();
            let found = &mut self.found[edges.index()];
            found.spilling = self.network.post(notices).into_iter().flatten().map(|it| found.hold(it)).collect();
        }
        self.complete();
    }

    /// An owner now has all the edges that touch its elements, and names them to those who hold a copy.
    fn add_layer(&mut self) {
        let questions =
            |found: &Found| -> Vec<_> { found.owners.iter().copied().zip(found.halo.iter().copied()).collect() };
        let questions: Vec<_> = self.found.iter().map(questions).collect();
        let mut new = Vec::new();
        for edges in self.edge_sets() {
            let holder = &self.found[edges.index()];
            for &(set, _) in &self.sets {
                let found = &self.found[set.index()];
                let edges_at = Lists::group(found.count(), || {
                    (0..holder.count() as u32).flat_map(|edge| {
                        self.touched(edges, edge).filter(move |&(home, _)| home == set).map(move |(_, end)| (end, edge))
                    })
                });
                let answers = self.network.ask(&questions[set.index()], |number, answer| {
                    answer.extend(edges_at.list(found.own_place(number)).iter().map(|&edge| holder.number(edge)));
                });
                new.extend(answers.into_iter().flatten().map(|number| (edges, number)));
            }
        }
        new.into_iter().for_each(|(edges, number)| _ = self.found[edges.index()].hold(number));
        self.complete();
    }

    fn edge_sets(&self) -> Vec<SetId> {
        self.sets.iter().map(|&(set, _)| set).filter(|&set| !self.schema.set(set).endpoints().is_empty()).collect()
    }

    /// But for the edge itself.
    fn touched(&self, edges: SetId, edge: u32) -> impl Iterator<Item = (SetId, u32)> {
        self.ends(edges, edge).flat_map(|(set, end)| self.ends(set, end).chain([(set, end)]))
    }

    fn ends(&self, set: SetId, element: u32) -> impl Iterator<Item = (SetId, u32)> {
        let homes = self.schema.set(set).endpoints();
        homes.iter().copied().zip(self.found[set.index()].endpoints[element as usize * homes.len()..].iter().copied())
    }
}

impl Found<'_> {
    fn count(&self) -> usize {
        self.own.len() + self.halo.len()
    }

    /// Gives the element's held number.
    fn hold(&mut self, number: u32) -> u32 {
        if let Ok(place) = self.own.binary_search(&number) {
            return place as u32;
        }
        let next = self.count() as u32;
        *self.places.entry(number).or_insert_with(|| {
            self.halo.push(number);
            next
        })
    }

    fn own_place(&self, number: u32) -> usize {
        self.own.binary_search(&number).expect("the directory names the owner")
    }

    fn number(&self, held: u32) -> u32 {
        self.own.get(held as usize).copied().unwrap_or_else(|| self.halo[held as usize - self.own.len()])
    }

    /// Unless that is this rank.
    fn owner(&self, held: u32) -> Option<u32> {
        (held as usize).checked_sub(self.own.len()).map(|at| self.owners[at])
    }

    fn into_held(self) -> Held {
        let own = self.own.len();
        Held {
            numbers: [self.own, &self.halo].concat(),
            own: (0..own as u32).collect(),
            state: SetState { size: self.count(), endpoints: self.endpoints, ..SetState::default() },
            halo: self.owners.into_iter().zip(own as u32..).collect(),
            runs: Runs::Graph { own, spilling: self.spilling },
            first_plane: 0,
        }
    }
}
