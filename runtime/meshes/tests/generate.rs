//! Generated meshes have the right volumes, orientations and counts, and no cracks.

use std::collections::HashSet;
use std::f64::consts::PI;

use glam::DVec3;
use simc_meshes::generate::{Bounds, Enclosure, Recipe, Solid};
use simc_meshes::{Cells, Mesh, Shape};

const BOUNDS: Bounds = Bounds { low: DVec3::new(-0.1, 1.0, 2.0), high: DVec3::new(0.7, 1.5, 2.25) };
const UNIT: Bounds = Bounds { low: DVec3::ZERO, high: DVec3::ONE };
const SOLIDS: [Shape; 3] = [Shape::Tetrahedron, Shape::Hexahedron, Shape::Triangle];

#[test]
fn a_block_fills_its_bounds_exactly() {
    for (shape, cells, points) in [(SOLIDS[0], 6 * 24, 60), (SOLIDS[1], 24, 60), (SOLIDS[2], 4 * 26, 60 - 6)] {
        let mesh = Recipe::block(BOUNDS, [4, 3, 2], shape).mesh();
        assert_eq!((mesh.cells[0].each().len(), mesh.points.len()), (cells, points));
        assert_eq!(Bounds::around(positions(&mesh)), BOUNDS);
        assert!((sound_volume(&mesh) - 0.1).abs() < 1e-12);
    }
}

#[test]
fn a_ball_is_round_and_its_volume_converges() {
    let centre = DVec3::new(1.0, 2.0, 3.0);
    for shape in SOLIDS {
        let errors = [1, 2, 3, 5, 8, 16].map(|across| {
            let mesh = Recipe::ball(centre, 2.0, across, shape).mesh();
            assert!(
                surface(&mesh).iter().all(|&it| (centre.distance(mesh.points[it as usize].into()) - 2.0).abs() < 1e-12)
            );
            1.0 - sound_volume(&mesh) / (32.0 * PI / 3.0)
        });
        assert!(errors[5] < 0.006 && (errors[4] / errors[5] - 4.0).abs() < 0.2, "{errors:?}");
    }
}

#[test]
fn a_ball_has_no_slivers() {
    for across in [4, 7, 20] {
        let mesh = Recipe::ball(DVec3::ZERO, 1.0, across, Shape::Tetrahedron).mesh();
        let volumes: Vec<f64> = mesh.cells[0].each().map(|tet| corner_volume(&mesh, tet, [0, 1, 2, 3])).collect();
        let mean = volumes.iter().sum::<f64>() / volumes.len() as f64;
        assert!(volumes.iter().all(|volume| (0.3..3.0).contains(&(volume / mean))), "{across}");
    }
}

#[test]
fn a_sheet_faces_along_its_flat_axis() {
    for axis in 0..3 {
        let (mut counts, mut high) = ([2, 3, 5], DVec3::new(2.0, 3.0, 5.0));
        (counts[axis], high[axis]) = (0, 0.0);
        for shape in [Shape::Triangle, Shape::Quad] {
            let mesh = Recipe::sheet(Bounds { low: DVec3::ZERO, high }, counts, shape).mesh();
            let corners = mesh.triangles();
            assert_eq!(corners.len() / 3, 2 * 30 / [2, 3, 5][axis]);
            for triangle in corners.chunks(3) {
                let [a, b, c] = [0, 1, 2].map(|corner| DVec3::from(mesh.points[triangle[corner] as usize]));
                assert!((b - a).cross(c - a).abs_diff_eq(DVec3::AXES[axis], 1e-12));
            }
        }
    }
}

/// The rays from the voxels' centres pass exactly through corners and diagonals of these surfaces.
#[test]
fn voxels_fill_a_cube_whatever_their_rays_graze() {
    for (across, voxels) in [(1, 4), (2, 1), (4, 2), (8, 4), (3, 5)] {
        let mesh = Recipe::voxels(
            enclosed(&Recipe::block(UNIT, [across; 3], Shape::Triangle).mesh()),
            voxels,
            Shape::Hexahedron,
        )
        .mesh();
        assert_eq!(mesh.cells[0].each().len() as u32, voxels.pow(3));
    }
}

#[test]
fn voxels_of_a_round_surface_approach_its_volume() {
    let round = Recipe::ball(DVec3::splat(5.0), 1.0, 16, Shape::Triangle).mesh();
    for shape in SOLIDS {
        assert!(
            (sound_volume(&Recipe::voxels(enclosed(&round), 24, shape).mesh()) / sound_volume(&round) - 1.0).abs()
                < 0.02
        );
    }
}

#[test]
fn the_inside_survives_the_usual_defects_of_a_surface() {
    let voxels = |mesh: &Mesh| Recipe::voxels(enclosed(mesh), 12, Shape::Hexahedron).mesh().points;
    let altered = |alter: &dyn Fn(&mut Mesh)| {
        let mut mesh = Recipe::ball(DVec3::ZERO, 1.0, 8, Shape::Triangle).mesh();
        alter(&mut mesh);
        mesh
    };
    let expected = voxels(&altered(&|_| {}));
    let flipped = |every| altered(&|it| it.cells[0].corners.chunks_mut(3).step_by(every).for_each(<[u32]>::reverse));
    let unwelded = altered(&|mesh| {
        mesh.points = mesh.cells[0].corners.iter().map(|&corner| mesh.points[corner as usize]).collect();
        mesh.cells[0].corners = (0..mesh.points.len() as u32).collect();
    });
    assert_eq!(Enclosure::of(&unwelded).unwrap().holes, 0);
    for mesh in [flipped(1), flipped(3), unwelded] {
        assert_eq!(voxels(&mesh), expected);
    }

    let mut open = Recipe::block(UNIT, [2; 3], Shape::Triangle).mesh();
    let is_lid =
        |triangle: &[u32]| [0.0, 1.0].iter().any(|&z| triangle.iter().all(|&it| open.points[it as usize][2] == z));
    open.cells[0].corners = open.cells[0].each().filter(|triangle| !is_lid(triangle)).flatten().copied().collect();
    assert_eq!((Enclosure::of(&open).unwrap().holes, voxels(&open).len()), (2, 13 * 13 * 13));
}

#[test]
fn overlapping_parts_are_solid_and_a_hollow_is_empty() {
    for (faces_inward, cubes) in [(false, 64), (true, 64 - 8)] {
        let outer = Recipe::block(UNIT, [1; 3], Shape::Triangle).mesh();
        let inner = outer.points.iter().map(|point| point.map(|it| 0.25 + 0.5 * it));
        let mut corners: Vec<u32> = outer.triangles().iter().map(|corner| corner + 8).collect();
        if faces_inward {
            corners.reverse();
        }
        let cells = vec![Cells::new(Shape::Triangle, [outer.triangles(), corners].concat())];
        let both = Mesh { points: outer.points.iter().copied().chain(inner).collect(), cells, ..Mesh::default() };
        assert_eq!(Recipe::voxels(enclosed(&both), 4, Shape::Hexahedron).mesh().cells[0].each().len(), cubes);
    }
}

#[test]
fn particles_are_uniform_inside_and_follow_their_seed() {
    for solid in [
        Solid::Ball { centre: DVec3::ZERO, radius: 1.0 },
        enclosed(&Recipe::ball(DVec3::ZERO, 1.0, 16, SOLIDS[0]).mesh()),
    ] {
        let mesh = solid.particles(0..8000, 7).unwrap();
        let within = |radius| positions(&mesh).filter(|point| point.length() <= radius).count();
        assert_eq!(within(1.0), 8000);
        assert!(within(0.5).abs_diff(1000) < 100, "{}", within(0.5));
        assert!(positions(&mesh).sum::<DVec3>().length() < 0.02 * 8000.0);
        assert_eq!(solid.particles(0..8000, 7).unwrap().points, mesh.points);
        assert_ne!(solid.particles(0..8000, 8).unwrap().points, mesh.points);
    }
    // The first output of SplitMix64 from the seed 0 is 0xE220A8397B1DCDAF.
    let first = Solid::Box(UNIT).particles(0..1, 0).unwrap().points[0][0];
    assert_eq!(first, (0xE220_A839_7B1D_CDAF_u64 >> 11) as f64 / 2f64.powi(53));
}

#[test]
fn a_surface_with_no_inside_is_not_filled() {
    let mut flat =
        Recipe::sheet(Bounds { low: DVec3::ZERO, high: DVec3::new(1.0, 0.0, 1.0) }, [1, 0, 1], Shape::Triangle).mesh();
    assert!(Enclosure::of(&flat).is_none());
    flat.points.iter_mut().for_each(|point| point[1] = point[0] + point[2]);
    assert!(enclosed(&flat).particles(0..10, 0).is_none());
    assert!(Enclosure::of(&Mesh::default()).is_none());
}

fn enclosed(mesh: &Mesh) -> Solid {
    Solid::Enclosed(Enclosure::of(mesh).unwrap())
}

fn positions(mesh: &Mesh) -> impl Iterator<Item = DVec3> {
    mesh.points.iter().copied().map(DVec3::from)
}

fn surface(mesh: &Mesh) -> Vec<u32> {
    if mesh.has(Shape::Triangle) { mesh.triangles() } else { mesh.boundary() }
}

fn corner_volume(mesh: &Mesh, cell: &[u32], corners: [usize; 4]) -> f64 {
    let [origin, a, b, c] = corners.map(|corner| DVec3::from(mesh.points[cell[corner] as usize]));
    (a - origin).cross(b - origin).dot(c - origin) / 6.0
}

/// The volume that the surface encloses, after checking that it is one closed sphere, that every cell is positive
/// and that every point is used. A crack between cells would show as extra surface.
fn sound_volume(mesh: &Mesh) -> f64 {
    let cells = &mesh.cells[0];
    let corners: &[[usize; 4]] = match cells.shape {
        Shape::Tetrahedron => &[[0, 1, 2, 3]],
        Shape::Hexahedron => &[[0, 1, 3, 4], [2, 3, 1, 6], [5, 4, 6, 1], [7, 6, 4, 3]],
        _ => &[],
    };
    assert!(cells.each().all(|cell| corners.iter().all(|&corner| corner_volume(mesh, cell, corner) > 0.0)));
    assert_eq!(cells.corners.iter().collect::<HashSet<_>>().len(), mesh.points.len());

    let surface = surface(mesh);
    let sides: HashSet<_> = surface.chunks(3).flat_map(|it| [(it[0], it[1]), (it[1], it[2]), (it[2], it[0])]).collect();
    assert!(sides.len() == surface.len() && sides.iter().all(|&(from, to)| sides.contains(&(to, from))));
    assert_eq!(
        surface.iter().collect::<HashSet<_>>().len() + surface.len() / 3,
        sides.len() / 2 + 2,
        "by Euler's formula"
    );
    surface.chunks(3).map(|it| corner_volume(mesh, &[0, it[0], it[1], it[2]], [0, 1, 2, 3])).sum()
}
