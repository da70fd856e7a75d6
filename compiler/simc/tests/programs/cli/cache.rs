//! The cache of compiled programs.

use std::fs;
use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::path::PathBuf;
use std::process::Command;

use cuda_stand_in::{Event, Gpu, Settings};

use crate::support::{Finished, Folder, SIMC};

const PROGRAM: &str = "import part;  const table = [1.0, 0.0] / 0.0;  extern n : int;
    export func main() print answer() * 0.1 - 0.1, \" \", isFinite(table(n)); end
    export func other() print \"other\"; end
    export func fault() print 1 / n; end";

fn folder() -> Folder {
    Folder::with(&[("p.sim", PROGRAM), ("part.sim", "func answer() -> x : float x = 1.00000001; end")])
}

fn run_with(folder: &Folder, cache: &str, options: &str) -> Finished {
    folder.execute(Command::new(SIMC).env("SIMC_CACHE", cache).args(["run", "p.sim"]).args(options.split_whitespace()))
}

fn printed(folder: &Folder, options: &str) -> String {
    run_with(folder, "cache", options).succeeds().stdout
}

fn entries(folder: &Folder) -> Vec<PathBuf> {
    fs::read_dir(folder.path("cache")).into_iter().flatten().map(|entry| entry.unwrap().path()).collect()
}

#[test]
fn a_second_run_reads_the_entry_of_the_first() {
    let folder = folder();
    assert_eq!(printed(&folder, ""), "1e-09 0");
    // Compiling again would replace the file.
    let identities = || entries(&folder).iter().map(|path| fs::metadata(path).unwrap().ino()).collect::<Vec<_>>();
    let first = identities();
    assert_eq!(printed(&folder, "--threads 3 --set n=1"), "1e-09 0");
    assert_eq!((first.len(), first), (1, identities()));
    let [cold, cached] = [(); 2].map(|()| run_with(&folder, "cache", "--call fault").fails_with("p.sim:4:").stderr);
    assert_eq!(cold, cached);
}

#[test]
fn whatever_changes_the_code_changes_the_key() {
    let folder = folder();
    assert_eq!(printed(&folder, ""), "1e-09 0");
    assert_eq!(printed(&folder, "--precision f32"), "0 0");
    assert_eq!(printed(&folder, "--call other"), "other");
    printed(&folder, "--call other --check-finite");
    printed(&folder, if cfg!(target_arch = "x86_64") { "--cpu x86-64" } else { "--cpu armv8-a" });
    folder.write("part.sim", "func answer() -> x : float x = 21.0; end");
    assert_eq!(printed(&folder, ""), "2 0");
    folder.write("p.sim", PROGRAM.replace("- 0.1", "- 1.1"));
    assert_eq!(printed(&folder, ""), "1 0");
    assert_eq!(entries(&folder).len(), 7);
}

#[test]
fn code_for_a_gpu_is_kept_for_each_architecture() {
    let folder = Folder::with(&[(
        "p.sim",
        "element P end  extern points : set{P};
         func one(p : P) -> n : int n = 1; end
         export func main() n = map one to points reduce +; print n; end",
    )]);
    for (options, kept) in [("", 1), ("--target cuda", 2), ("--target cuda --gpu-arch sm_75", 3), ("--target cuda", 3)]
    {
        let (gpu, mut command) = (Gpu::stand_in(Settings::default()), Command::new(SIMC));
        command.env("SIMC_CACHE", "cache").args(["run", "p.sim"]).args(options.split_whitespace());
        assert_eq!(folder.execute(gpu.attach(&mut command)).succeeds().stdout, "0");
        let has_launched = gpu.events().iter().any(|event| matches!(event, Event::Launch { .. }));
        assert_eq!((entries(&folder).len(), has_launched), (kept, !options.is_empty()), "{options}");
    }
}

#[test]
fn a_damaged_entry_is_made_again() {
    let folder = folder();
    printed(&folder, "--call other");
    let foreign = fs::read(&entries(&folder)[0]).unwrap();
    fs::remove_dir_all(folder.path("cache")).unwrap();
    printed(&folder, "");
    let entry = entries(&folder).remove(0);
    let whole = fs::read(&entry).unwrap();
    let mut flipped = whole.clone();
    flipped[whole.len() / 2] ^= 1;
    for damaged in [Vec::new(), whole[..whole.len() - 1].to_vec(), flipped, foreign] {
        fs::write(&entry, &damaged).unwrap();
        assert_eq!(printed(&folder, ""), "1e-09 0");
        assert_ne!(fs::read(&entry).unwrap(), damaged);
    }
}

#[test]
fn runs_at_the_same_time_leave_one_entry() {
    let folder = folder();
    std::thread::scope(|scope| (0..8).for_each(|_| _ = scope.spawn(|| assert_eq!(printed(&folder, ""), "1e-09 0"))));
    assert_eq!(entries(&folder).len(), 1);
}

#[test]
fn a_cache_that_is_off_unusable_or_open_to_others_is_left_alone() {
    let folder = folder();
    fs::create_dir(folder.path("cache")).unwrap();
    fs::set_permissions(folder.path("cache"), fs::Permissions::from_mode(0o777)).unwrap();
    for cache in ["off", "p.sim", "p.sim/below", "cache"] {
        assert_eq!(run_with(&folder, cache, "").succeeds().stdout, "1e-09 0");
    }
    assert!(entries(&folder).is_empty() && !folder.path("off").exists());
}
