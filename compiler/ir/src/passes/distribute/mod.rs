//! Prepares a program to run on several ranks, or refuses it.
//!
//! Host code runs on every rank, and sees only values that all of them have. A loop over a set runs on each rank's own
//! elements, and also on those near enough to write to one of its own. So no sum is sent back: a halo is only read.

mod bounds;
mod groups;
mod serial;
mod touches;
mod whole;
mod widths;

use indexmap::IndexSet;
use simc_engine::manifest::{Distribution, Role};
use simc_model::{Fault, Scalar, Service, SetId, Span};

use self::bounds::Definitions;
use self::groups::Groups;
use self::touches::{Survey, Touch};
use self::widths::Widths;
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::{Mentions, Mode};
use crate::tensor::{Block, Exchange, IndexId, Kind, Module, Names, Statement, VariableId};

pub fn distribute(module: &mut Module) -> Result<(), Fault> {
    let original = module.clone();
    let names = &original.names;
    each_statement(&original, |statement| refuse_services(statement, names))?;
    let mut groups = Groups::find(&original)?;
    let (widths, definitions) = (Widths::find(&original, &groups)?, Definitions::of(&original));
    let survey = Survey { names, widths: &widths, definitions: &definitions };
    module.notes.extend(groups.choose_copies(&original, &survey));

    let mut planner = Planner { survey, groups, mentions: Mentions::in_module(&original), exchanged: IndexSet::new() };
    module.entries.iter_mut().try_for_each(|entry| planner.block(&mut entry.body))?;
    for variable in planner.exchanged {
        // A halo needs whole rows.
        let role = &mut module.names.variables[variable.index()].role;
        if names.is_temporary(variable) {
            *role = Role::Temporary;
        }
    }
    let distribution = Distribution { sets: planner.groups.holdings(&widths) };
    whole::count_in_the_whole(module, &distribution);
    module.names.distribution = Some(distribution);
    Ok(())
}

fn each_statement(module: &Module, mut visit: impl FnMut(&Statement) -> Result<(), Fault>) -> Result<(), Fault> {
    let mut outcome = Ok(());
    for statement in module.statements() {
        statement.walk(&mut |inner| {
            if outcome.is_ok() {
                outcome = visit(inner);
            }
        });
    }
    outcome
}

fn refusal(span: Span, what: impl std::fmt::Display) -> Fault {
    Fault::at(span.plain(), format!("{what}, which is not distributed over ranks"))
}

fn refuse_services(statement: &Statement, names: &Names) -> Result<(), Fault> {
    let what = match &statement.kind {
        Kind::Query { .. } => "this is a spatial query",
        Kind::Service { service: Service::Coarsen(_), .. } => "this uses multigrid",
        Kind::Service { service, arguments, results, .. }
            if arguments.iter().chain(results).any(|&variable| names.variable(variable).ty.is_system()) =>
        {
            match service {
                Service::Print | Service::Fail => return Ok(()),
                Service::Foreign(_) => "this passes a tensor over a set to an `extern func`",
                _ => "this uses a direct solver",
            }
        }
        _ => return Ok(()),
    };
    Err(refusal(statement.span, what))
}

/// The element of a loop over a set.
fn element_of(statement: &Statement) -> Option<IndexId> {
    match &statement.kind {
        Kind::Sweep(sweep) => Some(sweep.element),
        Kind::Each { element, .. } => Some(*element),
        _ => None,
    }
}

struct Planner<'a> {
    survey: Survey<'a>,
    groups: Groups,
    mentions: Mentions,
    exchanged: IndexSet<VariableId>,
}

impl Planner<'_> {
    fn block(&mut self, block: &mut Block) -> Result<(), Fault> {
        for statement in block {
            let set = element_of(statement).and_then(|element| self.survey.names.set_of(element));
            if let Some(set) = set.filter(|&set| !self.groups.is_copied(set)) {
                let exchange = self.plan(statement, set)?;
                let inner = std::mem::replace(&mut statement.kind, Kind::Break);
                statement.kind = Kind::Ranked(exchange, vec![Statement { span: statement.span, kind: inner }]);
                continue;
            }
            let is_sweep = matches!(statement.kind, Kind::Sweep(_));
            let touches = if is_sweep { self.survey.loop_(statement, false) } else { self.survey.host_code(statement) };
            if let Some(touch) = touches.iter().find(|touch| !self.groups.is_copied(touch.set)) {
                return Err(self.too_far(touch));
            }
            if !is_sweep {
                statement.blocks_mut().into_iter().try_for_each(|inner| self.block(inner))?;
            }
        }
        Ok(())
    }

    fn plan(&mut self, statement: &Statement, set: SetId) -> Result<Exchange, Fault> {
        let (names, is_serial) = (self.survey.names, matches!(statement.kind, Kind::Each { .. }));
        let near = |touches: Vec<Touch>| -> Result<Vec<Touch>, Fault> {
            let is_copy_read = |touch: &Touch| self.groups.is_copied(touch.set) && touch.mode == Mode::Read;
            let touches: Vec<_> = touches.into_iter().filter(|touch| !is_copy_read(touch)).collect();
            let far = touches.iter().find(|touch| touch.distance.is_none() || self.groups.is_copied(touch.set));
            far.map(|touch| self.too_far(touch)).map_or(Ok(touches), Err)
        };
        if is_serial {
            serial::refuse_effects(statement, set, names, &self.mentions)?;
        }
        let must_spill = is_serial || is_assembly(statement, names);
        let mut touches = near(self.survey.loop_(statement, must_spill))?;
        let spills = must_spill || touches.iter().any(Touch::writes_further);
        if spills && !must_spill {
            touches = near(self.survey.loop_(statement, true))?;
        }
        if is_serial {
            serial::refuse_dependence(statement, set, &touches, names)?;
        }

        let variables = |wanted: &dyn Fn(&Touch) -> bool| -> Vec<VariableId> {
            let chosen = touches.iter().filter(|touch| wanted(touch)).filter_map(|touch| touch.variable);
            chosen.collect::<IndexSet<_>>().into_iter().collect()
        };
        // A vertex reaches no other.
        let runs_on_halo = spills && (self.groups.is_slab(set) || !names.schema.set(set).endpoints().is_empty());
        let needs_halo = |touch: &Touch| touch.mode == Mode::Read && (runs_on_halo || touch.distance != Some(0));
        let is_irregular = |touch: &Touch| touch.variable.is_some_and(|it| self.survey.widths.is_irregular(it));
        if let Some(touch) = touches.iter().find(|touch| needs_halo(touch) && is_irregular(touch)) {
            return Err(widths::irregular(touch.span));
        }
        let (reads, writes) = (variables(&needs_halo), variables(&|touch| touch.mode != Mode::Read));
        for touch in &touches {
            self.groups.deepen(touch)?;
        }
        self.exchanged.extend(&reads);
        Ok(Exchange { reads, writes, spills })
    }

    fn too_far(&self, touch: &Touch) -> Fault {
        let set = self.survey.names.schema.set(touch.set);
        let what = match touch.mode {
            _ if touch.variable.is_none() => "goes through elements of",
            Mode::Read => "reads",
            Mode::Write | Mode::Update(_) => "writes to",
        };
        let place = if set.is_lattice() { "beyond fixed offsets" } else { "beyond the edges" };
        refusal(touch.span, format_args!("this {what} `{}` {place} of a map's own element", set.name))
    }
}

/// Its kernel takes the set's colours or tiles, which on a rank include the halo's.
fn is_assembly(statement: &Statement, names: &Names) -> bool {
    let Kind::Sweep(sweep) = &statement.kind else { return false };
    let is_shared = |reach| matches!(reach, Reach::Endpoints | Reach::Anywhere);
    Footprint::of(sweep, names).0.values().any(|usage| usage.mode != Mode::Read && is_shared(usage.reach))
}

/// Whether ranks can send each other the components of a tensor as they are stored.
fn travels(scalar: Scalar) -> bool {
    !matches!(scalar, Scalar::String | Scalar::Opaque)
}
