//! Which sets are taken for cells, and what of them is drawn.

use simc_meshes::{Geometry, Part, Shape};

use crate::model::{CUBE, CUBE_TETS, Model, cube};

const SIDE: u32 = 6;

/// A grid of points, so crumpled that no four of them are near a plane.
fn crumpled() -> Model {
    let height = |at: u32| if (at + at / SIDE).is_multiple_of(2) { 0.6 } else { -0.6 };
    Model::points(
        &(0..SIDE * SIDE).map(|at| [f64::from(at % SIDE), f64::from(at / SIDE), height(at)]).collect::<Vec<_>>(),
    )
}

/// The corners at these offsets from each point that is not on the grid's border.
fn repeated(offsets: &[[i32; 4]]) -> Vec<[u32; 4]> {
    let inner = (SIDE..SIDE * (SIDE - 1)).filter(|at| (1..SIDE - 1).contains(&(at % SIDE)));
    inner.flat_map(|at| offsets.iter().map(move |cell| cell.map(|offset| at.wrapping_add_signed(offset)))).collect()
}

fn shape(model: &Model, part: Option<Part>) -> Option<Shape> {
    let geometry = Geometry::of(&model.schema, &model.state, &[None, part]);
    geometry.point_sets[0].cell_sets.first().map(|cells| cells.shape)
}

#[test]
fn cells_of_four_corners_are_told_apart_by_what_they_share() {
    let up = SIDE as i32;
    assert_eq!(shape(&cube(), None), Some(Shape::Tetrahedron));
    assert_eq!(shape(&crumpled().cells("quads", &repeated(&[[0, 1, up + 1, up]])), None), Some(Shape::Quad));
    let hinges = repeated(&[[0, up + 1, 1, up], [0, 1, up + 1, -up], [0, up, -1, up + 1]]);
    assert_eq!(shape(&crumpled().cells("hinges", &hinges), None), None);
}

#[test]
fn a_lone_cell_is_told_by_its_form_unless_a_mesh_has_said() {
    let lone = |corners| Model::points(&CUBE).cells("cells", &[corners]);
    assert_eq!(shape(&lone([0, 1, 3, 4]), None), Some(Shape::Tetrahedron));
    assert_eq!(shape(&lone([0, 1, 2, 3]), None), Some(Shape::Quad));
    assert_eq!(shape(&lone([0, 2, 1, 3]), None), None);
    assert_eq!(shape(&lone([0, 1, 2, 3]), Some(Part::Tets)), Some(Shape::Tetrahedron));
    assert_eq!(shape(&lone([0, 1, 3, 4]), Some(Part::Hinges)), None);
}

#[test]
fn a_face_that_two_sets_share_is_drawn_once_and_coloured_by_either() {
    let tets = Model::points(&CUBE).cells("tets", &CUBE_TETS).floats("volume", vec![7.0, 0.0, 0.0, 0.0, 0.0, 0.0]);
    let model = tets.cells("loaded", &[[2, 1, 0]]).floats("load", vec![3.0]);
    let [volumes, loads] = ["volume", "load"].map(|field| {
        let figure = model.clone().coloured(field).figure().unwrap();
        figure.values(&model.state, figure.quantity.unwrap())
    });
    assert_eq!(volumes.len(), 12);
    let loaded: Vec<_> = loads.into_iter().zip(volumes).filter(|(load, _)| !load.is_nan()).collect();
    assert_eq!(loaded, [(3.0, 7.0)]);
}

#[test]
fn springs_through_a_solid_are_drawn_only_if_they_are_coloured_or_it_is_hidden() {
    let springs: Vec<[u32; 2]> = (0..8).flat_map(|from| (0..from).map(move |to| [from, to])).collect();
    let model = cube().cells("springs", &springs).floats("tension", vec![0.0; 28]);
    let lines = |model: Model| model.figure().unwrap().lines.len();
    assert_eq!(lines(model.clone()), 0);
    assert_eq!(lines(model.clone().coloured("tension")), 28);
    assert_eq!(lines(model.looking(|look| look.picture.hide = vec!["tets".to_owned()])), 28);
    assert_eq!(lines(cube().cells("tether", &[[0, 6]])), 1);
}

#[test]
fn a_lattice_with_positions_is_a_sheet_that_does_not_wrap_around() {
    let x = (0..12).flat_map(|at| [f64::from(at % 4), 0.0, f64::from(at / 4)]).collect();
    let figure = Model::lattice(&[4, 3]).floats("x", x).figure().unwrap();
    assert_eq!((figure.surface.triangles.len(), figure.panels.len(), figure.particles.len()), (12, 0, 0));
}
