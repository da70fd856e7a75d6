//! The fundamental types of PTX.

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Type {
    Predicate,
    Bits(u32),
    Unsigned(u32),
    Signed(u32),
    Float(u32),
}

impl Type {
    pub fn named(name: &str) -> Option<Self> {
        let (kind, bits) = name.split_at_checked(1)?;
        Some(match (kind, bits.parse()) {
            _ if name == "pred" => Self::Predicate,
            ("b", Ok(bits @ (8 | 16 | 32 | 64))) => Self::Bits(bits),
            ("u", Ok(bits @ (8 | 16 | 32 | 64))) => Self::Unsigned(bits),
            ("s", Ok(bits @ (8 | 16 | 32 | 64))) => Self::Signed(bits),
            ("f", Ok(bits @ (32 | 64))) => Self::Float(bits),
            _ => return None,
        })
    }

    pub fn bits(self) -> u32 {
        match self {
            Self::Predicate => 1,
            Self::Bits(bits) | Self::Unsigned(bits) | Self::Signed(bits) | Self::Float(bits) => bits,
        }
    }

    pub fn bytes(self) -> usize {
        self.bits() as usize / 8
    }

    /// Fills 64 bits from a value of this type, by its sign if it has one.
    pub fn extend(self, value: u64) -> u64 {
        let unused = 64 - self.bits();
        match self {
            Self::Signed(_) => ((value << unused) as i64 >> unused) as u64,
            _ => value << unused >> unused,
        }
    }
}
