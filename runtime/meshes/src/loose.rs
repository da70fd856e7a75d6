//! Points that are the corner of no cell, such as the middle nodes of second-order elements.

use crate::Mesh;

impl Mesh {
    pub fn has_loose_points(&self) -> bool {
        self.is_corner().contains(&false)
    }

    /// The other points keep their order, their data and their groups.
    pub fn drop_loose_points(&mut self) {
        let is_corner = self.is_corner();
        let numbers = new_numbers(&is_corner);
        retain_runs(&mut self.points, &is_corner, 1);
        self.point_arrays.iter_mut().for_each(|array| retain_runs(&mut array.values, &is_corner, array.width));
        let corners = self.cells.iter_mut().map(|cells| &mut cells.corners);
        for points in corners.chain(self.groups.iter_mut().map(|group| &mut group.points)) {
            points.retain(|&point| is_corner[point as usize]);
            points.iter_mut().for_each(|point| *point = numbers[*point as usize]);
        }
    }

    fn is_corner(&self) -> Vec<bool> {
        mark_corners(self.points.len(), self.cells.iter().flat_map(|cells| &cells.corners))
    }
}

/// Whether each of `count` points is among the `corners`.
pub(crate) fn mark_corners<'a>(count: usize, corners: impl IntoIterator<Item = &'a u32>) -> Vec<bool> {
    let mut is_corner = vec![false; count];
    corners.into_iter().for_each(|&point| is_corner[point as usize] = true);
    is_corner
}

/// The number that each corner has once the other points are gone.
pub(crate) fn new_numbers(is_corner: &[bool]) -> Vec<u32> {
    is_corner.iter().scan(0, |count, &kept| Some(std::mem::replace(count, *count + u32::from(kept)))).collect()
}

/// Each flag decides on `width` items.
fn retain_runs<T>(items: &mut Vec<T>, is_kept: &[bool], width: usize) {
    let mut flags = is_kept.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
    items.retain(|_| flags.next() == Some(true));
}
