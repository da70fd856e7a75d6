//! The examples that can be painted on.

use super::picture::{Picture, is_purple, is_yellow};
use super::{Viewed, control, step_to};
use crate::support::{Folder, root};

/// A brush of radius 10 covers this much of 64 by 64 cells.
const DAB: f64 = 0.0767;

/// A scene in which what is painted is yellow, and the rest purple.
fn canvas(example: &str, colour: &str, parameters: &str) -> Folder {
    let program = root().join(format!("lang-examples/{example}/{example}.sim"));
    let scene = format!("program = {program:?}\ngrids.cells = [64, 64]\ncolour = {colour}\nparameters = {parameters}");
    Folder::with(&[("scene.toml", &scene)])
}

#[track_caller]
fn assert_one_dab(picture: &Picture) {
    let [yellow, purple] = [picture.share(is_yellow), picture.share(is_purple)];
    assert!((yellow / (yellow + purple) / DAB - 1.0).abs() < 0.1, "{yellow} {purple}");
}

#[test]
fn life_is_cleared_painted_on_and_let_go() {
    let folder = canvas("life", "{ field = 'alive' }", "{ brush = 10 }");
    let viewed = Viewed::start(&folder, "scene.toml --steps 0");
    let mut browser = viewed.open();
    assert!(browser.picture().share(is_yellow) > 0.05);
    browser.click("#actions [name=clear]");
    browser.wait_for_picture("no life", |it| it.share(is_yellow) == 0.0);

    browser.click(&control("running"));
    browser.click("canvas");
    (1..=3).for_each(|step| step_to(&mut browser, step));
    let painted = browser.picture();
    assert_one_dab(&painted);

    // All but its rim dies of overcrowding.
    browser.click(&control("running"));
    step_to(&mut browser, 4);
    browser.wait_for_picture("a ring", |it| it.share(is_yellow) < 0.5 * painted.share(is_yellow));
}

#[test]
fn gray_scott_is_painted_on() {
    let folder = canvas("gray-scott", "{ field = 'v', range = [0, 0.4] }", "{ 'cells.u' = 1 }");
    let viewed = Viewed::start(&folder, "scene.toml --steps 0 --no-init");
    let mut browser = viewed.open();
    assert!(browser.picture().share(is_yellow) == 0.0);
    browser.click("canvas");
    step_to(&mut browser, 1);
    assert_one_dab(&browser.wait_for_picture("a dab", |it| it.share(is_yellow) > 0.0));
}
