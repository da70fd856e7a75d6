//! Branches, loops, checks and requests.

use simc_engine::manifest::{CheckId, RequestId};
use simc_ir::loops::{Block, Instruction, Memory, Op, Type, ValueId};
use simc_types::typed::{Comparison, Logic};

use super::{OpenLoop, Translator};
use crate::code::{Value, built, vector_of, width_of};
use crate::functions::piece_symbol;

/// A masked block up to this size runs even with no lane active, which costs less than a wrong prediction.
const LARGEST_BLOCK_ALWAYS_RUN: usize = 24;

impl<'c> Translator<'_, 'c> {
    pub(super) fn block(&mut self, block: &Block) {
        self.scoped(|translator| translator.instructions(block));
    }

    /// What `write` loads is not at hand after it, since it may not have run.
    pub(super) fn scoped(&mut self, write: impl FnOnce(&mut Self)) {
        let outer = (self.mask, self.gathered.clone(), self.lane_pointers.clone(), self.anchors.clone());
        write(self);
        (self.mask, self.gathered, self.lane_pointers, self.anchors) = outer;
        self.forget_written();
    }

    fn instructions(&mut self, block: &Block) {
        let mut end = None;
        for (position, instruction) in block.iter().enumerate() {
            self.instruction(instruction);
            if let Some(OpenLoop { live: Some(live), .. }) = self.loops.last().copied()
                && position + 1 < block.len()
                && instruction.breaks()
            {
                let remaining = self.active(self.code.load(self.mask_type(), live));
                self.code.only_if(self.code.any(remaining), *end.get_or_insert_with(|| self.code.block("left")));
                self.mask = Some(remaining);
            }
        }
        end.into_iter().for_each(|end| self.code.continue_in(end));
    }

    pub(super) fn instruction(&mut self, instruction: &Instruction) {
        match instruction {
            Instruction::Define(value) => self.define(*value),
            Instruction::Store(store) => self.store(store),
            Instruction::If { condition, then, otherwise }
                if otherwise.is_empty() && self.is_guard(*condition, then) =>
            {
                self.with_mask(self.active(self.value(*condition)), false, |translator| translator.block(then))
            }
            Instruction::If { condition, then, otherwise } => self.branch(self.value(*condition), then, otherwise),
            Instruction::Loop(body) => self.repeat(None, body),
            Instruction::For { counter, start, end, body } => {
                self.repeat(Some((*counter, self.value(*start), self.value(*end))), body)
            }
            Instruction::Break => self.leave_loop(),
            Instruction::Check { condition, check, details } => self.check(*condition, *check, *details),
            Instruction::Request { request, details } => self.request(*request, *details),
            Instruction::Call(piece) => {
                let function = self.code.module.get_function(&piece_symbol(piece.index())).expect("pieces come first");
                self.stop_on_failure(self.code.call(function, &self.code.function.get_params(), false));
            }
        }
    }

    /// The active lanes for which `condition` holds.
    pub(super) fn active(&self, condition: Value<'c>) -> Value<'c> {
        let condition = self.code.splat(condition, self.width);
        self.mask.map_or(condition, |mask| self.code.logic(Logic::And, mask, condition))
    }

    fn mask_type(&self) -> inkwell::types::BasicTypeEnum<'c> {
        vector_of(self.code.scalar_type(Type::Bool), self.width)
    }

    fn branch(&mut self, condition: Value<'c>, then: &Block, otherwise: &Block) {
        let code = self.code;
        if width_of(condition).is_some() {
            let masks = [condition, code.not(condition)].map(|condition| self.active(condition));
            return masks.into_iter().zip([then, otherwise]).for_each(|(mask, block)| self.masked_block(mask, block));
        }
        let (other, join) = (code.block("else"), code.block("join"));
        code.only_if(condition, other);
        self.block(then);
        code.jump(join);
        code.builder.position_at_end(other);
        self.block(otherwise);
        code.continue_in(join);
    }

    /// Whether a condition fails only near the edges of a lattice, and its block can run there as well. Straight code
    /// lets the work for one neighbour overlap that for the next.
    fn is_guard(&self, condition: ValueId, block: &Block) -> bool {
        let loads_near = |instruction: &Instruction| match instruction {
            Instruction::Define(value) => matches!(self.routine.value(*value).op, Op::Load(it) if self.is_near_own(it)),
            _ => false,
        };
        self.row.as_ref().is_some_and(|row| !row.is_between_margins)
            && self.routine.inner_truth(self.routine.value(condition).op) == Some(true)
            && block.iter().all(|it| self.is_harmless(it) && !it.breaks() || loads_near(it))
    }

    fn is_harmless(&self, instruction: &Instruction) -> bool {
        match instruction {
            Instruction::Define(value) => match self.routine.value(*value).op {
                Op::Load(address) => address.is_fixed(),
                op => !matches!(op, Op::Find { .. }) && !op.is_math(),
            },
            Instruction::Store(store) => store.address.is_fixed() && !matches!(store.address.memory, Memory::Buffer(_)),
            Instruction::Break => true,
            _ => false,
        }
    }

    fn masked_block(&mut self, mask: Value<'c>, block: &Block) {
        let always_runs = block.len() <= LARGEST_BLOCK_ALWAYS_RUN && block.iter().all(|it| self.is_harmless(it));
        self.with_mask(mask, !always_runs, |translator| translator.block(block));
    }

    pub(super) fn with_mask(&mut self, mask: Value<'c>, skip_if_empty: bool, write: impl FnOnce(&mut Self)) {
        let skip = skip_if_empty.then(|| self.code.block("skip"));
        skip.into_iter().for_each(|skip| self.code.only_if(self.code.any(mask), skip));
        let outer = (self.mask.replace(mask), std::mem::replace(&mut self.has_diverged, true));
        write(self);
        (self.mask, self.has_diverged) = outer;
        skip.into_iter().for_each(|skip| self.code.continue_in(skip));
    }

    /// A loop, perhaps with a counter, a start and an end. It goes on while any lane does.
    fn repeat(&mut self, range: Option<(ValueId, Value<'c>, Value<'c>)>, body: &Block) {
        let code = self.code;
        let bounds_vary = range.is_some_and(|(_, start, end)| width_of(start).or(width_of(end)).is_some());
        let lanes_part = self.width > 1 && (bounds_vary || body.iter().any(Instruction::breaks));
        let live = lanes_part.then(|| code.local(self.mask_type(), 1));
        live.into_iter().for_each(|live| code.store(live, self.active(code.bool(true))));
        let counter = range.map(|(id, start, end)| (id, start, end, code.local(start.get_type(), 1)));
        counter.into_iter().for_each(|(_, start, _, place)| code.store(place, start));

        let (head, exit) = (code.block("loop"), code.block("done"));
        self.forget_written();
        code.continue_in(head);
        let mut goes_on = code.bool(true);
        if let Some((id, start, end, place)) = counter {
            let turn = code.load(start.get_type(), place);
            self.values[id.index()] = Some(turn);
            code.store(place, code.add(turn, code.int(1)));
            goes_on = code.compare(Comparison::Less, turn, end);
        }
        self.loops.push(OpenLoop { exit, live });
        if let Some(live) = live {
            let mask = code.logic(Logic::And, code.load(self.mask_type(), live), goes_on);
            code.store(live, mask);
            code.only_if(code.any(mask), exit);
            self.with_mask(mask, false, |translator| translator.block(body));
        } else {
            code.only_if(goes_on, exit);
            self.block(body);
        }
        self.loops.pop();
        code.jump(head);
        code.builder.position_at_end(exit);
    }

    fn leave_loop(&mut self) {
        let code = self.code;
        match self.loops.last().expect("`break` stands in a loop") {
            OpenLoop { live: Some(live), .. } => {
                let staying = code.not(self.active(code.bool(true)));
                code.store(*live, code.logic(Logic::And, code.load(self.mask_type(), *live), staying));
            }
            OpenLoop { exit, .. } => {
                code.jump(*exit);
                code.builder.position_at_end(code.block("unreachable"));
            }
        }
    }

    /// On failure, the first failing lane reports.
    fn check(&mut self, condition: ValueId, check: CheckId, details: [ValueId; 3]) {
        let (code, fails) = (self.code, self.code.not(self.value(condition)));
        let (fails, passed) = (if self.width > 1 { self.active(fails) } else { fails }, code.block("passed"));
        code.only_if(code.any(fails), passed);
        let lane = code.first_lane(fails);
        code.store(self.frame.record(0), code.int(check.0 as i32 + 1));
        for (position, detail) in (1..).zip(details) {
            code.store(self.frame.record(position * size_of::<i32>()), code.lane(self.value(detail), lane));
        }
        self.on_failure.map_or_else(|| code.finish_with(1), |target| code.jump(target));
        code.builder.position_at_end(passed);
    }

    fn request(&mut self, request: RequestId, details: [ValueId; 3]) {
        let code = self.code;
        let [first, second, element] = details.map(|detail| self.value(detail));
        let arguments = [code.parameter(3), code.int(request.0 as i32), first, second, element];
        let signature = code.context.i32_type().fn_type(&arguments.map(|argument| argument.get_type().into()), false);
        let call = code.builder.build_indirect_call(
            signature,
            code.parameter(2).into_pointer_value(),
            &arguments.map(Into::into),
            "",
        );
        self.stop_on_failure(built(call).try_as_basic_value().basic());
    }

    fn stop_on_failure(&self, status: Option<Value<'c>>) {
        let (code, status) = (self.code, status.expect("a call gives a status"));
        let done = code.block("done");
        code.only_if(code.compare(Comparison::NotEqual, status, code.int(0)), done);
        code.finish_with(1);
        code.builder.position_at_end(done);
    }
}
