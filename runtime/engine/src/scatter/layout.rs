//! Which points of a lattice the points of each tile stand for.

use std::ops::Range;

use simc_model::Boundary;

use crate::tiling::{MOST_AXES, SCRAP_TILES, Tiling};

pub struct Layout {
    axes: Vec<Axis>,
    pub tiles: usize,
}

struct Axis {
    boundary: Boundary,
    extent: usize,
    side: usize,
    halo: usize,
    /// The number of tiles.
    count: usize,
    /// From one point to the next: in points of the lattice, and in points of a tile.
    strides: [usize; 2],
}

impl Layout {
    pub fn new(tiling: &Tiling, shape: &[usize], boundaries: &[Boundary]) -> Result<Self, String> {
        let (mut axes, mut strides, mut tiles) = (Vec::with_capacity(MOST_AXES), [1, 1], 1usize);
        for (axis, (&extent, &boundary)) in shape.iter().zip(boundaries).enumerate() {
            let (side, halo, count) = (tiling.sides()[axis], tiling.halo[axis], tiling.count(axis, extent));
            axes.push(Axis { boundary, extent, side, halo, count, strides });
            (strides, tiles) = ([strides[0] * extent, strides[1] * (side + halo)], tiles.saturating_mul(count));
            // Generated code counts in ints.
            if (SCRAP_TILES.saturating_add(tiles)).max(extent + halo + side) > i32::MAX as usize {
                return Err(format!("a lattice of shape {shape:?} is too large to assemble at computed points"));
            }
        }
        Ok(Self { axes, tiles })
    }

    /// The points of a slab, which is whole planes across the last axis, if the lattice is cut into about `slabs`.
    pub fn slab_points(&self, slabs: usize) -> usize {
        let last = &self.axes[self.axes.len() - 1];
        let planes = if self.axes.len() == 1 { last.extent } else { last.extent.div_ceil(slabs) };
        (planes * last.strides[0]).max(1)
    }

    /// Visits the `used` points of the tile at a position in the directory. Each visit is to points that follow each
    /// other both in the lattice and in the tile, and is given their numbers and the first one's place in the tile.
    pub fn for_each_strip(&self, position: usize, used: &[Range<usize>], mut visit: impl FnMut(Range<usize>, usize)) {
        let (mut place, mut rest) = ([0; MOST_AXES], position - SCRAP_TILES);
        for (number, axis) in place.iter_mut().zip(&self.axes) {
            (*number, rest) = (rest % axis.count, rest / axis.count);
        }
        self.descend(&place[..self.axes.len()], used, [0, 0], &mut visit);
    }

    fn descend(
        &self,
        place: &[usize],
        used: &[Range<usize>],
        [point, inside]: [usize; 2],
        visit: &mut impl FnMut(Range<usize>, usize),
    ) {
        let Some((&number, faster)) = place.split_last() else { return visit(point..point + 1, inside) };
        let (axis, steps) = (&self.axes[faster.len()], &used[faster.len()]);
        let (start, end) = (number * axis.side + steps.start, number * axis.side + steps.end);
        if faster.is_empty() && start >= axis.halo && end <= axis.extent + axis.halo {
            return visit(point + start - axis.halo..point + end - axis.halo, inside + steps.start);
        }
        for step in steps.clone() {
            if let Some(further) = axis.point(number, step) {
                self.descend(faster, used, [point + further, inside + step * axis.strides[1]], visit);
            }
        }
    }
}

impl Axis {
    /// What a step into a tile adds to the number of a point, unless it is past a bounded edge.
    #[inline]
    fn point(&self, tile: usize, step: usize) -> Option<usize> {
        let coordinate = (tile * self.side + step).wrapping_sub(self.halo);
        let confined = if coordinate < self.extent {
            coordinate
        } else {
            self.boundary.confine(coordinate as i32, self.extent)?
        };
        Some(confined * self.strides[0])
    }
}
