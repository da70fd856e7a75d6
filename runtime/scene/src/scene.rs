//! Finds and reads a scene.

use std::num::NonZeroUsize;
use std::path::{Path, PathBuf};

use simc_meshes::error::{Error, Result};
use simc_pictures::Look;

use crate::document::Document;
use crate::obstacles;
use crate::spec::{Names, Spec};

const EXTENSIONS: [&str; 2] = ["toml", "json"];
/// Of bodies, of selections and of obstacles.
const MAX_ENTRIES: usize = 10_000;

/// What a run starts from. A bare program is a scene that says nothing else.
#[derive(Clone, Debug, Default)]
pub struct Scene {
    /// The scene's file, or the bare program.
    pub path: PathBuf,
    pub program: PathBuf,
    pub look: Look,
    pub steps: Option<usize>,
    /// The steps from one frame to the next.
    pub every: Option<NonZeroUsize>,
    pub init: Option<Vec<String>>,
    pub call: Option<Vec<String>>,
    pub(crate) spec: Spec,
    pub(crate) document: Document,
}

impl Scene {
    /// A `.toml` or `.json` file, or a folder that holds `scene.toml` or `scene.json`. Anything else is a program.
    pub fn open(path: &Path) -> Result<Self> {
        if path.is_dir() {
            Self::read(&scene_in(path)?)
        } else if has_extension(path, &EXTENSIONS) {
            Self::read(path)
        } else {
            Ok(Self { path: path.into(), program: path.into(), ..Self::default() })
        }
    }

    /// The scenes in this one's folder, itself included, in order of name.
    pub fn siblings(&self) -> Vec<PathBuf> {
        let mut paths = files_in(self.folder(), &EXTENSIONS);
        paths.retain(|path| Self::read(path).is_ok());
        paths
    }

    /// The mesh files that the scene names.
    pub fn meshes(&self) -> impl Iterator<Item = PathBuf> {
        self.spec.bodies.iter().flat_map(|body| &body.mesh).map(|path| self.resolve(path))
    }

    /// The file and line of a key, for a fault that only the program can show.
    pub fn place_of(&self, key: &str) -> String {
        self.document.root().key(key).to_string()
    }

    fn read(path: &Path) -> Result<Self> {
        let document = Document::read(path, has_extension(path, &["json"]))?;
        let spec: Spec = document.parse()?;
        let root = document.root();
        let lengths =
            [("bodies", spec.bodies.len()), ("selections", spec.selections.len()), ("obstacles", spec.obstacles.len())];
        if let Some((key, length)) = lengths.into_iter().find(|&(_, length)| length > MAX_ENTRIES) {
            return Err(root.key(key).error(format!("there are {length}, and the limit is {MAX_ENTRIES}")));
        }
        let look = Look {
            camera: spec.camera.clone(),
            colour: spec.colour.clone(),
            picture: spec.picture.clone(),
            obstacles: obstacles::shapes(&spec.obstacles, &root.key("obstacles"))?,
        };
        look.check().map_err(|cause| {
            let keys = cause.split('`').nth(1).unwrap_or_default().split('.');
            Error::new(keys.fold(root.clone(), |place, key| place.key(key)).line(), &cause)
        })?;
        let mut scene = Self {
            path: path.into(),
            program: PathBuf::new(),
            look,
            steps: spec.steps,
            every: spec.every,
            init: spec.init.as_ref().map(Names::list),
            call: spec.call.as_ref().map(Names::list),
            spec,
            document,
        };
        scene.program = scene.find_program()?;
        Ok(scene)
    }

    fn find_program(&self) -> Result<PathBuf> {
        let root = self.document.root();
        let named =
            self.spec.program.as_ref().ok_or_else(|| root.error("a scene needs `program`, the name of a .sim file"))?;
        let program = self.resolve(named);
        if program.is_file() {
            return Ok(program);
        }
        Err(root
            .key("program")
            .error(format!("there is no file `{}`; paths are relative to the scene", program.display())))
    }

    /// A scene that was written on Windows may part its folders with backslashes.
    pub(crate) fn resolve(&self, path: &Path) -> PathBuf {
        let as_written = self.folder().join(path);
        if as_written.exists() { as_written } else { self.folder().join(path.to_string_lossy().replace('\\', "/")) }
    }

    fn folder(&self) -> &Path {
        self.path.parent().unwrap_or(Path::new(""))
    }
}

fn scene_in(folder: &Path) -> Result<PathBuf> {
    let is_default = |path: &PathBuf| path.file_stem().is_some_and(|stem| stem.eq_ignore_ascii_case("scene"));
    let cause = match &files_in(folder, &EXTENSIONS).into_iter().filter(is_default).collect::<Vec<_>>()[..] {
        [only] => return Ok(only.clone()),
        [] => "this folder has no `scene.toml` or `scene.json`; name a scene or a .sim file",
        _ => "this folder has both `scene.toml` and `scene.json`; name one of them",
    };
    Err(Error::new(folder.display(), cause))
}

fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let entries = Path::new(".").join(folder).read_dir().into_iter().flatten().flatten();
    let paths = entries.map(|entry| folder.join(entry.file_name()));
    let mut paths: Vec<_> = paths.filter(|path| has_extension(path, extensions) && path.is_file()).collect();
    paths.sort();
    paths
}

fn has_extension(path: &Path, extensions: &[&str]) -> bool {
    path.extension().is_some_and(|found| extensions.iter().any(|extension| found.eq_ignore_ascii_case(extension)))
}
