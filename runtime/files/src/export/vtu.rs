//! VTK's unstructured grid, for ParaView.

use std::io::{self, Write};

use simc_meshes::{Cells, Geometry, Lattice, Shape};
use simc_model::{Scalar, Schema, SetId, State};

use super::array::{Array, FLOAT64, INT32, INT64, Number, UINT8, number_of, write_scalars};
use super::columns::{Column, Kind, Rows, Table};
use super::in_memory;
use super::points::{Numbers, Points, numbered};

/// In a piece, the number that each point has in the whole mesh. No field can have this name.
const POINT_NUMBERS: &str = "point-number";

#[derive(Clone, Debug)]
pub struct Vtu {
    points: Points,
    point_data: Data,
    cell_data: Data,
    /// The position, name and kind of each numeric scalar extern.
    externs: Vec<(usize, String, Kind)>,
    /// The arrays of the `Cells` element.
    cells: Vec<u8>,
}

#[derive(Clone, Debug)]
struct Data {
    table: Table,
    /// The array `set`, if there are several sets to tell apart.
    sets: Vec<u8>,
}

/// Consecutive cells of one shape. Vertices have none.
pub(super) struct Block {
    shape: Option<Shape>,
    corners: Vec<u32>,
    /// The sets whose elements they are. A mesh gives the same cells to every set of one arity.
    sets: Vec<SetId>,
    /// The set of their points, and the number of its first.
    home: (SetId, u32),
}

impl Vtu {
    pub fn new(schema: &Schema, geometry: &Geometry) -> Self {
        let loose = geometry.point_sets.iter().map(|points| (Lattice::new(&points.lattice).cells(), points.size));
        Self::of_blocks(schema, geometry, &blocks(geometry, loose, |is_so| is_so), None)
    }

    pub(super) fn of_blocks(schema: &Schema, geometry: &Geometry, blocks: &[Block], numbers: Option<Numbers>) -> Self {
        let mut points = Points::of(geometry);
        points.numbers = numbers;
        let rows = blocks.iter().map(|block| Rows { sets: block.sets.clone(), count: block.count() }).collect();
        let owners = blocks.iter().map(|block| *block.sets.first().unwrap_or(&block.home.0));
        let externs = schema.externs.iter().enumerate().filter(|(_, it)| it.ty.order() == 0).filter_map(|(at, it)| {
            Some((at, it.name.clone(), Kind { scalar: it.ty.scalar, extents: Vec::new() }.if_numeric()?))
        });
        Self {
            point_data: Data::new(points.table(schema), geometry.point_sets.iter().map(|points| points.set)),
            cell_data: Data::new(Table::new(schema, rows, |_, _| true), owners),
            points,
            externs: externs.collect(),
            cells: in_memory(|out| write_cells(out, blocks)),
        }
    }

    pub fn wants(&self, set: SetId, field: usize) -> bool {
        self.points.wants(set, field) || [&self.point_data, &self.cell_data].iter().any(|it| it.table.wants(set, field))
    }

    pub fn write(&self, out: &mut impl Write, frame: &State) -> io::Result<()> {
        writeln!(out, r#"<?xml version="1.0"?>"#)?;
        writeln!(
            out,
            r#"<VTKFile type="UnstructuredGrid" version="1.0" byte_order="LittleEndian" header_type="UInt64">"#
        )?;
        writeln!(out, "<UnstructuredGrid>\n<FieldData>")?;
        for (at, name, kind) in &self.externs {
            let mut array = Array::begin(out, name, number_of(kind), kind.width(), 1)?;
            array.add(|bytes| kind.encode(Some(&frame.externs[*at].values), 0, bytes))?;
            array.end()?;
        }
        let (points, cells) = (self.points.count(), self.cell_data.table.row_count());
        writeln!(out, "</FieldData>\n<Piece NumberOfPoints=\"{points}\" NumberOfCells=\"{cells}\">\n<PointData>")?;
        self.point_data.write(out, frame)?;
        if let Some(sets) = &self.points.numbers {
            let numbers = sets.iter().flat_map(|(first, numbers)| numbers.iter().map(move |&it| first + i64::from(it)));
            write_scalars(out, POINT_NUMBERS, INT64, points, numbers.map(i64::to_le_bytes))?;
        }
        writeln!(out, "</PointData>\n<CellData>")?;
        self.cell_data.write(out, frame)?;
        writeln!(out, "</CellData>\n<Points>")?;
        let mut array = Array::begin(out, "Points", FLOAT64, 3, points)?;
        for position in self.points.positions(frame) {
            array.add(|bytes| bytes.extend_from_slice(position.map(f64::to_le_bytes).as_flattened()))?;
        }
        array.end()?;
        writeln!(out, "</Points>\n<Cells>")?;
        out.write_all(&self.cells)?;
        writeln!(out, "</Cells>\n</Piece>\n</UnstructuredGrid>\n</VTKFile>")
    }

    /// What the index of such pieces says of their arrays.
    pub(super) fn declare_arrays(&self, out: &mut impl Write) -> io::Result<()> {
        writeln!(out, "<PPointData>")?;
        self.point_data.declare(out)?;
        declare(out, POINT_NUMBERS, INT64, 1)?;
        writeln!(out, "</PPointData>\n<PCellData>")?;
        self.cell_data.declare(out)?;
        writeln!(out, "</PCellData>\n<PPoints>")?;
        declare(out, "Points", FLOAT64, 3)?;
        writeln!(out, "</PPoints>")
    }
}

impl Data {
    fn new(table: Table, owners: impl Iterator<Item = SetId>) -> Self {
        let sets = owners.zip(&table.rows).flat_map(|(set, rows)| std::iter::repeat_n(set.0.to_le_bytes(), rows.count));
        let write = |out: &mut Vec<u8>| write_scalars(out, "set", INT32, table.row_count(), sets);
        Self { sets: if table.rows.len() > 1 { in_memory(write) } else { Vec::new() }, table }
    }

    fn declare(&self, out: &mut impl Write) -> io::Result<()> {
        self.table.columns.iter().try_for_each(|it| declare(out, &it.name, number_of(&it.kind), padded_width(it)))?;
        if self.sets.is_empty() { Ok(()) } else { declare(out, "set", INT32, 1) }
    }

    fn write(&self, out: &mut impl Write, frame: &State) -> io::Result<()> {
        for column in &self.table.columns {
            let (kind, width) = (&column.kind, padded_width(column));
            let (size, is_padded_matrix) = (kind.size(), width == 9 && kind.width() == 4);
            let mut array = Array::begin(out, &column.name, number_of(kind), width, self.table.row_count())?;
            for rows in &self.table.rows {
                let values = column.values(frame, rows)?;
                for row in 0..rows.count {
                    array.add(|bytes| {
                        let start = bytes.len();
                        kind.encode(values, row, bytes);
                        bytes.resize(start + width * size, 0);
                        if is_padded_matrix {
                            bytes[start + 2 * size..start + 5 * size].rotate_right(size);
                        }
                    })?;
                }
            }
            array.end()?;
        }
        out.write_all(&self.sets)
    }
}

/// ParaView takes three numbers for a vector and nine for a tensor, so those of the plane are padded with zeros.
fn padded_width(Column { kind, .. }: &Column) -> usize {
    match (kind.scalar, &kind.extents[..]) {
        (Scalar::Float, [2]) => 3,
        (Scalar::Float, [2, 2]) => 9,
        _ => kind.width(),
    }
}

fn declare(out: &mut impl Write, name: &str, (number, _): Number, width: usize) -> io::Result<()> {
    writeln!(out, r#"<PDataArray type="{number}" Name="{name}" NumberOfComponents="{width}"/>"#)
}

/// Each set of cells, the cells of each lattice, and a vertex for each point of a set that has neither.
/// `loose` has, for each set of points, the cells of its lattice and how many points would get a vertex.
pub(super) fn blocks(
    geometry: &Geometry,
    loose: impl IntoIterator<Item = (Option<Cells>, usize)>,
    holds_in_all_pieces: impl Fn(bool) -> bool,
) -> Vec<Block> {
    let mut all = Vec::new();
    for ((first, points), (lattice, vertices)) in numbered(geometry).zip(loose) {
        let block = |shape, corners, sets| Block { shape, corners, sets, home: (points.set, first) };
        let mut blocks = Vec::from_iter(lattice.map(|cells| block(Some(cells.shape), cells.corners, Vec::new())));
        for cells in &points.cell_sets {
            match blocks
                .iter_mut()
                .find(|it| it.shape == Some(cells.shape) && holds_in_all_pieces(it.corners == cells.corners))
            {
                Some(same) => same.sets.push(cells.set),
                None => blocks.push(block(Some(cells.shape), cells.corners.clone(), vec![cells.set])),
            }
        }
        if blocks.is_empty() {
            blocks.push(block(None, (0..vertices as u32).collect(), Vec::new()));
        }
        all.append(&mut blocks);
    }
    all
}

impl Block {
    fn arity(&self) -> usize {
        self.shape.map_or(1, Shape::corners)
    }

    fn count(&self) -> usize {
        self.corners.len() / self.arity()
    }

    fn cell_type(&self) -> u8 {
        match self.shape {
            None => 1,
            Some(Shape::Line) => 3,
            Some(Shape::Triangle) => 5,
            Some(Shape::Quad) => 9,
            Some(Shape::Tetrahedron) => 10,
            Some(Shape::Hexahedron) => 12,
        }
    }
}

fn write_cells(out: &mut impl Write, blocks: &[Block]) -> io::Result<()> {
    let (cells, corners) = (blocks.iter().map(Block::count).sum(), blocks.iter().map(|it| it.corners.len()).sum());
    let all = blocks.iter().flat_map(|block| block.corners.iter().map(|corner| block.home.1 + corner));
    write_scalars(out, "connectivity", INT32, corners, all.map(u32::to_le_bytes))?;
    let each = || blocks.iter().flat_map(|block| std::iter::repeat_n(block, block.count()));
    let ends = each().scan(0, |end, block| {
        *end += block.arity() as i64;
        Some(*end)
    });
    match i32::try_from(corners) {
        Ok(_) => write_scalars(out, "offsets", INT32, cells, ends.map(|end| (end as i32).to_le_bytes()))?,
        Err(_) => write_scalars(out, "offsets", INT64, cells, ends.map(i64::to_le_bytes))?,
    }
    write_scalars(out, "types", UINT8, cells, each().map(|block| [block.cell_type()]))
}
