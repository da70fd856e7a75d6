//! Lattices as rectangles of texels: a graph in one dimension, an image in two, a box with a corner cut out in three.

use glam::{DVec3, Vec3};

use super::Space;

/// The height of a graph, as a part of its width.
const GRAPH_HEIGHT: f64 = 0.55;

#[derive(Clone, Debug, PartialEq)]
pub struct Panel {
    pub corner: [f32; 3],
    /// The two sides from `corner`.
    pub sides: [[f32; 3]; 2],
    /// The texels along each side. The first side's vary fastest.
    pub size: [usize; 2],
    /// Where its texels start among a quantity's values.
    pub first: usize,
    /// Whether each texel is a bar, as high as its value stands in the range.
    pub graph: bool,
}

impl Panel {
    /// In order around it.
    pub(crate) fn corners(&self) -> [Vec3; 4] {
        let (corner, [across, up]) = (Vec3::from(self.corner), self.sides.map(Vec3::from));
        [corner, corner + across, corner + across + up, corner + up]
    }
}

/// Point (i, j, k) is a unit cube centred there. Of any further axes, the first layer is shown.
pub struct Lattice {
    lengths: [usize; 3],
    cuts: Vec<Cut>,
}

/// One face of a layer of points.
struct Cut {
    axes: [usize; 2],
    start: [usize; 3],
    size: [usize; 2],
    /// Along the third axis, from the centres of the points.
    offset: f64,
}

impl Lattice {
    pub fn new(grid: &[usize]) -> Self {
        let mut long = grid.iter().copied().filter(|&length| length > 1);
        let lengths = [(); 3].map(|()| long.next().unwrap_or(1));
        let image = Cut { axes: [0, 1], start: [0; 3], size: [lengths[0], lengths[1]], offset: 0.0 };
        let cuts = if lengths[2] == 1 { vec![image] } else { (0..3).flat_map(|axis| cutaway(lengths, axis)).collect() };
        Self { lengths, cuts }
    }

    pub fn is_flat(&self) -> bool {
        self.lengths[2] == 1
    }

    pub fn corners(&self) -> [DVec3; 2] {
        [DVec3::ZERO, DVec3::from(self.lengths.map(|length| length as f64 - 1.0))]
    }

    /// Each texel, with the point that it shows.
    pub fn texels(&self) -> Vec<[u32; 2]> {
        let strides = [1, self.lengths[0], self.lengths[0] * self.lengths[1]];
        let points = self.cuts.iter().flat_map(|&Cut { axes: [across, up], start, size: [width, height], .. }| {
            let first: usize = (0..3).map(|axis| start[axis] * strides[axis]).sum();
            (0..width * height).map(move |texel| first + texel % width * strides[across] + texel / width * strides[up])
        });
        points.zip(0..).map(|(point, texel)| [texel, point as u32]).collect()
    }

    pub fn panels(&self, space: Space) -> Vec<Panel> {
        let graph = self.lengths[1] == 1;
        let mut next = 0;
        let panels = self.cuts.iter().map(|&Cut { axes, start, size, offset }| {
            let mut shift = DVec3::splat(-0.5);
            shift[3 - axes[0] - axes[1]] = offset;
            let corner = space.place(DVec3::from(start.map(|at| at as f64)) + shift).to_array();
            let lengths = [size[0] as f64, if graph { size[0] as f64 * GRAPH_HEIGHT } else { size[1] as f64 }];
            let sides = [0, 1].map(|side| (DVec3::AXES[axes[side]] * lengths[side] / space.unit).as_vec3().to_array());
            let first = next;
            next += size[0] * size[1];
            Panel { corner, sides, size, first, graph }
        });
        panels.collect()
    }
}

/// The faces across one axis: the back, the front around the missing corner, and the middle layer that this lays open.
fn cutaway(lengths: [usize; 3], axis: usize) -> [Cut; 4] {
    let axes = [(axis + 1) % 3, (axis + 2) % 3];
    let [width, height] = axes.map(|axis| lengths[axis]);
    // The face across z passes through the very centre.
    let kept = [lengths[0] / 2, lengths[1] / 2, lengths[2].div_ceil(2)];
    let [left, low] = axes.map(|axis| kept[axis]);
    let cut = |layer, [across, up]: [usize; 2], size, offset| {
        let mut start = [layer; 3];
        (start[axes[0]], start[axes[1]]) = (across, up);
        Cut { axes, start, size, offset }
    };
    [
        cut(0, [0, 0], [width, height], -0.5),
        cut(lengths[axis] - 1, [0, 0], [width, low], 0.5),
        cut(lengths[axis] - 1, [0, low], [left, height - low], 0.5),
        cut(kept[axis] - 1, [left, low], [width - left, height - low], 0.5),
    ]
}
