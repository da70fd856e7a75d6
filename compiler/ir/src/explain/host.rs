//! Says which work on whole sets is left to one thread of the host, and why.

use indexmap::IndexSet;
use simc_model::Service;

use super::{Explainer, Processor};
use crate::passes::{can_scatter, is_order_free};
use crate::tensor::reach::Footprint;
use crate::tensor::uses::{Effects, Mentions};
use crate::tensor::{Block, IndexId, Kind, Statement};

impl Explainer<'_> {
    pub(super) fn host_work(&self, statement: &Statement) -> Option<String> {
        let subject = match &statement.kind {
            Kind::Service { service, .. } => format!("{} runs on the host", service_name(service)?),
            Kind::Query { query, .. } if self.is_gpu() => format!("`{}` runs on the host", query.name()),
            Kind::Each { element, body } => {
                let set = self.names.set_of(*element).map_or("", |set| &self.names.schema.set(set).name);
                format!("this loop over `{set}` runs on the host, in order, because {}", self.obstacle(*element, body))
            }
            Kind::Insert(_) | Kind::InsertDiagonal(_) => "the host adds entries to this matrix".to_owned(),
            _ if statement.goes_over_set(self.names) => "this statement runs on one thread of the host".to_owned(),
            _ => return None,
        };
        Some(subject + &self.copies(statement))
    }

    fn obstacle(&self, element: IndexId, body: &Block) -> String {
        let mut reason = body.iter().any(Statement::breaks).then(|| "it can end early".to_owned());
        let mut footprint = Footprint::default();
        for statement in body {
            statement.for_each_use(&mut |used| footprint.add(used, element, self.names));
            statement.walk(&mut |inner| reason = reason.take().or_else(|| request_name(inner)));
        }
        let inside = Mentions::of(body);
        let ordered = footprint.0.iter().find(|&(&variable, &usage)| {
            let is_local = self.all.is_private_to(&inside, variable, self.names);
            let is_scattered = can_scatter(variable, usage, self.names, self.is_gpu());
            !is_local && !is_scattered && !is_order_free(variable, usage, self.names)
        });
        reason.unwrap_or_else(|| match ordered {
            Some((&variable, _)) => format!("{} could depend on the order", self.name(variable)),
            None => "its local tensors are too large".to_owned(),
        })
    }

    fn copies(&self, statement: &Statement) -> String {
        let Effects { reads, writes } = Effects::of([statement]);
        let large = reads.union(&writes).filter(|&&variable| self.names.variable(variable).ty.is_system());
        let names: IndexSet<String> = large.map(|&variable| self.name(variable)).collect();
        if !self.is_gpu() || names.is_empty() {
            return String::new();
        }
        format!("; it may copy {} from or to the GPU", names.into_iter().collect::<Vec<_>>().join(", "))
    }

    fn is_gpu(&self) -> bool {
        self.processor == Processor::Gpu
    }
}

fn service_name(service: &Service) -> Option<String> {
    let name = match service {
        Service::Print => "printing",
        Service::Fail => "an assertion that shows values",
        Service::Clock => "reading the clock",
        Service::Concatenate | Service::CompareStrings => "work on strings",
        Service::Solve | Service::SolveFactored | Service::TriangularSolve => "a direct solve",
        Service::Lu | Service::Cholesky => "a factorisation",
        Service::Coarsen(_) => "the set-up of multigrid",
        Service::Foreign(name) => return Some(format!("the extern function `{name}`")),
        Service::FreeFactors => return None,
    };
    Some(name.to_owned())
}

fn request_name(statement: &Statement) -> Option<String> {
    match &statement.kind {
        Kind::Service { service, .. } => {
            Some(format!("{} is part of it", service_name(service).unwrap_or("freeing a factorisation".to_owned())))
        }
        Kind::Query { query, .. } => Some(format!("`{}` is part of it", query.name())),
        Kind::Sweep(_) => Some("each turn works on a whole set".to_owned()),
        _ => statement.needs_engine().then(|| "it changes the pattern of a matrix".to_owned()),
    }
}
