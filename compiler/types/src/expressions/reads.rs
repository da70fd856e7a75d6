//! Checks reads of components, slices, tuple members and fields.

use simc_model::{Dim, Scalar, SetId, Span, TensorType, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast::{self, Name};

use crate::checker::{Checked, Checker};
use crate::model::{Element, ElementId, Operand, Tuple, Ty, Value, shapes};
use crate::typed::{ExprKind, Index};
use crate::wording::{count, suggest_member};

impl Checker<'_> {
    pub(super) fn read(&mut self, span: Span, base: &ast::Expr, indices: &[ast::Expr]) -> Checked<Value> {
        let base = self.value(base)?;
        match (&base.ty, indices) {
            (Ty::Tensor(ty), _) if ty.order() > 0 => {
                let tensor = self.require_tensor(base, "what is indexed")?;
                Ok(self.tensor_read(span, tensor, indices)?.widen())
            }
            (&Ty::Tuple(Tuple::Unnamed { member, .. }), [position]) => {
                let position = self.int_index(position, "a position in a tuple")?;
                Ok(endpoint(span, base, member, position))
            }
            (Ty::Tuple(Tuple::Mixed(members)), [position]) => {
                let position = self.int_index(position, "a position in a tuple")?;
                let known = match &position.kind {
                    ExprKind::Literal(values) => {
                        (0..members.len()).find(|&at| **values == Values::Int(vec![at as i32]))
                    }
                    _ => None,
                };
                let Some(member) = known.map(|at| members[at]) else {
                    let message = format!("this position must be an int literal below {}", members.len());
                    let error = Diagnostic::at(position.span, message);
                    return self.fail(error.label(base.span, "these endpoints come from different sets"));
                };
                Ok(endpoint(span, base, member, position))
            }
            (Ty::Tuple(Tuple::Unnamed { .. } | Tuple::Mixed(_)), _) => {
                self.fail_at(span, "a tuple takes exactly one index")
            }
            (Ty::Tuple(Tuple::Named(members)), _) => {
                let error = self.error_about(base.span, &base.ty, "a named tuple is read by member, not by position");
                self.fail(error.maybe_hint(
                    members.keys().next().map(|first| format!("write `{}.{first}`", self.quote(base.span))),
                ))
            }
            _ => self.fail(self.error_about(base.span, &base.ty, "only tensors and tuples can be indexed")),
        }
    }

    fn tensor_read(&mut self, span: Span, tensor: Operand, indices: &[ast::Expr]) -> Checked<Operand> {
        let dimensions = shapes::outer_dimensions(&tensor.ty);
        if dimensions.len() != indices.len() {
            let message = format!("this read has {} and needs {}", count(indices.len(), "index"), dimensions.len());
            let hint = match indices.len() < dimensions.len() {
                true => Some("`:` keeps a whole dimension, as in `A(i,:)`"),
                false => {
                    (tensor.ty.levels.len() > 1).then_some("index a block in parentheses of its own, as in `x(p)(0)`")
                }
            };
            return self.fail(self.error_about(tensor.span, &tensor.ty.clone().into(), message).maybe_hint(hint));
        }
        let indices = self.each(indices.iter().zip(dimensions), |checker, (index, &dim)| checker.index(index, dim))?;
        let kept = indices.iter().filter(|index| matches!(index, Index::All)).count();
        if kept == indices.len() {
            return Ok(tensor);
        }
        if kept > 0 && tensor.ty.levels.len() > 1 {
            return self.fail_at(span, "a blocked tensor cannot be sliced");
        }
        if kept > 0 && indices.iter().any(|index| matches!(index, Index::Variable(_))) {
            return self.fail_at(span, "an index variable cannot stand beside a `:`");
        }
        Ok(tensor.select(indices))
    }

    fn index(&mut self, index: &ast::Expr, dim: Dim) -> Checked<Index> {
        if matches!(index.kind, ast::ExprKind::Colon) {
            return Ok(Index::All);
        }
        if let Some(name) = self.as_index_variable(index) {
            return self.use_index_variable(name, dim);
        }
        Ok(Index::At(match dim {
            Dim::Set(set) if !self.domains.is_range(dim) => self.element_index(index, set)?.into_expr(),
            _ => self.int_index(index, "an index into a range")?.into_expr(),
        }))
    }

    fn int_index(&mut self, index: &ast::Expr, owner: &str) -> Checked<Operand> {
        self.without_index_variables("inside another index", |checker| checker.scalar(index, Scalar::Int, owner))
    }

    fn element_index(&mut self, index: &ast::Expr, set: SetId) -> Checked<Value> {
        let index = self.without_index_variables("inside another index", |checker| checker.value(index))?;
        let wanted = self.member_of(set);
        let agrees = |found: Element| {
            found.home.is_none_or(|home| home == Dim::Set(set)) && (wanted.kind.is_none() || wanted.kind == found.kind)
        };
        if matches!(index.ty, Ty::Element(found) if agrees(found)) {
            return Ok(index);
        }
        let name = &self.domains.get(set).name;
        let hint = match (&index.ty, wanted.kind) {
            (Ty::Tensor(_), None) => {
                Some(format!("`{name}` may be a set: loop with `for i in {name}`, or declare it as `0:{name}`"))
            }
            (Ty::Tensor(_), Some(_)) => Some(format!("elements come from a map, or from `for e in {name}`")),
            _ => None,
        };
        let message = format!("this index must be {}", self.describe(&Ty::Element(wanted)));
        self.fail(self.error_about(index.span, &index.ty, message).maybe_hint(hint))
    }

    pub(super) fn field(&mut self, span: Span, base: &ast::Expr, name: &Name) -> Checked<Value> {
        let base = self.value(base)?;
        match &base.ty {
            &Ty::Element(Element { kind: Some(element), .. }) => {
                let (ty, field) = self.find_field(element, name)?;
                Ok(Value {
                    span,
                    ty: ty.into(),
                    access: base.access,
                    kind: ExprKind::ElementField { element: base.boxed(), field },
                })
            }
            &Ty::Set(set) if self.domains.set(set).is_some() => {
                Ok(Value { access: base.access, ..self.set_field(span, set, name)?.widen() })
            }
            Ty::Tuple(Tuple::Named(members)) => match members.get_full(&name.text) {
                Some((position, _, &member)) => Ok(endpoint(span, base, member, Operand::int(name.span, position))),
                None => {
                    let error = Diagnostic::at(name.span, format!("this tuple has no member `{name}`"));
                    self.fail(error.maybe_hint(suggest_member(&name.text, members.keys())))
                }
            },
            ty => {
                let hint = matches!(ty, Ty::Tuple(_))
                    .then(|| format!("pick an endpoint first: `{}(0).{name}`", self.quote(base.span)));
                self.fail(self.error_about(base.span, ty, "only elements and sets have fields").maybe_hint(hint))
            }
        }
    }

    fn set_field(&mut self, span: Span, set: SetId, name: &Name) -> Checked<Operand> {
        let Some(element) = self.member_of(set).kind else {
            return self.fail_at(span, "a generic dimension has no fields");
        };
        let (block, field) = self.find_field(element, name)?;
        if block.order() > 1 {
            let error = Diagnostic::error("only scalar and vector fields can be read from a whole set");
            let error = error.label(name.span, format!("this is {}", self.describe_tensor(&block)));
            return self.fail(error.hint(format!("read it from one element, as in `e.{name}`")));
        }
        self.note_use(Dim::Set(set), span);
        let ty = TensorType { row: block.row, ..shapes::of_blocks(vec![Dim::Set(set)], &block) };
        Ok(Operand::computed(span, ty, ExprKind::SetField { set, field }))
    }

    /// A field's type and position.
    fn find_field(&mut self, element: ElementId, name: &Name) -> Checked<(TensorType, usize)> {
        let element = &self.elements[element.index()];
        let Some(field) = element.fields.get(&name.text).cloned() else {
            let error = Diagnostic::at(name.span, format!("`{}` has no field `{name}`", element.name));
            return self.fail(error.maybe_hint(suggest_member(&name.text, element.fields.keys())));
        };
        let field = field?;
        if field.position.is_none() {
            self.frame.obstruct(name.span, "a field with a set dimension cannot be stored");
        }
        Ok((field.ty, field.position.unwrap_or_default()))
    }
}

impl Operand {
    /// The component, block or slice that one index for each outer dimension picks.
    pub fn select(self, indices: Vec<Index>) -> Self {
        let dimensions = shapes::outer_dimensions(&self.ty).iter().zip(&indices);
        let kept: Vec<Dim> = dimensions.filter(|(_, index)| matches!(index, Index::All)).map(|(&dim, _)| dim).collect();
        let ty = if kept.is_empty() {
            let is_row_field = matches!(self.kind, ExprKind::SetField { .. }) && self.ty.row;
            TensorType { row: is_row_field && self.ty.levels.len() > 1, ..shapes::block(&self.ty) }
        } else {
            let row = kept.len() == 1 && !matches!(indices[..], [.., Index::All, _]);
            TensorType { row, ..shapes::unblocked(self.ty.scalar, kept) }
        };
        Self { span: self.span, ty, access: self.access, kind: ExprKind::Read { tensor: self.boxed(), indices } }
    }
}

fn endpoint(span: Span, tuple: Value, member: Element, position: Operand) -> Value {
    let access = tuple.access;
    Value {
        span,
        ty: Ty::Element(member),
        access,
        kind: ExprKind::Endpoint { tuple: tuple.boxed(), position: position.boxed() },
    }
}
