//! Control flow, checks and requests.

use simc_engine::manifest::{Action, Check, Corners, Failure, Halo, Request, RequestId, Rule, Table};
use simc_model::{SetId, Span};

use super::{KernelContext, Lowering};
use crate::loops::{self, Address, Instruction, Memory, PieceId, ValueId};
use crate::tensor::uses::Effects;
use crate::tensor::{Access, Block, Exchange, Expr, IndexId, Kind, Statement, Sweep, VariableId};

impl Lowering<'_, '_> {
    pub(super) fn block(&mut self, block: &Block) {
        let (mut statements, mut chain) = (block.iter().peekable(), Vec::new());
        while let Some(statement) = statements.next() {
            // Scalar code after a sweep needs no launch of its own.
            if let (Kind::Sweep(sweep), Some(next @ Statement { kind: Kind::Once(once), .. })) =
                (&statement.kind, statements.peek().copied())
            {
                self.launch(statement, Some(sweep), Some(once));
                self.forget_public_writes(next);
                statements.next();
            } else if self.kernel.is_none() && self.within.is_none() && statement.goes_over_set(self.names) {
                self.ask(statement, Action::Serial { begins: true }, &[]);
                self.statement(statement);
                self.ask(statement, Action::Serial { begins: false }, &[]);
            } else {
                self.statement(statement);
            }
            if !self.shared.gpu {
                self.extend_chain(&mut chain, statement);
            }
        }
    }

    fn statement(&mut self, statement: &Statement) {
        match &statement.kind {
            Kind::Assign(assign) => self.assign(assign),
            Kind::If { condition, then, otherwise } => {
                if let Some(count) = self.as_count(condition, then).filter(|_| otherwise.is_empty()) {
                    return self.assign(&count);
                }
                let condition = self.word(condition);
                self.branch(condition, |lowering| lowering.block(then), |lowering| lowering.block(otherwise));
            }
            Kind::Loop(body) => {
                self.forget_writes(statement);
                let body = self.nested(|lowering| lowering.block(body));
                self.code.emit(Instruction::Loop(body));
            }
            Kind::For { counter, start, end, body } => self.for_range(statement, *counter, [start, end], body),
            Kind::Each { element, body } => {
                self.forget_writes(statement);
                self.each(*element, body);
            }
            Kind::Break => self.code.emit(Instruction::Break),
            Kind::Check { condition, failure, details } => {
                let condition = self.word(condition);
                if self.code.as_bool(condition) != Some(true) {
                    let details = details.each_ref().map(|detail| self.word(detail));
                    self.check(statement.span, condition, failure.clone(), &details);
                }
            }
            Kind::Shape { matrix, pattern, zeroed } => {
                let rule = pattern.substitute(&mut |other| Rule::Of(self.shared.buffers.of(other)));
                let matrix = self.shared.buffers.of(*matrix);
                self.request(statement, Action::Shape { matrix, rule, zeroed: *zeroed }, &[]);
            }
            Kind::Insert(entry) => {
                let (matrix, place) = (self.shared.buffers.of(entry.variable), self.row_and_column(entry));
                self.request(statement, Action::Insert(matrix), &place);
            }
            Kind::Service { service, arguments, inout, results } => {
                let [arguments, results] = [arguments, results].map(|all| self.shared.buffers.of_all(all));
                let action = Action::Service { service: service.clone(), arguments, inout: inout.clone(), results };
                self.request(statement, action, &[]);
            }
            &Kind::Query { set, query, ref arguments, ref fields } => {
                // The engine resizes and zeroes the fields that have buffers, so all must have one.
                self.shared.buffers.of_all(fields);
                let arguments = self.shared.buffers.of_all(arguments);
                self.request(statement, Action::Query { set, query, arguments }, &[]);
            }
            Kind::InsertDiagonal(matrix) => {
                let matrix = self.shared.buffers.of(*matrix);
                self.request(statement, Action::InsertDiagonal(matrix), &[]);
            }
            Kind::Piece(body) => {
                let piece = self.subroutine(body, None);
                self.code.emit(Instruction::Call(PieceId::new(self.shared.pieces.len())));
                self.shared.pieces.push(piece);
                self.forget_public_writes(statement);
            }
            Kind::Ranked(exchange, body) => self.ranked(statement, exchange, body),
            Kind::Sweep(sweep) => self.launch(statement, Some(sweep), None),
            Kind::Once(once) => self.launch(statement, None, Some(once)),
            &Kind::Swap { vectors, awaits_sweep } => {
                let vectors = vectors.map(|vector| self.shared.buffers.of(vector));
                self.request(statement, Action::Swap { vectors, awaits_sweep }, &[]);
            }
            Kind::Derivative(_) | Kind::Decomposition { .. } => unreachable!("differentiation has replaced these"),
            Kind::Resume(halted) => {
                let halted = self.shared.buffers.of(*halted);
                self.request(statement, Action::Resume(halted), &[]);
            }
        }
    }

    fn ranked(&mut self, statement: &Statement, exchange: &Exchange, body: &Block) {
        let [reads, writes] = [&exchange.reads, &exchange.writes].map(|all| self.shared.buffers.of_all(all));
        if let [inner @ Statement { kind: Kind::Sweep(sweep), .. }] = &body[..] {
            let kernel = self.kernel(Some(sweep), None);
            self.shared.buffers.manifest.kernels[kernel.index()].halo = Some(Halo { reads, spills: exchange.spills });
            return self.request(inner, Action::Launch(kernel), &[]);
        }
        self.ask(statement, Action::Part { reads }, &[]);
        self.block(body);
        self.ask(statement, Action::Meet { writes }, &[]);
    }

    fn launch(&mut self, statement: &Statement, sweep: Option<&Sweep>, once: Option<&Block>) {
        let kernel = self.kernel(sweep, once);
        self.request(statement, Action::Launch(kernel), &[]);
    }

    /// Lowers a stage or a piece, and hands it the indices of the loops that it stands in.
    pub(super) fn subroutine(&mut self, body: &Block, kernel: Option<KernelContext>) -> loops::Routine {
        let element = kernel.as_ref().map(|kernel| kernel.element);
        let mut inner = Lowering::new(self.names, self.shared, kernel);
        inner.indices.extend(element.map(|element| (element, inner.code.lane())));
        inner.within = element.or(self.within);
        inner.block(body);
        let Lowering { code, captured, .. } = inner;
        for (index, buffer) in captured {
            let value = self.index(index);
            self.code.set(Address::start(Memory::Buffer(buffer)), vec![value]);
        }
        code.finish()
    }

    pub(super) fn nested(&mut self, lower: impl FnOnce(&mut Self)) -> loops::Block {
        self.code.open();
        lower(self);
        self.code.close()
    }

    pub(super) fn branch(
        &mut self,
        condition: ValueId,
        then: impl FnOnce(&mut Self),
        otherwise: impl FnOnce(&mut Self),
    ) {
        match self.code.as_bool(condition) {
            Some(true) => then(self),
            Some(false) => otherwise(self),
            None => {
                let (then, otherwise) = (self.nested(then), self.nested(otherwise));
                self.code.emit(Instruction::If { condition, then, otherwise });
            }
        }
    }

    /// A loop. The caller has forgotten what it writes.
    pub(super) fn count(&mut self, start: ValueId, end: ValueId, body: impl FnOnce(&mut Self, ValueId)) {
        let counter = self.code.counter();
        let body = self.nested(|lowering| body(lowering, counter));
        self.code.emit(Instruction::For { counter, start, end, body });
    }

    fn for_range(&mut self, statement: &Statement, counter: VariableId, bounds: [&Expr; 2], body: &Block) {
        let [start, end] = bounds.map(|bound| self.word(bound));
        let turn = |lowering: &mut Self, value| {
            let address = lowering.address(&Access::new(counter, &[])).0;
            lowering.code.set(address, vec![value]);
            lowering.block(body);
        };
        if let (Some(start), Some(end)) = (self.code.as_int(start), self.code.as_int(end))
            && self.should_unroll(counter, (start..end).len(), body)
        {
            for value in start..end {
                let value = self.code.int(value);
                turn(self, value);
            }
        } else {
            self.forget_writes(statement);
            self.count(start, end, turn);
        }
    }

    fn each(&mut self, element: IndexId, body: &Block) {
        let set = self.set_of(element);
        let (zero, size) = (self.code.int(0), self.size(set));
        self.count(zero, size, |lowering, number| {
            let is_in_order = lowering.names.schema.set(set).is_lattice() && lowering.names.distribution.is_none();
            let position = if is_in_order { number } else { lowering.look_up(Table::Positions(set), number) };
            lowering.indices.insert(element, position);
            let outer = lowering.within.replace(element);
            lowering.block(body);
            lowering.within = outer;
        });
    }

    pub(super) fn set_of(&self, element: IndexId) -> SetId {
        self.names.set_of(element).expect("an element has a set")
    }

    fn forget_writes(&mut self, statement: &Statement) {
        self.forget_changed_sets(statement);
        Effects::of([statement]).writes.into_iter().for_each(|variable| self.forget(variable));
    }

    /// Forgets the tables of each `var` set that gets new edges.
    fn forget_changed_sets(&mut self, statement: &Statement) {
        statement.walk(&mut |inner| {
            let Some(set) = inner.changed_set() else { return };
            let endpoints = Table::Corners { set, corners: Corners::Endpoints };
            for table in [Table::Size(set), Table::Numbers(set), Table::Positions(set), endpoints] {
                self.code.forget(Memory::Buffer(self.shared.buffers.table(table)));
            }
        });
    }

    pub(super) fn forget(&mut self, variable: VariableId) {
        let memory = self.memory(variable);
        self.code.forget(memory);
        if self.names.is_sparse(variable) && self.kernel.is_none() {
            self.shared
                .buffers
                .pattern_of(variable)
                .into_iter()
                .for_each(|table| self.code.forget(Memory::Buffer(table)));
        }
    }

    pub(super) fn check(&mut self, span: Span, condition: ValueId, failure: Failure, details: &[ValueId]) {
        if self.code.as_bool(condition) != Some(true) {
            let within = self.within.map(|element| self.set_of(element));
            let check = self.shared.buffers.check(Check { span: span.plain(), within, failure });
            let details = self.with_element(details);
            self.code.emit(Instruction::Check { condition, check, details });
        }
    }

    fn request(&mut self, statement: &Statement, action: Action, details: &[ValueId]) {
        self.ask(statement, action, details);
        self.forget_public_writes(statement);
    }

    /// A request that changes nothing.
    fn ask(&mut self, statement: &Statement, action: Action, details: &[ValueId]) {
        let within = self.within.map(|element| self.set_of(element));
        let origins = self.names.origins.of_statement(statement);
        let requests = &mut self.shared.buffers.manifest.requests;
        requests.push(Request { span: statement.span.plain(), within, action, origins, is_chained: false });
        let (request, details) = (RequestId::new(requests.len() - 1), self.with_element(details));
        self.code.emit(Instruction::Request { request, details });
    }

    fn forget_public_writes(&mut self, statement: &Statement) {
        self.forget_changed_sets(statement);
        for variable in Effects::of([statement]).writes {
            if !self.shared.buffers.is_private(variable) {
                self.forget(variable);
            }
        }
    }

    fn with_element(&mut self, details: &[ValueId]) -> [ValueId; 3] {
        let zero = self.code.int(0);
        let detail = |position: usize| details.get(position).copied().unwrap_or(zero);
        [detail(0), detail(1), self.within.map_or(zero, |element| self.index(element))]
    }
}
