//! Finds libLLVM and opens it.
//!
//! Invariant: a process opens one library and never closes it. After a failure it may try again.
#![allow(unsafe_code)]

use std::error::Error;
use std::ffi::{CStr, OsStr, c_uint};
use std::os::unix::ffi::OsStrExt;
use std::os::unix::fs::MetadataExt;
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use std::{env, fs};

use libloading::os::unix::Library;

use super::stubs;

const MAJOR: c_uint = 19;
const SETTING: &str = "SIMC_LLVM";
const FILE_NAME: &str = "libLLVM.so.19.1";
/// Where distributions put it.
const FOLDERS: [&str; 9] = [
    "/usr/lib/x86_64-linux-gnu",
    "/usr/lib64",
    "/usr/lib",
    "/usr/local/lib",
    "/usr/lib/llvm-19/lib",
    "/usr/lib64/llvm19/lib64",
    "/usr/lib64/llvm19/lib",
    "/usr/lib/llvm19/lib",
    "/usr/lib/llvm/19/lib64",
];

/// The identity of the library that is open.
static OPENED: Mutex<Option<String>> = Mutex::new(None);

pub fn open() -> Result<(), String> {
    let mut opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner);
    if opened.is_none() {
        let (path, identity) = find()?;
        bind(&path).map_err(|cause| refusal(format!("`{}` {cause}", path.display())))?;
        *opened = Some(identity);
    }
    Ok(())
}

/// That of the library that is open, or else of the one that would be opened.
pub fn identity() -> Result<String, String> {
    let opened = OPENED.lock().unwrap_or_else(PoisonError::into_inner).clone();
    opened.map_or_else(|| Ok(find()?.1), Ok)
}

/// A file and its identity, which an upgrade changes.
fn find() -> Result<(PathBuf, String), String> {
    let describe = |path: &Path| {
        let path = fs::canonicalize(path).ok()?;
        let found = fs::metadata(&path).ok().filter(fs::Metadata::is_file)?;
        let identity = format!("{:?}", (&path, found.len(), found.mtime(), found.mtime_nsec()));
        Some((path, identity))
    };
    if let Some(path) = env::var_os(SETTING).filter(|path| !path.is_empty()) {
        return describe(path.as_ref())
            .ok_or_else(|| refusal(format!("{SETTING} names `{}`, which is not a file", path.display())));
    }
    let listed = env::var_os("LD_LIBRARY_PATH").unwrap_or_default();
    let listed = env::split_paths(&listed).filter(|folder| !folder.as_os_str().is_empty());
    let in_folders = listed.chain(FOLDERS.map(PathBuf::from)).find_map(|folder| describe(&folder.join(FILE_NAME)));
    in_folders.or_else(|| describe(&ask_dynamic_linker()?)).ok_or_else(|| refusal(format!("{FILE_NAME} was not found")))
}

/// It knows more places, but tells only by opening the library.
fn ask_dynamic_linker() -> Option<PathBuf> {
    // SAFETY: the library's initialisers set up only its own state. The path is copied while it is open.
    unsafe {
        let library = Library::new(FILE_NAME).ok()?;
        let mut found: libc::Dl_info = std::mem::zeroed();
        let is_known = libc::dladdr(library.get::<*mut ()>(c"LLVMGetVersion").ok()?.into_raw(), &mut found) != 0;
        is_known.then(|| OsStr::from_bytes(CStr::from_ptr(found.dli_fname).to_bytes()).into())
    }
}

fn bind(path: &Path) -> Result<(), String> {
    // SAFETY: as above; a library that the user names is trusted as a linked one would be.
    let library = unsafe { Library::new(path.as_os_str()) }
        .map_err(|error| format!("cannot be opened ({})", error.source().unwrap_or(&error)))?;
    let [mut major, mut minor, mut patch] = [0; 3];
    // SAFETY: the function has had this signature since it came with LLVM 16.
    unsafe {
        let version = library.get::<unsafe extern "C" fn(*mut c_uint, *mut c_uint, *mut c_uint)>(c"LLVMGetVersion");
        version.map_err(|_| "is an older LLVM or another library")?(&mut major, &mut minor, &mut patch);
    }
    if major != MAJOR {
        return Err(format!("is LLVM {major}.{minor}.{patch}"));
    }
    // SAFETY: it is the version that the bindings declare.
    unsafe { stubs::point_at(library) }.map_err(|function| format!("lacks the function `{function}`"))
}

fn refusal(cause: String) -> String {
    format!(
        "compiling needs LLVM {MAJOR}, but {cause}. Install it (on Debian and Ubuntu: `apt-get install libllvm{MAJOR}`), \
         or set {SETTING} to the path of its {FILE_NAME}"
    )
}
