//! Files are replaced only by complete ones, whoever else is writing them or has died doing so.

use std::fs;
use std::io::Write;
use std::path::Path;

use simc_files::{Destination, Growing};

fn count_in(folder: &Path) -> usize {
    fs::read_dir(folder).unwrap().count()
}

fn append(file: &mut Growing, text: &str) {
    file.append(|out| out.write_all(text.as_bytes()).and_then(|()| out.flush())).unwrap();
}

#[test]
fn only_what_is_committed_stays() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("a");
    fs::write(&path, "old").unwrap();
    let destination = Destination::check(&path).unwrap();
    append(&mut destination.begin().unwrap(), "lost");
    assert_eq!(fs::read(&path).unwrap(), b"old");

    let mut file = destination.begin().unwrap();
    for (text, length) in [("one", 3), ("two", 6)] {
        append(&mut file, text);
        assert_eq!(file.commit(), Ok(length));
    }
    append(&mut file, "lost");
    drop(file);
    assert_eq!((&*fs::read_to_string(&path).unwrap(), count_in(folder.path())), ("onetwo", 1));
}

#[test]
fn two_writers_of_one_file_do_not_mix() {
    let folder = tempfile::tempdir().unwrap();
    let path = folder.path().join("é".repeat(127));
    let mut files = ["first", "second"].map(|text| (Destination::check(&path).unwrap().begin().unwrap(), text));
    files.iter_mut().for_each(|(file, text)| append(file, text));
    for (mut file, text) in files {
        file.commit().unwrap();
        assert_eq!(fs::read_to_string(&path).unwrap(), text);
    }
    assert_eq!(count_in(folder.path()), 1);
}

#[test]
fn what_a_killed_run_left_is_removed() {
    let folder = tempfile::tempdir().unwrap();
    fs::write(folder.path().join(".a.csv.0.partial"), "left").unwrap();
    Destination::check(&folder.path().join("a.csv")).unwrap();
    assert_eq!(count_in(folder.path()), 0);
}
