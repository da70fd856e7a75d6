//! Which of a program's functions a command calls.

use simc_files::unknown_name;
use simc_syntax::Diagnostic;
use simc_types::typed::{FunctionId, Program};

use super::inputs::Source;
use super::session::{Failure, Outcome};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Functions")]
pub struct Calls {
    /// A function to call once, first; repeatable [default: the scene's, else `init`, if it is exported]
    #[arg(long, value_name = "FUNC")]
    init: Vec<String>,
    /// Call nothing first, as when going on from a saved state
    #[arg(long, conflicts_with = "init")]
    no_init: bool,
    /// A function that each step calls; repeatable [default: the scene's, else `step`, else `main`, else the only
    /// export]
    #[arg(long, value_name = "FUNC")]
    call: Vec<String>,
    /// How many steps to take [default: the scene's, else 1]
    #[arg(long, value_name = "N")]
    pub steps: Option<usize>,
}

pub struct Schedule {
    pub first: Vec<FunctionId>,
    pub each_step: Vec<FunctionId>,
    pub steps: usize,
}

impl Calls {
    pub fn schedule(&self, source: &Source, program: &Program) -> Outcome<Schedule> {
        let find = |names: &[String]| names.iter().map(|name| find_export(program, name)).collect::<Outcome<Vec<_>>>();
        let in_scene =
            |names, key| find(names).map_err(|failure| failure.hint(&format!("see {}", source.place_of(key))));
        let first = match &source.init {
            _ if self.no_init || !self.init.is_empty() => find(&self.init)?,
            Some(names) => in_scene(names, "init")?,
            None => export_named(program, "init").into_iter().collect(),
        };
        let steps = self.steps.or(source.steps).unwrap_or(1);
        let each_step = match &source.call {
            Some(names) if self.call.is_empty() && !names.is_empty() => in_scene(names, "call")?,
            _ if self.call.is_empty() && steps > 0 => vec![default_step(program, &first)?],
            _ => find(&self.call)?,
        };
        first.iter().chain(&each_step).try_for_each(|&function| refuse_parameters(program, function))?;
        Ok(Schedule { first, each_step, steps })
    }
}

impl Schedule {
    pub fn entries(&self) -> Vec<FunctionId> {
        distinct(self.first.iter().chain(&self.each_step).copied())
    }

    /// The other exports that take and give nothing, which someone who watches may call between steps.
    pub fn actions(&self, program: &Program) -> Vec<FunctionId> {
        let scheduled = self.entries();
        let is_action = |id: &FunctionId| {
            let function = program.function(*id);
            function.parameters.is_empty() && function.results.is_empty() && !scheduled.contains(id)
        };
        program.exports.iter().copied().filter(is_action).collect()
    }
}

/// The functions that `%!` lines call.
pub fn tested(program: &Program) -> Vec<FunctionId> {
    distinct(program.tests.iter().flat_map(|test| &test.call).map(|call| call.function))
}

pub fn exported_or_tested(program: &Program) -> Vec<FunctionId> {
    if program.exports.is_empty() { tested(program) } else { program.exports.clone() }
}

pub fn nothing_exported() -> Failure {
    Diagnostic::error("the program exports no function").hint("write `export func main()`").into()
}

fn default_step(program: &Program, first: &[FunctionId]) -> Outcome<FunctionId> {
    if let Some(function) = export_named(program, "step").or_else(|| export_named(program, "main")) {
        return Ok(function);
    }
    let is_candidate = |function: &FunctionId| !first.contains(function) && program.function(*function).name != "init";
    match program.exports.iter().copied().filter(is_candidate).collect::<Vec<_>>()[..] {
        [only] => Ok(only),
        _ if program.exports.is_empty() => Err(nothing_exported()),
        _ => {
            let hint = format!("choose from `{}` with --call, or give --steps 0", export_names(program).join("`, `"));
            Err(Diagnostic::error("the program exports no `step` or `main`").hint(hint).into())
        }
    }
}

fn find_export(program: &Program, name: &str) -> Outcome<FunctionId> {
    export_named(program, name).ok_or_else(|| {
        match program.functions.iter().find(|function| function.name == name && !function.in_library) {
            Some(function) => {
                Diagnostic::at(function.span, format!("`{name}` is not exported")).hint("write `export func`").into()
            }
            None => unknown_name("exported function", name, &export_names(program)).into(),
        }
    })
}

fn refuse_parameters(program: &Program, function: FunctionId) -> Outcome {
    let function = program.function(function);
    if function.parameters.is_empty() {
        return Ok(());
    }
    let message = format!("`{}` has parameters, which `simc run` cannot supply", function.name);
    Err(Diagnostic::at(function.span, message).hint("declare them `extern`, and give them with --set").into())
}

fn export_named(program: &Program, name: &str) -> Option<FunctionId> {
    program.exports.iter().copied().find(|&function| program.function(function).name == name)
}

fn export_names(program: &Program) -> Vec<&str> {
    program.exports.iter().map(|&function| &*program.function(function).name).collect()
}

fn distinct(functions: impl Iterator<Item = FunctionId>) -> Vec<FunctionId> {
    functions.collect::<std::collections::BTreeSet<_>>().into_iter().collect()
}
