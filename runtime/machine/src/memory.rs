//! Zeroed, aligned memory for buffers.

use bytemuck::{Pod, Zeroable};
use memmap2::MmapMut;

const HUGE_PAGE: usize = 2 << 20;

/// Below this, a mapping of its own would waste more than it saves.
const SMALLEST_MAPPING: usize = 64 << 10;

#[derive(Clone, Copy, Pod, Zeroable)]
#[repr(C, align(64))]
pub struct CacheLine([u8; 64]);

pub enum Memory {
    Heap(Vec<CacheLine>),
    /// The bytes start at `skip`. Pages cost nothing until they are written.
    Mapped {
        map: MmapMut,
        skip: usize,
    },
}

impl Default for Memory {
    fn default() -> Self {
        Self::Heap(Vec::new())
    }
}

impl Memory {
    /// `stagger` shifts the start, so that arrays which are swept together do not compete for cache sets.
    pub fn zeroed(bytes: usize, stagger: usize) -> Result<Self, String> {
        let bytes = bytes.min(isize::MAX as usize).next_multiple_of(size_of::<CacheLine>());
        if bytes < SMALLEST_MAPPING {
            return Ok(Self::Heap(vec![CacheLine::zeroed(); bytes / size_of::<CacheLine>()]));
        }
        let shift = stagger * 5 % 64 * size_of::<CacheLine>();
        let alignment = if bytes >= HUGE_PAGE / 2 { HUGE_PAGE } else { 0 };
        let map = MmapMut::map_anon((bytes + shift).next_multiple_of(alignment.max(1 << 12)) + alignment)
            .map_err(|_| format!("there is not enough memory for {} MB", bytes >> 20))?;
        if alignment == 0 {
            return Ok(Self::Mapped { map, skip: shift });
        }
        // Only advice: without huge pages the program is slower and still right.
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        let skip = map.as_ptr().align_offset(alignment) + shift;
        Ok(Self::Mapped { map, skip })
    }

    /// For an array of which little is ever touched. Huge pages would make all of it cost memory.
    pub fn scarcely_used(bytes: usize, stagger: usize) -> Result<Self, String> {
        let memory = Self::zeroed(bytes, stagger)?;
        #[cfg(target_os = "linux")]
        if let Self::Mapped { map, .. } = &memory {
            let _ = map.advise(memmap2::Advice::NoHugePage);
        }
        Ok(memory)
    }

    pub fn words<T: Pod>(&self) -> &[T] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice(lines),
            Self::Mapped { map, skip } => bytemuck::cast_slice(&map[*skip..]),
        }
    }

    pub fn words_mut<T: Pod>(&mut self) -> &mut [T] {
        match self {
            Self::Heap(lines) => bytemuck::cast_slice_mut(lines),
            Self::Mapped { map, skip } => bytemuck::cast_slice_mut(&mut map[*skip..]),
        }
    }

    #[inline]
    pub fn len(&self) -> usize {
        self.words::<u8>().len()
    }

    pub fn is_empty(&self) -> bool {
        self.len() == 0
    }

    #[inline]
    pub fn address(&mut self) -> usize {
        self.words_mut::<u8>().as_mut_ptr().expose_provenance()
    }
}
