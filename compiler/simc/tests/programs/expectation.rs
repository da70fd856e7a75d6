//! The ways in which a test program states what must happen. `tests/README.md` describes them.

use std::fs;
use std::path::Path;
use std::process::Command;

use cuda_stand_in::Gpu;
use simc_syntax::Sources;

use crate::states;
use crate::support::{Finished, Folder, SIMC, Verdict, files_under};

/// How a program runs.
#[derive(Clone, Copy)]
pub struct Mode<'a> {
    pub options: &'a [&'a str],
    pub gpu: Option<&'a Gpu>,
}

impl<'a> Mode<'a> {
    pub const fn with(options: &'a [&'a str]) -> Self {
        Self { options, gpu: None }
    }

    pub fn command(self, action: &str, path: &Path) -> Command {
        let mut command = Command::new(SIMC);
        command.arg(action).arg(path).args(self.options);
        if let Some(gpu) = self.gpu {
            gpu.attach(&mut command);
        }
        command
    }
}

const FAULT: &str = "% Fault:";
const REFUSED: &str = "% Refused:";

pub fn check(path: &Path, modes: &[Mode]) -> Verdict {
    let text = read(path);
    if path.parent().is_some_and(|folder| folder.ends_with("rejected")) {
        each_case(path, is_rejected)
    } else if path.with_extension("expected.json").exists() {
        leaves_expected_state(path, modes)
    } else if text.contains(FAULT) {
        each_case(path, |case| in_each(modes, |mode| stops_at_fault(case, mode)).map(drop))
    } else if text.contains("%!") || text.starts_with("%%%") {
        in_each(modes, |mode| simc("test", path, mode).with_status(0)).map(drop)
    } else if is_imported(path) {
        Ok(())
    } else {
        Err("this program states no expectation, and none beside it imports it".to_owned())
    }
}

pub fn read(path: &Path) -> String {
    String::from_utf8_lossy(&fs::read(path).unwrap_or_default()).into_owned()
}

fn is_rejected(path: &Path) -> Verdict {
    let finished = simc("check", path, Mode::with(&[])).with_status(1)?;
    if read(path).contains(REFUSED) { says_what_is_marked(path, REFUSED, &finished.stderr) } else { Ok(()) }
}

fn leaves_expected_state(path: &Path, modes: &[Mode]) -> Verdict {
    let printed = read(&path.with_extension("stdout"));
    let outputs = in_each(modes, |mode| {
        let folder = Folder::with(&[]);
        let finished = folder.execute(run_command(path, mode).args(["--out", "out.json"])).with_status(0)?;
        if finished.stdout != printed {
            return Err(format!("it printed\n{}\nand not\n{printed}", finished.stdout));
        }
        states::compare(&folder.read("out.json"), &read(&path.with_extension("expected.json")))?;
        Ok(folder.read("out.json"))
    })?;
    if outputs.iter().all(|output| *output == outputs[0]) { Ok(()) } else { Err("the bits vary".to_owned()) }
}

fn stops_at_fault(path: &Path, mode: Mode) -> Verdict {
    simc("check", path, Mode::with(&[])).with_status(0)?;
    let finished = if read(path).contains("%!") {
        simc("test", path, mode)
    } else {
        Folder::with(&[]).execute(&mut run_command(path, mode))
    };
    says_what_is_marked(path, FAULT, &finished.with_status(1)?.stderr)
}

/// The message must name the line of the comment that starts with `mark`, and hold the rest of that comment.
fn says_what_is_marked(path: &Path, mark: &str, message: &str) -> Verdict {
    let text = read(path);
    let marked = text.lines().zip(1..).find_map(|(line, number)| Some((&line[line.find(mark)?..], number)));
    let (comment, line) = marked.ok_or(format!("it has no `{mark}` comment"))?;
    // The message quotes the source line, comment and all.
    let message = message.replace(comment.trim_end(), "");
    let (place, cause) = (format!("{}:{line}:", path.display()), comment[mark.len()..].trim());
    if message.contains(&place) && message.contains(cause) {
        return Ok(());
    }
    Err(format!("it should stop at line {line} with \"{cause}\", but said\n{message}"))
}

fn is_imported(path: &Path) -> bool {
    let import = format!("import {};", path.file_stem().unwrap().display());
    files_under(path.parent().unwrap()).iter().any(|other| read(other).contains(&import))
}

/// Each case of a case file gets a file of its own, beside a copy of the data.
fn each_case(path: &Path, check: impl Fn(&Path) -> Verdict) -> Verdict {
    if !read(path).starts_with("%%%") {
        return check(path);
    }
    let mut sources = Sources::new();
    let file = sources.load(path).map_err(|diagnostic| diagnostic.message)?;
    let failures = simc_syntax::cases(&mut sources, file).into_iter().filter_map(|case| {
        let folder = Folder::with(&[("case.sim", sources.text(case.file))]);
        if let Ok(data) = fs::read(path.with_extension("json")) {
            folder.write("case.json", data);
        }
        check(&folder.path("case.sim")).err().map(|reason| format!("case {}: {reason}\n", case.name))
    });
    let failures: String = failures.collect();
    if failures.is_empty() { Ok(()) } else { Err(failures) }
}

fn in_each<T>(modes: &[Mode], check: impl Fn(Mode) -> Verdict<T>) -> Verdict<Vec<T>> {
    modes
        .iter()
        .map(|&mode| check(mode).map_err(|reason| format!("with {}: {reason}", mode.options.join(" "))))
        .collect()
}

fn simc(command: &str, path: &Path, mode: Mode) -> Finished {
    Folder::with(&[]).execute(&mut mode.command(command, path))
}

fn run_command(path: &Path, mode: Mode) -> Command {
    let mut command = mode.command("run", path);
    if path.with_extension("json").exists() {
        command.arg("--data").arg(path.with_extension("json"));
    }
    command
}
