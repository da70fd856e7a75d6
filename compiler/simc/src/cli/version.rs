//! `simc --version`. It opens LLVM, so clap cannot be given the text beforehand.

use std::process::ExitCode;

use super::console;
use super::session::Session;

pub fn print_version() -> ExitCode {
    let llvm = simc_llvm::version().inspect_err(|cause| console::note(cause));
    let llvm = llvm.map_or_else(|_| "no LLVM".to_owned(), |version| format!("LLVM {version}"));
    let mut session = Session::default();
    session.report(console::print(&format!("simc {} ({llvm})\n", env!("CARGO_PKG_VERSION"))).map_err(Into::into));
    session.exit_code()
}
