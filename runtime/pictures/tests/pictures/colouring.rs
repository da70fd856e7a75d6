//! Which field gives the colour, what colour a value gets, and what the legend says.

use simc_model::Values;
use simc_pictures::{ColourMap, Extremes, studio};

use crate::model::{Model, square};
use crate::picture::{Picture, assert_near, difference, viridis};

const CORNERS: [[f64; 2]; 4] = [[0.0, 0.0], [1.0, 0.0], [1.0, 1.0], [0.0, 1.0]];

fn middle_within(model: Model, range: [f64; 2]) -> [u8; 3] {
    Picture::of(&model.looking(|look| look.colour.range = Some(range))).middle()
}

fn ticks(model: &Model, low: f64, high: f64) -> String {
    let figure = model.figure().unwrap();
    let ticks = figure.scale(figure.quantity.unwrap(), Extremes::NONE.with([low, high])).ticks();
    ticks.into_iter().map(|(_, label)| label).collect::<Vec<_>>().join(" ")
}

#[test]
fn a_value_gets_its_colour_in_the_map() {
    for (value, fraction) in [(12.0, 0.2), (20.0, 1.0), (-1.0e300, 0.0), (25.0, 1.0)] {
        assert_near(middle_within(square([value; 4]).coloured("u"), [10.0, 20.0]), viridis(fraction), 1);
    }
    assert_eq!(Picture::of(&square([f64::NAN; 4]).coloured("u")).middle(), studio::MISSING);
}

#[test]
fn values_are_interpolated_before_they_are_mapped() {
    assert_near(Picture::of(&square([0.0, 1.0, 1.0, 0.0])).middle(), viridis(0.5), 2);
}

#[test]
fn a_vector_gives_its_length_or_a_component() {
    let points = Model::points(&CORNERS).floats("w", [3.0, -4.0].repeat(4));
    let model = points.cells("triangles", &[[0, 1, 2], [0, 2, 3]]);
    for (field, fraction) in [("w", 1.0), ("w(0)", 0.8), ("points.w(1)", 0.1)] {
        assert_near(middle_within(model.clone().coloured(field), [-5.0, 5.0]), viridis(fraction), 2);
    }
    let second = model.coloured("w").looking(|look| look.colour.component = Some(1));
    assert_near(middle_within(second, [-5.0, 5.0]), viridis(0.1), 2);
}

#[test]
fn each_cell_shows_its_own_int_or_bool() {
    for values in [Values::Int(vec![-2, 4]), Values::Bool(vec![false, true])] {
        let picture = Picture::of(&square([0.0; 4]).field("kind", values).coloured("kind"));
        assert_near(picture.at(400, 300), viridis(0.0), 1);
        assert_near(picture.at(240, 130), viridis(1.0), 1);
    }
}

#[test]
fn displacement_is_from_the_first_frame() {
    let model = square([0.0; 4]).coloured("displacement").looking(|look| look.colour.range = Some([0.0, 10.0]));
    let moved = model.frame(0, |at, x| x + [3.0, 4.0][at % 2]);
    assert_near(Picture::from_png(&model.png(&moved)).middle(), viridis(0.5), 2);
}

#[test]
fn unasked_the_colour_goes_to_what_the_run_changes() {
    let model = Model::points(&CORNERS).floats("area", vec![1.0, 2.0, 3.0, 4.0]).floats("heat", vec![0.0; 4]);
    let figure = model.figure().unwrap();
    let label = |frame| figure.decide(&frame).map(|quantity| figure.quantities[quantity.unwrap()].label.as_str());
    assert_eq!(label(model.frame(2, |at, _| at as f64)), Some("heat"));
    assert_eq!(label(model.frame(0, |_, x| x + 1.0)), Some("displacement"));
    assert_eq!(label(model.state.clone()), None);
}

#[test]
fn the_legend_has_the_whole_map_a_name_and_numbers() {
    let model = square([0.0, 1.0, 1.0, 0.0]);
    let picture = Picture::of(&model);
    for fraction in [0.0, 0.3, 0.7, 1.0] {
        assert!(picture.legend().iter().any(|&pixel| difference(pixel, viridis(fraction)) <= 2), "{fraction}");
    }
    assert!(picture.legend().iter().filter(|&&pixel| difference(pixel, studio::INK) < 30).count() > 100);

    let mut renamed = model.clone();
    renamed.schema.sets[0].fields[1].name = "w".to_owned();
    for other in [renamed, square([0.0, 100.0, 100.0, 0.0])].map(|other| Picture::of(&other)) {
        assert!(other.view() == picture.view() && other.legend() != picture.legend());
    }
    assert!(!Picture::of(&model.coloured("none")).pixels.contains(&studio::INK));
}

#[test]
fn ticks_are_round_numbers() {
    let model = square([0.0; 4]).field("count", Values::Int(vec![0, 0])).field("on", Values::Bool(vec![true; 2]));
    assert_eq!(ticks(&model, 0.013, 0.58), "0 0.1 0.2 0.3 0.4 0.5 0.6");
    assert_eq!(ticks(&model, -1.0e-15, 1.000_000_000_1), "0 0.2 0.4 0.6 0.8 1");
    assert_eq!(ticks(&model, -7.3e-9, 1.0e-9), "-8e-9 -6e-9 -4e-9 -2e-9 0 2e-9");
    assert_eq!(ticks(&model, 1000.01, 1000.05), "1000.01 1000.02 1000.03 1000.04 1000.05");
    assert_eq!(ticks(&model, 4.0, 4.0), "0 1 2 3 4");
    assert_eq!(ticks(&model.clone().coloured("count"), 1.0, 3.0), "1 2 3");
    assert_eq!(ticks(&model.clone().coloured("on"), 1.0, 1.0), "false true");
    assert_eq!(ticks(&model.clone().looking(|look| look.colour.map = ColourMap::Coolwarm), -0.5, 1.9), "-2 -1 0 1 2");
    assert_eq!(ticks(&model.looking(|look| look.colour.range = Some([0.13, 0.57])), 0.0, 9.0), "0.2 0.3 0.4 0.5");
}

#[test]
fn any_range_holds_its_values_and_its_labels_are_true() {
    let (mut random, figure) = (fastrand::Rng::with_seed(1), square([0.0; 4]).figure().unwrap());
    for _ in 0..5000 {
        let low = (random.f64() - 0.5) * 10.0_f64.powi(random.i32(-200..200));
        let high = low + low.abs() * random.f64() * 10.0_f64.powi(random.i32(-12..4));
        let scale = figure.scale(figure.quantity.unwrap(), Extremes::NONE.with([low, high]));
        let (slack, ticks) = (1.0e-5 * (scale.high - scale.low), scale.ticks());
        assert!(scale.low <= low + slack && high - slack <= scale.high && slack > 0.0, "{low} {high} {scale:?}");
        assert!((2..=7).contains(&ticks.len()), "{low} {high} {ticks:?}");
        assert!(ticks.iter().all(|(value, label)| label.parse() == Ok(*value) && label.len() < 20), "{ticks:?}");
    }
}

#[test]
fn a_look_that_does_not_fit_the_program_is_refused() {
    let model = square([0.0; 4]).field("name", Values::String(vec![String::new(); 2]));
    let refusal = |model: Model| model.figure().unwrap_err();
    assert!(refusal(model.clone().coloured("displacment")).contains("did you mean `displacement`?"));
    assert!(refusal(model.clone().coloured("x(2)")).contains("its last is 1"));
    assert!(refusal(model.clone().coloured("name")).contains("holds no numbers"));
    assert!(refusal(model.clone().looking(|look| look.picture.hide = vec!["pints".into()])).contains("`points`?"));
    assert!(refusal(model.clone().looking(|look| look.picture.size = Some([4097, 100]))).contains("4096"));
    assert!(refusal(model.looking(|look| look.colour.range = Some([1.0, 1.0]))).contains("colour.range"));
}
