//! `simc build`.

mod library;

use std::path::PathBuf;

use simc::pipeline::{self, Emit};
use simc_library::Kind;

use super::backend::Code;
use super::session::{Failure, Outcome, Session};
use super::{console, entries};

#[derive(clap::Args)]
#[command(
    after_help = "Without --cpu, a library runs on any processor of this architecture, with the best code for it."
)]
pub struct Build {
    /// The Simit source file
    #[arg(value_name = "PROGRAM.sim")]
    program: PathBuf,
    /// Print this stage on standard output, and make no library
    #[arg(long, value_enum, value_name = "STAGE")]
    emit: Option<Stage>,
    /// The folder for the library, its header, and its pkg-config and CMake files
    #[arg(short, value_name = "DIR", default_value = ".", conflicts_with = "emit")]
    output: PathBuf,
    /// Make libNAME.a in place of libNAME.so
    #[arg(long = "static", conflicts_with = "emit")]
    is_static: bool,
    /// Compile for several MPI ranks, whose communicator the host gives
    #[arg(long)]
    mpi: bool,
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
        self.code.distributed = self.mpi;
        let text = match self.emit {
            None => return self.library(session),
            Some(Stage::Ptx) => self.lowered(session, Emit::Ptx),
            Some(Stage::Ast) => self.syntax_tree(session),
            Some(Stage::Ir) => self.lowered(session, Emit::Ir),
            Some(Stage::Loops) => self.lowered(session, Emit::Loops),
            Some(Stage::Llvm) => self.lowered(session, Emit::Llvm),
            Some(Stage::Asm) => self.lowered(session, Emit::Asm),
        }?;
        Ok(console::print(&format!("{}\n", text.trim_end()))?)
    }

    fn library(&self, session: &mut Session) -> Outcome {
        let kind = if self.is_static { Kind::Static } else { Kind::Shared };
        library::build(&self.program, &self.output, kind, &self.code, session)
    }

    fn syntax_tree(&self, session: &mut Session) -> Outcome<String> {
        let file = session.load_single(&self.program)?;
        simc_syntax::print_ast(&session.sources, file).map_err(Failure)
    }

    fn lowered(&self, session: &mut Session, stage: Emit) -> Outcome<String> {
        let options = self.code.options();
        let file = session.load_single(&self.program)?;
        let program = session.check(file)?;
        let entries = entries::exported_or_tested(&program);
        if entries.is_empty() {
            return Err(entries::nothing_exported());
        }
        self.code.explain(&program, &entries, &session.sources)?;
        pipeline::emit(&program, &entries, &options, stage).map_err(|fault| Failure::of_fault(&fault, &program))
    }
}
