//! Pieces on disk, and every way in which they can fail to be whole.

use std::fs;
use std::path::{Path, PathBuf};

use simc_files::Destination;
use simc_files::checkpoint::{
    Checkpoint, Label, PieceWriter, is_index, load, open_whole, pieces_folder, remove_pieces, write_pieces,
};
use simc_files::shares::{bisect, cut};
use simc_model::State;
use simc_ranks::{Share, on_threads};
use tempfile::TempDir;

use crate::sample::{assert_shares_of, dealt, imbalance_and_cut, label, schema, state};

fn scratch() -> (TempDir, PathBuf) {
    let folder = TempDir::new().unwrap();
    let index = folder.path().join("run.ckpt");
    (folder, index)
}

fn save(index: &Path, ranks: usize, step: usize, state: &State) -> Vec<Result<Share, String>> {
    on_threads(ranks, |network| {
        let share = dealt(&*network, &schema(), state);
        PieceWriter::new(index).save(&*network, &schema(), &label(step), &share).map(|()| share)
    })
}

#[track_caller]
fn loaded(index: &Path, ranks: usize, label: &Label) -> Vec<Share> {
    let loaded = on_threads(ranks, |network| load(&*network, index, &schema(), &bisect));
    let (labels, shares): (Vec<_>, _) = loaded.into_iter().map(Result::unwrap).unzip();
    assert!(labels.iter().all(|found| found == label));
    shares
}

#[track_caller]
fn assert_refused(index: &Path, message: &str) {
    let mut refusals = vec![open_whole(index, &schema()).unwrap_err()];
    for ranks in [2, 3] {
        let outcomes = on_threads(ranks, |network| load(&*network, index, &schema(), &bisect).unwrap_err());
        assert!(outcomes.iter().all(|refusal| *refusal == outcomes[0]));
        refusals.extend(outcomes);
    }
    assert!(refusals.iter().all(|refusal| refusal.contains(message)), "expected: {message}\n   found: {refusals:?}");
}

fn names_in(folder: &Path) -> Vec<String> {
    let mut names = Vec::from_iter(folder.read_dir().unwrap().map(|it| it.unwrap().file_name().into_string().unwrap()));
    names.sort();
    names
}

#[test]
fn format_1_opens() {
    let index = Path::new(env!("CARGO_MANIFEST_DIR")).join("tests/shares/format-1.index");
    assert_eq!(open_whole(&index, &schema()).unwrap(), (label(25), state(3)));
    assert_shares_of(&state(3), &loaded(&index, 3, &label(25)));
}

#[test]
fn any_number_of_pieces_loads_on_any_number_of_ranks() {
    let (_folder, index) = scratch();
    for (side, pieces) in [(0, 2), (1, 7), (9, 1), (9, 3), (9, 7)] {
        let state = state(side);
        let saved: Vec<Share> = save(&index, pieces, 4, &state).into_iter().map(Result::unwrap).collect();
        for ranks in [1, 2, 3, 7] {
            let shares = loaded(&index, ranks, &label(4));
            assert_shares_of(&state, &shares);
            assert!(ranks != pieces || shares == saved);
        }
        let whole = Checkpoint::open(&index, &schema()).unwrap();
        assert_eq!((whole.progress.step, whole.state), (4, state));
    }
}

#[test]
fn a_partition_loads_evenly_and_compactly_on_other_numbers_of_ranks() {
    let ((_folder, index), schema, side) = (scratch(), schema(), 40);
    let label = Label { progress: None, ..label(0) };
    for pieces in [1, 4] {
        let cut = cut(&schema, state(side), pieces, &bisect).unwrap();
        write_pieces(&Destination::check(&index).unwrap(), &schema, &label, &cut).unwrap();
        for ranks in [2, 3, 7] {
            let (imbalance, cut) = imbalance_and_cut(&loaded(&index, ranks, &label));
            assert!(imbalance < 1.1 && cut < 8 * side * (ranks - 1), "{pieces} on {ranks}: {imbalance}, {cut}");
        }
    }
    assert!(Checkpoint::open(&index, &schema).unwrap_err().cause.contains("a partition of a first state"));
}

#[test]
fn a_single_file_resumes_on_ranks() {
    let ((_folder, path), Label { progress, precision, parts }) = (scratch(), label(6));
    let checkpoint = Checkpoint { progress: progress.unwrap(), precision, parts, state: state(5) };
    Destination::check(&path).unwrap().write(|out| checkpoint.write(out, &schema())).unwrap();
    assert!(!is_index(&path));
    assert_shares_of(&checkpoint.state, &loaded(&path, 3, &label(6)));
    fs::remove_file(&path).unwrap();
    assert_refused(&path, "run.ckpt: cannot read it");
}

#[test]
fn a_save_removes_older_pieces_and_nothing_else() {
    let (_folder, index) = scratch();
    let folder = pieces_folder(&index);
    save(&index, 3, 1, &state(3));
    fs::copy(folder.join("1-0.piece"), folder.join("1-0.piece.kept")).unwrap();
    fs::copy(folder.join("1-0.piece"), folder.join("01-0.piece")).unwrap();
    fs::write(folder.join("2-0.piece"), "the user's own file").unwrap();
    save(&index, 2, 2, &state(4));
    assert_eq!(names_in(&folder), ["01-0.piece", "1-0.piece.kept", "2-0.piece", "3-0.piece", "3-1.piece"]);
    assert_eq!(open_whole(&index, &schema()).unwrap(), (label(2), state(4)));
    remove_pieces(&index);
    assert_eq!(names_in(&folder), ["01-0.piece", "1-0.piece.kept", "2-0.piece"]);
}

#[test]
fn a_save_that_fails_on_one_rank_leaves_the_last_checkpoint() {
    let (_folder, index) = scratch();
    let folder = pieces_folder(&index);
    save(&index, 3, 1, &state(3));
    let outcomes = on_threads(3, |network| {
        let mut share = dealt(&*network, &schema(), &state(4));
        if network.rank() == 2 {
            share.state.sets[0].fields[1] = simc_model::Values::Opaque(Vec::new());
        }
        PieceWriter::new(&index).save(&*network, &schema(), &label(2), &share)
    });
    assert!(outcomes.into_iter().all(|outcome| outcome.unwrap_err().contains("2-2.piece: cannot write it")));
    assert_eq!(names_in(&folder), ["1-0.piece", "1-1.piece", "1-2.piece"]);
    assert_eq!(open_whole(&index, &schema()).unwrap(), (label(1), state(3)));
}

#[test]
fn a_damaged_missing_or_foreign_piece_is_named_on_all_ranks() {
    let ((_folder, index), (_other_folder, other)) = (scratch(), scratch());
    let mut changed = state(4);
    changed.sets[0].fields[1] = simc_model::Values::Bool(vec![true; 16]);
    save(&index, 3, 1, &state(4));
    save(&other, 3, 1, &changed);
    let piece = pieces_folder(&index).join("1-2.piece");
    let bytes = fs::read(&piece).unwrap();
    let flipped = |at: usize| [&bytes[..at], &[bytes[at] ^ 1], &bytes[at + 1..]].concat();
    let foreign = fs::read(pieces_folder(&other).join("1-2.piece")).unwrap();
    for wrong in [flipped(0), flipped(9), flipped(bytes.len() / 2), bytes[..100].to_vec(), Vec::new(), foreign] {
        fs::write(&piece, wrong).unwrap();
        assert_refused(&index, "1-2.piece: it is damaged, or belongs to another index");
    }
    fs::remove_file(&piece).unwrap();
    assert_refused(&index, "1-2.piece: cannot read it");

    let mut renamed = schema();
    renamed.externs[0].name = "dt".into();
    assert!(open_whole(&other, &renamed).unwrap_err().contains("of a different program: it has no `dt`"));
    let mut bytes = fs::read(&other).unwrap();
    bytes[8] = 2;
    fs::write(&other, bytes).unwrap();
    assert_refused(&other, "from a newer simc");
}

#[test]
fn a_changed_index_with_a_right_checksum_gives_a_valid_state_or_an_error() {
    let (_folder, index) = scratch();
    save(&index, 2, 1, &state(3));
    let (bytes, mut random, mut refused) = (fs::read(&index).unwrap(), fastrand::Rng::with_seed(1), 0);
    for _ in 0..600 {
        let mut changed = bytes[..bytes.len() - 4].to_vec();
        let at = random.usize(12..changed.len() - 8);
        changed[at] = if changed[at].is_ascii_digit() { random.u8(b'0'..=b'9') } else { random.u8(..) };
        changed.extend(crc32fast::hash(&changed).to_le_bytes());
        fs::write(&index, changed).unwrap();
        let whole = open_whole(&index, &schema());
        let shares = on_threads(3, |network| load(&*network, &index, &schema(), &bisect).map(|(_, share)| share));
        match whole {
            Ok((_, state)) => assert_shares_of(&state, &Vec::from_iter(shares.into_iter().map(Result::unwrap))),
            Err(_) => refused += usize::from(shares.iter().all(Result::is_err)),
        }
    }
    assert!(refused > 450, "{refused}");
}
