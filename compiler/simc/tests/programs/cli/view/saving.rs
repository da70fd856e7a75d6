//! Saving a file recompiles it, and errors and faults leave the viewer running.

use std::fs;

use super::browser::Browser;
use super::picture::is_ink;
use super::{COUNTER, MARKUP, Viewed, assert_no_markup, control, step_to};
use crate::support::Folder;

#[test]
fn a_save_recompiles_and_keeps_the_state() {
    let folder = Folder::with(&[("p.sim", COUNTER), ("scene.toml", &scene(2, ""))]);
    let viewed = Viewed::start(&folder, "scene.toml --steps 3");
    let mut browser = viewed.open();
    browser.wait_for_value("#step-count", "3");

    // As many editors save. The new field comes first, so the old ones move.
    let edited = COUNTER.replace("element Point", "element Point w : int;").replace("= rate;", "= 10.0 * rate;");
    folder.write("p.sim~", &edited);
    fs::rename(folder.path("p.sim~"), folder.path("p.sim")).unwrap();
    browser.wait_for_text("#colour", "w");
    step_to(&mut browser, 4);
    assert_eq!([browser.value(&control("total")), browser.value(&control("highest"))], ["13", "13"]);

    let importing = format!("import tuning;\n{}", edited.replace("10.0 *", "boost *"));
    folder.write("p.sim", importing);
    browser.wait_for_text("#problem", "there is no module `tuning`");
    assert!(viewed.stderr().contains("p.sim:1"), "{}", viewed.stderr());
    step_to(&mut browser, 5);
    assert_eq!(browser.value(&control("highest")), "23");

    folder.write("tuning.sim", "const boost = 100.0;");
    browser.wait_until("document.querySelector('#problem').hidden");
    step_to(&mut browser, 6);
    assert_eq!(browser.value(&control("highest")), "123");

    folder.write("scene.toml", scene(2, "parameters.rate = 0.5"));
    browser.wait_for_value(&control("rate"), "0.5");
    step_to(&mut browser, 7);
    assert_eq!(browser.value(&control("highest")), "173");

    folder.write("scene.toml", scene(3, ""));
    browser.wait_for_value("#step-count", "0");
    assert!(viewed.stderr().contains("started again because `points` has other elements"), "{}", viewed.stderr());
    assert!(browser.picture().share(is_ink) > 0.05);
}

fn scene(cells: usize, keys: &str) -> String {
    format!("program = 'p.sim'\n{keys}\n[[bodies]]\nsheet = {{ min = [0, 0, 0], max = [1, 0, 1] }}\ncells = {cells}")
}

#[test]
fn a_fault_pauses_and_its_text_stays_text() {
    let failing = format!("count = count - 1;\n count = count + 0 * (6 / count);  % {MARKUP}\n total =");
    // A name cannot hold a slash, so a folder gives the `<` and its file the `script>`.
    let scene = "<img id=planted src=x onerror=alert(1)></script>.toml";
    let text = "program = '../p.sim'";
    let folder = Folder::with(&[("p.sim", &COUNTER.replace("total =", &failing)), (scene, text)]);
    let viewed = Viewed::start_with(&folder, &[scene, "--mesh", "sheet:2x2"]);
    let mut browser = Browser::start(&[]);
    browser.open(&viewed.address);

    browser.wait_for_text("#problem", "this was step 3");
    assert!(browser.text("#problem").contains(MARKUP));
    assert_eq!(browser.text("#title"), scene);
    assert_no_markup(&mut browser);
    assert_eq!(browser.evaluate("document.querySelector('#step').disabled"), true);

    browser.enter(&control("count"), "-1");
    browser.click("#reset");
    browser.wait_until("document.querySelector('#problem').hidden && document.querySelector('#step-count').value > 5");
}
