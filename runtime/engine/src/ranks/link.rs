//! A rank's side of the talk inside a call, and how a fault on one rank stops them all.
//!
//! A rank that meets a fault cannot leave, since the others would wait for it for ever. It goes on through the host
//! code, which is the same everywhere, and runs no kernel. Its messages stop its neighbours too, and each sum over the
//! ranks counts those that have stopped. The first such sum ends the call on all.

use std::sync::Arc;

use simc_model::{Fault, SetId, Span};
use simc_ranks::{Message, Network, Total};

use super::Parcels;

/// What a rank has sent inside calls.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub struct Traffic {
    pub messages: u64,
    pub bytes: u64,
    pub all_reduces: u64,
}

pub struct Link {
    pub network: Arc<dyn Network>,
    pub traffic: Traffic,
    /// Requests so far, which tell the earliest of several faults.
    pub clock: u64,
    pub last_agreement: u64,
    health: Health,
}

enum Health {
    Running,
    /// With its fault and the time of that, unless a neighbour stopped it.
    Stopped(Option<Report>),
    /// All ranks know the fault.
    Ended(Fault),
}

type Report = (u64, Option<Span>, String, Option<(SetId, usize)>);

impl Link {
    pub fn new(network: Arc<dyn Network>) -> Self {
        Self { network, traffic: Traffic::default(), clock: 0, last_agreement: 0, health: Health::Running }
    }

    pub fn restart(&mut self) {
        (self.health, self.clock, self.last_agreement) = (Health::Running, 0, 0);
    }

    pub fn is_running(&self) -> bool {
        matches!(self.health, Health::Running)
    }

    /// Stops this rank if it has failed.
    pub fn note(&mut self, outcome: Result<(), Fault>) {
        if let (Err(Fault { span, message, element }), Health::Running) = (outcome, &self.health) {
            self.health = Health::Stopped(Some((self.clock, span, message, element)));
        }
    }

    /// Gives every rank the earliest fault of any.
    pub fn agree(&mut self, outcome: Result<(), Fault>) -> Result<(), Fault> {
        self.note(outcome);
        self.combine(Total::Sum, &mut [0.0])
    }

    /// An all-reduce that is an agreement too. It uses the last value for that.
    pub fn combine(&mut self, total: Total, values: &mut [f64]) -> Result<(), Fault> {
        if let Health::Ended(fault) = &self.health {
            return Err(fault.clone());
        }
        let stopped = values.len() - 1;
        values[stopped] = f64::from(!self.is_running());
        self.network.all_reduce(total, values);
        self.traffic.all_reduces += 1;
        self.last_agreement = self.clock;
        if values[stopped] == 0.0 { Ok(()) } else { Err(self.end()) }
    }

    fn end(&mut self) -> Fault {
        let own = if let Health::Stopped(own) = &self.health { own.as_ref() } else { None };
        let mut earliest = [own.map_or(f64::NEG_INFINITY, |&(time, ..)| -(time as f64))];
        let own_time = earliest[0];
        self.network.all_reduce(Total::Max, &mut earliest);
        let rank = self.network.first_where(own_time == earliest[0]).unwrap_or(0);
        let bytes = own.and_then(|report| postcard::to_stdvec(report).ok()).unwrap_or_default();
        let fault = match postcard::from_bytes::<Report>(&self.network.broadcast(rank, &bytes)) {
            Ok((_, span, message, element)) => Fault { span, message, element },
            Err(_) => Fault::new("this is a fault in simc: the ranks stopped, and none knows why"),
        };
        self.health = Health::Ended(fault.clone());
        fault
    }

    /// Sends and receives what has been packed.
    pub fn exchange(&mut self, parcels: &mut Parcels, meanwhile: &mut dyn FnMut()) {
        if !self.is_running() {
            parcels.spoil();
        }
        let sends: &[Message] = &parcels.sends.messages;
        self.traffic.messages += sends.len() as u64;
        self.traffic.bytes += sends.iter().map(|message| message.bytes.len() as u64).sum::<u64>();
        self.network.exchange_any(sends, &mut parcels.receives.messages, meanwhile);
    }

    /// Stops this rank if a neighbour has, unless a fault of its own came first.
    pub fn hear(&mut self, parcels: &Parcels) {
        if parcels.is_spoilt() && self.is_running() {
            self.health = Health::Stopped(None);
        }
    }
}
