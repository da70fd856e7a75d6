//! Remembers patterns, so that a step which repeats itself builds none.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use simc_model::SetId;

use super::{Sparsity, algebra, graph};
use crate::manifest::{BufferId, GraphRule, Pairing, Rule};
use crate::pool::Pool;
use crate::topology::Topology;

#[derive(Default)]
pub struct Patterns {
    of_graph: HashMap<GraphRule, Arc<Sparsity>>,
    derived: HashMap<Derivation, Arc<Sparsity>>,
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Derivation {
    Pair(Pairing, u64, u64),
    Transpose(u64),
    Half(u64),
}

/// Patterns that keep changing would fill the cache. It starts again at this many, or this many entries.
const MOST_DERIVED: usize = 4096;
const MOST_DERIVED_ENTRIES: usize = 1 << 28;

type Found = Result<Arc<Sparsity>, String>;

impl Patterns {
    pub fn evaluate(
        &mut self,
        rule: &Rule<BufferId>,
        topology: &Topology,
        pool: &mut Pool,
        of: &impl Fn(BufferId) -> Found,
    ) -> Found {
        match rule {
            Rule::Of(matrix) => of(*matrix),
            Rule::Graph(rule) => self.of_graph(rule, topology, pool),
            Rule::Transpose(rule) => {
                let pattern = self.evaluate(rule, topology, pool, of)?;
                self.derive(Derivation::Transpose(pattern.id), || Ok(algebra::transpose(&pattern)))
            }
            Rule::Pair(pairing, left, right) => {
                let (left, right) =
                    (self.evaluate(left, topology, pool, of)?, self.evaluate(right, topology, pool, of)?);
                self.pair(*pairing, left, right, pool)
            }
        }
    }

    pub fn pair(&mut self, pairing: Pairing, left: Arc<Sparsity>, right: Arc<Sparsity>, pool: &mut Pool) -> Found {
        if left.id == right.id && pairing != Pairing::Product {
            return Ok(left);
        }
        self.derive(Derivation::Pair(pairing, left.id, right.id), || algebra::pair(pairing, &left, &right, pool))
    }

    pub fn of_graph(&mut self, rule: &GraphRule, topology: &Topology, pool: &mut Pool) -> Found {
        if let Some(pattern) = self.of_graph.get(rule) {
            return Ok(Arc::clone(pattern));
        }
        let pattern = self.share(graph::build(rule, topology, pool)?);
        self.of_graph.insert(rule.clone(), Arc::clone(&pattern));
        Ok(pattern)
    }

    pub fn half(&mut self, pattern: &Sparsity) -> Found {
        self.derive(Derivation::Half(pattern.id), || pattern.half())
    }

    /// Drops the patterns of a set's old edges, and all that can no longer be derived from the rest or from `live`.
    /// It gives the ids of the patterns that can still come up.
    pub fn forget(&mut self, set: SetId, mut live: HashSet<u64>) -> HashSet<u64> {
        self.of_graph.retain(|rule, _| !rule.follows(set));
        live.extend(self.of_graph.values().map(|pattern| pattern.id));
        let mut doubtful = std::mem::take(&mut self.derived);
        loop {
            let is_derivable = |derivation: &Derivation, _: &mut _| match derivation {
                Derivation::Pair(_, left, right) => live.contains(left) && live.contains(right),
                Derivation::Transpose(source) | Derivation::Half(source) => live.contains(source),
            };
            let kept: Vec<_> = doubtful.extract_if(is_derivable).collect();
            if kept.is_empty() {
                return live;
            }
            live.extend(kept.iter().map(|(_, pattern)| pattern.id));
            self.derived.extend(kept);
        }
    }

    fn derive(&mut self, derivation: Derivation, build: impl FnOnce() -> Result<Sparsity, String>) -> Found {
        if let Some(pattern) = self.derived.get(&derivation) {
            return Ok(Arc::clone(pattern));
        }
        let pattern = self.share(build()?);
        let entries: usize = self.derived.values().map(|pattern| pattern.columns.len()).sum();
        if self.derived.len() >= MOST_DERIVED || entries >= MOST_DERIVED_ENTRIES {
            self.derived.clear();
        }
        self.derived.insert(derivation, Arc::clone(&pattern));
        Ok(pattern)
    }

    /// An equal pattern that is already known, if there is one; so `A = A + B` in a loop settles on one.
    pub fn share(&self, pattern: Sparsity) -> Arc<Sparsity> {
        let is_equal = |known: &&Arc<Sparsity>| {
            known.column_count == pattern.column_count
                && known.columns == pattern.columns
                && known.row_starts == pattern.row_starts
        };
        let known = self.of_graph.values().chain(self.derived.values()).find(is_equal).cloned();
        known.unwrap_or_else(|| Arc::new(pattern))
    }
}
