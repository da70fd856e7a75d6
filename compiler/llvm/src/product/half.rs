//! A range of rows of a product whose symmetric matrix is stored by halves.
//!
//! The rows' sums lie on the stack, padded to whole vectors. Rows ascend, so the earlier row that a block's mirror image
//! adds to is already there. Every term is added in the same order and the same way wherever the range starts and ends.
//!
//! Rows that are zero left of the diagonal are skipped. That would lose the NaN of zero times infinity, so a range that
//! meets a value which is not finite starts again and skips nothing.

use inkwell::values::BasicValue;
use simc_engine::manifest::{BufferId, PACKED_WORDS};
use simc_ir::loops::Type;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::Rows;
use crate::code::{Pointer, Value, built};

const LINE_BYTES: u32 = 64;
/// The blocks of later rows lie far apart, so each is fetched this many turns ahead.
const IMAGES_AHEAD: usize = 16;

pub fn multiply<'c>(rows: &Rows<'_, 'c>, live_rows: BufferId, [begin, end]: [Value<'c>; 2]) {
    let (code, one) = (rows.code, rows.code.long(1));
    let count = code.arithmetic(Arithmetic::Subtract, end, begin);
    let totals = built(code.builder.build_array_alloca(rows.wide, count.into_int_value(), ""));
    totals.as_instruction_value().into_iter().for_each(|alloca| _ = alloca.set_alignment(LINE_BYTES));
    let totals = code.step(totals, rows.wide, code.arithmetic(Arithmetic::Subtract, code.long(0), begin));
    let range = Range { rows, live_rows, begin, totals, doubt: code.local(rows.wide, 1) };

    let has_doubt = || {
        let doubt = code.load(rows.wide, range.doubt);
        code.any(code.compare(Comparison::NotEqual, doubt, doubt))
    };
    code.store(range.doubt, rows.wide.const_zero());
    code.count([code.long(0), code.long(2)], one, |attempt| {
        let is_careful = has_doubt();
        let is_first = code.compare(Comparison::Equal, attempt, code.long(0));
        code.when(code.logic(Logic::Or, is_first, is_careful), || {
            code.count([begin, end], one, |row| range.row(row, is_careful));
        });
    });
    range.add_later_images(rows.frame.record(0));
    code.when(has_doubt(), || _ = code.count([begin, end], one, |row| range.clear_if_empty(row)));

    // Each row overwrites the padding of the one before.
    let (last, total) = (code.arithmetic(Arithmetic::Subtract, end, one), |row| code.load(rows.wide, range.total(row)));
    code.count([begin, last], one, |row| {
        code.store(rows.block(rows.product.result, row, rows.product.height), total(row));
    });
    rows.store_result(last, &[total(last)]);
}

struct Range<'a, 'c> {
    rows: &'a Rows<'a, 'c>,
    live_rows: BufferId,
    begin: Value<'c>,
    /// Where the sum of the set's first row would be.
    totals: Pointer<'c>,
    /// Turns NaN when a factor that some row may have skipped is not finite.
    doubt: Pointer<'c>,
}

impl<'c> Range<'_, 'c> {
    fn row(&self, row: Value<'c>, is_careful: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        let own = rows.factor(row);
        self.suspect(own);
        // A sum that starts at +0 is never -0, so it does not show whether zeros were added to it.
        rows.clear_sums();
        rows.add(&rows.lines(row), own);

        let [start, end] = rows.bounds(row);
        let is_live = code.compare(Comparison::NotEqual, rows.index(self.live_rows, row), code.long(0));
        let multiply = || {
            let factors = self.spread(row);
            let inside = self.for_each_before_range([start, end], |entry, column| {
                rows.add(&self.lines(entry), rows.factor(column));
            });
            code.count([inside, end], code.long(1), |entry| {
                let (column, lines) = (rows.index(rows.product.columns, entry), self.lines(entry));
                rows.prefetch(self.block(entry), self.words());
                rows.add(&lines, rows.factor(column));
                self.add_image(&lines, &factors, column);
            });
        };
        let skip = || _ = self.for_each_before_range([start, end], |_, column| self.suspect(rows.factor(column)));
        code.either(code.logic(Logic::Or, is_live, is_careful), multiply, skip);
        code.store(self.total(row), rows.totals()[0]);
    }

    /// Visits a row's first entries, whose images belong to other ranges, and gives the entry after them.
    fn for_each_before_range(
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

    /// The list has their number, and then the entry, the row and the column of each.
    fn add_later_images(&self, list: Pointer<'c>) {
        let (code, int) = (self.rows.code, self.rows.code.scalar_type(Type::Int));
        let item = |at: Value<'c>| code.to_long(code.load(int, code.step(list, int, at)));
        let end = code.multiply(item(code.long(0)), code.long(3));
        code.count([code.long(1), end], code.long(3), |at| {
            let [entry, row, column, ahead] = [0, 1, 2, 3 * IMAGES_AHEAD].map(|it| item(code.add(at, code.long(it))));
            let last = self.words() - 1;
            for word in (0..last).step_by(LINE_BYTES as usize / code.bytes_of(Type::Real)).chain([last]) {
                self.rows.fetch(self.rows.word(self.block(ahead), word));
            }
            self.add_image(&self.lines(entry), &self.spread(row), column);
        });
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

    /// Those of a block below the diagonal.
    fn words(&self) -> usize {
        let product = self.rows.product;
        if product.packed { PACKED_WORDS } else { product.height * product.width }
    }

    fn block(&self, entry: Value<'c>) -> Pointer<'c> {
        let (rows, code, product) = (self.rows, self.rows.code, self.rows.product);
        // The diagonal's blocks come first, and are never packed.
        let diagonal = code.in_prologue(|| rows.index(product.row_starts, code.long(0)));
        let first = rows.block(product.matrix, diagonal, product.height * product.width - self.words());
        code.step(first, code.scalar_type(Type::Real), code.multiply(entry, code.long(self.words())))
    }

    fn lines(&self, entry: Value<'c>) -> Vec<Value<'c>> {
        let (rows, block) = (self.rows, self.block(entry));
        let load = |word| rows.code.load(rows.wide, rows.word(block, word));
        if !rows.product.packed {
            return (0..rows.product.height).map(|line| load(line * rows.product.width)).collect();
        }
        let top = load(0);
        vec![top, rows.code.shuffle(top, load(4), [1, 5, 3, 7].into_iter()), load(2)]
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
