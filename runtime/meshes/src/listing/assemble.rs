//! Turns what a file lists into a mesh.
//!
//! Invariant: every cell of the file is in the mesh, whole or in pieces that cover it.

use std::ops::Range;

use indexmap::IndexMap;

use super::cut::cut;
use super::{Form, Listing, Run, arrays, groups};
use crate::loose::mark_corners;
use crate::{Cells, Mesh, Shape};

const MAX_POINTS_OR_CELLS: usize = 1 << 28;

/// The cells of one shape that a file's cells became. Those of no shape are single points.
pub(super) struct Pieces {
    pub shape: Option<Shape>,
    pub corners: Vec<u32>,
    /// For each, the cell of the file that it came from. They never descend.
    pub origins: Vec<u32>,
}

/// How many more numbers may be made, so that a small file cannot call for vast arrays or groups.
pub(super) struct Allowance(usize);

impl Listing {
    pub fn into_mesh(mut self) -> Result<Mesh, String> {
        self.check()?;
        self.note_cells();
        let (listed, pieces) = (self.counts(), self.cut_cells());
        let Self { points, point_patches, cell_patches, mut notes, .. } = self;
        drop(self.corners);
        let mut point_arrays = arrays::checked(self.point_arrays, points.len(), "points")?;
        let cell_arrays = arrays::checked(self.cell_arrays, self.cell_count, "cells")?;

        let things = points.len() + pieces.iter().map(|pieces| pieces.origins.len()).sum::<usize>();
        let numbers = cell_arrays.iter().map(|array| array.values.len()).sum::<usize>();
        let mut allowance = Allowance::new(things + numbers + point_patches.numbers() + cell_patches.numbers());
        let groups = groups::resolve(self.groups, points.len(), &pieces, &mut allowance)?;
        let itself = |point| point..point + 1;
        point_arrays.extend(point_patches.spread((points.len(), "points"), itself, &mut allowance, &mut notes)?);

        let mut cells = Vec::new();
        for pieces in pieces {
            let Some(shape) = pieces.shape.filter(|_| !pieces.origins.is_empty()) else { continue };
            let inherited = cell_arrays.iter().map(|array| arrays::inherited(array, &pieces, &mut allowance));
            let mut arrays = inherited.collect::<Result<Vec<_>, _>>()?;
            let (all, targets) = ((pieces.origins.len(), shape.plural()), |cell| pieces.of_cells(cell..cell + 1));
            arrays.extend(cell_patches.spread(all, targets, &mut allowance, &mut notes)?);
            cells.push(Cells { shape, corners: pieces.corners, arrays });
        }
        Ok(Mesh { name: String::new(), points, point_arrays, cells, groups, listed, notes, whole_counts: None })
    }

    /// Readers find these faults first where they can, since they know the place.
    fn check(&self) -> Result<(), String> {
        let count = self.points.len();
        if count == 0 {
            return Err("it has no points".to_owned());
        }
        if count.max(self.cell_count) > MAX_POINTS_OR_CELLS {
            return Err(format!("a mesh may have at most {MAX_POINTS_OR_CELLS} points, and as many cells"));
        }
        if let Some(point) = self.points.iter().position(|point| !point.iter().all(|value| value.is_finite())) {
            return Err(format!("point {point} has a coordinate that is not finite"));
        }
        match self.corners.iter().find(|&&point| point as usize >= count) {
            Some(point) => Err(format!("point {point} is out of range: there are {count}, numbered from 0")),
            None => Ok(()),
        }
    }

    fn counts(&self) -> Vec<(String, usize)> {
        self.count_by_name(|_| true).into_iter().collect()
    }

    fn count_by_name(&self, is_counted: impl Fn(&Run) -> bool) -> IndexMap<String, usize> {
        let mut counts = IndexMap::new();
        for run in self.runs.iter().filter(|run| is_counted(run)) {
            *counts.entry(run.name()).or_default() += run.cells + run.repeats;
        }
        counts
    }

    fn note_cells(&mut self) {
        type Test = fn(&Run) -> bool;
        let changes: [(Test, &str); 3] = [
            (Run::has_higher_order, "only the corners of its cells of higher order are used"),
            (|run| matches!(run.form, Form::Wedge | Form::Pyramid), "its wedges and pyramids are cut into tets"),
            (|run| run.form == Form::Polygon && run.nodes > 4, "its polygons are cut into triangles"),
        ];
        for (is_changed, change) in changes {
            let counts: Vec<_> = self.count_by_name(is_changed).iter().map(|(name, n)| format!("{n} {name}")).collect();
            if !counts.is_empty() {
                self.notes.push(format!("{change} ({})", counts.join(", ")));
            }
        }
        let repeats: usize = self.runs.iter().map(|run| run.repeats).sum();
        if repeats > 0 {
            self.notes.push(format!("{repeats} cells only repeat another for a further group; each is used once"));
        }
        let loose = mark_corners(self.points.len(), &self.corners).into_iter().filter(|is_corner| !is_corner).count();
        if loose > 0 && self.cell_count > 0 {
            self.notes.push(format!("{loose} of {} points are the corner of no cell", self.points.len()));
        }
    }

    fn cut_cells(&self) -> Vec<Pieces> {
        let shapes = Shape::ALL.into_iter().map(Some).chain([None]);
        let mut all: Vec<_> = shapes.map(|shape| Pieces { shape, corners: Vec::new(), origins: Vec::new() }).collect();
        let (mut rest, mut origin) = (&self.corners[..], 0);
        for run in &self.runs {
            let size = run.form.corners(run.nodes);
            let (corners, after) = rest.split_at(size * run.cells);
            for cell in corners.chunks_exact(size) {
                cut(run.form, cell, &self.points, |shape, corners| {
                    let pieces = &mut all[shape.map_or(Shape::ALL.len(), |shape| shape as usize)];
                    pieces.corners.extend_from_slice(corners);
                    pieces.origins.push(origin);
                });
                origin += 1;
            }
            rest = after;
        }
        all
    }
}

impl Pieces {
    pub fn arity(&self) -> usize {
        self.shape.map_or(1, Shape::corners)
    }

    /// The positions of the pieces that these cells of the file became.
    pub fn of_cells(&self, cells: Range<usize>) -> Range<usize> {
        let position = |cell: usize| self.origins.partition_point(|&origin| (origin as usize) < cell);
        position(cells.start)..position(cells.end)
    }
}

impl Allowance {
    const GROWTH: usize = 64;

    fn new(listed: usize) -> Self {
        Self(Self::GROWTH * listed + (1 << 20))
    }

    pub fn spend(&mut self, numbers: usize) -> Result<(), String> {
        let refusal =
            || format!("its arrays and groups would be over {} times the size of what it lists", Self::GROWTH);
        self.0 = self.0.checked_sub(numbers).ok_or_else(refusal)?;
        Ok(())
    }
}
