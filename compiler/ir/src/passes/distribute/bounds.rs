//! Bounds the ints that say how far along a lattice a map reaches.

use std::cell::Cell;
use std::collections::HashMap;

use simc_engine::manifest::Role;
use simc_model::{Dim, Scalar, Values};
use simc_types::typed::{Arithmetic, Intrinsic};

use crate::tensor::uses::Mode;
use crate::tensor::{Access, Constant, Expr, IndexId, Kind, Module, Names, Operator, Statement, VariableId};

/// Variables may be defined in terms of each other. A search gives up after so many steps, or so deep.
const MOST_STEPS: usize = 20_000;
const MOST_DEPTH: usize = 200;

/// Every statement that writes to each int variable.
pub struct Definitions<'a> {
    names: &'a Names,
    writers: HashMap<VariableId, Vec<&'a Statement>>,
}

/// The values from `low` to `high`, each added to the element's own coordinate if it `is_relative`.
#[derive(Clone, Copy)]
struct Bounds {
    low: i64,
    high: i64,
    is_relative: bool,
}

impl<'a> Definitions<'a> {
    pub fn of(module: &'a Module) -> Self {
        let (names, mut writers) = (&module.names, HashMap::<_, Vec<_>>::new());
        for statement in module.statements() {
            statement.walk(&mut |inner| {
                inner.for_each_own_use(&mut |used| {
                    if used.mode != Mode::Read && names.variable(used.variable).ty.scalar == Scalar::Int {
                        writers.entry(used.variable).or_default().push(inner);
                    }
                });
            });
        }
        Self { names, writers }
    }

    /// The most that an int can be from zero.
    pub fn size(&self, int: &Expr) -> Option<usize> {
        Search { definitions: self, origin: None, steps: Cell::new(0) }.bounds(int, 0).map(Bounds::size)
    }

    /// The most that a coordinate can be from the element's own.
    pub fn step_from(&self, element: IndexId, axis: usize, coordinate: &Expr) -> Option<usize> {
        let given = if let Expr::Apply(Operator::Confine { .. }, given) = coordinate { &given[0] } else { coordinate };
        let search = Search { definitions: self, origin: Some((element, axis)), steps: Cell::new(0) };
        search.bounds(given, 0).filter(|bounds| bounds.is_relative).map(Bounds::size)
    }
}

impl Bounds {
    /// An int that overflows could be anything.
    fn around(values: impl IntoIterator<Item = i64> + Clone, is_relative: bool) -> Option<Self> {
        let (low, high) = (values.clone().into_iter().min()?, values.into_iter().max()?);
        (i32::try_from(low).is_ok() && i32::try_from(high).is_ok()).then_some(Self { low, high, is_relative })
    }

    fn join(self, other: Self) -> Option<Self> {
        Self::around([self.low, self.high, other.low, other.high], self.is_relative)
            .filter(|_| self.is_relative == other.is_relative)
    }

    fn size(self) -> usize {
        self.low.unsigned_abs().max(self.high.unsigned_abs()) as usize
    }
}

struct Search<'a> {
    definitions: &'a Definitions<'a>,
    origin: Option<(IndexId, usize)>,
    steps: Cell<usize>,
}

impl Search<'_> {
    fn bounds(&self, expr: &Expr, depth: usize) -> Option<Bounds> {
        if self.steps.replace(self.steps.get() + 1) > MOST_STEPS || depth > MOST_DEPTH {
            return None;
        }
        let of = |operand| self.bounds(operand, depth + 1);
        let plain = |operand| of(operand).filter(|it| !it.is_relative);
        let (operator, operands) = match expr {
            &Expr::Constant(Constant::Int(value)) => return Bounds::around([value.into()], false),
            Expr::Index(index) => return Bounds::around([0, self.extent(*index)? - 1], false),
            Expr::Read(access) => return self.read(access, depth + 1),
            Expr::Apply(operator, operands) => (operator, &operands[..]),
            _ => return None,
        };
        match (operator, operands) {
            (Operator::Coordinate(_), [point, axis]) => {
                let (axis, (element, wanted)) = (plain(axis)?, self.origin?);
                let is_own = point.as_index() == Some(element) && [axis.low, axis.high] == [wanted as i64; 2];
                Bounds::around([0], true).filter(|_| is_own)
            }
            (Operator::Guard(..), [operand]) => of(operand),
            (Operator::Negate, [operand]) => plain(operand).and_then(|it| Bounds::around([-it.low, -it.high], false)),
            (Operator::Select, [_, then, otherwise]) => of(then)?.join(of(otherwise)?),
            (Operator::Arithmetic(Arithmetic::Add), [left, right]) => {
                let (left, right) = (of(left)?, of(right)?);
                let sums = [left.low + right.low, left.high + right.high];
                Bounds::around(sums, left.is_relative || right.is_relative)
                    .filter(|_| !(left.is_relative && right.is_relative))
            }
            (Operator::Arithmetic(Arithmetic::Subtract), [left, right]) => {
                let (left, right) = (of(left)?, plain(right)?);
                Bounds::around([left.low - right.high, left.high - right.low], left.is_relative)
            }
            (Operator::Arithmetic(Arithmetic::Multiply), [left, right]) => {
                let (a, b) = (plain(left)?, plain(right)?);
                Bounds::around([a.low * b.low, a.low * b.high, a.high * b.low, a.high * b.high], false)
            }
            (Operator::Arithmetic(Arithmetic::Divide) | Operator::Intrinsic(Intrinsic::Abs), [value, ..])
            | (Operator::Intrinsic(Intrinsic::Mod), [_, value]) => {
                let size = plain(value)?.size() as i64;
                Bounds::around([-size, size], false)
            }
            (Operator::Intrinsic(intrinsic @ (Intrinsic::Min | Intrinsic::Max)), [left, right]) => {
                // An unknown int is still an int, so a `clamp` bounds it.
                let any = Bounds { low: i32::MIN.into(), high: i32::MAX.into(), is_relative: false };
                let [a, b] = [left, right].map(|operand| plain(operand).unwrap_or(any));
                let pick = if *intrinsic == Intrinsic::Min { i64::min } else { i64::max };
                Bounds::around([pick(a.low, b.low), pick(a.high, b.high)], false)
            }
            _ => None,
        }
    }

    fn extent(&self, index: IndexId) -> Option<i64> {
        if let Dim::Range(extent) = self.definitions.names.dim(index) { Some(extent as i64) } else { None }
    }

    fn read(&self, access: &Access, depth: usize) -> Option<Bounds> {
        let variable = self.definitions.names.variable(access.variable);
        match &variable.role {
            Role::Constant(values) => match &**values {
                Values::Int(values) => Bounds::around(values.iter().map(|&value| value.into()), false),
                _ => None,
            },
            Role::Temporary if !variable.ty.is_system() => {
                let writers = self.definitions.writers.get(&access.variable)?.iter();
                let mut values = writers.filter_map(|writer| self.written(writer, access, depth));
                let first = values.next()??;
                values.try_fold(first, |all, next| all.join(next?))
            }
            _ => None,
        }
    }

    /// What a statement may leave at this place. The outer `None` is for one that surely writes elsewhere.
    fn written(&self, writer: &Statement, place: &Access, depth: usize) -> Option<Option<Bounds>> {
        let assign = match &writer.kind {
            Kind::Assign(assign) if assign.update.is_none() => assign,
            Kind::For { start, end, .. } => {
                let last = self.bounds(end, depth).map(|end| Bounds { low: end.low - 1, high: end.high - 1, ..end });
                return Some(self.bounds(start, depth).zip(last).and_then(|(start, last)| start.join(last)));
            }
            _ => return Some(None),
        };
        let mut known = Vec::new();
        for (written, read) in assign.target.indices.iter().zip(&place.indices) {
            match (written, read) {
                (Expr::Constant(written), Expr::Constant(read)) if written != read => return None,
                (&Expr::Index(index), Expr::Constant(_)) if assign.over.contains(&index) => {
                    known.push((index, read.clone()));
                }
                _ => {}
            }
        }
        let mut value = assign.value.clone();
        value.substitute(&known);
        Some(self.bounds(&value, depth))
    }
}
