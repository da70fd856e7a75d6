//! What is done on the page reaches the simulation.

use super::browser::Browser;
use super::picture::{is_purple, is_yellow};
use super::{COUNTER, Viewed, control, step_to};
use crate::support::Folder;

#[test]
fn controls_change_the_simulation() {
    let scene = "program = 'p.sim'\ncolour = { field = 'u', range = [0, 20] }";
    let folder = Folder::with(&[("p.sim", COUNTER), ("scene.toml", scene)]);
    let mut viewed = Viewed::start(&folder, "scene.toml --mesh sheet:4x4 --steps 2");
    let mut browser = viewed.open();
    browser.wait_for_value("#step-count", "2");
    browser.wait_until("document.querySelector('#play').ariaLabel === 'Play'");
    assert_eq!(browser.value(&control("total")), "2");
    assert!(browser.picture().share(is_yellow) == 0.0);

    browser.enter(&control("rate"), "6");
    step_to(&mut browser, 3);
    assert_eq!(browser.value(&control("total")), "8");
    browser.click(&control("doubled"));
    browser.press("ArrowRight");
    browser.wait_for_value(&control("highest"), "20");
    assert!(browser.picture().share(is_yellow) > 0.05);

    browser.enter(&control("count"), "2.5");
    assert_eq!(browser.evaluate("document.querySelector('[name=count]').ariaInvalid"), "true");
    browser.enter(&control("count"), "-7");

    // A reset keeps what was set.
    browser.click("#reset");
    browser.wait_for_value("#step-count", "0");
    assert!(browser.picture().share(is_purple) > 0.05);
    step_to(&mut browser, 1);
    assert_eq!([browser.value(&control("total")), browser.value(&control("count"))], ["12", "-7"]);
    browser.click("#restore");
    step_to(&mut browser, 2);
    assert_eq!([browser.value(&control("total")), browser.value(&control("count"))], ["13", "3"]);

    browser.enter("#speed", "0");
    browser.press(" ");
    browser
        .wait_until("document.querySelector('#step-count').value > 2000 && document.querySelector('#rate').value > 0");

    assert_eq!(viewed.interrupt(), Some(0), "{}", viewed.stderr());
    browser.wait_for_text("#problem", "simc has stopped");
}

/// Keeps where the pointer last was with a button down, and counts the steps that saw one.
fn pointer_program(sets: &str, dimensions: usize) -> String {
    format!(
        "{sets}
         extern pointer : vector[{dimensions}](float);
         extern pointerButtons : int;
         extern first : float;
         extern second : float;
         extern last : float;
         extern buttons : int;
         extern presses : int;
         export func step()
           if pointerButtons != 0
             first = pointer(0);
             second = pointer(1);
             last = pointer({dimensions} - 1);
             if buttons == 0  presses = presses + 1;  end
           end
           buttons = pointerButtons;
         end"
    )
}

fn pointed(browser: &mut Browser) -> [f64; 3] {
    ["first", "second", "last"].map(|name| browser.value(&control(name)).parse().unwrap())
}

#[test]
fn the_pointer_pokes_a_surface_at_its_depth() {
    let sets = "element Point x : vector[3](float); end element Cell end
                extern points : set{Point}; extern tets : set{Cell}(points*4);";
    let scene = "program = 'p.sim'\ncamera = { eye = [15, 25, 70], target = [15, 25, 35] }
                 [[bodies]]\nbox = { min = [10, 20, 30], max = [20, 30, 40] }\ncells = 2";
    let folder = Folder::with(&[("p.sim", &pointer_program(sets, 3)), ("scene.toml", scene)]);
    let viewed = Viewed::start(&folder, "scene.toml");
    let mut browser = viewed.open();
    let first = browser.picture();
    let [middle, corner] = [[0.5, 0.5], [0.95, 0.05]].map(|place| browser.place("canvas", place));

    browser.mouse("mousePressed", middle, 1);
    browser.wait_for_value(&control("buttons"), "1");
    let position = pointed(&mut browser);
    assert!(position.iter().zip([15.0, 25.0, 40.0]).all(|(found, true_)| (found - true_).abs() < 0.1), "{position:?}");

    browser.mouse("mouseMoved", corner, 1);
    browser.mouse("mouseReleased", corner, 0);
    browser.wait_for_value(&control("buttons"), "0");
    let [x, y, z] = pointed(&mut browser);
    assert!(x > 20.0 && y > 30.0 && (z - 40.0).abs() < 0.1, "{x} {y} {z}");
    assert!(browser.picture() == first);

    // A drag that starts on the background turns the camera instead.
    browser.mouse("mousePressed", corner, 1);
    browser.mouse("mouseMoved", middle, 1);
    browser.mouse("mouseReleased", middle, 0);
    browser.wait_for_picture("another side", |it| *it != first);
    browser.click("#step");
    browser.wait_until("document.querySelector('#play').ariaLabel === 'Play'");
    assert_eq!(browser.value(&control("presses")), "1");
}

#[test]
fn a_click_between_steps_reaches_a_lattice_in_cell_coordinates() {
    let sets = "element Cell u : float; end element Link end
                extern cells : set{Cell}; extern links : grid[2]{Link}(cells);";
    let scene = "program = 'p.sim'\ngrids.links = [21, 11]";
    let folder = Folder::with(&[("p.sim", &pointer_program(sets, 2)), ("scene.toml", scene)]);
    let viewed = Viewed::start(&folder, "scene.toml --steps 0");
    let mut browser = viewed.open();

    browser.click("canvas");
    step_to(&mut browser, 1);
    let [x, y, _] = pointed(&mut browser);
    assert!((x - 10.0).abs() < 0.1 && (y - 5.0).abs() < 0.1, "{x} {y}");
    assert_eq!(browser.value(&control("buttons")), "1");
    step_to(&mut browser, 2);
    assert_eq!([browser.value(&control("buttons")), browser.value(&control("presses"))], ["0", "1"]);
    assert_eq!(browser.evaluate("document.querySelector('[name=pointerButtons]')"), serde_json::Value::Null);
}
