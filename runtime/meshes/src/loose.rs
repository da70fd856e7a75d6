//! Points that are the corner of no cell, such as the middle nodes of second-order elements.

use crate::Mesh;

impl Mesh {
    pub fn has_loose_points(&self) -> bool {
        self.is_corner().contains(&false)
    }

    /// The other points keep their order, their data and their groups.
    pub fn drop_loose_points(&mut self) {
        let is_corner = self.is_corner();
        let mut kept = 0;
        let mut next = |&is_corner: &bool| {
            kept += u32::from(is_corner);
            is_corner.then(|| kept - 1)
        };
        let numbers: Vec<Option<u32>> = is_corner.iter().map(&mut next).collect();
        retain_runs(&mut self.points, &is_corner, 1);
        self.point_arrays.iter_mut().for_each(|array| retain_runs(&mut array.values, &is_corner, array.width));
        let corners = self.cells.iter_mut().map(|cells| &mut cells.corners);
        for points in corners.chain(self.groups.iter_mut().map(|group| &mut group.points)) {
            *points = points.iter().filter_map(|&point| numbers[point as usize]).collect();
        }
    }

    fn is_corner(&self) -> Vec<bool> {
        let mut is_corner = vec![false; self.points.len()];
        self.cells.iter().flat_map(|cells| &cells.corners).for_each(|&point| is_corner[point as usize] = true);
        is_corner
    }
}

/// Each flag decides on `width` items.
fn retain_runs<T>(items: &mut Vec<T>, is_kept: &[bool], width: usize) {
    let mut flags = is_kept.iter().flat_map(|&flag| std::iter::repeat_n(flag, width));
    items.retain(|_| flags.next() == Some(true));
}
