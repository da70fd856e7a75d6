//! Binary PLY: positions with the points' fields, and faces.
//!
//! A line is a face of two corners, since meshio refuses a file that has an `edge` element.

use std::collections::HashSet;
use std::io::{self, Write};

use simc_meshes::Geometry;
use simc_model::{Scalar, Schema, SetId, State};

use super::columns::{Column, Table};
use super::in_memory;
use super::points::Points;
use super::surface::surface;

#[derive(Clone, Debug)]
pub struct Ply {
    points: Points,
    table: Table,
    header: Vec<u8>,
    faces: Vec<u8>,
}

impl Ply {
    pub fn new(schema: &Schema, first: &State, geometry: &Geometry) -> Self {
        let points = Points::of(geometry);
        let table = points.table(schema);
        let (mut faces, mut count) = (Vec::new(), 0);
        for face in surface(first, geometry).iter().flat_map(|cells| cells.each()) {
            faces.push(face.len() as u8);
            faces.extend(face.iter().flat_map(|corner| corner.to_le_bytes()));
            count += 1;
        }
        Self { header: in_memory(|out| write_header(out, &table, count)), points, table, faces }
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.points.wants(set, field) || self.table.wants(set, field)
    }

    pub fn write(&self, out: &mut impl Write, frame: &State) -> io::Result<()> {
        out.write_all(&self.header)?;
        let (mut positions, mut bytes) = (self.points.positions(frame), Vec::new());
        for rows in &self.table.rows {
            let columns = self.table.columns.iter().map(|column| Ok((&column.kind, column.values(frame, rows)?)));
            let columns: Vec<_> = columns.collect::<io::Result<_>>()?;
            for (row, position) in positions.by_ref().take(rows.count).enumerate() {
                bytes.clear();
                bytes.extend_from_slice(position.map(f64::to_le_bytes).as_flattened());
                columns.iter().for_each(|&(kind, values)| kind.encode(values, row, &mut bytes));
                out.write_all(&bytes)?;
            }
        }
        out.write_all(&self.faces)
    }
}

fn write_header(out: &mut impl Write, table: &Table, faces: usize) -> io::Result<()> {
    writeln!(out, "ply\nformat binary_little_endian 1.0\nelement vertex {}", table.row_count())?;
    writeln!(out, "property double x\nproperty double y\nproperty double z")?;
    let mut taken = HashSet::from(["x", "y", "z"].map(String::from));
    for column in &table.columns {
        let number = match column.kind.scalar {
            Scalar::Bool => "uchar",
            Scalar::Int => "int",
            _ => "double",
        };
        for property in free_properties(column, &taken) {
            writeln!(out, "property {number} {property}")?;
            taken.insert(property);
        }
    }
    if faces > 0 {
        writeln!(out, "element face {faces}\nproperty list uchar int vertex_indices")?;
    }
    writeln!(out, "end_header")
}

/// A field whose name is taken, as `y` is, goes by `SET.FIELD`.
fn free_properties(column: &Column, taken: &HashSet<String>) -> Vec<String> {
    let longer = std::iter::successors(Some(column.full_name.clone()), |name| Some(format!("{name}_")));
    let mut choices = [column.name.clone()].into_iter().chain(longer).map(|name| properties(name, column.kind.width()));
    choices.find(|names| !names.iter().any(|name| taken.contains(name))).unwrap_or_default()
}

fn properties(name: String, width: usize) -> Vec<String> {
    match width {
        1 => vec![name],
        2 | 3 => ["x", "y", "z"][..width].iter().map(|axis| format!("{name}_{axis}")).collect(),
        _ => (0..width).map(|component| format!("{name}_{component}")).collect(),
    }
}
