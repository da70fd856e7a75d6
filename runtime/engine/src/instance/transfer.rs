//! Copies tensors between the host's order and the engine's. Nothing else lets data in or out.

use simc_model::{Dim, Pattern, Precision, SetId, Tensor, TensorType, Values};

use super::Instance;
use super::buffers::Slot;
use crate::manifest::{BufferId, block_components, scalar_words};
use crate::sparsity::Sparsity;

/// Where a buffer keeps each component: one list of offsets for each axis, to be summed over all combinations.
pub struct Arrangement(Vec<Vec<usize>>);

impl Arrangement {
    /// `positions` gives those of the host's elements of a set.
    pub fn dense<'a>(ty: &TensorType, positions: impl Fn(SetId) -> &'a [u32]) -> Self {
        let (mut range_stride, mut set_stride) = (1, block_components(ty));
        let (mut axes, mut dims): (Vec<Vec<usize>>, Vec<Dim>) = (Vec::new(), ty.axes().collect());
        // Ranges at the end run together.
        while let [.., Dim::Range(outer), Dim::Range(inner)] = dims[..] {
            dims.truncate(dims.len() - 2);
            dims.push(Dim::Range(outer * inner));
        }
        for dim in dims.into_iter().rev() {
            let (offsets, stride): (Vec<usize>, _) = match dim {
                Dim::Range(size) => ((0..size).collect(), &mut range_stride),
                Dim::Set(set) => (positions(set).iter().map(|&at| at as usize).collect(), &mut set_stride),
            };
            axes.insert(0, offsets.iter().map(|offset| offset * *stride).collect());
            *stride *= offsets.len();
        }
        Self(axes)
    }

    /// `entries` are the positions of the host's blocks.
    pub fn sparse(ty: &TensorType, entries: impl Iterator<Item = usize>) -> Self {
        let block = block_components(ty);
        Self(vec![entries.map(|entry| entry * block).collect(), (0..block).collect()])
    }

    pub fn count(&self) -> usize {
        self.0.iter().map(Vec::len).product()
    }

    /// Visits `(host position, buffer position)` for each component in turn.
    fn for_each(&self, mut visit: impl FnMut(usize, usize)) {
        fn walk(axes: &[Vec<usize>], host: usize, base: usize, visit: &mut impl FnMut(usize, usize)) {
            match axes {
                [] => visit(host, base),
                [last] => (host * last.len()..).zip(last).for_each(|(host, offset)| visit(host, base + offset)),
                // The usual case, a block for each element, costs no call for each.
                [blocks, last] => {
                    for (block, start) in (host * blocks.len()..).zip(blocks) {
                        (block * last.len()..).zip(last).for_each(|(host, offset)| visit(host, base + start + offset));
                    }
                }
                [axis, rest @ ..] => {
                    (0..)
                        .zip(axis)
                        .for_each(|(step, offset)| walk(rest, host * axis.len() + step, base + offset, visit));
                }
            }
        }
        walk(&self.0, 0, 0, &mut visit);
    }
}

impl Instance {
    pub(super) fn import(&mut self, id: BufferId, tensor: &Tensor) -> Result<(), String> {
        let ty = self.tensor_type(id);
        let arrangement = match (ty.sparse_sets(), &tensor.pattern) {
            (Some((rows, columns)), Some(pattern)) if pattern.row_starts.len() == self.shown(rows).len() + 1 => {
                Some(self.import_pattern(id, [rows, columns], pattern)?)
            }
            (None, None) => Some(Arrangement::dense(ty, |set| self.shown(set))),
            _ => None,
        };
        let scalar = self.tensor_type(id).scalar;
        let fits =
            |arrangement: &Arrangement| arrangement.count() == tensor.values.len() && scalar == tensor.values.scalar();
        let arrangement = arrangement.filter(fits).ok_or("a value does not have the type that the program declares")?;
        self.store(id, &arrangement, &tensor.values);
        Ok(())
    }

    fn import_pattern(
        &mut self,
        id: BufferId,
        [rows, columns]: [SetId; 2],
        given: &Pattern,
    ) -> Result<Arrangement, String> {
        let positions = match &mut self.ranks {
            Some(ranks) => ranks.place_columns(columns, &given.columns)?,
            None => given.columns.iter().map(|&column| self.topology.set(columns).positions[column as usize]).collect(),
        };
        let sizes = [rows, columns].map(|set| self.topology.size(set));
        let mut entries = vec![0..0; sizes[0]];
        self.shown(rows).iter().enumerate().for_each(|(number, &row)| entries[row as usize] = given.row(number));
        let columns_of = |row: usize| positions[entries[row].clone()].iter().copied();
        let sparsity = Sparsity::from_rows(sizes, &mut self.pool, |position, row| row.add(columns_of(position)))?;
        let places = self.shown(rows).iter().flat_map(|&row| columns_of(row as usize).map(move |column| (row, column)));
        let places = places.map(|(row, column)| sparsity.find(row, column) as usize);
        let arrangement = Arrangement::sparse(self.tensor_type(id), places);
        self.set_pattern(id, self.patterns.share(sparsity))?;
        Ok(arrangement)
    }

    /// `values` are known to fit.
    pub(super) fn import_dense(&mut self, id: BufferId, values: &Values) {
        self.store(id, &Arrangement::dense(self.tensor_type(id), |set| self.shown(set)), values);
    }

    pub(super) fn export(&self, id: BufferId) -> Result<Tensor, String> {
        let newer = self.newer_copy(id)?;
        let slot = newer.as_ref().unwrap_or(&self.slots[id.index()]);
        let ty = self.tensor_type(id);
        let mut tensor = Tensor::zeros(ty, |set| self.shown(set).len());
        let Some((rows, columns)) = ty.sparse_sets() else {
            self.load(id, slot, &Arrangement::dense(ty, |set| self.shown(set)), &mut tensor.values);
            return Ok(tensor);
        };
        let (sparsity, numbers) = (self.pattern(id), self.numbers(columns));
        // The host's column is in the high half, so that plain ints are sorted.
        let keyed = |entry: usize| u64::from(numbers[sparsity.columns[entry] as usize]) << 32 | entry as u64;
        let (mut entries, mut row_starts) = (Vec::with_capacity(sparsity.columns.len()), vec![0]);
        for &row in self.shown(rows) {
            let start = entries.len();
            entries.extend(sparsity.entries(row as usize).map(keyed));
            entries[start..].sort_unstable();
            row_starts.push(entries.len() as u32);
        }
        tensor.pattern = Some(Pattern { row_starts, columns: entries.iter().map(|key| (key >> 32) as u32).collect() });
        let arrangement = Arrangement::sparse(ty, entries.into_iter().map(|key| key as u32 as usize));
        tensor.values = Values::zeros(ty.scalar, arrangement.count());
        self.load(id, slot, &arrangement, &mut tensor.values);
        Ok(tensor)
    }

    fn store(&mut self, id: BufferId, arrangement: &Arrangement, values: &Values) {
        self.overwritten(id);
        let (slot, strings) = (&mut self.slots[id.index()], &mut self.strings);
        if let (Values::Bool(values), true) = (values, self.executable.manifest().holds_bytes(id)) {
            let bytes = slot.words_mut::<u8>();
            return arrangement.for_each(|from, to| bytes[to] = values[from].into());
        }
        let mut store_ints = |int_at: &mut dyn FnMut(usize) -> i32| {
            let words = slot.words_mut::<i32>();
            arrangement.for_each(|from, to| words[to] = int_at(from));
        };
        let reals = match values {
            Values::Int(values) => return store_ints(&mut |at| values[at]),
            Values::Bool(values) => return store_ints(&mut |at| values[at].into()),
            Values::Opaque(values) => return store_ints(&mut |at| values[at] as i32),
            Values::String(values) => return store_ints(&mut |at| strings.number(&values[at])),
            Values::Float(values) => values,
            Values::Complex(values) => values.as_flattened(),
        };
        let parts = scalar_words(values.scalar());
        if self.executable.manifest().precision == Precision::F32 {
            let words = slot.words_mut::<f32>();
            for_each_part(arrangement, parts, |from, to| words[to] = reals[from] as f32);
        } else {
            let words = slot.words_mut::<f64>();
            for_each_part(arrangement, parts, |from, to| words[to] = reals[from]);
        }
    }

    pub(super) fn load(&self, id: BufferId, slot: &Slot, arrangement: &Arrangement, values: &mut Values) {
        let ints = slot.words::<i32>();
        let parts = scalar_words(values.scalar());
        let reals = match values {
            Values::Int(values) => return arrangement.for_each(|to, from| values[to] = ints[from]),
            Values::Bool(values) if self.executable.manifest().holds_bytes(id) => {
                let bytes = slot.words::<u8>();
                return arrangement.for_each(|to, from| values[to] = bytes[from] != 0);
            }
            Values::Bool(values) => return arrangement.for_each(|to, from| values[to] = ints[from] != 0),
            Values::Opaque(values) => return arrangement.for_each(|to, from| values[to] = ints[from] as u32),
            Values::String(values) => {
                return arrangement.for_each(|to, from| values[to] = self.strings.text(ints[from]).to_owned());
            }
            Values::Float(values) => values,
            Values::Complex(values) => values.as_flattened_mut(),
        };
        if self.executable.manifest().precision == Precision::F32 {
            let words = slot.words::<f32>();
            for_each_part(arrangement, parts, |to, from| reals[to] = words[from].into());
        } else {
            let words = slot.words::<f64>();
            for_each_part(arrangement, parts, |to, from| reals[to] = words[from]);
        }
    }
}

fn for_each_part(arrangement: &Arrangement, parts: usize, mut visit: impl FnMut(usize, usize)) {
    if parts == 1 {
        return arrangement.for_each(visit);
    }
    arrangement.for_each(|host, own| (0..parts).for_each(|part| visit(host * parts + part, own * parts + part)));
}
