//! Cells that are cut into others, turned, or derived.

use std::collections::HashSet;

use fastrand::Rng;
use simc_meshes::Shape::{Hexahedron, Tetrahedron, Triangle};
use simc_meshes::{Mesh, Part};

use crate::{assert_noted, corners, read, refused, sample, values};

/// One face through points of the plane x = 0.
fn polygon(outline: &[[f64; 2]]) -> String {
    let points: String = outline.iter().map(|[y, z]| format!("v 0 {y} {z}\n")).collect();
    let numbers: String = (1..=outline.len()).map(|number| format!(" {number}")).collect();
    format!("{points}f{numbers}\n")
}

fn area(outline: &[[f64; 2]]) -> f64 {
    outline.iter().zip(outline.iter().cycle().skip(1)).map(|(from, to)| from[0] * to[1] - from[1] * to[0]).sum::<f64>()
        / 2.0
}

/// Triangles that all turn as the outline does, and add up to its area, cover it exactly.
#[track_caller]
fn assert_covered(outline: &[[f64; 2]]) {
    let triangles = read("m.obj", polygon(outline)).triangles();
    let areas =
        triangles.chunks(3).map(|corners| area(&Vec::from_iter(corners.iter().map(|&it| outline[it as usize]))));
    let shares: Vec<f64> = areas.map(|part| part / area(outline)).collect();
    assert_eq!(shares.len(), outline.len() - 2);
    assert!(shares.iter().all(|&share| share > 1e-9), "{outline:?} gave {triangles:?}");
    assert!((shares.iter().sum::<f64>() - 1.0).abs() < 1e-9);
}

#[test]
fn a_polygon_is_covered_exactly_from_any_corner_and_either_side() {
    let dart = vec![[0, 0], [2, 1], [4, 0], [2, 4]];
    let with_straight_sides = vec![[0, 0], [1, 0], [2, 0], [3, 0], [3, 1], [3, 2], [0, 2], [0, 1]];
    let comb = vec![[0, 0], [5, 0], [5, 3], [4, 3], [4, 1], [3, 1], [3, 3], [2, 3], [2, 1], [1, 1], [1, 3], [0, 3]];
    let with_hole = vec![[0, 0], [4, 0], [4, 4], [0, 4], [0, 0], [1, 1], [1, 3], [3, 3], [3, 1], [1, 1]];
    for outline in [dart, with_straight_sides, comb, with_hole] {
        let mut outline: Vec<[f64; 2]> = outline.iter().map(|corner| corner.map(f64::from)).collect();
        for _ in 0..outline.len() {
            outline.rotate_left(1);
            assert_covered(&outline);
            assert_covered(&Vec::from_iter(outline.iter().rev().copied()));
        }
    }
}

#[test]
fn random_stars_are_covered_exactly() {
    let mut random = Rng::with_seed(1);
    for count in 5..150 {
        let corner = |corner| {
            let (angle, radius) = (std::f64::consts::TAU * f64::from(corner) / f64::from(count), 0.1 + random.f64());
            [radius * angle.cos(), radius * angle.sin()]
        };
        assert_covered(&Vec::from_iter((0..count).map(corner)));
    }
    refused("m.obj", polygon(&[[0.0; 2]; 16385]), "m.obj:16386: a polygon may have at most 16384 corners");
}

/// The volume that triangles enclose, which is right only if they are closed and face outward.
fn enclosed(mesh: &Mesh, triangles: &[u32]) -> f64 {
    let cone = |corners: &[u32]| {
        let [a, b, c] = [0, 1, 2].map(|corner| mesh.points[corners[corner] as usize].map(|value| value + 3.0));
        (0..3).map(|i| a[i] * (b[(i + 1) % 3] * c[(i + 2) % 3] - b[(i + 2) % 3] * c[(i + 1) % 3])).sum::<f64>() / 6.0
    };
    triangles.chunks(3).map(cone).sum()
}

#[test]
fn mixed_cells_make_one_closed_body() {
    let mesh = sample("mixed.mesh");
    assert_noted(&mesh, "its wedges and pyramids are cut into tets (1 pyramid, 1 wedge)");
    assert_noted(&mesh, "1 of 1 hexahedra were inside out");
    assert_eq!(corners(&mesh, Hexahedron), [0, 1, 2, 3, 4, 5, 6, 7]);
    assert!((mesh.volume_of_tets() - 1.0).abs() < 1e-12);
    // The cube shows 4 squares, the wedge 2 and 2 triangles, the pyramid 3 triangles and the tet 3.
    assert_eq!(mesh.boundary().len() / 3, 20);
    assert!((enclosed(&mesh, &mesh.boundary()) - 2.0).abs() < 1e-12);
    assert!(mesh.left_out(&[Part::Points, Part::Tets]).unwrap().contains("its 1 hexahedra are in no set"));
    assert_eq!(mesh.left_out(&[Part::Tets, Part::Hexahedra]), None);
}

#[test]
fn neighbouring_wedges_agree_however_they_are_numbered() {
    for seed in 0..100 {
        let mut order: Vec<usize> = (0..8).collect();
        Rng::with_seed(seed).shuffle(&mut order);
        let points: String = order.iter().map(|at| format!("{} {} {} 0\n", at & 1, at >> 1 & 1, at >> 2)).collect();
        let number = |corner| (1 + order.iter().position(|&other| other == corner).unwrap()).to_string();
        let [first, second] = [[0, 1, 3, 4, 5, 7], [0, 2, 3, 4, 6, 7]].map(|wedge| wedge.map(number).join(" "));
        let mesh =
            read("m.mesh", format!("MeshVersionFormatted 2 Vertices 8 {points} Prisms 2 {first} 0 {second} 0 End"));
        assert_eq!((corners(&mesh, Tetrahedron).len() / 4, mesh.boundary().len() / 3), (6, 12));
        assert!((mesh.volume_of_tets() - 1.0).abs() < 1e-12);
        assert_eq!(mesh.notes.len(), 1, "{:?}", mesh.notes);
    }
}

#[test]
fn edges_come_once_each_in_order_of_first_appearance() {
    let mut random = Rng::with_seed(2);
    let faces: String =
        (0..300).map(|_| [(); 3].map(|()| random.u32(1..=30))).map(|[a, b, c]| format!("f {a} {b} {c}\n")).collect();
    let mesh = read("m.obj", "v 0 0 0\n".repeat(30) + &faces);
    let sides = corners(&mesh, Triangle).chunks(3).flat_map(|it| [[it[0], it[1]], [it[1], it[2]], [it[2], it[0]]]);
    let mut seen = HashSet::new();
    let distinct = sides.map(|[a, b]| [a.min(b), a.max(b)]).filter(|&[a, b]| a != b && seen.insert([a, b]));
    assert_eq!(mesh.edges(), Vec::from_iter(distinct.flatten()));
    assert_noted(&mesh, "300 of 300 triangles have no area");
}

#[test]
fn the_halves_of_a_quad_share_its_values() {
    let mesh = sample("house.ply");
    assert_eq!(values(&mesh.triangle_arrays(), "part"), [8.0, 0.0, 0.0, 0.0, 7.0, 7.0]);
}
