//! Loops that stay loops: all that they hand on of the place must be sums.
//!
//! The body has a trace of its own. What it reads from outside enters through `coefficients.rs`, except that what the
//! outermost loop reads of a place over a set is left to be assembled.

use std::rc::Rc;

use indexmap::IndexSet;
use simc_engine::manifest::block_components;
use simc_model::{Fault, Scalar, Span};
use simc_types::typed::{Arithmetic, Reduction};

use super::loops::LONGEST_UNROLLED;
use super::memory::{Memory, Origin};
use super::{Input, MOST_COMPONENTS, Trace};
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::{component, components, number, only_if, read};
use crate::passes::differentiate::graph::{Graph, Node, Op, ZERO};
use crate::passes::differentiate::schedule::write_out;
use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Access, Block, Expr, IndexId, Kind, Operator, Statement, Variable, VariableId};

/// A loop over a set whose sums read a place over a set.
pub struct ElementLoop {
    /// No other loop has it.
    pub element: IndexId,
    pub span: Span,
    pub graph: Graph,
    /// Those of the place.
    pub inputs: Vec<Input>,
    pub terms: Vec<Term>,
    /// The captures from this one on are made after the loop has begun.
    pub first_variable: VariableId,
    /// The statements at the end of its body that must stay last.
    pub ending: usize,
}

/// One sum of an `ElementLoop`.
pub struct Term {
    /// An input of the outer graph.
    pub sum: Node,
    /// What one element adds, in the loop's graph.
    pub share: Node,
}

/// The trace of one turn.
pub struct Turn {
    pub element: Option<IndexId>,
    pub graph: Graph,
    /// The inputs that are left to be assembled.
    pub own: Vec<Input>,
    /// The others.
    pub outer: Vec<Input>,
    code: Block,
    /// What it adds to each component of each sum.
    shares: Vec<Node>,
    running: Option<VariableId>,
}

impl Trace<'_, '_> {
    /// Tells whether it could follow all the sums.
    pub(super) fn sum_loop(&mut self, whole: &Statement) -> Derived<bool> {
        let (sums, others) = self.carried(whole)?;
        let obstacles: Vec<_> = others.into_iter().map(|other| (other, self.obstacle_in(whole, other))).collect();
        if sums.is_empty() {
            self.keep(whole, "a loop")?;
            obstacles.into_iter().for_each(|(variable, obstacle)| self.memory.reset(variable, obstacle));
            return Ok(false);
        }
        let (mut whole, first_variable) = (whole.clone(), VariableId::new(self.names().variables.len()));
        if let Kind::Each { element, .. } = &mut whole.kind {
            let fresh = self.context.names.add_index(self.context.names.dim(*element));
            let old = std::mem::replace(element, fresh);
            whole.rename_index(old, fresh);
        }
        let cells =
            |&sum: &VariableId| components(self.names().variable(sum).ty.axes()).into_iter().map(move |at| (sum, at));
        let cells: Vec<(VariableId, Vec<i32>)> = sums.iter().flat_map(cells).collect();
        let before: Vec<Node> = cells.iter().map(|(sum, at)| self.read(*sum, component(*sum, at).indices)).collect();
        let written = Effects::of([&whole]).writes;
        written.iter().for_each(|&variable| self.overwrite(variable, Origin::Constant));
        obstacles.into_iter().for_each(|(variable, obstacle)| self.memory.reset(variable, obstacle));
        let mut turn = self.turn(&whole, &cells, written)?;
        let (shares, mut outputs, mut changes) = (std::mem::take(&mut turn.shares), Vec::new(), Vec::new());
        let mut is_followed = true;
        for (&share, before) in shares.iter().zip(before) {
            let change = self.change_of_sum(&mut turn, share, &mut outputs);
            is_followed &= change.is_ok();
            let (earlier, change) =
                (self.graph.change(before), change.unwrap_or_else(|it| self.graph.obstacle(ZERO, it)));
            changes.push(self.graph.add(earlier, change));
        }
        turn.code.extend(write_out(&mut turn.graph, outputs, self.span, self.context.names)?);
        let leave = || vec![Statement { span: self.span, kind: Kind::Break }];
        turn.code.extend(turn.running.map(|it| only_if(self.span, Expr::unary(Operator::Not, read(it)), leave())));
        *whole.blocks_mut()[0] = turn.code;
        self.block.push(whole);

        let mut terms = Vec::new();
        for ((sum, at), (change, share)) in cells.into_iter().zip(changes.into_iter().zip(shares)) {
            let mut value = self.loaded(&component(sum, &at));
            if !turn.own.is_empty() && turn.graph.varies(share) {
                value = self.graph.apply(Op::Input, &[value]);
                terms.push(Term { sum: value, share });
            }
            let value = self.graph.add(value, change);
            self.memory.store(sum, at, Some(value));
        }
        let Turn { element, graph, own: inputs, running, .. } = turn;
        if let (Some(loops), Some(element)) = (self.element_loops.as_mut().filter(|_| !terms.is_empty()), element) {
            let (span, ending) = (self.span, usize::from(running.is_some()));
            loops.push(ElementLoop { element, span, graph, inputs, terms, first_variable, ending });
        }
        Ok(is_followed)
    }

    /// Why a derivative cannot follow a variable that a loop writes and that is no sum.
    fn obstacle_in(&self, whole: &Statement, variable: VariableId) -> Origin {
        let (mut update, mut read) = (None, None);
        whole.walk(&mut |inner| {
            inner.for_each_own_use(&mut |used| match used.mode {
                Mode::Update(reduction) if used.variable == variable => update = Some(reduction),
                Mode::Read if used.variable == variable => read = read.or(Some(inner.span)),
                _ => {}
            });
        });
        let Variable { name, ty, .. } = self.names().variable(variable);
        let fault = match (&whole.kind, update, read) {
            (Kind::For { .. }, ..) => self.fault(&format!(
                "a loop that does more than sum, and whose length is not fixed or is over {LONGEST_UNROLLED}"
            )),
            _ if ty.is_system() => self.fault("a system vector or matrix that a map or a loop makes"),
            (_, Some(Reduction::Add), span @ Some(_)) => {
                let cause = format!(
                    "this read of `{name}`, the sum over all elements so far; a plain `{name} = ...` adds to it"
                );
                Fault { span, ..self.fault(&cause) }
            }
            _ => self.fault("a map or a loop over a set that does more than add up"),
        };
        Origin::Obstacle(Rc::new(fault))
    }

    /// The variables that depend on the place and outlast a turn: the sums, and the others.
    pub(super) fn carried(&self, whole: &Statement) -> Derived<(Vec<VariableId>, Vec<VariableId>)> {
        let (tainted, private) = (self.tainted_by(whole)?, self.private_to(whole));
        Ok(tainted.difference(&private).partition(|&&variable| {
            let ty = &self.names().variable(variable).ty;
            ty.scalar == Scalar::Float
                && !ty.is_system()
                && block_components(ty) <= MOST_COMPONENTS
                && is_sum(variable, whole)
        }))
    }

    fn turn(
        &mut self,
        whole: &Statement,
        sums: &[(VariableId, Vec<i32>)],
        written: IndexSet<VariableId>,
    ) -> Derived<Turn> {
        let (mut memory, mut literals) = (Memory::default(), Vec::new());
        for (&variable, contents) in &self.memory.0 {
            if written.contains(&variable) || matches!(contents.origin, Origin::Formula(_)) {
                memory.0.insert(variable, Rc::clone(contents));
                continue;
            }
            memory.reset(variable, if self.depends(variable) { Origin::Outer } else { Origin::Constant });
            let known =
                contents.cells.iter().filter_map(|(at, &cell)| Some((variable, at.clone(), self.graph.as_expr(cell)?)));
            literals.extend(known.filter(|(.., value)| matches!(value, Expr::Constant(_))));
        }
        literals.extend(sums.iter().map(|(sum, at)| (*sum, at.clone(), number(0.0))));
        let mut inner = Trace::new(self.context, memory, written, self.span);
        for (variable, at, value) in literals {
            let value = inner.graph.leaf(value);
            inner.memory.store(variable, at, Some(value));
        }
        let (body, running) = inner.without_breaks(whole.blocks()[0])?;
        inner.statements(&body)?;
        let shares = sums.iter().map(|(sum, at)| inner.memory.cell(*sum, at).unwrap_or(ZERO)).collect();
        let Trace { graph, inputs, block, prologue, .. } = inner;
        let element = if let Kind::Each { element, .. } = whole.kind { Some(element) } else { None };
        let (place, assembles) =
            (self.context.request.place.variable, self.element_loops.is_some() && element.is_some());
        let (own, outer) = inputs.into_iter().partition(|input| assembles && input.access.variable == place);
        Ok(Turn { element, graph, own, outer, code: [prologue, block].concat(), shares, running })
    }
}

/// Whether a loop names a variable only to add to it.
fn is_sum(variable: VariableId, whole: &Statement) -> bool {
    let mut is_sum = true;
    whole.walk(&mut |inner| match &inner.kind {
        Kind::Assign(assign) if assign.target.variable == variable && assign.update.is_none() => {
            is_sum &= adds_to(&assign.value, &assign.target);
        }
        _ => inner.for_each_own_use(&mut |used| {
            is_sum &= used.variable != variable || used.mode == Mode::Update(Reduction::Add);
        }),
    });
    is_sum
}

fn adds_to(expr: &Expr, target: &Access) -> bool {
    let adds = |sum: &Expr, term: &Expr| adds_to(sum, target) && !term.reads(target.variable);
    match (expr, expr.children()) {
        (Expr::Read(access), _) => access == target,
        (Expr::Apply(Operator::Guard(..), _), [operand]) => adds_to(operand, target),
        (Expr::Apply(Operator::Arithmetic(Arithmetic::Add), _), [left, right]) => {
            adds(left, right) || adds(right, left)
        }
        (Expr::Apply(Operator::Arithmetic(Arithmetic::Subtract), _), [left, right]) => adds(left, right),
        _ => false,
    }
}
