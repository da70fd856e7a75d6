//! Cuts a cell of any form into the shapes that a mesh has.

use super::{Form, polygon};
use crate::Shape;
use crate::measure::tet_volume;

const WEDGE_FACES: &[&[usize]] = &[&[0, 1, 2], &[3, 4, 5], &[0, 1, 4, 3], &[1, 2, 5, 4], &[2, 0, 3, 5]];
const PYRAMID_FACES: &[&[usize]] = &[&[0, 1, 2, 3], &[0, 1, 4], &[1, 2, 4], &[2, 3, 4], &[3, 0, 4]];

/// Hands each piece to `add`. A piece of no shape is a single point.
pub(super) fn cut(form: Form, corners: &[u32], points: &[[f64; 3]], mut add: impl FnMut(Option<Shape>, &[u32])) {
    let (line, triangle, tet) = (Some(Shape::Line), Some(Shape::Triangle), Some(Shape::Tetrahedron));
    match form {
        Form::Vertex | Form::Polyvertex => corners.chunks(1).for_each(|point| add(None, point)),
        Form::Line | Form::Polyline => corners.windows(2).for_each(|ends| add(line, ends)),
        Form::Triangle | Form::Quad | Form::Polygon => match corners.len() {
            3 => add(triangle, corners),
            4 => add(Some(Shape::Quad), corners),
            _ => polygon::triangulate(corners, points, |corners| add(triangle, &corners)),
        },
        Form::Strip => unstrip(corners).for_each(|corners| add(triangle, &corners)),
        Form::Tetra => add(tet, corners),
        Form::Hexahedron => add(Some(Shape::Hexahedron), corners),
        Form::Wedge => cut_solid(WEDGE_FACES, corners, points, |corners| add(tet, &corners)),
        Form::Pyramid => cut_solid(PYRAMID_FACES, corners, points, |corners| add(tet, &corners)),
    }
}

/// Every other triangle is turned to face as the first does. Those with a repeated corner only join strips.
fn unstrip(corners: &[u32]) -> impl Iterator<Item = [u32; 3]> {
    let turned = corners.windows(3).enumerate().map(|(position, three)| match position % 2 {
        0 => [three[0], three[1], three[2]],
        _ => [three[1], three[0], three[2]],
    });
    turned.filter(|[a, b, c]| a != b && b != c && c != a)
}

/// Joins the lowest-numbered corner to each face that lacks it. Every quad is thus cut through its lowest-numbered
/// corner, so neighbouring cells agree on the face that they share.
fn cut_solid(faces: &[&[usize]], corners: &[u32], points: &[[f64; 3]], mut add: impl FnMut([u32; 4])) {
    let apex = corners.iter().copied().min().unwrap_or_default();
    for face in faces.iter().filter(|face| face.iter().all(|&corner| corners[corner] != apex)) {
        let lowest = (0..face.len()).min_by_key(|&corner| corners[face[corner]]).unwrap_or_default();
        let around = |step: usize| corners[face[(lowest + step) % face.len()]];
        for [a, b, c] in (2..face.len()).map(|step| [around(0), around(step - 1), around(step)]) {
            if a != b && b != c && c != a {
                let is_inside_out = tet_volume([apex, a, b, c].map(|point| points[point as usize])) < 0.0;
                add(if is_inside_out { [apex, a, c, b] } else { [apex, a, b, c] });
            }
        }
    }
}
