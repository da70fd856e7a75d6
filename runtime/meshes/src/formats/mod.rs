//! Finds a file's format, by how it begins and else by its extension, and has it read.

mod gmsh;
mod medit;
mod obj;
mod off;
mod ply;
mod stl;
mod tags;
mod tetgen;

use std::path::Path;

use crate::cursor::Cursor;
use crate::error::{Error, Result};
use crate::listing::Listing;
use crate::text;

struct Format {
    extensions: &'static [&'static str],
    beginnings: &'static [&'static str],
    read: fn(Cursor) -> Result<Listing>,
}

const FORMATS: &[Format] = &[
    Format { extensions: &["msh", "msh2", "msh4"], beginnings: &["$MeshFormat"], read: gmsh::read },
    Format { extensions: &["vtk"], beginnings: &["# vtk DataFile"], read: crate::vtk::read_legacy },
    Format { extensions: &["vtu", "vtp"], beginnings: &["<VTKFile", "<?xml"], read: crate::vtk::read_xml },
    Format { extensions: &["mesh", "meshb"], beginnings: &["MeshVersionFormatted"], read: medit::read },
    Format { extensions: &["obj"], beginnings: &[], read: obj::read },
    Format { extensions: &["ply"], beginnings: &["ply\n", "ply\r"], read: ply::read },
    Format { extensions: &["stl"], beginnings: &[], read: stl::read },
    Format { extensions: &["off", "coff", "noff"], beginnings: &["OFF\n", "OFF\r"], read: off::read },
];

/// Files that are often mistaken for meshes.
const IMPOSTORS: &[(&[u8], &str)] = &[
    (b"version https://git-lfs", "it is a Git LFS pointer, and not the mesh; fetch it with `git lfs pull`"),
    (b"\x1f\x8b\x08", "it is compressed with gzip; unpack it first"),
    (b"PK\x03\x04", "it is a zip archive; unpack it first"),
];

pub fn read(path: &Path) -> Result<Listing> {
    let by_extension = FORMATS.iter().find(|format| has_extension(path, format.extensions));
    if by_extension.is_none()
        && let Some(listing) = tetgen::read(path)
    {
        return listing;
    }
    let name = path.display().to_string();
    if by_extension.is_none() && !path.exists() {
        return Err(Error::new(name, format!("no such file; {}", choices())));
    }
    let bytes = text::load(path)?;
    // Its header is free text, which may look like anything.
    if has_extension(path, &["stl"]) && stl::has_binary_size(&bytes) {
        return stl::read(Cursor::new(&name, &bytes));
    }
    let bytes = text::into_utf8(bytes);
    if let Some((_, cause)) = IMPOSTORS.iter().find(|(beginning, _)| bytes.starts_with(beginning)) {
        return Err(Error::new(name, cause));
    }
    let start = bytes.trim_ascii_start();
    let by_beginning =
        FORMATS.iter().find(|format| format.beginnings.iter().any(|it| start.starts_with(it.as_bytes())));
    match by_beginning.or(by_extension) {
        Some(_) if start.is_empty() => Err(Error::new(name, "the file is empty")),
        Some(format) => (format.read)(Cursor::new(&name, &bytes)).map(|listing| note_code_page(listing, &bytes)),
        None => Err(Error::new(name, format!("unknown format; {}", choices()))),
    }
}

/// No format says how its names are encoded, so the user is told of a guess.
fn note_code_page(mut listing: Listing, bytes: &[u8]) -> Listing {
    let arrays = listing.point_arrays.iter().chain(&listing.cell_arrays).map(|array| &array.name);
    let names =
        listing.groups.keys().chain(arrays).chain(listing.point_patches.names()).chain(listing.cell_patches.names());
    let word = names.flat_map(|name| name.split(' ')).find(|word| !word.is_ascii());
    let latin: Option<Vec<u8>> = word.and_then(|word| word.chars().map(|letter| u8::try_from(letter).ok()).collect());
    if latin.is_some_and(|latin| str::from_utf8(bytes).is_err() && memchr::memmem::find(bytes, &latin).is_some()) {
        listing.notes.push("its names are not UTF-8, so they are read as Latin-1".to_owned());
    }
    listing
}

fn choices() -> String {
    let extensions: Vec<_> = FORMATS.iter().map(|format| format.extensions[0]).collect();
    format!("a mesh is a .{} or TetGen .node file, `beam`, `sheet` or `sphere`", extensions.join(", ."))
}

fn has_extension(path: &Path, known: &[&str]) -> bool {
    path.extension().is_some_and(|extension| known.iter().any(|known| extension.eq_ignore_ascii_case(known)))
}

/// Colours are written from 0 to 1, or from 0 to 255.
fn scale_colours(values: &mut [f64]) {
    if values.iter().any(|&value| value > 1.0) && values.iter().all(|value| value.fract() == 0.0) {
        values.iter_mut().for_each(|value| *value /= 255.0);
    }
}
