//! Compiles a program for each processor, and writes the files of its library.
//!
//! Invariant: no file is replaced until all the new ones have been written in full.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::PermissionsExt;
use std::path::Path;
use std::thread;

use simc::{package, pipeline};
use simc_files::Destination;
use simc_ir::loops::Module;
use simc_library::{Cpu, Kind, Library, Name, Runtime};
use simc_llvm::Target;
use simc_syntax::Diagnostic;

use crate::cli::backend::Code;
use crate::cli::console;
use crate::cli::session::{Failure, Outcome, Session};

static RUNTIME: Runtime = Runtime { deflated_object: simc_bundle::runtime!(), header: simc_capi::HEADER };

pub fn build(path: &Path, folder: &Path, kind: Kind, code: &Code, session: &mut Session) -> Outcome {
    let options = &code.options();
    let runs_here = |cpu: &str| Target::named(cpu).and_then(|target| target.check_runs_here()).is_ok();
    let cpus = Cpu::chosen(options.cpu.as_deref(), runs_here)?;
    let file = session.load_single(path)?;
    let program = session.check(file)?;
    let name = Name::of(path)?;
    spare_a_users_header(&folder.join(name.header()))?;

    let entries = package::entries(&program)?;
    code.explain(&program, &entries, &session.sources)?;
    let module = pipeline::lower(&program, &entries, options);
    let module = module.map_err(|fault| Failure::of_fault(&fault, &program))?;
    let code = machine_code(&module, &cpus, options.verify)?;
    let mut package = package::package(&program, &session.sources, module.manifest);
    package.legend.device = options.gpu.unwrap_or_default().device;
    publish(folder, &Library { name: &name, kind, runtime: RUNTIME, package: &package, code: &code }.files()?, kind)?;

    if !name.is_that_of(path) {
        console::note(format_args!("the header is `{}`, and its names start with `{}_`", name.header(), name.prefix()));
    }
    if cfg!(target_feature = "sse3") {
        console::note("this simc was compiled with a `target-cpu` or `target-feature`, which its libraries need too");
    }
    Ok(())
}

/// Someone's own `cloth.h` may well lie beside their `cloth.sim`.
fn spare_a_users_header(path: &Path) -> Outcome {
    if path.is_file() && fs::read(path).is_ok_and(|text| !text.is_empty() && !simc_library::is_generated(&text)) {
        let message = format!("`{}` exists, and simc did not write it", path.display());
        return Err(Diagnostic::error(message).hint("remove it, or choose another folder with -o").into());
    }
    Ok(())
}

/// LLVM takes most of a build's time, so each processor has a thread.
fn machine_code(module: &Module, cpus: &[Cpu], verify: bool) -> Result<Vec<(Cpu, Vec<u8>)>, String> {
    thread::scope(|scope| {
        let start = |&cpu: &Cpu| {
            let target = Target::named(cpu.name())?;
            let work = move || Ok((cpu, simc_llvm::machine_code(module, &target, verify)?));
            let worker = thread::Builder::new().stack_size(crate::STACK_BYTES).spawn_scoped(scope, work);
            worker.map_err(|cause| format!("cannot start a thread: {cause}"))
        };
        let workers = cpus.iter().map(start).collect::<Result<Vec<_>, _>>()?;
        workers.into_iter().map(|it| it.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic))).collect()
    })
}

fn publish(folder: &Path, files: &[(String, Vec<u8>)], kind: Kind) -> Outcome {
    fs::create_dir_all(folder).map_err(|cause| format!("cannot make the folder `{}`: {cause}", folder.display()))?;
    let mut written = Vec::new();
    for (name, contents) in files {
        let mut file = Destination::check(&folder.join(name))?.begin()?;
        file.append(|out| {
            out.write_all(contents)?;
            if kind == Kind::Shared && written.is_empty() {
                allow_execution(out.get_ref());
            }
            out.flush()
        })?;
        written.push(file);
    }
    written.iter_mut().try_for_each(|file| Ok(file.commit().map(drop)?))
}

/// As a linker does, for whoever may read it. Some file systems have no modes, and loading needs none.
fn allow_execution(file: &fs::File) {
    if let Some(found) = file.metadata().ok().filter(fs::Metadata::is_file) {
        let mode = found.permissions().mode();
        let _ = file.set_permissions(Permissions::from_mode(mode | (mode & 0o444) >> 2));
    }
}
