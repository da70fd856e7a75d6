//! Large zeroed arrays. Set-up touches each only a few times, so small pages would cost as much as the work.

use std::marker::PhantomData;
use std::ops::{Deref, DerefMut};

use bytemuck::Pod;

use crate::Memory;

pub struct Array<T> {
    memory: Memory,
    len: usize,
    items: PhantomData<T>,
}

impl<T: Pod> Array<T> {
    pub fn zeros(len: usize) -> Result<Self, String> {
        Ok(Self { memory: Memory::zeroed(len.saturating_mul(size_of::<T>()), 0)?, len, items: PhantomData })
    }
}

impl<T: Pod> Deref for Array<T> {
    type Target = [T];

    fn deref(&self) -> &[T] {
        &self.memory.words()[..self.len]
    }
}

impl<T: Pod> DerefMut for Array<T> {
    fn deref_mut(&mut self) -> &mut [T] {
        &mut self.memory.words_mut()[..self.len]
    }
}
