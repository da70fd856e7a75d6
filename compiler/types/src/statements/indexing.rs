//! Index variables: those that `ivar` declares, and those that braces or `(i) +j` make for one assignment.

use indexmap::IndexMap;
use simc_model::{Dim, Span};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

use super::assignment::Destination;
use crate::checker::{Checked, Checker};
use crate::model::shapes::{self, MAX_DIMENSIONS};
use crate::model::{Meaning, Operand, Role, Value};
use crate::typed::{ExprKind, Index, IndexId, StatementKind};
use crate::wording::count;

/// The index variables of one assignment.
#[derive(Default)]
pub struct Indexing {
    pub(super) variables: IndexMap<String, Variable>,
    /// Operands of division and of scalar functions. No sum is formed inside one.
    pub(super) barriers: Vec<Span>,
    /// The names written after `+`.
    pub(super) summed: Vec<String>,
    /// Braces and the paper's form allow more than `ivar` does.
    is_extended: bool,
    is_on_left_side: bool,
    /// The latest use.
    last: Option<Span>,
}

pub struct Variable {
    pub id: IndexId,
    pub first: Span,
    pub uses_on_right: usize,
    is_on_left: bool,
}

/// A right side, split into what declares index variables and the rest.
pub struct Head<'a> {
    pub free: &'a [Name],
    pub summed: &'a [Name],
    pub body: &'a ast::Expr,
}

impl<'a> Head<'a> {
    pub fn of(value: &'a ast::Expr) -> Self {
        match &value.kind {
            ast::ExprKind::Indexed { free, summed, body } => Self { free, summed, body },
            _ => Self { free: &[], summed: &[], body: value },
        }
    }
}

impl Indexing {
    pub fn is_used(&self) -> bool {
        self.last.is_some()
    }

    pub fn turn_to_left_side(&mut self) {
        self.is_on_left_side = true;
    }
}

impl Checker<'_> {
    pub(super) fn begin_indexing(&mut self, head: &Head, targets: &[ast::Expr]) {
        let mut names: Vec<&Name> = head.free.iter().chain(head.summed).collect();
        self.require_distinct(names.iter().copied(), "index variable");
        for side in targets.iter().chain([head.body]) {
            side.walk(&mut |part| {
                if let ast::ExprKind::Braces { indices, .. } = &part.kind {
                    names.extend(indices.iter().filter_map(ast::Expr::name));
                }
            });
        }
        self.frame.open_scope();
        for name in &names {
            self.frame.bind(name, Role::Constant, Ok(Meaning::IndexVariable));
        }
        let summed = head.summed.iter().map(|name| name.text.clone()).collect();
        self.frame.indexing = Some(Indexing { summed, is_extended: !names.is_empty(), ..Indexing::default() });
    }

    pub(super) fn end_indexing(&mut self) -> Indexing {
        self.frame.close_scope();
        self.frame.indexing.take().unwrap_or_default()
    }

    /// The name, if an index is an index variable.
    pub fn as_index_variable<'e>(&self, index: &'e ast::Expr) -> Option<&'e Name> {
        let symbol = |name: &Name| self.frame.lookup(&name.text);
        index
            .name()
            .filter(|name| symbol(name).is_some_and(|symbol| matches!(symbol.meaning, Ok(Meaning::IndexVariable))))
    }

    pub fn use_index_variable(&mut self, name: &Name, dim: Dim) -> Checked<Index> {
        let Some(indexing) = &mut self.frame.indexing else {
            return self.fail_at(name.span, format!("the index variable `{name}` can only be used in an assignment"));
        };
        let variable = indexing.variables.entry(name.text.clone()).or_insert_with(|| {
            self.frame.indices.push(dim);
            Variable {
                id: IndexId::new(self.frame.indices.len() - 1),
                first: name.span,
                uses_on_right: 0,
                is_on_left: false,
            }
        });
        variable.is_on_left |= indexing.is_on_left_side;
        variable.uses_on_right += usize::from(!indexing.is_on_left_side);
        indexing.last = Some(name.span);
        let (id, first) = (variable.id, variable.first);
        if indexing.variables.len() > MAX_DIMENSIONS {
            return self.fail_at(name.span, format!("an assignment can have at most {MAX_DIMENSIONS} index variables"));
        }
        let known = self.frame.indices[id.index()];
        if known != dim {
            let over = |dim| format!("over `{}` here", self.spell_dimension(dim));
            let error = Diagnostic::error(format!("the index variable `{name}` runs over two different dimensions"));
            return self.fail(error.label(name.span, over(dim)).label(first, over(known)));
        }
        Ok(Index::Variable(id))
    }

    /// The latest use of an index variable in the current assignment.
    pub fn last_index_use(&self) -> Option<Span> {
        self.frame.indexing.as_ref()?.last
    }

    /// Checks something in which no index variable may stand. `place` completes "cannot be used ...".
    pub fn without_index_variables<T>(
        &mut self,
        place: &str,
        check: impl FnOnce(&mut Self) -> Checked<T>,
    ) -> Checked<T> {
        let before = self.last_index_use();
        let outcome = check(self)?;
        self.forbid_index_use_since(before, place)?;
        Ok(outcome)
    }

    pub fn forbid_index_use_since(&mut self, before: Option<Span>, place: &str) -> Checked<()> {
        match self.last_index_use().filter(|&last| Some(last) != before) {
            Some(last) => self.fail_at(last, format!("an index variable cannot be used {place}")),
            None => Ok(()),
        }
    }

    /// Lets index variables that were used since `before` stand in `operands` of something that is not linear,
    /// which only braces and the paper's form allow.
    pub fn admit_index_use_since(&mut self, before: Option<Span>, operands: &[Span], place: &str) -> Checked<()> {
        match &mut self.frame.indexing {
            Some(indexing) if indexing.is_extended => {
                indexing.barriers.extend(operands);
                Ok(())
            }
            _ => self.forbid_index_use_since(before, place),
        }
    }

    /// With `ivar`, no index variable may stand in a division or anywhere before it on the right side.
    pub fn admit_division(&mut self, symbol: &str, divisor: Span) -> Checked<()> {
        if self.frame.indexing.as_ref().is_some_and(|indexing| indexing.is_on_left_side) {
            return Ok(());
        }
        self.admit_index_use_since(
            None,
            &[divisor],
            &format!("in or before a `{symbol}`, unless it is written in braces"),
        )
    }

    /// Applies the names in `target = (i,j) ...` to the target.
    pub(super) fn index_whole(&mut self, target: Operand, free: &[Name]) -> Checked<Operand> {
        let dimensions = shapes::outer_dimensions(&target.ty);
        if dimensions.len() != free.len() {
            let message = format!("the right side has {}", count(free.len(), "free index"));
            return self.fail(self.error_about(target.span, &target.ty.into(), message));
        }
        let indices =
            self.each(free.iter().zip(dimensions), |checker, (name, &dim)| checker.use_index_variable(name, dim))?;
        Ok(target.select(indices))
    }

    pub(super) fn require_summed(&mut self, indexing: &Indexing, summed: &[Name]) -> Checked<()> {
        let checked = self.each(summed, |checker, name| match indexing.variables.get(&name.text) {
            Some(Variable { is_on_left: false, .. }) => Ok(()),
            Some(_) => checker.fail_at(name.span, format!("`{name}` indexes the target, so it cannot be summed")),
            None => checker.fail_at(name.span, format!("`{name}` is summed, but indexes nothing")),
        });
        checked.map(drop)
    }

    /// The variables that index a new tensor, which take their dimensions from the right side.
    pub(super) fn indexed_dimensions(&mut self, indexing: &Indexing, names: &[&Name]) -> Checked<Vec<IndexId>> {
        self.require_distinct(names.iter().copied(), "index variable");
        self.each(names, |checker, name| match indexing.variables.get(&name.text) {
            Some(_) if indexing.summed.contains(&name.text) => {
                checker.fail_at(name.span, format!("`{name}` indexes the target, so it cannot be summed"))
            }
            Some(variable) => Ok(variable.id),
            None => {
                let error = Diagnostic::at(name.span, format!("nothing says what `{name}` runs over"));
                checker.fail(error.hint("use it on the right side, or declare the target with `var`"))
            }
        })
    }

    pub(super) fn assign_indexed(
        &mut self,
        span: Span,
        destinations: Vec<Destination>,
        value: Value,
        indexing: &Indexing,
    ) -> Checked<()> {
        let Ok([destination]) = <[Destination; 1]>::try_from(destinations) else {
            return self.fail_at(span, "an assignment with index variables has one target");
        };
        let value = self.require_tensor(value, "the right side")?;
        let (over, target) = match destination {
            Destination::Place(target) => {
                let on_left = indexing.variables.values().filter(|variable| variable.is_on_left);
                (on_left.map(|variable| variable.id).collect(), target)
            }
            Destination::New { name, indices } => {
                let over = self.indexed_dimensions(indexing, &indices)?;
                let target = self.declare_indexed(span, name, &over, &value)?;
                (over, target)
            }
        };
        let value =
            if shapes::equal_but_for_orientation(&target.ty, &value.ty) { value.reshaped(&target.ty) } else { value };
        self.require_fit(&target.ty, &value.ty, value.span)?;
        let value = self.place_sums(value.into_expr(), indexing, &over)?;
        self.frame.emit(span, StatementKind::AssignIndexed { over, target: target.into_expr(), value });
        Ok(())
    }

    /// Declares the tensor whose components, or blocks, are `value`, and gives the place of one.
    fn declare_indexed(&mut self, span: Span, name: &Name, over: &[IndexId], value: &Operand) -> Checked<Operand> {
        let dimensions: Vec<Dim> = over.iter().map(|index| self.frame.indices[index.index()]).collect();
        let ty = match (dimensions.len(), value.ty.order()) {
            (0, _) => value.ty.clone(),
            (order, block) if block == 0 || block == order => shapes::of_blocks(dimensions, &value.ty),
            (order, _) => {
                let message = format!("this cannot be the block of a tensor with {}", count(order, "index"));
                return self.fail(self.error_about(value.span, &value.ty.clone().into(), message));
            }
        };
        self.require_modest_size(&ty, name.span)?;
        let local = self.declare_local(name, Role::Implicit, Ok(ty.clone().into()))?;
        self.frame.locals[local.index()].writable = true;
        self.frame.emit(span, StatementKind::Zero(local));
        let whole = Operand::computed(name.span, ty, ExprKind::Local(local));
        Ok(if over.is_empty() { whole } else { whole.select(over.iter().copied().map(Index::Variable).collect()) })
    }
}
