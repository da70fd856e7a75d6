//! Wavefront OBJ: vertices, faces, lines and points, with their groups, objects and materials.

use std::collections::BTreeSet;

use super::scale_colours;
use crate::DataArray;
use crate::cursor::{Cursor, Number, Syntax, name_from, parse_float, parse_integer, quoted};
use crate::error::Result;
use crate::listing::{Form, Listing};

/// Statements that say nothing of the points or of how they are joined.
const IGNORED: &str = "vp vc s mg mtllib usemap maplib bevel c_interp d_interp lod shadow_obj trace_obj";
const MAX_UNKNOWN_SHOWN: usize = 8;

pub(super) fn read(cursor: Cursor) -> Result<Listing> {
    // Some programs write the zero that ends their string.
    let length = cursor.rest().len() - usize::from(cursor.rest().ends_with(&[0]));
    let mut cursor = cursor.window(0..length).with_syntax(Syntax { continuations: true, ..Syntax::ROWS });
    let mut reader = Reader::default();
    let mut has_more = cursor.has_more();
    while has_more {
        reader.read_statement(&mut cursor)?;
        has_more = cursor.next_row();
    }
    reader.finish(&cursor)
}

#[derive(Default)]
struct Reader {
    listing: Listing,
    uv: Attribute<2>,
    normal: Attribute<3>,
    /// What the latest `g`, `o` and `usemtl` began.
    scopes: [Scope; 3],
    /// The highest vertex number that came before its vertex, and its offset.
    highest_early: (i64, usize),
    unknown: BTreeSet<String>,
    nodes: Vec<u32>,
}

#[derive(Default)]
struct Scope {
    names: Vec<String>,
    first_point: usize,
    first_cell: usize,
}

impl Reader {
    fn read_statement(&mut self, row: &mut Cursor) -> Result<()> {
        match row.expect_word("a statement")? {
            b"v" | b"V" => self.read_vertex(row)?,
            b"f" | b"F" | b"fo" => {
                self.read_nodes(row, 3)?;
                self.listing
                    .add_cell(Form::of_face(self.nodes.len()), &self.nodes)
                    .map_err(|cause| row.error(cause))?;
            }
            b"l" | b"L" => self.read_chain(row, Form::Line)?,
            b"p" | b"P" => self.read_chain(row, Form::Vertex)?,
            b"vt" | b"VT" => self.uv.read(row),
            b"vn" | b"VN" => self.normal.read(row),
            b"g" | b"G" => self.begin(0, names(row).collect()),
            b"o" | b"O" => self.begin(1, vec![Vec::from_iter(names(row)).join(" ")]),
            b"usemtl" => self.begin(2, vec![Vec::from_iter(names(row)).join(" ")]),
            word @ (b"curv" | b"curv2" | b"surf") => {
                return Err(
                    row.error(format!("{} is a free-form curve or surface; export it as polygons", quoted(word)))
                );
            }
            word if IGNORED.split(' ').any(|known| word.eq_ignore_ascii_case(known.as_bytes())) => {}
            word if word.iter().all(|&byte| byte.is_ascii_alphabetic() || byte == b'_') => {
                if self.unknown.len() < MAX_UNKNOWN_SHOWN {
                    self.unknown.insert(quoted(word));
                }
            }
            word => return Err(row.expected(Some(word), "a statement of OBJ, such as `v` or `f`")),
        }
        Ok(())
    }

    /// After the position may come a weight, or a colour with or without its opacity.
    fn read_vertex(&mut self, row: &mut Cursor) -> Result<()> {
        self.listing.points.push(row.position(Number::F64, 3)?);
        let (mut extras, mut count) = ([0.0; 3], 0);
        while !row.is_at_line_end() {
            let value = row.value(Number::F64, "a weight, a colour or the end of the line")?;
            if let Some(extra) = extras.get_mut(count) {
                *extra = value;
            }
            count += 1;
        }
        if count >= 3 {
            self.listing.point_patches.named("color", 3).push(self.listing.points.len() - 1, &extras);
        }
        Ok(())
    }

    fn read_chain(&mut self, row: &mut Cursor, form: Form) -> Result<()> {
        self.read_nodes(row, form.least_nodes())?;
        let mut cells = self.nodes.windows(form.least_nodes());
        cells.try_for_each(|nodes| self.listing.add_cell(form, nodes)).map_err(|cause| row.error(cause))
    }

    /// Words such as `7`, `7/2/5` or `-1`, which counts back from the latest vertex.
    fn read_nodes(&mut self, row: &mut Cursor, least: usize) -> Result<()> {
        self.nodes.clear();
        let count = self.listing.points.len();
        while let Some(word) = row.word() {
            let mut numbers = word.split(|&byte| byte == b'/').map(parse_integer);
            let number = numbers.next().flatten().ok_or_else(|| row.expected(Some(word), "a vertex number"))?;
            let point = resolve(number, count).ok_or_else(|| {
                row.error(format!("vertex {number} is out of range: there are {count} so far, numbered from 1"))
            })?;
            if point as usize >= count && number > self.highest_early.0 {
                self.highest_early = (number, row.offset());
            }
            self.uv.assign(point, count, numbers.next().flatten());
            self.normal.assign(point, count, numbers.next().flatten());
            self.nodes.push(point);
        }
        if self.nodes.len() < least {
            return Err(row.error(format!("expected at least {least} vertices, found {}", self.nodes.len())));
        }
        Ok(())
    }

    /// Ends a scope and begins the next. One that has no cells holds the vertices that were listed in it.
    fn begin(&mut self, scope: usize, names: Vec<String>) {
        let (first_point, first_cell) = (self.listing.points.len(), self.listing.cell_count());
        let ended = std::mem::replace(&mut self.scopes[scope], Scope { names, first_point, first_cell });
        for (position, name) in ended.names.iter().filter(|name| !name.is_empty()).enumerate() {
            let members = self.listing.group(name);
            members.add_cells(ended.first_cell..first_cell);
            if ended.first_cell == first_cell && position == 0 {
                members.points.extend(ended.first_point as u32..first_point as u32);
            }
        }
    }

    fn finish(mut self, cursor: &Cursor) -> Result<Listing> {
        let ((number, offset), count) = (self.highest_early, self.listing.points.len());
        if number > count as i64 {
            let cause = format!("vertex {number} is out of range: there are {count}, numbered from 1");
            return Err(cursor.error_at(offset, cause));
        }
        (0..self.scopes.len()).for_each(|scope| self.begin(scope, Vec::new()));
        let mut listing = self.listing;
        let is_cloud = listing.cell_count() == 0;
        listing.point_arrays.extend(self.uv.into_array("uv", count, is_cloud));
        listing.point_arrays.extend(self.normal.into_array("normal", count, is_cloud));
        if listing.point_patches.get("color").is_some() {
            scale_colours(&mut listing.point_patches.named("color", 3).values);
        }
        if !self.unknown.is_empty() {
            listing
                .notes
                .push(format!("unknown statements are passed over: {}", Vec::from_iter(self.unknown).join(", ")));
        }
        Ok(listing)
    }
}

fn names(row: &mut Cursor) -> impl Iterator<Item = String> {
    std::iter::from_fn(|| row.word().map(name_from))
}

fn resolve(number: i64, count: usize) -> Option<u32> {
    u32::try_from(if number < 0 { count as i64 + number } else { number - 1 }).ok()
}

/// Texture coordinates or normals. They belong to the corners of faces, and make an array only if all the corners at
/// each vertex agree. A fault in them loses the array, and not the mesh.
#[derive(Default)]
struct Attribute<const N: usize> {
    listed: Vec<[f64; N]>,
    of_points: Vec<Option<[f64; N]>>,
    is_spoilt: bool,
}

impl<const N: usize> Attribute<N> {
    fn read(&mut self, row: &mut Cursor) {
        let values = [(); N].map(|()| row.word().map_or(Some(0.0), parse_float));
        self.is_spoilt |= values.contains(&None);
        self.listed.push(values.map(Option::unwrap_or_default));
    }

    fn assign(&mut self, point: u32, point_count: usize, number: Option<i64>) {
        let Some(number) = number.filter(|_| !self.is_spoilt) else { return };
        self.of_points.resize(point_count, None);
        let value = resolve(number, self.listed.len()).and_then(|position| self.listed.get(position as usize));
        self.is_spoilt = match (self.of_points.get_mut(point as usize), value) {
            (Some(slot), Some(value)) => slot.get_or_insert(*value) != value,
            _ => true,
        };
    }

    fn into_array(self, name: &str, point_count: usize, is_cloud: bool) -> Option<DataArray> {
        let rows = if is_cloud { self.listed } else { self.of_points.into_iter().collect::<Option<_>>()? };
        let is_whole = !self.is_spoilt && rows.len() == point_count;
        is_whole.then(|| DataArray { name: name.to_owned(), width: N, values: rows.into_flattened() })
    }
}
