//! Chooses the costly terms that several points of a lattice would each work out for themselves: twins of one source.

use std::collections::{BTreeMap, BTreeSet, HashMap, HashSet};

use simc_ir::loops::{Binary, Instruction, Memory, Op, Routine, Type, Unary, ValueId};
use simc_types::typed::Arithmetic::{Add, Divide, Subtract};

use super::forms::{Formula, formulas};
use super::neighbours::Neighbour;
use super::rings::{Size, span};
use super::{Translator, instruction_count};

/// This keeps the search short.
const LARGEST_BODY: usize = 4000;
/// In additions: a quotient or a root, an elementary function, and each twin's part in the traffic of a ring.
const ROOT_COST: usize = 8;
const FUNCTION_COST: usize = 30;
const TWIN_COST: usize = 4;
/// The rows of a ring are worked out again for each task.
const SHORT_TASK_ROWS: usize = 8;

/// Those whose twins lie at the same steps.
pub struct Terms {
    /// For each line, the twin that comes last on the lattice.
    pub sources: Vec<ValueId>,
    /// All that they are made from, in order.
    pub parts: Vec<ValueId>,
    pub twins: HashMap<ValueId, Twin>,
    /// The least and the greatest step along the row.
    pub along: [i32; 2],
    /// Likewise, to the neighbours that the sources read.
    pub reads: [i32; 2],
    pub size: Size,
}

#[derive(Clone, Copy)]
pub struct Twin {
    pub line: usize,
    /// Along and across the rows, to the point at which the source has this value.
    pub steps: [i32; 2],
    pub is_negated: bool,
}

/// The values of one form, by their places.
type Family = Vec<([i32; 2], ValueId, Formula)>;

impl Translator<'_, '_> {
    pub(super) fn terms_to_share(&self, neighbours: &[Neighbour]) -> Vec<Terms> {
        let (routine, Some(kernel)) = (self.routine, self.frame.kernel) else { return Vec::new() };
        if instruction_count(routine) > LARGEST_BODY {
            return Vec::new();
        }
        let neighbours: HashSet<_> = neighbours.iter().collect();
        let stays = |memory| matches!(memory, Memory::Buffer(buffer) if !kernel.writes.contains(&buffer));
        let formulas = formulas(routine, |address| self.neighbour(address).filter(|it| neighbours.contains(it)), stays);
        let mut alike: BTreeMap<BTreeSet<[i32; 2]>, Vec<Family>> = BTreeMap::new();
        for family in outermost_families(routine, &formulas) {
            alike.entry(family.iter().map(|twin| steps_to_source(&family, twin.0)).collect()).or_default().push(family);
        }
        alike.into_iter().filter_map(|(steps, families)| Terms::new(routine, &formulas, &steps, &families)).collect()
    }
}

impl Terms {
    /// Only if the work that is saved outweighs the ring's.
    fn new(
        routine: &Routine,
        formulas: &[Option<Formula>],
        steps: &BTreeSet<[i32; 2]>,
        families: &[Family],
    ) -> Option<Self> {
        let (mut sources, mut twins) = (Vec::new(), HashMap::new());
        for (line, family) in families.iter().enumerate() {
            let &(_, source, last) = family.last()?;
            sources.push(source);
            twins.extend(family.iter().map(|&(place, value, own)| {
                (
                    value,
                    Twin { line, steps: steps_to_source(family, place), is_negated: own.is_negated != last.is_negated },
                )
            }));
        }
        let (mut needed, mut parts): (HashSet<_>, Vec<_>) = (sources.iter().copied().collect(), Vec::new());
        for value in definitions(routine).into_iter().rev() {
            let op = routine.value(value).op;
            if needed.contains(&value) {
                parts.push(value);
                needed.extend(op.operands().into_iter().filter(|_| !matches!(op, Op::Load(_))));
            }
        }
        parts.reverse();
        let varying = parts.iter().filter(|part| formulas[part.index()].is_some_and(|it| it.place.is_some()));
        let work: usize = varying.map(|&part| cost(routine.value(part).op)).sum();
        let [along, across] = [0, 1].map(|axis| span(steps.iter().map(|steps| steps[axis])));
        let size = Size { steps: across, lines: sources.len() };
        let loads = parts.iter().filter(|&&part| matches!(routine.value(part).op, Op::Load(_)));
        let reads = span(loads.filter_map(|part| Some(formulas[part.index()]?.place?[1])));
        let pays = work * (steps.len() - 1)
            >= TWIN_COST * size.lines * steps.len() + work * (size.rows() - 1) / SHORT_TASK_ROWS;
        pays.then_some(Self { sources, parts, twins, along, reads, size })
    }
}

fn cost(op: Op) -> usize {
    match op {
        Op::Load(_) | Op::Unary(Unary::Negate, _) => 0,
        Op::Unary(Unary::Sqrt, _) | Op::Binary(Binary::Arithmetic(Divide), ..) => ROOT_COST,
        _ if op.is_math() => FUNCTION_COST,
        _ => 1,
    }
}

fn steps_to_source(family: &Family, [across, along]: [i32; 2]) -> [i32; 2] {
    let [last_across, last_along] = family[family.len() - 1].0;
    [along - last_along, across - last_across]
}

fn definitions(routine: &Routine) -> Vec<ValueId> {
    let mut values = Vec::new();
    routine.walk(&mut |it| values.extend(if let Instruction::Define(value) = it { Some(*value) } else { None }));
    values
}

/// The values that have another use than in a sum, which they may reach through a private array.
fn not_only_added(routine: &Routine) -> HashSet<ValueId> {
    let (mut found, mut private) = (HashSet::new(), Vec::new());
    routine.walk(&mut |instruction| match instruction {
        Instruction::Define(value)
            if matches!(routine.value(*value).op, Op::Binary(Binary::Arithmetic(Add | Subtract), ..)) => {}
        Instruction::Store(store) if matches!(store.address.memory, Memory::Private(_)) => private.push(store),
        _ => found.extend(routine.operands(instruction)),
    });
    let memory =
        |value: &ValueId| if let Op::Load(address) = routine.value(*value).op { Some(address.memory) } else { None };
    let copied = private.iter().flat_map(|store| &store.values);
    let open: HashSet<_> = found.iter().chain(copied).filter_map(memory).collect();
    found.extend(private.iter().filter(|store| open.contains(&store.address.memory)).flat_map(|store| &store.values));
    found
}

/// The families of costly floats at two places or more, of which the rest of the routine uses each.
fn outermost_families(routine: &Routine, formulas: &[Option<Formula>]) -> Vec<Family> {
    let (mut is_costly, mut used) = (vec![false; formulas.len()], HashSet::new());
    let (definitions, not_only_added) = (definitions(routine), not_only_added(routine));
    for &value in &definitions {
        let (op, varies) = (routine.value(value).op, formulas[value.index()].is_some_and(|it| it.place.is_some()));
        is_costly[value.index()] = varies && (cost(op) > 1 || op.operands().iter().any(|it| is_costly[it.index()]));
    }
    routine.walk(&mut |it| {
        used.extend(routine.operands(it).into_iter().filter(|_| !matches!(it, Instruction::Define(_))))
    });
    let families = |values: Vec<ValueId>| {
        let mut by_form: BTreeMap<usize, Family> = BTreeMap::new();
        for (value, formula) in values.into_iter().filter_map(|value| Some((value, formulas[value.index()]?))) {
            by_form.entry(formula.form).or_default().extend(formula.place.map(|place| (place, value, formula)));
        }
        by_form.values_mut().for_each(|family| family.sort_by_key(|twin| twin.0));
        // A zero of the wrong sign can show in a sum only if that is zero too.
        let is_safe = |family: &Family| {
            family.iter().all(|twin| !twin.2.is_loose) || family.iter().all(|twin| !not_only_added.contains(&twin.1))
        };
        let is_spread = |family: &Family| family.first().map(|twin| twin.0) != family.last().map(|twin| twin.0);
        by_form.into_values().filter(|family| is_spread(family) && is_safe(family)).collect::<Vec<_>>()
    };
    let costly = definitions.iter().copied().filter(|&it| is_costly[it.index()] && routine.value(it).ty == Type::Real);
    let shareable: HashSet<_> = families(costly.collect()).into_iter().flatten().map(|twin| twin.1).collect();
    let mut outermost = Vec::new();
    for &value in definitions.iter().rev() {
        match (used.contains(&value), shareable.contains(&value)) {
            (true, true) => outermost.push(value),
            (true, false) => used.extend(routine.value(value).op.operands()),
            _ => {}
        }
    }
    families(outermost)
}
