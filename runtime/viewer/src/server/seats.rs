//! Bounds the number of open connections.
//!
//! Invariant: a newcomer always gets a seat, and a client that has not shown the token is the first to lose one.

use std::io;
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::sync::{Arc, Weak};

const MAX_CONNECTIONS: usize = 64;

/// Oldest first.
#[derive(Default)]
pub struct Seats(Vec<Weak<Seat>>);

/// It is free again once dropped.
pub struct Seat {
    stream: TcpStream,
    is_trusted: AtomicBool,
}

impl Seats {
    pub fn take(&mut self, stream: &TcpStream) -> io::Result<Arc<Seat>> {
        self.0.retain(|seat| seat.strong_count() > 0);
        if self.0.len() >= MAX_CONNECTIONS {
            let is_stranger =
                |seat: &Weak<Seat>| seat.upgrade().is_none_or(|it| !it.is_trusted.load(Ordering::Relaxed));
            let oldest = self.0.iter().position(is_stranger).unwrap_or(0);
            if let Some(seat) = self.0.remove(oldest).upgrade() {
                // It fails only if the client has already gone.
                let _ = seat.stream.shutdown(Shutdown::Both);
            }
        }
        let seat = Arc::new(Seat { stream: stream.try_clone()?, is_trusted: AtomicBool::new(false) });
        self.0.push(Arc::downgrade(&seat));
        Ok(seat)
    }
}

impl Seat {
    pub fn trust(&self) {
        self.is_trusted.store(true, Ordering::Relaxed);
    }
}
