//! The product of a BCSR matrix and a vector. Rows differ in length, so the vectors here run along a block's rows
//! and not across elements. A row is loaded with stray words after it, in lanes that are never used.

use simc_engine::manifest::BufferId;
use simc_ir::loops::{Product, Type};
use simc_types::typed::Arithmetic;

use crate::code::{Code, Pointer, Value, vector_of};
use crate::functions::Frame;
use crate::shuffles::pieces;

/// The processor's own prefetcher starts too late on each page of the matrix.
const PREFETCH_BYTES: usize = 2048;

pub fn multiply<'c>(frame: &Frame<'_, 'c>, product: &Product, [begin, end]: [Value<'c>; 2]) {
    let code = frame.code;
    let rows = Rows { code, frame, product, begin: code.to_long(begin), lanes: product.width.next_power_of_two() };
    code.count([rows.begin, code.to_long(end)], code.long(1), |row| rows.row(row));
}

struct Rows<'a, 'c> {
    code: &'a Code<'a, 'c>,
    frame: &'a Frame<'a, 'c>,
    product: &'a Product,
    begin: Value<'c>,
    lanes: usize,
}

impl<'c> Rows<'_, 'c> {
    fn row(&self, row: Value<'c>) {
        let (code, &Product { height, width, .. }) = (self.code, self.product);
        let (real, wide) = (code.scalar_type(Type::Real), vector_of(code.scalar_type(Type::Real), self.lanes));
        let sums: Vec<Pointer> = (0..height).map(|_| code.local(wide, 1)).collect();
        sums.iter().for_each(|&sum| code.store(sum, wide.const_zero()));
        let own = self.product.symmetric.then(|| {
            let block = self.block(self.product.vector, row, width);
            (0..width).map(|word| code.load(real, self.word(block, word))).collect::<Vec<_>>()
        });
        let bounds = [row, code.add(row, code.long(1))].map(|at| self.index(self.product.row_starts, at));
        code.count(bounds, code.long(1), |entry| {
            let (column, block) =
                (self.index(self.product.columns, entry), self.block(self.product.matrix, entry, height * width));
            self.prefetch(block);
            let factor = code.load(wide, self.block(self.product.vector, column, width));
            let lines: Vec<Value> = (0..height).map(|line| code.load(wide, self.word(block, line * width))).collect();
            for (&sum, &line) in sums.iter().zip(&lines) {
                code.store(sum, code.add(code.load(wide, sum), code.multiply(line, factor)));
            }
            if let Some(own) = &own {
                self.add_mirror_image(row, column, &lines, own);
            }
        });
        self.store_totals(row, &sums.iter().map(|&sum| code.load(wide, sum)).collect::<Vec<_>>());
    }

    /// Rows ascend, so an earlier row of the task is already stored and can be added to.
    fn add_mirror_image(&self, row: Value<'c>, column: Value<'c>, lines: &[Value<'c>], own: &[Value<'c>]) {
        let (code, width) = (self.code, self.product.width);
        let terms = lines.iter().zip(own).map(|(&line, &factor)| code.multiply(line, factor));
        let image = terms.reduce(|sum, term| code.add(sum, term)).expect("a block has a row");
        let [rank, limit] = [column, row].map(|at| code.arithmetic(Arithmetic::Subtract, at, self.begin));
        // Other blocks add to a scrap, which costs less than a branch that cannot be predicted.
        let scrap = code.local(image.get_type(), 1);
        code.in_prologue(|| code.store(scrap, image.get_type().const_zero()));
        let target = self.block(self.product.result, column, width);
        let target = code.select_unpredictably(code.is_below(rank, limit), target, scrap);
        for (start, length) in pieces(width, self.lanes) {
            let (piece, place) = (code.slice(image, start, length), self.word(target, start));
            code.store(place, code.add(code.load(piece.get_type(), place), piece));
        }
    }

    fn store_totals(&self, row: Value<'c>, sums: &[Value<'c>]) {
        let code = self.code;
        let result = self.block(self.product.result, row, sums.len());
        for (group, sums) in sums.chunks(self.lanes).enumerate() {
            let square = sums.iter().copied().cycle().take(self.lanes).collect();
            let columns = code.transpose(square).into_iter().take(self.product.width);
            let totals = columns.reduce(|total, column| code.add(total, column)).expect("a block has a column");
            for (start, length) in pieces(sums.len(), self.lanes) {
                code.store(self.word(result, group * self.lanes + start), code.slice(totals, start, length));
            }
        }
    }

    fn prefetch(&self, block: Pointer<'c>) {
        let code = self.code;
        let bytes = self.product.height * self.product.width * code.bytes_of(Type::Real);
        for line in 0..(bytes + 32) / 64 {
            let ahead = code.step(block, code.context.i8_type().into(), code.long(PREFETCH_BYTES + 64 * line));
            code.intrinsic(
                "llvm.prefetch",
                &[code.pointer_type()],
                &[ahead.into(), code.int(0), code.int(3), code.int(1)],
            );
        }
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
