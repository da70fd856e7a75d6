//! Whatever a run leaves in the state, there is a picture.

use simc_pictures::{Look, Obstacle, studio};

use crate::model::{CUBE, CUBE_TETS, Model, cube, square};
use crate::picture::{Picture, difference};

const AWKWARD: [f64; 12] = [
    f64::NAN,
    f64::INFINITY,
    f64::NEG_INFINITY,
    f64::MAX,
    f64::MIN,
    5.0e-324,
    0.0,
    1.0e-30,
    1.0e30,
    -9.0e7,
    1.0e5,
    1.0,
];

#[test]
fn a_picture_is_the_same_at_any_scale_and_place() {
    let usual = Picture::of(&cube());
    for (scale, shift) in [(1.0e-200, 0.0), (1.0e200, 0.0), (1.0, 1.0e12), (1.0e308, -0.5e308)] {
        let model = Model::points(&CUBE.map(|corner| corner.map(|x| x * scale + shift))).cells("tets", &CUBE_TETS);
        let picture = Picture::of(&model);
        assert!(
            picture.pixels.iter().zip(&usual.pixels).all(|(&left, &right)| difference(left, right) <= 1),
            "{scale}"
        );
    }
}

#[test]
fn only_what_touches_a_lost_point_is_left_out() {
    let model = square([0.0; 4]).coloured("none");
    for lost in [f64::NAN, f64::INFINITY, 1.0e300] {
        let picture = Picture::from_png(&model.png(&model.frame(0, |at, x| if at == 2 { lost } else { x })));
        assert_eq!([picture.at(240, 140), picture.at(400, 340)], [studio::PLAIN, studio::BACKGROUND]);
    }
    assert_eq!(Picture::from_png(&model.png(&model.frame(0, |_, _| f64::NAN))).covered(), 0);
}

#[test]
fn a_single_point_is_a_ball_in_the_middle() {
    for points in [vec![[0.0; 3]], vec![[3.0e9, -1.0, 0.5]], vec![[1.0; 3]; 3]] {
        let picture = Picture::of(&Model::points(&points).coloured("none"));
        assert!(picture.middle() != studio::BACKGROUND && (100..20_000).contains(&picture.covered()));
    }
}

#[test]
fn with_nothing_to_draw_there_is_no_figure() {
    let mut unplaced = square([0.0; 4]);
    unplaced.schema.sets[0].fields[0].name = "position".to_owned();
    let hidden = cube().looking(|look| look.picture.hide = vec!["points".to_owned()]);
    for model in [Model::default(), Model::points::<3>(&[]), Model::lattice(&[0, 4]), unplaced, hidden] {
        assert!(model.figure().unwrap_err().starts_with("there is nothing to draw"));
    }
}

#[test]
fn random_awkward_states_and_looks_are_drawn() {
    let mut drawn = 0;
    for seed in 0..200 {
        let mut random = fastrand::Rng::with_seed(seed);
        let mut model = random_model(&mut random);
        model.look = random_look(&mut random);
        if model.figure().is_ok() {
            let mut later = model.state.clone();
            for field in later.sets.iter_mut().flat_map(|set| &mut set.fields) {
                *field = simc_model::Values::Float(numbers(&mut random, field.len()));
            }
            let picture = Picture::from_png(&model.png(&later));
            assert_eq!(Some([picture.width as u32, picture.height as u32]), model.look.picture.size);
            if seed % 8 == 0 {
                assert_eq!(Picture::from_gif(&model.gif(&[model.state.clone(), later])).len(), 2);
            }
            drawn += 1;
        }
    }
    assert!(drawn > 80, "only {drawn} looks were valid");
}

fn numbers(random: &mut fastrand::Rng, count: usize) -> Vec<f64> {
    let awkward = [0.0, 0.1, 0.9][random.usize(..3)];
    (0..count).map(|_| if random.f64() < awkward { AWKWARD[random.usize(..12)] } else { random.f64() }).collect()
}

fn random_model(random: &mut fastrand::Rng) -> Model {
    let count = random.usize(1..12);
    if random.u8(..5) == 0 {
        let lengths: Vec<usize> = (0..random.usize(1..5)).map(|_| random.usize(1..4)).collect();
        let size = lengths.iter().product();
        let lattice = Model::lattice(&lengths).floats("u", numbers(random, size));
        return if random.bool() { lattice } else { lattice.floats("x", numbers(random, 3 * size)) };
    }
    let x = numbers(random, 3 * count);
    let points =
        if random.bool() { Model::points::<3>(x.as_chunks().0) } else { Model::points::<2>(&x.as_chunks().0[..count]) };
    let points = points.floats("u", numbers(random, count));
    let corners: Vec<u32> = (0..24).map(|_| random.u32(..count as u32)).collect();
    match random.u8(..5) {
        0 => points,
        1 => points.cells::<2>("cells", corners.as_chunks().0),
        2 => points.cells::<3>("cells", corners.as_chunks().0),
        3 => points.cells::<4>("cells", corners.as_chunks().0),
        _ => points.cells::<8>("cells", corners.as_chunks().0),
    }
}

fn random_look(random: &mut fastrand::Rng) -> Look {
    let mut look = Look::default();
    let mut finite = || if random.bool() { AWKWARD[random.usize(3..12)] } else { random.f64() };
    let [eye, target, up, point, normal, sizes] = [(); 6].map(|()| [(); 3].map(|()| finite()));
    let obstacles = [
        Obstacle::Plane { point, normal },
        Obstacle::Sphere { centre: point, radius: sizes[0].abs() },
        Obstacle::Box { min: normal.map(|x| -x.abs()), max: point.map(f64::abs) },
    ];
    look.obstacles = obstacles.into_iter().filter(|_| random.u8(..4) == 0).collect();
    [look.camera.eye, look.camera.target, look.camera.up] =
        [eye, target, up].map(|it| (random.u8(..3) == 0).then_some(it));
    look.colour.range = (random.u8(..3) == 0).then_some([sizes[1].min(sizes[2]), sizes[1].max(sizes[2])]);
    look.picture.radius = (random.u8(..3) == 0).then_some(sizes[1].abs());
    look.picture.size = Some([[16, 16], [17, 201], [161, 123], [300, 19]][random.usize(..4)]);
    look.picture.edges = random.bool();
    look
}
