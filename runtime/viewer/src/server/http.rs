//! As much of HTTP/1.1 as the page needs.
//!
//! Invariant: a request is bounded in size and in the time that it may take to arrive.

use std::io::{self, Read, Write};
use std::net::TcpStream;
use std::time::{Duration, Instant};

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 64;
const MAX_BODY_BYTES: usize = 4 << 10;
/// For a whole request to arrive, and for each part of a response to be taken.
const PATIENCE: Duration = Duration::from_secs(30);

pub struct Connection {
    stream: TcpStream,
    /// What has arrived and is not yet part of a request.
    unread: Vec<u8>,
}

pub struct Request {
    pub method: String,
    pub path: String,
    query: String,
    headers: Vec<(String, String)>,
    pub body: Vec<u8>,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Refusal {
    Malformed,
    Forbidden(&'static str),
    NotFound,
    TooLarge,
    Busy,
}

impl Connection {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(PATIENCE))?;
        Ok(Self { stream, unread: Vec::new() })
    }

    /// The outer error means that the client has gone, or is too slow.
    pub fn receive(&mut self) -> io::Result<Result<Request, Refusal>> {
        let deadline = Instant::now() + PATIENCE;
        loop {
            match parse(&self.unread) {
                Ok(Some((request, length))) => {
                    self.unread.drain(..length);
                    return Ok(Ok(request));
                }
                Ok(None) => self.read_more(deadline)?,
                Err(refusal) => return Ok(Err(refusal)),
            }
        }
    }

    /// `policy` is the content security policy, and the body is the `parts` in turn.
    pub fn send(&mut self, status: &str, content_type: &str, policy: &str, parts: &[&[u8]]) -> io::Result<()> {
        let length: usize = parts.iter().map(|part| part.len()).sum();
        let head = format!(
            "HTTP/1.1 {status}\r\nContent-Type: {content_type}\r\nContent-Length: {length}\r\n\
             Content-Security-Policy: {policy}; frame-ancestors 'none'\r\nX-Content-Type-Options: nosniff\r\n\
             Cross-Origin-Resource-Policy: same-origin\r\nCross-Origin-Opener-Policy: same-origin\r\n\
             Referrer-Policy: same-origin\r\nCache-Control: no-store\r\n\r\n"
        );
        self.stream.write_all(head.as_bytes())?;
        parts.iter().try_for_each(|part| self.stream.write_all(part))
    }

    pub fn redirect(&mut self, target: &str) -> io::Result<()> {
        let head = format!("HTTP/1.1 303 See Other\r\nLocation: {target}\r\nContent-Length: 0\r\n\r\n");
        self.stream.write_all(head.as_bytes())
    }

    pub fn refuse(mut self, refusal: Refusal) -> io::Result<()> {
        let (status, reason) = match refusal {
            Refusal::Malformed => ("400 Bad Request", "simc does not understand this request."),
            Refusal::Forbidden(reason) => ("403 Forbidden", reason),
            Refusal::NotFound => ("404 Not Found", "simc serves nothing by this name."),
            Refusal::TooLarge => ("413 Content Too Large", "This request is larger than any that the viewer makes."),
            Refusal::Busy => ("503 Service Unavailable", "The simulation has not yet taken the earlier commands."),
        };
        self.send(status, "text/plain; charset=utf-8", "default-src 'none'", &[reason.as_bytes(), b"\n"])?;
        // To close with bytes unread would reset the connection, and the client might lose the answer.
        self.stream.shutdown(std::net::Shutdown::Write)?;
        let deadline = Instant::now() + Duration::from_secs(1);
        loop {
            self.unread.clear();
            self.read_more(deadline)?;
        }
    }

    fn read_more(&mut self, deadline: Instant) -> io::Result<()> {
        let left = deadline.checked_duration_since(Instant::now()).ok_or(io::ErrorKind::TimedOut)?;
        self.stream.set_read_timeout(Some(left))?;
        let mut chunk = [0; 4096];
        match self.stream.read(&mut chunk)? {
            0 => return Err(io::ErrorKind::UnexpectedEof.into()),
            count => self.unread.extend_from_slice(&chunk[..count]),
        }
        Ok(())
    }
}

impl Request {
    /// Every value of a header, whose name is given in lower case.
    pub fn headers(&self, name: &str) -> Vec<&str> {
        self.headers.iter().filter(|(known, _)| known == name).map(|(_, value)| &**value).collect()
    }

    pub fn parameter(&self, name: &str) -> Option<&str> {
        self.query.split('&').filter_map(|pair| pair.split_once('=')).find(|pair| pair.0 == name).map(|pair| pair.1)
    }
}

/// The request that `bytes` start with, and its length, once all of it is there.
fn parse(bytes: &[u8]) -> Result<Option<(Request, usize)>, Refusal> {
    let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
    let mut head = httparse::Request::new(&mut headers);
    let head_length = match head.parse(bytes) {
        Ok(httparse::Status::Complete(length)) => length,
        Ok(httparse::Status::Partial) if bytes.len() < MAX_HEAD_BYTES => return Ok(None),
        Ok(httparse::Status::Partial) | Err(httparse::Error::TooManyHeaders) => return Err(Refusal::TooLarge),
        Err(_) => return Err(Refusal::Malformed),
    };
    let target = head.path.unwrap_or_default();
    let (path, query) = target.split_once('?').unwrap_or((target, ""));
    let header = |it: &httparse::Header| (it.name.to_ascii_lowercase(), String::from_utf8_lossy(it.value).into());
    let mut request = Request {
        method: head.method.unwrap_or_default().into(),
        path: path.into(),
        query: query.into(),
        headers: head.headers.iter().map(header).collect(),
        body: Vec::new(),
    };
    let body_length: usize = match request.headers("content-length")[..] {
        _ if !request.headers("transfer-encoding").is_empty() => return Err(Refusal::Malformed),
        [] => 0,
        [length] => length.parse().map_err(|_| Refusal::Malformed)?,
        _ => return Err(Refusal::Malformed),
    };
    if body_length > MAX_BODY_BYTES {
        return Err(Refusal::TooLarge);
    }
    let Some(body) = bytes.get(head_length..head_length + body_length) else { return Ok(None) };
    request.body = body.to_vec();
    Ok(Some((request, head_length + body_length)))
}
