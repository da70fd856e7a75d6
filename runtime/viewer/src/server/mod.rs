//! Serves the live page on loopback, and carries commands from it and updates to it.
//!
//! Invariant: every request passes the guard before anything else looks at it, and nothing is read from disk.

mod feed;
mod guard;
mod http;
mod seats;

use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::mpsc::{self, Receiver, SyncSender};
use std::thread;
use std::time::Duration;

use serde_json::json;

use self::feed::{Feed, Topic};
use self::guard::Guard;
use self::http::{Connection, Refusal, Request};
use self::seats::{Seat, Seats};
use crate::packet::Packet;
use crate::{Command, Status, page};

const MAX_QUEUED_COMMANDS: usize = 4096;

/// Its threads last as long as the process.
pub struct Server {
    shared: Arc<Shared>,
    /// `None` only wakes the receiver, because a page has asked for an update.
    commands: Receiver<Option<Command>>,
}

/// What has changed since the last update.
pub struct Update {
    pub figure: Option<Packet>,
    pub frame: Option<Packet>,
    pub status: Status,
}

struct Shared {
    guard: Guard,
    feed: Feed,
    commands: SyncSender<Option<Command>>,
    page: page::Live,
}

impl Server {
    /// Port 0 is any that is free.
    pub fn start(port: u16) -> io::Result<Self> {
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port))?;
        let (sender, commands) = mpsc::sync_channel(MAX_QUEUED_COMMANDS);
        let shared = Arc::new(Shared {
            guard: Guard::new(listener.local_addr()?.port())?,
            feed: Feed::default(),
            commands: sender,
            page: page::Live::new(&guard::secret()?),
        });
        let server = Self { shared: Arc::clone(&shared), commands };
        thread::Builder::new().spawn(move || accept_all(&listener, &shared))?;
        Ok(server)
    }

    pub fn address(&self) -> String {
        let Guard { port, token, .. } = &self.shared.guard;
        format!("http://127.0.0.1:{port}/?token={token}")
    }

    /// An address that leads to the real one once. It is for a command line, which other users can read.
    pub fn single_use_address(&self) -> String {
        let Guard { port, ticket, .. } = &self.shared.guard;
        format!("http://127.0.0.1:{port}/?ticket={ticket}")
    }

    /// The commands that have come. If there are none, it waits for one, or for a page to ask for an update.
    pub fn commands(&self, patience: Duration) -> Vec<Command> {
        let first = self.commands.recv_timeout(patience).ok();
        first.into_iter().chain(self.commands.try_iter().take(MAX_QUEUED_COMMANDS)).flatten().collect()
    }

    /// Whether a page has drawn the last update and waits for the next.
    pub fn is_awaited(&self) -> bool {
        self.shared.feed.is_awaited()
    }

    pub fn publish(&self, Update { figure, frame, status }: Update) {
        let status = Some(Packet::new(|_| json!({"status": status})));
        let packets = [(Topic::Figure, figure), (Topic::Frame, frame), (Topic::Status, status)];
        self.shared.feed.publish(packets.into_iter().filter_map(|(topic, packet)| Some((topic, packet?.into_bytes()))));
    }
}

fn accept_all(listener: &TcpListener, shared: &Arc<Shared>) {
    let mut seats = Seats::default();
    for stream in listener.incoming() {
        let started = stream.and_then(|stream| {
            let (seat, shared) = (seats.take(&stream)?, Arc::clone(shared));
            thread::Builder::new().spawn(move || shared.converse(stream, &seat))
        });
        if started.is_err() {
            // The process is short of descriptors or threads, which connections free as they end.
            thread::sleep(Duration::from_millis(50));
        }
    }
}

impl Shared {
    fn converse(&self, stream: TcpStream, seat: &Seat) -> io::Result<()> {
        let mut connection = Connection::new(stream)?;
        loop {
            let sent = connection.receive()?.and_then(|request| {
                self.guard.admit(&request)?;
                seat.trust();
                self.answer(&request, &mut connection)
            });
            match sent {
                Ok(sent) => sent?,
                Err(refusal) => return connection.refuse(refusal),
            }
        }
    }

    fn answer(&self, request: &Request, connection: &mut Connection) -> Result<io::Result<()>, Refusal> {
        let mut send =
            |content_type, parts: &[&[u8]]| connection.send("200 OK", content_type, &self.page.policy, parts);
        match (&*request.method, &*request.path) {
            _ if request.parameter("ticket").is_some() => {
                Ok(connection.redirect(&format!("/?token={}", self.guard.token)))
            }
            ("GET", "/") => Ok(send("text/html; charset=utf-8", &[self.page.html.as_bytes()])),
            ("GET", "/update") => {
                let seen = request.parameter("after").and_then(|seen| seen.parse().ok()).ok_or(Refusal::Malformed)?;
                // A full queue wakes the simulation anyway.
                let (version, packets) = self.feed.after(seen, || drop(self.commands.try_send(None)));
                let version = Packet::new(|_| json!({"version": version})).into_bytes();
                let parts: Vec<&[u8]> = packets.iter().map(|packet| &packet[..]).chain([&version[..]]).collect();
                Ok(send("application/octet-stream", &parts))
            }
            ("POST", "/commands") => {
                let commands: Vec<Command> = serde_json::from_slice(&request.body).map_err(|_| Refusal::Malformed)?;
                commands.into_iter().try_for_each(|it| self.commands.try_send(Some(it))).map_err(|_| Refusal::Busy)?;
                Ok(send("text/plain", &[]))
            }
            _ => Err(Refusal::NotFound),
        }
    }
}
