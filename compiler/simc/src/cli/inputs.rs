//! The options that give a run its data.

use std::path::PathBuf;

use simc_files::Part;
use simc_model::Schema;
use simc_scene::Overrides;
pub use simc_scene::{Scene as Source, Start};

use super::console;
use super::session::Outcome;

#[derive(Clone, Default, clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Inputs {
    /// Sets, fields and externs; they take precedence over the mesh and the scene
    #[arg(long, value_name = "FILE.json")]
    pub data: Option<PathBuf>,
    /// A mesh file, or a generated `beam[:NXxNYxNZ]`, `sheet[:NxM]` or `sphere[:N]`; it replaces a scene's bodies
    #[arg(long, value_name = "MESH")]
    mesh: Option<PathBuf>,
    /// What a set gets from the mesh: points, corners, lines, edges, triangles, boundary, tets, quads, hinges, hexahedra or none
    #[arg(long, value_name = "SET=PART", value_parser = parse_fill, requires = "mesh")]
    fill: Vec<(String, Part)>,
    /// The value of an extern, or of SET.FIELD for all elements; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_pair)]
    pub set: Vec<(String, String)>,
}

impl Inputs {
    pub fn read(&self, source: &Source, schema: &Schema) -> Outcome<Start> {
        let Self { data, mesh, fill, set } = self;
        let mut notes = Vec::new();
        let start =
            source.start(schema, Overrides { data: data.as_deref(), mesh: mesh.as_deref(), fill, set }, &mut notes);
        notes.into_iter().for_each(console::note);
        Ok(start?)
    }

    /// The files that no output may replace. A data file is not among them, as a run may carry a state forward.
    pub fn files(&self, source: &Source) -> Vec<PathBuf> {
        source.meshes().chain(self.mesh.clone()).chain([source.path.clone()]).collect()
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
