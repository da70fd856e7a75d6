//! Loads an object file of ours: code and constants, which may call a few functions of the C library.
//!
//! Invariant: the memory is never writable and executable at once, and whatever is not understood is refused.

use std::collections::HashMap;

use memmap2::{Mmap, MmapMut};
use object::elf::{R_X86_64_PC32, R_X86_64_PLT32, SHF_ALLOC, SHF_TLS, SHF_WRITE};
use object::read::elf::{ElfFile64, ElfSymbol64, SectionHeader};
use object::{
    Architecture, LittleEndian, Object, ObjectKind, ObjectSection, ObjectSymbol, Relocation, RelocationFlags,
    RelocationTarget, SectionIndex,
};

use super::imports::{self, JUMP_BYTES};

const PAGE_BYTES: u64 = 4096;

type File<'a> = ElfFile64<'a, LittleEndian>;
type Fallible<T> = Result<T, Box<dyn std::error::Error>>;

pub struct Image {
    memory: Mmap,
    offsets: HashMap<String, usize>,
}

impl Image {
    pub fn load(object: &[u8]) -> Result<Self, String> {
        map(object).map_err(|error| error.to_string())
    }

    pub fn address_of(&self, symbol: &str) -> Result<usize, String> {
        let offset = self.offsets.get(symbol).ok_or_else(|| format!("it does not define `{symbol}`"))?;
        Ok(self.memory.as_ptr() as usize + offset)
    }
}

fn map(object: &[u8]) -> Fallible<Image> {
    let file = File::parse(object)?;
    if (file.architecture(), file.kind()) != (Architecture::X86_64, ObjectKind::Relocatable) {
        return Err("it is not an object file for x86-64".into());
    }
    let mut layout = Layout::of(&file)?;
    for section in file.sections() {
        let Some(&start) = layout.starts.get(&section.index()) else { continue };
        for (offset, relocation) in section.relocations() {
            if offset.saturating_add(4) > section.size() {
                return Err("a relocation lies outside its section".into());
            }
            layout.relocate(&file, start + offset as usize, &relocation)?;
        }
    }
    let exported = file.symbols().filter(|symbol| symbol.is_global() && symbol.is_definition());
    let offsets = exported.map(|it| Ok((it.name()?.to_owned(), layout.offset_of(&it)?))).collect::<Fallible<_>>()?;
    let mut memory = MmapMut::map_anon(layout.bytes.len())?;
    memory.copy_from_slice(&layout.bytes);
    Ok(Image { memory: memory.make_exec()?, offsets })
}

/// The jumps to the C library and then the sections. All refer to each other by distance, so it can lie on any page.
struct Layout {
    bytes: Vec<u8>,
    starts: HashMap<SectionIndex, usize>,
}

impl Layout {
    fn of(file: &File) -> Fallible<Self> {
        let (mut bytes, mut starts) = (imports::jumps(), HashMap::new());
        for section in file.sections() {
            let has = |flags| section.elf_section_header().sh_flags(LittleEndian) & u64::from(flags) != 0;
            if !has(SHF_ALLOC) {
                continue;
            }
            let (contents, alignment) = (section.data()?, section.align().max(1));
            let is_constant = !has(SHF_WRITE | SHF_TLS) && contents.len() as u64 == section.size();
            if !is_constant || !PAGE_BYTES.is_multiple_of(alignment) {
                return Err(format!("its section `{}` is of an unknown kind", section.name()?).into());
            }
            bytes.resize(bytes.len().next_multiple_of(alignment as usize), 0);
            starts.insert(section.index(), bytes.len());
            bytes.extend(contents);
        }
        Ok(Self { bytes, starts })
    }

    fn relocate(&mut self, file: &File, place: usize, relocation: &Relocation) -> Fallible<()> {
        let (RelocationFlags::Elf { r_type: R_X86_64_PC32 | R_X86_64_PLT32 }, RelocationTarget::Symbol(symbol)) =
            (relocation.flags(), relocation.target())
        else {
            return Err(format!("it has a relocation of an unknown kind, {:?}", relocation.flags()).into());
        };
        let target = self.offset_of(&file.symbol_by_index(symbol)?)?;
        let distance = (target as i64 - place as i64).saturating_add(relocation.addend());
        let distance = i32::try_from(distance).map_err(|_| "it spans more than 2 GiB")?;
        self.bytes[place..place + 4].copy_from_slice(&distance.to_le_bytes());
        Ok(())
    }

    fn offset_of(&self, symbol: &ElfSymbol64<LittleEndian>) -> Fallible<usize> {
        let name = symbol.name()?;
        let offset = match symbol.section_index() {
            Some(section) => self.starts.get(&section).and_then(|start| start.checked_add(symbol.address() as usize)),
            None => imports::position(name).map(|position| position * JUMP_BYTES),
        };
        let offset = offset.filter(|&offset| offset <= self.bytes.len());
        offset.ok_or_else(|| format!("it refers to the unknown symbol `{name}`").into())
    }
}
