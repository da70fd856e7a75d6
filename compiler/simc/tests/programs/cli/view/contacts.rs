//! The buttons that call functions, and the switches that show a `var` set's pairs and boxes.

use super::browser::Browser;
use super::{Viewed, control, step_to};
use crate::support::{Folder, root};

/// A grain hovers over one corner of a sheet. It is paired with the faces that lie within its reach.
const HOVER: &str = "
element Point x : vector[3](float); end
element Face end
element Touch age : int; end
extern points : set{Point};
extern grains : set{Point};
extern faces : set{Face}(points*3);
var touches : set{Touch}(grains, faces);
extern collide : bool = true;
extern height : float;
extern found : int;
extern zero : int;

func bound(f : Face, p : (Point*3)) -> (low : vector[faces](vector[3](float)), high : vector[faces](vector[3](float)))
  low(f) = min(min(p(0).x, p(1).x), p(2).x);
  high(f) = max(max(p(0).x, p(1).x), p(2).x) + [0.0, 2.0 * float(int(collide)) - 1.0, 0.0]';
end

func lift(inout g : Point)
  g.x(1) = g.x(1) + 0.25;
end

export func step()
  low, high = map bound to faces;
  touches = overlaps(grains.x, grains.x, low, high);
  found = size(touches);
end

export func jump()
  apply lift to grains;
  height = height + 0.25;
end

export func count()  found = size(touches);  end
export func fail()  found = found / zero;  end
export func scale(factor : float)  height = factor * height;  end
";

const SCENE: &str = "program = 'p.sim'
camera = { eye = [0.5, 1.5, 4], target = [0.5, 0.4, 0.5] }
colour = { field = 'x(1)', map = 'grey' }
[[bodies]]\nsheet = { min = [0, 0, 0], max = [1, 0, 1] }\ncells = 4\nset = 'points'
[[bodies]]\nsphere = { centre = [0.1, 0.3, 0.1], radius = 0.01 }\nparticles = 1\nset = 'grains'";

const PAIRS: &str = "#switches [name$=pairs]";
const BOXES: &str = "#switches [name$=BVH]";

fn is_red([red, green, blue]: [i32; 3]) -> bool {
    red > green + 100 && red > blue + 100
}

fn is_blue([red, _, blue]: [i32; 3]) -> bool {
    blue > red + 80
}

fn hover() -> (Folder, Viewed, Browser) {
    let folder = Folder::with(&[("p.sim", HOVER), ("scene.toml", SCENE)]);
    let viewed = Viewed::start(&folder, "scene.toml --steps 1");
    let mut browser = viewed.open();
    browser.wait_for_value(&control("found"), "2");
    (folder, viewed, browser)
}

#[test]
fn switches_show_the_pairs_and_the_boxes_of_the_last_query() {
    let (_folder, _viewed, mut browser) = hover();
    let plain = browser.picture();
    assert!(plain.share(is_red) == 0.0 && plain.share(is_blue) == 0.0);

    browser.click(PAIRS);
    let short = browser.wait_for_picture("pairs", |it| it.share(is_red) > 0.0);
    assert!(short.share(is_blue) == 0.0);
    assert_eq!(browser.text("#switches small"), "2");
    browser.click(BOXES);
    browser.wait_for_picture("boxes", |it| it.share(is_blue) > 0.0 && it.share(is_red) > 0.0);
    browser.click(BOXES);
    browser.wait_for_picture("no boxes", |it| *it == short);

    // The lines follow the grain, without a step.
    browser.click("#actions [name=jump]");
    browser.wait_for_picture("longer lines", |it| it.share(is_red) > 1.4 * short.share(is_red));
    assert_eq!([browser.value(&control("height")), browser.value("#step-count")], ["0.25", "1"]);

    browser.click(&control("collide"));
    step_to(&mut browser, 2);
    browser.wait_for_picture("no pairs", |it| it.share(is_red) == 0.0);
    assert_eq!([browser.value(&control("found")), browser.text("#switches small")], ["0", "0"]);
}

#[test]
fn a_save_keeps_the_pairs_and_a_button_may_fault() {
    let (folder, _viewed, mut browser) = hover();
    let names = browser.evaluate("[...document.querySelectorAll('#actions button')].map((it) => it.name).join()");
    assert_eq!(names, "jump,count,fail");

    browser.click(PAIRS);
    browser.wait_for_picture("pairs", |it| it.share(is_red) > 0.0);
    let edited = HOVER.replace("age : int;", "push : vector[3](float); age : int;");
    folder.write("p.sim", edited.replace("count()  found = ", "count()  found = 10 * "));
    browser.wait_for_text("#news", "kept the state");
    browser.click("#actions [name=count]");
    browser.wait_for_value(&control("found"), "20");
    assert!(browser.picture().share(is_red) > 0.0);

    browser.click("#actions [name=fail]");
    browser.wait_for_text("#problem", "zero");
    browser.wait_until("document.querySelector('#actions button').disabled");
    browser.click("#reset");
    browser.wait_until("!document.querySelector('#actions button').disabled");
    browser.wait_for_picture("no pairs", |it| it.share(is_red) == 0.0);
}

#[test]
fn soft_bodies_show_their_contacts_and_jump_and_stop_colliding() {
    let (folder, scene) = (Folder::with(&[]), root().join("lang-examples/soft-bodies"));
    let viewed = Viewed::start_with(&folder, &[scene.to_str().unwrap(), "--steps", "55", "--colour", "none"]);
    let mut browser = viewed.open();
    browser.wait_for_value("#step-count", "55");
    let mut show = |label: &str, colour: fn([i32; 3]) -> bool| {
        let (switch, note) = (format!("#switches [name='{label}']"), format!("label:has([name='{label}']) small"));
        browser.click(&switch);
        browser.wait_until(&format!("document.querySelector({note:?}).innerText !== ''"));
        browser.wait_for_picture(label, |it| it.share(colour) > 0.0);
        let count: usize = browser.text(&note).parse().unwrap();
        browser.click(&switch);
        browser.wait_for_picture("no overlay", |it| it.share(colour) == 0.0);
        count
    };
    let [all, near] = ["pointFace: pairs", "pointFace: near pairs"].map(|label| show(label, is_red));
    assert!(0 < near && 4 * near < all, "{near} of {all}");
    assert!(show("pointFace: BVH", |[red, _, blue]| blue > red + 120) > 0);

    browser.click("#switches [name='pointFace: near pairs']");
    browser.wait_for_picture("pairs", |it| it.share(is_red) > 0.0);
    browser.click(&control("collide"));
    step_to(&mut browser, 56);
    browser.wait_for_picture("no pairs", |it| it.share(is_red) == 0.0);

    browser.enter("#colour", "|v|");
    browser.wait_for_text("#legend-name", "|v|");
    let before = browser.picture();
    browser.click("#actions [name=jump]");
    browser.wait_for_picture("a faster cube", |it| *it != before);
}
