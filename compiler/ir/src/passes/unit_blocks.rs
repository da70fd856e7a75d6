//! Drops blocks of one component from system tensors. Code that is generic over blocks then costs nothing on a
//! tensor without them: converting between the two is a plain copy, which a later pass removes.

use std::collections::HashSet;

use simc_model::{Dim, Service};

use crate::tensor::{Access, Expr, IndexId, Kind, Module, Names, VariableId};

pub fn drop_unit_blocks(module: &mut Module) {
    let names = &module.names;
    let has_unit_blocks = |&id: &VariableId| {
        let ty = &names.variable(id).ty;
        let is_unit = |level: &[Dim]| level.iter().all(|&dim| dim == Dim::Range(1));
        names.is_temporary(id) && ty.is_system() && matches!(&ty.levels[..], [_, block] if is_unit(block))
    };
    let mut flattened: HashSet<VariableId> =
        (0..names.variables.len()).map(VariableId::new).filter(has_unit_blocks).collect();
    for statement in module.statements() {
        statement.walk(&mut |inner| {
            // The host sees a tensor's type. The engine, which coarsens, only counts the numbers of a block.
            if let Kind::Service { service, arguments, results, .. } = &inner.kind
                && !matches!(service, Service::Coarsen(_))
            {
                arguments.iter().chain(results).for_each(|variable| _ = flattened.remove(variable));
            }
        });
    }
    let names = &mut module.names;
    flattened.iter().for_each(|id| names.variables[id.index()].ty.levels.truncate(1));

    let shorten = |access: &mut Access| {
        if flattened.contains(&access.variable) {
            access.indices.truncate(names.variable(access.variable).ty.order());
        }
    };
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body).filter(|_| !flattened.is_empty()) {
        statement.walk_mut(&mut |inner| {
            for expr in inner.exprs_mut() {
                expr.rewrite(&mut |expr| match expr {
                    Expr::Read(access) => shorten(access),
                    Expr::Sum(index, operand) if is_unit(*index, names) && !operand.mentions(*index) => {
                        *expr = (**operand).clone()
                    }
                    _ => {}
                });
            }
            if let Kind::Assign(assign) = &mut inner.kind
                && flattened.contains(&assign.target.variable)
            {
                shorten(&mut assign.target);
                let is_gone = |index| !assign.target.indices.iter().any(|at| at.mentions(index));
                let gone = assign.over.extract_if(.., |&mut index| is_gone(index)).map(|index| (index, Expr::int(0)));
                assign.value.substitute(&gone.collect::<Vec<_>>());
            }
        });
    }
}

fn is_unit(index: IndexId, names: &Names) -> bool {
    names.dim(index) == Dim::Range(1)
}
