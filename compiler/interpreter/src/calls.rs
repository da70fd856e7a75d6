//! Calls, which run before the rest of their statement: left to right, inner before outer.

use simc_model::{Fault, Service, Span, TensorType};
use simc_types::typed::{Expr, ExprKind, Function, Intrinsic, LocalId, Reduction, Type};
use simc_types::walk::{for_each_operand, has_index_variable};

use crate::cells::Cell;
use crate::places::Place;
use crate::value::{Orientation, Value};
use crate::{Interpreter, Locate, intrinsics, tensor_type};

/// One call in progress.
#[derive(Default)]
pub struct Frame<'p> {
    function: Option<&'p Function>,
    pub locals: Vec<Place>,
    /// That of the map that made this call.
    pub reduction: Option<Reduction>,
    /// In library code, the user's call that led here.
    user_call: Option<Span>,
    /// The results of the current statement's calls, until they are used.
    finished: Vec<(&'p Expr, Vec<Value>)>,
}

impl<'p> Frame<'p> {
    pub fn type_of(&self, local: LocalId) -> &'p Type {
        &self.function().locals[local.index()].ty
    }

    pub fn is_result(&self, local: LocalId) -> bool {
        self.function().results.contains(&local)
    }

    pub fn function(&self) -> &'p Function {
        self.function.expect("statements run only in functions")
    }

    pub fn take_results(&mut self, call: &Expr) -> Vec<Value> {
        let position = self.finished.iter().rposition(|&(finished, _)| std::ptr::eq(finished, call));
        self.finished.swap_remove(position.expect("calls run first")).1
    }
}

#[derive(Clone)]
pub enum Argument {
    Value(Value),
    Reference(Place),
}

/// Everything about a call but its arguments.
pub struct Callee<'p> {
    pub function: &'p Function,
    pub results: Vec<Place>,
    pub reduction: Option<Reduction>,
    pub span: Span,
}

impl<'p> Interpreter<'p> {
    /// Runs the calls in `expr`, and keeps their results for its evaluation.
    pub(crate) fn run_calls(&mut self, expr: &'p Expr) -> Result<(), Fault> {
        for_each_operand(expr, &mut |operand| self.run_calls(operand))?;
        let results = match &expr.kind {
            ExprKind::Intrinsic { intrinsic: Intrinsic::Dot, arguments } => {
                let inner = Orientation { left_is_row: true, right_is_row: false };
                vec![self.product(&arguments[0], &arguments[1], inner, expr)?]
            }
            // This one runs once for each value of its index variables.
            ExprKind::Intrinsic { .. } if has_index_variable(expr) => return Ok(()),
            ExprKind::Intrinsic { intrinsic, arguments } => {
                vec![intrinsics::apply(*intrinsic, &self.evaluate_each(arguments)?, self.precision).at(expr.span)?]
            }
            ExprKind::Call { function, arguments } => {
                let function = self.program.function(*function);
                let arguments = self.arguments(function, arguments)?;
                match (function.decomposition, &arguments[..]) {
                    (Some(decomposition), [Argument::Value(matrix)]) if matrix.has_derivatives() => {
                        self.decompose((function, decomposition), matrix, expr.span)?
                    }
                    _ => self.call_function(function, arguments, expr.span)?,
                }
            }
            ExprKind::Map(map) => self.run_map(map, expr.span)?,
            ExprKind::Service { service, arguments, inout } => self.request(service, arguments, inout, expr)?,
            _ => return Ok(()),
        };
        self.frame.finished.push((expr, results));
        Ok(())
    }

    pub(crate) fn arguments(&mut self, function: &Function, arguments: &'p [Expr]) -> Result<Vec<Argument>, Fault> {
        let pairs = function.parameters.iter().zip(arguments);
        pairs.map(|(parameter, argument)| self.argument(argument, parameter.inout)).collect()
    }

    /// An element or a tuple is a reference already.
    fn argument(&mut self, expr: &'p Expr, inout: bool) -> Result<Argument, Fault> {
        match expr.ty {
            Type::Tensor(_) if inout => self.place(expr).map(Argument::Reference),
            _ => self.evaluate(expr).map(Argument::Value),
        }
    }

    pub(crate) fn call_function(
        &mut self,
        function: &'p Function,
        arguments: Vec<Argument>,
        span: Span,
    ) -> Result<Vec<Value>, Fault> {
        let results = result_types(function).map(|ty| self.zero(ty, span).map(Cell::new)).collect::<Result<_, _>>()?;
        self.with_results(results, |this, results| {
            this.invoke(&Callee { function, results, reduction: None, span }, arguments)
        })
    }

    /// Puts `cells` in memory while `fill` runs, and gives what they then hold.
    pub(crate) fn with_results(
        &mut self,
        cells: Vec<Cell>,
        fill: impl FnOnce(&mut Self, Vec<Place>) -> Result<(), Fault>,
    ) -> Result<Vec<Value>, Fault> {
        let base = self.memory.len();
        let places = cells.into_iter().map(|cell| self.allocate(cell)).collect();
        let outcome = fill(self, places);
        let results = self.memory.drain(base..).map(|cell| cell.value).collect();
        outcome.map(|()| results)
    }

    pub(crate) fn invoke(&mut self, callee: &Callee<'p>, arguments: Vec<Argument>) -> Result<(), Fault> {
        let (base, function) = (self.memory.len(), callee.function);
        let locals = self.bind(callee, arguments);
        let user_call = function.in_library.then(|| self.site(callee.span));
        let frame =
            Frame { function: Some(function), locals, reduction: callee.reduction, user_call, finished: vec![] };
        let caller = std::mem::replace(&mut self.frame, frame);
        let outcome = self.run_block(&function.body);
        self.frame = caller;
        self.memory.truncate(base);
        // A fault in a function that the user passed to the library keeps its own place.
        let Span { file, start, end, .. } = function.span;
        let is_here = |span: Span| span.file == file && (start..=end).contains(&span.start);
        let blame = |span: Option<Span>| user_call.filter(|_| span.is_none_or(is_here)).or(span);
        outcome.map(drop).map_err(|fault| Fault { span: blame(fault.span), ..fault })
    }

    fn bind(&mut self, callee: &Callee, arguments: Vec<Argument>) -> Vec<Place> {
        let function = callee.function;
        let mut locals: Vec<_> = function.locals.iter().map(|_| self.allocate(Cell::new(Value::Nothing))).collect();
        for (parameter, argument) in function.parameters.iter().zip(arguments) {
            locals[parameter.local.index()] = match argument {
                Argument::Value(value) => self.allocate(Cell::new(value)),
                Argument::Reference(place) => place,
            };
        }
        for (result, place) in function.results.iter().zip(&callee.results) {
            locals[result.index()] = place.clone();
        }
        locals
    }

    fn site(&self, span: Span) -> Span {
        self.frame.user_call.unwrap_or(span)
    }

    fn request(
        &mut self,
        service: &Service,
        arguments: &'p [Expr],
        inout: &[bool],
        call: &Expr,
    ) -> Result<Vec<Value>, Fault> {
        let (mut inputs, mut written) = (Vec::new(), Vec::new());
        for (position, expr) in arguments.iter().enumerate() {
            let value = match self.argument(expr, inout.get(position) == Some(&true))? {
                Argument::Value(value) => value,
                Argument::Reference(place) => {
                    written.push((position, place.clone()));
                    self.load(&place, expr)?
                }
            };
            inputs.push(self.export(&value, tensor_type(&expr.ty)));
        }
        if let Service::Coarsen(set) = service {
            let (size, outputs) = simc_multigrid::coarsen_tensors(&inputs, self.precision).at(call.span)?;
            self.state.sets[set.index()].size = size;
            return Ok(outputs.iter().map(|tensor| Value::from_tensor(tensor, self.precision)).collect());
        }
        let types =
            if let Type::Results(types) = &call.ty { types } else { std::slice::from_ref(tensor_type(&call.ty)) };
        let outputs = types.iter().map(|ty| Ok(self.export(&self.zero(ty, call.span)?, ty)));
        let mut outputs = outputs.collect::<Result<Vec<_>, Fault>>()?;
        self.host.perform(service, self.site(call.span), &mut inputs, &mut outputs).at(call.span)?;
        for (position, place) in written {
            self.store(&place, &Value::from_tensor(&inputs[position], self.precision), None, call.span)?;
        }
        Ok(outputs.iter().map(|tensor| Value::from_tensor(tensor, self.precision)).collect())
    }
}

pub fn result_types(function: &Function) -> impl Iterator<Item = &TensorType> {
    function.results.iter().map(|result| tensor_type(&function.locals[result.index()].ty))
}
