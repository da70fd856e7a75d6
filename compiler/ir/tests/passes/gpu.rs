//! What runs on a GPU, and what is left to its host.

use simc_engine::manifest::Action;
use simc_ir::Settings;
use simc_ir::loops::Instruction;

use super::{SETTINGS, folder, tensor_ir_with};

const GPU: Settings = Settings { gpu: true, ..SETTINGS };

#[test]
fn snapshots() {
    let module = tensor_ir_with("offload", GPU);
    let remarks = simc_ir::explain(&module, simc_ir::Processor::Gpu).into_iter().filter(|remark| remark.is_host_work);
    let remarks: Vec<_> = remarks.map(|remark| remark.text).collect();
    insta::with_settings!({ snapshot_path => folder(), prepend_module_to_snapshot => false, omit_expression => true }, {
        insta::assert_snapshot!("offload.ir", module.to_string());
        insta::assert_snapshot!("offload.loops", simc_ir::loop_ir(&module, GPU).unwrap().to_string());
        insta::assert_snapshot!("offload.remarks", remarks.join("\n"));
    });
}

#[test]
fn an_iteration_of_conjugate_gradients_is_three_launches_and_one_wait() {
    let module = simc_ir::loop_ir(&tensor_ir_with("conjugate_gradients", GPU), GPU).unwrap();
    let Some(Instruction::Loop(iteration)) = module.entries[0].body.last() else { panic!("no loop in\n{module}") };
    let actions = iteration.iter().filter_map(|instruction| match instruction {
        Instruction::Request { request, .. } => Some(&module.manifest.requests[request.index()].action),
        _ => None,
    });
    let actions: Vec<_> = actions.collect();
    assert!(
        matches!(actions[..], [Action::Launch(_), Action::Launch(_), Action::Launch(_), Action::Resume(_)]),
        "{module}"
    );
}
