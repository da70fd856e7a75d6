//! Large zeroed arrays. Set-up touches each only a few times, so small pages would cost as much as the work.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;
use memmap2::MmapMut;

pub struct Array<T> {
    map: MmapMut,
    items: PhantomData<T>,
}

impl<T: Pod> Array<T> {
    pub(crate) fn zeros(count: usize) -> Result<Self, String> {
        let bytes = count.saturating_mul(size_of::<T>());
        let map = MmapMut::map_anon(bytes).map_err(|_| format!("there is not enough memory for {} MB", bytes >> 20))?;
        #[cfg(target_os = "linux")]
        let _ = map.advise(memmap2::Advice::HugePage);
        Ok(Self { map, items: PhantomData })
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        bytemuck::cast_slice(&self.map)
    }
}

impl<T: Pod> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        bytemuck::cast_slice_mut(&mut self.map)
    }
}
