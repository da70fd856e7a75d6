//! The server answers only its own page, and no client can stall it.

use std::io::{BufRead, BufReader, Write};
use std::net::TcpStream;

use super::{COUNTER, PATIENCE, Viewed, wait_for};
use crate::support::Folder;

struct Client {
    /// The address and port.
    host: String,
    token: String,
}

impl Client {
    fn of(viewed: &Viewed) -> Self {
        Self::at(&viewed.address)
    }

    fn at(address: &str) -> Self {
        let (host, token) = address.strip_prefix("http://").unwrap().split_once("/?token=").unwrap();
        assert!(host.starts_with("127.0.0.1:") && token.len() == 32, "{address}");
        Self { host: host.into(), token: token.into() }
    }

    /// HOST and TOKEN in the request stand for the right ones.
    fn send(&self, request: &str) -> TcpStream {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        let request = request.replace("HOST", &self.host).replace("TOKEN", &self.token).replace('\n', "\r\n");
        stream.write_all(request.as_bytes()).unwrap();
        stream
    }

    /// The head of the answer.
    fn ask(&self, request: &str) -> String {
        let lines = BufReader::new(self.send(request)).lines().map(Result::unwrap);
        lines.take_while(|line| !line.is_empty()).collect::<Vec<_>>().join("\n")
    }

    #[track_caller]
    fn expect(&self, status: u16, request: &str) {
        let head = self.ask(request);
        assert!(head.starts_with(&format!("HTTP/1.1 {status} ")), "{request:.200}\ngot: {head}");
    }
}

fn post(query: &str, headers: &str, body: &str) -> String {
    format!("POST /commands{query} HTTP/1.1\nHost: HOST\n{headers}Content-Length: {}\n\n{body}", body.len())
}

#[test]
fn only_the_holder_of_the_address_is_served() {
    let folder = Folder::with(&[("p.sim", COUNTER)]);
    let viewed = Viewed::start(&folder, "p.sim --mesh sheet:2x2 --interpret");
    let client = Client::of(&viewed);
    let port = client.host.split(':').nth(1).unwrap();

    let head = client.ask("GET /?token=TOKEN HTTP/1.1\nHost: HOST\n\n");
    assert!(head.contains("200 OK") && head.contains("default-src 'none'") && !head.contains("unsafe"), "{head}");
    client.expect(200, &format!("GET /?token=TOKEN HTTP/1.1\nHost: localhost:{port}\n\n"));
    client.expect(200, &post("?token=TOKEN", "Origin: http://HOST\n", r#"["pause"]"#));

    let (short, wrong) = (format!("?token={}", &client.token[..31]), format!("?token={}", "0".repeat(32)));
    for query in ["", "?token=", "?token=TOKEN0", &short, &wrong] {
        client.expect(403, &format!("GET /{query} HTTP/1.1\nHost: HOST\n\n"));
        client.expect(403, &format!("GET /update{query} HTTP/1.1\nHost: HOST\n\n"));
        client.expect(403, &post(query, "", r#"["reset"]"#));
    }
    let rebound = [format!("Host: site.invalid:{port}\n"), format!("Host: localhost.site.invalid:{port}\n")];
    for host in ["", "Host: 127.0.0.1\n", "Host: HOST\nHost: site.invalid\n", &rebound[0], &rebound[1]] {
        client.expect(403, &format!("GET /?token=TOKEN HTTP/1.1\n{host}\n"));
    }
    for origin in ["null", "http://site.invalid", "http://127.0.0.1", "http://HOST.site.invalid", "https://HOST"] {
        client.expect(403, &post("?token=TOKEN", &format!("Origin: {origin}\n"), r#"["reset"]"#));
    }
    for path in ["/p.sim", "/../p.sim", "/commands"] {
        client.expect(404, &format!("GET {path}?token=TOKEN HTTP/1.1\nHost: HOST\n\n"));
    }

    let other = Viewed::start(&folder, "p.sim --mesh sheet:2x2 --interpret");
    assert_ne!(Client::of(&other).token, client.token);
}

#[test]
fn the_address_that_opens_a_browser_works_once() {
    let server = simc_viewer::Server::start(0).unwrap();
    let (client, address) = (Client::at(&server.address()), server.single_use_address());
    assert!(!address.contains(&client.token));
    client.expect(403, "GET /?ticket=TOKEN HTTP/1.1\nHost: HOST\n\n");
    let request = format!("GET /?{} HTTP/1.1\nHost: HOST\n\n", address.split_once('?').unwrap().1);
    assert!(client.ask(&request).contains(&format!("303 See Other\nLocation: /?token={}\n", client.token)));
    client.expect(403, &request);
}

#[test]
fn bad_requests_and_idle_clients_stall_nothing() {
    let failing = COUNTER.replace("total =", "count = count - 1;  count = count + 0 * (6 / count);  total =");
    let folder = Folder::with(&[("p.sim", &failing)]);
    let mut viewed = Viewed::start(&folder, "p.sim --mesh sheet:64x64 --set count=20");
    let client = Client::of(&viewed);

    client.expect(400, "\u{1}\u{2} nonsense\n\n");
    client.expect(400, &post("?token=TOKEN", "", "{"));
    client.expect(400, &post("?token=TOKEN", "Transfer-Encoding: chunked\n", "[]"));
    client.expect(413, "POST /commands?token=TOKEN HTTP/1.1\nHost: HOST\nContent-Length: 99999999999\n\n");
    client.expect(413, &format!("GET /?token=TOKEN HTTP/1.1\nHost: HOST\nPadding: {}\n\n", "x".repeat(100_000)));
    let odd = r#"[{"scene": 99}, {"colour": "?"}, {"speed": -1}, {"speed": 1e308},
                  {"set": {"name": "count", "value": 0.5}}, {"set": {"name": "gone", "value": true}},
                  {"pointer": {"position": [1e308, 0, 0], "buttons": 255}}]"#;
    client.expect(200, &post("?token=TOKEN", "", &odd.replace('\n', " ")));

    // One asks for more than a socket holds and reads nothing. More than there are seats say little or nothing.
    let _deaf = client.send(&"GET /update?token=TOKEN&after=0 HTTP/1.1\nHost: HOST\n\n".repeat(200));
    let _idle: Vec<_> = (0..100).map(|number| client.send(["", "GET / HT"][number % 2])).collect();
    client.expect(200, &post("?token=TOKEN", "", r#"["play"]"#));
    wait_for(|| viewed.stderr().contains("this was step 20").then_some(())).expect("the steps stalled");
    assert_eq!(viewed.interrupt(), Some(0));
}

#[test]
fn what_cannot_be_viewed_is_refused() {
    let folder = Folder::with(&[("p.sim", COUNTER), ("bad.sim", "export func step() oops; end")]);
    for option in ["--out end.json", "--every 2", "--stats times.json", "--checkpoint saved", "--resume saved"] {
        let refused = folder.simc(&format!("run p.sim --mesh sheet:2x2 --view {option}"));
        refused.with_status(2).unwrap().says("--view");
    }
    folder.simc("run p.sim --port 0").with_status(2).unwrap().says("--view");
    folder.simc("run bad.sim --view").fails_with("bad.sim:1");
    folder.simc("run p.sim --view --interpret").fails_with("nothing to draw");

    let viewed = Viewed::start(&folder, "p.sim --mesh sheet:2x2 --interpret");
    let host = Client::of(&viewed).host;
    let again = format!("run p.sim --mesh sheet:2x2 --view --port {}", host.split(':').nth(1).unwrap());
    folder.simc(&again).fails_with(&format!("cannot listen at {host}"));
}
