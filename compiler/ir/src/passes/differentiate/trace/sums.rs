//! Loops that stay loops: all that they hand on of the place must be sums.
//!
//! The body has a trace of its own, and also adds up the derivatives with respect to what it reads from outside. Outside,
//! each sum is then a Taylor polynomial in those. What a map reads of a place over a set is left to be assembled.

use std::rc::Rc;

use indexmap::IndexSet;
use simc_engine::manifest::block_components;
use simc_model::{Fault, Scalar, SetId, Span};
use simc_types::typed::{Arithmetic, Reduction};

use super::memory::{Memory, Origin};
use super::{Input, MOST_COMPONENTS, Trace};
use crate::passes::differentiate::Derived;
use crate::passes::differentiate::code::{component, components, new_scalar, number, only_if, read, set};
use crate::passes::differentiate::graph::{Graph, Node, Op, ZERO};
use crate::passes::differentiate::schedule::{Output, write_out};
use crate::tensor::uses::{Effects, Mode};
use crate::tensor::{Access, Block, Expr, IndexId, Kind, Operator, Statement, VariableId};

/// A loop over a set whose sums read a place over a set.
pub struct ElementLoop {
    /// No other loop has it.
    pub element: IndexId,
    pub set: SetId,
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
struct Turn {
    graph: Graph,
    inputs: Vec<Input>,
    code: Block,
    shares: Vec<Node>,
    running: Option<VariableId>,
}

impl Trace<'_, '_> {
    pub(super) fn sum_loop(&mut self, whole: &Statement) -> Derived {
        let (sums, others) = self.carried(whole)?;
        let cause = match whole.kind {
            Kind::Each { .. } => "a map or a loop over a set, except where it adds floats up into a local tensor",
            _ => "a loop whose length is not fixed or is over 1024, except where it only adds floats up",
        };
        if sums.is_empty() {
            return self.keep(whole, cause);
        }
        let (mut whole, first_variable) = (whole.clone(), VariableId::new(self.names().variables.len()));
        let mut element = None;
        if let Kind::Each { element: old, .. } = &mut whole.kind {
            let fresh = self.context.names.add_index(self.context.names.dim(*old));
            let old = std::mem::replace(old, fresh);
            whole.rename_index(old, fresh);
            element = Some(fresh);
        }
        let cells =
            |&sum: &VariableId| components(self.names().variable(sum).ty.axes()).into_iter().map(move |at| (sum, at));
        let cells: Vec<(VariableId, Vec<i32>)> = sums.iter().flat_map(cells).collect();
        let before: Vec<Node> = cells.iter().map(|(sum, at)| self.read(*sum, component(*sum, at).indices)).collect();
        let (written, obstacle) = (Effects::of([&whole]).writes, self.obstacle(cause));
        for &variable in &written {
            self.overwrite(variable, if others.contains(&variable) { obstacle.clone() } else { Origin::Constant });
        }
        let mut turn = self.turn(&whole, &cells, written)?;

        let (place, assembles) =
            (self.context.request.place.variable, self.element_loops.is_some() && element.is_some());
        let (own, outer): (Vec<_>, Vec<_>) =
            std::mem::take(&mut turn.inputs).into_iter().partition(|input| assembles && input.access.variable == place);
        let mut outputs = Vec::new();
        let mut changes = Vec::new();
        for &share in &turn.shares {
            changes.push(self.change_of_sum(&mut turn.graph, share, &outer, element, !own.is_empty(), &mut outputs));
        }
        turn.code.extend(write_out(&mut turn.graph, outputs, self.span, self.context.names)?);
        let leave = || vec![Statement { span: self.span, kind: Kind::Break }];
        turn.code.extend(turn.running.map(|it| only_if(self.span, Expr::unary(Operator::Not, read(it)), leave())));
        *whole.blocks_mut()[0] = turn.code;
        self.block.push(whole);

        let mut terms = Vec::new();
        for (((sum, at), before), (change, share)) in
            cells.into_iter().zip(before).zip(changes.into_iter().zip(turn.shares))
        {
            let mut value = self.loaded(&component(sum, &at));
            if !own.is_empty() && turn.graph.varies(share) {
                value = self.graph.apply(Op::Input, &[value]);
                terms.push(Term { sum: value, share });
            }
            let (earlier, change) =
                (self.graph.change(before), change.unwrap_or_else(|it| self.graph.obstacle(ZERO, it)));
            let value = self.graph.sum([value, earlier, change]);
            self.memory.store(sum, at, Some(value));
        }
        if let (Some(loops), Some(element)) = (self.element_loops.as_mut().filter(|_| !terms.is_empty()), element) {
            let (set, span) = (self.context.names.set_of(element).expect("an element has a set"), self.span);
            let ending = usize::from(turn.running.is_some());
            loops.push(ElementLoop {
                element,
                set,
                span,
                graph: turn.graph,
                inputs: own,
                terms,
                first_variable,
                ending,
            });
        }
        Ok(())
    }

    pub(super) fn only_adds_up(&self, whole: &Statement) -> Derived<bool> {
        let (sums, others) = self.carried(whole)?;
        // An index that varies would make each turn choose among all the components.
        let mut is_indexed = false;
        whole.for_each_use(&mut |used| {
            let ty = &self.names().variable(used.variable).ty;
            is_indexed |= self.depends(used.variable) && block_components(ty) > 16;
        });
        Ok(others.is_empty() && !sums.is_empty() && !is_indexed)
    }

    /// The variables that depend on the place and outlast a turn: the sums, and the others.
    fn carried(&self, whole: &Statement) -> Derived<(Vec<VariableId>, Vec<VariableId>)> {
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
        Ok(Turn { graph, inputs, code: [prologue, block].concat(), shares, running })
    }

    /// How a sum changes with the `outer` inputs of its loop. The loop adds up the coefficients through `outputs`.
    fn change_of_sum(
        &mut self,
        inner: &mut Graph,
        share: Node,
        outer: &[Input],
        element: Option<IndexId>,
        is_assembled: bool,
        outputs: &mut Vec<Output>,
    ) -> Result<Node, Fault> {
        let nodes: Vec<Node> = outer.iter().map(|input| input.node).collect();
        let mut used = Vec::new();
        for (input, slope) in outer.iter().zip(inner.gradient(share, &nodes)?).filter(|(_, slope)| *slope != ZERO) {
            let Access { variable, indices } = input.access.clone();
            if input.was_read.is_some() || indices.iter().any(|index| element.is_some_and(|it| index.mentions(it))) {
                return Err(match self.memory.origin(variable) {
                    Origin::Obstacle(fault) if variable != self.context.request.place.variable => (*fault).clone(),
                    _ => self
                        .fault("a loop that reads it at other elements on each turn, unless that is the outermost sum"),
                });
            }
            let value = self.read(variable, indices);
            used.extend(self.graph.varies(value).then(|| (input.node, slope, self.graph.change(value))));
        }
        let is_second_order = self.context.request.hessian.is_some();
        if let Some(&(.., change)) = used.first().filter(|_| is_second_order && is_assembled) {
            self.graph.gradient(change, &[])?;
            return Err(self.dense_hessian());
        }
        let mut terms: Vec<(Node, Node)> = used.iter().map(|&(_, slope, change)| (slope, change)).collect();
        if is_second_order && !used.is_empty() {
            let nodes: Vec<Node> = used.iter().map(|&(node, ..)| node).collect();
            for (i, row) in inner.hessian(share, &nodes, false)?.into_iter().enumerate() {
                for (j, &bend) in row[..=i].iter().enumerate() {
                    let product = self.graph.multiply(used[i].2, used[j].2);
                    terms.push((bend, self.graph.scale(if i == j { 0.5 } else { 1.0 }, product)));
                }
            }
        }
        let (mut change, mut stores) = (ZERO, Vec::new());
        for (coefficient, power) in terms.into_iter().filter(|&(coefficient, _)| coefficient != ZERO) {
            let total = new_scalar(Scalar::Float, self.context.names);
            self.prologue.push(set(self.span, total, number(0.0)));
            stores.push((Access::new(total, &[]), coefficient));
            let total = self.graph.leaf(read(total));
            let term = self.graph.multiply(total, power);
            change = self.graph.add(change, term);
        }
        outputs.push(Output { when: Vec::new(), stores, update: Some(Reduction::Add), afterwards: Vec::new() });
        Ok(change)
    }

    fn dense_hessian(&self) -> Fault {
        let name = &self.context.request.name;
        let message =
            format!("each element here depends on a sum over others, so the Hessian with respect to `{name}` is dense");
        Fault::at(self.span, message)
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
