//! Drives a headless Chromium through its DevTools pipe, with the mouse and keys that a user has.

use std::io::{BufRead, BufReader, Write};
use std::os::unix::fs::MetadataExt;
use std::path::PathBuf;
use std::process::{Child, Command, Stdio};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::{env, fs, thread};

use base64::prelude::{BASE64_STANDARD, Engine};
use serde_json::{Value, json};
use tempfile::TempDir;

use super::picture::Picture;
use super::{PATIENCE, wait_for};
use crate::support::root;

const FLAGS: &[&str] = &[
    "--headless",
    "--remote-debugging-pipe",
    "--use-angle=swiftshader",
    "--enable-unsafe-swiftshader",
    "--disable-dev-shm-usage",
    "--no-first-run",
    // It may reach nothing but the server under test.
    "--host-resolver-rules=MAP * ~NOTFOUND, EXCLUDE 127.0.0.1",
    "--no-proxy-server",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-quic",
    "--disable-sync",
];

/// Drawing in software takes every core, so browsers take turns.
static TURN: Mutex<()> = Mutex::new(());

pub struct Browser {
    process: Child,
    messages: Receiver<Value>,
    last_id: u64,
    session: Option<Value>,
    /// Every address that the page has asked for.
    pub requests: Vec<String>,
    /// The profile, and any page to open, since a browser from a snap cannot see `/tmp`.
    home: TempDir,
    _turn: MutexGuard<'static, ()>,
}

impl Browser {
    pub fn start(more_flags: &[&str]) -> Self {
        let turn = TURN.lock().unwrap_or_else(PoisonError::into_inner);
        let home = TempDir::new_in(env!("CARGO_TARGET_TMPDIR")).unwrap();
        let is_root = home.path().metadata().unwrap().uid() == 0;
        let mut process = Command::new("sh")
            .args(["-c", r#"exec "$0" "$@" 3<&0 4>&1 </dev/null >&2"#])
            .arg(find_chromium())
            .args(FLAGS.iter().chain(more_flags))
            .args(is_root.then_some("--no-sandbox"))
            .arg(format!("--user-data-dir={}", home.path().join("profile").display()))
            .stdin(Stdio::piped())
            .stdout(Stdio::piped())
            .stderr(fs::File::create(home.path().join("log")).unwrap())
            .spawn()
            .unwrap();
        let (sender, messages) = mpsc::channel();
        let replies = BufReader::new(process.stdout.take().unwrap()).split(0).map_while(Result::ok);
        thread::spawn(move || replies.flat_map(|it| serde_json::from_slice(&it)).try_for_each(|it| sender.send(it)));

        let mut browser = Self { process, messages, last_id: 0, session: None, requests: vec![], home, _turn: turn };
        let target = browser.call("Target.createTarget", json!({"url": "about:blank"}))["targetId"].take();
        let mut attached = browser.call("Target.attachToTarget", json!({"targetId": target, "flatten": true}));
        browser.session = Some(attached["sessionId"].take());
        for domain in ["Runtime", "Network", "Log", "Page"] {
            browser.call(&format!("{domain}.enable"), json!({}));
        }
        let window = json!({"width": 800, "height": 500, "deviceScaleFactor": 1, "mobile": false});
        browser.call("Emulation.setDeviceMetricsOverride", window);
        browser
    }

    /// Returns once the viewer has drawn, or has said why it cannot.
    pub fn open(&mut self, address: &str) {
        self.call("Page.navigate", json!({"url": address}));
        self.wait_until("document.body?.ariaBusy === 'false'");
    }

    pub fn open_file(&mut self, html: &str) {
        let path = self.home.path().join("run.html");
        fs::write(&path, html).unwrap();
        self.open(&format!("file://{}", path.display().to_string().replace('%', "%25").replace('#', "%23")));
    }

    pub fn evaluate(&mut self, expression: &str) -> Value {
        let request = json!({"expression": expression, "returnByValue": true, "awaitPromise": true});
        let mut reply = self.call("Runtime.evaluate", request);
        assert!(reply["exceptionDetails"].is_null(), "{expression}: {reply}");
        reply["result"]["value"].take()
    }

    #[track_caller]
    pub fn wait_until(&mut self, condition: &str) {
        if wait_for(|| (self.evaluate(condition) == true).then_some(())).is_none() {
            panic!("never true: {condition}\nthe page says: {}", self.text("body"));
        }
    }

    /// The text of an element, if it can be seen.
    pub fn text(&mut self, selector: &str) -> String {
        self.evaluate(&visible_text(selector)).as_str().unwrap().to_owned()
    }

    #[track_caller]
    pub fn wait_for_text(&mut self, selector: &str, part: &str) {
        self.wait_until(&format!("{}.includes({})", visible_text(selector), json!(part)));
    }

    #[track_caller]
    pub fn wait_for_value(&mut self, selector: &str, value: &str) {
        self.wait_until(&format!("{}?.value === {}", element(selector), json!(value)));
    }

    pub fn value(&mut self, selector: &str) -> String {
        self.evaluate(&format!("{}.value", element(selector))).as_str().unwrap().to_owned()
    }

    /// Types in a box, or chooses from a list, and leaves it.
    pub fn enter(&mut self, selector: &str, value: &str) {
        let events = "for (const kind of ['input', 'change']) it.dispatchEvent(new Event(kind, {bubbles: true}))";
        self.evaluate(&format!("{{ const it = {}; it.value = {}; {events} }}", element(selector), json!(value)));
    }

    pub fn click(&mut self, selector: &str) {
        self.evaluate(&format!("{}.scrollIntoView({{block: 'nearest'}})", element(selector)));
        let centre = self.place(selector, [0.5, 0.5]);
        self.mouse("mousePressed", centre, 1);
        self.mouse("mouseReleased", centre, 0);
    }

    /// The point of the window that lies these fractions of the way across and down an element.
    pub fn place(&mut self, selector: &str, [across, down]: [f64; 2]) -> [f64; 2] {
        let [x, y, width, height] = self.rectangle(selector);
        [x + across * width, y + down * height]
    }

    /// `held` is 1 while the left button is down.
    pub fn mouse(&mut self, kind: &str, [x, y]: [f64; 2], held: u8) {
        let button = if kind == "mouseMoved" && held == 0 { "none" } else { "left" };
        let event = json!({"type": kind, "x": x, "y": y, "button": button, "buttons": held, "clickCount": 1});
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn wheel(&mut self, [x, y]: [f64; 2], distance: f64) {
        let event = json!({"type": "mouseWheel", "x": x, "y": y, "deltaX": 0, "deltaY": distance});
        self.call("Input.dispatchMouseEvent", event);
    }

    pub fn press(&mut self, key: &str) {
        for kind in ["keyDown", "keyUp"] {
            self.call("Input.dispatchKeyEvent", json!({"type": kind, "key": key}));
        }
    }

    /// What the canvas shows, without the legend and the messages that lie over it.
    pub fn picture(&mut self) -> Picture {
        let data = self.evaluate("document.querySelector('canvas').toDataURL().split(',')[1]");
        Picture::decode(BASE64_STANDARD.decode(data.as_str().unwrap()).unwrap())
    }

    #[track_caller]
    pub fn wait_for_picture(&mut self, what: &str, is_right: impl Fn(&Picture) -> bool) -> Picture {
        wait_for(|| Some(self.picture()).filter(&is_right)).unwrap_or_else(|| panic!("the page never showed {what}"))
    }

    fn rectangle(&mut self, selector: &str) -> [f64; 4] {
        let sides = "(it => [it.x, it.y, it.width, it.height])";
        serde_json::from_value(self.evaluate(&format!("{sides}({}.getBoundingClientRect())", element(selector))))
            .unwrap()
    }

    fn call(&mut self, method: &str, parameters: Value) -> Value {
        self.send(method, parameters).unwrap_or_else(|cause| self.fail(method, cause));
        loop {
            let mut message = self.messages.recv_timeout(PATIENCE).unwrap_or_else(|cause| self.fail(method, cause));
            if message["id"] == self.last_id {
                assert!(message["error"].is_null(), "{method}: {message}");
                return message["result"].take();
            }
            self.notice(message["method"].as_str().unwrap_or_default(), &message["params"]);
        }
    }

    fn send(&mut self, method: &str, parameters: Value) -> std::io::Result<()> {
        self.last_id += 1;
        let mut message = json!({"id": self.last_id, "method": method, "params": parameters});
        if let Some(session) = &self.session {
            message["sessionId"] = session.clone();
        }
        self.process.stdin.as_ref().unwrap().write_all(format!("{message}\0").as_bytes())
    }

    /// Whatever a test is about, the page may not throw, break its policy, misuse WebGL or open a dialog.
    fn notice(&mut self, event: &str, details: &Value) {
        let logged = details["entry"]["text"].as_str().unwrap_or_default();
        match event {
            "Network.requestWillBeSent" => self.requests.extend(details["request"]["url"].as_str().map(String::from)),
            "Runtime.exceptionThrown" | "Page.javascriptDialogOpening" => panic!("{event}: {details}"),
            _ => assert!(!logged.contains("Content Security Policy") && !logged.contains("INVALID_"), "{logged}"),
        }
    }

    fn fail(&self, method: &str, cause: impl std::fmt::Display) -> ! {
        panic!(
            "Chromium did not answer {method}: {cause}\n{}",
            fs::read_to_string(self.home.path().join("log")).unwrap()
        )
    }
}

impl Drop for Browser {
    /// When asked to close, it ends its other processes and lets go of the profile.
    fn drop(&mut self) {
        self.session = None;
        let _ = self.send("Browser.close", json!({}));
        if wait_for(|| self.process.try_wait().ok().flatten()).is_none() {
            let _ = self.process.kill().and_then(|()| self.process.wait());
        }
    }
}

fn element(selector: &str) -> String {
    format!("document.querySelector({})", json!(selector))
}

fn visible_text(selector: &str) -> String {
    format!("(it => it?.checkVisibility() ? it.innerText : '')({})", element(selector))
}

fn find_chromium() -> PathBuf {
    let path = env::var_os("PATH").unwrap_or_default();
    let on_path = |name: &str| env::split_paths(&path).map(|folder| folder.join(name)).collect::<Vec<_>>();
    let downloaded = root().join("target/browser/chromium");
    let usual = [vec![downloaded], on_path("chromium"), on_path("google-chrome"), vec!["/snap/bin/chromium".into()]];
    let setting = env::var_os("SIMC_BROWSER").filter(|name| !name.is_empty()).map(PathBuf::from);
    setting
        .or_else(|| usual.into_iter().flatten().find(|file| file.is_file()))
        .expect("there is no Chromium: run scripts/install-browser, or name one in SIMC_BROWSER")
}
