//! The checkpoint format, and every way in which a file can fail to be one. `SIMC_FUZZ_SECONDS` makes the run longer.

mod sample;

use std::io::Cursor;
use std::time::{Duration, Instant};

use fastrand::Rng;
use simc_files::Destination;
use simc_files::checkpoint::{Checkpoint, FrameLog, LoggedFrames, outline};
use simc_model::{Dim, Schema, Values};

const FORMAT_1: &[u8] = include_bytes!("format-1.ckpt");
/// After the mark and the version.
const HEADER_COUNT: std::ops::Range<usize> = 12..20;
const QUICK_ROUNDS: u64 = 30_000;

fn bytes_of(checkpoint: &Checkpoint) -> Vec<u8> {
    let mut bytes = Vec::new();
    checkpoint.write(&mut bytes, &sample::schema()).unwrap();
    bytes
}

fn read(bytes: &[u8]) -> Result<Checkpoint, String> {
    Checkpoint::read(Cursor::new(bytes), &sample::schema())
}

fn with_checksum_mended(mut bytes: Vec<u8>) -> Vec<u8> {
    bytes.truncate(bytes.len().saturating_sub(4));
    bytes.extend(crc32fast::hash(&bytes).to_le_bytes());
    bytes
}

fn header_end() -> usize {
    HEADER_COUNT.end + u64::from_le_bytes(FORMAT_1[HEADER_COUNT].try_into().unwrap()) as usize
}

fn with_header(edit: impl FnOnce(&str) -> String) -> Vec<u8> {
    let header = edit(std::str::from_utf8(&FORMAT_1[HEADER_COUNT.end..header_end()]).unwrap());
    let count = (header.len() as u64).to_le_bytes();
    with_checksum_mended(
        [&FORMAT_1[..HEADER_COUNT.start], &count, header.as_bytes(), &FORMAT_1[header_end()..]].concat(),
    )
}

#[track_caller]
fn assert_refused(outcome: Result<Checkpoint, String>, message: &str) {
    let found = outcome.unwrap_err();
    assert!(found.contains(message), "expected: {message}\n   found: {found}");
}

#[test]
fn format_1_opens_with_every_bit() {
    let found = read(FORMAT_1).unwrap();
    // A NaN equals nothing, but its text equals itself.
    assert_eq!(format!("{found:?}"), format!("{:?}", sample::checkpoint()));
    let Values::Float(x) = &found.state.sets[0].fields[0] else { panic!("`x` holds floats") };
    assert_eq!(x[3].to_bits(), sample::SIGNALLING_NAN);
}

#[test]
fn format_1_is_what_is_written() {
    assert_eq!(bytes_of(&sample::checkpoint()), FORMAT_1);
}

#[test]
fn every_truncation_and_every_flipped_bit_is_refused() {
    for length in 0..FORMAT_1.len() {
        assert_refused(read(&FORMAT_1[..length]), "truncated");
    }
    for bit in 0..8 * FORMAT_1.len() {
        let mut bytes = FORMAT_1.to_vec();
        bytes[bit / 8] ^= 1 << (bit % 8);
        assert_refused(read(&bytes), "damaged");
    }
}

#[test]
fn a_newer_version_and_another_kind_of_file_are_named() {
    let mut newer = FORMAT_1.to_vec();
    newer[8] = 2;
    assert_refused(read(&with_checksum_mended(newer)), "version 2, and simc reads version 1: it is from a newer simc");
    assert_refused(read(b"{\"sets\": {}}"), "this is not a checkpoint");
}

#[test]
fn absurd_numbers_are_refused_even_with_a_good_checksum() {
    for count_at in [HEADER_COUNT.start, header_end()] {
        let mut bytes = FORMAT_1.to_vec();
        bytes[count_at..count_at + 8].copy_from_slice(&(1_u64 << 62).to_le_bytes());
        assert_refused(read(&with_checksum_mended(bytes)), "claims 4611686018427387904 items");
    }
    for (old, new, message) in [
        ("\"size\":3", "\"size\":18446744073709551615", "the limit is"),
        ("\"size\":2", "\"size\":200000000", "should have 400000000 endpoints"),
        ("\"grid\":[3]", "\"grid\":[3,1]", "grid axes"),
        ("\"every\":10", "\"every\":0", "nonzero"),
        ("\"count\":3", "\"count\":26", "more frames than steps"),
        ("\"edges\"", "\"tets\"", "`springs` cannot hold `tets`"),
    ] {
        assert_refused(read(&with_header(|header| header.replacen(old, new, 1))), message);
    }
}

#[test]
fn a_different_program_is_told_what_differs() {
    let read_as = |edit: fn(&mut Schema)| {
        let mut schema = sample::schema();
        edit(&mut schema);
        Checkpoint::read(Cursor::new(FORMAT_1), &schema)
    };
    assert_refused(read_as(|it| it.sets[0].fields[1].name = "free".into()), "it has no `points.free`");
    assert_refused(read_as(|it| it.externs.truncate(2)), "it has `A`, which this program lacks");
    assert_refused(read_as(|it| it.externs.swap(0, 1)), "in another order");
    let widen = |it: &mut Schema| it.sets[0].fields[0].ty.levels[0][0] = Dim::Range(3);
    assert_refused(read_as(widen), "different program: its `points.x` is `float[2]`, not `float[3]`");
}

#[test]
fn a_log_gives_back_the_frames_that_a_checkpoint_vouches_for() {
    let folder = tempfile::tempdir().unwrap();
    let (path, whole) = (folder.path().join("log"), sample::checkpoint().state);
    let mut frame = outline(&whole);
    (frame.sets[0].fields[1], frame.externs[0]) = (whole.sets[0].fields[1].clone(), whole.externs[0].clone());
    let mut log = FrameLog::create(&Destination::check(&path).unwrap()).unwrap();
    let prefixes = [10, 20].map(|step| log.push(step, &frame).and_then(|()| log.commit()).unwrap());

    let mut frames = LoggedFrames::open(&path, prefixes[0]).unwrap();
    assert_eq!((frames.read(&whole), frames.read(&whole)), (Ok(Some((10, frame))), Ok(None)));
    let mut shorter = whole.clone();
    shorter.sets[0].fields[1] = Values::Bool(vec![true]);
    assert!(LoggedFrames::open(&path, prefixes[0]).unwrap().read(&shorter).is_err());

    let mut bytes = std::fs::read(&path).unwrap();
    *bytes.last_mut().unwrap() ^= 1;
    std::fs::write(&path, bytes).unwrap();
    assert_eq!(prefixes.map(|prefix| LoggedFrames::open(&path, prefix).is_ok()), [true, false]);
}

#[test]
fn no_mutant_causes_a_panic_or_an_invalid_state() {
    let seconds = std::env::var("SIMC_FUZZ_SECONDS").map_or(0, |seconds| seconds.parse().unwrap());
    let deadline = Instant::now() + Duration::from_secs(seconds);
    let (mut rounds, mut accepted) = (0, 0);
    while rounds < QUICK_ROUNDS || Instant::now() < deadline {
        let bytes = mutant(&mut Rng::with_seed(rounds));
        let outcome = std::panic::catch_unwind(|| read(&bytes)).unwrap_or_else(|_| panic!("round {rounds} panicked"));
        if let Ok(checkpoint) = outcome {
            assert_eq!(checkpoint.state.validate(&sample::schema()), Ok(()), "in round {rounds}");
            let written = bytes_of(&checkpoint);
            assert_eq!(bytes_of(&read(&written).unwrap()), written, "in round {rounds}");
            accepted += 1;
        }
        rounds += 1;
    }
    println!("{rounds} mutants, {accepted} accepted");
    assert!(accepted > rounds / 100, "too few mutants get past the checksum");
}

fn mutant(random: &mut Rng) -> Vec<u8> {
    const EXTREMES: [u64; 8] = [0, 1, 3, 255, 1 << 28, u32::MAX as u64, 1 << 61, u64::MAX];
    let extreme = EXTREMES[random.usize(..EXTREMES.len())];
    if random.u8(..3) == 0 {
        return with_header(|header| {
            let digits: Vec<_> = header.match_indices(|it: char| it.is_ascii_digit()).map(|(at, _)| at).collect();
            let at = digits[random.usize(..digits.len())];
            format!("{}{extreme}{}", &header[..at], &header[at + 1..])
        });
    }
    let mut bytes = FORMAT_1.to_vec();
    let from = if random.bool() { header_end() } else { 0 };
    for _ in 0..random.usize(1..4) {
        let at = random.usize(from..bytes.len() - 8);
        match random.u8(..5) {
            0 => bytes[at] ^= 1 << random.u8(..8),
            1 => bytes[at] = random.u8(..),
            2 => bytes[at..at + 8].copy_from_slice(&extreme.to_le_bytes()),
            3 => drop(bytes.drain(at..at + random.usize(1..=8))),
            _ => drop(bytes.splice(at..at, extreme.to_le_bytes())),
        }
    }
    with_checksum_mended(bytes)
}
