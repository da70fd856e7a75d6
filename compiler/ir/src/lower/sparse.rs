//! Finds the entries of system matrices, without a search wherever a loop or a table knows them.

use simc_engine::manifest::{Corners, Table};
use simc_types::typed::Comparison;

use super::{Cursor, Lowering};
use crate::loops::{Type, ValueId};
use crate::tensor::reach::corners;
use crate::tensor::{Access, Expr, IndexId, VariableId};

impl Lowering<'_, '_> {
    pub(super) fn row_and_column(&mut self, access: &Access) -> [ValueId; 2] {
        [0, 1].map(|axis| self.word(&access.indices[axis]))
    }

    /// The entry's position and, if it may be absent, whether it is stored.
    pub(super) fn entry(&mut self, access: &Access) -> (Option<ValueId>, Option<ValueId>) {
        let (matrix, [row, column]) = (access.variable, self.row_and_column(access));
        let is_here = |cursor: &&Cursor| (cursor.matrix, cursor.row, cursor.column) == (matrix, row, column);
        if let Some(cursor) = self.cursors.iter().find(is_here) {
            return (Some(cursor.entry), None);
        }
        let known = self.diagonal_of_half(access, row).or_else(|| self.aligned(matrix, row, column));
        let known = known.or_else(|| self.slot(matrix, &access.indices[0], &access.indices[1]));
        let entry = known.unwrap_or_else(|| self.code.find(self.shared.buffers.pattern_of(matrix), row, column));
        (Some(entry), Some(self.code.compare_to_zero(Comparison::GreaterOrEqual, entry)))
    }

    /// A symmetric matrix starts with its diagonal, and the column of each such entry is its position.
    fn diagonal_of_half(&mut self, access: &Access, row: ValueId) -> Option<ValueId> {
        let is_wanted =
            self.names.variable(access.variable).role.is_symmetric() && access.indices[0] == access.indices[1];
        is_wanted.then(|| {
            let matrix = self.shared.buffers.of(access.variable);
            self.look_up(Table::Columns(matrix), row)
        })
    }

    /// In a kernel that is walking another matrix, at this place or the mirrored one.
    fn aligned(&mut self, matrix: VariableId, row: ValueId, column: ValueId) -> Option<ValueId> {
        self.kernel.as_ref()?;
        let sets = |matrix| self.names.variable(matrix).ty.sparse_sets();
        let (cursor, transposed) = self.cursors.iter().find_map(|cursor| {
            let mirrored = sets(cursor.matrix).map(|(rows, columns)| (columns, rows));
            if (cursor.row, cursor.column) == (row, column) && sets(cursor.matrix) == sets(matrix) {
                return Some((*cursor, false));
            }
            ((cursor.column, cursor.row) == (row, column) && mirrored == sets(matrix)).then_some((*cursor, true))
        })?;
        let [target, source] = [cursor.matrix, matrix].map(|variable| self.shared.buffers.of(variable));
        Some(self.look_up(Table::Alignment { target, source, transposed }, cursor.entry))
    }

    /// In a kernel, between two corners of its element.
    pub(super) fn slot(&mut self, matrix: VariableId, row: &Expr, column: &Expr) -> Option<ValueId> {
        let (element, set) = self.kernel.as_ref().map(|kernel| (kernel.element, kernel.set))?;
        let (rows, columns) = (corners(row, element)?, corners(column, element)?);
        let [height, width] = [&rows, &columns].map(|corners| corners.count(set, &self.names.schema));
        let [row, column] = [row, column].map(|corner| self.corner_number(corner, element));
        let (lane, matrix) = (self.code.lane(), self.shared.buffers.of(matrix));
        let mut address = self.table_row(Table::Slots { matrix, set, rows, columns }, lane, height * width);
        address = self.advance(address, row, height, width);
        address = self.advance(address, column, width, 1);
        Some(self.code.load(address, Type::Int))
    }

    pub(super) fn corner_number(&mut self, corner: &Expr, element: IndexId) -> ValueId {
        if corners(corner, element) == Some(Corners::Endpoints) {
            self.word(&corner.children()[1])
        } else {
            self.code.int(0)
        }
    }

    /// Runs `body` with the index `column` at each stored entry of a row.
    pub(super) fn walk_row(&mut self, access: &Access, column: IndexId, body: impl FnOnce(&mut Self)) {
        let (row, buffer) = (self.word(&access.indices[0]), self.shared.buffers.of(access.variable));
        let starts = self.table_row(Table::RowStarts(buffer), row, 1);
        let [start, end] = [0, 1].map(|next| self.code.load(starts.displaced(next), Type::Int));
        self.count(start, end, |lowering, entry| {
            let position = lowering.look_up(Table::Columns(buffer), entry);
            lowering.indices.insert(column, position);
            lowering.cursors.push(Cursor { matrix: access.variable, row, column: position, entry });
            body(lowering);
            lowering.cursors.pop();
        });
    }
}
