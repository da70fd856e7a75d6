//! The product of a BCSR matrix and a vector. Rows differ in length, so the vectors here run along a block's rows
//! and not across elements. A row is loaded with stray words after it, in lanes that are never used.

mod half;

use inkwell::types::BasicTypeEnum;
use simc_engine::manifest::BufferId;
use simc_ir::loops::{Product, Type};

pub use self::half::by_halves;
use crate::code::{Code, Pointer, Value, vector_of};
use crate::functions::Frame;
use crate::shuffles::pieces;

/// The processor's own prefetcher starts too late on each page of the matrix.
const PREFETCH_BYTES: usize = 2048;

pub fn multiply<'c>(frame: &Frame<'_, 'c>, product: &Product, range: [Value<'c>; 2]) {
    let (code, rows) = (frame.code, Rows::new(frame, product));
    code.count(range.map(|bound| code.to_long(bound)), code.long(1), |row| rows.whole_row(row));
}

struct Rows<'a, 'c> {
    code: &'a Code<'a, 'c>,
    frame: &'a Frame<'a, 'c>,
    product: &'a Product,
    lanes: usize,
    wide: BasicTypeEnum<'c>,
    /// For each line of the current row of blocks, a sum for each of a block's columns.
    sums: Vec<Pointer<'c>>,
}

impl<'a, 'c> Rows<'a, 'c> {
    fn new(frame: &'a Frame<'a, 'c>, product: &'a Product) -> Self {
        let (code, lanes) = (frame.code, product.width.next_power_of_two());
        let wide = vector_of(code.scalar_type(Type::Real), lanes);
        Self { code, frame, product, lanes, wide, sums: (0..product.height).map(|_| code.local(wide, 1)).collect() }
    }

    fn whole_row(&self, row: Value<'c>) {
        self.clear_sums();
        self.code.count(self.bounds(row), self.code.long(1), |entry| {
            let words = self.product.height * self.product.width;
            let block = self.block(self.product.matrix, entry, words);
            self.prefetch(self.word(block, PREFETCH_BYTES / self.code.bytes_of(Type::Real)), words);
            self.add(&self.lines(block), self.factor(self.index(self.product.columns, entry)));
        });
        self.store_result(row, &self.totals());
    }

    fn clear_sums(&self) {
        self.sums.iter().for_each(|&sum| self.code.store(sum, self.wide.const_zero()));
    }

    /// The first entry of a row, and that of the next.
    fn bounds(&self, row: Value<'c>) -> [Value<'c>; 2] {
        [row, self.code.add(row, self.code.long(1))].map(|at| self.index(self.product.row_starts, at))
    }

    fn lines(&self, block: Pointer<'c>) -> Vec<Value<'c>> {
        let &Product { height, width, .. } = self.product;
        (0..height).map(|line| self.code.load(self.wide, self.word(block, line * width))).collect()
    }

    fn factor(&self, column: Value<'c>) -> Value<'c> {
        self.code.load(self.wide, self.block(self.product.vector, column, self.product.width))
    }

    fn add(&self, lines: &[Value<'c>], factor: Value<'c>) {
        let code = self.code;
        for (&sum, &line) in self.sums.iter().zip(lines) {
            code.store(sum, self.add_product(code.load(self.wide, sum), line, factor));
        }
    }

    /// Fused either everywhere or nowhere.
    fn add_product(&self, sum: Value<'c>, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        self.code.lanewise("llvm.fmuladd", [left, right, sum])
    }

    /// The row's block of the result, a vector at a time.
    fn totals(&self) -> Vec<Value<'c>> {
        let code = self.code;
        let total = |sums: &[Pointer<'c>]| {
            let sums: Vec<_> = sums.iter().map(|&sum| code.load(self.wide, sum)).collect();
            let columns = code.transpose(sums.into_iter().cycle().take(self.lanes).collect()).into_iter();
            columns.take(self.product.width).reduce(|total, column| code.add(total, column))
        };
        self.sums.chunks(self.lanes).filter_map(total).collect()
    }

    fn store_result(&self, row: Value<'c>, totals: &[Value<'c>]) {
        let (code, height) = (self.code, self.product.height);
        let result = self.block(self.product.result, row, height);
        for (first, &totals) in (0..height).step_by(self.lanes).zip(totals) {
            for (start, length) in pieces(self.lanes.min(height - first), self.lanes) {
                code.store(self.word(result, first + start), code.slice(totals, start, length));
            }
        }
    }

    /// Fetches as much as one block has.
    fn prefetch(&self, start: Pointer<'c>, words: usize) {
        let code = self.code;
        for line in 0..(words * code.bytes_of(Type::Real) + 32) / 64 {
            self.fetch(code.step(start, code.byte_type(), code.long(64 * line)));
        }
    }

    fn fetch(&self, place: Pointer<'c>) {
        let code = self.code;
        code.intrinsic("llvm.prefetch", &[code.pointer_type()], &[place.into(), code.int(0), code.int(3), code.int(1)]);
    }

    fn index(&self, table: BufferId, position: Value<'c>) -> Value<'c> {
        let int = self.code.scalar_type(Type::Int);
        self.code.to_long(self.code.load(int, self.code.step(self.frame.buffer(table), int, position)))
    }

    fn block(&self, buffer: BufferId, position: Value<'c>, words: usize) -> Pointer<'c> {
        let code = self.code;
        code.step(self.frame.buffer(buffer), code.scalar_type(Type::Real), code.multiply(position, code.long(words)))
    }

    fn word(&self, block: Pointer<'c>, word: usize) -> Pointer<'c> {
        self.code.step(block, self.code.scalar_type(Type::Real), self.code.long(word))
    }
}
