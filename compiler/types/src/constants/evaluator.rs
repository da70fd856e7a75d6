//! Runs the part of the typed program that needs no sets, externs or host, on tensors with no blocks.

use std::cell::Cell;
use std::collections::HashMap;

use simc_model::{Dim, Service, Span, TensorType, Values};

use super::Refusal;
use super::component::{self, Component};
use crate::model::shapes;
use crate::typed::{
    Arithmetic, Expr, ExprKind, Function, FunctionId, Index, Intrinsic, LocalId, Logic, Statement, StatementKind,
    Target, Type,
};

type Outcome<T> = Result<T, Refusal>;

pub struct Evaluator<'a> {
    functions: &'a [Function],
    /// The function being run, and the values of its locals.
    function: Option<&'a Function>,
    locals: HashMap<LocalId, Vec<Component>>,
    /// How many more components may be computed.
    allowance: &'a Cell<usize>,
}

impl<'a> Evaluator<'a> {
    pub fn new(functions: &'a [Function], allowance: &'a Cell<usize>) -> Self {
        Self { functions, function: None, locals: HashMap::new(), allowance }
    }

    /// The components of an expression, repeated until there are `count`.
    pub fn fill(&mut self, expr: &Expr, count: usize) -> Outcome<Values> {
        let components = self.evaluate(expr)?;
        let weight = if let Component::Text(text) = &components[0] { text.len() + 1 } else { 1 };
        self.spend(count.saturating_mul(weight) - components.len(), expr.span)?;
        Ok(component::pack(components[0].scalar(), components.iter().cycle().take(count).cloned()))
    }

    fn evaluate(&mut self, expr: &Expr) -> Outcome<Vec<Component>> {
        let span = expr.span;
        let extents = extents(&expr.ty, span)?;
        self.spend(extents.iter().product(), span)?;
        Ok(match &expr.kind {
            ExprKind::Literal(values) => component::unpack(values),
            ExprKind::Compose(parts) if !parts.is_empty() => self.scalars(parts)?,
            ExprKind::Local(local) => self.locals.get(local).ok_or_else(|| not_constant(span))?.clone(),
            ExprKind::Read { tensor, indices } => {
                let whole = self.evaluate(tensor)?;
                self.positions(tensor, indices)?.into_iter().map(|position| whole[position].clone()).collect()
            }
            ExprKind::Reshape(operand) => self.evaluate(operand)?,
            ExprKind::Transpose(operand) => {
                let (whole, columns) = (self.evaluate(operand)?, extents[0]);
                (0..columns).flat_map(|column| whole.iter().skip(column).step_by(columns).cloned()).collect()
            }
            ExprKind::Negate(operand) | ExprKind::Not(operand) => {
                self.evaluate(operand)?.into_iter().map(Component::negated).collect()
            }
            ExprKind::Componentwise { operator, left, right } => {
                let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
                let pairs = left.iter().cycle().zip(right.iter().cycle()).take(left.len().max(right.len()));
                let combined: Option<_> = pairs.map(|(left, right)| left.combine(*operator, right)).collect();
                combined.ok_or_else(|| refusal(span, "this divides an int by zero"))?
            }
            ExprKind::Product { left, right } => {
                let is_outer = matches!(&left.ty, Type::Tensor(ty) if shapes::is_column(ty));
                let inner = if is_outer { 1 } else { self::extents(&right.ty, span)?[0] };
                self.product(span, left, right, inner)?
            }
            ExprKind::Intrinsic { intrinsic: Intrinsic::Dot, arguments } => {
                self.product(span, &arguments[0], &arguments[1], self::extents(&arguments[0].ty, span)?[0])?
            }
            ExprKind::Intrinsic { intrinsic, arguments } => {
                let arguments =
                    arguments.iter().map(|argument| self.evaluate(argument)).collect::<Outcome<Vec<_>>>()?;
                let at =
                    |position: usize| Vec::from_iter(arguments.iter().map(|all| all[position % all.len()].clone()));
                let applied: Option<_> =
                    (0..extents.iter().product()).map(|position| component::apply(*intrinsic, &at(position))).collect();
                applied.ok_or_else(|| refusal(span, "this has no value for these arguments"))?
            }
            ExprKind::Identity => {
                let size = extents[0];
                (0..size * size).map(|position| Component::Float(f64::from(position % (size + 1) == 0))).collect()
            }
            ExprKind::Call { function, arguments } => {
                self.call(span, *function, arguments)?.ok_or_else(|| not_constant(span))?
            }
            _ => vec![self.scalar_operation(expr)?],
        })
    }

    fn scalar_operation(&mut self, expr: &Expr) -> Outcome<Component> {
        match &expr.kind {
            ExprKind::Compare { operands, comparisons } => {
                let operands = self.scalars(operands)?;
                let mut links = operands.windows(2).zip(comparisons);
                Ok(Component::Bool(links.all(|(pair, comparison)| pair[0].compare(*comparison, &pair[1]))))
            }
            ExprKind::Logic { operator, left, right } => {
                let (left, right) = (self.holds(left)?, self.holds(right)?);
                Ok(Component::Bool(match operator {
                    Logic::And => left && right,
                    Logic::Or => left || right,
                    Logic::Xor => left != right,
                }))
            }

            ExprKind::Service { service: Service::Concatenate, arguments, .. } => match &self.scalars(arguments)?[..] {
                [Component::Text(left), Component::Text(right)] => {
                    self.spend(left.len() + right.len(), expr.span)?;
                    Ok(Component::Text(format!("{left}{right}").into()))
                }
                _ => Err(not_constant(expr.span)),
            },
            _ => Err(not_constant(expr.span)),
        }
    }

    fn scalars(&mut self, expressions: &[Expr]) -> Outcome<Vec<Component>> {
        expressions.iter().map(|expr| Ok(self.evaluate(expr)?.swap_remove(0))).collect()
    }

    fn holds(&mut self, condition: &Expr) -> Outcome<bool> {
        Ok(self.evaluate(condition)? == [Component::Bool(true)])
    }

    fn int(&mut self, expr: &Expr) -> Outcome<i32> {
        if let [Component::Int(value)] = self.evaluate(expr)?[..] { Ok(value) } else { Err(not_constant(expr.span)) }
    }

    /// Multiplies two matrices, of which `inner` columns meet `inner` rows.
    fn product(&mut self, span: Span, left: &Expr, right: &Expr, inner: usize) -> Outcome<Vec<Component>> {
        let (left, right) = (self.evaluate(left)?, self.evaluate(right)?);
        let columns = right.len() / inner;
        self.spend(left.len() * columns, span)?;
        let entry = |row: &[Component], column: usize| {
            let pairs = row.iter().zip(right.iter().skip(column).step_by(columns));
            let terms = pairs.map(|(left, right)| left.combine(Arithmetic::Multiply, right));
            terms.reduce(|sum, term| sum?.combine(Arithmetic::Add, &term?))?
        };
        let entries = left.chunks(inner).flat_map(|row| (0..columns).map(move |column| entry(row, column)));
        entries.collect::<Option<_>>().ok_or_else(|| not_constant(span))
    }

    /// Where the components that a read picks lie in its tensor.
    fn positions(&mut self, tensor: &Expr, indices: &[Index]) -> Outcome<Vec<usize>> {
        let mut positions = vec![0];
        for (index, extent) in indices.iter().zip(extents(&tensor.ty, tensor.span)?) {
            let picked = match index {
                Index::All => 0..extent,
                Index::At(index) => match usize::try_from(self.int(index)?) {
                    Ok(picked) if picked < extent => picked..picked + 1,
                    _ => return Err(refusal(index.span, format!("this index is not in 0:{extent}"))),
                },
                Index::Variable(_) => return Err(not_constant(tensor.span)),
            };
            positions =
                positions.iter().flat_map(|outer| picked.clone().map(move |inner| outer * extent + inner)).collect();
        }
        Ok(positions)
    }

    /// Gives the first result.
    fn call(&mut self, span: Span, function: FunctionId, arguments: &[Expr]) -> Outcome<Option<Vec<Component>>> {
        let function = self.functions.get(function.index()).filter(|function| function.in_library);
        let function = function.ok_or_else(|| refusal(span, "a constant can only call built-in functions"))?;
        let parameters = function.parameters.iter().zip(arguments);
        let locals = parameters.map(|(parameter, argument)| Ok((parameter.local, self.evaluate(argument)?)));
        let locals = locals.collect::<Outcome<_>>()?;
        let mut callee = Self { function: Some(function), locals, ..*self };
        function.results.iter().try_for_each(|&result| callee.zero(result, span))?;
        callee.run(&function.body).map_err(|inside| Refusal { span, ..inside })?;

        for (parameter, argument) in function.parameters.iter().zip(arguments).filter(|(parameter, _)| parameter.inout)
        {
            self.store(&Target::Place(argument.clone()), &callee.locals[&parameter.local], span)?;
        }
        Ok(function.results.first().and_then(|result| callee.locals.remove(result)))
    }

    fn run(&mut self, block: &[Statement]) -> Outcome<()> {
        for Statement { span, kind } in block {
            match kind {
                StatementKind::Zero(local) => self.zero(*local, *span)?,
                StatementKind::Assign { targets, value } => {
                    let value = self.evaluate(value)?;
                    self.store(&targets[0], &value, *span)?;
                }
                StatementKind::If { branches, otherwise } => {
                    let mut taken = otherwise;
                    for (condition, body) in branches {
                        if self.holds(condition)? {
                            taken = body;
                            break;
                        }
                    }
                    self.run(taken)?;
                }
                StatementKind::While { condition, body } => {
                    while self.holds(condition)? {
                        self.run(body)?;
                    }
                }
                StatementKind::ForRange { counter, start, end, body } => {
                    for value in self.int(start)?..self.int(end)? {
                        self.spend(1, *span)?;
                        self.locals.insert(*counter, vec![Component::Int(value)]);
                        self.run(body)?;
                    }
                }
                StatementKind::Assert { condition, message } => {
                    self.holds(condition)?.then_some(()).ok_or_else(|| refusal(*span, message))?;
                }
                StatementKind::Evaluate(Expr { kind: ExprKind::Call { function, arguments }, .. }) => {
                    self.call(*span, *function, arguments)?;
                }
                _ => return Err(not_constant(*span)),
            }
        }
        Ok(())
    }

    fn zero(&mut self, local: LocalId, span: Span) -> Outcome<()> {
        let Some(ty @ Type::Tensor(TensorType { scalar, .. })) =
            self.function.map(|function| &function.locals[local.index()].ty)
        else {
            return Err(not_constant(span));
        };
        let size = extents(ty, span)?.iter().product();
        self.spend(size, span)?;
        self.locals.insert(local, component::unpack(&Values::zeros(*scalar, size)));
        Ok(())
    }

    fn store(&mut self, target: &Target, value: &[Component], span: Span) -> Outcome<()> {
        let (local, positions) = match target {
            Target::Declare(local) => self.zero(*local, span).map(|()| (local, None))?,
            Target::Place(Expr { kind: ExprKind::Local(local), .. }) => (local, None),
            Target::Place(Expr { kind: ExprKind::Read { tensor, indices }, .. }) => match &tensor.kind {
                ExprKind::Local(local) => (local, Some(self.positions(tensor, indices)?)),
                _ => return Err(not_constant(span)),
            },
            Target::Place(_) => return Err(not_constant(span)),
        };
        let whole = self.locals.get_mut(local).ok_or_else(|| not_constant(span))?;
        for (position, component) in
            positions.unwrap_or_else(|| (0..whole.len()).collect()).into_iter().zip(value.iter().cycle())
        {
            whole[position] = component.clone();
        }
        Ok(())
    }

    fn spend(&self, work: usize, span: Span) -> Outcome<()> {
        let remaining = self.allowance.get().checked_sub(work);
        self.allowance.set(remaining.ok_or_else(|| refusal(span, "this takes too many operations"))?);
        Ok(())
    }
}

fn extents(ty: &Type, span: Span) -> Outcome<Vec<usize>> {
    let extent = |dim| if let Dim::Range(size) = dim { Ok(size) } else { Err(not_constant(span)) };
    match ty {
        Type::Tensor(ty) if ty.levels.len() <= 1 => ty.axes().map(extent).collect(),
        _ => Err(not_constant(span)),
    }
}

fn refusal(span: Span, reason: impl Into<String>) -> Refusal {
    Refusal { span, reason: reason.into() }
}

fn not_constant(span: Span) -> Refusal {
    refusal(span, "this is not a constant")
}
