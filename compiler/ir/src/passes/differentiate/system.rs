//! The derivatives with respect to a vector over a set.
//!
//! The value is a function of sums over sets, and its slope along each is that sum's weight. Where a weight is known
//! before its loop, the loop adds straight to the results. Otherwise it gets results of its own, which are added later.

use simc_engine::manifest::Pairing;
use simc_model::{Fault, Scalar, Span};
use simc_types::typed::{Comparison, Intrinsic, Reduction};

use super::Derived;
use super::assembly::assemble;
use super::code::{assign, axes_of, clear, fill, new_scalar, number, read, set};
use super::graph::{Graph, Node, Op, ZERO};
use super::pattern::pattern_of;
use super::schedule::{Output, write_out};
use super::trace::{ElementLoop, Traced, trace};
use crate::tensor::support::combine;
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Block, Derivative, Expr, IndexId, Kind, Names, Operator, Pattern, Statement, VariableId};

pub fn derive(request: &Derivative, span: Span, names: &mut Names) -> Derived<Block> {
    let Traced { code, mut graph, mut value, element_loops, .. } = trace(request, span, names)?;
    if request.hessian.is_some() {
        value = graph.with_spectral_curvature(value)?;
    }
    let sums: Vec<Node> = element_loops.iter().flat_map(|each| each.terms.iter().map(|term| term.sum)).collect();
    let weights = graph.gradient(value, &sums)?;
    if request.hessian.is_some() && weights.iter().any(|&weight| graph.varies(weight)) {
        let name = &request.name;
        return Err(Fault::new(format!(
            "this is not linear in a sum over a set, so its Hessian with respect to `{name}` is dense"
        )));
    }
    let mut weights = graph.evaluated(&weights).into_iter();
    graph.check_size()?;
    let holds_loop = |statement: &Statement| element_loops.iter().any(|each| holds(statement, each.element));
    let first = code.iter().position(holds_loop).unwrap_or(0);
    // A pattern is made from the edges that a set has at the time.
    let is_steady = request.hessian.is_none() || !code[first..].iter().any(Statement::changes_sets);
    let mut system = System { request, span, names, graph, code, start: Vec::new(), end: Vec::new(), pattern: None };
    for each in element_loops {
        let weights: Vec<Node> = weights.by_ref().take(each.terms.len()).collect();
        system.add_loop(each, &weights, is_steady)?;
    }
    Ok(system.finish())
}

struct System<'a> {
    request: &'a Derivative,
    span: Span,
    names: &'a mut Names,
    graph: Graph,
    code: Block,
    start: Block,
    end: Block,
    /// Of the loops that add straight to the Hessian.
    pattern: Option<Pattern>,
}

impl System<'_> {
    fn add_loop(&mut self, mut each: ElementLoop, weights: &[Node], is_steady: bool) -> Derived {
        let (mut before, mut inside, mut known) = (Vec::new(), Vec::new(), ZERO);
        for (at, &weight) in weights.iter().enumerate().filter(|(_, weight)| **weight != ZERO) {
            let share = each.terms[at].share;
            if is_steady && self.is_known_before(weight, each.first_variable) {
                let factor = self.computed(weight, &mut before)?;
                let may_vanish =
                    self.graph.reachable(&[weight], |_| true).iter().any(|&it| self.graph.op(it) == Op::Select);
                let graph = &mut each.graph;
                let factor = graph.leaf(factor);
                let mut term = graph.multiply(factor, share);
                // A sum that a branch leaves out may be NaN.
                if may_vanish {
                    let counts = graph.compare(Comparison::NotEqual, factor, ZERO);
                    term = graph.select(counts, term, ZERO);
                }
                known = graph.add(known, term);
            } else {
                self.add_later(&mut each, share, weight, &mut before, &mut inside)?;
            }
        }
        if known != ZERO {
            let request = self.request;
            inside.extend(assemble(&mut each, known, Some(request.gradient), request.hessian, request, self.names)?);
            if request.hessian.is_some() {
                let own = pattern_of(&each, known, request, self.names)?;
                self.pattern =
                    self.pattern.take().into_iter().chain([own]).reduce(|a, b| combine(Pairing::Union, a, b));
            }
        }
        let inside = write_out(&mut each.graph, inside, each.span, self.names)?;
        extend_loop(&mut self.code, &each, before, inside);
        Ok(())
    }

    fn add_later(
        &mut self,
        each: &mut ElementLoop,
        share: Node,
        weight: Node,
        before: &mut Block,
        inside: &mut Vec<Output>,
    ) -> Derived {
        let (request, span, mut end) = (self.request, self.span, Vec::new());
        let factor = self.computed(weight, &mut end)?;
        let gradient = self.own_result(request.gradient);
        inside.extend(assemble(each, share, Some(gradient), None, request, self.names)?);
        let over = axes_of(gradient, self.names);
        let target = Access::new(request.gradient, &over);
        end.push(assign(span, &over, target, Some(Reduction::Add), weighted(&factor, gradient, &over)));

        // The weight's sign decides which eigenvalues go.
        for &sign in if request.definite { &[1.0, -1.0][..] } else { &[1.0] } {
            let Some(whole) = request.hessian else { break };
            let (part, signed) = (self.own_result(whole), each.graph.scale(sign, share));
            inside.extend(assemble(each, signed, None, Some(part), request, self.names)?);
            let pattern = pattern_of(each, signed, request, self.names)?;
            before.push(clear(span, part, Some(pattern), self.names));
            let factor = match request.definite {
                true => {
                    Expr::Apply(Operator::Intrinsic(Intrinsic::Max), vec![number(sign) * factor.clone(), number(0.0)])
                }
                false => factor.clone(),
            };
            let (sum, over) = (self.own_result(whole), axes_of(whole, self.names));
            let union = combine(Pairing::Union, Pattern::Of(whole), Pattern::Of(part));
            let entry = |matrix| Expr::Read(Access::new(matrix, &over));
            end.push(fill(span, sum, &over, Some(union), entry(whole) + weighted(&factor, part, &over)));
            end.push(fill(span, whole, &over, Some(Pattern::Of(sum)), entry(sum)));
        }
        self.end.extend(end);
        Ok(())
    }

    fn own_result(&mut self, like: VariableId) -> VariableId {
        let like = self.names.variable(like).clone();
        let result = self.names.add_variable("", like.ty, like.role);
        self.start.push(clear(self.span, result, None, self.names));
        result
    }

    fn is_known_before(&self, weight: Node, first_variable: VariableId) -> bool {
        let is_later = |expr: &Expr| {
            expr.access().is_some_and(|it| it.variable >= first_variable && self.names.is_temporary(it.variable))
        };
        let mut leaves = self.graph.reachable(&[weight], |_| true).into_iter().filter_map(|it| self.graph.as_expr(it));
        !leaves.any(|leaf| leaf.any(&is_later))
    }

    fn computed(&mut self, weight: Node, block: &mut Block) -> Derived<Expr> {
        if let Some(known) = self.graph.as_expr(weight) {
            return Ok(known);
        }
        let variable = new_scalar(Scalar::Float, self.names);
        let stores = vec![(Access::new(variable, &[]), weight)];
        let output = Output { when: Vec::new(), stores, update: None, afterwards: Vec::new() };
        block.push(set(self.span, variable, number(0.0)));
        block.extend(write_out(&mut self.graph, vec![output], self.span, self.names)?);
        Ok(read(variable))
    }

    fn finish(mut self) -> Block {
        let (request, span) = (self.request, self.span);
        let results = [Some(request.gradient), request.hessian];
        let writes = |statement: &Statement, result| Effects::of([statement]).writes.contains(&result);
        for (result, pattern) in results.into_iter().zip([None, self.pattern]) {
            let Some(result) = result else { continue };
            let first = self.code.iter().position(|statement| writes(statement, result)).unwrap_or(self.code.len());
            self.code.insert(first, clear(span, result, pattern, self.names));
        }
        if let Some(mask) = request.mask {
            let over = axes_of(request.gradient, self.names);
            let sides = [Access::new(mask, &over[..1]), Access::new(request.gradient, &over)].map(Expr::Read);
            let kept = Expr::Apply(Operator::Select, sides.into_iter().chain([number(0.0)]).collect());
            self.end.push(fill(span, request.gradient, &over, None, kept));
        }
        [self.start, self.code, self.end].concat()
    }
}

/// A weight of zero leaves out a sum that may be NaN.
fn weighted(factor: &Expr, part: VariableId, over: &[IndexId]) -> Expr {
    let counts = Expr::compare(Comparison::NotEqual, factor.clone(), number(0.0));
    Expr::Apply(Operator::Select, vec![counts, factor.clone() * Expr::Read(Access::new(part, over)), number(0.0)])
}

fn holds(statement: &Statement, wanted: IndexId) -> bool {
    statement.contains(&|inner| matches!(inner.kind, Kind::Each { element, .. } if element == wanted))
}

fn extend_loop(block: &mut Block, each: &ElementLoop, before: Block, inside: Block) {
    let Some(at) = block.iter().position(|statement| holds(statement, each.element)) else { return };
    if let Kind::Each { body, .. } = &mut block[at].kind {
        let end = body.len() - each.ending;
        body.splice(end..end, inside);
        block.splice(at..at, before);
    } else if let Some(inner) =
        block[at].blocks_mut().into_iter().find(|it| it.iter().any(|it| holds(it, each.element)))
    {
        extend_loop(inner, each, before, inside);
    }
}
