//! The options that give a run its data.

use std::path::{Path, PathBuf};

use simc_files::checkpoint::{self, Label};
use simc_files::{Part, shares};
use simc_model::Schema;
use simc_ranks::Portion;
use simc_scene::{Overrides, SharedStart};
pub use simc_scene::{Scene as Source, Start};

use super::console;
use super::outputs::Claims;
use super::ranks::{Ranks, partition};
use super::session::{Failure, Outcome, Session};

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Inputs {
    /// Sets, fields and externs; they take precedence over the mesh and the scene
    #[arg(long, value_name = "FILE.json")]
    data: Option<PathBuf>,
    /// A mesh file, or a generated `beam[:NXxNYxNZ]`, `sheet[:NxM]` or `sphere[:N]`; it replaces a scene's bodies
    #[arg(long, value_name = "MESH")]
    mesh: Option<PathBuf>,
    /// What a set gets from the mesh: points, corners, lines, edges, triangles, boundary, tets, quads, hinges,
    /// hexahedra or none
    #[arg(long, value_name = "SET=PART", value_parser = parse_fill, requires = "mesh")]
    fill: Vec<(String, Part)>,
    /// The state that `simc partition` has cut; it replaces a scene's bodies, data and parameters
    #[arg(long, value_name = "FILE", conflicts_with_all = ["data", "mesh"])]
    pieces: Option<PathBuf>,
    /// The value of an extern, or of SET.FIELD for all elements; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_pair)]
    pub set: Vec<(String, String)>,
}

impl Inputs {
    pub fn read(&self, source: &Source, schema: &Schema) -> Outcome<Start> {
        self.read_own(source, schema, &Ranks::default()).map(|(start, _)| start)
    }

    /// This rank's elements, and where they stand in the whole if there are several ranks.
    pub fn read_own(&self, source: &Source, schema: &Schema, ranks: &Ranks) -> Outcome<(Start, Vec<Portion>)> {
        let Self { data, mesh, fill, pieces, set } = self;
        let (overrides, mut notes) =
            (Overrides { data: data.as_deref(), mesh: mesh.as_deref(), fill, set }, Vec::new());
        let split = |SharedStart { share, parts }| (Start { state: share.state, parts }, share.portions);
        let start = match pieces {
            Some(index) => self.load_pieces(index, schema, ranks).map(split),
            None if ranks.are_several() => source
                .start_share(ranks.network(), schema, overrides, &partition, &mut notes)
                .map(split)
                .map_err(Failure::from),
            None => source.start(schema, overrides, &mut notes).map(|start| (start, Vec::new())).map_err(Failure::from),
        };
        notes.into_iter().for_each(console::note);
        start
    }

    /// Claims the files that no output may replace. A run may carry the state in a data file forward.
    pub fn claim(&self, source: &Source, session: &Session, claims: &mut Claims) {
        let given = [&self.mesh, &self.pieces].into_iter().flatten().chain([&source.path]);
        source.meshes().chain(given.cloned()).for_each(|path| claims.read(&path));
        session.user_files().for_each(|(path, _)| claims.read(path));
        self.data.iter().for_each(|path| claims.read_state(path));
    }

    fn load_pieces(&self, index: &Path, schema: &Schema, ranks: &Ranks) -> Outcome<SharedStart> {
        let (Label { progress, parts, .. }, mut share) = checkpoint::load(ranks.network(), index, schema, &partition)?;
        if progress.is_some() {
            return Err(Failure::from(format!("{}: this is a checkpoint", index.display())).hint("give it to --resume"));
        }
        self.set.iter().try_for_each(|(name, value)| shares::assign(schema, &mut share, name, value))?;
        if !ranks.are_several() {
            share.portions.clear();
        }
        Ok(SharedStart { share, parts })
    }
}

fn parse_pair(text: &str) -> Result<(String, String), String> {
    let (name, value) = text.split_once('=').ok_or("expected a name, `=` and a value")?;
    Ok((name.trim().to_owned(), value.to_owned()))
}

fn parse_fill(text: &str) -> Result<(String, Part), String> {
    let (set, part) = parse_pair(text)?;
    Ok((set, part.parse()?))
}
