//! The text of a scene, and places in it.
//!
//! Both formats become one tree, which keeps no positions. A line is looked up only when a message needs it.

mod locate;
mod tree;
mod wording;

use std::fmt::{self, Display};
use std::io::Read;
use std::path::Path;

use serde::de::{DeserializeOwned, DeserializeSeed};
use serde_path_to_error::Segment;
use simc_meshes::error::{Error, Result, excerpt};

use locate::Locate;
use tree::Tree;

const MAX_BYTES: usize = 4 << 20;

#[derive(Clone, Debug, Default)]
pub struct Document {
    name: String,
    text: String,
    is_json: bool,
}

/// A value in a document. It shows as the file, the line and the keys that lead to it.
#[derive(Clone)]
pub struct Place<'a> {
    document: &'a Document,
    steps: Vec<Step>,
}

#[derive(Clone)]
enum Step {
    Key(String),
    Item(usize),
}

/// What a parser refused, and on which line.
struct Fault {
    line: usize,
    cause: String,
}

impl Document {
    pub fn read(path: &Path, is_json: bool) -> Result<Self> {
        let (name, mut bytes) = (path.display().to_string(), Vec::new());
        let read = simc_meshes::text::open(path)?.take(MAX_BYTES as u64 + 1).read_to_end(&mut bytes);
        read.map_err(|cause| Error::new(&name, format!("cannot read it: {cause}")))?;
        if bytes.len() > MAX_BYTES {
            return Err(Error::new(
                name,
                format!("a scene may hold {MAX_BYTES} bytes; long lists belong in its `data` file"),
            ));
        }
        // An old code page then spoils only comments and names, and a spoilt name matches nothing.
        let text = String::from_utf8_lossy(&bytes).replace("\r\n", "\n").replace('\r', "\n");
        Ok(Self { name, text, is_json })
    }

    pub fn parse<T: DeserializeOwned>(&self) -> Result<T> {
        let tree = self.visit(Tree).map_err(|Fault { line, cause }| {
            let hint = wording::lookalikes(self.text.lines().nth(line - 1).unwrap_or_default());
            Error::new(format!("{}:{line}", self.name), cause + hint)
        })?;
        if !tree.is_object() {
            return Err(self.root().error("a scene is an object, in braces"));
        }
        serde_path_to_error::deserialize(tree).map_err(|error| {
            let steps = error.path().iter().filter_map(|segment| match segment {
                Segment::Seq { index } => Some(Step::Item(*index)),
                Segment::Map { key } => Some(Step::Key(key.clone())),
                Segment::Enum { .. } | Segment::Unknown => None,
            });
            Place { document: self, steps: steps.collect() }.error(wording::reword(&error.inner().to_string()))
        })
    }

    pub fn root(&self) -> Place<'_> {
        Place { document: self, steps: Vec::new() }
    }

    fn visit<'de, S: DeserializeSeed<'de>>(&'de self, seed: S) -> std::result::Result<S::Value, Fault> {
        if self.is_json {
            let mut input = serde_json::Deserializer::from_str(&self.text);
            let value = seed.deserialize(&mut input).and_then(|value| input.end().map(|()| value));
            return value.map_err(|error| Fault { line: error.line().max(1), cause: simc_files::json_fault(&error) });
        }
        toml::Deserializer::parse(&self.text).and_then(|input| seed.deserialize(input)).map_err(|error| {
            let before = self.text.bytes().take(error.span().map_or(0, |span| span.start));
            Fault { line: 1 + before.filter(|&byte| byte == b'\n').count(), cause: error.message().to_owned() }
        })
    }
}

impl Place<'_> {
    pub fn key(&self, key: &str) -> Self {
        self.then(Step::Key(key.to_owned()))
    }

    pub fn item(&self, position: usize) -> Self {
        self.then(Step::Item(position))
    }

    pub fn error(&self, cause: impl Display) -> Error {
        Error::new(self, cause)
    }

    /// The file and the line. For a value that was left out, the line is that of what would hold it.
    pub fn line(&self) -> String {
        let find = |length| self.document.visit(Locate(&self.steps[..length])).err();
        match (1..=self.steps.len()).rev().find_map(find) {
            Some(fault) => format!("{}:{}", self.document.name, fault.line),
            None => self.document.name.clone(),
        }
    }

    /// The file and the keys, which unlike the line cost nothing to find.
    pub fn label(&self) -> String {
        self.document.name.clone() + &self.keys()
    }

    fn keys(&self) -> String {
        let steps = self.steps.iter().enumerate().map(|(depth, step)| match step {
            Step::Key(key) => format!("{}{}", if depth == 0 { ": " } else { "." }, excerpt(key)),
            Step::Item(position) => format!("[{position}]"),
        });
        steps.collect()
    }

    fn then(&self, step: Step) -> Self {
        Self { document: self.document, steps: self.steps.iter().cloned().chain([step]).collect() }
    }
}

impl Display for Place<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        write!(formatter, "{}{}", self.line(), self.keys())
    }
}
