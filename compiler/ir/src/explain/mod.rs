//! Says what the passes made of a program: its kernels, how its matrices are stored, and what is left to the host.

mod host;
mod kernels;

use std::collections::HashMap;

use indexmap::{IndexMap, IndexSet};
use simc_engine::profile::Origin;
use simc_model::Span;

use crate::passes::{Obstacle, symmetry_verdicts};
use crate::tensor::uses::Mentions;
use crate::tensor::{Block, Kind, Module, Names, Statement, VariableId};

#[derive(Clone, Debug, PartialEq, Eq, Hash)]
pub struct Remark {
    pub statements: Vec<Origin>,
    pub text: String,
    /// The place that the text ends by pointing to.
    pub cause: Option<Span>,
    /// It is about work on whole sets that is left to one thread of the host.
    pub is_host_work: bool,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Processor {
    /// With this many floats in a vector.
    Cpu {
        lanes: usize,
    },
    Gpu,
}

pub fn explain(module: &Module, processor: Processor) -> Vec<Remark> {
    let verdicts = if processor == Processor::Gpu { Vec::new() } else { symmetry_verdicts(module) };
    let mut explainer = Explainer {
        names: &module.names,
        all: Mentions::in_module(module),
        verdicts: verdicts.into_iter().collect(),
        processor,
        remarks: IndexSet::new(),
    };
    module.entries.iter().for_each(|entry| explainer.block(&entry.body));
    let mut notes = IndexMap::<_, Vec<_>>::new();
    module.notes.iter().for_each(|&(span, text)| notes.entry(text).or_default().push(module.names.origins.of(span)));
    notes.into_iter().for_each(|(text, statements)| explainer.remark(statements, text.to_owned(), None));
    explainer.remarks.into_iter().collect()
}

struct Explainer<'a> {
    names: &'a Names,
    all: Mentions,
    /// For the matrices that are multiplied, and have not been explained yet.
    verdicts: HashMap<VariableId, Option<Obstacle>>,
    processor: Processor,
    remarks: IndexSet<Remark>,
}

impl Explainer<'_> {
    fn block(&mut self, block: &Block) {
        for (at, statement) in block.iter().enumerate() {
            match &statement.kind {
                Kind::Sweep(sweep) => {
                    let (text, cause) = self.kernel(sweep, &block[..at]);
                    self.remark(self.names.origins.of_statement(statement), text, cause);
                }
                &Kind::Shape { matrix, .. } => self.storage(matrix, statement),
                _ => {}
            }
            if let Some(text) = self.host_work(statement) {
                // Like a fault, this is shown at the user's call if it is in the library.
                let statements = vec![Origin { statement: statement.span.plain(), caller: None }];
                self.remarks.insert(Remark { statements, text, cause: None, is_host_work: true });
            }
            if !matches!(statement.kind, Kind::Each { .. } | Kind::Sweep(_) | Kind::Once(_)) {
                statement.blocks().into_iter().for_each(|inner| self.block(inner));
            }
        }
    }

    fn storage(&mut self, matrix: VariableId, shape: &Statement) {
        let Some(verdict) = self.verdicts.remove(&matrix) else { return };
        let (how, cause) = match verdict {
            None => ("by halves, because it is provably symmetric", None),
            Some(Obstacle::Extern) => ("in full, because the host can read it", None),
            Some(Obstacle::Shape) => ("in full, because its blocks or its pattern may not be symmetric", None),
            Some(Obstacle::Use(span)) => ("in full, because all of it is computed or used at", Some(span.plain())),
            Some(Obstacle::Unproved) => ("in full, because its assembly is not provably symmetric", None),
        };
        self.remark(self.names.origins.of_statement(shape), format!("{} is stored {how}", self.name(matrix)), cause);
    }

    fn remark(&mut self, statements: Vec<Origin>, text: String, cause: Option<Span>) {
        self.remarks.insert(Remark { statements, text, cause, is_host_work: false });
    }

    fn name(&self, variable: VariableId) -> String {
        match self.names.variable(variable).name.as_str() {
            "" => "an intermediate value".to_owned(),
            name => format!("`{name}`"),
        }
    }
}
