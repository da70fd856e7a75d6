//! TetGen's files, and the two-dimensional ones of Triangle. Each is a header, then numbered rows.

use std::path::{Path, PathBuf};

use super::has_extension;
use super::tags::Tags;
use crate::cursor::{Cursor, Number, Syntax};
use crate::error::{Error, Result};
use crate::listing::{Form, Listing};
use crate::{DataArray, text};

const EXTENSIONS: [&str; 4] = ["node", "ele", "face", "edge"];
const MAX_ATTRIBUTES: usize = 256;

/// Reads a `.node` file and whichever of the others exist, given any one of them or what their names share.
/// `None` if the path is neither.
pub(super) fn read(named: &Path) -> Option<Result<Listing>> {
    if !has_extension(named, &EXTENSIONS) {
        return member(named, "node").exists().then(|| read_members(|extension| member(named, extension)));
    }
    if !named.exists() {
        return Some(Err(Error::new(named.display(), "no such file")));
    }
    let stem = named.with_extension("");
    let path = |extension: &str| match has_extension(named, &[extension]) {
        true => named.to_owned(),
        false => member(&stem, extension),
    };
    Some(read_members(path))
}

/// A stem may hold dots, as `bunny.1` does. The extension is in lower case, unless only the other exists.
fn member(stem: &Path, extension: &str) -> PathBuf {
    let [lower, upper] = [extension, &extension.to_uppercase()].map(|extension| {
        let mut name = stem.as_os_str().to_owned();
        name.push(format!(".{extension}"));
        PathBuf::from(name)
    });
    if !lower.exists() && upper.exists() { upper } else { lower }
}

fn read_members(path_of: impl Fn(&str) -> PathBuf) -> Result<Listing> {
    let mut listing = Listing::default();
    let tags = with_table(&path_of("node"), |table| read_points(table, &mut listing))?;
    let mut elements = None;
    for extension in &EXTENSIONS[1..] {
        let path = path_of(extension);
        // Triangle's elements and TetGen's faces are both triangles; the elements come first.
        let is_repeated = *extension == "face" && matches!(elements, Some((Form::Triangle, _)));
        if is_repeated || !path.exists() {
            continue;
        }
        with_table(&path, |mut table| {
            let (kind, array) = match *extension {
                "ele" => (*elements.insert(table.element_kind()?), table.attributes("region")?),
                _ => {
                    let marker = table.marker()?;
                    let form = if *extension == "face" { Form::Triangle } else { Form::Line };
                    (table.side_kind(form, marker.width, matches!(elements, Some((_, 10)))), marker)
                }
            };
            read_cells(table, kind, array, &tags, &mut listing)
        })?;
    }
    Ok(listing)
}

fn read_points(mut table: Table, listing: &mut Listing) -> Result<Tags> {
    let dimension = table.header(3, "the dimension, 2 or 3", |dimension| matches!(dimension, 2 | 3))?;
    let mut arrays = [table.attributes("attribute")?, table.marker()?];
    let mut tags = Tags::for_file(&table.cursor);
    table.read_rows(|row| {
        let tag = row.text_integer("a point's number")?;
        if tags.get(tag).is_some() {
            return Err(row.error(format!("point {tag} is listed twice")));
        }
        tags.insert(tag, listing.points.len());
        listing.points.push(row.position(Number::F64, dimension)?);
        arrays.iter_mut().try_for_each(|array| read_extras(row, array))
    })?;
    listing.group_by_labels(0, 0, &arrays[1].values);
    listing.point_arrays.extend(arrays.into_iter().filter(|array| array.width > 0));
    Ok(tags)
}

fn read_cells(
    table: Table,
    kind: (Form, usize),
    mut array: DataArray,
    tags: &Tags,
    listing: &mut Listing,
) -> Result<()> {
    let ((form, count), first, mut nodes) = (kind, listing.cell_count(), Vec::new());
    table.read_rows(|row| {
        row.text_integer("a cell's number")?;
        tags.read_nodes(row, Number::I64, count, &mut nodes)?;
        listing.add_cell(form, &nodes).map_err(|cause| row.error(cause))?;
        read_extras(row, &mut array)
    })?;
    if array.width == 1 {
        listing.group_by_labels(form.dimension(), first, &array.values);
    }
    if array.width > 0 {
        listing.cell_patches.extend(first, array);
    }
    Ok(())
}

fn read_extras(row: &mut Cursor, array: &mut DataArray) -> Result<()> {
    for _ in 0..array.width {
        array.values.push(row.value(Number::F64, "an attribute or marker, which the header promises")?);
    }
    Ok(())
}

/// A file that has been read as far as the number of its rows.
struct Table<'a> {
    cursor: Cursor<'a>,
    rows: usize,
}

fn with_table<T>(path: &Path, read: impl FnOnce(Table) -> Result<T>) -> Result<T> {
    let (name, bytes) = (path.display().to_string(), text::into_utf8(text::load(path)?));
    let mut cursor = Cursor::new(&name, &bytes).with_syntax(Syntax::ROWS);
    if !cursor.has_more() {
        return Err(Error::new(&name, "the file is empty"));
    }
    let rows = cursor.text_count("the number of rows")?;
    read(Table { cursor, rows })
}

impl Table<'_> {
    /// The next number of the header, which is `default` if the line ends before it.
    fn header(&mut self, default: usize, what: &str, is_allowed: fn(usize) -> bool) -> Result<usize> {
        match if self.cursor.is_at_line_end() { default } else { self.cursor.text_count(what)? } {
            value if is_allowed(value) => Ok(value),
            value => Err(self.cursor.error(format!("expected {what}, found {value}"))),
        }
    }

    fn element_kind(&mut self) -> Result<(Form, usize)> {
        let what = "the points of an element: 4 or 10, or for triangles 3 or 6";
        let nodes = self.header(4, what, |nodes| matches!(nodes, 3 | 4 | 6 | 10))?;
        Ok((if matches!(nodes, 3 | 6) { Form::Triangle } else { Form::Tetra }, nodes))
    }

    /// Beside 10-node tets, newer TetGens also list the middle points of faces and edges. Only the rows show it.
    fn side_kind(&self, form: Form, markers: usize, is_quadratic: bool) -> (Form, usize) {
        let (corners, mut row) = (form.least_nodes(), self.cursor.clone());
        let nodes = corners * (corners + 1) / 2;
        row.next_row();
        let is_long = std::iter::from_fn(|| row.word()).count() > nodes + markers;
        (form, if is_quadratic && is_long { nodes } else { corners })
    }

    fn attributes(&mut self, name: &str) -> Result<DataArray> {
        let what = format!("the number of attributes, at most {MAX_ATTRIBUTES}");
        Ok(DataArray::empty(name, self.header(0, &what, |count| count <= MAX_ATTRIBUTES)?))
    }

    fn marker(&mut self) -> Result<DataArray> {
        Ok(DataArray::empty("marker", self.header(0, "the number of markers, 0 or 1", |count| count <= 1)?))
    }

    fn read_rows(mut self, read_row: impl FnMut(&mut Cursor) -> Result<()>) -> Result<()> {
        self.cursor.read_rows(self.rows, "rows", read_row)?;
        if self.cursor.next_row() {
            return Err(self
                .cursor
                .error(format!("there are more rows than the {} that the header promises", self.rows)));
        }
        Ok(())
    }
}
