//! The cells between the points of a lattice, whose first axis varies fastest.

use crate::{Cells, Shape};

/// The axes, of the first three, along which there is more than one point.
#[derive(Clone, Debug)]
pub struct Lattice {
    axes: Vec<Axis>,
}

#[derive(Clone, Copy, Debug)]
struct Axis {
    points: u32,
    stride: u32,
}

impl Lattice {
    /// `points` counts along each axis. Their product must fit in 32 bits.
    pub fn new(points: &[usize]) -> Self {
        let axis =
            |at: usize| Axis { points: points[at] as u32, stride: points[..at].iter().product::<usize>() as u32 };
        let is_empty = points.contains(&0);
        Self { axes: (0..points.len().min(3)).filter(|&at| points[at] > 1 && !is_empty).map(axis).collect() }
    }

    /// Lines, quads or hexahedra. A lone point has none.
    pub fn cells(&self) -> Option<Cells> {
        let shape = [None, Some(Shape::Line), Some(Shape::Quad), Some(Shape::Hexahedron)][self.axes.len()]?;
        Some(Cells::new(shape, corners(0, &self.axes)))
    }

    /// The quads that bound a lattice of three dimensions, facing outward; or else its cells.
    pub fn skin(&self) -> Option<Cells> {
        let &[x, y, z] = &self.axes[..] else { return self.cells() };
        let sides = [[x, y, z], [y, z, x], [z, x, y]].into_iter().flat_map(|[normal, across, up]| {
            [corners(0, &[up, across]), corners((normal.points - 1) * normal.stride, &[across, up])]
        });
        Some(Cells::new(Shape::Quad, sides.flatten().collect()))
    }
}

/// The corners of each cell in turn, in VTK's order.
fn corners(origin: u32, axes: &[Axis]) -> Vec<u32> {
    let [x, y, z] = [0, 1, 2].map(|at| axes.get(at).copied().unwrap_or(Axis { points: 2, stride: 0 }));
    let square = [0, x.stride, x.stride + y.stride, y.stride];
    let steps = [square, square.map(|step| step + z.stride)];
    let steps = &steps.as_flattened()[..1 << axes.len()];
    let starts = |axis: Axis, from: u32| (0..axis.points - 1).map(move |at| from + at * axis.stride);
    let mut corners =
        Vec::with_capacity([x, y, z].iter().fold(steps.len(), |all, axis| all * (axis.points as usize - 1)));
    for first in starts(z, origin).flat_map(|layer| starts(y, layer)).flat_map(|row| starts(x, row)) {
        corners.extend(steps.iter().map(|step| first + step));
    }
    corners
}
