//! One task of a product whose symmetric matrix is stored by halves. The engine's `sparsity/plan.rs` describes a task.
//!
//! The result's blocks are padded to whole vectors. Rows ascend, so the earlier row that a block's mirror image adds
//! to is already there. Every term is added in the same order and the same way wherever the task starts and ends.
//!
//! Skipping zeros would lose the NaN of zero times infinity. So the task reports any factor that is not finite, and the
//! engine then gives it a plan that skips nothing.

use simc_ir::loops::{Half, Product, Type};
use simc_types::typed::Comparison;

use super::Rows;
use crate::code::{Pointer, Value};
use crate::functions::Frame;

const LINE_BYTES: usize = 64;
/// The blocks of later rows lie far apart, so each is fetched this many turns ahead.
const IMAGES_AHEAD: usize = 16;
const DIAGONAL_BYTES_AHEAD: usize = 512;

pub fn by_halves(frame: &Frame, product: &Product, half: Half) {
    let (code, rows) = (frame.code, &Rows::new(frame, product));
    let (int, one) = (code.scalar_type(Type::Int), code.long(1));
    let item = |at| code.to_long(code.load(int, code.step(code.parameter(1).into_pointer_value(), int, at)));
    let after = |at, ints| code.add(at, code.long(ints));
    let list = |length| [after(length, 1), code.add(after(length, 1), item(length))];
    let [begin, end] = [0, 1].map(|at| item(code.long(at)));
    let task = Task { rows, half, begin, doubt: code.local(rows.wide, 1) };
    code.store(task.doubt, rows.wide.const_zero());

    let (stretches, next_row) = (list(code.long(2)), code.local(begin.get_type(), 1));
    code.store(next_row, begin);
    // These come from other threads' caches. Here the loads overlap, where in the rows each would be waited for.
    let foreign_rows = list(stretches[1]);
    code.count(foreign_rows, one, |at| task.suspect(rows.factor(item(at))));
    code.count(stretches, code.long(2), |at| {
        let (range, ahead) = ([code.load(begin.get_type(), next_row), item(at)], item(after(at, 1)));
        code.store(next_row, range[1]);
        code.either(
            code.compare(Comparison::NotEqual, ahead, code.long(0)),
            || {
                let prefetches = code.compare(Comparison::Greater, ahead, one);
                code.either(prefetches, || task.live_rows(range, Some(ahead)), || task.live_rows(range, None))
            },
            || _ = code.count(range, one, |row| task.skipped_row(row)),
        );
    });
    code.count(list(foreign_rows[1]), code.long(3), |at| {
        let [entry, row, column, ahead] = [0, 1, 2, 3 * IMAGES_AHEAD].map(|ints| item(after(at, ints)));
        task.fetch_block(ahead);
        task.add_image(&task.lines(entry), &task.spread(row), column);
    });

    let doubt = code.load(rows.wide, task.doubt);
    let has_doubt = code.any(code.compare(Comparison::NotEqual, doubt, doubt));
    let done = code.block("done");
    code.only_if(has_doubt, done);
    code.count([begin, end], one, |row| task.clear_if_empty(row));
    code.finish_with(1);
    code.builder.position_at_end(done);
}

struct Task<'a, 'c> {
    rows: &'a Rows<'a, 'c>,
    half: Half,
    begin: Value<'c>,
    /// Turns NaN when a factor that some row may have skipped is not finite.
    doubt: Pointer<'c>,
}

/// The locals that hold the next entry below the diagonal, and the address of its block.
#[derive(Clone, Copy)]
struct Cursor<'c> {
    entry: Pointer<'c>,
    block: Pointer<'c>,
}

impl<'c> Task<'_, 'c> {
    fn live_rows(&self, range: [Value<'c>; 2], words_ahead: Option<Value<'c>>) {
        let (rows, code) = (self.rows, self.rows.code);
        let first = rows.index(rows.product.row_starts, range[0]);
        let next = Cursor { entry: code.local(first.get_type(), 1), block: code.local(code.pointer_type(), 1) };
        code.store(next.entry, first);
        code.store(next.block, self.block(first).into());
        code.count(range, code.long(1), |row| self.live_row(row, next, words_ahead));
    }

    fn live_row(&self, row: Value<'c>, next: Cursor<'c>, words_ahead: Option<Value<'c>>) {
        let (rows, code, words) = (self.rows, self.rows.code, self.words()[1]);
        self.start_with_diagonal(row, words_ahead.is_some());
        let ([_, end], factors) = (rows.bounds(row), self.spread(row));
        let ahead = |block| words_ahead.map(|words| code.step(block, code.scalar_type(Type::Real), words));
        // Blocks that are a little longer than a cache line would otherwise miss some.
        if words * code.bytes_of(Type::Real) > LINE_BYTES
            && let Some(ahead) = ahead(code.load(code.pointer_type(), next.block).into_pointer_value())
        {
            rows.fetch(code.step(ahead, code.byte_type(), code.long(LINE_BYTES / 2)));
        }
        // The images of a row's first entries may belong to other tasks.
        for is_inside in [false, true] {
            let (head, exit) = (code.block("loop"), code.block("done"));
            code.continue_in(head);
            let entry = code.load(end.get_type(), next.entry);
            let column = rows.index(rows.product.columns, entry);
            if !is_inside {
                code.only_if(code.compare(Comparison::Less, column, self.begin), exit);
            }
            code.only_if(code.compare(Comparison::Less, entry, end), exit);
            let block = code.load(code.pointer_type(), next.block).into_pointer_value();
            let lines = self.lines_of(block, self.half.packing.below);
            ahead(block).into_iter().for_each(|ahead| rows.prefetch(ahead, words));
            rows.add(&lines, rows.factor(column));
            if is_inside {
                self.add_image(&lines, &factors, column);
            }
            code.store(next.entry, code.add(entry, code.long(1)));
            code.store(next.block, rows.word(block, words).into());
            code.jump(head);
            code.builder.position_at_end(exit);
        }
        code.store(self.total(row), rows.totals()[0]);
    }

    /// The engine has seen that its diagonal block is finite, so a factor of zero need not read that either.
    fn skipped_row(&self, row: Value<'c>) {
        let (rows, code, zeros) = (self.rows, self.rows.code, self.rows.wide.const_zero());
        let multiply = || {
            self.start_with_diagonal(row, true);
            code.store(self.total(row), rows.totals()[0]);
        };
        if !self.half.is_watched {
            return multiply();
        }
        let has_factor = code.any(code.compare(Comparison::NotEqual, rows.factor(row), zeros));
        code.either(has_factor, multiply, || code.store(self.total(row), zeros));
    }

    fn start_with_diagonal(&self, row: Value<'c>, prefetches: bool) {
        let (rows, own) = (self.rows, self.rows.factor(row));
        self.suspect(own);
        // A sum that starts at +0 is never -0, so it does not show whether zeros were added to it.
        rows.clear_sums();
        let [words, _] = self.words();
        let block = rows.block(rows.product.matrix, row, words);
        if prefetches {
            rows.prefetch(rows.word(block, DIAGONAL_BYTES_AHEAD / rows.code.bytes_of(Type::Real)), words);
        }
        rows.add(&self.lines_of(block, self.half.packing.diagonal), own);
    }

    fn fetch_block(&self, entry: Value<'c>) {
        let (rows, last) = (self.rows, self.words()[1] - 1);
        for word in (0..last).step_by(LINE_BYTES / rows.code.bytes_of(Type::Real)).chain([last]) {
            rows.fetch(rows.word(self.block(entry), word));
        }
    }

    fn add_image(&self, lines: &[Value<'c>], factors: &[Value<'c>], column: Value<'c>) {
        let (rows, code, total) = (self.rows, self.rows.code, self.total(column));
        let add = |sum, (&line, &factor)| rows.add_product(sum, line, factor);
        code.store(total, lines.iter().zip(factors).fold(code.load(rows.wide, total), add));
    }

    /// Each component of a block of the vector, in all lanes.
    fn spread(&self, row: Value<'c>) -> Vec<Value<'c>> {
        let (rows, code) = (self.rows, self.rows.code);
        let block = rows.block(rows.product.vector, row, rows.product.width);
        let word = |word| code.splat(code.load(code.scalar_type(Type::Real), rows.word(block, word)), rows.lanes);
        (0..rows.product.width).map(word).collect()
    }

    /// Those of a block on the diagonal, and of one below it.
    fn words(&self) -> [usize; 2] {
        self.half.packing.words(self.rows.product.height * self.rows.product.width)
    }

    /// One below the diagonal. Those on it come first.
    fn block(&self, entry: Value<'c>) -> Pointer<'c> {
        let (rows, code, [diagonal, below]) = (self.rows, self.rows.code, self.words());
        let count = code.in_prologue(|| rows.index(rows.product.row_starts, code.long(0)));
        let first = rows.block(rows.product.matrix, count, diagonal.wrapping_sub(below));
        code.step(first, code.scalar_type(Type::Real), code.multiply(entry, code.long(below)))
    }

    fn lines(&self, entry: Value<'c>) -> Vec<Value<'c>> {
        self.lines_of(self.block(entry), self.half.packing.below)
    }

    fn lines_of(&self, block: Pointer<'c>, is_packed: bool) -> Vec<Value<'c>> {
        let rows = self.rows;
        if !is_packed {
            return rows.lines(block);
        }
        let [top, bottom, end] = [0, 2, 4].map(|word| rows.code.load(rows.wide, rows.word(block, word)));
        vec![top, rows.code.shuffle(top, end, [1, 5, 3, 7].into_iter()), bottom]
    }

    /// A row with no entry has a zero block in the place of its diagonal, which must not make a NaN either.
    fn clear_if_empty(&self, row: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        let is_empty = code.compare(Comparison::Less, rows.index(rows.product.columns, row), code.long(0));
        code.when(is_empty, || code.store(self.total(row), rows.wide.const_zero()));
    }

    fn suspect(&self, factor: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        code.store(self.doubt, rows.add_product(code.load(rows.wide, self.doubt), factor, rows.wide.const_zero()));
    }

    fn total(&self, row: Value<'c>) -> Pointer<'c> {
        self.rows.block(self.rows.product.result, row, self.rows.lanes)
    }
}
