//! One task of a product whose symmetric matrix is stored by halves. The engine's `sparsity/plan.rs` describes a task.
//!
//! The rows' sums are padded to whole vectors. Rows ascend, so the earlier row that a block's mirror image adds to is
//! already there. Every term is added in the same order and the same way wherever the task starts and ends.
//!
//! Skipping zeros would lose the NaN of zero times infinity. So the task reports any factor that is not finite, and the
//! engine then gives it a plan that skips nothing.

use simc_ir::loops::{Half, Product, Type};
use simc_types::typed::{Arithmetic, Comparison};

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
    let before = code.arithmetic(Arithmetic::Subtract, code.long(0), begin);
    let totals = code.step(code.parameter(2).into_pointer_value(), rows.wide, before);
    let task = Task { rows, half, begin, totals, doubt: code.local(rows.wide, 1) };
    code.store(task.doubt, rows.wide.const_zero());

    let (stretches, next_row) = (list(code.long(2)), code.local(begin.get_type(), 1));
    code.store(next_row, begin);
    code.count(stretches, code.long(2), |at| {
        let (range, ahead) = ([code.load(begin.get_type(), next_row), item(at)], item(after(at, 1)));
        code.store(next_row, range[1]);
        code.either(
            code.compare(Comparison::NotEqual, ahead, code.long(0)),
            || _ = code.count(range, one, |row| task.live_row(row, ahead)),
            || _ = code.count(range, one, |row| task.skipped_row(row)),
        );
    });
    let suspects = list(stretches[1]);
    code.count(suspects, one, |at| task.suspect(rows.factor(item(at))));
    code.count(list(suspects[1]), code.long(3), |at| {
        let [entry, row, column, ahead] = [0, 1, 2, 3 * IMAGES_AHEAD].map(|ints| item(after(at, ints)));
        task.fetch_block(ahead);
        task.add_image(&task.lines(entry), &task.spread(row), column);
    });

    let doubt = code.load(rows.wide, task.doubt);
    let has_doubt = code.any(code.compare(Comparison::NotEqual, doubt, doubt));
    code.when(has_doubt, || _ = code.count([begin, end], one, |row| task.clear_if_empty(row)));
    task.store_results([begin, end]);
    let done = code.block("done");
    code.only_if(has_doubt, done);
    code.finish_with(1);
    code.builder.position_at_end(done);
}

struct Task<'a, 'c> {
    rows: &'a Rows<'a, 'c>,
    half: Half,
    begin: Value<'c>,
    /// Where the sum of the set's first row would be.
    totals: Pointer<'c>,
    /// Turns NaN when a factor that some row may have skipped is not finite.
    doubt: Pointer<'c>,
}

impl<'c> Task<'_, 'c> {
    fn live_row(&self, row: Value<'c>, words_ahead: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        self.start_with_diagonal(row);
        let ([start, end], factors) = (rows.bounds(row), self.spread(row));
        let ahead = |entry| code.step(self.block(entry), code.scalar_type(Type::Real), words_ahead);
        let prefetch = |entry| rows.prefetch(ahead(entry), self.words()[1]);
        // Blocks that are a little longer than a cache line would otherwise miss some.
        if self.words()[1] * code.bytes_of(Type::Real) > LINE_BYTES {
            rows.fetch(code.step(ahead(start), code.byte_type(), code.long(LINE_BYTES / 2)));
        }
        let inside = self.for_each_before_task([start, end], |entry, column| {
            prefetch(entry);
            rows.add(&self.lines(entry), rows.factor(column));
        });
        code.count([inside, end], code.long(1), |entry| {
            let (column, lines) = (rows.index(rows.product.columns, entry), self.lines(entry));
            prefetch(entry);
            rows.add(&lines, rows.factor(column));
            self.add_image(&lines, &factors, column);
        });
        code.store(self.total(row), rows.totals()[0]);
    }

    /// The engine has seen that its diagonal block is finite, so a factor of zero need not read that either.
    fn skipped_row(&self, row: Value<'c>) {
        let (rows, code, zeros) = (self.rows, self.rows.code, self.rows.wide.const_zero());
        let multiply = || {
            self.start_with_diagonal(row);
            code.store(self.total(row), rows.totals()[0]);
        };
        if !self.half.is_watched {
            return multiply();
        }
        let has_factor = code.any(code.compare(Comparison::NotEqual, rows.factor(row), zeros));
        code.either(has_factor, multiply, || code.store(self.total(row), zeros));
    }

    fn start_with_diagonal(&self, row: Value<'c>) {
        let (rows, own) = (self.rows, self.rows.factor(row));
        self.suspect(own);
        // A sum that starts at +0 is never -0, so it does not show whether zeros were added to it.
        rows.clear_sums();
        let [words, _] = self.words();
        let block = rows.block(rows.product.matrix, row, words);
        rows.prefetch(rows.word(block, DIAGONAL_BYTES_AHEAD / rows.code.bytes_of(Type::Real)), words);
        rows.add(&self.lines_of(block, self.half.packing.diagonal), own);
    }

    /// Each row overwrites the padding of the one before.
    fn store_results(&self, [begin, end]: [Value<'c>; 2]) {
        let (rows, code) = (self.rows, self.rows.code);
        let (last, total) =
            (code.arithmetic(Arithmetic::Subtract, end, code.long(1)), |row| code.load(rows.wide, self.total(row)));
        code.count([begin, last], code.long(1), |row| {
            code.store(rows.block(rows.product.result, row, rows.product.height), total(row));
        });
        rows.store_result(last, &[total(last)]);
    }

    /// Visits a row's first entries, whose images belong to other tasks, and gives the entry after them.
    fn for_each_before_task(
        &self,
        [start, end]: [Value<'c>; 2],
        visit: impl FnOnce(Value<'c>, Value<'c>),
    ) -> Value<'c> {
        let (rows, code) = (self.rows, self.rows.code);
        let (next, head, exit) = (code.local(start.get_type(), 1), code.block("loop"), code.block("done"));
        code.store(next, start);
        code.continue_in(head);
        let entry = code.load(start.get_type(), next);
        let column = rows.index(rows.product.columns, entry);
        code.only_if(code.compare(Comparison::Less, column, self.begin), exit);
        code.only_if(code.compare(Comparison::Less, entry, end), exit);
        visit(entry, column);
        code.store(next, code.add(entry, code.long(1)));
        code.jump(head);
        code.builder.position_at_end(exit);
        entry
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
        self.rows.code.step(self.totals, self.rows.wide, row)
    }
}
