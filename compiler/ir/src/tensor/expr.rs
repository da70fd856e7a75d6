//! Index expressions. Each has a scalar value; an element of a set is an int, its position.

use simc_model::{Scalar, SetId, Span};
use simc_types::typed::{Arithmetic, Comparison, Intrinsic, Logic};

use super::{IndexId, Names, VariableId};

#[derive(Clone, Debug, PartialEq)]
pub enum Expr {
    Constant(Constant),
    Index(IndexId),
    /// An absent entry of a system matrix is zero, and makes any product that it stands in absent too.
    Read(Access),
    /// Whether a system matrix stores an entry; the access has a row and a column only.
    Stored(Access),
    Apply(Operator, Vec<Expr>),
    Sum(IndexId, Box<Expr>),
}

/// One component: an index for each axis of the variable, all known to be in range.
#[derive(Clone, Debug, PartialEq)]
pub struct Access {
    pub variable: VariableId,
    pub indices: Vec<Expr>,
}

/// Strings and opaques are ints here, of which only zero has a constant.
#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Constant {
    Int(i32),
    Float(f64),
    Bool(bool),
    Complex([f64; 2]),
}

#[derive(Clone, Debug, PartialEq)]
pub enum Operator {
    Negate,
    Not,
    Arithmetic(Arithmetic),
    Compare(Comparison),
    Logic(Logic),
    /// Any but `Dot`, which is a sum, and `BoolToInt`, which is a `Select`.
    Intrinsic(Intrinsic),
    /// `(condition, then, otherwise)`.
    Select,
    /// Its operand, or a fault.
    Guard(Guard, Span),
    Size(SetId),
    /// The host's number for an element.
    Number(SetId),
    /// The element that has a number.
    Position(SetId),
    /// `(edge, which)`.
    Endpoint(SetId),
    /// `(point)`.
    Neighbour {
        grid: SetId,
        offset: Vec<i32>,
    },
    /// `(axis)`: the number of a lattice's points along it.
    Extent(SetId),
    /// `(point, axis)`. A point of a lattice is its number, with the first axis fastest.
    Coordinate(SetId),
    /// `(coordinate)`: the one in range that it stands for under the edge rule. A check has shown that there is one.
    Confine {
        lattice: SetId,
        axis: usize,
    },
    /// `(coordinates...)`, all in range.
    Point(SetId),
    /// `(point, offsets...)`, under the edge rule. A check has shown that no bounded edge is passed.
    Offset(SetId),
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum Guard {
    NonZero,
    FitsInt,
    Finite,
}

impl Constant {
    pub fn of(scalar: Scalar, value: i32) -> Self {
        match scalar {
            Scalar::Int | Scalar::String | Scalar::Opaque => Self::Int(value),
            Scalar::Float => Self::Float(value.into()),
            Scalar::Bool => Self::Bool(value != 0),
            Scalar::Complex => Self::Complex([value.into(), 0.0]),
        }
    }
}

impl Expr {
    pub fn int(value: i32) -> Self {
        Self::Constant(Constant::Int(value))
    }

    pub fn zero(scalar: Scalar) -> Self {
        Self::Constant(Constant::of(scalar, 0))
    }

    pub fn unary(operator: Operator, operand: Self) -> Self {
        Self::Apply(operator, vec![operand])
    }

    pub fn arithmetic(operator: Arithmetic, left: Self, right: Self) -> Self {
        Self::Apply(Operator::Arithmetic(operator), vec![left, right])
    }

    pub fn compare(comparison: Comparison, left: Self, right: Self) -> Self {
        Self::Apply(Operator::Compare(comparison), vec![left, right])
    }

    pub fn and(self, other: Self) -> Self {
        Self::Apply(Operator::Logic(Logic::And), vec![self, other])
    }

    pub fn scalar_type(&self, names: &Names) -> Scalar {
        match self {
            Self::Constant(Constant::Int(_)) | Self::Index(_) => Scalar::Int,
            Self::Constant(Constant::Float(_)) => Scalar::Float,
            Self::Constant(Constant::Complex(_)) => Scalar::Complex,
            Self::Constant(Constant::Bool(_)) | Self::Stored(_) | Self::Apply(Operator::Compare(_), _) => Scalar::Bool,
            Self::Read(access) => match names.variable(access.variable).ty.scalar {
                Scalar::String | Scalar::Opaque => Scalar::Int,
                scalar => scalar,
            },
            Self::Apply(
                Operator::Intrinsic(Intrinsic::IntToFloat | Intrinsic::RealPart | Intrinsic::ImaginaryPart),
                _,
            ) => Scalar::Float,
            Self::Apply(Operator::Intrinsic(Intrinsic::FloatToInt), _) => Scalar::Int,
            Self::Apply(Operator::Intrinsic(Intrinsic::CreateComplex), _) => Scalar::Complex,
            Self::Apply(..) | Self::Sum(..) => {
                self.children().last().map_or(Scalar::Int, |last| last.scalar_type(names))
            }
        }
    }

    pub fn as_int(&self) -> Option<i32> {
        if let Self::Constant(Constant::Int(value)) = self { Some(*value) } else { None }
    }

    pub fn as_index(&self) -> Option<IndexId> {
        if let Self::Index(index) = self { Some(*index) } else { None }
    }

    /// Whether this is the constant whose bits are all zero.
    pub fn is_zero(&self) -> bool {
        match self {
            Self::Constant(Constant::Int(0) | Constant::Bool(false)) => true,
            Self::Constant(Constant::Float(value)) => value.to_bits() == 0,
            Self::Constant(Constant::Complex(parts)) => parts.map(f64::to_bits) == [0; 2],
            _ => false,
        }
    }

    /// The indices of the sums at the top, outermost first, and what they add up.
    pub fn under_sums(&self) -> (Vec<IndexId>, &Self) {
        let (mut summed, mut term) = (Vec::new(), self);
        while let Self::Sum(index, operand) = term {
            summed.push(*index);
            term = operand;
        }
        (summed, term)
    }

    pub fn children(&self) -> &[Self] {
        match self {
            Self::Constant(_) | Self::Index(_) => &[],
            Self::Read(access) | Self::Stored(access) => &access.indices,
            Self::Apply(_, operands) => operands,
            Self::Sum(_, operand) => std::slice::from_ref(operand),
        }
    }

    pub fn children_mut(&mut self) -> &mut [Self] {
        match self {
            Self::Constant(_) | Self::Index(_) => &mut [],
            Self::Read(access) | Self::Stored(access) => &mut access.indices,
            Self::Apply(_, operands) => operands,
            Self::Sum(_, operand) => std::slice::from_mut(operand),
        }
    }

    pub fn access(&self) -> Option<&Access> {
        if let Self::Read(access) | Self::Stored(access) = self { Some(access) } else { None }
    }

    pub fn any(&self, test: &impl Fn(&Self) -> bool) -> bool {
        test(self) || self.children().iter().any(|child| child.any(test))
    }

    pub fn walk<'a>(&'a self, visit: &mut impl FnMut(&'a Self)) {
        visit(self);
        self.children().iter().for_each(|child| child.walk(visit));
    }

    /// Visits children first, so what `visit` puts in place is not visited.
    pub fn rewrite(&mut self, visit: &mut impl FnMut(&mut Self)) {
        self.children_mut().iter_mut().for_each(|child| child.rewrite(visit));
        visit(self);
    }

    /// Replaces indices, all at once.
    pub fn substitute(&mut self, replacements: &[(IndexId, Self)]) {
        self.rewrite(&mut |expr| {
            if let Some((_, replacement)) = replacements.iter().find(|(index, _)| expr.as_index() == Some(*index)) {
                *expr = replacement.clone();
            }
        });
    }

    pub fn mentions(&self, index: IndexId) -> bool {
        self.any(&|expr| expr.as_index() == Some(index))
    }

    pub fn reads(&self, variable: VariableId) -> bool {
        self.any(&|expr| expr.access().is_some_and(|access| access.variable == variable))
    }

    /// Whether it can be computed anywhere: it cannot fault, and no index in it rests on an earlier check.
    pub fn is_unconditional(&self) -> bool {
        !self.any(&|expr| match expr {
            Self::Read(access) | Self::Stored(access) => {
                access.indices.iter().any(|index| !matches!(index, Self::Index(_) | Self::Constant(_)))
            }
            Self::Apply(operator, _) => {
                use Operator::{Arithmetic, Compare, Intrinsic, Logic, Negate, Not, Select, Size};
                !matches!(
                    operator,
                    Negate | Not | Arithmetic(_) | Compare(_) | Logic(_) | Intrinsic(_) | Select | Size(_)
                )
            }
            _ => false,
        })
    }

    pub fn may_fault(&self) -> bool {
        self.any(&|expr| matches!(expr, Self::Apply(Operator::Guard(..), _)))
    }
}

impl Access {
    pub fn new(variable: VariableId, indices: &[IndexId]) -> Self {
        Self { variable, indices: indices.iter().copied().map(Expr::Index).collect() }
    }

    /// The row and column of an access to a system matrix.
    pub fn entry(&self) -> Self {
        Self { variable: self.variable, indices: self.indices[..2].to_vec() }
    }
}
