//! Mutates the files in `samples/`, and requires of every reader a sound mesh or an error, in bounded memory.
//! `SIMC_FUZZ_SECONDS` makes the run longer, and `SIMC_FUZZ_FORMAT` keeps it to the samples with one extension.
//! This test has a process to itself, as it counts allocations in all threads.

use std::alloc::System;
use std::panic::catch_unwind;
use std::path::{Path, PathBuf};
use std::time::{Duration, Instant};
use std::{env, fs};

use fastrand::Rng;
use simc_meshes::{DataArray, Mesh};
use stats_alloc::{INSTRUMENTED_SYSTEM, Region, StatsAlloc};

#[global_allocator]
static ALLOCATOR: &StatsAlloc<System> = &INSTRUMENTED_SYSTEM;

const QUICK_ROUNDS_PER_SAMPLE: usize = 600;
const ALLOWED_BYTES_PER_BYTE: usize = 256;
const ALLOWED_BYTES: usize = 16 << 20;
const HOSTILE_WORDS: &str = "0 1 -1 2 3 4 255 65536 100000000 2147483647 2147483648 4294967295 4294967296 \
    9223372036854775807 -9223372036854775808 18446744073709551615 1e308 -1e308 1e-320 0.5 nan inf # \\ \" /";
const HOSTILE_NUMBERS: [u64; 9] = [0, 1, 255, 100_000_000, (1 << 31) - 1, 1 << 31, u32::MAX as u64, 1 << 62, u64::MAX];

struct Sample {
    name: PathBuf,
    bytes: Vec<u8>,
}

#[test]
fn no_mutant_causes_a_panic_or_a_runaway_allocation() {
    let seconds = env::var("SIMC_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let samples = samples();
    // TetGen's files need each other, so a mutant stands among whole samples. It stays there if it fails.
    let folder = tempfile::tempdir().unwrap().keep();
    samples.iter().for_each(|sample| fs::write(folder.join(&sample.name), &sample.bytes).unwrap());
    let chosen = chosen(&samples);
    println!("mutants are written to {}", folder.display());

    let (mut rounds, mut accepted) = (0, 0);
    while rounds < QUICK_ROUNDS_PER_SAMPLE * chosen.len() || Instant::now() < deadline {
        let sample = chosen[rounds % chosen.len()];
        let (path, mutant) = (folder.join(&sample.name), mutant(sample, &chosen, &mut Rng::with_seed(rounds as u64)));
        overwrite(&path, &mutant);
        let outcome = catch_unwind(|| exercise(&path, mutant.len()));
        accepted += usize::from(outcome.unwrap_or_else(|_| panic!("round {rounds} failed on {}", path.display())));
        overwrite(&path, &sample.bytes);
        rounds += 1;
    }
    fs::remove_dir_all(folder).unwrap();
    println!("{rounds} mutants, {accepted} accepted");
    assert!(accepted > rounds / 50, "too few mutants get through the readers");
}

fn samples() -> Vec<Sample> {
    let entries =
        fs::read_dir(Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/samples")).unwrap().map(Result::unwrap);
    let mut samples: Vec<_> = entries
        .map(|entry| Sample { name: entry.file_name().into(), bytes: fs::read(entry.path()).unwrap() })
        .collect();
    samples.sort_by(|left, right| left.name.cmp(&right.name));
    samples
}

fn chosen(samples: &[Sample]) -> Vec<&Sample> {
    let wanted = env::var("SIMC_FUZZ_FORMAT").ok();
    let is_chosen = |sample: &&Sample| wanted.as_ref().is_none_or(|wanted| format_of(sample) == wanted);
    let chosen: Vec<_> = samples.iter().filter(is_chosen).collect();
    assert!(!chosen.is_empty(), "no sample has that extension");
    chosen
}

/// The extension that stands for all those of one reader.
fn format_of(sample: &Sample) -> &str {
    match sample.name.extension().unwrap().to_str().unwrap() {
        "ele" | "face" | "edge" => "node",
        "meshb" => "mesh",
        "vtp" => "vtu",
        other => other,
    }
}

/// Emptying a file first would make some file systems wait for the disk.
fn overwrite(path: &Path, bytes: &[u8]) {
    let mut file = fs::OpenOptions::new().write(true).open(path).unwrap();
    std::io::Write::write_all(&mut file, bytes).unwrap();
    file.set_len(bytes.len() as u64).unwrap();
}

/// Says whether the file was accepted.
fn exercise(path: &Path, size: usize) -> bool {
    let region = Region::new(ALLOCATOR);
    let outcome = Mesh::read(path);
    let allocated = region.change().bytes_allocated;
    assert!(allocated <= ALLOWED_BYTES + ALLOWED_BYTES_PER_BYTE * size, "{size} bytes made it allocate {allocated}");
    match &outcome {
        Ok(mesh) => check_invariants(mesh),
        Err(error) => {
            assert!(error.place.starts_with(path.with_extension("").to_str().unwrap()), "{error}");
            assert!(error.cause.len() < 1000 && !error.cause.contains(char::is_control), "{error}");
        }
    }
    outcome.is_ok()
}

fn check_invariants(mesh: &Mesh) {
    let has_rows =
        |arrays: &[DataArray], rows| arrays.iter().all(|it| it.width > 0 && it.values.len() == it.width * rows);
    let ascends_below =
        |list: &[u32], end| list.is_sorted_by(|a, b| a < b) && list.iter().all(|&it| (it as usize) < end);
    assert!(mesh.points.as_flattened().iter().all(|coordinate| coordinate.is_finite()));
    assert!(has_rows(&mesh.point_arrays, mesh.points.len()));
    for cells in &mesh.cells {
        assert!(!cells.corners.is_empty() && cells.each().remainder().is_empty());
        assert!(cells.corners.iter().all(|&point| (point as usize) < mesh.points.len()));
        assert!(has_rows(&cells.arrays, cells.each().len()));
    }
    for group in &mesh.groups {
        assert!(ascends_below(&group.points, mesh.points.len()));
        assert!(
            group.cells.iter().all(|(shape, cells)| ascends_below(cells, mesh.cells_of(*shape).unwrap().each().len()))
        );
    }
    assert!(has_rows(&mesh.triangle_arrays(), mesh.triangles().len() / 3));
    assert_eq!((mesh.edges().len() % 2, mesh.boundary().len() % 3, mesh.hinges().len() % 4), (0, 0, 0));
}

fn mutant(sample: &Sample, samples: &[&Sample], random: &mut Rng) -> Vec<u8> {
    let mut bytes = sample.bytes.clone();
    let kin: Vec<_> = samples.iter().filter(|other| format_of(other) == format_of(sample)).collect();
    for _ in 0..[1, 1, 2, 3, 6][random.usize(..5)] {
        let donor = if random.bool() { &sample.bytes } else { &random.choice(&kin).unwrap().bytes };
        mutate(&mut bytes, donor, random);
    }
    bytes
}

fn mutate(bytes: &mut Vec<u8>, donor: &[u8], random: &mut Rng) {
    let in_word: fn(&u8) -> bool = |byte| byte.is_ascii_alphanumeric() || b"._-+$".contains(byte);
    let in_line: fn(&u8) -> bool = |&byte| byte != b'\n';
    let (at, from) = (random.usize(..=bytes.len()), random.usize(..=donor.len()));
    let (word, line) = (span(bytes, at, in_word), span(bytes, at, in_line));
    let next = |length: usize| at..bytes.len().min(at + length);
    let (replaced, replacement) = match random.usize(..12) {
        0 | 1 => (word, random.choice(Vec::from_iter(HOSTILE_WORDS.split(' '))).unwrap().into()),
        2 => (word, random.u8(..20).to_string().into()),
        3 => (word, donor[span(donor, from, in_word)].to_vec()),
        4 => (line, if random.bool() { donor[span(donor, from, in_line)].to_vec() } else { Vec::new() }),
        5 => (line.start..line.start, [&bytes[line], b"\n"].concat().repeat(random.usize(1..4))),
        6 => (next(random.usize(..40)), donor[from..].iter().take(random.usize(..400)).copied().collect()),
        7 => (next(1), vec![random.u8(..)]),
        8 => (next(1), bytes[next(1)].iter().map(|byte| byte ^ (1 << random.u8(..8))).collect()),
        9 | 10 => {
            let size = [4, 8][random.usize(..2)];
            let mut number = random.choice(HOSTILE_NUMBERS).unwrap().to_le_bytes()[..size].to_vec();
            if random.bool() {
                number.reverse();
            }
            (next(size), number)
        }
        _ => (at..bytes.len(), Vec::new()),
    };
    bytes.splice(replaced, replacement);
}

/// The bytes on both sides of `at` that belong together.
fn span(bytes: &[u8], at: usize, belongs: fn(&u8) -> bool) -> std::ops::Range<usize> {
    let before = bytes[..at].iter().rev().take_while(|byte| belongs(byte)).count();
    at - before..at + bytes[at..].iter().take_while(|byte| belongs(byte)).count()
}
