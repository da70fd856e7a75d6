//! Calls. All those in a statement run first, left to right and inner before outer. The rest then reads their results.

use std::collections::HashMap;

use simc_model::{Service, TensorType};
use simc_types::typed::{self, ExprKind, Index, Reduction, Type};
use simc_types::walk::operands;

use super::{Binding, Builder, Built, Formula, Frame, tensor_type};
use crate::tensor::{Kind, VariableId};

impl<'a> Builder<'a> {
    pub(super) fn run_calls(&mut self, exprs: &[&'a typed::Expr]) -> Built {
        let mut calls = Vec::new();
        exprs.iter().for_each(|expr| _ = collect_calls(expr, &mut calls));
        // An intrinsic can stay part of its expression unless a later call might change what it reads.
        while calls.last().is_some_and(|call| matches!(call.kind, ExprKind::Intrinsic { .. })) {
            calls.pop();
        }
        for call in calls {
            let statement = self.span;
            self.span = self.blame(call.span);
            let results = self.descend(|builder| builder.run_call(call))?;
            self.frame().finished_calls.insert(call, results);
            self.span = statement;
        }
        Ok(())
    }

    fn run_call(&mut self, call: &'a typed::Expr) -> Built<Vec<Formula>> {
        self.size += 1;
        let results = match &call.kind {
            ExprKind::Call { function, arguments } => {
                let function = self.program.function(*function);
                let arguments = self.arguments(function, arguments);
                let results = self.results_of(function);
                results.iter().for_each(|&result| self.clear(result));
                match function.decomposition.filter(|_| self.open_derivatives > 0) {
                    Some(form) => self.decompose(function, form, arguments, &results)?,
                    None => self.inline(function, arguments, &results, None)?,
                }
                results
            }
            ExprKind::Map(map) => self.map(map)?,
            ExprKind::Service { service, arguments, inout } => {
                let mut argument =
                    |(argument, &inout)| if inout { self.place(argument) } else { self.tensor(argument) };
                let arguments = arguments.iter().zip(inout).map(&mut argument).collect();
                let types = if let Type::Results(types) = &call.ty {
                    types
                } else {
                    std::slice::from_ref(tensor_type(&call.ty))
                };
                return Ok(self.serve(service, arguments, inout, types));
            }
            _ => {
                let value = self.tensor(call);
                return Ok(vec![self.freeze(value)]);
            }
        };
        Ok(self.finished(&results))
    }

    fn finished(&mut self, results: &[VariableId]) -> Vec<Formula> {
        self.frozen.extend(results);
        results.iter().map(|&result| self.whole(result)).collect()
    }

    /// Binds the leading parameters: an `inout` one to its place, and a plain one to a value that cannot change.
    pub(super) fn arguments(&mut self, function: &typed::Function, arguments: &'a [typed::Expr]) -> Vec<Binding> {
        let bind = |(parameter, argument): (&typed::Parameter, &'a typed::Expr)| match argument.ty {
            Type::Element | Type::Tuple => Binding::Element(self.element(argument)),
            Type::Set => Binding::Set,
            _ if parameter.inout => Binding::Tensor(self.place(argument)),
            _ => {
                let value = self.tensor(argument);
                Binding::Tensor(self.freeze(value))
            }
        };
        function.parameters.iter().zip(arguments).map(bind).collect()
    }

    pub(super) fn results_of(&mut self, function: &typed::Function) -> Vec<VariableId> {
        let locals = function.results.iter().map(|result| &function.locals[result.index()]);
        locals.map(|local| self.temporary(&local.name, tensor_type(&local.ty))).collect()
    }

    pub(super) fn inline(
        &mut self,
        function: &'a typed::Function,
        arguments: Vec<Binding>,
        results: &[VariableId],
        reduction: Option<Reduction>,
    ) -> Built {
        let mut locals: HashMap<_, _> = function.parameters.iter().map(|each| each.local).zip(arguments).collect();
        for (&local, &variable) in function.results.iter().zip(results) {
            locals.insert(local, Binding::Tensor(self.whole(variable)));
        }
        let caller = (!self.frames.is_empty()).then_some(self.span);
        let outer = std::mem::replace(&mut self.caller, caller);
        self.frames.push(Frame {
            function,
            locals,
            indices: HashMap::new(),
            finished_calls: HashMap::new(),
            reduction,
        });
        self.statements(&function.body)?;
        self.frames.pop();
        self.caller = outer;
        Ok(())
    }

    /// Asks the host. It sees whole variables, so any other argument is copied in, and out again if it is `inout`.
    pub(super) fn serve(
        &mut self,
        service: &Service,
        values: Vec<Formula>,
        inout: &[bool],
        types: &[TensorType],
    ) -> Vec<Formula> {
        let arguments: Vec<_> = values.iter().map(|value| self.variable_holding(value.clone())).collect();
        let results: Vec<_> = types.iter().map(|ty| self.temporary("", ty)).collect();
        let (service, inout) = (service.clone(), inout.to_vec());
        self.emit(Kind::Service {
            service,
            arguments: arguments.clone(),
            inout: inout.clone(),
            results: results.clone(),
        });
        for ((place, variable), inout) in values.into_iter().zip(arguments).zip(inout) {
            if inout && !place.expr.reads(variable) {
                let changed = self.whole(variable);
                self.store(place, changed, None);
            }
        }
        self.finished(&results)
    }
}

/// Lists calls in the order that they run, and tells whether the expression depends on an index variable.
fn collect_calls<'a>(expr: &'a typed::Expr, calls: &mut Vec<&'a typed::Expr>) -> bool {
    let is_variable = |index: &Index| matches!(index, Index::Variable(_));
    let mut is_indexed = matches!(&expr.kind, ExprKind::Read { indices, .. } if indices.iter().any(is_variable));
    operands(expr).into_iter().for_each(|operand| is_indexed |= collect_calls(operand, calls));
    match expr.kind {
        ExprKind::Call { .. } | ExprKind::Map(_) | ExprKind::Service { .. } => calls.push(expr),
        ExprKind::Intrinsic { .. } if !is_indexed => calls.push(expr),
        _ => {}
    }
    is_indexed
}
