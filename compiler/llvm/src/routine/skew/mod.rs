//! Spreads the loads for the next vector of edges, and the updates of the one before, through the present one's work.
//!
//! That work is one long chain from the endpoints and back, too long for the processor to see past. Loads, arithmetic
//! and stores have units of their own, which all stay busy this way.

mod plan;

use std::collections::HashMap;
use std::ops::Range;

use simc_ir::loops::{Type, ValueId};
use simc_types::typed::{Arithmetic, Comparison};

use self::plan::{Chore, EarlyLoad, LateUpdate, Skew, computed_by};
use super::Translator;
use super::listed::Listed;
use crate::code::{Pointer, Value, vector_of};

/// One turn of the loop.
struct Pass<'s, 'a, 'c> {
    skew: &'s Skew<'a, 'c>,
    chores: Vec<Vec<Chore>>,
    /// The last step that names each value.
    last_uses: HashMap<ValueId, usize>,
    /// For each update of the vector before: whether it is due, and its words.
    waiting: Vec<(Value<'c>, Vec<Value<'c>>)>,
    previous: Value<'c>,
    next: Value<'c>,
}

impl<'a, 'c> Translator<'a, 'c> {
    pub(super) fn skewed(&mut self, skew: &Skew<'a, 'c>, [begin, end]: [Value<'c>; 2]) {
        let (code, width) = (self.code, self.code.long(self.width));
        let less = |value, amount| code.arithmetic(Arithmetic::Subtract, value, amount);
        code.when(code.compare(Comparison::Less, begin, end), || {
            skew.updates.iter().for_each(|late| code.store(late.is_due, code.bool(false)));
            skew.loads.iter().for_each(|load| self.load_early(load, begin));
            let past = code.count([begin, end], width, |first| {
                let (remaining, next) = (less(end, first), code.add(first, width));
                (self.first, self.remaining) = (first, Some(remaining));
                self.mask = Some(code.lanes_below(remaining, self.width));
                let next = code.select(code.compare(Comparison::Less, next, end), next, first);
                self.skewed_vector(skew, [less(first, width), next]);
            });
            self.first = less(past, width);
            (self.remaining, self.mask) = (Some(less(end, self.first)), None);
            for late in &skew.updates {
                let (is_due, words) = self.take_waiting(late);
                code.when(is_due, || self.update_listed(late.listed, &words, late.combine));
            }
        });
    }

    fn skewed_vector(&mut self, skew: &Skew<'a, 'c>, [previous, next]: [Value<'c>; 2]) {
        for load in &skew.loads {
            let words: Vec<_> = load.words.iter().map(|&(word, room)| (word, self.held(load.listed, room))).collect();
            self.gathered.extend(words);
        }
        self.list_lines_ahead();
        let uses = |(step, instruction)| self.routine.operands(instruction).into_iter().map(move |value| (value, step));
        let pass = Pass {
            skew,
            chores: skew.chores(self.lines_ahead.len(), self.routine),
            last_uses: skew.steps.iter().copied().enumerate().flat_map(uses).collect(),
            waiting: skew.updates.iter().map(|late| self.take_waiting(late)).collect(),
            previous,
            next,
        };
        let Some((condition, guarded)) = &skew.guard else { return self.steps(&pass, 0..skew.steps.len()) };
        self.steps(&pass, 0..guarded.start);
        self.guarded_steps(&pass, self.active(self.value(*condition)), guarded.clone());
        self.steps(&pass, guarded.end..skew.steps.len());
    }

    /// Their chores are done even if no lane is active.
    fn guarded_steps(&mut self, pass: &Pass<'_, 'a, 'c>, mask: Value<'c>, steps: Range<usize>) {
        let (code, lines_ahead) = (self.code, self.lines_ahead.clone());
        let (idle, join) = (code.block("idle"), code.block("join"));
        code.only_if(code.any(mask), idle);
        self.with_mask(mask, false, |translator| translator.scoped(|translator| translator.steps(pass, steps.clone())));
        code.jump(join);
        code.builder.position_at_end(idle);
        self.lines_ahead = lines_ahead;
        pass.chores[steps].iter().flatten().for_each(|&chore| self.chore(pass, chore));
        code.continue_in(join);
    }

    fn steps(&mut self, pass: &Pass<'_, 'a, 'c>, steps: Range<usize>) {
        let (code, Pass { skew, chores, last_uses, .. }, mut unsettled) = (self.code, pass, Vec::new());
        for step in steps {
            match skew.updates.iter().find(|late| late.step == step) {
                Some(late) => self.put_off(late),
                None => self.instruction(skew.steps[step]),
            }
            unsettled.extend(computed_by(skew.steps[step], self.routine));
            if chores[step].iter().any(|chore| !matches!(chore, Chore::Prefetch)) {
                let live = unsettled.drain(..).filter(|value| last_uses.get(value).is_some_and(|&last| last > step));
                live.for_each(|value| code.settle(self.value(value)));
            }
            chores[step].iter().for_each(|&chore| self.chore(pass, chore));
        }
    }

    fn chore(&mut self, pass: &Pass<'_, 'a, 'c>, chore: Chore) {
        match chore {
            Chore::Load(rank) => self.load_early(&pass.skew.loads[rank], pass.next),
            // A vector that has another after it is full.
            Chore::Update(rank) => {
                let (late, (is_due, words)) = (&pass.skew.updates[rank], &pass.waiting[rank]);
                let block = |lane| self.listed_place(late.listed, pass.previous, self.code.long(lane));
                self.code.when(*is_due, || self.write_lanes(&block, words, Some(late.combine)));
            }
            Chore::Prefetch => self.ask_for_lines(1),
        }
    }

    fn load_early(&self, load: &EarlyLoad<'c>, first: Value<'c>) {
        let block = |lane| self.listed_place(load.listed, first, self.code.long(lane));
        let words = self.code.gather_at(self.frame.stored_type(load.listed.buffer), self.width, &block, load.count);
        load.words.iter().for_each(|&(word, room)| self.hold(words[word.displacement - load.start.displacement], room));
    }

    fn put_off(&self, late: &LateUpdate<'c>) {
        for &(value, room) in &late.words {
            self.hold(self.or_idle(self.code.splat(self.value(value), self.width), late.listed, late.combine), room);
        }
        self.code.store(late.is_due, self.code.bool(true));
    }

    /// Whether the update is due, and its words. Clearing those frees their registers.
    fn take_waiting(&self, late: &LateUpdate<'c>) -> (Value<'c>, Vec<Value<'c>>) {
        let (code, is_due) = (self.code, self.code.load(self.code.scalar_type(Type::Bool), late.is_due));
        let words: Vec<_> = late.words.iter().map(|&(_, room)| self.held(late.listed, room)).collect();
        late.words.iter().for_each(|&(_, room)| code.store(room, words[0].get_type().const_zero()));
        code.store(late.is_due, code.bool(false));
        (is_due, words)
    }

    fn hold(&self, word: Value<'c>, room: Pointer<'c>) {
        self.code.settle(word);
        self.code.store(room, word);
    }

    fn held(&self, listed: Listed, room: Pointer<'c>) -> Value<'c> {
        self.code.load(vector_of(self.frame.stored_type(listed.buffer), self.width), room)
    }
}
