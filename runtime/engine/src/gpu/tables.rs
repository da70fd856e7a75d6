//! The device's copies of index tables. Each is uploaded once, and shared as the host's is.

use std::any::Any;
use std::collections::HashMap;
use std::sync::{Arc, Weak};

use simc_cuda::Allocation;

use super::abi::Layout;
use super::layout::Format;
use super::{Gpu, copy_of};

type Owner = Weak<dyn Any + Send + Sync>;

/// By the address of the host's table. That names its contents while its owner lives: a pattern that changes in
/// place leaves its weak references behind.
#[derive(Default)]
pub struct Tables(HashMap<(usize, Layout), DeviceTable>);

struct DeviceTable {
    allocation: Allocation,
    owner: Owner,
}

pub struct HostTable<'a> {
    indices: &'a [u32],
    owner: Owner,
}

impl<'a> HostTable<'a> {
    pub fn within<T: Any + Send + Sync>(owner: &Arc<T>, indices: &'a [u32]) -> Self {
        Self { indices, owner: Arc::<T>::downgrade(owner) }
    }
}

impl DeviceTable {
    fn is_orphan(&self) -> bool {
        self.owner.strong_count() == 0
    }
}

impl Gpu {
    pub fn table_address(&mut self, HostTable { indices, owner }: HostTable, layout: Layout) -> Result<u64, String> {
        let key = (indices.as_ptr().addr(), layout);
        if let Some(copy) = self.tables.0.get(&key).filter(|copy| !copy.is_orphan()) {
            return Ok(copy.allocation.address());
        }
        for (_, orphan) in self.tables.0.extract_if(|_, copy| copy.is_orphan()) {
            self.device.free(orphan.allocation)?;
        }
        let format = Format { layout, word_bytes: size_of::<u32>() };
        let allocation = copy_of(&mut self.device, &format.for_device(bytemuck::cast_slice(indices)))?;
        let address = allocation.address();
        self.tables.0.insert(key, DeviceTable { allocation, owner });
        Ok(address)
    }
}
