//! The built-in functions of scalars.

use simc_model::Scalar::{self, Bool, Complex, Float, Int};
use simc_model::{Service, TensorType};
use simc_syntax::Diagnostic;

use self::Meaning::{Clock, Native, Prelude, Unchanged};
use super::Call;
use crate::checker::{Checked, Checker};
use crate::expressions::service;
use crate::functions::wrong_count;
use crate::model::{Operand, Ty, Value};
use crate::typed::{ExprKind, Intrinsic, Math};

/// A name, the types of the parameters and of the result, and what is computed.
type Overload = (&'static str, &'static [Scalar], Scalar, Meaning);

#[derive(Clone, Copy)]
enum Meaning {
    Native(Intrinsic),
    Prelude(&'static str),
    Clock,
    Unchanged,
}

const fn math(name: &'static str, function: Math) -> Overload {
    (name, &[Float], Float, Native(Intrinsic::Math(function)))
}

const FUNCTIONS: &[Overload] = &[
    math("sin", Math::Sin),
    math("cos", Math::Cos),
    math("tan", Math::Tan),
    math("asin", Math::Asin),
    math("acos", Math::Acos),
    math("atan", Math::Atan),
    math("sinh", Math::Sinh),
    math("cosh", Math::Cosh),
    math("tanh", Math::Tanh),
    math("exp", Math::Exp),
    math("log", Math::Log),
    math("cbrt", Math::Cbrt),
    ("atan2", &[Float, Float], Float, Native(Intrinsic::Math(Math::Atan2))),
    ("pow", &[Float, Float], Float, Native(Intrinsic::Math(Math::Pow))),
    ("sqrt", &[Float], Float, Native(Intrinsic::Sqrt)),
    ("floor", &[Float], Float, Native(Intrinsic::Floor)),
    ("ceil", &[Float], Float, Native(Intrinsic::Ceil)),
    ("round", &[Float], Float, Native(Intrinsic::Round)),
    ("abs", &[Float], Float, Native(Intrinsic::Abs)),
    ("abs", &[Int], Int, Native(Intrinsic::Abs)),
    ("min", &[Float, Float], Float, Native(Intrinsic::Min)),
    ("min", &[Int, Int], Int, Native(Intrinsic::Min)),
    ("max", &[Float, Float], Float, Native(Intrinsic::Max)),
    ("max", &[Int, Int], Int, Native(Intrinsic::Max)),
    ("sign", &[Float], Float, Prelude("floatSign")),
    ("sign", &[Int], Int, Prelude("intSign")),
    ("clamp", &[Float, Float, Float], Float, Prelude("floatClamp")),
    ("clamp", &[Int, Int, Int], Int, Prelude("intClamp")),
    ("isFinite", &[Float], Bool, Prelude("isFinite")),
    ("mod", &[Int, Int], Int, Native(Intrinsic::Mod)),
    ("float", &[Int], Float, Native(Intrinsic::IntToFloat)),
    ("float", &[Float], Float, Unchanged),
    ("int", &[Float], Int, Native(Intrinsic::FloatToInt)),
    ("int", &[Int], Int, Unchanged),
    ("int", &[Bool], Int, Native(Intrinsic::BoolToInt)),
    ("bitAnd", &[Int, Int], Int, Native(Intrinsic::BitAnd)),
    ("bitOr", &[Int, Int], Int, Native(Intrinsic::BitOr)),
    ("bitXor", &[Int, Int], Int, Native(Intrinsic::BitXor)),
    ("bitNot", &[Int], Int, Prelude("bitNot")),
    ("shiftLeft", &[Int, Int], Int, Native(Intrinsic::ShiftLeft)),
    ("shiftRight", &[Int, Int], Int, Native(Intrinsic::ShiftRight)),
    ("random", &[Int, Int], Float, Prelude("random")),
    ("createComplex", &[Float, Float], Complex, Native(Intrinsic::CreateComplex)),
    ("complexGetReal", &[Complex], Float, Native(Intrinsic::RealPart)),
    ("complexGetImag", &[Complex], Float, Native(Intrinsic::ImaginaryPart)),
    ("complexConj", &[Complex], Complex, Prelude("complexConj")),
    ("complexNorm", &[Complex], Float, Prelude("complexNorm")),
    ("clock", &[], Float, Clock),
    ("storeTime", &[Int, Float], Float, Prelude("storeTime")),
];

/// These also take dense tensors.
const BY_COMPONENT: &[&str] = &["floor", "ceil", "round", "int", "float", "abs", "min", "max"];

pub fn names<'a>() -> impl Iterator<Item = &'a str> {
    FUNCTIONS.iter().map(|&(name, ..)| name)
}

impl Checker<'_> {
    pub(super) fn scalar_function(&mut self, call: &Call) -> Checked<Value> {
        let before = self.last_index_use();
        let mut arguments = self.each(call.arguments, Self::value)?;
        let shape = self.common_shape(call, &arguments)?;
        let is = |found: &Ty, scalar| {
            found.tensor().is_some_and(|ty| ty.scalar == scalar && (ty.order() == 0 || shape.is_some()))
        };
        let agreement = |&&(_, parameters, ..): &&Overload| {
            parameters.iter().zip(&arguments).filter(|(wanted, found)| is(&found.ty, **wanted)).count()
        };
        // Of two that agree equally well, the float version is the one to speak of.
        let overload = FUNCTIONS.iter().rev().filter(|overload| overload.0 == call.name).max_by_key(agreement);
        let Some(&(_, parameters, result, meaning)) = overload else {
            return self.fail_at(call.span, "there is no such function");
        };
        if parameters.len() != arguments.len() {
            return self.fail(wrong_count(call.span, call.name, parameters.len(), arguments.len()));
        }
        if let Some((&wanted, found)) =
            parameters.iter().zip(&arguments).find(|(wanted, found)| !is(&found.ty, **wanted))
        {
            return self.fail(self.wrong_scalar(call, wanted, found));
        }
        let place = format!("in the arguments of `{}`", call.name);
        match meaning {
            Prelude(_) => self.forbid_index_use_since(before, &place)?,
            _ => self.admit_index_use_since(
                before,
                &Vec::from_iter(arguments.iter().map(|argument| argument.span)),
                &place,
            )?,
        }
        let kind = match meaning {
            Native(intrinsic) => {
                ExprKind::Intrinsic { intrinsic, arguments: arguments.into_iter().map(Value::into_expr).collect() }
            }
            Prelude(name) => return self.call_prelude(name, call.span, arguments),
            Clock => service(Service::Clock, arguments),
            Unchanged => arguments.swap_remove(0).kind,
        };
        let ty = shape.map_or(TensorType::scalar(result), |shape| TensorType { scalar: result, ..shape });
        Ok(Operand::computed(call.span, ty, kind).widen())
    }

    /// The type of the arguments that are not scalars, if the function applies to each of their components.
    fn common_shape(&mut self, call: &Call, arguments: &[Value]) -> Checked<Option<TensorType>> {
        let tensors = arguments.iter().filter_map(|argument| Some((argument, argument.ty.tensor()?)));
        let mut tensors = tensors.filter(|(_, ty)| ty.order() > 0 && BY_COMPONENT.contains(&call.name));
        let Some((first, shape)) = tensors.next() else { return Ok(None) };
        if self.domains.is_system_matrix(shape) {
            let message = format!("`{}` cannot take a system matrix", call.name);
            return self.fail(self.error_about(first.span, &first.ty, message));
        }
        if let Some((other, ty)) = tensors.find(|(_, ty)| (&ty.levels, ty.row) != (&shape.levels, shape.row)) {
            let error =
                self.error_about(other.span, &other.ty, format!("the arguments of `{}` differ in shape", call.name));
            let hint = self.mismatch_hint(shape, ty, other.span);
            return self.fail(error.label(first.span, self.describe_tensor(shape)).maybe_hint(hint));
        }
        Ok(Some(shape.clone()))
    }

    fn wrong_scalar(&self, call: &Call, wanted: Scalar, found: &Value) -> Diagnostic {
        let wanted = match found.ty.tensor() {
            Some(ty) if BY_COMPONENT.contains(&call.name) => TensorType { scalar: wanted, ..ty.clone() },
            _ => TensorType::scalar(wanted),
        };
        let hint = match &found.ty {
            Ty::Tensor(ty) if ty.order() == wanted.order() => self.mismatch_hint(&wanted, ty, found.span),
            Ty::Tensor(ty) if ty.order() == 1 => {
                Some(format!("apply it to each component, as in `w{{i}} = {}(v{{i}});`", call.name))
            }

            _ => None,
        };
        let message = format!("`{}` needs {} here", call.name, self.describe_tensor(&wanted));
        self.error_about(found.span, &found.ty, message).maybe_hint(hint)
    }
}
