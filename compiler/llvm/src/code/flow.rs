//! Blocks, branches and loops. Their conditions are scalars.

use inkwell::basic_block::BasicBlock;
use inkwell::context::Context;
use simc_types::typed::Comparison;

use super::{Code, Value, built};

impl<'c> Code<'_, 'c> {
    pub fn block(&self, name: &str) -> BasicBlock<'c> {
        self.context.append_basic_block(self.function, name)
    }

    /// Jumps to a block and goes on writing there.
    pub fn continue_in(&self, block: BasicBlock<'c>) {
        self.jump(block);
        self.builder.position_at_end(block);
    }

    pub fn jump(&self, block: BasicBlock<'c>) {
        built(self.builder.build_unconditional_branch(block));
    }

    /// What is written next runs if the condition holds; otherwise control goes to `skip`.
    pub fn only_if(&self, condition: Value<'c>, skip: BasicBlock<'c>) {
        let next = self.block("then");
        built(self.builder.build_conditional_branch(condition.into_int_value(), next, skip));
        self.builder.position_at_end(next);
    }

    pub fn when(&self, condition: Value<'c>, body: impl FnOnce()) {
        let skip = self.block("skip");
        self.only_if(condition, skip);
        body();
        self.continue_in(skip);
    }

    pub fn either(&self, condition: Value<'c>, then: impl FnOnce(), otherwise: impl FnOnce()) {
        let (other, join) = (self.block("else"), self.block("join"));
        self.only_if(condition, other);
        then();
        self.jump(join);
        self.builder.position_at_end(other);
        otherwise();
        self.continue_in(join);
    }

    /// As `either`, with the first branch kept out of the way of the second.
    pub fn rarely(&self, condition: Value<'c>, then: impl FnOnce(), otherwise: impl FnOnce()) {
        let (rare, usual, join) = (self.block("rare"), self.block("usual"), self.block("join"));
        mark_rare(self.context, built(self.builder.build_conditional_branch(condition.into_int_value(), rare, usual)));
        self.builder.position_at_end(rare);
        then();
        self.jump(join);
        self.builder.position_at_end(usual);
        otherwise();
        self.continue_in(join);
    }

    /// Runs `body` for `start`, `start + step`, ... while below `end`, and gives the first value not run.
    pub fn count(&self, [start, end]: [Value<'c>; 2], step: Value<'c>, body: impl FnOnce(Value<'c>)) -> Value<'c> {
        let (counter, head, exit) = (self.local(start.get_type(), 1), self.block("loop"), self.block("done"));
        self.store(counter, start);
        self.continue_in(head);
        let turn = self.load(start.get_type(), counter);
        self.only_if(self.compare(Comparison::Less, turn, end), exit);
        body(turn);
        self.store(counter, self.add(turn, step));
        self.jump(head);
        self.builder.position_at_end(exit);
        turn
    }

    pub fn finish_with(&self, status: i32) {
        built(self.builder.build_return(Some(&self.int(status))));
    }
}

fn mark_rare<'c>(context: &'c Context, branch: inkwell::values::InstructionValue<'c>) {
    let [seldom, often] = [1, 2000].map(|weight| context.i32_type().const_int(weight, false).into());
    let weights = context.metadata_node(&[context.metadata_string("branch_weights").into(), seldom, often]);
    let _ = branch.set_metadata(weights, context.get_kind_id("prof"));
}
