//! Finds the sweeps over a lattice that may skip its quiet points, where some of their vectors are zero.
//!
//! Invariant: skipping changes no bit and hides no fault, so no result depends on what the engine knows to be zero.

mod trial;
mod value;

use std::collections::{HashMap, HashSet};

use indexmap::IndexMap;
use simc_engine::manifest::{Factor, Quiet};
use simc_model::Scalar;

use self::trial::Trial;
use self::value::{Known, WIDEST_EXPONENT};
use super::Lowering;
use crate::tensor::reach::{Footprint, Reach};
use crate::tensor::uses::Mode;
use crate::tensor::{Constant, Kind, Module, Names, Stage, Sweep, VariableId};

/// The statements that one trial may run, and the variables that it may make assumptions about.
const BUDGET: usize = 2000;
const MOST_ASSUMPTIONS: usize = 64;

/// The vectors that may well be zero at most points: those assembled at computed points, and those made from them.
pub fn scarce_vectors(module: &Module) -> HashSet<VariableId> {
    let (names, mut footprints, mut scarce) = (&module.names, Vec::new(), HashSet::new());
    for statement in module.statements() {
        statement.walk(&mut |inner| {
            let Kind::Sweep(sweep) = &inner.kind else { return };
            let Footprint(mut usages) = Footprint::of(sweep, names);
            usages.retain(|&variable, _| names.lattice_of(variable).is_some());
            let scattered = usages.iter().filter(|&(&variable, usage)| usage.scatter(variable, names).is_some());
            scarce.extend(scattered.map(|(&variable, _)| variable));
            usages.retain(|_, usage| usage.reach == Reach::Own);
            footprints.push(usages);
        });
    }
    while let Some(next) = footprints.iter().position(|usages| usages.keys().any(|it| scarce.contains(it))) {
        let written = footprints.remove(next).into_iter().filter(|(_, usage)| usage.mode != Mode::Read);
        scarce.extend(written.map(|(variable, _)| variable));
    }
    scarce
}

impl Lowering<'_, '_> {
    pub(super) fn quiet(&mut self, sweep: &Sweep, footprint: &Footprint) -> Option<Quiet> {
        let (names, scarce) = (self.names, &self.shared.scarce);
        let (mut outputs, mut inputs, mut factors) = (Vec::new(), Vec::new(), Vec::new());
        for (&variable, usage) in footprint.0.iter().filter(|(it, _)| !self.shared.buffers.is_private(**it)) {
            let scalar = names.variable(variable).ty.scalar;
            let zero = (variable, Known::of(Constant::of(scalar, 0), names.precision));
            match (usage.mode, usage.reach) {
                (Mode::Read, Reach::Own) if scarce.contains(&variable) => inputs.push(zero),
                (Mode::Read, Reach::Shared) if scalar == Scalar::Float => {
                    factors.push((variable, Known::Moderate { degree: 1, is_positive: true }));
                }
                (Mode::Read, _) => {}
                (_, Reach::Own) if scarce.contains(&variable) => outputs.push(zero),
                // A reduction too: the order of its terms would depend on the points that were skipped.
                _ => return None,
            }
        }
        // Assume all that could help, and then drop what the proof can do without.
        let mut assumed: IndexMap<_, _> = outputs.iter().chain(&inputs).chain(&factors).copied().collect();
        let outputs: Vec<_> = outputs.into_iter().map(|(variable, _)| variable).collect();
        if outputs.is_empty() || assumed.len() > MOST_ASSUMPTIONS {
            return None;
        }
        let mut proof = prove(sweep, &assumed, &outputs, names)?;
        for position in 0..assumed.len() {
            let strong = assumed[position];
            let finite = (strong.degree() > 0).then_some(Known::Moderate { degree: 1, is_positive: false });
            let weakest = [Known::Nothing].into_iter().chain(finite).find_map(|weak| {
                assumed[position] = weak;
                Some((weak, prove(sweep, &assumed, &outputs, names)?))
            });
            (assumed[position], proof) = weakest.unwrap_or((strong, proof));
        }

        let buffers = &mut self.shared.buffers;
        let cleared: Vec<_> = outputs.into_iter().filter(|output| proof.written.contains(output)).collect();
        let mut quiet = Quiet { inputs: Vec::new(), cleared: buffers.of_all(&cleared), factors: Vec::new() };
        let exponent = WIDEST_EXPONENT / proof.highest_degree.max(1);
        for (variable, known) in assumed {
            match known {
                Known::Nothing => {}
                Known::Moderate { is_positive, .. } => {
                    quiet.factors.push(Factor { buffer: buffers.of(variable), is_positive, exponent });
                }
                _ => quiet.inputs.push(buffers.of(variable)),
            }
        }
        Some(quiet)
    }
}

/// The trial, if it leaves each output zero or untouched.
fn prove<'a>(
    sweep: &Sweep,
    assumed: &IndexMap<VariableId, Known>,
    outputs: &[VariableId],
    names: &'a Names,
) -> Option<Trial<'a>> {
    let known: HashMap<_, _> = assumed.clone().into_iter().filter(|&(_, known)| known != Known::Nothing).collect();
    let mut trial =
        Trial { names, element: sweep.element, known, written: HashSet::new(), highest_degree: 0, budget: BUDGET };
    sweep.stages.iter().map(Stage::body).try_for_each(|body| trial.block(body?))?;
    let is_zero = |output| trial.known.get(output).is_some_and(|known| known.has_zero_bits());
    outputs.iter().all(|output| is_zero(output) || !trial.written.contains(output)).then_some(trial)
}
