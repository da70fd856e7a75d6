//! `simc build`.

use std::path::PathBuf;

use simc::pipeline::{self, Emit};
use simc_syntax::Diagnostic;

use super::backend::Code;
use super::session::{Failure, Outcome, Session};
use super::{console, entries};

#[derive(clap::Args)]
pub struct Build {
    /// The Simit source file
    #[arg(value_name = "PROGRAM.sim")]
    program: PathBuf,
    /// The stage to print on standard output
    #[arg(long, value_enum, value_name = "STAGE")]
    emit: Option<Stage>,
    /// The folder for a library (not available)
    #[arg(short, value_name = "DIR", conflicts_with = "emit")]
    output: Option<PathBuf>,
    #[command(flatten)]
    code: Code,
}

#[derive(Clone, Copy, clap::ValueEnum)]
enum Stage {
    /// The syntax tree
    Ast,
    /// The tensor IR
    Ir,
    /// Kernels and the code that launches them
    Loops,
    /// LLVM's IR
    Llvm,
    /// The processor's assembly
    Asm,
    /// The kernels for CUDA; it implies `--target cuda`
    Ptx,
}

impl Build {
    pub fn execute(mut self, session: &mut Session) -> Outcome {
        self.code.settle_target(matches!(self.emit, Some(Stage::Ptx)));
        let unavailable = |what: &str| {
            let hint = "`simc run` runs a program, and `--emit ast|ir|loops|llvm|asm|ptx` prints it";
            Err(Diagnostic::error(format!("{what} is not available")).hint(hint).into())
        };
        let text = match self.emit {
            None => unavailable("building a library"),
            Some(Stage::Ptx) => self.lowered(session, Emit::Ptx),
            Some(Stage::Ast) => self.syntax_tree(session),
            Some(Stage::Ir) => self.lowered(session, Emit::Ir),
            Some(Stage::Loops) => self.lowered(session, Emit::Loops),
            Some(Stage::Llvm) => self.lowered(session, Emit::Llvm),
            Some(Stage::Asm) => self.lowered(session, Emit::Asm),
        }?;
        Ok(console::print(&format!("{}\n", text.trim_end()))?)
    }

    fn syntax_tree(&self, session: &mut Session) -> Outcome<String> {
        let file = session.load_single(&self.program)?;
        simc_syntax::print_ast(&session.sources, file).map_err(Failure)
    }

    fn lowered(&self, session: &mut Session, stage: Emit) -> Outcome<String> {
        let options = self.code.options();
        let file = session.load_single(&self.program)?;
        let program = session.check(file)?;
        let entries = if program.exports.is_empty() { entries::tested(&program) } else { program.exports.clone() };
        if entries.is_empty() {
            return Err(entries::nothing_exported());
        }
        self.code.explain(&program, &entries, &session.sources)?;
        pipeline::emit(&program, &entries, &options, stage).map_err(|fault| Failure::of_fault(&fault, &program))
    }
}
