//! The passes and the verifiers, on the programs under `tests/ir`. Each program's IR is the snapshot beside it.

mod chains;
mod derivatives;
mod gpu;
mod padding;
mod reciprocals;
mod styles;
mod verifiers;

use std::path::PathBuf;

use simc_engine::manifest::{Action, Contents, Role};
use simc_ir::tensor::{Kind, Stage};
use simc_ir::{Settings, loops, tensor};
use simc_model::Precision;
use simc_syntax::Sources;

const SETTINGS: Settings = Settings {
    precision: Precision::F64,
    optimise: true,
    verify: true,
    check_finite: false,
    gpu: false,
    distributed: false,
};

fn folder() -> PathBuf {
    PathBuf::from(env!("CARGO_MANIFEST_DIR")).join("../../tests/ir")
}

fn tensor_ir(name: &str) -> tensor::Module {
    tensor_ir_with(name, SETTINGS)
}

fn tensor_ir_with(name: &str, settings: Settings) -> tensor::Module {
    let mut sources = Sources::new();
    let file = sources.load(&folder().join(format!("{name}.sim"))).unwrap();
    compiled(sources, file, settings)
}

fn ir_of(text: &str) -> tensor::Module {
    let mut sources = Sources::new();
    let file = sources.add("p.sim", text);
    compiled(sources, file, SETTINGS)
}

fn compiled(mut sources: Sources, file: u32, settings: Settings) -> tensor::Module {
    let program = simc_types::check(&mut sources, file).unwrap();
    simc_ir::tensor_ir(&program, &program.exports, settings).unwrap()
}

fn loop_ir(name: &str) -> loops::Module {
    simc_ir::loop_ir(&tensor_ir(name), SETTINGS).unwrap()
}

#[test]
fn snapshots() {
    let names =
        ["assembly", "conjugate_gradients", "derivatives", "lattices", "order", "patterns", "queries", "symmetry"];
    insta::with_settings!({ snapshot_path => folder(), prepend_module_to_snapshot => false, omit_expression => true }, {
        for name in names {
            insta::assert_snapshot!(format!("{name}.ir"), tensor_ir(name).to_string());
        }
        for name in ["assembly", "conjugate_gradients"] {
            insta::assert_snapshot!(format!("{name}.loops"), loop_ir(name).to_string());
        }
    });
}

#[test]
fn a_sum_of_maps_is_one_matrix_and_maps_over_one_set_are_one_kernel() {
    let manifest = loop_ir("assembly").manifest;
    let shapes = manifest.requests.iter().filter(|request| matches!(request.action, Action::Shape { .. }));
    assert_eq!(shapes.count(), 1);
    let sets = manifest.kernels.iter().filter_map(|kernel| kernel.set);
    assert_eq!(sets.filter(|&set| manifest.schema.set(set).name == "springs").count(), 1);
}

#[test]
fn an_iteration_of_conjugate_gradients_is_three_sweeps() {
    let module = tensor_ir("conjugate_gradients");
    let Kind::Loop(iteration) = &module.entries[0].body.last().unwrap().kind else { panic!("no loop in\n{module}") };
    let sweeps: Vec<_> = iteration
        .iter()
        .filter_map(|it| if let Kind::Sweep(sweep) = &it.kind { Some(&sweep.stages[..]) } else { None })
        .collect();
    assert!(
        matches!(
            sweeps[..],
            [[Stage::Product { .. }, Stage::Components { .. }], [Stage::Components { .. }], [Stage::Components { .. }]]
        ),
        "{module}"
    );
}

#[test]
fn only_a_matrix_that_is_proved_symmetric_is_halved() {
    let buffers = loop_ir("symmetry").manifest.buffers;
    let halved =
        buffers.iter().filter(|buffer| matches!(buffer.contents, Contents::Tensor { role: Role::Symmetric(_), .. }));
    assert_eq!(halved.map(|buffer| &buffer.name[..]).collect::<Vec<_>>(), ["S"]);
}
