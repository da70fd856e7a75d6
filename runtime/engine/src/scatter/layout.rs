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

/// Points that follow each other both in the lattice and in a tile.
pub struct Strip {
    pub points: Range<usize>,
    pub first_in_tile: usize,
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

    /// Tiles of one layer have the same place along the last axis.
    pub fn layer(&self, position: usize) -> usize {
        (position - SCRAP_TILES) / (self.tiles / self.axes[self.axes.len() - 1].count)
    }

    pub fn layer_meets(&self, layer: usize, slab: &Range<usize>) -> bool {
        let last = &self.axes[self.axes.len() - 1];
        (0..last.side + last.halo).any(|step| last.point(layer, step).is_some_and(|first| slab.contains(&first)))
    }

    /// Visits the points of the tile at a position in the directory that lie in a slab.
    pub fn for_each_strip(&self, position: usize, slab: &Range<usize>, mut visit: impl FnMut(Strip)) {
        let (mut place, mut rest) = ([0; MOST_AXES], position - SCRAP_TILES);
        for (number, axis) in place.iter_mut().zip(&self.axes) {
            (*number, rest) = (rest % axis.count, rest / axis.count);
        }
        self.descend(&place[..self.axes.len()], [0, 0], slab, &mut visit);
    }

    fn descend(&self, place: &[usize], [point, word]: [usize; 2], slab: &Range<usize>, visit: &mut impl FnMut(Strip)) {
        let Some((&number, faster)) = place.split_last() else {
            return visit(Strip { points: point..point + 1, first_in_tile: word });
        };
        let axis = &self.axes[faster.len()];
        let (start, end) = (number * axis.side, (number + 1) * axis.side);
        if faster.is_empty() && start >= axis.halo && end <= axis.extent {
            return visit(Strip { points: point + start - axis.halo..point + end, first_in_tile: word });
        }
        for step in 0..axis.side + axis.halo {
            if let Some(further) = axis.point(number, step).filter(|further| slab.contains(&(point + further))) {
                self.descend(faster, [point + further, word + step * axis.strides[1]], slab, visit);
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
