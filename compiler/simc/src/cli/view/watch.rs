//! Notices when a program, a module or a scene is saved.
//!
//! It looks at names and not at open files, so an editor may save by renaming, and the folder may be on a network.

use std::fs;
use std::path::PathBuf;
use std::time::{Duration, Instant, SystemTime};

use crate::cli::inputs::Source;

const INTERVAL: Duration = Duration::from_millis(150);

/// The path, time of change and length of each file that exists.
type Stamps = Vec<(PathBuf, Option<SystemTime>, u64)>;

pub struct Watch {
    files: [PathBuf; 2],
    loaded: Stamps,
    last_seen: Stamps,
    last_look: Instant,
}

impl Watch {
    /// Start it before reading the program, so that no save is missed.
    pub fn new(source: &Source) -> Self {
        let files = [source.path.clone(), source.program.clone()];
        let loaded = stamps(&files);
        Self { files, last_seen: loaded.clone(), loaded, last_look: Instant::now() }
    }

    /// True once for each save, when two looks in a row find that it has finished.
    pub fn has_changed(&mut self) -> bool {
        if self.last_look.elapsed() < INTERVAL {
            return false;
        }
        let seen = stamps(&self.files);
        let has_changed = seen == self.last_seen && seen != self.loaded;
        if has_changed {
            self.loaded.clone_from(&seen);
        }
        (self.last_seen, self.last_look) = (seen, Instant::now());
        has_changed
    }
}

/// Any `.sim` file beside the program may be a module of it, even one that does not exist yet.
fn stamps(files @ [_, program]: &[PathBuf; 2]) -> Stamps {
    let beside = fs::read_dir(program.with_file_name(".")).into_iter().flatten().flatten();
    let is_module = |name: &str| name.ends_with(".sim") && !name.starts_with('.');
    let modules = beside.filter(|entry| entry.file_name().to_str().is_some_and(is_module)).map(|entry| entry.path());
    let stamp = |path: PathBuf| fs::metadata(&path).ok().map(|file| (path, file.modified().ok(), file.len()));
    let mut stamps: Stamps = modules.chain(files.iter().cloned()).filter_map(stamp).collect();
    stamps.sort();
    stamps
}
