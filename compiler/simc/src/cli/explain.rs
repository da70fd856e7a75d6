//! `--explain`.

use std::collections::{BTreeMap, BTreeSet};
use std::fmt::Write;

use indexmap::IndexSet;
use simc::pipeline::{self, Options};
use simc_ir::Remark;
use simc_syntax::Sources;
use simc_types::typed::{FunctionId, Program};

use super::session::{Failure, Outcome};
use super::{console, origins};

pub fn explain(program: &Program, entries: &[FunctionId], options: &Options, sources: &Sources) -> Outcome {
    let remarks = pipeline::explain(program, entries, options).map_err(|fault| Failure::of_fault(&fault, program))?;
    // A function that is called twice gives its remarks twice.
    let lines: IndexSet<String> = remarks.iter().map(|remark| line(remark, sources)).collect();
    lines.iter().for_each(console::note);
    if !remarks.iter().any(|remark| remark.is_host_work) {
        let place = if options.gpu.is_some() { "on the GPU" } else { "in parallel" };
        console::note(format_args!("all work on whole sets runs {place}"));
    }
    Ok(())
}

/// Such as `fem.sim:12, 14: ...`. A line of a built-in module is followed by the user's call.
fn line(remark: &Remark, sources: &Sources) -> String {
    let (mut files, mut callers) = (BTreeMap::new(), IndexSet::new());
    for span in remark.statements.iter().map(|origin| origin.statement) {
        let lines = files.entry(span.file).or_insert_with(BTreeSet::new);
        lines.insert(sources.locate(span.file, span.start).line);
    }
    let list = |(file, lines): (u32, BTreeSet<usize>)| {
        format!("{}:{}", origins::file(sources, file), Vec::from_iter(lines.iter().map(usize::to_string)).join(", "))
    };
    let mut line = Vec::from_iter(files.into_iter().map(list)).join(", ");
    for origin in remark.statements.iter().filter(|origin| sources.path(origin.statement.file).is_none()) {
        callers.extend(origin.caller.map(|caller| origins::place(sources, caller)));
    }
    if !callers.is_empty() {
        _ = write!(line, " (from {})", Vec::from_iter(callers).join(", "));
    }
    let cause = remark.cause.map(|cause| format!(" {}", origins::place(sources, cause))).unwrap_or_default();
    format!("{line}: {}{cause}", remark.text)
}
