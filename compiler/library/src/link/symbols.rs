//! Renames and hides the symbols of a relocatable ELF object, since `cc` cannot and `objcopy` may be absent.
//!
//! Invariant: a hidden symbol can be neither seen nor replaced by anything that is linked later.

use object::elf::{self, FileHeader64, Rela64, SectionHeader64, Sym64};
use object::read::elf::{FileHeader, SectionHeader, Sym};
use object::{LittleEndian as LE, pod};

/// What becomes of a global symbol.
pub enum Fate {
    Kept,
    Renamed(String),
    /// Only a symbol that the object defines can be hidden.
    Hidden,
}

/// `fate` is given each global symbol's name, and whether the object defines it.
pub fn rewrite(object: &[u8], fate: impl Fn(&str, bool) -> Fate) -> Result<Vec<u8>, String> {
    try_rewrite(object, fate).ok_or_else(|| "the linker's output is not a 64-bit little-endian ELF object".to_owned())
}

fn try_rewrite(object: &[u8], fate: impl Fn(&str, bool) -> Fate) -> Option<Vec<u8>> {
    let header = FileHeader64::<LE>::parse(object).ok()?;
    let sections = header.sections(header.endian().ok()?, object).ok()?;
    let table = sections.symbols(LE, object, elf::SHT_SYMTAB).ok()?;
    let mut names = sections.section(table.string_section()).ok()?.data(LE, object).ok()?.to_vec();
    let mut symbols = table.symbols().to_vec();
    for symbol in symbols.iter_mut().filter(|symbol| !symbol.is_local()) {
        let name = String::from_utf8_lossy(table.symbol_name(LE, symbol).ok()?);
        match fate(&name, !symbol.is_undefined(LE)) {
            Fate::Kept => {}
            Fate::Renamed(name) => {
                symbol.st_name.set(LE, names.len().try_into().ok()?);
                names.extend(name.bytes().chain([0]));
            }
            Fate::Hidden => symbol.set_st_info(elf::STB_LOCAL, symbol.st_type()),
        }
    }
    let new_numbers = put_locals_first(&mut symbols);

    let mut headers: Vec<SectionHeader64<LE>> = sections.iter().copied().collect();
    let mut output = object.to_vec();
    for section in &mut headers {
        update_section(section, &mut output, &symbols, &new_numbers)?;
    }
    let strings = headers.get_mut(table.string_section().0)?;
    strings.sh_offset.set(LE, output.len() as u64);
    strings.sh_size.set(LE, names.len() as u64);
    output.extend(names);
    let headers = pod::bytes_of_slice(&headers);
    output.get_mut(header.e_shoff(LE) as usize..)?.get_mut(..headers.len())?.copy_from_slice(headers);
    Some(output)
}

/// ELF demands that order. Gives each symbol's new number.
fn put_locals_first(symbols: &mut Vec<Sym64<LE>>) -> Vec<u32> {
    let mut order: Vec<usize> = (0..symbols.len()).collect();
    order.sort_by_key(|&old| !symbols[old].is_local());
    *symbols = order.iter().map(|&old| symbols[old]).collect();
    let mut new_numbers = vec![0; order.len()];
    order.into_iter().zip(0..).for_each(|(old, new)| new_numbers[old] = new);
    new_numbers
}

fn update_section(
    section: &mut SectionHeader64<LE>,
    file: &mut [u8],
    symbols: &[Sym64<LE>],
    new_numbers: &[u32],
) -> Option<()> {
    let Some((start, size)) = section.file_range(LE) else { return Some(()) };
    let contents = file.get_mut(start as usize..)?.get_mut(..size as usize)?;
    match section.sh_type(LE) {
        elf::SHT_SYMTAB => {
            contents.copy_from_slice(pod::bytes_of_slice(symbols));
            section.sh_info.set(LE, symbols.partition_point(Sym::is_local) as u32);
        }
        elf::SHT_RELA => {
            for relocation in pod::slice_from_all_bytes_mut::<Rela64<LE>>(contents).ok()? {
                let symbol = *new_numbers.get(relocation.r_sym(LE, false) as usize)?;
                relocation.set_r_info(LE, false, symbol, relocation.r_type(LE, false));
            }
        }
        elf::SHT_GROUP => {
            section.sh_info.set(LE, *new_numbers.get(section.sh_info(LE) as usize)?);
            // With its COMDAT flag, the group would be dropped for one of the same name in other Rust code.
            contents.get_mut(..size_of::<u32>())?.fill(0);
        }
        // These number symbols too, and no object of ours has them.
        elf::SHT_REL | elf::SHT_SYMTAB_SHNDX => return None,
        _ => {}
    }
    Some(())
}
