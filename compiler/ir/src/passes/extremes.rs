//! Turns `if value > best  best = value; end` in a loop over a set into a reduction, so that it can run in parallel.
//!
//! The loop finds an extreme of its own, which is compared with `best` afterwards. So a `best` that is NaN stays so.

use std::collections::HashMap;

use indexmap::IndexMap;
use simc_engine::manifest::Role;
use simc_model::Scalar;
use simc_types::typed::{Comparison, Reduction};

use crate::tensor::alike::are_alike;
use crate::tensor::uses::{Effects, Mentions, Mode};
use crate::tensor::{Access, Assign, Block, Constant, Expr, Kind, Module, Names, Operator, Statement, VariableId};

/// The most nodes in a value that is written out to be compared with another.
const LARGEST_VALUE: usize = 500;

pub fn find_extremes(module: &mut Module) {
    let all = Mentions::in_module(module);
    module.entries.iter_mut().for_each(|entry| find_in(&mut entry.body, &all, &mut module.names));
}

fn find_in(block: &mut Block, all: &Mentions, names: &mut Names) {
    for mut statement in std::mem::take(block) {
        let (span, mut afterwards) = (statement.span, Vec::new());
        if let Kind::Each { body, .. } = &mut statement.kind {
            let search = Search::new(body, all, names);
            for (best, reduction) in search.extremes(body, names) {
                let found = names.add_variable("", names.variable(best).ty.clone(), Role::Temporary);
                let reduce = &mut |inner: &mut Statement| {
                    if let Some(mut update) = search.update(inner, names).filter(|it| it.target.variable == best) {
                        update.target.variable = found;
                        inner.kind = Kind::Assign(update);
                    }
                };
                body.iter_mut().for_each(|inner| inner.walk_mut(reduce));
                let [start, end] = around(best, found, reduction, names).map(|it| Statement { span, kind: it });
                block.push(start);
                afterwards.push(end);
            }
        } else {
            statement.blocks_mut().into_iter().for_each(|inner| find_in(inner, all, names));
        }
        block.push(statement);
        block.extend(afterwards);
    }
}

struct Search<'a> {
    all: &'a Mentions,
    inside: Mentions,
    /// The local variables with one value in a turn, in terms of what the loop never changes.
    definitions: HashMap<VariableId, Assign>,
}

impl<'a> Search<'a> {
    fn new(body: &Block, all: &'a Mentions, names: &Names) -> Self {
        let mut search = Self { all, inside: Mentions::of(body), definitions: HashMap::new() };
        let (mut writes, mut has_candidate) = (HashMap::<_, usize>::new(), false);
        for statement in body {
            statement.for_each_use(&mut |used| {
                *writes.entry(used.variable).or_default() += usize::from(used.mode != Mode::Read)
            });
            has_candidate |= statement.contains(&|inner| parts(inner).is_some());
        }
        let changes = |expr: &Expr| expr.access().is_some_and(|access| writes[&access.variable] > 0);
        for statement in body.iter().filter(|_| has_candidate) {
            statement.walk(&mut |inner| {
                if let Kind::Assign(assign) = &inner.kind
                    && search.is_local(assign.target.variable, &search.inside, names)
                    && writes[&assign.target.variable] == 1
                    && assign.overwrites(names)
                    && assign.pattern.is_none()
                    && let Some(value) = search.written_out(&assign.value).filter(|value| !value.any(&changes))
                {
                    search.definitions.insert(assign.target.variable, Assign { value, ..assign.clone() });
                }
            });
        }
        search
    }

    fn is_local(&self, variable: VariableId, within: &Mentions, names: &Names) -> bool {
        self.all.is_private_to(within, variable, names)
    }

    fn written_out(&self, expr: &Expr) -> Option<Expr> {
        let (mut expr, mut size) = (expr.clone(), 0);
        expr.rewrite(&mut |expr| {
            if let Expr::Read(access) = expr
                && let Some(definition) = self.definitions.get(&access.variable).filter(|_| size <= LARGEST_VALUE)
                && definition.can_stand_at(access)
            {
                let places: Vec<_> = definition.over.iter().copied().zip(access.indices.clone()).collect();
                *expr = definition.value.clone();
                expr.substitute(&places);
                expr.walk(&mut |_| size += 1);
            }
        });
        (size <= LARGEST_VALUE).then_some(expr)
    }

    /// The variables that the loop names only to keep one kind of extreme in them.
    fn extremes(&self, body: &Block, names: &Names) -> Vec<(VariableId, Reduction)> {
        let mut mentions: IndexMap<_, usize> = IndexMap::new();
        for statement in body {
            statement.walk(&mut |inner| {
                if let Some(Assign { target, update: Some(reduction), .. }) = self.update(inner, names) {
                    *mentions.entry((target.variable, reduction)).or_default() += 2;
                }
            });
        }
        mentions
            .retain(|&(best, _), count| *count == self.inside.count(best) && !self.is_local(best, &self.inside, names));
        mentions.into_keys().collect()
    }

    /// The update that an `if` amounts to.
    fn update(&self, statement: &Statement, names: &Names) -> Option<Assign> {
        let (reduction, candidate, [working @ .., Statement { kind: Kind::Assign(last), .. }]) = parts(statement)?
        else {
            return None;
        };
        let (ty, within) = (&names.variable(last.target.variable).ty, Mentions::of([statement]));
        let is_harmless = |inner: &Statement| {
            matches!(&inner.kind, Kind::Assign(assign) if self.is_local(assign.target.variable, &within, names))
                && !inner.exprs().into_iter().any(Expr::may_fault)
        };
        let is_kept_value = || {
            let ([tested, kept], changed) =
                ([candidate, &last.value].map(|it| self.written_out(it)), Effects::of(working).writes);
            let is_settled = |expr: &Expr| !changed.iter().any(|&variable| expr.reads(variable));
            let pair = tested.as_ref().zip(kept.as_ref());
            pair.is_some_and(|(tested, kept)| is_settled(kept) && are_alike([tested, kept], &mut Vec::new(), names))
        };
        let fits =
            !ty.is_system() && matches!(ty.scalar, Scalar::Int | Scalar::Float) && working.iter().all(is_harmless);
        (fits && is_kept_value()).then(|| Assign { update: Some(reduction), value: candidate.clone(), ..last.clone() })
    }
}

impl Assign {
    /// Whether no sum in the value would capture an index of the access.
    fn can_stand_at(&self, access: &Access) -> bool {
        let captures =
            |expr: &Expr| matches!(expr, Expr::Sum(index, _) if access.indices.iter().any(|at| at.mentions(*index)));
        !self.value.any(&captures)
    }
}

/// Of an `if` that compares a candidate with the place that it then assigns: the extreme, the candidate and the block.
fn parts(statement: &Statement) -> Option<(Reduction, &Expr, &[Statement])> {
    let Kind::If { condition: Expr::Apply(Operator::Compare(comparison), sides), then, otherwise } = &statement.kind
    else {
        return None;
    };
    let Kind::Assign(last) = &then.last().filter(|_| otherwise.is_empty())?.kind else { return None };
    let best = sides.iter().position(|side| matches!(side, Expr::Read(access) if *access == last.target))?;
    let larger = match comparison {
        Comparison::Greater | Comparison::GreaterOrEqual => 0,
        Comparison::Less | Comparison::LessOrEqual => 1,
        Comparison::Equal | Comparison::NotEqual => return None,
    };
    let reduction = if best == larger { Reduction::Min } else { Reduction::Max };
    (last.over.is_empty() && last.update.is_none()).then_some((reduction, &sides[1 - best], &then[..]))
}

/// The statements before the loop and after it.
fn around(best: VariableId, found: VariableId, reduction: Reduction, names: &mut Names) -> [Kind; 2] {
    let ty = names.variable(best).ty.clone();
    let over: Vec<_> = ty.axes().map(|dim| names.add_index(dim)).collect();
    let (start, comparison) = match (reduction, ty.scalar) {
        (Reduction::Min, Scalar::Int) => (Constant::Int(i32::MAX), Comparison::Less),
        (Reduction::Min, _) => (Constant::Float(f64::INFINITY), Comparison::Less),
        (_, Scalar::Int) => (Constant::Int(i32::MIN), Comparison::Greater),
        _ => (Constant::Float(f64::NEG_INFINITY), Comparison::Greater),
    };
    let [old, new] = [best, found].map(|variable| Expr::Read(Access::new(variable, &over)));
    let better = Expr::Apply(Operator::Select, vec![Expr::compare(comparison, new.clone(), old.clone()), new, old]);
    [(found, Expr::Constant(start)), (best, better)].map(|(variable, value)| {
        Kind::Assign(Assign {
            over: over.clone(),
            target: Access::new(variable, &over),
            pattern: None,
            update: None,
            value,
        })
    })
}
