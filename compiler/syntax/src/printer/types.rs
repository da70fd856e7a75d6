//! Prints names, bindings and types.

use std::fmt::{self, Display, Formatter};

use super::Commas;
use crate::ast::{Binding, Dimension, Endpoints, Generic, Name, Parameter, Type, TypeKind};

impl Display for Name {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        out.write_str(&self.text)
    }
}

impl Display for Binding {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{} : {}", self.name, self.ty)
    }
}

impl Display for Parameter {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.inout { "inout " } else { "" }, self.binding)
    }
}

impl Display for Generic {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.is_range { "0:" } else { "" }, self.name)
    }
}

impl Display for Dimension {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Self::Size(count) => count.value.fmt(out),
            Self::Named(name) => name.fmt(out),
        }
    }
}

impl Display for Type {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match &self.kind {
            TypeKind::Tensor { levels, scalar, row } => {
                for level in levels {
                    match &level.dimensions[..] {
                        [] => write!(out, "{}(", level.keyword)?,
                        dimensions => write!(out, "{}[{}](", level.keyword, Commas(dimensions))?,
                    }
                }
                write!(out, "{}{}{}", scalar.word(), ")".repeat(levels.len()), if *row { "'" } else { "" })
            }
            TypeKind::Element(name) => name.fmt(out),
            TypeKind::Set { element, endpoints } => match endpoints {
                Endpoints::Listed(sets) if sets.is_empty() => write!(out, "set{{{element}}}"),
                Endpoints::Listed(sets) => write!(out, "set{{{element}}}({})", Commas(sets)),
                Endpoints::Repeated(set, count) => write!(out, "set{{{element}}}({set}*{})", count.value),
            },
            TypeKind::Grid { dimensions, element, points } => {
                write!(out, "grid[{}]{{{element}}}({points})", dimensions.value)
            }
            TypeKind::Lattice { dimensions, element, boundaries } => {
                write!(out, "lattice[{}]{{{element}}}", dimensions.value)?;
                if boundaries.is_empty() { Ok(()) } else { write!(out, "({})", Commas(boundaries)) }
            }
            TypeKind::Tuple { element, length } => write!(out, "({element}*{})", length.value),
            TypeKind::NamedTuple(members) => {
                let members: Vec<_> = members.iter().map(|(name, element)| format!("{name} : {element}")).collect();
                write!(out, "({})", Commas(&members))
            }
            TypeKind::Function(function) => {
                let spell = |Parameter { inout, binding }: &Parameter| {
                    format!("{}{}", if *inout { "inout " } else { "" }, binding.ty)
                };
                write!(out, "func({})", Commas(&Vec::from_iter(function.header.parameters.iter().map(spell))))?;
                let results: Vec<_> = function.header.results.iter().map(|result| &result.ty).collect();
                if results.is_empty() { Ok(()) } else { write!(out, " -> ({})", Commas(&results)) }
            }
        }
    }
}
