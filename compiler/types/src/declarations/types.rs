//! Resolves the types and dimensions that a program writes.

use simc_model::{Boundary, Dim, Scalar, SetId, SetKind, Span, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Count, Dimension, Endpoints, Level, Name, TypeKind};

use crate::checker::{Checked, Checker};
use crate::model::shapes::{self, MAX_COMPONENTS, MAX_DIMENSIONS};
use crate::model::{Domain, DomainKind, Domains, Element, ElementId, Meaning, Tuple, Ty};
use crate::typed::ExprKind;

/// Of endpoints, tuple members, fields, generic parameters and extern sets.
pub const MAX_LIST: usize = 1024;
const MAX_LATTICE_AXES: usize = 4;

impl Checker<'_> {
    /// The type of a parameter or a result. One that is a set is a set of its own.
    pub fn resolve_type(&mut self, binding: &ast::Binding) -> Checked<Ty> {
        let ty = &binding.ty;
        Ok(match &ty.kind {
            TypeKind::Tensor { levels, scalar, row } => {
                Ty::Tensor(self.resolve_levels(ty.span, levels, *scalar, *row)?)
            }
            TypeKind::Element(name) => Ty::Element(self.homeless(name)?),
            TypeKind::Set { .. } | TypeKind::Grid { .. } | TypeKind::Lattice { .. } => {
                let (element, kind) = self.set_type(ty)?;
                Ty::Set(self.domains.add_placeholder(set_domain(&binding.name, element, kind)))
            }
            TypeKind::Tuple { element, length } => {
                let member = self.homeless(element)?;
                Ty::Tuple(Tuple::Unnamed { member, length: self.count(*length, "a tuple's length", MAX_LIST)? })
            }
            TypeKind::NamedTuple(members) => {
                self.limit_list(members.iter().map(|(name, _)| name), "members")?;
                self.require_distinct(members.iter().map(|(name, _)| name), "member");
                let members =
                    self.each(members, |checker, (name, ty)| Ok((name.text.clone(), checker.homeless(ty)?)))?;
                Ty::Tuple(Tuple::Named(members.into_iter().collect()))
            }
            TypeKind::Function(function) => Ty::Function(self.placeholder_function(function)?),
        })
    }

    /// The type of something that must be a tensor, such as "a field".
    pub fn tensor_type(&mut self, ty: &ast::Type, owner: &str) -> Checked<TensorType> {
        match &ty.kind {
            TypeKind::Tensor { levels, scalar, row } if *scalar != Scalar::Opaque => {
                self.resolve_levels(ty.span, levels, *scalar, *row)
            }
            kind => {
                if let TypeKind::Element(name) = kind {
                    self.resolve_element(name)?;
                }
                self.fail_at(ty.span, format!("{owner} must be a scalar or a tensor"))
            }
        }
    }

    pub(super) fn set_type(&mut self, ty: &ast::Type) -> Checked<(ElementId, SetKind)> {
        let (element, kind) = match &ty.kind {
            TypeKind::Set { element, endpoints } => (self.resolve_element(element), self.endpoints(endpoints)),
            TypeKind::Grid { dimensions, element, points } => {
                (self.resolve_element(element), self.grid(*dimensions, points))
            }
            TypeKind::Lattice { dimensions, element, boundaries } => {
                (self.resolve_element(element), self.lattice(*dimensions, boundaries))
            }
            _ => return self.fail_at(ty.span, "this is not the type of a set"),
        };
        Ok((element?, kind?))
    }

    pub fn dimension(&mut self, dimension: &Dimension) -> Checked<Dim> {
        let name = match dimension {
            Dimension::Size(count) => return self.count(*count, "a dimension", usize::MAX).map(Dim::Range),
            Dimension::Named(name) => name,
        };
        if let Meaning::Value(Ty::Tensor(ty), ExprKind::Literal(values)) =
            self.resolve_value(name, "dimension")?.meaning?
            && let (0, Values::Int(values)) = (ty.order(), &*values)
        {
            return self.dimension(&Dimension::Size(Count { value: values[0], span: name.span }));
        }
        self.domain(name, "a dimension is an int literal, an int `const`, a set or a generic parameter")
    }

    /// The set or the generic parameter of this name. `rule` is the hint if it is neither.
    pub fn domain(&mut self, name: &Name, rule: &str) -> Checked<Dim> {
        let symbol = self.resolve_value(name, "set")?;
        let dim = match symbol.meaning? {
            Meaning::Value(Ty::Set(set), _) => Dim::Set(set),
            Meaning::Generic { dim, .. } => dim,
            _ => {
                let error = Diagnostic::at(name.span, format!("`{name}` is not a set"));
                return self.fail(error.label(symbol.declared, "declared here").hint(rule));
            }
        };
        self.note_use(dim, name.span);
        Ok(dim)
    }

    pub fn note_use(&mut self, dim: Dim, span: Span) {
        if Domains::is_placeholder(dim) {
            self.frame.obstruct(span, "no call can supply a set parameter");
        }
    }

    pub fn require_modest_size(&mut self, ty: &TensorType, span: Span) -> Checked<()> {
        if ty.axes().count() > MAX_DIMENSIONS {
            return self.fail_at(span, format!("this tensor has more than {MAX_DIMENSIONS} dimensions"));
        }
        if shapes::local_size(ty) > MAX_COMPONENTS {
            let error = Diagnostic::at(span, format!("`{}` has more than {MAX_COMPONENTS} components", self.spell(ty)));
            return self.fail(error.hint("keep large data in the fields of a set"));
        }
        Ok(())
    }

    pub fn limit_list<'n>(&mut self, names: impl IntoIterator<Item = &'n Name>, plural: &str) -> Checked<()> {
        match names.into_iter().nth(MAX_LIST) {
            Some(extra) => self.fail_at(extra.span, format!("there can be at most {MAX_LIST} {plural}")),
            None => Ok(()),
        }
    }

    fn resolve_levels(&mut self, span: Span, levels: &[Level], scalar: Scalar, row: bool) -> Checked<TensorType> {
        self.each(levels.iter().enumerate(), |checker, (depth, level)| checker.check_level(level, &levels[..depth]))?;
        let sized = levels.iter().filter(|level| !level.dimensions.is_empty());
        let levels = self.each(sized, |checker, level| checker.each(&level.dimensions, Self::dimension))?;
        let ty = TensorType { scalar, levels, row };
        if row && ty.order() != 1 {
            return self.fail_at(span, "only a vector type can be marked as a row with `'`");
        }
        self.require_modest_size(&ty, span)?;
        Ok(ty)
    }

    fn check_level(&mut self, level: &Level, outer: &[Level]) -> Checked<()> {
        let Level { span, keyword, dimensions } = level;
        let problem = match (*keyword, dimensions.len(), outer.last()) {
            ("vector", 2.., _) => "a vector has one dimension",
            ("matrix", 1 | 3.., _) => "a matrix has two dimensions",
            (_, order @ 1.., Some(parent)) if order != parent.dimensions.len() => {
                "a block must have as many dimensions as the tensor that holds it"
            }
            (_, _, Some(parent)) if *keyword != parent.keyword => {
                "a block's type must be written with the same word as the tensor that holds it"
            }
            _ => return Ok(()),
        };
        self.fail_at(*span, problem)
    }

    fn homeless(&mut self, name: &Name) -> Checked<Element> {
        Ok(Element { kind: Some(self.resolve_element(name)?), home: None })
    }

    fn count(&mut self, count: Count, noun: &str, limit: usize) -> Checked<usize> {
        match usize::try_from(count.value) {
            Ok(value) if value > limit => self.fail_at(count.span, format!("{noun} can be at most {limit}")),
            Ok(value @ 1..) => Ok(value),
            _ => self.fail_at(count.span, format!("{noun} must be at least 1, and this is {}", count.value)),
        }
    }

    fn endpoints(&mut self, endpoints: &Endpoints) -> Checked<SetKind> {
        Ok(match endpoints {
            Endpoints::Listed(sets) if sets.is_empty() => SetKind::Vertices,
            Endpoints::Listed(sets) => {
                self.limit_list(sets, "endpoints")?;
                SetKind::Edges(self.each(sets, Self::endpoint_set)?)
            }
            Endpoints::Repeated(set, arity) => {
                SetKind::Edges(vec![self.endpoint_set(set)?; self.count(*arity, "an edge's arity", MAX_LIST)?])
            }
        })
    }

    fn endpoint_set(&mut self, name: &Name) -> Checked<SetId> {
        match self.domain(name, "endpoints come from sets")? {
            Dim::Set(set) if self.is_computed(set) => self.fail_at(
                name.span,
                format!("`{name}` is a `var` set, whose elements come and go, so no set can be built on it"),
            ),
            Dim::Set(set) => Ok(set),
            Dim::Range(_) => self.fail_at(name.span, format!("`{name}` is a range here, and endpoints come from sets")),
        }
    }

    fn grid(&mut self, dimensions: Count, name: &Name) -> Checked<SetKind> {
        let dimensions = self.count(dimensions, "a grid's number of dimensions", MAX_DIMENSIONS)?;
        let points = self.endpoint_set(name)?;
        if self.domains.set(points).is_some_and(|(_, kind)| *kind != SetKind::Vertices) {
            let error = self.error_about(name.span, &Ty::Set(points), "the points of a grid must be a vertex set");
            let hint =
                self.domains.axes(points).map(|_| "a lattice has a shape of its own, and takes offsets with no grid");
            return self.fail(error.maybe_hint(hint));
        }
        Ok(SetKind::Grid { points, dimensions })
    }

    fn lattice(&mut self, dimensions: Count, words: &[Name]) -> Checked<SetKind> {
        let axes = self.count(dimensions, "a lattice's number of axes", MAX_LATTICE_AXES)?;
        match self.each(words, Self::boundary)?[..] {
            [] => Ok(SetKind::Lattice(vec![Boundary::Bounded; axes])),
            [all] => Ok(SetKind::Lattice(vec![all; axes])),
            ref each if each.len() == axes => Ok(SetKind::Lattice(each.to_vec())),
            _ => {
                let error = Diagnostic::at(words[0].span, format!("there are {} edge rules here", words.len()));
                self.fail(
                    error
                        .label(dimensions.span, "the number of axes")
                        .hint("give one rule for all axes, or one for each"),
                )
            }
        }
    }

    fn boundary(&mut self, word: &Name) -> Checked<Boundary> {
        Boundary::ALL.into_iter().find(|boundary| boundary.word() == word.text).ok_or_else(|| {
            let error = Diagnostic::at(word.span, format!("there is no edge rule `{word}`"));
            self.report(error.hint("the rules are `periodic`, `clamped` and `bounded`"))
        })
    }
}

pub fn set_domain(name: &Name, element: ElementId, kind: SetKind) -> Domain {
    Domain { name: name.text.clone(), kind: DomainKind::Set { element, kind } }
}
