//! The live page draws each kind of thing as the pictures do, and its camera moves.

use std::fs;

use super::browser::Browser;
use super::picture::{Picture, is_ink, is_purple, is_yellow};
use super::{COUNTER, Viewed};
use crate::support::Folder;

/// `u` is 0 on the left half and 1 on the right.
fn program(dimensions: usize, sets: &str) -> String {
    format!(
        "element Point x : vector[{dimensions}](float); u : float; end
         element Cell end
         extern points : set{{Point}};
         {sets}
         func mark(inout p : Point)  if p.x(0) > 0.5  p.u = 1.0;  end  end
         export func init()  apply mark to points;  end
         export func step()  end"
    )
}

const LATTICE: &str = "
element Cell u : float; end
element Link end
extern cells : set{Cell};
extern links : grid[2]{Link}(cells);
export func step()  end";

fn scene(program: &str, rest: &str) -> String {
    format!("program = '{program}.sim'\ncolour.field = 'u'\n{rest}")
}

#[test]
fn every_kind_of_thing_is_drawn_and_the_page_switches_between_scenes() {
    let cube = "[[bodies]]\nbox = { min = [0, 0, 0], max = [1, 1, 1] }\n";
    let ball = "[[obstacles]]\nsphere = { centre = [0.5, 1.6, 0.5], radius = 0.5 }\nscenery = true\n";
    let cells = r#"{"sets": {"links": {"grid": [2, 2]}, "cells": {"fields": {"u": [1, 0, 0, 0]}}}}"#;
    let folder = Folder::with(&[
        ("solid.sim", &program(3, "extern tets : set{Cell}(points*4);")),
        ("lines.sim", &program(3, "extern springs : set{Cell}(points*2);")),
        ("particles.sim", &program(3, "")),
        ("lattice.sim", LATTICE),
        ("cells.json", cells),
        ("0-solid.toml", &scene("solid", &format!("{cube}cells = 6\n"))),
        ("1-lines.toml", &scene("lines", &format!("{cube}cells = 3\n"))),
        ("2-particles.toml", &scene("particles", &format!("{cube}particles = 500\n"))),
        ("3-obstacle.toml", &scene("solid", &format!("{cube}cells = 6\n{ball}"))),
        ("4-lattice.toml", &scene("lattice", "data = 'cells.json'\n")),
        ("5-broken.toml", &scene("broken", "")),
        ("broken.sim", "export func step() oops; end"),
    ]);
    let viewed = Viewed::start(&folder, "0-solid.toml --steps 0 --interpret");
    let mut browser = viewed.open();
    let is_grey = |pixel @ [red, _, blue]: [i32; 3]| is_ink(pixel) && (red - blue).abs() < 12;
    let show = |browser: &mut Browser, number: usize, name: &str| {
        browser.enter("#scene", &number.to_string());
        browser.wait_for_text("#title", name);
        let picture = browser.picture();
        assert!(picture.share(is_purple) > 0.005 && picture.share(is_yellow) > 0.005, "{name} lacks a colour");
        assert_eq!(browser.text("#legend-name"), "u");
        picture
    };

    let lines = show(&mut browser, 1, "lines");
    let particles = show(&mut browser, 2, "particles");
    let obstacle = show(&mut browser, 3, "obstacle");
    let lattice = show(&mut browser, 4, "lattice");
    let solid = show(&mut browser, 0, "solid");
    assert!(lines.share(is_ink) < solid.share(is_ink) && lines != particles);
    assert!(obstacle.share(is_grey) > 0.03 && solid.share(is_grey) < 0.005);
    assert!((lattice.share(is_purple) / lattice.share(is_yellow) - 3.0).abs() < 0.1);

    folder.simc("run 0-solid.toml --steps 0 --interpret --out solid.png").succeeds();
    let drawn = Picture::decode(fs::read(folder.path("solid.png")).unwrap());
    let balance = |picture: &Picture| picture.share(is_yellow) / picture.share(is_purple);
    assert!((balance(&solid) / balance(&drawn) - 1.0).abs() < 0.15, "{} {}", balance(&solid), balance(&drawn));

    browser.enter("#scene", "5");
    browser.wait_for_text("#problem", "broken.sim:1");
    browser.wait_for_value("#scene", "0");
    assert!(browser.picture() == solid);
}

#[test]
fn the_camera_and_the_colouring_obey() {
    let folder = Folder::with(&[("p.sim", &program(3, "extern tets : set{Cell}(points*4);"))]);
    let viewed = Viewed::start(&folder, "p.sim --mesh beam:8x2x2 --colour u --steps 0 --interpret");
    let mut browser = viewed.open();
    let first = browser.picture();
    let [middle, aside] = [[0.5, 0.5], [0.7, 0.5]].map(|place| browser.place("canvas", place));

    browser.wheel(middle, 300.0);
    browser.wait_for_picture("a smaller beam", |it| (0.01..0.7 * first.share(is_ink)).contains(&it.share(is_ink)));
    browser.press("h");
    browser.wait_for_picture("the first view", |it| *it == first);

    // A drag to the right turns the far end, where `u` is 0, towards the eye.
    browser.mouse("mousePressed", middle, 1);
    browser.mouse("mouseMoved", aside, 1);
    browser.mouse("mouseReleased", aside, 0);
    browser.wait_for_picture("a turned beam", |it| it.share(is_purple) > 1.2 * first.share(is_purple));

    let plain = browser.picture();
    browser.press("e");
    browser.wait_for_picture("edges", |it| *it != plain);

    browser.enter("#colour", "x(1)");
    browser.wait_for_text("#legend-name", "x(1)");
    assert!(browser.text("#legend-ticks").contains("0.25"));
    browser.enter("#colour", "");
    browser.wait_for_picture("no colouring", |it| it.share(is_yellow) == 0.0 && it.share(is_ink) > 0.05);
    assert_eq!(browser.text("#legend"), "");

    let origin = viewed.address.split('?').next().unwrap();
    assert!(browser.requests.iter().all(|it| it.starts_with(origin) || it == "data:,"), "{:?}", browser.requests);
}

#[test]
fn a_browser_without_webgl_says_so() {
    let folder = Folder::with(&[("p.sim", COUNTER)]);
    let viewed = Viewed::start(&folder, "p.sim --mesh sheet:2x2 --interpret");
    let mut browser = Browser::start(&["--disable-3d-apis"]);
    browser.open(&viewed.address);
    browser.wait_for_text("#problem", "This browser has no WebGL2");
}
