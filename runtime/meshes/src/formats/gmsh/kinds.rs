//! Gmsh's types of element. Each lists its corners first, and in VTK's order.

use crate::listing::Form;

/// For each form, its codes and how many nodes each has.
#[rustfmt::skip]
const KINDS: [(Form, &[(i64, usize)]); 8] = [
    (Form::Vertex, &[(15, 1)]),
    (Form::Line, &[(1, 2), (8, 3), (26, 4), (27, 5), (28, 6), (62, 7), (63, 8), (64, 9), (65, 10), (66, 11)]),
    (Form::Triangle, &[
        (2, 3), (9, 6), (20, 9), (21, 10), (22, 12), (23, 15), (24, 15), (25, 21), (42, 28), (43, 36), (44, 45),
        (45, 55), (46, 66),
    ]),
    (Form::Quad, &[
        (3, 4), (10, 9), (16, 8), (36, 16), (37, 25), (38, 36), (39, 12), (40, 16), (41, 20), (47, 49), (48, 64),
        (49, 81), (50, 100), (51, 121),
    ]),
    (Form::Tetra, &[
        (4, 4), (11, 10), (29, 20), (30, 35), (31, 56), (32, 22), (33, 28), (71, 84), (72, 120), (73, 165), (74, 220),
        (75, 286), (137, 16),
    ]),
    (Form::Hexahedron, &[
        (5, 8), (12, 27), (17, 20), (92, 64), (93, 125), (94, 216), (95, 343), (96, 512), (97, 729), (98, 1000),
        (99, 32), (100, 44), (101, 56),
    ]),
    (Form::Wedge, &[
        (6, 6), (13, 18), (18, 15), (90, 40), (91, 75), (106, 126), (107, 196), (108, 288), (109, 405), (110, 550),
        (111, 24), (112, 33), (113, 42),
    ]),
    (Form::Pyramid, &[(7, 5), (14, 14), (19, 13), (118, 30), (119, 55), (120, 91), (125, 21), (126, 29), (127, 37)]),
];

pub(super) fn of_code(code: i64) -> Option<(Form, usize)> {
    // Looking at the linear kinds first saves a search for nearly every element.
    let linear = KINDS.iter().map(|(form, kinds)| (*form, &kinds[0]));
    let all = KINDS.iter().flat_map(|(form, kinds)| kinds.iter().map(|kind| (*form, kind)));
    linear.chain(all).find(|(_, kind)| kind.0 == code).map(|(form, kind)| (form, kind.1))
}
