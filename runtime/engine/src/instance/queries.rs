//! Gives a `var` set the pairs that a query finds, and remakes all that depends on its edges.
//!
//! Invariant: a query that fails leaves the set and its fields as they were.

use std::collections::{HashMap, HashSet};
use std::sync::Arc;

use simc_model::{Dim, Fault, Query, SetId, Span, Values};

use super::Instance;
use super::launch::KernelState;
use crate::gpu::Need;
use crate::manifest::{BufferId, Contents, GraphRule, Manifest, Role, Rule, Table, block_components};
use crate::query::{self, Answer, Bounds, Hierarchy, Question, TooMany, Vertices};
use crate::topology::OrderedSet;

const BOXES_PER_TASK: usize = 4096;

#[derive(Default)]
pub struct Queries {
    /// Of endpoint sets, which never change.
    vertices: HashMap<SetId, Vertices>,
    /// Of each `var` set's last query.
    hierarchies: HashMap<SetId, Hierarchy>,
}

impl Instance {
    /// The present number of elements in a set.
    pub fn size(&self, set: SetId) -> usize {
        self.topology.size(set)
    }

    /// The present endpoints of each edge in turn, in the host's order.
    pub fn endpoints(&self, set: SetId) -> Vec<u32> {
        if self.ranks.is_some() {
            return self.untouched.sets[set.index()].endpoints.clone();
        }
        self.topology.set(set).host_endpoints(&self.topology)
    }

    /// The low and high corners of the boxes in the hierarchy that a `var` set's last query searched, which is that of
    /// its second endpoints. They come level by level from the root. An axis that the query did not have is zero.
    pub fn hierarchy(&self, set: SetId) -> Vec<Vec<[[f64; 3]; 2]>> {
        let levels = self.queries.hierarchies.get(&set).map(Hierarchy::levels).unwrap_or_default();
        levels.iter().map(|level| level.iter().map(|bounds| [bounds.low, bounds.high]).collect()).collect()
    }

    pub(super) fn query(
        &mut self,
        manifest: &Manifest,
        (set, query, arguments): (SetId, Query, &[BufferId]),
        span: Span,
    ) -> Result<(), Fault> {
        // What a kernel left after it failed must not be searched.
        self.wait_for_gpu()?;
        self.fetch(arguments, Need::Read)?;
        let Answer { endpoints, hierarchy } = self.search(manifest, (set, query, arguments), span)?;
        if endpoints.len() != 2 * self.size(set) || endpoints != self.endpoints(set) {
            self.replace_pairs(manifest, set, &endpoints).map_err(|message| Fault::at(span, message))?;
        }
        self.queries.hierarchies.insert(set, hierarchy);
        for (id, buffer) in (0..).map(BufferId).zip(&manifest.buffers) {
            if matches!(buffer.contents, Contents::Tensor { role: Role::Field { set: home, .. }, .. } if home == set) {
                self.zero(id);
            }
        }
        Ok(())
    }

    fn search(
        &mut self,
        manifest: &Manifest,
        (set, query, arguments): (SetId, Query, &[BufferId]),
        span: Span,
    ) -> Result<Answer, Fault> {
        let (corners, radius) = arguments.split_at(query.sides().len());
        let radius = radius.first().map(|&radius| self.floats(radius).map(|floats| floats[0])).transpose()?;
        if let Some(radius) = radius.filter(|radius| radius.is_nan() || *radius < 0.0) {
            return Err(Fault::at(span, format!("the radius of `within` is {radius}, and must be zero or more")));
        }
        let declared = manifest.schema.set(set);
        let homes = [declared.endpoints()[0], declared.endpoints()[1]];
        let sides = corners.chunks(if query.has_radius() { 1 } else { 2 }).zip(homes);
        let sides: Vec<_> = sides.map(|(corners, home)| self.boxes(home, corners, span)).collect::<Result<_, _>>()?;

        let are_distinct_vertices = query.is_in_one_set() && manifest.schema.set(homes[0]).endpoints().is_empty();
        let can_meet = !are_distinct_vertices && Vertices::can_meet(homes, &self.topology);
        let known = &mut self.queries.vertices;
        homes.into_iter().filter(|_| can_meet).for_each(|home| Vertices::learn(home, &self.topology, known));
        let question = Question {
            first: &sides[0],
            second: sides.get(1).map(Vec::as_slice),
            radius,
            vertices: can_meet.then(|| homes.map(|home| &known[&home])),
            most_pairs: Query::MAX_PAIRS,
        };
        query::answer(&question, &mut self.pool).map_err(|TooMany(element)| {
            let (name, most) = (&declared.name, Query::MAX_PAIRS);
            let message = format!("`{name}` would have more than the {most} pairs that a query may find");
            Fault { element: Some((homes[0], element)), ..Fault::at(span, message) }
        })
    }

    /// `corners` are the low and the high ones, or the points alone.
    fn boxes(&mut self, set: SetId, corners: &[BufferId], span: Span) -> Result<Vec<Bounds>, Fault> {
        let axes = block_components(self.tensor_type(corners[0]));
        let corners: Vec<_> = corners.iter().map(|&buffer| self.floats(buffer)).collect::<Result<_, _>>()?;
        if let Some(at) = corners.iter().filter_map(|all| all.iter().position(|value| !value.is_finite())).min() {
            let fault = Fault::at(span, "a coordinate in this query is NaN or infinite");
            return Err(Fault { element: Some((set, at / axes)), ..fault });
        }
        let (low, high) = (&corners[0], &corners[corners.len() - 1]);
        let mut boxes = vec![Bounds::EMPTY; self.size(set)];
        self.pool.for_each_piece(&mut boxes, BOXES_PER_TASK, |start, piece| {
            let corners = low[start * axes..].chunks(axes).zip(high[start * axes..].chunks(axes));
            piece.iter_mut().zip(corners).for_each(|(bounds, (low, high))| *bounds = Bounds::new(low, high));
        });
        Ok(boxes)
    }

    fn floats(&self, buffer: BufferId) -> Result<Vec<f64>, Fault> {
        match self.export(buffer).map_err(Fault::new)?.values {
            Values::Float(floats) => Ok(floats),
            _ => unreachable!("the checker allows only floats in a query"),
        }
    }

    fn replace_pairs(&mut self, manifest: &Manifest, set: SetId, endpoints: &[u32]) -> Result<(), String> {
        let pairs = self.topology.arrange_pairs(set, endpoints, &mut self.pool);
        self.replace_set(manifest, set, pairs)?;
        self.untouched.sets[set.index()].size = self.size(set);
        Ok(())
    }

    pub(super) fn replace_set(&mut self, manifest: &Manifest, set: SetId, new: Arc<OrderedSet>) -> Result<(), String> {
        let old = self.topology.replace(set, new);
        self.fit_to(manifest, set).or_else(|shortage| {
            self.topology.replace(set, old);
            self.fit_to(manifest, set).and(Err(shortage))
        })
    }

    /// Makes everything over a set fit its present edges. Only its fields keep their contents.
    fn fit_to(&mut self, manifest: &Manifest, set: SetId) -> Result<(), String> {
        self.forget_edges(set)?;
        for (id, buffer) in (0..).map(BufferId).zip(&manifest.buffers) {
            match &buffer.contents {
                Contents::Table(table) if table.set() == Some(set) => self.renew_table(id, table),
                Contents::Tensor { ty, role } if ty.axes().any(|dim| dim == Dim::Set(set)) => {
                    let fitted = match ty.sparse_sets() {
                        Some((rows, columns)) => {
                            self.shape(id, &Rule::Graph(GraphRule::Empty { rows, columns }), false)
                        }
                        None if matches!(role, Role::Field { .. }) => self.grow(id, self.size(set)),
                        None => self.reserve(id, self.dense_blocks(ty)).map(drop),
                    };
                    fitted.map_err(|error| format!("`{}`: {error}", buffer.name))?;
                    if !matches!(role, Role::Field { .. }) {
                        self.discard(id);
                    }
                }
                _ => {}
            }
        }
        for (state, kernel) in self.kernels.iter_mut().zip(&manifest.kernels) {
            if kernel.set == Some(set) {
                *state = KernelState::new(kernel, &self.topology)?;
            }
        }
        Ok(())
    }

    /// Empties the caches of all that came from a set's old edges, but for the patterns that matrices still have.
    fn forget_edges(&mut self, set: SetId) -> Result<(), String> {
        let held: HashSet<u64> = self.slots.iter().filter_map(|slot| Some(slot.pattern.as_ref()?.id)).collect();
        let live = self.patterns.forget(set, held);
        self.tables.forget(set, &live);
        self.gpu.as_mut().map_or(Ok(()), |gpu| gpu.forget_colours(set))
    }

    fn renew_table(&mut self, id: BufferId, table: &Table) {
        let slot = &mut self.slots[id.index()];
        (slot.table, slot.made_from) = (None, None);
        self.create_table(id, table);
    }
}
