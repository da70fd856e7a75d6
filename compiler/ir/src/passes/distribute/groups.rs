//! Sorts the sets that a program uses into groups that edges or matrices join, and says how ranks hold each.

use indexmap::IndexMap;
use simc_engine::manifest::{GraphRule, Holding, Rule};
use simc_model::{Dim, Fault, Schema, SetId, Span};

use super::touches::{Survey, Touch};
use super::widths::Widths;
use super::{each_statement, element_of, refusal, travels};
use crate::tensor::uses::Mode;
use crate::tensor::{Block, Expr, Kind, Module, Names, Note, Operator, Statement, VariableId};

/// A halo this deep would hold much of any mesh.
const MOST_LAYERS: usize = 8;
const MOST_PLANES: usize = 256;

pub struct Groups {
    /// For each set, the first of its group.
    firsts: Vec<SetId>,
    /// Where each set is first used.
    used: IndexMap<SetId, Span>,
    /// By the first set of each group.
    groups: Vec<Group>,
}

#[derive(Clone, Default)]
struct Group {
    is_slab: bool,
    has_matrices: bool,
    is_copied: bool,
    /// How far loops read, and how far they write.
    reach: usize,
    spill: usize,
}

impl Groups {
    pub fn find(module: &Module) -> Result<Self, Fault> {
        let (names, schema) = (&module.names, &module.names.schema);
        let groups = vec![Group::default(); schema.sets.len()];
        let mut groups = Self { firsts: schema.set_ids().collect(), used: IndexMap::new(), groups };
        let mut matrices = Vec::new();
        each_statement(module, |statement| {
            let mut variables = Vec::new();
            statement.for_each_own_use(&mut |used| variables.push(used.variable));
            matrices.extend(variables.iter().filter_map(|&variable| names.variable(variable).ty.sparse_sets()));
            sets_named(statement, names).into_iter().for_each(|set| groups.add(set, statement.span, schema));
            variables.into_iter().try_for_each(|variable| groups.add_variable(variable, statement.span, names))
        })?;
        for entry in &module.entries {
            let span = entry.body.first().map(|first| first.span).unwrap_or_default();
            entry.parameters.iter().chain(&entry.results).try_for_each(|&it| groups.add_variable(it, span, names))?;
        }
        matrices.iter().for_each(|&(rows, columns)| groups.join(rows, columns));
        matrices.iter().for_each(|&(rows, _)| groups.group_mut(rows).has_matrices = true);
        groups.find_slabs(schema)?;
        Ok(groups)
    }

    fn add_variable(&mut self, variable: VariableId, span: Span, names: &Names) -> Result<(), Fault> {
        let (variable, is_sparse) = (names.variable(variable), names.is_sparse(variable));
        let sets: Vec<_> =
            variable.ty.axes().filter_map(|dim| if let Dim::Set(set) = dim { Some(set) } else { None }).collect();
        sets.iter().for_each(|&set| self.add(set, span, &names.schema));
        let what = if sets.len() > 1 + usize::from(is_sparse) {
            "a dense tensor over several sets"
        } else if !sets.is_empty() && !travels(variable.ty.scalar) {
            "a string or an opaque for each element"
        } else {
            return Ok(());
        };
        Err(refusal(span, format_args!("this uses {what}")))
    }

    fn add(&mut self, set: SetId, span: Span, schema: &Schema) {
        if self.used.contains_key(&set) {
            return;
        }
        self.used.insert(set, span);
        for &other in schema.set(set).endpoints().iter().chain(&schema.shaped_points(set)) {
            self.add(other, span, schema);
            self.join(set, other);
        }
    }

    fn join(&mut self, one: SetId, other: SetId) {
        let [one, other] = [one, other].map(|set| self.firsts[set.index()]);
        let (kept, dropped) = if one.index() < other.index() { (one, other) } else { (other, one) };
        self.firsts.iter_mut().filter(|first| **first == dropped).for_each(|first| *first = kept);
    }

    /// A lattice is cut into planes and a graph by its edges, so no group can be both.
    fn find_slabs(&mut self, schema: &Schema) -> Result<(), Fault> {
        for (&shaped, &span) in &self.used {
            let Some(points) = schema.shaped_points(shaped) else { continue };
            let is_apart = |set| set != points && Some(set) != schema.shape_holder(points);
            if let Some((&other, &first)) =
                self.used.iter().find(|&(&set, _)| self.together(set, points) && is_apart(set))
            {
                let [points, name] = [points, other].map(|set| &schema.set(set).name);
                let what = format_args!("this joins the points of `{points}`, which have a shape, to `{name}`");
                return Err(refusal(if other == shaped { span } else { first }, what));
            }
            self.groups[self.firsts[points.index()].index()].is_slab = true;
        }
        Ok(())
    }

    /// Every rank gets all of a group, such as a set of obstacles, that the loops over another group go through.
    pub fn choose_copies(&mut self, module: &Module, survey: &Survey) -> Vec<Note> {
        let mut notes = Vec::new();
        module.entries.iter().for_each(|entry| self.copy_for(&entry.body, survey, &mut notes));
        notes
    }

    fn copy_for(&mut self, block: &Block, survey: &Survey, notes: &mut Vec<Note>) {
        let set_of = |statement: &Statement| element_of(statement).and_then(|element| survey.names.set_of(element));
        for statement in block {
            let mut swept = Vec::new();
            for inner in statement.blocks().into_iter().flatten() {
                inner.walk(&mut |it| swept.extend(set_of(it).filter(|_| matches!(it.kind, Kind::Sweep(_)))));
            }
            let mut wanted = Vec::new();
            match set_of(statement) {
                Some(set) if swept.is_empty() => {
                    let is_wanted = |touch: &Touch| touch.mode == Mode::Read && !self.together(touch.set, set);
                    wanted.extend(
                        survey.loop_(statement, false).into_iter().filter(is_wanted).map(|it| (it.set, it.span)),
                    );
                }
                set => {
                    let set = set.filter(|&set| swept.iter().all(|&inner| !self.together(inner, set)));
                    wanted.extend(set.map(|set| (set, statement.span)));
                    statement.blocks().into_iter().for_each(|inner| self.copy_for(inner, survey, notes));
                }
            }
            for (set, span) in wanted {
                let group = self.group_mut(set);
                if !group.has_matrices && !std::mem::replace(&mut group.is_copied, true) {
                    notes.push((span, "every rank holds all of a set that is used here"));
                }
            }
        }
    }

    /// Makes the halo deep enough for this.
    pub fn deepen(&mut self, touch: &Touch) -> Result<(), Fault> {
        self.check_depth(touch.set, touch.depth, touch.span)?;
        let group = self.group_mut(touch.set);
        group.reach = group.reach.max(touch.depth);
        if touch.mode != Mode::Read {
            group.spill = group.spill.max(touch.distance.unwrap_or(0));
        }
        Ok(())
    }

    pub fn check_depth(&self, set: SetId, depth: usize, span: Span) -> Result<(), Fault> {
        let (most, unit) = if self.is_slab(set) { (MOST_PLANES, "planes") } else { (MOST_LAYERS, "edges") };
        if depth > most {
            return Err(refusal(span, format_args!("this may join elements that are over {most} {unit} apart")));
        }
        Ok(())
    }

    pub fn holdings(mut self, widths: &Widths) -> Vec<Holding> {
        for (set, width) in widths.all() {
            let group = self.group_mut(set);
            group.reach = group.reach.max(width);
        }
        // One search finds the halos of all graphs.
        let layers = self.groups.iter().filter(|group| !group.is_slab).fold(1, |most, group| group.reach.max(most));
        let holding = |set: SetId| match *self.group(set) {
            _ if !self.used.contains_key(&set) => Holding::Unused,
            Group { is_copied: true, .. } => Holding::Copied,
            Group { is_slab: true, reach, spill, .. } => Holding::Slab { depth: reach + spill, spill },
            _ => Holding::Graph { depth: layers },
        };
        (0..self.firsts.len()).map(SetId::new).map(holding).collect()
    }

    pub fn is_copied(&self, set: SetId) -> bool {
        self.group(set).is_copied
    }

    pub fn is_slab(&self, set: SetId) -> bool {
        self.group(set).is_slab
    }

    fn together(&self, one: SetId, other: SetId) -> bool {
        self.firsts[one.index()] == self.firsts[other.index()]
    }

    fn group(&self, set: SetId) -> &Group {
        &self.groups[self.firsts[set.index()].index()]
    }

    fn group_mut(&mut self, set: SetId) -> &mut Group {
        &mut self.groups[self.firsts[set.index()].index()]
    }
}

/// The sets whose elements a statement itself needs, beside those of its variables.
fn sets_named(statement: &Statement, names: &Names) -> Vec<SetId> {
    let mut sets: Vec<_> = element_of(statement).and_then(|element| names.set_of(element)).into_iter().collect();
    for expr in statement.exprs() {
        expr.walk(&mut |expr| match expr {
            Expr::Sum(index, _) => sets.extend(names.set_of(*index)),
            Expr::Apply(Operator::Position(set) | Operator::Point(set) | Operator::Neighbour { grid: set, .. }, _) => {
                sets.push(*set);
            }
            _ => {}
        });
    }
    if let Some(pattern) = statement.pattern() {
        pattern.for_each_leaf(&mut |leaf| match leaf {
            Rule::Graph(GraphRule::Through { edges, .. } | GraphRule::Around { edges, .. }) => sets.push(*edges),
            Rule::Graph(GraphRule::Stencil { grid, .. }) => sets.push(*grid),
            _ => {}
        });
    }
    sets
}
