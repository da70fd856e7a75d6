//! Creates the memory behind each buffer of the manifest.

use std::sync::Arc;

use simc_model::{Dim, Scalar, Tensor, TensorType, Values};

use super::Instance;
use super::halves::Halves;
use crate::abi::SPARE_BLOCKS;
use crate::manifest::{BufferId, Contents, Corners, GraphRule, Role, Rule, Table, block_words};
use crate::memory::{Indices, Memory};
use crate::occupied::Occupied;
use crate::sparsity::Sparsity;

#[derive(Default)]
pub struct Slot {
    pub memory: Memory,
    /// The bytes before the first block. A matrix has a spare block there, at the position of an absent entry,
    /// and a tensor over a lattice has a margin.
    pub lead: usize,
    /// Those of the blocks in use.
    pub bytes: usize,
    pub pattern: Option<Arc<Sparsity>>,
    /// For a matrix, the buffers that show its row starts and columns.
    pub views: Vec<BufferId>,
    pub table: Option<Arc<Indices>>,
    /// The patterns that `table` was made from.
    pub made_from: Option<[u64; 2]>,
    /// For a symmetric matrix.
    pub halves: Halves,
    /// For a vector over a lattice, the points that may not be zero.
    pub occupied: Occupied,
    /// Other ranks have this tensor as it now is: all of a small one, and their halos of one over a set.
    pub is_shared: bool,
}

impl Slot {
    pub fn contents(&self) -> &[u8] {
        &self.words()[..self.bytes]
    }

    pub fn contents_mut(&mut self) -> &mut [u8] {
        self.occupied.forget();
        &mut self.memory.words_mut()[self.lead..][..self.bytes]
    }

    pub fn words<T: bytemuck::Pod>(&self) -> &[T] {
        &self.memory.words()[self.lead / size_of::<T>()..]
    }

    pub fn words_mut<T: bytemuck::Pod>(&mut self) -> &mut [T] {
        self.occupied.forget();
        &mut self.memory.words_mut()[self.lead / size_of::<T>()..]
    }
}

impl Instance {
    pub(super) fn create_buffers(&mut self) -> Result<(), String> {
        let executable = Arc::clone(&self.executable);
        let buffers = || (0..).map(BufferId).zip(&executable.manifest().buffers);
        for (id, buffer) in buffers() {
            if let Contents::Table(table) = &buffer.contents {
                self.create_table(id, table);
            }
        }
        for (id, buffer) in buffers() {
            if let Contents::Tensor { ty, role } = &buffer.contents {
                self.create_tensor(id, ty, role).map_err(|error| format!("`{}`: {error}", buffer.name))?;
            }
        }
        Ok(())
    }

    /// Tables of a matrix come later, with its pattern or with the launch that reads them.
    pub(super) fn create_table(&mut self, id: BufferId, table: &Table) {
        let topology = &self.topology;
        let part = self.ranks.as_ref().zip(table.set()).map(|(ranks, set)| &ranks.parts[set.index()]);
        let mut own = |indices| self.slots[id.index()].table.insert(Arc::new(Indices::new(indices, 1))).address();
        self.addresses[id.index()] = match table {
            Table::Size(set) => own(vec![part.map_or(topology.size(*set), |part| part.visits.len()) as u32]),
            Table::Extent { lattice, axis } => own(vec![topology.set(*lattice).grid[*axis] as u32]),
            Table::Numbers(set) => part.map_or(&topology.set(*set).numbers, |part| &part.numbers).address(),
            Table::Positions(set) => part.map_or(&topology.set(*set).positions, |part| &part.visits).address(),
            Table::Corners { set, corners: Corners::Endpoints } => topology.set(*set).endpoints.address(),
            Table::Corners { set, corners } => {
                let corners = (0..topology.size(*set)).flat_map(|element| topology.corners(*set, element, corners));
                own(corners.map(|(_, position)| position).collect())
            }
            Table::RowStarts(matrix) | Table::Columns(matrix) => return self.slots[matrix.index()].views.push(id),
            Table::Slots { .. } | Table::PairSlots { .. } | Table::Alignment { .. } => return,
        };
    }

    fn create_tensor(&mut self, id: BufferId, ty: &TensorType, role: &Role) -> Result<(), String> {
        if let Some((rows, columns)) = ty.sparse_sets() {
            self.shape(id, &Rule::Graph(GraphRule::Empty { rows, columns }), false)?;
        } else {
            self.reserve(id, self.dense_blocks(ty))?;
        }
        let taken = || Values::zeros(Scalar::Int, 0);
        match role {
            Role::Temporary | Role::Symmetric(_) | Role::Argument => {}
            Role::Constant(values) => self.import_dense(id, values),
            Role::Placement(set) => {
                let placement = self.part(*set).map(|part| part.placement).unwrap_or_default();
                self.import_dense(id, &Values::Int(placement.into()));
            }
            Role::Field { set, field } => {
                let values = std::mem::replace(&mut self.untouched.sets[set.index()].fields[*field], taken());
                // Untouched pages cost nothing now, and the threads that first write to them share the faults.
                let is_zero = matches!(&values, Values::Float(all) if all.iter().all(|value| value.to_bits() == 0));
                if is_zero { self.overwritten(id) } else { self.import_dense(id, &values) }
            }
            Role::Extern(name) => {
                let tensor = std::mem::replace(&mut self.untouched.externs[name.index()], Tensor::scalar(taken()));
                self.import(id, &tensor)?;
            }
        }
        Ok(())
    }

    pub(super) fn dense_blocks(&self, ty: &TensorType) -> usize {
        let size = |dim| if let Dim::Set(set) = dim { self.topology.size(set) } else { 1 };
        ty.axes().map(size).fold(1, usize::saturating_mul)
    }

    /// Makes room for `blocks`. If the memory must grow, the old slot's memory is returned and the new is zero.
    pub(super) fn reserve(&mut self, id: BufferId, blocks: usize) -> Result<Option<Memory>, String> {
        let ty = self.tensor_type(id);
        if blocks.saturating_mul(block_words(ty)) > i32::MAX as usize {
            return Err(format!("a tensor can hold at most {} numbers", i32::MAX));
        }
        let (block_bytes, manifest) = (self.block_bytes(id), self.executable.manifest());
        // Only a system tensor is read a vector of elements at a time; any tensor, a vector of components.
        let spare = SPARE_BLOCKS
            * if ty.is_system() { block_words(ty) * manifest.word_bytes(ty.scalar) } else { size_of::<f64>() };
        let lead = if ty.sparse_sets().is_some() { block_bytes } else { spare * usize::from(manifest.has_margins(id)) };
        let lead = lead.next_multiple_of(64);
        let bytes = lead + blocks * block_bytes + spare;
        let slot = &mut self.slots[id.index()];
        if bytes <= slot.memory.len() {
            slot.bytes = blocks * block_bytes;
            return Ok(None);
        }
        let is_tracked = self.executable.manifest().tracked.contains(&id);
        let allocate = if is_tracked { Memory::scarcely_used } else { Memory::zeroed };
        let grown = allocate(bytes.max(slot.memory.len() * 3 / 2), id.index())?;
        let old = std::mem::replace(&mut slot.memory, grown);
        (slot.lead, slot.bytes) = (lead, blocks * block_bytes);
        self.addresses[id.index()] = slot.memory.address() + lead;
        Ok(Some(old))
    }

    pub(super) fn tensor_type(&self, id: BufferId) -> &TensorType {
        self.executable.manifest().tensor_type(id).expect("the compiler names a tensor here")
    }

    pub(super) fn block_bytes(&self, id: BufferId) -> usize {
        let (ty, manifest) = (self.tensor_type(id), self.executable.manifest());
        block_words(ty) * if manifest.holds_bytes(id) { 1 } else { manifest.word_bytes(ty.scalar) }
    }
}
