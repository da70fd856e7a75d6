//! All that a compiled program needs beside its machine code.

use serde::{Deserialize, Serialize};
use simc_engine::manifest::Manifest;
use simc_model::{Fault, Schema, Span, TensorType};

use crate::{Description, Error, ErrorKind, Place, Result};

/// What a built library carries. Only the version of simc that wrote one reads it.
#[derive(Serialize, Deserialize)]
pub struct Package {
    pub manifest: Manifest,
    pub legend: Legend,
}

/// What a host needs to know of a program's text, and the engine does not.
#[derive(Serialize, Deserialize)]
pub struct Legend {
    /// One for each entry of the manifest.
    pub signatures: Vec<Signature>,
    /// One for each place at which a run can stop.
    pub excerpts: Vec<Excerpt>,
    /// Kernels keep a copy of each local tensor for each lane, so large ones need a large stack.
    pub has_large_locals: bool,
    /// The GPU that a simulation uses unless its host chooses another.
    pub device: usize,
    /// Tells apart the machine code that different processors get for one manifest.
    #[serde(skip)]
    pub variant: String,
}

#[derive(Serialize, Deserialize)]
pub struct Signature {
    pub name: String,
    pub parameters: Vec<(String, TensorType)>,
    pub inout: Vec<bool>,
    pub results: Vec<(String, TensorType)>,
}

#[derive(Serialize, Deserialize)]
pub struct Excerpt {
    pub span: Span,
    pub place: Place,
    /// The start of the source text that the span covers.
    pub text: String,
}

impl Package {
    pub fn describe(&self) -> Description {
        crate::description::describe(&self.manifest, &self.legend.signatures)
    }

    pub fn to_bytes(&self) -> Vec<u8> {
        postcard::to_stdvec(self).expect("every sequence in a package has a length")
    }

    pub fn from_bytes(bytes: &[u8]) -> Result<Self> {
        postcard::from_bytes(bytes)
            .or_else(|cause| ErrorKind::Internal.fail(format!("the library is damaged: {cause}")))
    }
}

impl Legend {
    pub(crate) fn explain(&self, fault: Fault, schema: &Schema) -> Error {
        let excerpt = self.excerpts.iter().find(|excerpt| Some(excerpt.span) == fault.span);
        let element = fault.element.map(|(set, number)| (schema.set(set).name.clone(), number));
        let mut text = fault.message.clone();
        if let Some((set, number)) = &element {
            text = format!("{text}, at element {number} of `{set}`");
        }
        if let Some(Excerpt { place: Place { file, line, column }, text: source, .. }) = excerpt {
            text = format!("{file}:{line}:{column}: {text}\n    {source}");
        }
        let place = excerpt.map(|excerpt| excerpt.place.clone());
        Error::new(ErrorKind::Fault, text).with_diagnostic(fault.message, place).with_element(element)
    }
}
