//! Gives a sum over a set a variable of its own where the work before it still reads its target, as in
//! `x = x / length; length = dot(x, y)`. Zeroing the target would keep the two in separate sweeps.

use simc_engine::manifest::Role;

use crate::tensor::uses::Effects;
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Statement};

/// How many statements back a reader is looked for.
const HORIZON: usize = 8;

pub fn give_sums_fresh_variables(module: &mut Module) {
    module.entries.iter_mut().for_each(|entry| rename_in(&mut entry.body, &mut module.names));
}

fn rename_in(block: &mut Block, names: &mut Names) {
    for mut statement in std::mem::take(block) {
        if !matches!(statement.kind, Kind::Each { .. }) {
            statement.blocks_mut().into_iter().for_each(|inner| rename_in(inner, names));
        }
        let is_large = statement.goes_over_set(names);
        if let Kind::Assign(assign) = &mut statement.kind
            && is_large
            && assign.overwrites(names)
            && !names.variable(assign.target.variable).ty.is_system()
        {
            let target = assign.target.variable;
            let reads =
                |earlier: &Statement| earlier.goes_over_set(names) && Effects::of([earlier]).reads.contains(&target);
            if block.iter().rev().take(HORIZON).any(reads) {
                let fresh = names.add_variable("", names.variable(target).ty.clone(), Role::Temporary);
                let sum = Access::new(fresh, &assign.over);
                let kind = Kind::Assign(Assign { target: sum.clone(), ..assign.clone() });
                block.push(Statement { span: statement.span, kind });
                assign.value = Expr::Read(sum);
            }
        }
        block.push(statement);
    }
}
