//! GIFs.

use simc_model::State;

use crate::model::{Model, cube, square};
use crate::picture::{Picture, assert_near, difference, viridis};

fn small(model: Model) -> Model {
    model.looking(|look| look.picture.size = Some([240, 200]))
}

fn turning(model: &Model, frames: usize) -> Vec<State> {
    (0..frames).map(|frame| model.frame(0, |at, x| x + 0.2 * (frame as f64 + at as f64).sin())).collect()
}

#[test]
fn one_camera_covers_the_whole_motion() {
    // The pauses let frames be drawn with a camera that later proves too close.
    let shifts = [[0.0; 6], [1.0; 6], [4.0; 6]].concat();
    let model = small(square([0.0; 4]).coloured("none"));
    let frames: Vec<State> = shifts.iter().map(|shift| model.frame(0, |at, x| x + [*shift, 0.0][at % 2])).collect();
    let extents: Vec<[usize; 2]> = Picture::from_gif(&model.gif(&frames)).iter().map(|it| it.extent()[0]).collect();
    assert_eq!(extents.len(), 18);
    let [first, side] = [extents[0][0], extents[0][1] - extents[0][0]];
    assert!(first > 0 && first < 20 && (220..239).contains(&extents[17][1]), "{extents:?}");
    for ([left, right], shift) in extents.into_iter().zip(shifts) {
        assert!((right - left).abs_diff(side) <= 1 && left.abs_diff(first + shift as usize * side) <= 4);
    }
}

#[test]
fn one_range_covers_every_frame() {
    let values = [[0.0; 5], [2.0; 5], [10.0; 5], [5.0; 5]].concat();
    let model = small(square([0.0; 4]));
    let frames: Vec<State> = values.iter().map(|&value| model.frame(1, |_, _| value)).collect();
    let pictures = Picture::from_gif(&model.gif(&frames));
    assert_eq!(pictures.len(), 20);
    for (picture, value) in pictures.iter().zip(values) {
        assert_near(picture.middle(), viridis(value / 10.0), 4);
        assert_eq!(picture.pixels[240 * 165..], pictures[0].pixels[240 * 165..], "the legend holds still");
    }
}

#[test]
fn each_frame_looks_like_its_still() {
    let model = small(cube().coloured("x(1)")).looking(|look| {
        (look.camera.eye, look.camera.target) = (Some([2.0, 2.0, 4.0]), Some([0.5; 3]));
        look.colour.range = Some([0.0, 1.0]);
    });
    let frames = turning(&model, 6);
    for (shown, frame) in Picture::from_gif(&model.gif(&frames)).iter().zip(&frames) {
        let still = Picture::from_png(&model.png(frame));
        let errors = shown.pixels.iter().zip(&still.pixels).map(|(&left, &right)| difference(left, right));
        assert!(errors.filter(|&error| error > 12).count() < still.covered() / 20);
    }
}

#[test]
fn frames_that_do_not_change_cost_next_to_nothing() {
    let model = small(cube());
    let [one, many] = [1, 21].map(|count| model.gif(&vec![model.state.clone(); count]));
    assert!(many.len() < one.len() + 20 * 60, "{} and {}", one.len(), many.len());
    let pictures = Picture::from_gif(&many);
    assert!(pictures.len() == 21 && pictures.iter().all(|picture| *picture == pictures[0]));
}

#[test]
fn the_same_frames_give_the_same_bytes() {
    let model = small(cube());
    let frames = turning(&model, 9);
    assert!(model.gif(&frames) == model.gif(&frames));
    assert!(model.png(&frames[3]) == model.png(&frames[3]));
}
