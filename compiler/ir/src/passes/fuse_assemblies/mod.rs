//! Moves sums and products of what maps assemble into the maps themselves, so that no array holds the parts.

mod earlier;
mod matrices;
mod products;
mod vectors;

use std::collections::{HashMap, HashSet};

use simc_model::Span;
use simc_types::typed::Arithmetic;

use self::earlier::{Earlier, HORIZON};
use self::products::Product;
use crate::tensor::diagonal::diagonal_matrices;
use crate::tensor::uses::{Mode, matrices_in};
use crate::tensor::{Access, Assign, Block, Expr, Kind, Module, Names, Operator, VariableId};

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
        earlier.fuse_matrices(assign, &diagonal, names)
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
    for statement in module.statements() {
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
