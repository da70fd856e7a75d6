//! Compiles programs for a Rust host.

mod options;

use std::path::Path;
use std::sync::Arc;
use std::thread;

use simc_embed::{Error, ErrorKind, Program, Result};
use simc_syntax::{Diagnostic, Sources};

pub use self::options::{Options, Target};
use crate::{package, pipeline};

/// The compiler's passes recurse as deeply as a program nests.
#[doc(hidden)]
pub const COMPILER_STACK_BYTES: usize = 256 << 20;

/// Compiles a source file, whose imports are looked for beside it and in the standard library.
///
/// ```
/// let program = simc::compile_file("../../lang-examples/springs/springs.sim", &simc::Options::new())?;
/// let sets: Vec<&str> = program.description().sets.iter().map(|set| set.name.as_str()).collect();
/// assert_eq!(sets, ["points", "springs"]);
/// # Ok::<(), simc::Error>(())
/// ```
pub fn compile_file(path: impl AsRef<Path>, options: &Options) -> Result<Program> {
    compile(|sources| sources.load(path.as_ref()), options)
}

/// Compiles source text, which can import only the standard library. Messages call it `name`.
///
/// ```
/// let text = "export func main()\n  x = 1 + true;\nend";
/// let error = simc::compile_text("sum.sim", text, &simc::Options::new()).unwrap_err();
/// assert_eq!(error.kind(), simc::ErrorKind::Compile);
/// assert_eq!(error.place().map(|place| (place.file.as_str(), place.line)), Some(("sum.sim", 2)));
/// ```
pub fn compile_text(name: &str, text: &str, options: &Options) -> Result<Program> {
    compile(|sources| sources.add_limited(name, text), options)
}

/// On a thread of its own, since the host's stack may be small.
fn compile(
    add: impl FnOnce(&mut Sources) -> std::result::Result<u32, Diagnostic>,
    options: &Options,
) -> Result<Program> {
    let (mut sources, cache, options) = (Sources::new(), options.cache, options.for_pipeline()?);
    let file = add(&mut sources).map_err(|error| compile_error(vec![error], &sources))?;
    let work = move || translate(&mut sources, file, &options, cache).map_err(|errors| compile_error(errors, &sources));
    match thread::Builder::new().stack_size(COMPILER_STACK_BYTES).spawn(work) {
        Ok(worker) => worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)),
        Err(cause) => ErrorKind::System.fail(format!("cannot start a thread for the compiler: {cause}")),
    }
}

fn translate(
    sources: &mut Sources,
    file: u32,
    options: &pipeline::Options,
    cache: bool,
) -> std::result::Result<Program, Vec<Diagnostic>> {
    let file = match &simc_syntax::cases(sources, file)[..] {
        [only] => only.file,
        cases => {
            let message = format!("`{}` starts with `%%%`, so it holds {} programs", sources.name(file), cases.len());
            return Err(vec![Diagnostic::error(message)]);
        }
    };
    let typed = simc_types::check(sources, file)?;
    let entries = package::entries(&typed).map_err(|error| vec![error])?;
    let compiled = if cache {
        pipeline::compile_cached(&typed, &entries, options, (sources, file))
    } else {
        pipeline::compile(&typed, &entries, options)
    };
    let compiled = compiled.map_err(|fault| vec![Diagnostic::from_fault(&fault, &typed.schema)])?;
    let executable = compiled.executable();
    let mut legend = package::legend(&typed, sources, executable.manifest());
    legend.variant = compiled.checksum().map(|checksum| checksum.to_string()).unwrap_or_default();
    Ok(Program::new(Arc::clone(executable), legend))
}

fn compile_error(diagnostics: Vec<Diagnostic>, sources: &Sources) -> Error {
    let text: String = diagnostics.iter().map(|diagnostic| diagnostic.render(sources, false)).collect();
    diagnostics.into_iter().fold(Error::new(ErrorKind::Compile, text.trim_end()), |error, diagnostic| {
        let place = diagnostic.span().map(|span| package::place(sources, span));
        error.with_diagnostic(diagnostic.message, place)
    })
}
