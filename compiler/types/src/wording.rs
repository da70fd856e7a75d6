//! Puts types into words, and finds the hint that fits a mismatch or a misspelling.

use simc_model::{Dim, Scalar, SetKind, Span, TensorType};
use simc_syntax::Diagnostic;

use crate::checker::Checker;
use crate::model::{Element, Operand, Tuple, Ty, shapes};

/// Longer names and expressions are neither compared nor quoted.
const LONGEST_QUOTE: usize = 48;

impl Checker<'_> {
    pub fn spell_dimension(&self, dim: Dim) -> String {
        match dim {
            Dim::Range(size) => size.to_string(),
            Dim::Set(set) => self.domains.get(set).name.clone(),
        }
    }

    /// A tensor type as a program would write it.
    pub fn spell(&self, ty: &TensorType) -> String {
        let keyword = ["vector", "matrix"].get(ty.order().wrapping_sub(1)).unwrap_or(&"tensor");
        let spelling = ty.levels.iter().rfold(ty.scalar.word().to_owned(), |block, level| {
            let dimensions: Vec<_> = level.iter().map(|&dim| self.spell_dimension(dim)).collect();
            format!("{keyword}[{}]({block})", dimensions.join(","))
        });
        if ty.row { spelling + "'" } else { spelling }
    }

    pub fn describe_tensor(&self, ty: &TensorType) -> String {
        let article = match (ty.order(), ty.scalar) {
            (0, Scalar::Int | Scalar::Opaque) => "an",
            (1, _) if ty.row => "a row",
            (1, _) => "a column",
            _ => "a",
        };
        format!("{article} `{}`", self.spell(ty))
    }

    pub fn describe(&self, ty: &Ty) -> String {
        match ty {
            Ty::Tensor(ty) => self.describe_tensor(ty),
            Ty::Element(Element { kind: None, home }) => format!("a position{}", self.describe_home("in", *home)),
            Ty::Element(element) => {
                format!("an element `{}`{}", self.spell_element(element), self.describe_home("of", element.home))
            }
            Ty::Tuple(Tuple::Unnamed { member, length }) => {
                format!("a tuple `({}*{length})`{}", self.spell_element(member), self.describe_home("of", member.home))
            }
            Ty::Tuple(Tuple::Named(members)) => {
                let spell = |(name, member): (&String, &Element)| {
                    format!("`{name} : {}`{}", self.spell_element(member), self.describe_home("of", member.home))
                };
                format!("a tuple ({})", members.iter().map(spell).collect::<Vec<_>>().join(", "))
            }
            Ty::Tuple(Tuple::Mixed(members)) => {
                let spell =
                    |member| format!("`{}`{}", self.spell_element(member), self.describe_home("of", member.home));
                format!("a tuple ({})", members.iter().map(spell).collect::<Vec<_>>().join(", "))
            }
            Ty::Set(set) => match self.domains.set(*set) {
                Some((_, SetKind::Lattice(_))) => "a lattice".to_owned(),
                Some((_, SetKind::Grid { .. })) => "a grid".to_owned(),
                Some((_, SetKind::Edges(_))) => "an edge set".to_owned(),
                _ => "a set".to_owned(),
            },
            Ty::Function(function) => self.describe_function(function, &Ty::clone),
            Ty::Results(results) => count(results.len(), "value"),
        }
    }

    /// The type of a parameter as a program would write it, or nearly.
    pub fn spell_type(&self, ty: &Ty) -> String {
        match ty {
            Ty::Tensor(ty) => self.spell(ty),
            Ty::Element(element) => self.spell_element(element).to_owned(),
            Ty::Tuple(Tuple::Unnamed { member, length }) => format!("({}*{length})", self.spell_element(member)),
            Ty::Tuple(Tuple::Named(members)) => {
                let spell = |(name, member)| format!("{name} : {}", self.spell_element(member));
                format!("({})", members.iter().map(spell).collect::<Vec<_>>().join(", "))
            }
            Ty::Function(_) => "func(...)".to_owned(),
            Ty::Set(_) | Ty::Tuple(Tuple::Mixed(_)) | Ty::Results(_) => self.describe(ty),
        }
    }

    pub fn spell_element(&self, element: &Element) -> &str {
        element.kind.map_or("", |kind| &self.elements[kind.index()].name)
    }

    fn describe_home(&self, preposition: &str, home: Option<Dim>) -> String {
        home.map(|home| format!(" {preposition} `{}`", self.spell_dimension(home))).unwrap_or_default()
    }

    /// An error at one value, labelled with its type.
    pub fn error_about(&self, span: Span, ty: &Ty, message: impl Into<String>) -> Diagnostic {
        Diagnostic::error(message).label(span, format!("this is {}", self.describe(ty)))
    }

    /// An error that shows the types of two operands.
    pub fn error_between(&self, left: &Operand, right: &Operand, message: impl Into<String>) -> Diagnostic {
        let error = Diagnostic::error(message).label(left.span, self.describe_tensor(&left.ty));
        error.label(right.span, self.describe_tensor(&right.ty))
    }

    /// The text of an expression, if it is short enough for a hint.
    pub fn quote(&self, span: Span) -> &str {
        let text = self.sources.excerpt(span);
        if text.len() <= LONGEST_QUOTE && !text.contains(char::is_control) { text } else { "..." }
    }

    /// How to make the value at `span`, of type `found`, into what is `wanted`.
    pub fn mismatch_hint(&self, wanted: &TensorType, found: &TensorType, span: Span) -> Option<String> {
        if wanted.scalar == found.scalar {
            self.shape_hint(wanted, found, span).map(str::to_owned)
        } else {
            self.conversion_hint(wanted.scalar, found, span)
        }
    }

    fn conversion_hint(&self, wanted: Scalar, found: &TensorType, span: Span) -> Option<String> {
        const NO_FLOAT: &str = "an int never becomes a float by itself";
        let text = self.quote(span);
        Some(match (found.scalar, found.order(), wanted) {
            (Scalar::Int, 0, Scalar::Float) if text.parse::<i32>().is_ok() => format!("{NO_FLOAT}: write `{text}.0`"),
            (Scalar::Int, 0, Scalar::Float) => format!("{NO_FLOAT}: write `float({text})`"),
            (Scalar::Int, _, Scalar::Float) => format!("{NO_FLOAT}: write the components as `1.0`, not `1`"),
            (Scalar::Float, 0, Scalar::Int) => {
                format!("a float never becomes an int by itself: `int({text})` truncates it")
            }
            (Scalar::Float, 0, Scalar::Complex) => format!("`createComplex({text}, 0.0)` makes a float complex"),
            _ => return None,
        })
    }

    fn shape_hint(&self, wanted: &TensorType, found: &TensorType, span: Span) -> Option<&'static str> {
        if wanted.levels == found.levels {
            return Some(self.orientation_hint(found, span));
        }
        if wanted.order() != found.order() {
            let is_one_column = wanted.order() == 1 && matches!(shapes::outer_dimensions(found), [_, Dim::Range(1)]);
            return is_one_column
                .then_some("`[1; 2; 3]` is a matrix of one column: write `[1 2 3]'` for a column vector");
        }
        if wanted.levels.len() != found.levels.len() {
            return Some("blocking is part of a tensor's type");
        }
        let mixes_sets = wanted.axes().zip(found.axes()).any(|pair| self.are_different_sets(pair));
        mixes_sets.then_some("two sets are different dimensions, whatever their sizes")
    }

    /// For a vector that lies the wrong way.
    pub fn orientation_hint(&self, found: &TensorType, span: Span) -> &'static str {
        if found.row && self.sources.excerpt(span).starts_with('[') {
            "a literal such as `[1 2 3]` is a row: put `'` after it for a column"
        } else {
            "rows and columns are different types: `'` turns one into the other"
        }
    }

    pub fn are_different_sets(&self, dimensions: (Dim, Dim)) -> bool {
        let is_set = |set| self.domains.set(set).is_some();
        matches!(dimensions, (Dim::Set(left), Dim::Set(right)) if left != right && is_set(left) && is_set(right))
    }
}

/// "no values", "1 value", "2 values".
pub fn count(number: usize, noun: &str) -> String {
    let plural = noun.strip_suffix("index").map_or_else(|| format!("{noun}s"), |start| format!("{start}indices"));
    match number {
        0 => format!("no {plural}"),
        1 => format!("1 {noun}"),
        _ => format!("{number} {plural}"),
    }
}

/// Suggests the candidate nearest to a name, if one is near enough to be a slip.
pub fn did_you_mean<'a>(name: &str, candidates: impl IntoIterator<Item = &'a str>) -> Option<String> {
    let allowed = name.len() / 3;
    let near = candidates.into_iter().filter(|candidate| {
        *candidate != name && name.len() <= LONGEST_QUOTE && candidate.len().abs_diff(name.len()) <= allowed
    });
    let distance = |candidate: &str| strsim::osa_distance(&name.to_lowercase(), &candidate.to_lowercase());
    let (distance, nearest) = near.map(|candidate| (distance(candidate), candidate)).min()?;
    (distance <= allowed).then(|| format!("did you mean `{nearest}`?"))
}

/// A suggestion, or else the first few of the members that there are.
pub fn suggest_member<'a>(name: &str, members: impl Iterator<Item = &'a String> + Clone) -> Option<String> {
    did_you_mean(name, members.clone().map(String::as_str)).or_else(|| {
        let mut listed: Vec<_> = members.take(13).map(|member| format!("`{member}`")).collect();
        listed.iter_mut().skip(12).for_each(|last| *last = "...".to_owned());
        (!listed.is_empty()).then(|| format!("it has {}", listed.join(", ")))
    })
}
