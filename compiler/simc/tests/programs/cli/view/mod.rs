//! `--view` and `--out FILE.html`, in a real browser. Every request goes to a `simc` that the test has started.

mod browser;
mod contacts;
mod drawing;
mod guard;
mod painting;
mod picture;
mod recorded;
mod saving;
mod steering;

use std::fs;
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant};

use self::browser::Browser;
use crate::support::{Folder, SIMC};

/// Only a test that fails waits this long.
const PATIENCE: Duration = Duration::from_secs(120);

/// Each step adds `rate` to `total` and to every point's `u`.
const COUNTER: &str = "
element Point x : vector[3](float); u : float; end
element Face end
extern points : set{Point};
extern faces : set{Face}(points*3);
extern rate : float = 1.0;
extern total : float;
extern highest : float;
extern count : int = 3;
extern doubled : bool = false;

func warm(gain : float, inout p : Point)
  p.u = p.u + gain;
end

func warmth(p : Point) -> u : float
  u = p.u;
end

export func step()
  var gain = rate;
  if doubled  gain = 2.0 * rate;  end
  apply warm(gain) to points;
  total = total + gain;
  highest = map warmth to points reduce max;
end
";

/// Markup that would open a dialog, which fails any test, and that would leave an element behind.
const MARKUP: &str = "</script><img id=planted src=x onerror=alert(1)><script>alert(2)</script>";

/// A running `simc run --view`.
struct Viewed {
    process: Child,
    log: std::path::PathBuf,
    address: String,
}

impl Viewed {
    fn start(folder: &Folder, arguments: &str) -> Self {
        Self::start_with(folder, &arguments.split_whitespace().collect::<Vec<_>>())
    }

    fn start_with(folder: &Folder, arguments: &[&str]) -> Self {
        let log = folder.path("stderr.txt");
        let mut command = Command::new(SIMC);
        command.args(["run", "--view", "--threads", "1"]).args(arguments).current_dir(folder.path(""));
        let process = command.stdin(Stdio::null()).stderr(fs::File::create(&log).unwrap()).spawn().unwrap();
        let mut viewed = Self { process, log, address: String::new() };
        wait_for(|| (viewed.stderr().contains("Ctrl-C") || viewed.process.try_wait().unwrap().is_some()).then_some(()));
        let said = viewed.stderr();
        viewed.address = said.split_whitespace().find(|word| word.starts_with("http://")).expect(&said).to_owned();
        viewed
    }

    fn open(&self) -> Browser {
        let mut browser = Browser::start(&[]);
        browser.open(&self.address);
        assert_eq!(browser.text("#problem"), "");
        browser
    }

    fn stderr(&self) -> String {
        fs::read_to_string(&self.log).unwrap()
    }

    /// Presses Ctrl-C, and gives the exit status.
    fn interrupt(&mut self) -> Option<i32> {
        assert!(
            Command::new("sh").args(["-c", &format!("kill -INT {}", self.process.id())]).status().unwrap().success()
        );
        wait_for(|| self.process.try_wait().unwrap()).expect("simc goes on after Ctrl-C").code()
    }
}

impl Drop for Viewed {
    fn drop(&mut self) {
        let _ = self.process.kill().and_then(|()| self.process.wait());
    }
}

fn wait_for<T>(mut look: impl FnMut() -> Option<T>) -> Option<T> {
    let start = Instant::now();
    loop {
        match look() {
            None if start.elapsed() < PATIENCE => std::thread::sleep(Duration::from_millis(20)),
            found => return found,
        }
    }
}

/// The selector of an extern's control.
fn control(name: &str) -> String {
    format!("#controls [name={name}]")
}

/// Takes one step with the button, and waits for the page to show that it has reached step `number`.
#[track_caller]
fn step_to(browser: &mut Browser, number: usize) {
    browser.click("#step");
    browser.wait_for_value("#step-count", &number.to_string());
}

#[track_caller]
fn assert_no_markup(browser: &mut Browser) {
    assert_eq!(browser.evaluate("document.querySelectorAll('#planted, img').length"), 0);
}
