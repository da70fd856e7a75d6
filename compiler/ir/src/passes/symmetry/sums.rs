//! Pads the result of a product by halves to a power of two of components, since rows add to it with whole vectors.
//!
//! A result that anything else writes, or needs whole, keeps its shape, and is copied from a padded vector.

use std::collections::{BTreeSet, HashMap};

use simc_engine::manifest::{Role, block_components};
use simc_model::{Dim, Span, TensorType};

use super::is_halved;
use crate::tensor::uses::{Mentions, Mode, Place};
use crate::tensor::{Access, Assign, Expr, IndexId, Kind, Module, Names, Stage, Statement, VariableId};

pub fn pad_results(module: &mut Module) {
    let in_place = results_only_read_elsewhere(module);
    for statement in module.entries.iter_mut().flat_map(|entry| &mut entry.body) {
        statement.walk_mut(&mut |inner| {
            let Kind::Sweep(sweep) = &mut inner.kind else { return };
            for mut stage in std::mem::take(&mut sweep.stages) {
                let is_copied = unpadded_result(&stage, &module.names).is_some_and(|it| !in_place.contains(&it));
                let copy = is_copied.then(|| redirect(&mut stage, sweep.element, inner.span, &mut module.names));
                sweep.stages.extend([Some(stage), copy].into_iter().flatten());
            }
        });
    }
    for result in in_place {
        let ty = &mut module.names.variables[result.index()].ty;
        *ty = padded(ty);
    }
}

fn unpadded_result(stage: &Stage, names: &Names) -> Option<VariableId> {
    let &Stage::Product { result, .. } = stage else { return None };
    (is_halved(stage, names) && !block_components(&names.variable(result).ty).is_power_of_two()).then_some(result)
}

fn results_only_read_elsewhere(module: &Module) -> BTreeSet<VariableId> {
    let (names, mut products, mut reads) = (&module.names, HashMap::new(), HashMap::new());
    for statement in module.statements() {
        statement.walk(&mut |inner| {
            if let Kind::Sweep(sweep) = &inner.kind {
                let results = sweep.stages.iter().filter_map(|stage| unpadded_result(stage, names));
                results.for_each(|result| *products.entry(result).or_insert(0) += 1);
            }
        });
        statement.for_each_use(&mut |used| {
            if used.mode == Mode::Read && matches!(used.place, Place::At(_)) {
                *reads.entry(used.variable).or_insert(0) += 1;
            }
        });
    }
    let mentions = Mentions::in_module(module);
    products.retain(|&result, &mut count| {
        names.is_temporary(result)
            && names.lattice_of(result).is_none()
            && mentions.count(result) == count + reads.get(&result).unwrap_or(&0)
    });
    products.into_keys().collect()
}

/// Gives the product a padded vector of its own, and returns the stage that copies from it.
fn redirect(product: &mut Stage, element: IndexId, span: Span, names: &mut Names) -> Stage {
    let Stage::Product { result, .. } = product else { unreachable!("only a product has a result") };
    let ty = names.variable(*result).ty.clone();
    let (count, sums) = (block_components(&ty), names.add_variable("", padded(&ty), Role::Temporary));
    let component = names.add_index(Dim::Range(count));
    let [target, source] = [std::mem::replace(result, sums), sums].map(|it| Access::new(it, &[element, component]));
    let copy = Assign { over: vec![component], target, pattern: None, update: None, value: Expr::Read(source) };
    Stage::Components { count, body: vec![Statement { span, kind: Kind::Assign(copy) }] }
}

fn padded(ty: &TensorType) -> TensorType {
    let mut padded = ty.clone();
    if let Some(Dim::Range(count)) = padded.levels.iter_mut().flatten().last() {
        *count = count.next_power_of_two();
    }
    padded
}
