//! Finds the test programs and checks them.

use std::path::{Path, PathBuf};

use simc_syntax::{Diagnostic, Sources};
use simc_types::typed::Program;

/// The stack that `simc` gives the compiler.
const STACK_BYTES: usize = 256 << 20;

pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).join("../..")
}

/// The `.sim` files under a folder of the repository, in order.
pub fn programs(folder: impl AsRef<Path>) -> Vec<PathBuf> {
    let mut found = Vec::new();
    for entry in std::fs::read_dir(root().join(folder)).unwrap() {
        let path = entry.unwrap().path();
        if path.is_dir() {
            found.extend(programs(&path));
        } else if path.extension().is_some_and(|extension| extension == "sim") {
            found.push(path);
        }
    }
    found.sort();
    found
}

/// The text of each case of each program under a folder.
pub fn case_texts(folder: &str) -> Vec<String> {
    let mut sources = Sources::new();
    let mut texts = Vec::new();
    for path in programs(folder) {
        let file = sources.load(&path).unwrap();
        let cases = simc_syntax::cases(&mut sources, file);
        texts.extend(cases.iter().map(|case| sources.text(case.file).to_owned()));
    }
    assert!(!texts.is_empty(), "no programs in {folder}");
    texts
}

/// The program, or its errors as a user sees them.
pub fn check(sources: &mut Sources, file: u32) -> Result<Program, String> {
    simc_types::check(sources, file).map_err(|errors| render(&errors, sources))
}

pub fn check_text(text: &str) -> Result<Program, String> {
    let mut sources = Sources::new();
    let file = sources.add("program.sim", text);
    check(&mut sources, file)
}

pub fn render(errors: &[Diagnostic], sources: &Sources) -> String {
    errors.iter().map(|error| error.render(sources, false)).collect()
}

pub fn on_large_stack(test: impl FnOnce() + Send + 'static) {
    let thread = std::thread::Builder::new().stack_size(STACK_BYTES).spawn(test).unwrap();
    thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic));
}

/// Compares text with `tests/diagnostics/snapshots/NAME.snap`. `INSTA_UPDATE=always` rewrites that.
pub fn assert_snapshot(name: &str, text: &str) {
    let mut settings = insta::Settings::clone_current();
    settings.set_snapshot_path(root().join("tests/diagnostics/snapshots"));
    settings.set_prepend_module_to_snapshot(false);
    settings.set_omit_expression(true);
    settings.bind(|| insta::assert_snapshot!(name, text));
}
