//! Moves values between lanes. Blocks lie in memory one element after another, and kernels want one vector for
//! each component: a few wide loads and a transposition get there faster than the processor's gathers.

use inkwell::types::{BasicTypeEnum, VectorType};
use inkwell::values::InstructionOpcode;
use simc_types::typed::Comparison;

use crate::code::{Code, Pointer, Value, built, is_real, vector_of, width_of};

/// A vector with more lanes than this is meant to hold bytes.
const MOST_WORDS: usize = 16;
/// Vectors of this size have masks of their own, and more ways to shuffle.
pub const WIDEST_BYTES: usize = 64;

impl<'c> Code<'_, 'c> {
    pub fn splat(&self, value: Value<'c>, width: usize) -> Value<'c> {
        if width_of(value).is_some() {
            return value;
        }
        let single = self.pack(&[value]);
        self.shuffle(single, single, std::iter::repeat_n(0, width))
    }

    /// If any of the values is a vector, all become vectors.
    pub fn matched<const N: usize>(&self, values: [Value<'c>; N]) -> [Value<'c>; N] {
        values
            .iter()
            .find_map(|&value| width_of(value))
            .map_or(values, |width| values.map(|value| self.splat(value, width)))
    }

    pub fn pack(&self, lanes: &[Value<'c>]) -> Value<'c> {
        let empty = vector_of(lanes[0].get_type(), lanes.len()).into_vector_type().get_poison();
        let insert = |vector, (lane, &value)| {
            built(self.builder.build_insert_element(vector, value, self.int(lane).into_int_value(), ""))
        };
        (0..).zip(lanes).fold(empty, insert).into()
    }

    /// One lane of a vector, or a scalar as it is.
    pub fn lane(&self, value: Value<'c>, lane: Value<'c>) -> Value<'c> {
        match value {
            Value::VectorValue(vector) => built(self.builder.build_extract_element(vector, lane.into_int_value(), "")),
            scalar => scalar,
        }
    }

    /// `0, 1, 2, ...`
    pub fn lane_numbers(&self, width: usize) -> Value<'c> {
        self.constant_ints(0..width).into()
    }

    /// The mask of the first `count` lanes, for a long that fits in an int.
    pub fn lanes_below(&self, count: Value<'c>, width: usize) -> Value<'c> {
        let (numbers, count) = (self.lane_numbers(width), self.to_int(count));
        if width <= MOST_WORDS {
            return self.compare(Comparison::Less, numbers, count);
        }
        let count = self.lanewise("llvm.smax", [count, self.int(0)]);
        let count = self.lanewise("llvm.smin", [count, self.int(width as i32)]);
        self.compare(Comparison::Less, self.narrow(numbers, self.byte_type()), self.narrow(count, self.byte_type()))
    }

    fn constant_ints(&self, ints: impl Iterator<Item = usize>) -> inkwell::values::VectorValue<'c> {
        VectorType::const_vector(&ints.map(|int| self.int(int as i32)).collect::<Vec<_>>())
    }

    pub fn shuffle(&self, low: Value<'c>, high: Value<'c>, lanes: impl Iterator<Item = usize>) -> Value<'c> {
        built(self.builder.build_shuffle_vector(
            low.into_vector_value(),
            high.into_vector_value(),
            self.constant_ints(lanes),
            "",
        ))
        .into()
    }

    /// The vector whose lanes lie at `positions`, counted through all of `sources`.
    pub fn pick(&self, sources: &[Value<'c>], positions: &[usize]) -> Value<'c> {
        let width = positions.len();
        let homes: Vec<_> = positions.iter().map(|position| position % width).collect();
        // If no two lanes have one home, blends and one permutation will do, and a blend is the cheaper.
        let blends = (0..width).all(|lane| homes.contains(&lane));
        let mut wanted = positions.to_vec();
        if blends {
            wanted.sort_by_key(|position| position % width);
        }
        // The lane of `picked` that holds each wanted word, once its source has been met.
        let mut places: Vec<_> = wanted.iter().map(|position| position % width).collect();
        let mut used = (0..sources.len()).filter(|&source| wanted.iter().any(|position| position / width == source));
        let mut picked = sources[used.next().unwrap_or(0)];
        for source in used {
            let from =
                |lane: usize| if wanted[lane] / width == source { width + wanted[lane] % width } else { places[lane] };
            picked = self.shuffle(picked, sources[source], (0..width).map(from));
            places = (0..width).collect();
        }
        let lanes = if blends { homes } else { places };
        if lanes.iter().copied().eq(0..width) {
            return picked;
        }
        self.fenced(self.shuffle(picked, picked, lanes.into_iter()))
    }

    /// As `pick`, for every fourth lane from `first`. Neighbouring words share the first two of the three shuffles.
    pub fn every_fourth(&self, [a, b, c, d]: [Value<'c>; 4], first: usize) -> Value<'c> {
        let lanes = || 0..width_of(a).unwrap_or(1);
        let pairs = |low, high| self.shuffle(low, high, lanes().map(|lane| lane / 2 * 4 + first / 2 * 2 + lane % 2));
        let [low, high] = [pairs(a, b), pairs(c, d)].map(|pairs| self.fenced(pairs));
        self.shuffle(low, high, lanes().map(|lane| 2 * lane + first % 2))
    }

    /// LLVM would move a permutation past arithmetic, where it is repeated and keeps operations from fusing.
    fn fenced(&self, permuted: Value<'c>) -> Value<'c> {
        if is_real(permuted) { self.lanewise("llvm.arithmetic.fence", [permuted]) } else { permuted }
    }

    pub fn slice(&self, vector: Value<'c>, start: usize, count: usize) -> Value<'c> {
        if width_of(vector) == Some(count) { vector } else { self.shuffle(vector, vector, start..start + count) }
    }

    /// Puts vectors end to end. Their number is a power of two.
    pub fn join(&self, mut pieces: Vec<Value<'c>>) -> Value<'c> {
        while let [piece, _, ..] = pieces[..] {
            let width = 2 * width_of(piece).unwrap_or(1);
            pieces = pieces.chunks(2).map(|pair| self.shuffle(pair[0], pair[1], 0..width)).collect();
        }
        pieces[0]
    }

    /// A mask as an int with one bit for each lane.
    pub fn bits(&self, mask: Value<'c>) -> Value<'c> {
        let width = std::num::NonZeroU32::new(width_of(mask).unwrap_or(1) as u32).expect("a vector has lanes");
        let ty = self.context.custom_width_int_type(width).expect("a vector has few lanes");
        built(self.builder.build_cast(InstructionOpcode::BitCast, mask, ty, ""))
    }

    pub fn any(&self, mask: Value<'c>) -> Value<'c> {
        let bits = self.bits(mask);
        self.compare(Comparison::NotEqual, bits, bits.get_type().const_zero())
    }

    pub fn all(&self, mask: Value<'c>) -> Value<'c> {
        self.not(self.any(self.not(mask)))
    }

    /// The number of the first lane that is set.
    pub fn first_lane(&self, mask: Value<'c>) -> Value<'c> {
        let bits = self.bits(mask);
        self.intrinsic("llvm.cttz", &[bits.get_type()], &[bits, self.bool(false)]).expect("a count is a value")
    }

    /// Combines the lanes by halves.
    pub fn fold_lanes(&self, mut vector: Value<'c>, combine: impl Fn(Value<'c>, Value<'c>) -> Value<'c>) -> Value<'c> {
        while let Some(half) = width_of(vector).map(|width| width / 2).filter(|&half| half > 0) {
            vector = combine(self.slice(vector, 0, half), self.slice(vector, half, half));
        }
        self.lane(vector, self.int(0))
    }

    /// Transposes the square matrices that `n` vectors make side by side, `n` lanes each. `n` is a power of two.
    pub fn transpose(&self, mut rows: Vec<Value<'c>>) -> Vec<Value<'c>> {
        let width = width_of(rows[0]).unwrap_or(1);
        for bit in (0..rows.len().ilog2()).map(|stage| 1 << stage) {
            for low in (0..rows.len()).filter(|row| row & bit == 0) {
                let (a, b) = (rows[low], rows[low | bit]);
                rows[low] =
                    self.shuffle(a, b, (0..width).map(|lane| if lane & bit == 0 { lane } else { width + lane - bit }));
                rows[low | bit] =
                    self.shuffle(a, b, (0..width).map(|lane| if lane & bit == 0 { lane + bit } else { width + lane }));
            }
        }
        rows
    }

    /// Loads `count` words at each lane's pointer, and gives a vector for each word. `count` is a power of two.
    pub fn gather(&self, scalar: BasicTypeEnum<'c>, pointers: &[Pointer<'c>], count: usize) -> Vec<Value<'c>> {
        self.gather_at(scalar, pointers.len(), &|lane| pointers[lane], count)
    }

    /// As `gather`, with each pointer made just before its use, so that few are in registers at once.
    pub fn gather_at(
        &self,
        scalar: BasicTypeEnum<'c>,
        width: usize,
        pointer: &dyn Fn(usize) -> Pointer<'c>,
        count: usize,
    ) -> Vec<Value<'c>> {
        if count == 1 {
            return vec![self.pack(&(0..width).map(|lane| self.load(scalar, pointer(lane))).collect::<Vec<_>>())];
        }
        let row = |first: usize| {
            let piece = |lane| self.load(vector_of(scalar, count), pointer(lane));
            self.join((first..width).step_by(count).map(piece).collect())
        };
        self.transpose((0..count).map(row).collect())
    }

    /// The inverse of `gather`: for each lane, its words of all the vectors.
    pub fn by_lane(&self, words: &[Value<'c>]) -> Vec<Value<'c>> {
        let (rows, count) = (self.transpose(words.to_vec()), words.len());
        let piece = |lane: usize| match count {
            1 => self.lane(rows[0], self.int(lane as i32)),
            _ => self.slice(rows[lane % count], lane - lane % count, count),
        };
        (0..width_of(words[0]).unwrap_or(1)).map(piece).collect()
    }
}

/// Cuts `count` words into `(start, length)` pieces whose lengths are powers of two, none above `longest`.
pub fn pieces(count: usize, longest: usize) -> impl Iterator<Item = (usize, usize)> {
    let piece = move |start: usize| (start < count).then(|| (start, longest.min(1 << (count - start).ilog2())));
    std::iter::successors(piece(0), move |&(start, length)| piece(start + length))
}
