//! The product of a BCSR matrix and a vector.
//!
//! A team of lanes shares a row, and reads several of its blocks at once: neighbouring lanes take neighbouring words.
//! A lane keeps its place within a block, so it has one sum, and shuffles add these up at the end of the row.

use simc_engine::manifest::BufferId;
use simc_ir::loops::{Product, Type};
use simc_types::typed::{Comparison, Logic};

use super::threads::{THREADS, WARP};
use crate::code::{Code, Pointer, Value};
use crate::functions::Frame;

/// A team has lanes for this many blocks if a warp has. More would mostly idle on a mesh's short rows.
const BLOCKS_AT_ONCE: usize = 4;

pub fn multiply<'c>(frame: &Frame<'_, 'c>, product: &Product, [begin, end]: [Value<'c>; 2]) {
    let (code, shape) = (frame.code, Shape::of(product));
    let [team, member] = code.group_and_rank(code.thread_number(), shape.team);
    let [block, word] = code.group_and_rank(member, shape.lines * product.width);
    let [line, column] = code.group_and_rank(word, product.width);
    let lane = Lane { code, frame, product, shape, block, line, column };
    // A team with no row goes through the motions, because its warp shuffles as one.
    code.count([begin, end], code.int((THREADS / shape.team) as i32), |first| {
        let row = code.add(first, team);
        lane.row(row, code.compare(Comparison::Less, row, end));
    });
}

#[derive(Clone, Copy)]
struct Shape {
    /// The lanes of a team, a power of two.
    team: usize,
    /// The blocks that it reads at once, and how many lines of each.
    blocks: usize,
    lines: usize,
    /// A block with more words than a warp has lanes is read in several parts.
    parts: usize,
}

impl Shape {
    fn of(&Product { height, width, .. }: &Product) -> Self {
        let parts = height.div_ceil(WARP / width);
        let lines = height.div_ceil(parts);
        let team = (BLOCKS_AT_ONCE * lines * width).next_power_of_two().min(WARP);
        Self { team, blocks: team / (lines * width), lines, parts }
    }
}

struct Lane<'a, 'c> {
    code: &'a Code<'a, 'c>,
    frame: &'a Frame<'a, 'c>,
    product: &'a Product,
    shape: Shape,
    /// Which of the blocks that are read at once is this lane's, and its place in the first part of that.
    block: Value<'c>,
    line: Value<'c>,
    column: Value<'c>,
}

impl<'c> Lane<'_, 'c> {
    fn row(&self, row: Value<'c>, exists: Value<'c>) {
        let (code, &Product { result, height, width, .. }) = (self.code, self.product);
        let (real, add) = (code.scalar_type(Type::Real), |left, right| code.add(left, right));
        let sums: Vec<Pointer> = (0..self.shape.parts).map(|_| code.local(real, 1)).collect();
        sums.iter().for_each(|&sum| code.store(sum, code.real(0.0)));
        let has_block = code.is_below(self.block, code.int(self.shape.blocks as i32));
        code.when(code.logic(Logic::And, exists, has_block), || self.add_blocks(row, &sums));

        let is_first = code.not(code.is_nonzero(code.logic(Logic::Or, self.block, self.column)));
        for (part, &sum) in sums.iter().enumerate() {
            let across_blocks = (self.shape.blocks, self.shape.lines * width);
            let total = code.fold_in_warp(code.load(real, sum), self.block, across_blocks, add);
            let total = code.fold_in_warp(total, self.column, (width, 1), add);
            code.when(code.logic(Logic::And, exists, is_first), || {
                self.with_line(part, |line| code.store(self.word(result, row, height, line), total))
            });
        }
    }

    fn add_blocks(&self, row: Value<'c>, sums: &[Pointer<'c>]) {
        let (code, &Product { matrix, row_starts, columns, vector, height, width, .. }) = (self.code, self.product);
        let (real, int) = (code.scalar_type(Type::Real), code.scalar_type(Type::Int));
        let index = |table, position| code.load(int, code.step(self.frame.buffer(table), int, position));
        let entries = [code.add(index(row_starts, row), self.block), index(row_starts, code.add(row, code.int(1)))];
        code.count(entries, code.int(self.shape.blocks as i32), |entry| {
            let factor = code.load(real, self.word(vector, index(columns, entry), width, self.column));
            for (part, &sum) in sums.iter().enumerate() {
                self.with_line(part, |line| {
                    let word = code.add(code.multiply(line, code.int(width as i32)), self.column);
                    let value = code.load(real, self.word(matrix, entry, height * width, word));
                    code.store(sum, code.add(code.load(real, sum), code.multiply(value, factor)));
                });
            }
        });
    }

    /// The last part of a block may have no line for this lane.
    fn with_line(&self, part: usize, write: impl FnOnce(Value<'c>)) {
        let (code, first, height) = (self.code, part * self.shape.lines, self.product.height);
        let line = code.add(self.line, code.int(first as i32));
        if first + self.shape.lines <= height {
            return write(line);
        }
        code.when(code.is_below(line, code.int(height as i32)), || write(line));
    }

    fn word(&self, buffer: BufferId, block: Value<'c>, block_words: usize, word: Value<'c>) -> Pointer<'c> {
        let (code, real) = (self.code, self.code.scalar_type(Type::Real));
        let in_first_block = code.step(self.frame.buffer(buffer), real, word);
        code.step(in_first_block, real, code.multiply(code.to_long(block), code.long(block_words)))
    }
}
