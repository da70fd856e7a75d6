//! PLY, as text or in either byte order. Its header declares tables, called elements, and their columns.

mod header;
mod vectors;

use header::{Element, Property};

use crate::DataArray;
use crate::cursor::{Cursor, Encoding};
use crate::error::Result;
use crate::listing::{Form, Listing};

/// What a column gives to the mesh.
#[derive(Clone, Copy, PartialEq)]
enum Role {
    Coordinate(usize),
    /// One end of an edge.
    Node,
    Corners,
    /// Strips of triangles, parted by -1.
    Strips,
    Data,
    Unused,
}

pub(super) fn read(mut cursor: Cursor) -> Result<Listing> {
    let elements = header::read(&mut cursor)?;
    let point_count = elements.iter().filter(|element| element.name == "vertex").map(|element| element.count).sum();
    let mut reader = Reader { cursor, listing: Listing::default(), point_count, nodes: Vec::new() };
    for element in elements.iter().filter(|element| !element.properties.is_empty()) {
        reader.read_element(element)?;
    }
    reader.cursor.expect_end("the elements")?;
    Ok(reader.listing)
}

struct Reader<'a> {
    cursor: Cursor<'a>,
    listing: Listing,
    point_count: usize,
    nodes: Vec<u32>,
}

impl Reader<'_> {
    fn read_element(&mut self, element: &Element) -> Result<()> {
        let roles = self.roles(element)?;
        let size = element.properties.iter().map(|it| self.cursor.least_size(it.length.unwrap_or(it.number))).sum();
        self.cursor.blame(element.offset);
        self.cursor.check_room(element.count, size, &format!("rows of {}", element.quoted_name()))?;

        let (first, mut columns) = (self.listing.cell_count(), vec![Vec::new(); roles.len()]);
        for _ in 0..element.count {
            self.read_row(element, &roles, &mut columns)?;
        }
        let data = element.properties.iter().zip(roles).zip(columns).filter(|((_, role), _)| *role == Role::Data);
        let scalars = data.map(|((property, _), values)| (property, values)).collect();
        let arrays: Vec<DataArray> = vectors::gather(scalars);
        match &*element.name {
            "vertex" => self.listing.point_arrays = arrays,
            _ => arrays.into_iter().for_each(|array| self.listing.cell_patches.extend(first, array)),
        }
        Ok(())
    }

    fn roles(&self, element: &Element) -> Result<Vec<Role>> {
        let role = |property: &Property| match (&*element.name, &*property.name.to_ascii_lowercase(), property.length) {
            ("vertex", axis @ ("x" | "y" | "z"), None) => Role::Coordinate(usize::from(axis.as_bytes()[0] - b'x')),
            ("edge", "vertex1" | "vertex2", None) => Role::Node,
            ("face" | "edge", "vertex_indices" | "vertex_index", Some(_)) => Role::Corners,
            ("tristrips", "vertex_indices" | "vertex_index", Some(_)) => Role::Strips,
            ("vertex" | "face" | "edge", _, None) => Role::Data,
            _ => Role::Unused,
        };
        let roles: Vec<Role> = element.properties.iter().map(role).collect();
        let count = |wanted: Role| roles.iter().filter(|&&role| role == wanted).count();
        let (is_whole, needed) = match &*element.name {
            "vertex" => ([0, 1].map(Role::Coordinate).map(count) == [1, 1], "the properties `x` and `y`"),
            "face" => (count(Role::Corners) == 1, "one list `vertex_indices`"),
            "tristrips" => (count(Role::Strips) == 1, "one list `vertex_indices`"),
            "edge" => (matches!([Role::Node, Role::Corners].map(count), [2, 0] | [0, 1]), "`vertex1` and `vertex2`"),
            _ => (true, ""),
        };
        if !is_whole && element.count > 0 {
            return Err(self.cursor.error_at(element.offset, format!("{} needs {needed}", element.quoted_name())));
        }
        Ok(roles)
    }

    fn read_row(&mut self, element: &Element, roles: &[Role], columns: &mut [Vec<f64>]) -> Result<()> {
        let mut position = [0.0; 3];
        for ((property, role), column) in element.properties.iter().zip(roles).zip(columns) {
            let length = property.length.map_or(Ok(1), |length| self.cursor.count(length, "the length of a list"))?;
            for _ in 0..length {
                match *role {
                    Role::Coordinate(axis) => position[axis] = self.cursor.coordinate(property.number)?,
                    Role::Strips if self.cursor.clone().value(property.number, "") == Ok(-1.0) => {
                        self.cursor.value(property.number, "-1")?;
                        self.end_strip()?;
                    }
                    Role::Node | Role::Corners | Role::Strips => {
                        self.nodes.push(self.cursor.point(property.number, 0, self.point_count)?);
                    }
                    Role::Data => column.push(self.cursor.value(property.number, "a property's value")?),
                    Role::Unused => drop(self.cursor.value(property.number, "a property's value")?),
                }
            }
        }
        match &*element.name {
            "vertex" => self.listing.points.push(position),
            "face" | "edge" => self.end_cell(Form::of_face(self.nodes.len()))?,
            _ => self.end_strip()?,
        }
        if self.cursor.encoding() == Encoding::Text
            && let Some(word) = self.cursor.word_on_line()
        {
            return Err(self.cursor.expected(Some(word), &format!("the end of a row of {}", element.quoted_name())));
        }
        Ok(())
    }

    fn end_strip(&mut self) -> Result<()> {
        if self.nodes.is_empty() { Ok(()) } else { self.end_cell(Form::Strip) }
    }

    fn end_cell(&mut self, form: Form) -> Result<()> {
        self.listing.add_cell(form, &self.nodes).map_err(|cause| self.cursor.error(cause))?;
        self.nodes.clear();
        Ok(())
    }
}
