//! The options that give a run its data.

use std::path::PathBuf;

use simc_files::{Draft, Mesh, Part};
use simc_model::{Schema, State};

use super::console;
use super::session::Outcome;

#[derive(clap::Args)]
#[command(next_help_heading = "Input")]
pub struct Inputs {
    /// Sets, fields and externs; they take precedence over the mesh
    #[arg(long, value_name = "FILE.json")]
    data: Option<PathBuf>,
    /// A TetGen or OBJ file, or a generated `beam[:NXxNYxNZ]` or `sheet[:NxM]`
    #[arg(long, value_name = "MESH")]
    mesh: Option<PathBuf>,
    /// What a set gets from the mesh: points, lines, edges, triangles, boundary, tets, quads, hinges, hexahedra or none
    #[arg(long, value_name = "SET=PART", value_parser = parse_fill, requires = "mesh")]
    fill: Vec<(String, Part)>,
    /// The value of an extern, or of SET.FIELD for all elements; repeatable
    #[arg(long, value_name = "NAME=VALUE", value_parser = parse_pair)]
    set: Vec<(String, String)>,
}

impl Inputs {
    pub fn read(&self, schema: &Schema) -> Outcome<State> {
        let mut draft = Draft::new(schema);
        if let Some(path) = &self.data {
            draft.read_data(path)?;
        }
        if let Some(source) = &self.mesh {
            draft.fill(Mesh::open(source, schema)?, &self.fill)?.into_iter().for_each(console::note);
        }
        self.set.iter().try_for_each(|(name, value)| draft.assign(name, value))?;
        let unmentioned = draft.unmentioned_sets();
        let state = draft.finish()?;
        if !unmentioned.is_empty() {
            console::note(format!("no --data or --mesh gives any elements to `{}`", unmentioned.join("`, `")));
        }
        Ok(state)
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
