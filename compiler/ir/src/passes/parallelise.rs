//! Turns statements on system tensors into loops over sets, and each loop whose order does not matter into a sweep.

use simc_engine::manifest::{block_components, block_words};
use simc_model::{Dim, Scalar, Span};
use simc_types::typed::{Arithmetic, Reduction};

use crate::tensor::reach::{Footprint, Reach, Usage};
use crate::tensor::support::driver;
use crate::tensor::uses::{Mentions, Mode};
use crate::tensor::{
    Access, Assign, Block, Expr, IndexId, Kind, Module, Names, Operator, Stage, Statement, Sweep, VariableId,
};

const MOST_REDUCED_WORDS: usize = 1 << 10;
/// Variables up to this size end up in registers.
const REGISTER_WORDS: usize = 16;
/// The product stage keeps a block's rows in registers.
const LARGEST_BLOCK_SIDE: usize = 8;

pub fn parallelise(module: &mut Module, most_private_words: usize, gpu: bool) {
    let parallelise =
        Parallelise { mentions: Mentions::in_module(module), names: &module.names, most_private_words, gpu };
    module.entries.iter_mut().for_each(|entry| parallelise.block(&mut entry.body));
}

struct Parallelise<'a> {
    names: &'a Names,
    mentions: Mentions,
    most_private_words: usize,
    gpu: bool,
}

impl Parallelise<'_> {
    fn block(&self, block: &mut Block) {
        for mut statement in std::mem::take(block) {
            let span = statement.span;
            match statement.kind {
                Kind::Assign(assign) => self.assignment(assign, &mut |kind| block.push(Statement { span, kind }), span),
                Kind::Each { element, body } if self.is_parallel(element, &body, &Mentions::of(&body)) => {
                    block.push(Statement { span, kind: self.sweep(element, body, span) });
                }
                _ => {
                    statement.blocks_mut().into_iter().for_each(|inner| self.block(inner));
                    block.push(statement);
                }
            }
        }
    }

    /// Moves the outermost index over a set from an assignment to a sweep around it.
    fn assignment(&self, mut assign: Assign, emit: &mut impl FnMut(Kind), span: Span) {
        if let Some(pattern) = assign.pattern.take() {
            let zeroed = assign.value.is_zero();
            emit(Kind::Shape { matrix: assign.target.variable, pattern, zeroed });
            if zeroed {
                return;
            }
        }
        let mut inner = assign.clone();
        let mut first = None;
        let element = if let Some(position) = assign.over.iter().position(|&index| self.names.set_of(index).is_some()) {
            inner.over.remove(position)
        } else if let Expr::Sum(index, operand) = &assign.value
            && self.names.set_of(*index).is_some()
            && driver(operand, *index, self.names).is_none()
            && assign.update.is_none()
            && !operand.reads(assign.target.variable)
        {
            first = Some(Assign {
                value: Expr::zero(self.names.variable(assign.target.variable).ty.scalar),
                ..assign.clone()
            });
            (inner.update, inner.value) = (Some(Reduction::Add), (**operand).clone());
            *index
        } else {
            return emit(Kind::Assign(assign));
        };
        if let Some(product) = self.as_product(&assign) {
            return emit(Kind::Sweep(Sweep { element, stages: vec![product], statements: vec![span] }));
        }
        let body = vec![Statement { span, kind: Kind::Assign(inner) }];
        if !self.is_parallel(element, &body, &Mentions::default()) {
            return emit(Kind::Assign(assign));
        }
        first.into_iter().for_each(|zero| emit(Kind::Assign(zero)));
        emit(self.sweep(element, body, span));
    }

    /// `inside` counts the mentions in the body, to tell its private variables.
    fn is_parallel(&self, element: IndexId, body: &Block, inside: &Mentions) -> bool {
        if body.iter().any(|statement| statement.breaks() || statement.contains(&Statement::needs_engine)) {
            return false;
        }
        let mut footprint = Footprint::default();
        body.iter().for_each(|statement| statement.for_each_use(&mut |used| footprint.add(used, element, self.names)));
        let mut private_words = 0;
        let all_safe = footprint.0.iter().all(|(&variable, &usage)| {
            let ty = &self.names.variable(variable).ty;
            if self.mentions.is_private_to(inside, variable, self.names) {
                private_words += if block_words(ty) > REGISTER_WORDS { block_words(ty) } else { 0 };
                return !ty.is_system();
            }
            is_order_free(variable, usage, self.names) || can_scatter(variable, usage, self.names, self.gpu)
        });
        all_safe && private_words <= self.most_private_words
    }

    fn sweep(&self, element: IndexId, body: Block, span: Span) -> Kind {
        let count = if let [Statement { kind: Kind::Assign(assign), .. }] = &body[..] {
            self.components(assign, element)
        } else {
            None
        };
        let stage = match count {
            Some(count) if count > 1 => Stage::Components { count, body },
            _ => Stage::Elements(body),
        };
        Kind::Sweep(Sweep { element, stages: vec![stage], statements: vec![span] })
    }

    /// The size of a block, if the assignment pairs like components of blocks, and reads only scalars besides.
    fn components(&self, assign: &Assign, element: IndexId) -> Option<usize> {
        let is_total = assign.target.indices.is_empty() && assign.update == Some(Reduction::Add);
        let (summed, value) = if is_total { assign.value.under_sums() } else { (Vec::new(), &assign.value) };
        let axes = [&[element], &assign.over[..], &summed].concat();
        if !is_total && assign.target != Access::new(assign.target.variable, &axes) {
            return None;
        }
        let is_flat =
            |variable| !self.names.is_sparse(variable) && self.names.variable(variable).ty.scalar != Scalar::Complex;
        let extent = |&index| if let Dim::Range(extent) = self.names.dim(index) { Some(extent) } else { None };
        let count = axes[1..].iter().map(extent).product::<Option<usize>>()?;
        (is_flat(assign.target.variable) && is_componentwise(value, &axes, &is_flat)).then_some(count)
    }

    /// Recognises `y{i,a} = +j +b A{i,j,a,b} * x{j,b}`, with or without the blocks.
    fn as_product(&self, assign: &Assign) -> Option<Stage> {
        let (summed, value) = assign.value.under_sums();
        let Expr::Apply(Operator::Arithmetic(Arithmetic::Multiply), operands) = value else { return None };
        let (matrix, vector) = match &operands[..] {
            [Expr::Read(matrix), Expr::Read(vector)] | [Expr::Read(vector), Expr::Read(matrix)]
                if self.names.is_sparse(matrix.variable) =>
            {
                (matrix, vector)
            }
            _ => return None,
        };
        let axes: Vec<IndexId> = assign.over.iter().zip(&summed).flat_map(|(&row, &column)| [row, column]).collect();
        let block = |access: &Access| block_components(&self.names.variable(access.variable).ty);
        let is_small =
            axes.iter().skip(2).all(|&axis| matches!(self.names.dim(axis), Dim::Range(..=LARGEST_BLOCK_SIDE)));
        let fits = assign.overwrites(self.names)
            && self.names.variable(matrix.variable).ty.scalar == Scalar::Float
            && (axes.len() == 2 || axes.len() == 4 && is_small)
            && block(matrix) == block(vector) * block(&assign.target)
            && assign.over.len() == summed.len()
            && *matrix == Access::new(matrix.variable, &axes)
            && *vector == Access::new(vector.variable, &summed);
        fits.then_some(Stage::Product {
            result: assign.target.variable,
            matrix: matrix.variable,
            vector: vector.variable,
        })
    }
}

/// Whether the elements of a loop may use a variable in any order.
pub fn is_order_free(variable: VariableId, usage: Usage, names: &Names) -> bool {
    let ty = &names.variable(variable).ty;
    let combines = usage.wordwise_update(ty.scalar).is_some();
    usage.mode == Mode::Read
        || match usage.reach {
            Reach::Own => true,
            Reach::Endpoints => combines,
            Reach::Shared => combines && block_words(ty) <= MOST_REDUCED_WORDS,
            Reach::Anywhere => false,
        }
}

/// Whether a kernel can make these updates at the lattice points that it computes. A GPU has no atomic product.
pub fn can_scatter(variable: VariableId, usage: Usage, names: &Names, gpu: bool) -> bool {
    usage.scatter(variable, names).is_some_and(|update| !gpu || update != Reduction::Multiply)
}

fn is_componentwise(expr: &Expr, axes: &[IndexId], is_flat: &impl Fn(VariableId) -> bool) -> bool {
    match expr {
        Expr::Read(access) if *access == Access::new(access.variable, axes) => is_flat(access.variable),
        Expr::Index(index) => !axes.contains(index),
        // A fault names its element, which a stage of components does not know.
        Expr::Sum(..) | Expr::Apply(Operator::Guard(..), _) => false,
        _ => expr.children().iter().all(|child| is_componentwise(child, axes, is_flat)),
    }
}
