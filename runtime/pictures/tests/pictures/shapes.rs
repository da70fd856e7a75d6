//! Where things are drawn, what hides what, and how they are lit.

use std::f64::consts::PI;

use simc_pictures::{Obstacle, studio};

use crate::model::{CUBE, Model, cube, from_the_front, square};
use crate::picture::{Picture, assert_near, difference, viridis};

#[test]
fn a_sphere_covers_the_area_of_its_silhouette() {
    // At a distance of 5 radii, the silhouette's radius is 1 / sqrt(24) of the 240 rows above the middle.
    let expected = PI * 240.0 * 240.0 / 24.0;
    let point = Model::points(&[[0.0; 3]]).coloured("none").looking(from_the_front(5.0));
    let particle = point.clone().looking(|look| look.picture.radius = Some(1.0));
    let obstacle = point.looking(|look| look.obstacles.push(Obstacle::Sphere { centre: [0.0; 3], radius: 1.0 }));
    for model in [particle, obstacle] {
        let area = Picture::of(&model).covered() as f64;
        assert!((area / expected - 1.0).abs() < 0.04, "{area} pixels, not {expected}");
    }
}

#[test]
fn the_nearer_hides_the_farther_in_either_order() {
    for (near, far) in [(1.0, -1.0), (-1.0, 1.0)] {
        let corners = [near, far].map(|z| [[-1.0, -1.0, z], [1.0, -1.0, z], [0.0, 1.0, z]]);
        let points = Model::points(corners.as_flattened());
        let model = points.cells("faces", &[[0, 1, 2], [3, 4, 5]]).floats("z", vec![near, far]).coloured("z");
        let [red, _, blue] = Picture::of(&model.looking(from_the_front(3.0))).middle();
        assert!(red > 180 && blue < 80, "the face at z = 1 is yellow");
    }
}

#[test]
fn the_inside_of_a_crowd_of_particles_is_hidden_and_no_more() {
    let layer = |z: f64| (0..6400).map(move |at| [f64::from(at % 80) / 40.0 - 1.0, f64::from(at / 80) / 40.0 - 1.0, z]);
    let points: Vec<[f64; 3]> = layer(-0.2).chain(layer(0.0).filter(|point| point[0] < 0.0)).collect();
    let model = Model::points(&points).floats("z", points.iter().map(|point| point[2]).collect()).coloured("z");
    let picture = Picture::of(&model.looking(from_the_front(1.5)).looking(|look| look.picture.radius = Some(0.025)));
    for (x, y) in (20..100).flat_map(|x| (120..310).map(move |y| (x, y))) {
        let ([red, _, blue], [_, green, behind]) = (picture.at(320 - x, y), picture.at(320 + x, y));
        assert!(red > blue && behind > green, "yellow on the left and purple on the right, at {x}, {y}");
    }
}

#[test]
fn a_close_view_of_one_particle_among_many_keeps_its_size() {
    let row: Vec<[f64; 3]> = (0..20_000).map(|at| [f64::from(at) * 10.0, 0.0, 0.0]).collect();
    let [alone, among_many] = [&row[..1], &row].map(|points| {
        let model = Model::points(points).coloured("none").looking(from_the_front(4.0));
        Picture::of(&model.looking(|look| look.picture.radius = Some(1.0))).covered()
    });
    assert!(alone.abs_diff(among_many) < alone / 20, "{alone} {among_many}");
}

#[test]
fn a_floor_that_runs_behind_the_eye_is_cut_and_not_lost() {
    let far = 1.0e4;
    let corners = [[-far, -1.0, -far], [far, -1.0, -far], [far, -1.0, far], [-far, -1.0, far]];
    let floor = Model::points(&corners).cells("faces", &[[0, 1, 2], [0, 2, 3]]).coloured("none");
    let picture = Picture::of(&floor.looking(from_the_front(5.0)));
    assert_eq!(picture.extent(), [[0, 639], [240, 479]]);
    assert_eq!(picture.covered(), 640 * 240);
}

#[test]
fn a_model_fills_the_frame_without_touching_its_edges() {
    for stretch in [[1.0, 1.0, 1.0], [9.0, 1.0, 1.0], [1.0, 9.0, 1.0], [1.0, 1.0, 9.0], [1.0, 0.01, 1.0]] {
        let corners = CUBE.map(|corner| [0, 1, 2].map(|axis| corner[axis] * stretch[axis]));
        let model = Model::points(&corners).cells("cubes", &[[0, 1, 2, 3, 4, 5, 6, 7]]).coloured("none");
        let [[left, right], [top, bottom]] = Picture::of(&model).extent();
        assert!(left > 8 && right < 631 && top > 8 && bottom < 471, "{stretch:?}");
        assert!(right - left > 560 || bottom - top > 420, "{stretch:?}");
    }
}

#[test]
fn the_faces_of_a_cube_keep_their_creases() {
    let surface = cube().figure().unwrap().surface;
    assert_eq!((surface.triangles.len(), surface.normal_count), (12, 24));
    let picture = Picture::of(&cube().coloured("none"));
    let [top, front, side] = [(320, 80), (250, 300), (440, 280)].map(|(x, y)| picture.at(x, y));
    assert!(top[1] > front[1] + 5 && front[1] > side[1] + 15, "{top:?} {front:?} {side:?}");
}

#[test]
fn a_gentle_fold_is_smooth_however_its_triangles_are_wound() {
    let corners = [[0.0, -1.0, 0.0], [0.0, 1.0, 0.0], [-1.0, 0.0, -0.3], [1.0, 0.0, -0.3]];
    for right in [[1, 0, 3], [0, 1, 3]] {
        for side in [2.0, -2.0] {
            let fold = Model::points(&corners).cells("faces", &[[0, 1, 2], right]).coloured("none");
            let picture = Picture::of(&fold.looking(from_the_front(side)));
            assert_near(picture.at(318, 240), picture.at(321, 240), 3);
            assert!(difference(picture.at(230, 240), picture.at(410, 240)) > 8);
        }
    }
}

#[test]
fn an_outline_is_blended_into_the_background() {
    let triangle = Model::points(&[[0.0, 0.0], [1.0, 0.1], [0.4, 1.0]]).cells("faces", &[[0, 1, 2]]).coloured("none");
    let mut colours = Picture::of(&triangle).pixels;
    colours.sort_unstable();
    colours.dedup();
    assert_eq!((colours[0], colours[colours.len() - 1]), (studio::PLAIN, studio::BACKGROUND));
    assert!(colours.len() >= 8, "{colours:?}");
}

#[test]
fn a_body_shades_the_floor_on_the_side_away_from_the_sun() {
    let floor = Obstacle::Plane { point: [0.0; 3], normal: [0.0, 2.0, 0.0] };
    let model = cube().coloured("none").looking(|look| {
        (look.obstacles, look.camera.orbit, look.camera.zoom) = (vec![floor], Some([0.0, 80.0]), Some(0.5));
    });
    let picture = Picture::of(&model);
    let [sunny, shaded] = [200, 440].map(|x| picture.at(x, 230)[0]);
    assert!(sunny > 215 && shaded < sunny - 30, "{sunny} {shaded}");
}

#[test]
fn a_wall_does_not_hide_the_room_from_outside() {
    let wall = Obstacle::Plane { point: [0.0, 0.0, 2.0], normal: [0.0, 0.0, -1.0] };
    let model = cube().coloured("none").looking(from_the_front(4.0));
    assert!(Picture::of(&model) == Picture::of(&model.looking(|look| look.obstacles.push(wall))));
}

#[test]
fn among_obstacles_a_still_keeps_the_start_in_view() {
    let lifted = |model: Model| Picture::from_png(&model.png(&model.frame(0, |at, x| x + [0.0, 3.0][at % 2]))).middle();
    let model = square([0.0; 4]).coloured("none");
    assert_eq!(lifted(model.clone()), studio::PLAIN);
    let pebble = Obstacle::Sphere { centre: [0.0; 3], radius: 0.1 };
    assert_eq!(lifted(model.looking(|look| look.obstacles.push(pebble))), studio::BACKGROUND);
}

#[test]
fn edges_outline_cells_and_not_the_halves_of_quads() {
    let with_edges = |model: Model| Picture::of(&model.coloured("none").looking(|look| look.picture.edges = true));
    assert!(with_edges(square([0.0; 4])).at(320, 239)[2] < studio::PLAIN[2] - 30);
    let quad = Model::points(&[[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]]).cells("quads", &[[0, 1, 2, 3]]);
    assert_eq!(with_edges(quad).at(320, 239), studio::PLAIN);
}

#[test]
fn a_line_joins_its_ends_with_the_radius_given() {
    let ends = Model::points(&[[-1.0, 0.0, 0.0], [1.0, 0.0, 0.0]]).cells("rods", &[[0, 1]]).coloured("none");
    let picture = Picture::of(&ends.looking(from_the_front(4.0)).looking(|look| look.picture.radius = Some(0.2)));
    let thickness = |x| (0..480).filter(|&y| picture.at(x, y) != studio::BACKGROUND).count();
    assert!((23..=26).contains(&thickness(260)), "a bead of {}", thickness(260));
    assert!((8..=10).contains(&thickness(320)), "a line of {}", thickness(320));
}

#[test]
fn a_flat_lattice_is_an_image_with_its_first_point_at_the_bottom_left() {
    let picture = Picture::of(&Model::lattice(&[3, 2]).floats("u", vec![0.0, 1.0, 2.0, 3.0, 4.0, 5.0])).view();
    let [[left, right], [top, bottom]] = picture.extent();
    assert!((2 * (right - left)).abs_diff(3 * (bottom - top)) < 8, "the cells are square");
    for point in 0..6 {
        let (x, y) =
            (left + (right - left) * (2 * (point % 3) + 1) / 6, bottom - (bottom - top) * (2 * (point / 3) + 1) / 4);
        assert_near(picture.at(x, y), viridis(point as f64 / 5.0), 1);
    }
}

#[test]
fn a_row_of_lattice_points_is_a_graph() {
    let picture = Picture::of(&Model::lattice(&[3]).floats("u", vec![0.0, 0.5, 1.0])).view();
    let height = |x, colour| (0..picture.height).filter(|&y| difference(picture.at(x, y), colour) <= 1).count() as f64;
    let [low, middle, high] = [(120, 0.0), (320, 0.5), (520, 1.0)].map(|(x, value)| height(x, viridis(value)));
    assert!(low > 0.0 && low < 0.03 * high && (middle / high - 0.5).abs() < 0.02, "{low} {middle} {high}");
}

#[test]
fn a_solid_lattice_shows_its_centre() {
    let values = (0..125).map(|point| f64::from(point == 62)).collect();
    let picture = Picture::of(&Model::lattice(&[5, 5, 5]).floats("u", values)).view();
    assert!(picture.pixels.iter().filter(|pixel| pixel[1] > 120 && pixel[2] < 60).count() > 1000);
}
