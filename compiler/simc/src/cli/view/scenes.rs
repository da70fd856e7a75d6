//! The scenes that the page can switch to. It names one by its number, and never by a path.

use std::fs;
use std::path::{Path, PathBuf};

use super::stage::Options;
use crate::cli::inputs::Source;

const MAX_SCENES: usize = 200;

pub struct Scenes<'a> {
    /// With their labels, by which they are sorted.
    all: Vec<(String, Options<'a>)>,
    current: usize,
}

impl<'a> Scenes<'a> {
    /// The flags that describe the opened scene do not apply to the others.
    pub fn beside(opened: Options<'a>, source: &Source) -> Self {
        let own = source.path.canonicalize().ok();
        let others = source.siblings().into_iter().chain(cousins(&source.path));
        let others = others.filter(|path| path.canonicalize().ok() != own).take(MAX_SCENES).map(|path| {
            let (inputs, calls, appearance) = Default::default();
            (label(&path), Options { path, inputs, calls, appearance, backend: opened.backend })
        });
        let mut all: Vec<_> = others.collect();
        all.sort_by(|left, right| left.0.cmp(&right.0));
        let own_label = label(&source.path);
        let current = all.partition_point(|(label, _)| *label < own_label);
        all.insert(current, (own_label, opened));
        Self { all, current }
    }

    pub fn get(&self, number: usize) -> Option<&Options<'a>> {
        self.all.get(number).map(|(_, options)| options)
    }

    pub fn current(&self) -> &Options<'a> {
        &self.all[self.current].1
    }

    pub fn choose(&mut self, number: usize) {
        self.current = number;
    }

    /// With the number of the current one.
    pub fn labels(&self) -> (Vec<String>, usize) {
        (self.all.iter().map(|(label, _)| label.clone()).collect(), self.current)
    }
}

/// A folder's own scene goes by the folder's name, and another by the folder's and its own.
pub fn label(path: &Path) -> String {
    let name = |path: &Path| path.file_name().unwrap_or_default().to_string_lossy().into_owned();
    match folder_of(path) {
        _ if path.extension().is_some_and(|extension| extension == "sim") => name(path),
        Some(folder) if is_default(path) => name(&folder),
        Some(folder) => format!("{}/{}", name(&folder), name(path)),
        None => name(path),
    }
}

/// The scenes of the folders next to a scene's folder, as among the examples.
fn cousins(scene: &Path) -> Vec<PathBuf> {
    let Some(own) = folder_of(scene).filter(|_| is_default(scene)) else { return Vec::new() };
    let folders = own.parent().into_iter().flat_map(fs::read_dir).flatten().flatten().map(|entry| entry.path());
    let scenes = folders.filter(|folder| *folder != own && folder.is_dir()).flat_map(|folder| Source::open(&folder));
    scenes.flat_map(|scene| scene.siblings()).take(MAX_SCENES).collect()
}

fn is_default(scene: &Path) -> bool {
    scene.file_name().is_some_and(|name| name == "scene.toml" || name == "scene.json")
}

fn folder_of(file: &Path) -> Option<PathBuf> {
    file.with_file_name(".").canonicalize().ok()
}
