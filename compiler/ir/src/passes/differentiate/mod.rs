//! Replaces each `wrt` statement by plain code that computes its derivatives.
//!
//! The value's own code stays as it is. It is also traced into a graph of scalars, whose leaves are what that code
//! computes independently of the place. The graph is differentiated, and the result is written out after the code. A
//! loop over a set is traced on its own, so each element computes its share of a derivative and adds it to the whole.
//!
//! Invariant: a derivative is zero only where nothing depends on the place. Whatever cannot be followed becomes an
//! obstacle in the graph, which is an error if a derivative reaches it.

mod assembly;
mod code;
mod conditions;
mod definite;
mod eigensolver;
mod graph;
mod hessian;
mod layer;
mod local;
mod pattern;
mod reverse;
mod rules;
mod schedule;
mod scopes;
mod simplify;
mod spectral;
mod system;
mod trace;

use simc_model::Fault;

use crate::tensor::{Block, Kind, Module, Names};

type Derived<T = ()> = Result<T, Fault>;

pub fn differentiate(module: &mut Module) -> Derived {
    for entry in &mut module.entries {
        replace_derivatives(&mut entry.body, &mut module.names)?;
        unwrap_decompositions(&mut entry.body);
    }
    Ok(())
}

/// Inner statements go first, so an outer one differentiates plain code.
fn replace_derivatives(block: &mut Block, names: &mut Names) -> Derived {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().try_for_each(|inner| replace_derivatives(inner, names))?;
        let Kind::Derivative(request) = &statement.kind else {
            block.push(statement);
            continue;
        };
        let is_system = names.variable(request.gradient).ty.is_system();
        let code = if is_system { system::derive } else { local::derive }(request, statement.span, names);
        block
            .extend(code.map_err(|fault| Fault { span: Some(fault.span.unwrap_or(statement.span).plain()), ..fault })?);
    }
    Ok(())
}

fn unwrap_decompositions(block: &mut Block) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(unwrap_decompositions);
        match statement.kind {
            Kind::Decomposition { body, .. } => block.extend(body),
            _ => block.push(statement),
        }
    }
}
