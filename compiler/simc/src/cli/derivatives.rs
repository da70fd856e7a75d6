//! Finds what cannot be differentiated, for the commands that compile nothing.

use simc_types::typed::{Block, Expr, ExprKind, Function, FunctionId, Program, StatementKind, Type};
use simc_types::walk::{operands, parts};

use super::session::{Failure, Outcome};

/// Looks at every export and test that leads to a `wrt`, and at each function of tensors that nothing calls.
pub fn check(program: &Program) -> Outcome {
    let mut search = Search { leads_to_wrt: Vec::new(), is_called: vec![false; program.functions.len()] };
    for function in &program.functions {
        let found = search.block(&function.body);
        search.leads_to_wrt.push(found);
    }
    let tested: Vec<_> = program.tests.iter().filter_map(|test| Some(test.call.as_ref().ok()?.function)).collect();
    let is_root = |id: &FunctionId| {
        search.leads_to_wrt[id.index()]
            && takes_only_tensors(program.function(*id))
            && (!search.is_called[id.index()] || program.exports.contains(id) || tested.contains(id))
    };
    let roots: Vec<_> = (0..program.functions.len()).map(FunctionId::new).filter(is_root).collect();
    simc_ir::check_derivatives(program, &roots).map_err(|fault| Failure::of_fault(&fault, program))
}

fn takes_only_tensors(function: &Function) -> bool {
    function.parameters.iter().all(|parameter| matches!(function.locals[parameter.local.index()].ty, Type::Tensor(_)))
}

struct Search {
    /// For the functions so far. A function stands after those that it calls.
    leads_to_wrt: Vec<bool>,
    is_called: Vec<bool>,
}

impl Search {
    fn block(&mut self, block: &Block) -> bool {
        let mut found = false;
        for statement in block {
            let parts = parts(statement);
            found |= matches!(statement.kind, StatementKind::Differentiate(_));
            parts.targets.iter().chain(&parts.values).for_each(|expr| found |= self.expression(expr));
            parts.blocks.iter().for_each(|block| found |= self.block(block));
        }
        found
    }

    fn expression(&mut self, expr: &Expr) -> bool {
        let callee = match &expr.kind {
            ExprKind::Call { function, .. } => Some(function.index()),
            ExprKind::Map(map) => Some(map.function.index()),
            _ => None,
        };
        callee.iter().for_each(|&callee| self.is_called[callee] = true);
        let mut found = callee.is_some_and(|callee| self.leads_to_wrt[callee]);
        operands(expr).into_iter().for_each(|operand| found |= self.expression(operand));
        found
    }
}
