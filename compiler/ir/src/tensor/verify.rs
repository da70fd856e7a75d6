//! Checks the rules of the tensor IR:
//!
//! 1. An index is used only where a loop, an assignment or a sum binds it.
//! 2. An access has one index for each axis, of that axis's dimension. A block may be padded to a power of two.
//! 3. Operands, values and conditions have the scalar types that they need.
//! 4. An assignment reads its own variable only at the component that it writes.
//! 5. Only a whole system matrix takes a pattern, and constants are never written.
//! 6. `break` stands in a loop, and leaves no sweep, piece or `once`.
//! 7. A sweep or a `once` asks nothing of the engine.

use simc_engine::manifest::Role;
use simc_model::{Dim, Scalar};

use super::{Access, Assign, Expr, IndexId, Kind, Module, Names, Operator, Statement};

type Verdict = Result<(), String>;

impl Module {
    pub fn verify(&self) -> Verdict {
        let mut verifier = Verifier { names: &self.names, bound: Vec::new() };
        self.statements().try_for_each(|statement| {
            require(!statement.breaks(), "`break` stands outside a loop")?;
            verifier.statement(statement)
        })
    }
}

impl Assign {
    /// Whether writing one component could change what is read for another.
    pub fn overlaps(&self) -> bool {
        let elsewhere = |expr: &Expr| {
            expr.access().is_some_and(|read| read.variable == self.target.variable && *read != self.target)
        };
        let reshapes = self.pattern.is_some() && self.value.reads(self.target.variable);
        reshapes || !self.over.is_empty() && self.value.any(&elsewhere)
    }
}

fn suits(index: Dim, axis: Dim) -> bool {
    index == axis || matches!(index, Dim::Range(count) if axis == Dim::Range(count.next_power_of_two()))
}

fn require(holds: bool, rule: &str) -> Verdict {
    if holds { Ok(()) } else { Err(rule.to_owned()) }
}

struct Verifier<'a> {
    names: &'a Names,
    bound: Vec<IndexId>,
}

impl Verifier<'_> {
    fn statement(&mut self, statement: &Statement) -> Verdict {
        let outer = self.bound.len();
        let blame = |rule| format!("{rule}, in the statement at byte {}", statement.span.start);
        self.own_rules(statement).map_err(blame)?;
        statement.blocks().into_iter().flatten().try_for_each(|inner| self.statement(inner))?;
        self.bound.truncate(outer);
        Ok(())
    }

    fn own_rules(&mut self, statement: &Statement) -> Verdict {
        match &statement.kind {
            Kind::Assign(assign) => self.assign(assign),
            Kind::If { condition, .. } | Kind::Check { condition, .. } => self.expect(condition, Scalar::Bool),
            Kind::For { start, end, .. } => self.expect(start, Scalar::Int).and(self.expect(end, Scalar::Int)),
            Kind::Insert(entry) => self.access(entry, true),
            Kind::Shape { matrix, .. } | Kind::InsertDiagonal(matrix) => {
                require(self.names.is_sparse(*matrix), "a dense tensor takes a pattern")
            }
            Kind::Each { element, .. } => self.bind_element(*element),
            Kind::Sweep(sweep) => {
                let mut inside = statement.blocks().into_iter().flatten();
                require(!inside.clone().any(Statement::breaks), "`break` leaves a sweep")?;
                require(!inside.any(|inner| inner.contains(&Statement::needs_engine)), "a sweep calls the engine")?;
                self.bind_element(sweep.element)
            }
            Kind::Piece(body) => require(!body.iter().any(Statement::breaks), "`break` leaves a piece"),
            Kind::Once(body) => {
                require(!body.iter().any(Statement::breaks), "`break` leaves a `once`")?;
                require(!body.iter().any(|inner| inner.contains(&Statement::needs_engine)), "a `once` calls the engine")
            }
            Kind::Query { set, .. } => {
                require(self.names.schema.set(*set).computed, "a query fills a set of the host's")
            }
            Kind::Swap { vectors: [first, second], .. } => {
                let are_alike = self.names.variable(*first).ty == self.names.variable(*second).ty;
                require(first != second && are_alike, "a swap is not of two vectors of one type")
            }
            Kind::Derivative(_) | Kind::Decomposition { .. } => Ok(()),
            Kind::Ranked(_, body) => require(
                matches!(&body[..], [Statement { kind: Kind::Sweep(_) | Kind::Each { .. }, .. }]),
                "ranks share out something other than one loop",
            ),
            Kind::Loop(_) | Kind::Break | Kind::Resume(_) | Kind::Service { .. } => Ok(()),
        }
    }

    fn bind_element(&mut self, element: IndexId) -> Verdict {
        self.bound.push(element);
        require(self.names.set_of(element).is_some(), "a loop over elements has no set")
    }

    fn assign(&mut self, assign: &Assign) -> Verdict {
        self.bound.extend(&assign.over);
        self.access(&assign.target, false)?;
        self.expect(&assign.value, Expr::Read(assign.target.clone()).scalar_type(self.names))?;
        let is_whole_matrix = self.names.is_sparse(assign.target.variable) && assign.is_whole();
        require(assign.pattern.is_none() || is_whole_matrix, "a dense tensor, or a part, takes a pattern")?;
        require(
            !matches!(self.names.variable(assign.target.variable).role, Role::Constant(_)),
            "a constant is written",
        )?;
        require(!assign.overlaps(), "an assignment reads what it overwrites")
    }

    fn access(&mut self, access: &Access, entry_only: bool) -> Verdict {
        let ty = &self.names.variable(access.variable).ty;
        let axes = if entry_only { ty.sparse_sets().map_or(usize::MAX, |_| 2) } else { ty.axes().count() };
        require(access.indices.len() == axes, "an access has the wrong number of indices")?;
        access.indices.iter().zip(ty.axes()).try_for_each(|(index, dim)| {
            self.expect(index, Scalar::Int)?;
            require(
                index.as_index().is_none_or(|own| suits(self.names.dim(own), dim)),
                "an index has another dimension than its axis",
            )
        })
    }

    fn expect(&mut self, expr: &Expr, scalar: Scalar) -> Verdict {
        require(expr.scalar_type(self.names) == scalar, "a value has the wrong scalar type")?;
        match expr {
            Expr::Constant(_) => Ok(()),
            Expr::Index(index) => require(self.bound.contains(index), "an index is not bound"),
            Expr::Read(access) => self.access(access, false),
            Expr::Stored(entry) => self.access(entry, true),
            Expr::Sum(index, operand) => {
                self.bound.push(*index);
                self.expect(operand, scalar).map(|()| _ = self.bound.pop())
            }
            Expr::Apply(Operator::Select, operands) => operands
                .iter()
                .zip([Scalar::Bool, scalar, scalar])
                .try_for_each(|(operand, scalar)| self.expect(operand, scalar)),
            Expr::Apply(_, operands) => {
                let common = operands.last().map_or(scalar, |last| last.scalar_type(self.names));
                operands.iter().try_for_each(|operand| self.expect(operand, common))
            }
        }
    }
}
