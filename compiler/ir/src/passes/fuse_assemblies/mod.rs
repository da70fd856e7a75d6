//! Assembles a linear combination of maps' matrices, such as `M + h*h*K`, straight into one array.
//!
//! Each map also adds its scaled blocks to the sum. If nothing else reads a term, it is dead code afterwards.

mod products;
mod vectors;

use std::collections::{HashMap, HashSet};

use indexmap::IndexSet;
use simc_engine::manifest::Role;
use simc_model::Span;
use simc_types::typed::{Arithmetic, Reduction};

use self::products::Product;
use crate::tensor::diagonal::diagonal_matrices;
use crate::tensor::uses::{Effects, Mode, matrices_in};
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Operator, Statement, VariableId};

/// How many statements back a term or a coefficient is looked for, which keeps the pass linear.
const HORIZON: usize = 256;
/// With more, storing the matrix is cheaper.
const MOST_PRODUCTS: usize = 2;

pub fn fuse_assemblies(module: &mut Module) {
    let diagonal = diagonal_matrices(module);
    fuse_with(module, "the matrix is assembled directly by the maps of its parts", &|earlier, assign, names| {
        if !assign.pattern.as_ref().is_some_and(|pattern| matrices_in(pattern).is_empty()) {
            return false;
        }
        let is_mask = |read: &Access| diagonal.contains(&read.variable) && read.indices[0] == read.indices[1];
        if let Some(product) = Product::of(assign, names, is_mask) {
            let is_entrywise = product.matrix.indices[..2] == assign.target.indices[..2];
            let is_worth = is_entrywise && !diagonal.contains(&assign.target.variable);
            return is_worth && earlier.fuse_product(&product, assign, names);
        }
        earlier.plan(assign, &diagonal, names).map(|plan| earlier.fuse(plan, assign, names)).is_some()
    });
}

pub fn fuse_vectors(module: &mut Module) {
    let (reads, note) = (count_reads(module), "the maps of a sum's terms add to one vector");
    fuse_with(module, note, &|earlier, assign, names| earlier.fuse_vectors(assign, &reads, names));
}

/// Where a term of a fused sum is needed only for a few products, as in `K * v`, its map computes those instead.
pub fn fuse_few_products(module: &mut Module) {
    let (reads, mut spared) = (count_reads(module), HashSet::new());
    module.entries.iter().for_each(|entry| find_spared(&entry.body, &reads, &mut spared, &module.names));
    let note = "the map of the matrix computes this product, and does not store it";
    fuse_with(module, note, &|earlier, assign, names| {
        let Some(product) = Product::with_vector(assign, names) else { return false };
        let (matrix, end) = (product.matrix.variable, earlier.statements.len());
        let assembles_another =
            |at: usize| earlier.effects[at].writes.iter().any(|&written| written != matrix && names.is_sparse(written));
        let is_term = spared.contains(&matrix)
            && earlier.writers(matrix, end.saturating_sub(HORIZON)..end).any(assembles_another);
        is_term && earlier.fuse_product(&product, assign, names)
    });
}

/// Adds the matrices that nothing reads but a few products of one block.
fn find_spared(block: &Block, reads: &HashMap<VariableId, usize>, spared: &mut HashSet<VariableId>, names: &Names) {
    let mut products = HashMap::<_, usize>::new();
    for statement in block {
        statement.blocks().into_iter().for_each(|inner| find_spared(inner, reads, spared, names));
        if let Kind::Assign(assign) = &statement.kind
            && let Some(product) = Product::with_vector(assign, names)
        {
            *products.entry(product.matrix.variable).or_default() += 1;
        }
    }
    products.retain(|matrix, count| names.is_temporary(*matrix) && reads[matrix] == *count && *count <= MOST_PRODUCTS);
    spared.extend(products.into_keys());
}

fn count_reads(module: &Module) -> HashMap<VariableId, usize> {
    let mut reads = HashMap::new();
    for statement in module.entries.iter().flat_map(|entry| &entry.body) {
        statement
            .for_each_use(&mut |used| *reads.entry(used.variable).or_default() += usize::from(used.mode == Mode::Read));
    }
    reads
}

/// Tries to fuse an assignment into the statements before it.
type Fusion<'a> = &'a dyn Fn(&mut Earlier, &mut Assign, &mut Names) -> bool;

fn fuse_with(module: &mut Module, note: &'static str, fusion: Fusion) {
    let mut fused = Vec::new();
    module.entries.iter_mut().for_each(|entry| fuse_in(&mut entry.body, fusion, &mut fused, &mut module.names));
    module.notes.extend(fused.into_iter().map(|span| (span, note)));
}

fn fuse_in(block: &mut Block, fusion: Fusion, fused: &mut Vec<Span>, names: &mut Names) {
    let mut earlier = Earlier::default();
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| fuse_in(inner, fusion, fused, names));
        earlier.span = statement.span;
        if let Kind::Assign(assign) = &mut statement.kind
            && fusion(&mut earlier, assign, names)
        {
            fused.push(statement.span);
        }
        earlier.insert(earlier.statements.len(), statement.kind);
    }
    *block = earlier.statements;
}

/// The statements before the one being looked at.
#[derive(Default)]
struct Earlier {
    statements: Block,
    effects: Vec<Effects>,
    /// That of the one being looked at.
    span: Span,
}

struct Plan {
    /// The combination, in terms of the assembled matrices and of values that are known before any is assembled.
    value: Expr,
    /// Each matrix, and the statement that zeroed it.
    terms: Vec<(VariableId, usize)>,
    /// Diagonal matrices that were made in some other way, and are added afterwards.
    diagonals: Vec<VariableId>,
}

impl Earlier {
    fn insert(&mut self, at: usize, kind: Kind) {
        let statement = Statement { span: self.span, kind };
        self.effects.insert(at, Effects::of([&statement]));
        self.statements.insert(at, statement);
    }

    fn plan(&self, assign: &Assign, diagonal: &HashSet<VariableId>, names: &Names) -> Option<Plan> {
        let mut matrices = IndexSet::new();
        if assign.copied(names).is_some() || !is_linear(&assign.value, assign, names, &mut matrices) {
            return None;
        }
        let (mut value, mut terms, mut diagonals) = (assign.value.clone(), Vec::new(), Vec::new());
        for matrix in matrices {
            let Some(term) = self.assembly_of(matrix, names) else {
                diagonals.push(*diagonal.get(&matrix)?);
                continue;
            };
            value.rewrite(&mut |expr| match expr {
                Expr::Read(access) if access.variable == matrix => access.variable = term.0,
                _ => {}
            });
            terms.extend((!terms.contains(&term)).then_some(term));
        }
        let start = terms.iter().map(|&(_, start)| start).min()?;
        if self.statements[start..].iter().any(Statement::changes_sets) {
            return None;
        }
        let mut fuel = HORIZON;
        let is_known = self.hoist(&mut value, start..self.statements.len(), names, &mut fuel);
        let is_safe = value.is_unconditional() || !self.statements[start..].iter().any(guards_later);
        (is_known && is_safe).then_some(Plan { value, terms, diagonals })
    }

    fn writers(&self, variable: VariableId, range: std::ops::Range<usize>) -> impl Iterator<Item = usize> {
        range.rev().filter(move |&at| self.effects[at].writes.contains(&variable))
    }

    /// The matrix that maps have only added to since it was zeroed, and of which this is a copy, or itself.
    fn assembly_of(&self, matrix: VariableId, names: &Names) -> Option<(VariableId, usize)> {
        let end = self.statements.len();
        for (later_writes, at) in self.writers(matrix, end.saturating_sub(HORIZON)..end).enumerate() {
            let statement = &self.statements[at];
            if let Kind::Assign(assign) = &statement.kind {
                if assign.clears(names) {
                    return Some((matrix, at));
                }
                let is_intact =
                    |&source: &VariableId| later_writes == 0 && self.writers(source, at..end).next().is_none();
                return self.assembly_of(assign.copied(names).filter(is_intact)?, names);
            }
            let mut only_adds = matches!(statement.kind, Kind::Each { .. });
            statement.walk(&mut |inner| {
                let is_entry = matches!(&inner.kind, Kind::Assign(assign) if assign.over.iter().all(|&index| names.set_of(index).is_none()));
                inner.for_each_own_use(&mut |used| {
                    let adds = is_entry && used.mode == Mode::Update(Reduction::Add);
                    only_adds &= used.variable != matrix || used.mode == Mode::Read || adds;
                });
            });
            if !only_adds {
                return None;
            }
        }
        None
    }

    /// Rewrites the coefficients so that they can be computed before the statements in `range`.
    fn hoist(&self, expr: &mut Expr, range: std::ops::Range<usize>, names: &Names, fuel: &mut usize) -> bool {
        if let Expr::Read(access) = expr
            && !names.is_sparse(access.variable)
            && let Some(at) = self.writers(access.variable, range.clone()).next()
        {
            let Kind::Assign(definition) = &self.statements[at].kind else { return false };
            let is_simple = |inner: &Expr| {
                !matches!(inner, Expr::Sum(..)) && inner.access().is_none_or(|read| !names.is_sparse(read.variable))
            };
            let is_scalar = definition.over.is_empty() && definition.overwrites(names) && !definition.value.may_fault();
            *fuel = fuel.saturating_sub(1);
            *expr = definition.value.clone();
            return is_scalar
                && *fuel > 0
                && !expr.any(&|inner| !is_simple(inner))
                && self.hoist(expr, range.start..at, names, fuel);
        }
        let changes_later = |read: &Access| {
            !names.is_sparse(read.variable)
                && self.writers(read.variable, range.end..self.statements.len()).next().is_some()
        };
        !expr.access().is_some_and(changes_later)
            && expr.children_mut().iter_mut().all(|child| self.hoist(child, range.clone(), names, fuel))
    }

    fn fuse(&mut self, Plan { value, terms, diagonals }: Plan, assign: &mut Assign, names: &mut Names) {
        let ty = names.variable(assign.target.variable).ty.clone();
        let sum = names.add_variable("", ty, Role::Temporary);
        for &(matrix, zeroed) in &terms {
            for at in self.writers(matrix, zeroed + 1..self.statements.len()).collect::<Vec<_>>() {
                self.statements[at]
                    .blocks_mut()
                    .into_iter()
                    .for_each(|body| also_add(body, matrix, sum, &value, names));
                self.effects[at] = Effects::of([&self.statements[at]]);
            }
        }
        for matrix in diagonals {
            let (element, over) = (names.add_index(names.dim(assign.over[0])), assign.over[2..].to_vec());
            let at = |variable| Access::new(variable, &[&[element; 2], &over[..]].concat());
            let Some(value) = part(&value, matrix, &Expr::Read(at(matrix)), names) else { continue };
            let add = Assign { target: at(sum), over, pattern: None, update: Some(Reduction::Add), value };
            let body = vec![Statement { span: self.span, kind: Kind::Assign(add) }];
            self.insert(self.statements.len(), Kind::Each { element, body });
        }
        self.replace_by_sum(assign, sum, terms.iter().map(|&(_, start)| start).min().unwrap_or(0), names);
    }

    /// Zeroes `sum` at `start`, and makes the assignment a copy of it.
    fn replace_by_sum(&mut self, assign: &mut Assign, sum: VariableId, start: usize, names: &Names) {
        let (whole, zero) = (Access::new(sum, &assign.over), Expr::zero(names.variable(sum).ty.scalar));
        self.insert(start, Kind::Assign(Assign { target: whole.clone(), value: zero, ..assign.clone() }));
        assign.value = Expr::Read(whole);
    }
}

/// Whether it may be what keeps an index of a later statement in range.
fn guards_later(statement: &Statement) -> bool {
    !matches!(statement.kind, Kind::Each { .. })
        && statement.contains(&|inner| matches!(inner.kind, Kind::Check { .. }))
}

/// Whether `expr` is a sum of whole matrices with scalar coefficients.
fn is_linear(expr: &Expr, assign: &Assign, names: &Names, matrices: &mut IndexSet<VariableId>) -> bool {
    let is_coefficient = |expr: &Expr| !expr.may_fault() && !assign.over.iter().any(|&index| expr.mentions(index));
    let mut is_linear = |operand| is_linear(operand, assign, names, matrices);
    match expr {
        Expr::Read(access) => {
            matrices.insert(access.variable);
            names.is_sparse(access.variable) && access.indices == assign.target.indices
        }
        Expr::Apply(Operator::Negate | Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), operands) => {
            operands.iter().all(is_linear)
        }
        Expr::Apply(Operator::Arithmetic(Arithmetic::Multiply), operands) => match &operands[..] {
            [scale, matrix] | [matrix, scale] if is_coefficient(scale) => is_linear(matrix),
            _ => false,
        },
        // An int quotient is not the sum of its parts' quotients.
        Expr::Apply(Operator::Arithmetic(Arithmetic::Divide), operands) => {
            let is_int = names.variable(assign.target.variable).ty.scalar == simc_model::Scalar::Int;
            !is_int && is_coefficient(&operands[1]) && is_linear(&operands[0])
        }
        _ => false,
    }
}

/// Before each addition to `matrix`, adds its part of the combination to `sum`.
fn also_add(block: &mut Block, matrix: VariableId, sum: VariableId, combination: &Expr, names: &Names) {
    for mut statement in std::mem::take(block) {
        statement.blocks_mut().into_iter().for_each(|inner| also_add(inner, matrix, sum, combination, names));
        if let Kind::Assign(assign) = &statement.kind
            && assign.target.variable == matrix
            && let Some(value) = part(combination, matrix, &assign.value, names)
        {
            let target = Access { variable: sum, ..assign.target.clone() };
            block.push(Statement {
                span: statement.span,
                kind: Kind::Assign(Assign { target, value, ..assign.clone() }),
            });
        }
        block.push(statement);
    }
}

/// The combination with `block` in the place of `matrix`, and without the other matrices.
fn part(expr: &Expr, matrix: VariableId, block: &Expr, names: &Names) -> Option<Expr> {
    reduced(expr, &|read| match names.is_sparse(read.variable) {
        true => (read.variable == matrix).then(|| block.clone()),
        false => Some(Expr::Read(read.clone())),
    })
}

/// A linear combination with each read replaced, and without the terms whose reads are dropped.
fn reduced(expr: &Expr, replace: &impl Fn(&Access) -> Option<Expr>) -> Option<Expr> {
    let part = |operand| reduced(operand, replace);
    match expr {
        Expr::Read(access) => replace(access),
        Expr::Apply(Operator::Arithmetic(operator @ (Arithmetic::Add | Arithmetic::Subtract)), operands) => {
            match (part(&operands[0]), part(&operands[1])) {
                (Some(left), Some(right)) => Some(Expr::arithmetic(*operator, left, right)),
                (None, Some(right)) if *operator == Arithmetic::Subtract => Some(Expr::unary(Operator::Negate, right)),
                (left, right) => left.or(right),
            }
        }
        Expr::Apply(operator, operands) => {
            Some(Expr::Apply(operator.clone(), operands.iter().map(part).collect::<Option<_>>()?))
        }
        _ => Some(expr.clone()),
    }
}
