//! The `.csv` of scalar externs.
//!
//! Invariant: a resumed run keeps exactly the rows that precede its step, and writes the rest again.

use std::fs::File;
use std::io::{self, BufRead, BufReader, Read, Write};
use std::num::NonZeroUsize;
use std::time::{Duration, Instant};

use simc_files::checkpoint::Progress;
use simc_files::export::Csv;
use simc_files::{Destination, Growing};
use simc_model::{Schema, State};

use super::Due;
use super::writer::Sink;
use crate::cli::console;
use crate::cli::session::{Failure, Outcome};

/// Rows wait no longer than this in the buffer, so that a slow run soon learns of a full disk.
const LONGEST_WAIT: Duration = Duration::from_millis(500);

pub struct Table<'a> {
    destination: &'a Destination,
    file: Growing,
    csv: Csv,
    /// A row goes to the file in one piece.
    row: Vec<u8>,
    rows: usize,
    flushed: Instant,
}

impl<'a> Table<'a> {
    pub fn check(destination: &Destination, schema: &Schema, first_step: usize) -> Outcome {
        let csv = Csv::new(schema);
        if csv.is_empty() {
            let name = destination.path().display();
            return Err(format!("{name}: there is nothing to write: the program has no scalar extern").into());
        }
        earlier_rows(destination, &csv, first_step).map(drop)
    }

    pub fn new(
        destination: &'a Destination,
        schema: &Schema,
        first_step: usize,
        every: Option<NonZeroUsize>,
    ) -> Outcome<Self> {
        let (csv, mut file) = (Csv::new(schema), destination.begin()?);
        file.append(|out| csv.write_header(out))?;
        let (mut rows, mut next_step, mut row) = (0, 0, Vec::new());
        if let Some(mut earlier) = earlier_rows(destination, &csv, first_step)? {
            let mut next_row =
                |row: &mut _| read_row(&mut earlier, row).map_err(|cause| unreadable(destination, cause));
            while let Some(step) = next_row(&mut row)?.filter(|&step| step < first_step) {
                file.append(|out| out.write_all(&row))?;
                (rows, next_step) = (rows + 1, step.saturating_add(every.map_or(1, NonZeroUsize::get)));
            }
        }
        if next_step < first_step {
            let name = destination.path().display();
            console::note(format!("{name} lacks the rows from step {next_step} to the checkpoint's, {first_step}"));
        }
        Ok(Self { destination, file, csv, row, rows, flushed: Instant::now() })
    }
}

impl Sink for Table<'_> {
    fn add(&mut self, due: Due, state: &State) -> Outcome {
        if !due.is_row {
            return Ok(());
        }
        self.rows += 1;
        self.row.clear();
        Ok(self.file.append(|out| {
            self.csv.write_row(&mut self.row, due.step, state)?;
            out.write_all(&self.row)?;
            if self.flushed.elapsed() < LONGEST_WAIT {
                return Ok(());
            }
            self.flushed = Instant::now();
            out.flush()
        })?)
    }

    fn commit(&mut self, _: &mut Progress) -> Outcome {
        // A header alone is no reason to replace an old table.
        if self.rows > 0 {
            self.file.commit()?;
        }
        Ok(self.destination.sync_folder()?)
    }

    fn finish(mut self: Box<Self>) -> Outcome {
        if self.rows > 0 {
            self.file.commit()?;
            let rows = console::count(self.rows, "row");
            console::say(format_args!("wrote {}: {rows}", self.destination.path().display()));
        }
        Ok(())
    }
}

/// The table that a resumed run continues, after its header.
fn earlier_rows(destination: &Destination, csv: &Csv, first_step: usize) -> Outcome<Option<BufReader<File>>> {
    if first_step == 0 || destination.is_stream() || !destination.path().exists() {
        return Ok(None);
    }
    let (mut expected, mut found) = (Vec::new(), Vec::new());
    let opened = File::open(destination.path()).map(BufReader::new).and_then(|mut file| {
        csv.write_header(&mut expected)?;
        file.by_ref().take(expected.len() as u64).read_to_end(&mut found)?;
        Ok(file)
    });
    let file = opened.map_err(|cause| unreadable(destination, cause))?;
    if found != expected && !found.is_empty() {
        let message = format!("{}: cannot continue it: its header is not this run's", destination.path().display());
        return Err(Failure::from(message).hint("give --out another name"));
    }
    Ok(Some(file))
}

/// Gives the row's step, unless the table ends or the row is incomplete.
fn read_row(table: &mut impl BufRead, row: &mut Vec<u8>) -> io::Result<Option<usize>> {
    row.clear();
    table.read_until(b'\n', row)?;
    let first = row.strip_suffix(b"\n").and_then(|row| row.split(|&byte| byte == b',').next());
    Ok(first.and_then(|step| str::from_utf8(step).ok()?.parse().ok()))
}

fn unreadable(destination: &Destination, cause: io::Error) -> Failure {
    format!("{}: cannot read it: {cause}", destination.path().display()).into()
}
