//! Makes each product by halves the first stage of its sweep, so that it can run ahead of the others over many chunks.

use std::mem::take;

use super::is_halved;
use crate::tensor::reach::Footprint;
use crate::tensor::uses::Mode;
use crate::tensor::{Block, Kind, Names, Stage, Statement, Sweep};

pub fn lead_with_products(block: &mut Block, names: &Names) {
    for mut statement in take(block) {
        match statement.kind {
            Kind::Sweep(ref sweep) if sweep.stages.iter().any(|stage| is_halved(stage, names)) => {
                let part = |stages| {
                    Kind::Sweep(Sweep { element: sweep.element, stages, statements: sweep.statements.clone() })
                };
                let parts = parts(sweep, names).into_iter().map(part);
                block.extend(parts.map(|kind| Statement { span: statement.span, kind }));
            }
            _ => {
                statement.blocks_mut().into_iter().for_each(|inner| lead_with_products(inner, names));
                block.push(statement);
            }
        }
    }
}

fn parts(sweep: &Sweep, names: &Names) -> Vec<Vec<Stage>> {
    // Updates at computed points have tasks of their own.
    let scatters = Footprint::of(sweep, names).0.iter().any(|(&at, usage)| usage.scatter(at, names).is_some());
    let mut parts: Vec<Vec<Stage>> = Vec::new();
    for stage in sweep.stages.iter().cloned() {
        let leads = is_halved(&stage, names);
        match parts.last_mut() {
            Some(part) if !(leads || scatters && is_halved(&part[0], names)) => part.push(stage),
            Some(part) if leads && !scatters && !is_halved(&part[0], names) && can_overtake(&stage, part) => {
                part.insert(0, stage);
            }
            _ => parts.push(vec![stage]),
        }
    }
    parts
}

fn can_overtake(product: &Stage, earlier: &[Stage]) -> bool {
    let mut is_free = true;
    for stage in earlier {
        stage.for_each_use(&mut |other| {
            product.for_each_use(&mut |own| {
                is_free &= own.variable != other.variable || [own.mode, other.mode] == [Mode::Read; 2];
            });
        });
    }
    is_free
}
