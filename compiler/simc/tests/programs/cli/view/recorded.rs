//! `--out FILE.html`.

use simc_meshes::Geometry;
use simc_model::{Dim, Field, Scalar, Schema, Set, SetKind, SetState, State, TensorType, Values};
use simc_pictures::{Figure, Look};
use simc_viewer::Recording;

use super::browser::Browser;
use super::picture::{is_ink, is_purple, is_yellow};
use super::{COUNTER, MARKUP, assert_no_markup};
use crate::support::Folder;

#[test]
fn a_recording_plays_from_one_file() {
    let program = COUNTER
        .replace("u : float; end", "u : float; label : string; end")
        .replace("p.u = p.u + gain;", "p.u = p.u + gain;  p.x = 1.1 * p.x;");
    let name = "<img id=planted src=x onerror=alert(1)><script>";
    let file = format!("</script>/{name}.sim");
    let scene = format!("program = '{file}'\ncolour.field = 'u'\nparameters.'points.label' = '{MARKUP}'");
    let folder = Folder::with(&[(&file, &program), ("scene.toml", &scene)]);
    folder.simc("run scene.toml --mesh sheet:8x8 --interpret --steps 10 --every 2 --out run.html").succeeds();
    let page = folder.read("run.html");
    assert!(page.len() < 100_000 && !page.contains("planted"));

    let mut browser = Browser::start(&[]);
    browser.open_file(&page);
    assert_eq!(browser.text("#title"), name);
    assert_no_markup(&mut browser);
    browser.wait_until("document.querySelector('#step-count').value > 0");

    browser.press(" ");
    browser.enter("#scrub", "0");
    browser.wait_for_value("#step-count", "0");
    let first = browser.wait_for_picture("the first frame", |it| it.share(is_purple) > 0.01);
    browser.press("ArrowRight");
    browser.wait_for_value("#step-count", "2");
    browser.enter("#scrub", "5");
    browser.wait_for_value("#step-count", "10");
    let last = browser.picture();
    assert!(first.share(is_yellow) == 0.0 && last.share(is_purple) == 0.0);
    assert!(last.share(is_yellow) > 4.0 * first.share(is_ink));

    browser.enter("#colour", "x(0)");
    browser.wait_for_text("#legend-name", "x(0)");
    assert!(browser.picture().share(is_purple) > 0.005);
    assert!(browser.requests.iter().all(|it| it.starts_with("file:") || it == "data:,"), "{:?}", browser.requests);
}

/// The language allows no such name, so the page is made without a program.
#[test]
fn a_field_whose_name_is_markup_stays_text_and_wild_points_spoil_no_others() {
    let vector = TensorType { levels: vec![vec![Dim::Range(2)]], ..TensorType::scalar(Scalar::Float) };
    let fields = [("x", vector), (MARKUP, TensorType::scalar(Scalar::Float))];
    let fields = fields.map(|(name, ty)| Field { name: name.into(), ty }).into();
    let schema = Schema {
        sets: vec![Set { name: MARKUP.into(), kind: SetKind::Vertices, fields, computed: false }],
        externs: vec![],
    };
    let state = |third: f64| {
        let fields = vec![Values::Float(vec![0.0, 0.0, 1.0, 1.0, third, 0.5]), Values::Float(vec![0.0, 1.0, f64::NAN])];
        State { sets: vec![SetState { size: 3, fields, ..SetState::default() }], externs: vec![] }
    };
    let mut look = Look::default();
    (look.colour.field, look.camera.eye, look.camera.target) =
        (Some(MARKUP.into()), Some([0.5, 0.5, 4.0]), Some([0.5, 0.5, 0.0]));
    let figure = Figure::new(&schema, &state(0.5), &Geometry::of(&schema, &state(0.5), &[]), &look).unwrap();
    let (mut recording, mut page) = (Recording::new(MARKUP, figure), Vec::new());
    [0.5, f64::NAN, -1.0e4]
        .into_iter()
        .enumerate()
        .for_each(|(step, third)| recording.push(step, &state(third)).unwrap());
    recording.write(&mut page).unwrap();

    let mut browser = Browser::start(&[]);
    browser.open_file(&String::from_utf8(page).unwrap());
    assert_eq!([browser.text("#title"), browser.text("#legend-name"), browser.value("#colour")], [MARKUP; 3]);
    assert_no_markup(&mut browser);
    for (frame, caption) in [("0", ""), ("1", "Points that are not finite, or too far away to draw: 1"), ("2", "")] {
        browser.enter("#scrub", frame);
        browser.wait_for_value("#step-count", frame);
        assert_eq!(browser.text("#caption"), caption);
        let picture = browser.picture();
        assert!(picture.share(is_purple) > 0.0 && picture.share(is_yellow) > 0.0, "frame {frame}");
    }
}
