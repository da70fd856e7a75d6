//! What a host needs to know of a typed program, once that and its sources are gone.

use std::collections::BTreeSet;

use simc_embed::{Excerpt, Legend, Package, Place, Signature};
use simc_engine::manifest::{BufferId, Manifest, block_components};
use simc_model::{Span, TensorType};
use simc_syntax::{Diagnostic, Sources};
use simc_types::typed::{Function, FunctionId, LocalId, Program, Type};

const MOST_EXCERPT_CHARACTERS: usize = 120;
/// Products of tensors up to this size are still small beside a thread's stack.
const MOST_SMALL_COMPONENTS: usize = 64;

/// The exports that a host can call: those that take and give only tensors.
pub fn entries(program: &Program) -> Result<Vec<FunctionId>, Diagnostic> {
    let is_callable = |id: &FunctionId| signature(program.function(*id)).is_some();
    let entries: Vec<FunctionId> = program.exports.iter().copied().filter(is_callable).collect();
    if entries.is_empty() {
        let message = "the program exports no function that a host can call";
        return Err(Diagnostic::error(message).hint("write `export func main()`; any parameters must be tensors"));
    }
    Ok(entries)
}

/// `manifest` was compiled for the program's `entries`.
pub fn package(program: &Program, sources: &Sources, manifest: Manifest) -> Package {
    Package { legend: legend(program, sources, &manifest), manifest }
}

pub(crate) fn legend(program: &Program, sources: &Sources, manifest: &Manifest) -> Legend {
    let spans = manifest.checks.iter().map(|check| check.span).chain(manifest.requests.iter().map(|each| each.span));
    let spans: BTreeSet<_> = spans.map(|Span { file, start, end, .. }| (file, start, end)).collect();
    let locals = program.functions.iter().flat_map(|function| &function.locals).filter_map(|local| tensor(&local.ty));
    let buffers = (0..manifest.buffers.len()).filter_map(|buffer| manifest.tensor_type(BufferId::new(buffer)));
    Legend {
        signatures: program.exports.iter().filter_map(|&id| signature(program.function(id))).collect(),
        excerpts: spans.into_iter().map(|(file, start, end)| excerpt(sources, Span::new(file, start, end))).collect(),
        has_large_locals: locals.chain(buffers).any(|ty| block_components(ty) > MOST_SMALL_COMPONENTS),
        device: 0,
        variant: String::new(),
    }
}

pub(crate) fn place(sources: &Sources, span: Span) -> Place {
    let start = sources.locate(span.file, span.start);
    Place { file: sources.name(span.file).to_owned(), line: start.line, column: start.column }
}

fn signature(function: &Function) -> Option<Signature> {
    let variable = |id: LocalId| {
        let local = &function.locals[id.index()];
        Some((local.name.clone(), tensor(&local.ty)?.clone()))
    };
    Some(Signature {
        name: function.name.clone(),
        parameters: function.parameters.iter().map(|parameter| variable(parameter.local)).collect::<Option<_>>()?,
        inout: function.parameters.iter().map(|parameter| parameter.inout).collect(),
        results: function.results.iter().copied().map(variable).collect::<Option<_>>()?,
    })
}

fn tensor(ty: &Type) -> Option<&TensorType> {
    if let Type::Tensor(ty) = ty { Some(ty) } else { None }
}

fn excerpt(sources: &Sources, span: Span) -> Excerpt {
    let line = sources.excerpt(span).chars().take_while(|&character| character != '\n').take(MOST_EXCERPT_CHARACTERS);
    let text = line.map(|character| if character.is_control() { ' ' } else { character }).collect();
    Excerpt { span, place: place(sources, span), text }
}
