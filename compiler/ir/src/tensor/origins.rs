//! Where each statement came from, before calls were written out. A span's `origin` is a number in this table.

use simc_engine::profile::Origin;
use simc_model::Span;

use super::{Kind, Statement};

#[derive(Clone, Debug, Default)]
pub struct Origins(Vec<Origin>);

impl Origins {
    /// Gives the number for a span.
    pub fn add(&mut self, statement: Span, caller: Option<Span>) -> u32 {
        self.0.push(Origin { statement, caller: caller.map(Span::plain) });
        self.0.len() as u32
    }

    pub fn of(&self, span: Span) -> Origin {
        let known = (span.origin as usize).checked_sub(1).map(|at| self.0[at]);
        known.unwrap_or(Origin { statement: span, caller: None })
    }

    /// The statements of the source whose work this one does, each once.
    pub fn of_statement(&self, statement: &Statement) -> Vec<Origin> {
        let spans = match &statement.kind {
            Kind::Sweep(sweep) => &sweep.statements[..],
            _ => std::slice::from_ref(&statement.span),
        };
        let origins: indexmap::IndexSet<_> = spans.iter().map(|&span| self.of(span)).collect();
        origins.into_iter().collect()
    }
}
