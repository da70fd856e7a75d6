//! Additions to a matrix that is stored by halves, and the places of its packed components.
//!
//! Of two mirrored pairs only the first is computed. Its block, or the transpose, goes below the diagonal.

use indexmap::IndexMap;
use simc_engine::manifest::{Combine, Corners, PACKED_WORDS, Table, block_words, endpoint_pairs};
use simc_types::typed::{Arithmetic, Comparison, Logic, Reduction};

use super::Lowering;
use crate::loops::{Address, Store, Type, ValueId};
use crate::tensor::reach::corners;
use crate::tensor::{Access, Assign, IndexId, VariableId};

/// A row and a column within a block, and what is added there.
type Term = ([ValueId; 2], ValueId);

impl Lowering<'_, '_> {
    /// The edge, if this is such an addition.
    pub(super) fn edge_adding_to_half(&self, assign: &Assign) -> Option<IndexId> {
        let (element, target) = (self.kernel.as_ref()?.element, &assign.target);
        let fits = self.names.variable(target.variable).role.is_symmetric()
            && assign.update == Some(Reduction::Add)
            && target.indices[..2].iter().all(|index| corners(index, element) == Some(Corners::Endpoints));
        fits.then_some(element)
    }

    pub(super) fn add_to_half(&mut self, assign: &Assign, over: &[IndexId], edge: IndexId) {
        let (target, matrix) = (&assign.target, assign.target.variable);
        let [row, column] = self.row_and_column(target);
        let [first, second] = [0, 1].map(|axis| self.corner_number(&target.indices[axis], edge));
        let terms = self.terms(assign, over);
        if first == second {
            return self.add_to_diagonal(matrix, row, &terms);
        }
        let is_one_corner = self.code.compare(Comparison::Equal, first, second);
        self.branch(is_one_corner, |lowering| lowering.add_to_diagonal(matrix, row, &terms), |_| {});

        let add_pair = |lowering: &mut Self| {
            let block = lowering.block_between(matrix, edge, [first, second]);
            if lowering.names.variable(matrix).role.packing().below {
                terms.iter().for_each(|&term| lowering.add_packed(block, term));
            } else {
                let is_flipped = lowering.code.compare(Comparison::Less, row, column);
                lowering.add_either_way(matrix, block, is_flipped, &terms);
            }
            // An edge may have one vertex at two of its corners.
            let is_one_vertex = lowering.code.compare(Comparison::Equal, row, column);
            let both: Vec<_> = terms.iter().flat_map(|&([i, j], value)| [([i, j], value), ([j, i], value)]).collect();
            lowering.branch(is_one_vertex, |lowering| lowering.add_to_diagonal(matrix, row, &both), |_| {});
        };
        let is_first = self.code.compare(Comparison::Less, first, second);
        self.branch(is_first, add_pair, |_| {});
    }

    /// The symmetry pass packs a diagonal only if all that changes it is such an addition.
    pub(super) fn add_to_packed_diagonal(&mut self, assign: &Assign, over: &[IndexId]) {
        let (entry, terms) = (self.entry(&assign.target).0, self.terms(assign, over));
        entry.into_iter().for_each(|entry| self.add_to_diagonal(assign.target.variable, entry, &terms));
    }

    /// A component of the packed block at an entry of the diagonal.
    pub(super) fn on_packed_diagonal(&mut self, access: &Access, entry: Option<ValueId>) -> Address {
        let block = Address { element: entry, stride: PACKED_WORDS, ..Address::start(self.memory(access.variable)) };
        let place = [2, 3].map(|axis| self.word(&access.indices[axis]));
        self.within_packed(block, place)
    }

    fn terms(&mut self, assign: &Assign, over: &[IndexId]) -> Vec<Term> {
        let (mut terms, zero) = (Vec::new(), self.code.int(0));
        self.unroll(over, &mut |lowering| {
            let place = [2, 3].map(|axis| assign.target.indices.get(axis).map_or(zero, |index| lowering.word(index)));
            terms.push((place, lowering.word(&assign.value)));
        });
        terms
    }

    fn add_to_diagonal(&mut self, matrix: VariableId, row: ValueId, terms: &[Term]) {
        let variable = self.names.variable(matrix);
        let (packing, whole) = (variable.role.packing(), block_words(&variable.ty));
        let block =
            Address { element: Some(row), stride: packing.words(whole)[0], ..Address::start(self.memory(matrix)) };
        for &(place, value) in terms {
            if packing.diagonal {
                self.add_packed(block, (place, value));
            } else {
                let address = self.within(matrix, block, place);
                self.add_word(address, value);
            }
        }
    }

    fn block_between(&mut self, matrix: VariableId, edge: IndexId, [first, second]: [ValueId; 2]) -> Address {
        let ([one, two], set) = ([1, 2].map(|int| self.code.int(int)), self.set_of(edge));
        let before = self.code.arithmetic(Arithmetic::Subtract, second, one);
        let doubled = self.code.arithmetic(Arithmetic::Multiply, second, before);
        let earlier = self.code.arithmetic(Arithmetic::Divide, doubled, two);
        let pair = self.code.arithmetic(Arithmetic::Add, earlier, first);

        let (lane, pairs) = (self.code.lane(), endpoint_pairs(set, &self.names.schema));
        let table = Table::PairSlots { matrix: self.shared.buffers.of(matrix), set };
        let slots = self.table_row(table, lane, pairs);
        let slot = self.advance(slots, pair, pairs, 1);
        Address { element: Some(self.code.load(slot, Type::Int)), stride: 1, ..Address::start(self.memory(matrix)) }
    }

    fn add_either_way(&mut self, matrix: VariableId, block: Address, is_flipped: ValueId, terms: &[Term]) {
        let (mut choices, zero) = (IndexMap::<_, [ValueId; 2]>::new(), self.code.real(0.0));
        for &([i, j], value) in terms {
            for (side, place) in [[i, j], [j, i]].into_iter().enumerate() {
                choices.entry(self.within(matrix, block, place)).or_insert([zero; 2])[side] = value;
            }
        }
        for (address, [plain, flipped]) in choices {
            let value = self.code.select(is_flipped, flipped, plain);
            self.add_word(address, value);
        }
    }

    fn add_packed(&mut self, block: Address, ([i, j], value): Term) {
        let add = |lowering: &mut Self| {
            let address = lowering.within_packed(block, [i, j]);
            lowering.add_word(address, value);
        };
        let is_stored = self.code.compare(Comparison::LessOrEqual, i, j);
        self.branch(is_stored, add, |_| {});
    }

    fn within_packed(&mut self, block: Address, [i, j]: [ValueId; 2]) -> Address {
        let [one, last] = [1, PACKED_WORDS as i32 - 1].map(|int| self.code.int(int));
        let [in_row, in_column] = [i, j].map(|index| self.code.compare(Comparison::Equal, index, one));
        let is_middle = self.code.logic(Logic::And, in_row, in_column);
        let sum = self.code.arithmetic(Arithmetic::Add, i, j);
        let word = self.code.select(is_middle, last, sum);
        self.advance(block, word, PACKED_WORDS, 1)
    }

    fn within(&mut self, matrix: VariableId, block: Address, [i, j]: [ValueId; 2]) -> Address {
        let side = block_words(&self.names.variable(matrix).ty).isqrt();
        let line = self.advance(block, i, side, side);
        self.advance(line, j, side, 1)
    }

    /// A later pass joins the words of a block.
    fn add_word(&mut self, address: Address, value: ValueId) {
        self.code.store(Store { address, values: vec![value], update: Some(Combine::Add) });
    }
}
