//! Declares the kernels that the engine may put off, so as to take several across a lattice together.

use simc_engine::manifest::Manifest;

use super::{Address, Instruction, Memory, Module, Op, Routine};

pub fn declare_stencils(module: &mut Module) {
    for (number, stages) in module.kernels.iter().enumerate() {
        let (manifest, kernel) = (&module.manifest, &module.manifest.kernels[number]);
        let is_over_lattice = kernel.set.is_some_and(|set| manifest.schema.set(set).is_lattice());
        if is_over_lattice && kernel.reductions.is_empty() && kernel.quiet.is_none() {
            let reach = stages.iter().try_fold(0, |most, stage| Some(reach_of(stage.routine()?, manifest)?.max(most)));
            module.manifest.kernels[number].reach = reach;
        }
    }
}

fn reach_of(routine: &Routine, manifest: &Manifest) -> Option<usize> {
    let mut most = Some(0);
    routine.walk(&mut |instruction| {
        let element = |address: Address| address.element.map(|element| routine.value(element).op);
        let reach = match instruction {
            Instruction::Define(value) => match routine.value(*value).op {
                Op::Load(address @ Address { memory: Memory::Buffer(buffer), .. }) => match element(address) {
                    Some(Op::Lane) if manifest.has_margins(buffer) => Some(0),
                    Some(Op::InRow(point)) if manifest.has_margins(buffer) => {
                        point.steps[routine.extents.len() - 1].map(|step| step.unsigned_abs().into())
                    }
                    _ if manifest.has_margins(buffer) => None,
                    _ => (!manifest.is_matrix(buffer)).then_some(0),
                },
                Op::Find { .. } => None,
                _ => Some(0),
            },
            Instruction::Store(store) => match (store.address.memory, element(store.address)) {
                (Memory::Private(_), _) => Some(0),
                (Memory::Buffer(buffer), Some(Op::Lane)) if manifest.has_margins(buffer) => Some(0),
                _ => None,
            },
            Instruction::Check { .. } => None,
            _ => Some(0),
        };
        most = most.zip(reach).map(|(most, reach)| most.max(reach));
    });
    most
}
