//! Unpacks the blocks of each row of a lattice into a ring, where a stage would shuffle them apart for each neighbour.

use simc_engine::manifest::BufferId;
use simc_ir::loops::Address;
use simc_types::typed::Arithmetic;

use super::Translator;
use super::neighbours::Neighbour;
use super::prefetch::LINE_BYTES;
use super::rings::{Ring, Rings, Size, span};
use crate::code::{Value, size_of_scalar, vector_of};

/// Unpacking pays if each word is read at this many neighbours.
const FEWEST_READS: usize = 4;

pub struct Blocks {
    /// They differ only in their words, and in their steps along the first two axes.
    neighbours: Vec<Neighbour>,
    /// One for each line.
    words: Vec<Address>,
    pub size: Size,
}

impl Blocks {
    fn new(neighbours: &[Neighbour]) -> Option<Self> {
        let mut words: Vec<_> = neighbours.iter().map(|it| it.word).collect();
        words.sort_by_key(|word| word.displacement);
        words.dedup();
        let size = Size { steps: span(neighbours.iter().map(|it| it.steps[1])), lines: words.len() };
        let pays = neighbours.len() >= FEWEST_READS.max(size.rows()) * size.lines;
        pays.then(|| Self { neighbours: neighbours.to_vec(), words, size })
    }

    pub fn buffer(&self) -> BufferId {
        self.neighbours[0].buffer
    }
}

impl<'c> Rings<'c> {
    fn line_of(&self, neighbour: Neighbour) -> Option<(&Ring<'c>, usize)> {
        let (blocks, ring) = self.blocks.iter().find(|(blocks, _)| blocks.neighbours.contains(&neighbour))?;
        Some((ring, blocks.words.iter().position(|&word| word == neighbour.word)?))
    }
}

impl<'c> Translator<'_, 'c> {
    pub(super) fn blocks_to_unpack(&self, neighbours: &[Neighbour]) -> Vec<Blocks> {
        let is_packed = |it: &Neighbour| it.word.stride > 1 && !self.frame.manifest.holds_bytes(it.buffer);
        let mut packed: Vec<_> = neighbours.iter().copied().filter(is_packed).collect();
        let family = |it: &Neighbour| (it.buffer, it.steps[2], it.steps[3]);
        packed.sort_by_key(family);
        packed.chunk_by(|a, b| family(a) == family(b)).filter_map(Blocks::new).collect()
    }

    /// Fills the row at that step, for whole vectors from the first column to the end.
    pub(super) fn unpack(
        &self,
        rings: &Rings<'c>,
        (blocks, ring): (&Blocks, &Ring<'c>),
        step: Value<'c>,
        [first, end]: [Value<'c>; 2],
    ) {
        let (code, [_, reach]) = (self.code, span(blocks.neighbours.iter().map(|it| it.steps[0])));
        let first = code.arithmetic(Arithmetic::Subtract, first, code.long(rings.lead));
        let (start, row) = (self.row_at(blocks.neighbours[0], step), self.ring_row(rings, ring, step));
        code.count([first, code.add(end, code.long(reach.max(0) as usize))], code.long(self.width), |column| {
            let words = blocks.words.iter().map(|&word| self.run_from(blocks.buffer(), word, code.add(start, column)));
            for (line, words) in words.collect::<Vec<_>>().into_iter().enumerate() {
                code.store(self.ring_place(ring, row, line, column, 0), words);
            }
        });
    }

    pub(super) fn load_unpacked(&self, neighbour: Neighbour) -> Option<Value<'c>> {
        let rings = self.usable_rings()?;
        if let Some(&words) = rings.loaded.get(&neighbour) {
            return Some(words);
        }
        let (ring, line) = rings.line_of(neighbour)?;
        Some(self.load_from_ring(rings, ring, line, [neighbour.steps[0], neighbour.steps[1]]))
    }

    /// The neighbours of the points from a column on, in the row at that step, with no edge rule along the row.
    pub(super) fn load_around(
        &self,
        rings: &Rings<'c>,
        neighbour: Neighbour,
        step: Value<'c>,
        column: Value<'c>,
    ) -> Value<'c> {
        let (code, Neighbour { buffer, word, steps: [along, across, ..] }) = (self.code, neighbour);
        let step = code.add(step, code.int(across));
        let Some((ring, line)) = rings.line_of(neighbour) else {
            let first = code.add(self.row_at(neighbour, step), code.to_long(code.int(along)));
            return self.run_from(buffer, word, code.add(first, column));
        };
        let place = self.ring_place(ring, self.ring_row(rings, ring, step), line, column, along);
        code.load(vector_of(self.frame.stored_type(buffer), self.width), place)
    }

    /// Asks for the blocks that the next row will unpack at the lanes' columns.
    pub(super) fn prefetch_packed(&mut self) {
        let (code, row, mut lines) = (self.code, self.row(), Vec::new());
        for (blocks, _) in row.rings.iter().flat_map(|rings| &rings.blocks) {
            let (buffer, word, step) = (blocks.buffer(), blocks.words[0], code.int(blocks.size.steps[1] + 1));
            let start = code.at_end_of(row.head, || self.row_at(blocks.neighbours[0], step));
            let first = self.block_at(buffer, word, code.add(start, row.column));
            let bytes = self.width * word.stride * size_of_scalar(self.frame.stored_type(buffer));
            lines
                .extend((0..bytes).step_by(LINE_BYTES).map(|byte| code.step(first, code.byte_type(), code.long(byte))));
        }
        self.lines_ahead.extend(lines);
        self.ask_for_lines(usize::MAX);
    }
}
