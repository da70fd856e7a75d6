//! Which loops over a set can stay serial on ranks. Each rank keeps the order of the elements that write to its own, so
//! the last write wins as ever. But it cannot see what another rank's elements do meanwhile.

use indexmap::IndexSet;
use simc_model::{Fault, Service, SetId};

use super::refusal;
use super::touches::Touch;
use crate::tensor::uses::{Mentions, Mode};
use crate::tensor::{Kind, Names, Statement, VariableId};

pub fn refuse_effects(statement: &Statement, set: SetId, names: &Names, mentions: &Mentions) -> Result<(), Fault> {
    let (inside, mut cause) = (Mentions::of([statement]), None);
    let is_system = |variable: &VariableId| names.variable(*variable).ty.is_system();
    statement.walk(&mut |inner| {
        let effect = match &inner.kind {
            Kind::Service { service: Service::Fail, arguments, .. } if !arguments.iter().any(is_system) => None,
            Kind::Service { .. } => Some("prints or calls its host"),
            Kind::Insert(_) => None,
            _ => inner.needs_engine().then_some("works on a whole set for each element"),
        };
        cause = cause.take().or(effect.map(str::to_owned));
    });
    if statement.blocks().into_iter().flatten().any(Statement::breaks) {
        cause.get_or_insert_with(|| "can end early".to_owned());
    }
    statement.for_each_use(&mut |used| {
        let variable = used.variable;
        let is_private = mentions.is_private_to(&inside, variable, names);
        if used.mode != Mode::Read && !is_private && !is_system(&variable) {
            cause.get_or_insert_with(|| format!("passes {} from one element to the next", named(variable, names)));
        }
    });
    cause.map_or(Ok(()), |cause| Err(order_dependent(statement, set, &cause, names)))
}

pub fn refuse_dependence(statement: &Statement, set: SetId, touches: &[Touch], names: &Names) -> Result<(), Fault> {
    let variables = |test: fn(&Touch) -> bool| -> IndexSet<_> {
        touches.iter().filter(|touch| test(touch)).filter_map(|touch| touch.variable).collect()
    };
    let written = variables(|it| it.mode != Mode::Read);
    let (read, far) = (variables(|it| it.mode == Mode::Read), variables(|it| it.distance != Some(0)));
    let tangled = written.into_iter().find(|variable| read.contains(variable) && far.contains(variable));
    let cause = tangled.map(|variable| format!("reads {} where other elements write", named(variable, names)));
    cause.map_or(Ok(()), |cause| Err(order_dependent(statement, set, &cause, names)))
}

fn order_dependent(statement: &Statement, set: SetId, cause: &str, names: &Names) -> Fault {
    let name = &names.schema.set(set).name;
    refusal(statement.span, format_args!("this loop over `{name}` {cause}: it is an order-dependent map"))
}

fn named(variable: VariableId, names: &Names) -> String {
    match &*names.variable(variable).name {
        "" => "a value".to_owned(),
        name => format!("`{name}`"),
    }
}
