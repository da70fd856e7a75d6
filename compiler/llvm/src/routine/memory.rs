//! Loads and stores. An inactive lane loads from the start of the array, and stores to a scrap on the stack.

use inkwell::types::BasicTypeEnum;
use inkwell::values::BasicValue;
use simc_engine::gpu::abi::{INTERLEAVED_ELEMENTS, Layout};
use simc_engine::manifest::{BufferId, Combine, block_words};
use simc_ir::loops::{Address, Memory, Op, Store, ValueId};

use super::Translator;
use super::operations::binary;
use crate::code::{Pointer, Value, built, lane_type, size_of_scalar, vector_of, width_of};
use crate::shuffles::pieces;

/// The words of a block that are moved together.
const LOADED_TOGETHER: usize = 4;
const STORED_TOGETHER: usize = 8;

impl<'c> Translator<'_, 'c> {
    pub(super) fn load(&mut self, address: Address) -> Value<'c> {
        self.code.widen(self.load_as_stored(address))
    }

    fn load_as_stored(&mut self, address: Address) -> Value<'c> {
        let Memory::Buffer(buffer) = address.memory else { return self.load_from_array(address) };
        let (code, scalar) = (self.code, self.scalar_type(address.memory));
        if !self.varies(address) {
            return code.load(scalar, self.place(buffer, address, None));
        }
        if let Some(value) = self.load_padded(buffer, address).or_else(|| self.load_run(buffer, address)) {
            return value;
        }
        if let Some(&value) = self.gathered.get(&address) {
            return value;
        }
        if let Some(shift) = address.shift {
            return self.load_near(buffer, address, shift);
        }
        let (start, count) = self.loaded_together(address);
        let first = start.displacement;
        let words = if let Some(listed) = self.listed(start) {
            code.gather_at(scalar, self.width, &|lane| self.listed_place(listed, self.first, code.long(lane)), count)
        } else {
            let blocks = self.blocks_to_load(buffer, address.base());
            code.gather_at(scalar, self.width, &|lane| code.step(blocks[lane], scalar, code.long(first)), count)
        };
        self.gathered.extend((first..).map(|word| address.base().displaced(word)).zip(words));
        self.gathered[&address]
    }

    /// The first of the words that come with this one, and their count.
    pub(super) fn loaded_together(&self, address: Address) -> (Address, usize) {
        let count = address.stride.next_power_of_two().min(LOADED_TOGETHER).min(self.width);
        let first = address.displacement / count * count;
        (address.base().displaced(first), count.min((address.stride.max(first + 1) - first).next_power_of_two()))
    }

    /// One word for each lane, with nothing kept for later loads.
    pub(super) fn load_apart(&self, buffer: BufferId, address: Address) -> Value<'c> {
        let words = self.or_else(self.word_index(address), self.code.long(0));
        let pointers = self.pointers(self.byte_addresses(self.frame.buffer(buffer), address.memory, words));
        self.load_places(&pointers, self.scalar_type(address.memory))
    }

    fn blocks_to_load(&mut self, buffer: BufferId, base: Address) -> Vec<Pointer<'c>> {
        if self.is_consecutive(base) {
            return (0..self.width).map(|lane| self.place(buffer, base, Some(lane))).collect();
        }
        if !self.lane_pointers.contains_key(&base) {
            let words = self.or_else(self.word_index(base), self.code.long(0));
            let pointers = self.pointers(self.byte_addresses(self.frame.buffer(buffer), base.memory, words));
            self.lane_pointers.insert(base, pointers);
        }
        self.lane_pointers[&base].clone()
    }

    pub(super) fn store(&mut self, store: &Store) {
        if let Memory::Tile(tiling) = store.address.memory {
            return self.update_tile(tiling, store);
        }
        let (code, address) = (self.code, store.address);
        let scalar = self.scalar_type(address.memory);
        let values: Vec<Value> = store.values.iter().map(|&value| code.narrow(self.value(value), scalar)).collect();
        let Memory::Buffer(buffer) = address.memory else {
            return (0..)
                .zip(values)
                .for_each(|(word, value)| self.store_to_array(address.displaced(word), value, store.update));
        };
        if let Some(scatter) = self.frame.scatters.iter().find(|scatter| scatter.buffer == buffer) {
            return values.into_iter().enumerate().for_each(|(word, value)| {
                let word = self.word_index(address.displaced(word));
                crate::gpu::scatter::update(code, self.frame.buffer(buffer), word, scatter.combine, value);
            });
        }
        if self.width == 1 {
            // All loads come first, so that a GPU waits for memory once.
            let places: Vec<_> = (0..values.len()).map(|it| self.place(buffer, address.displaced(it), None)).collect();
            let words: Vec<_> = places.iter().zip(values).map(|(&at, it)| self.updated(at, it, store.update)).collect();
            return places.into_iter().zip(words).for_each(|(place, word)| code.store(place, word));
        }
        self.gathered.retain(|loaded, _| loaded.memory != address.memory);
        let values: Vec<Value> = values.into_iter().map(|value| code.splat(value, self.width)).collect();
        match self.mask {
            None if self.is_consecutive(address) && address.stride == 1 => {
                self.write(self.place(buffer, address, Some(0)), values[0], store.update)
            }
            _ if store.update.is_none() && self.stores_as_run(address, values.len()) => {
                self.store_in_run(buffer, address, &values)
            }
            _ => self.scatter(buffer, address, &values, store.update),
        }
    }

    /// Lanes take turns, so those that share a block add up correctly.
    fn scatter(&self, buffer: BufferId, address: Address, values: &[Value<'c>], update: Option<Combine>) {
        let (code, scalar) = (self.code, self.scalar_type(address.memory));
        if let Some((listed, combine)) = self.listed(address).zip(update) {
            return self.update_listed(listed, values, combine);
        }
        let blocks: Vec<_> = if self.mask.is_none() && self.is_consecutive(address) {
            (0..self.width).map(|lane| self.place(buffer, address, Some(lane))).collect()
        } else {
            let places = self.byte_addresses(self.frame.buffer(buffer), address.memory, self.word_index(address));
            let scrap = code.to_number(code.local(scalar, values.len()));
            self.pointers(code.splat(self.or_else(places, scrap), self.width))
        };
        self.write_lanes(&|lane| blocks[lane], values, update);
    }

    pub(super) fn write_lanes(
        &self,
        block: &dyn Fn(usize) -> Pointer<'c>,
        values: &[Value<'c>],
        update: Option<Combine>,
    ) {
        let (code, scalar) = (self.code, lane_type(values[0]));
        let piece = |(start, count): (usize, usize)| (start, code.by_lane(&values[start..start + count]));
        let pieces: Vec<_> = pieces(values.len(), STORED_TOGETHER.min(self.width)).map(piece).collect();
        for lane in 0..self.width {
            let block = block(lane);
            for (start, words) in &pieces {
                self.write(code.step(block, scalar, code.long(*start)), words[lane], update);
            }
        }
    }

    pub(super) fn write(&self, place: Pointer<'c>, value: Value<'c>, update: Option<Combine>) {
        self.code.store(place, self.updated(place, value, update));
    }

    fn updated(&self, place: Pointer<'c>, value: Value<'c>, update: Option<Combine>) -> Value<'c> {
        let code = self.code;
        update.map_or(value, |combine| binary(code, combine.into(), code.load(value.get_type(), place), value))
    }

    /// Wide loads of a buffer that the kernel writes are not kept across control flow.
    pub(super) fn forget_written(&mut self) {
        let Some(kernel) = self.frame.kernel else { return };
        self.gathered
            .retain(|loaded, _| !matches!(loaded.memory, Memory::Buffer(buffer) if kernel.writes.contains(&buffer)));
    }

    // Private arrays and totals.

    pub(super) fn array(&mut self, memory: Memory) -> (Pointer<'c>, BasicTypeEnum<'c>) {
        let words = match memory {
            Memory::Private(private) => self.routine.privates[private.index()].words,
            Memory::Buffer(buffer) | Memory::Total(buffer) => {
                self.frame.manifest.tensor_type(buffer).map_or(1, block_words)
            }
            Memory::Tile(_) => unreachable!("tiles are the engine's"),
        };
        let ty =
            if self.width > 1 { vector_of(self.scalar_type(memory), self.width) } else { self.scalar_type(memory) };
        (*self.arrays.entry(memory).or_insert_with(|| self.code.local(ty, words)), ty)
    }

    /// The place of the word's vector, or of each lane's own word if the lanes disagree on it.
    fn array_places(&mut self, address: Address) -> (Vec<Pointer<'c>>, BasicTypeEnum<'c>) {
        let (code, (array, ty), word) = (self.code, self.array(address.memory), self.word_index(address));
        if width_of(word).is_none() {
            return (vec![code.step(array, ty, word)], ty);
        }
        let row = code.multiply(self.or_else(word, code.long(0)), code.long(self.width));
        let words = code.add(row, code.to_long(code.lane_numbers(self.width)));
        (self.pointers(self.byte_addresses(array, address.memory, words)), self.scalar_type(address.memory))
    }

    fn load_from_array(&mut self, address: Address) -> Value<'c> {
        let (places, ty) = self.array_places(address);
        self.load_places(&places, ty)
    }

    fn load_places(&self, places: &[Pointer<'c>], ty: BasicTypeEnum<'c>) -> Value<'c> {
        if let [place] = places { self.code.load(ty, *place) } else { self.code.gather(ty, places, 1)[0] }
    }

    fn store_to_array(&mut self, address: Address, mut value: Value<'c>, update: Option<Combine>) {
        let (code, (places, ty)) = (self.code, self.array_places(address));
        // Lanes past the end of the range never come back, so only a total must be kept from them.
        let keeps_inactive = self.has_diverged || update.is_some() || places.len() > 1;
        if self.width > 1 {
            value = code.splat(value, self.width);
        }
        if keeps_inactive {
            let old = self.load_places(&places, ty);
            value = self.or_else(update.map_or(value, |combine| binary(code, combine.into(), old, value)), old);
        }
        match places[..] {
            [place] => code.store(place, value),
            _ => places.iter().zip(code.by_lane(&[value])).for_each(|(&place, word)| code.store(place, word)),
        }
    }

    // Addresses.

    fn scalar_type(&self, memory: Memory) -> BasicTypeEnum<'c> {
        let code = self.code;
        match memory {
            Memory::Private(id) if self.small.as_ref().is_some_and(|small| small.holds(id)) => code.byte_type(),
            Memory::Private(id) => code.scalar_type(self.routine.privates[id.index()].ty),
            Memory::Buffer(buffer) => self.frame.stored_type(buffer),
            Memory::Total(buffer) => code.scalar_type(self.frame.word_type(buffer)),
            Memory::Tile(_) => unreachable!("tiles are updated apart"),
        }
    }

    fn varies(&self, address: Address) -> bool {
        self.width > 1 && address.element.into_iter().chain(address.offset).any(|value| self.is_vector(value))
    }

    pub(super) fn is_vector(&self, value: ValueId) -> bool {
        matches!(self.routine.value(value).op, Op::Lane | Op::Coordinate(0) | Op::InRow(_))
            || self.values[value.index()].and_then(width_of).is_some()
    }

    /// Whether the lanes' blocks follow each other, with the same word wanted in each.
    pub(super) fn is_consecutive(&self, address: Address) -> bool {
        address.element.is_some_and(|element| self.routine.value(element).op == Op::Lane)
            && address.offset.is_none_or(|offset| !self.is_vector(offset))
    }

    /// A uniform address, or one lane's of a consecutive one.
    fn place(&self, buffer: BufferId, address: Address, lane: Option<usize>) -> Pointer<'c> {
        let (code, scalar) = (self.code, self.scalar_type(address.memory));
        let Some(lane) = lane else { return code.step(self.frame.buffer(buffer), scalar, self.word_index(address)) };
        let blocks = code.step(self.frame.buffer(buffer), scalar, code.multiply(self.first, code.long(address.stride)));
        code.step(
            blocks,
            scalar,
            self.word_index(Address { element: None, ..address }.displaced(lane * address.stride)),
        )
    }

    /// No buffer has more words than an int can count.
    pub(super) fn word_index(&self, address: Address) -> Value<'c> {
        let code = self.code;
        if let (Memory::Buffer(buffer), Some(element)) = (address.memory, address.element)
            && let Layout::Interleaved { words } = self.frame.layout(buffer)
        {
            let word = self.word_index(Address { element: None, ..address });
            return self.interleaved(self.value(element), words, word);
        }
        let block = address.element.map(|element| code.multiply(self.value(element), code.int(address.stride as i32)));
        let further = address.offset.into_iter().chain(address.shift).map(|words| self.value(words));
        let computed = block.into_iter().chain(further).reduce(|a, b| code.add(a, b));
        computed.map_or(code.long(address.displacement), |words| {
            code.add(code.to_long(words), code.long(address.displacement))
        })
    }

    /// With its padding, an interleaved buffer may have more words than an int can count.
    fn interleaved(&self, element: Value<'c>, words: usize, word: Value<'c>) -> Value<'c> {
        let (code, size) = (self.code, INTERLEAVED_ELEMENTS);
        let [group, rank] = code.group_and_rank(element, size).map(|it| code.to_long(it));
        let first = code.add(code.multiply(group, code.long(size * words)), rank);
        code.add(first, code.multiply(word, code.long(size)))
    }

    pub(super) fn or_else(&self, active: Value<'c>, inactive: Value<'c>) -> Value<'c> {
        self.mask.map_or(active, |mask| self.code.select(mask, active, inactive))
    }

    fn byte_addresses(&self, start: Pointer<'c>, memory: Memory, words: Value<'c>) -> Value<'c> {
        let code = self.code;
        code.add(code.to_number(start), code.multiply(words, code.long(size_of_scalar(self.scalar_type(memory)))))
    }

    /// Through the stack, since reloading a lane is cheaper than extracting it.
    fn pointers(&self, addresses: Value<'c>) -> Vec<Pointer<'c>> {
        let (code, long) = (self.code, self.code.context.i64_type().into());
        let spill = code.local(addresses.get_type(), 1);
        built(code.builder.build_store(spill, addresses));
        let pointer = |lane| {
            let address = code.load(long, code.step(spill, long, code.long(lane)));
            address.as_instruction_value().into_iter().for_each(|load| _ = load.set_volatile(true));
            code.to_pointer(address)
        };
        (0..self.width).map(pointer).collect()
    }
}
