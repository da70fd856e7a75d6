//! One chunk's rows of a product whose symmetric matrix is stored by halves.
//!
//! The chunk's parts of the vector and of the result lie side by side on the stack, padded to whole vectors, so that a
//! block and its mirror image need one address. Rows ascend, so the earlier row that an image adds to is already there.
//!
//! Rows that are zero off the diagonal are skipped. That would lose the NaN of zero times infinity, so a chunk that
//! meets a value which is not finite starts again and skips nothing.

use inkwell::values::BasicValue;
use simc_engine::manifest::BufferId;
use simc_ir::loops::Type;
use simc_types::typed::{Arithmetic, Comparison, Logic};

use super::Rows;
use crate::code::{Pointer, Value, built};

const LINE_BYTES: u32 = 64;

pub fn multiply<'c>(rows: &Rows<'_, 'c>, live_rows: BufferId, [begin, end]: [Value<'c>; 2]) {
    let (code, pair) = (rows.code, rows.wide.into_vector_type().array_type(2));
    let count = code.arithmetic(Arithmetic::Subtract, end, begin);
    let pairs = built(code.builder.build_array_alloca(pair, count.into_int_value(), ""));
    pairs.as_instruction_value().into_iter().for_each(|alloca| _ = alloca.set_alignment(LINE_BYTES));
    let pairs = code.step(pairs, pair.into(), code.arithmetic(Arithmetic::Subtract, code.long(0), begin));
    let chunk = Chunk { rows, live_rows, pairs, doubt: code.local(rows.wide, 1) };

    let has_doubt = || {
        let doubt = code.load(rows.wide, chunk.doubt);
        code.any(code.compare(Comparison::NotEqual, doubt, doubt))
    };
    code.store(chunk.doubt, rows.wide.const_zero());
    code.count([code.long(0), code.long(2)], code.long(1), |attempt| {
        let is_careful = has_doubt();
        let is_first = code.compare(Comparison::Equal, attempt, code.long(0));
        code.when(code.logic(Logic::Or, is_first, is_careful), || {
            code.count([begin, end], code.long(1), |row| chunk.row(row, is_careful));
        });
    });
    code.when(has_doubt(), || _ = code.count([begin, end], code.long(1), |row| chunk.clear_if_empty(row)));
    code.count([begin, end], code.long(1), |row| rows.store_result(row, &[code.load(rows.wide, chunk.pair(row)[1])]));
}

struct Chunk<'a, 'c> {
    rows: &'a Rows<'a, 'c>,
    live_rows: BufferId,
    /// Where the pair of the set's first row would be.
    pairs: Pointer<'c>,
    /// Turns NaN when a factor that some row may have skipped is not finite.
    doubt: Pointer<'c>,
}

impl<'c> Chunk<'_, 'c> {
    fn row(&self, row: Value<'c>, is_careful: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        let (own, [kept_factor, total]) = (rows.factor(row), self.pair(row));
        code.store(kept_factor, own);
        self.suspect(own);
        rows.sums.iter().zip(rows.lines(row)).for_each(|(&sum, line)| code.store(sum, code.multiply(line, own)));

        let inner = code.multiply(row, code.long(2));
        let outer = code.add(inner, code.long(1));
        let is_live = code.compare(Comparison::NotEqual, rows.index(self.live_rows, row), code.long(0));
        let (skipped, done) = (code.block("skipped"), code.block("done"));
        code.only_if(code.logic(Logic::Or, is_live, is_careful), skipped);
        self.add_inner_blocks(row, inner);
        rows.for_each_entry(outer, |entry, column| rows.add(&rows.lines(entry), rows.factor(column)));
        code.jump(done);
        code.builder.position_at_end(skipped);
        rows.for_each_entry(outer, |_, column| self.suspect(rows.factor(column)));
        code.continue_in(done);
        code.store(total, rows.totals()[0]);
    }

    fn add_inner_blocks(&self, row: Value<'c>, list: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        let block = rows.block(rows.product.vector, row, rows.product.width);
        let word = |word| code.splat(code.load(code.scalar_type(Type::Real), rows.word(block, word)), rows.lanes);
        let own: Vec<Value> = (0..rows.product.width).map(word).collect();
        rows.for_each_entry(list, |entry, column| {
            let (lines, [factor, total]) = (rows.lines(entry), self.pair(column));
            rows.add(&lines, code.load(rows.wide, factor));
            let terms = lines.iter().zip(&own).map(|(&line, &factor)| code.multiply(line, factor));
            code.store(total, terms.fold(code.load(rows.wide, total), |sum, term| code.add(sum, term)));
        });
    }

    /// A row with no entry has a zero block in the place of its diagonal, which must not make a NaN either.
    fn clear_if_empty(&self, row: Value<'c>) {
        let (rows, code) = (self.rows, self.rows.code);
        let is_empty = code.compare(Comparison::Less, rows.index(rows.product.columns, row), code.long(0));
        code.when(is_empty, || code.store(self.pair(row)[1], rows.wide.const_zero()));
    }

    fn suspect(&self, factor: Value<'c>) {
        let (code, wide) = (self.rows.code, self.rows.wide);
        code.store(self.doubt, code.add(code.load(wide, self.doubt), code.multiply(factor, wide.const_zero())));
    }

    /// The places of a row's block of the vector, and of the result.
    fn pair(&self, row: Value<'c>) -> [Pointer<'c>; 2] {
        let (code, wide) = (self.rows.code, self.rows.wide);
        let first = code.step(self.pairs, wide, code.multiply(row, code.long(2)));
        [first, code.step(first, wide, code.long(1))]
    }
}
