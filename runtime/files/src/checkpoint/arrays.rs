//! Arrays in a checkpoint: a count and then the items, all little-endian.
//!
//! Invariant: a count is believed only if the rest of the file could hold that many items.

use std::io::{self, Read, Take, Write};

use simc_model::{Scalar, Values};

use super::{damaged, unreadable};

const ITEMS_AT_ONCE: usize = 8192;
const COUNT_BYTES: usize = size_of::<u64>();

pub fn write_values(out: &mut impl Write, values: &Values) -> io::Result<()> {
    match values {
        Values::Int(values) => write_array(out, values, i32::to_le_bytes),
        Values::Float(values) => write_array(out, values, f64::to_le_bytes),
        Values::Bool(values) => write_array(out, values, |value| [value.into()]),
        Values::Complex(values) => write_array(out, values.as_flattened(), f64::to_le_bytes),
        Values::String(values) => {
            write_count(out, values.len())?;
            values.iter().try_for_each(|text| write_array(out, text.as_bytes(), u8::to_le_bytes))
        }
        // The checker keeps handles out of fields and externs, so none outlives a step.
        Values::Opaque(_) => Err(io::Error::other("an `opaque` handle cannot be saved")),
    }
}

pub fn write_array<T: Copy, const N: usize>(
    out: &mut impl Write,
    items: &[T],
    encode: impl Fn(T) -> [u8; N],
) -> io::Result<()> {
    write_count(out, items.len())?;
    items.chunks(ITEMS_AT_ONCE).try_for_each(|chunk| {
        let encoded: Vec<_> = chunk.iter().map(|&item| encode(item)).collect();
        out.write_all(encoded.as_flattened())
    })
}

fn write_count(out: &mut impl Write, count: usize) -> io::Result<()> {
    out.write_all(&(count as u64).to_le_bytes())
}

pub struct Reader<R>(pub Take<R>);

impl<R: Read> Reader<R> {
    pub fn values(&mut self, scalar: Scalar) -> Result<Values, String> {
        Ok(match scalar {
            Scalar::Int => Values::Int(self.array(i32::from_le_bytes)?),
            Scalar::Float => Values::Float(self.array(f64::from_le_bytes)?),
            Scalar::Bool => Values::Bool(self.array(|[byte]| byte != 0)?),
            Scalar::Complex => match self.array(f64::from_le_bytes)?.as_chunks() {
                (pairs, []) => Values::Complex(pairs.to_vec()),
                _ => return Err(damaged("a complex number has no imaginary part")),
            },
            Scalar::String => {
                Values::String((0..self.count(COUNT_BYTES)?).map(|_| self.string()).collect::<Result<_, _>>()?)
            }
            Scalar::Opaque => return Err("an `opaque` handle cannot be restored".to_owned()),
        })
    }

    pub fn array<T, const N: usize>(&mut self, decode: impl Fn([u8; N]) -> T) -> Result<Vec<T>, String> {
        let count = self.count(N)?;
        let mut items = Vec::new();
        items.try_reserve_exact(count).map_err(|_| format!("there is no memory for an array of {count} items"))?;
        let mut buffer = vec![[0; N]; count.min(ITEMS_AT_ONCE)];
        while items.len() < count {
            let chunk = &mut buffer[..ITEMS_AT_ONCE.min(count - items.len())];
            self.0.read_exact(chunk.as_flattened_mut()).map_err(unreadable)?;
            items.extend(chunk.iter().map(|&bytes| decode(bytes)));
        }
        Ok(items)
    }

    pub fn expect_end(&self) -> Result<(), String> {
        match self.0.limit() {
            0 => Ok(()),
            left => Err(damaged(format!("{left} bytes follow its last array"))),
        }
    }

    fn string(&mut self) -> Result<String, String> {
        String::from_utf8(self.array(u8::from_le_bytes)?).map_err(|_| damaged("a string is not UTF-8"))
    }

    fn count(&mut self, item_bytes: usize) -> Result<usize, String> {
        let Some(left) = self.0.limit().checked_sub(COUNT_BYTES as u64) else {
            return Err(damaged("an array is missing"));
        };
        let mut bytes = [0; COUNT_BYTES];
        self.0.read_exact(&mut bytes).map_err(unreadable)?;
        let count = u64::from_le_bytes(bytes);
        let possible = usize::try_from(count).ok().filter(|_| count <= left / item_bytes as u64);
        possible.ok_or_else(|| damaged(format!("an array claims {count} items, but only {left} bytes are left")))
    }
}
