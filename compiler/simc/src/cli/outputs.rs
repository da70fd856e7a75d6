//! The options that name the files of a run, and what each name means. `docs/output.md` has the rules.

mod claims;
mod sequence;

use std::io::Write;
use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use simc_files::Destination;

pub use self::claims::Claims;
pub use self::sequence::Sequence;
use super::ranks::Ranks;
use super::session::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Output")]
pub struct Outputs {
    /// The final state as .json, .vtu, .pvtu, .obj, .ply or .png, or the whole run as .pvd, .csv, .gif or .html;
    /// repeatable
    #[arg(long, value_name = "FILE", conflicts_with = "view")]
    out: Vec<PathBuf>,
    /// Write a frame every N steps; a .vtu, .pvtu, .obj, .ply or .png then becomes a numbered sequence
    #[arg(long, value_name = "N", conflicts_with = "view")]
    pub every: Option<NonZeroUsize>,
    /// Where to write the times of compilation, set-up and each step
    #[arg(long, value_name = "FILE.json", conflicts_with = "view")]
    stats: Option<PathBuf>,
}

pub struct Destinations {
    pub outputs: Vec<Output>,
    pub stats: Option<Destination>,
}

pub struct Output {
    /// As it was given.
    pub name: PathBuf,
    pub kind: Kind,
}

pub enum Kind {
    Last(Format, Destination),
    Sequence(Format, Sequence),
    /// A `.pvd` and its frames.
    Indexed(Format, Destination, Sequence),
    Table(Destination),
    Gif(Destination),
    Page(Destination),
}

/// Of a file that holds one frame.
#[derive(Clone, Copy, PartialEq, Eq)]
pub enum Format {
    Json,
    Vtu,
    /// An index of one `.vtu` from each rank.
    Pvtu,
    Obj,
    Ply,
    Png,
}

#[derive(Default, serde::Serialize)]
pub struct Stats {
    /// From source text to loaded code.
    pub compile_ms: f64,
    /// Building the engine's structures, and the calls that precede the first step.
    pub setup_ms: f64,
    pub step_ms: Vec<f64>,
    /// A single process has none.
    #[serde(skip_serializing_if = "Vec::is_empty")]
    pub ranks: Vec<RankStats>,
}

/// Traffic is what the rank sent in the steps.
#[derive(serde::Serialize)]
pub struct RankStats {
    pub threads: u64,
    pub messages: u64,
    pub bytes: u64,
    pub all_reduces: u64,
    pub peak_memory_bytes: u64,
}

/// Only rank 0 writes it, so only that one finds out whether it can.
pub fn destination(path: &Path, ranks: &Ranks) -> Outcome<Destination> {
    Ok(if ranks.is_first() { Destination::check(path)? } else { Destination::unchecked(path) })
}

impl Outputs {
    pub fn check(&self, ranks: &Ranks) -> Outcome<Destinations> {
        let output = |path: &PathBuf| Ok(Output { name: path.clone(), kind: self.kind_of(path, ranks)? });
        Ok(Destinations {
            outputs: self.out.iter().map(output).collect::<Outcome<_>>()?,
            stats: self.stats.as_deref().map(|path| destination(path, ranks)).transpose()?,
        })
    }

    fn kind_of(&self, path: &Path, ranks: &Ranks) -> Outcome<Kind> {
        let is_marked = Sequence::is_marked(path);
        let frames = |format| {
            if is_marked || (self.every.is_some() && format != Format::Json) {
                return Ok(Kind::Sequence(format, Sequence::check(path, ranks)?));
            }
            Ok(Kind::Last(format, destination(path, ranks)?))
        };
        let whole_run = || -> Outcome<_> {
            if is_marked {
                return Err(format!("{}: this file holds the whole run, so `##` has no number", path.display()).into());
            }
            destination(path, ranks)
        };
        let extension = |path: &Path| path.extension().unwrap_or_default().to_string_lossy().to_ascii_lowercase();
        let indexed =
            |format, frames: PathBuf| Ok(Kind::Indexed(format, whole_run()?, Sequence::check(&frames, ranks)?));
        match &*extension(path) {
            "json" => frames(Format::Json),
            "vtu" => frames(Format::Vtu),
            "pvtu" => frames(Format::Pvtu),
            "obj" => frames(Format::Obj),
            "ply" => frames(Format::Ply),
            "png" => frames(Format::Png),
            "pvd" if extension(&path.with_extension("")) == "pvtu" => indexed(Format::Pvtu, path.with_extension("")),
            "pvd" => indexed(Format::Vtu, path.with_extension("vtu")),
            "csv" => whole_run().map(Kind::Table),
            "gif" => whole_run().map(Kind::Gif),
            "html" => whole_run().map(Kind::Page),
            _ => {
                let known = ".json, .vtu, .pvtu, .pvd, .obj, .ply, .csv, .png, .gif or .html";
                Err(format!("{}: unknown format; the name after --out must end in {known}", path.display()).into())
            }
        }
    }
}

impl Destinations {
    pub fn claim(&self, claims: &mut Claims) -> Outcome {
        for Output { name, kind } in &self.outputs {
            let option = format!("--out {}", name.display());
            match kind {
                Kind::Last(Format::Json, file) => claims.write_state(&option, file.path())?,
                Kind::Last(Format::Pvtu, index) => {
                    claims.write(&option, index.path())?;
                    claims.write_sequence(&option, &Sequence::of_pieces(index.path()))?;
                }
                Kind::Last(_, file) | Kind::Table(file) | Kind::Gif(file) | Kind::Page(file) => {
                    claims.write(&option, file.path())?;
                }
                Kind::Sequence(_, sequence) => claims.write_sequence(&option, sequence)?,
                Kind::Indexed(_, index, sequence) => {
                    claims.write(&option, index.path())?;
                    claims.write_sequence(&option, sequence)?;
                }
            }
        }
        self.stats.iter().try_for_each(|file| claims.write("--stats", file.path()))
    }

    pub fn write_stats(&self, stats: &Stats) -> Outcome {
        let Some(destination) = &self.stats else { return Ok(()) };
        Ok(destination.write(|out| {
            serde_json::to_writer(&mut *out, stats)?;
            writeln!(out)
        })?)
    }
}

impl Kind {
    pub fn has_frames(&self) -> bool {
        !matches!(self, Self::Last(..) | Self::Table(_))
    }

    pub fn is_animation(&self) -> bool {
        matches!(self, Self::Gif(_) | Self::Page(_))
    }

    pub fn is_picture(&self) -> bool {
        self.is_animation() || matches!(self, Self::Last(Format::Png, _) | Self::Sequence(Format::Png, _))
    }

    pub fn is_in_pieces(&self) -> bool {
        matches!(self, Self::Last(Format::Pvtu, _) | Self::Sequence(Format::Pvtu, _) | Self::Indexed(Format::Pvtu, ..))
    }

    /// Whether rank 0 writes the elements of all ranks.
    pub fn is_gathered(&self) -> bool {
        !self.is_in_pieces() && !matches!(self, Self::Table(_))
    }

    pub fn needs_whole_geometry(&self) -> bool {
        self.is_gathered() && !matches!(self, Self::Last(Format::Json, _) | Self::Sequence(Format::Json, _))
    }
}
