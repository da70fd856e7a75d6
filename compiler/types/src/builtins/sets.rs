//! The built-in functions that ask about sets and their elements.

use simc_model::{Dim, Scalar, SetId};
use simc_syntax::Diagnostic;

use super::Call;
use crate::checker::{Checked, Checker};
use crate::expressions::{int_column, size_of};
use crate::functions::wrong_count;
use crate::model::{Access, Domains, Operand, Tuple, Ty, Value, shapes};
use crate::typed::ExprKind;

impl Checker<'_> {
    pub(super) fn size(&mut self, call: &Call) -> Checked<Value> {
        const RULE: &str = "`size` takes the name of a set or of a generic dimension";
        let [argument] = call.arguments else {
            return self.fail(wrong_count(call.span, call.name, 1, call.arguments.len()));
        };
        let Some(name) = argument.name() else {
            return self.fail(Diagnostic::at(argument.span, "this is not the name of a set").hint(RULE));
        };
        Ok(size_of(call.span, self.domain(name, RULE)?).widen())
    }

    pub(super) fn number(&mut self, call: &Call) -> Checked<Value> {
        let [argument] = self.exactly(call)?;
        let kind = match &argument.ty {
            Ty::Element(_) => ExprKind::ElementNumber(argument.boxed()),
            // The variable of a loop over a generic dimension that has turned out to be a range.
            Ty::Tensor(ty) if self.frame.is_instance && shapes::is_scalar(ty, Scalar::Int) => argument.kind,
            ty => return self.fail(self.error_about(argument.span, ty, "`number` needs an element")),
        };
        Ok(Operand::scalar(call.span, Scalar::Int, kind).widen())
    }

    pub(super) fn extent(&mut self, call: &Call) -> Checked<Value> {
        let [argument] = self.exactly(call)?;
        if let Ty::Set(lattice) = argument.ty
            && let Some(axes) = self.domains.axes(lattice)
        {
            self.note_use(Dim::Set(lattice), call.span);
            return Ok(Value::computed(call.span, int_column(axes).into(), ExprKind::Extent(lattice)));
        }
        self.fail(self.error_about(argument.span, &argument.ty, "`extent` needs a lattice"))
    }

    pub(super) fn coordinates(&mut self, call: &Call) -> Checked<Value> {
        let [point] = self.exactly(call)?;
        let (_, axes) = self.sets_behind(call, &point, "a point of a lattice", Domains::axes)?;
        Ok(Value::computed(call.span, int_column(axes).into(), ExprKind::Coordinates(point.boxed())))
    }

    pub(super) fn endpoints_of(&mut self, call: &Call) -> Checked<Value> {
        let [edge] = self.exactly(call)?;
        let homes = |domains: &Domains, set| Some(domains.endpoints(set).to_vec()).filter(|homes| !homes.is_empty());
        let (sets, homes) = self.sets_behind(call, &edge, "an element of an edge set", homes)?;
        self.frame.reach.opened.extend(&sets);
        let tuple = match homes.iter().all(|home| *home == homes[0]) {
            true => Tuple::Unnamed { member: self.member_of(homes[0]), length: homes.len() },
            false => Tuple::Mixed(homes.iter().map(|&home| self.member_of(home)).collect()),
        };
        let kind = ExprKind::Endpoints { like: sets[0], edge: edge.boxed() };
        Ok(Value { span: call.span, ty: Ty::Tuple(tuple), kind, access: Access::Reached("`endpoints`") })
    }

    /// The sets that an element may be of and that have a `structure`, which must be the same for all.
    fn sets_behind<T: PartialEq>(
        &mut self,
        call: &Call,
        element: &Value,
        wanted: &str,
        structure: impl Fn(&Domains, SetId) -> Option<T>,
    ) -> Checked<(Vec<SetId>, T)> {
        let possible =
            if let Ty::Element(element) = element.ty { self.domains.possible_sets(element) } else { Vec::new() };
        let (sets, mut structures): (Vec<_>, Vec<_>) =
            possible.into_iter().filter_map(|set| Some((set, structure(&self.domains, set)?))).unzip();
        if sets.is_empty() {
            return self.fail(self.error_about(element.span, &element.ty, format!("`{}` needs {wanted}", call.name)));
        }
        if let Some(other) = structures.iter().position(|other| *other != structures[0]) {
            let [first, other] = [sets[0], sets[other]].map(|set| &self.domains.get(set).name);
            let message = format!("this could be of `{first}` or of `{other}`, whose {} differ in type", call.name);
            return self.fail(Diagnostic::at(element.span, message).hint("give each set an element type of its own"));
        }
        Ok((sets, structures.swap_remove(0)))
    }
}
