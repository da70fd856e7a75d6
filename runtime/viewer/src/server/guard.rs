//! Decides who may speak to the server: only the holder of the address that simc printed.

use std::io;
use std::sync::atomic::{AtomicBool, Ordering};

use super::http::{Refusal, Request};

pub struct Guard {
    pub port: u16,
    pub token: String,
    /// Stands for the token in one request.
    pub ticket: String,
    is_ticket_spent: AtomicBool,
}

impl Guard {
    pub fn new(port: u16) -> io::Result<Self> {
        Ok(Self { port, token: secret()?, ticket: secret()?, is_ticket_spent: AtomicBool::new(false) })
    }

    /// The host defeats a name that was rebound to loopback, the origin another site's page, and the token another
    /// user of the machine.
    pub fn admit(&self, request: &Request) -> Result<(), Refusal> {
        let host = match request.headers("host")[..] {
            [host] if self.is_own(host) => host,
            _ => return Err(Refusal::Forbidden("The host must be 127.0.0.1 or localhost, with simc's own port.")),
        };
        if request.headers("origin").iter().any(|origin| origin.strip_prefix("http://") != Some(host)) {
            return Err(Refusal::Forbidden("Only the viewer's own page may make requests."));
        }
        let shows = |name, secret| request.parameter(name).is_some_and(|guess| is_same(guess, secret));
        let spends_ticket = shows("ticket", &self.ticket) && !self.is_ticket_spent.swap(true, Ordering::Relaxed);
        if !spends_ticket && !shows("token", &self.token) {
            return Err(Refusal::Forbidden("Open the whole address that simc printed, with its token."));
        }
        Ok(())
    }

    fn is_own(&self, host: &str) -> bool {
        let (name, port) = host.split_once(':').unwrap_or((host, "80"));
        ["127.0.0.1", "localhost"].contains(&name) && port == self.port.to_string()
    }
}

/// Takes the same time wherever a guess goes wrong.
fn is_same(guess: &str, secret: &str) -> bool {
    let differences = guess.bytes().zip(secret.bytes()).fold(0, |seen, (left, right)| seen | (left ^ right));
    guess.len() == secret.len() && std::hint::black_box(differences) == 0
}

/// 128 bits from the operating system, in hexadecimal.
pub fn secret() -> io::Result<String> {
    let mut bytes = [0; 16];
    getrandom::fill(&mut bytes).map_err(|cause| io::Error::other(format!("there are no random numbers: {cause}")))?;
    Ok(format!("{:032x}", u128::from_le_bytes(bytes)))
}
