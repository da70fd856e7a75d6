//! Rearranges a buffer's bytes between the host's layout and the device's.

use std::borrow::Cow;

use super::abi::{INTERLEAVED_ELEMENTS, Layout};

/// A layout of words of a known size.
#[derive(Clone, Copy)]
pub struct Format {
    pub layout: Layout,
    pub word_bytes: usize,
}

impl Format {
    pub fn device_bytes(self, host_bytes: usize) -> usize {
        match self.layout {
            Layout::Blocks => host_bytes,
            Layout::Interleaved { words } => {
                host_bytes.next_multiple_of((INTERLEAVED_ELEMENTS * words * self.word_bytes).max(1))
            }
        }
    }

    pub fn for_device(self, host: &[u8]) -> Cow<'_, [u8]> {
        let Layout::Interleaved { words } = self.layout else { return Cow::Borrowed(host) };
        let mut device = vec![0; self.device_bytes(host.len())];
        self.for_each_half_word(words, host.len(), |from, to| device[to..][..4].copy_from_slice(&host[from..][..4]));
        Cow::Owned(device)
    }

    /// `download` fills its argument with the device's bytes.
    pub fn fill_host(
        self,
        host: &mut [u8],
        download: impl FnOnce(&mut [u8]) -> Result<(), String>,
    ) -> Result<(), String> {
        let Layout::Interleaved { words } = self.layout else { return download(host) };
        let mut device = vec![0; self.device_bytes(host.len())];
        download(&mut device)?;
        self.for_each_half_word(words, host.len(), |to, from| host[to..][..4].copy_from_slice(&device[from..][..4]));
        Ok(())
    }

    /// Visits the offsets, on the host and on the device, of every four bytes: an int, an `f32` or half an `f64`.
    fn for_each_half_word(self, words: usize, host_bytes: usize, mut visit: impl FnMut(usize, usize)) {
        const LANES: usize = INTERLEAVED_ELEMENTS;
        for element in 0..host_bytes.checked_div(words * self.word_bytes).unwrap_or(0) {
            for word in 0..words {
                let (host, device) =
                    (element * words + word, (element / LANES * words + word) * LANES + element % LANES);
                for part in (0..self.word_bytes).step_by(4) {
                    visit(host * self.word_bytes + part, device * self.word_bytes + part);
                }
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_warp_finds_one_word_of_its_elements_side_by_side() {
        let format = Format { layout: Layout::Interleaved { words: 3 }, word_bytes: 8 };
        let host: Vec<f64> = (0..40 * 3).map(|word| f64::from(word) + 0.1).collect();
        let bytes = format.for_device(bytemuck::cast_slice(&host));
        let device: Vec<f64> = bytes.chunks(8).map(bytemuck::pod_read_unaligned).collect();
        assert_eq!(device.len(), 64 * 3);
        assert_eq!([0, 1, 31, 32, 96, 96 + 64 + 7].map(|at| device[at]), [0, 3, 93, 1, 96, 119].map(|at| host[at]));

        let mut back = vec![0.0; host.len()];
        let download = |target: &mut [u8]| {
            target.copy_from_slice(&bytes);
            Ok(())
        };
        format.fill_host(bytemuck::cast_slice_mut(&mut back), download).unwrap();
        assert_eq!(back, host);
    }
}
