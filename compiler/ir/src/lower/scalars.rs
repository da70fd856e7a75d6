//! Evaluates index expressions to scalars. A complex number is a pair of floats from here on.

use simc_engine::manifest::{Corners, Failure, Role, Table};
use simc_model::{Scalar, SetKind, Span, Values};
use simc_types::typed::{Arithmetic, Comparison, Intrinsic, Logic};

use super::Lowering;
use super::addresses::word_type;
use crate::loops::builder::Builder;
use crate::loops::{Address, Binary, Op, Type, Unary, ValueId};
use crate::tensor::support::driver;
use crate::tensor::{Access, Constant, Expr, Guard, IndexId, Operator};

/// One value, or the real and the imaginary part.
pub type Parts = Vec<ValueId>;

/// A scalar that may stem from an absent entry, in which case its parts mean nothing.
struct Term {
    parts: Parts,
    is_present: Option<ValueId>,
}

impl Lowering<'_, '_> {
    /// The value of an expression that is not complex.
    pub(super) fn word(&mut self, expr: &Expr) -> ValueId {
        self.scalar(expr)[0]
    }

    pub(super) fn scalar(&mut self, expr: &Expr) -> Parts {
        let term = self.term(expr);
        self.or_zero(term)
    }

    fn or_zero(&mut self, Term { parts, is_present }: Term) -> Parts {
        let Some(is_present) = is_present else { return parts };
        let zero = self.code.zero(self.code.type_of(parts[0]));
        parts.into_iter().map(|part| self.code.select(is_present, part, zero)).collect()
    }

    fn term(&mut self, expr: &Expr) -> Term {
        let parts = match expr {
            Expr::Constant(constant) => self.constant(*constant),
            Expr::Index(index) => vec![self.index(*index)],
            Expr::Read(access) => return self.read(access),
            Expr::Stored(entry) => vec![self.entry(entry).1.unwrap_or_else(|| self.code.bool(true))],
            Expr::Sum(index, operand) => return self.sum(*index, operand),
            Expr::Apply(Operator::Arithmetic(operator), operands) => {
                let (left, right) = (self.term(&operands[0]), self.term(&operands[1]));
                return self.combine(*operator, left, right);
            }
            Expr::Apply(Operator::Negate, operands) => {
                let Term { parts, is_present } = self.term(&operands[0]);
                return Term {
                    parts: parts.into_iter().map(|part| self.code.unary(Unary::Negate, part)).collect(),
                    is_present,
                };
            }
            Expr::Apply(Operator::Guard(guard, span), operands) => {
                let term = self.term(&operands[0]);
                let parts = self.or_zero(Term { parts: term.parts.clone(), ..term });
                parts.into_iter().for_each(|part| self.guard(*guard, *span, part));
                return term;
            }
            Expr::Apply(Operator::Point(lattice), coordinates) => vec![self.point_at(*lattice, coordinates)],
            Expr::Apply(operator, operands) => {
                let operands: Vec<Parts> = operands.iter().map(|operand| self.scalar(operand)).collect();
                self.apply(operator, &operands)
            }
        };
        Term { parts, is_present: None }
    }

    fn constant(&mut self, constant: Constant) -> Parts {
        match constant {
            Constant::Int(value) => vec![self.code.int(value)],
            Constant::Float(value) => vec![self.code.real(value)],
            Constant::Bool(value) => vec![self.code.bool(value)],
            Constant::Complex(parts) => parts.map(|part| self.code.real(part)).to_vec(),
        }
    }

    fn read(&mut self, access: &Access) -> Term {
        let (variable, (address, is_present)) = (self.names.variable(access.variable), self.address(access));
        let at = address.displacement;
        let parts = match &variable.role {
            Role::Constant(values) if address.is_fixed() => match &**values {
                Values::Int(values) => self.constant(Constant::Int(values[at])),
                Values::Float(values) => self.constant(Constant::Float(values[at])),
                Values::Complex(values) => self.constant(Constant::Complex(values[at / 2])),
                _ => self.load(address, variable.ty.scalar),
            },
            _ => self.load(address, variable.ty.scalar),
        };
        Term { parts, is_present }
    }

    pub(super) fn load(&mut self, address: Address, scalar: Scalar) -> Parts {
        let word = self.code.load(address, word_type(scalar));
        match scalar {
            Scalar::Bool => vec![self.code.compare_to_zero(Comparison::NotEqual, word)],
            Scalar::Complex => vec![word, self.code.load(address.displaced(1), Type::Real)],
            _ => vec![word],
        }
    }

    fn sum(&mut self, index: IndexId, operand: &Expr) -> Term {
        if self.kernel.as_ref().is_some_and(|kernel| kernel.by_component) {
            return self.term(operand);
        }
        if !self.fits_unrolled(&[index], operand) {
            return Term { parts: self.sum_in_loop(index, operand), is_present: None };
        }
        let mut terms = Vec::new();
        self.unroll(&[index], &mut |lowering| terms.push(lowering.term(operand)));
        let (first, is_present) = (&terms[0].parts, terms[0].is_present);
        let zero = Term { parts: vec![self.code.zero(self.code.type_of(first[0])); first.len()], is_present: None };
        // The components of one block are present or absent together, so that is settled once.
        let alike = terms.iter().all(|term| term.is_present == is_present);
        let sum = terms.into_iter().fold(zero, |sum, term| {
            self.combine(Arithmetic::Add, sum, Term { is_present: term.is_present.filter(|_| !alike), ..term })
        });
        Term { is_present: is_present.filter(|_| alike), ..sum }
    }

    fn sum_in_loop(&mut self, index: IndexId, operand: &Expr) -> Parts {
        let scalar = operand.scalar_type(self.names);
        let zeros = self.constant(Constant::of(scalar, 0));
        let total = Address::start(self.code.private(word_type(scalar), zeros.len()));
        self.code.set(total, zeros);
        self.code.forget(total.memory);
        let add = |lowering: &mut Self| {
            let (old, term) = (lowering.load(total, scalar), lowering.scalar(operand));
            let new = lowering.arithmetic(Arithmetic::Add, &old, &term);
            lowering.code.set(total, new);
        };
        match driver(operand, index, self.names) {
            Some(access) => self.walk_row(access, index, add),
            None => self.loop_over(index, add),
        }
        self.load(total, scalar)
    }

    fn combine(&mut self, operator: Arithmetic, left: Term, right: Term) -> Term {
        let both = |code: &mut Builder, logic| Some(code.logic(logic, left.is_present?, right.is_present?));
        let (is_present, left, right) = match operator {
            Arithmetic::Multiply => {
                (both(&mut self.code, Logic::And).or(left.is_present).or(right.is_present), left.parts, right.parts)
            }
            Arithmetic::Divide => (left.is_present, left.parts, self.or_zero(right)),
            Arithmetic::Add | Arithmetic::Subtract => {
                (both(&mut self.code, Logic::Or), self.or_zero(left), self.or_zero(right))
            }
        };
        Term { parts: self.arithmetic(operator, &left, &right), is_present }
    }

    pub(super) fn arithmetic(&mut self, operator: Arithmetic, left: &[ValueId], right: &[ValueId]) -> Parts {
        use Arithmetic::{Add, Divide, Multiply, Subtract};
        let mut products = |[a, b]: [ValueId; 2], combine, [c, d]: [ValueId; 2]| {
            let (first, second) = (self.code.arithmetic(Multiply, a, b), self.code.arithmetic(Multiply, c, d));
            self.code.arithmetic(combine, first, second)
        };
        match (operator, left, right) {
            (Multiply, &[a, b], &[c, d]) => vec![products([a, c], Subtract, [b, d]), products([a, d], Add, [b, c])],
            (Divide, &[a, b], &[c, d]) => {
                let (parts, norm) = (
                    [products([a, c], Add, [b, d]), products([b, c], Subtract, [a, d])],
                    products([c, c], Add, [d, d]),
                );
                parts.map(|part| self.code.arithmetic(Divide, part, norm)).to_vec()
            }
            _ => left.iter().zip(right).map(|(&left, &right)| self.code.arithmetic(operator, left, right)).collect(),
        }
    }

    fn guard(&mut self, guard: Guard, span: Span, value: ValueId) {
        let (condition, message) = match guard {
            Guard::NonZero => (self.code.compare_to_zero(Comparison::NotEqual, value), "an int is divided by zero"),
            Guard::Finite => {
                let (size, infinity) = (self.code.unary(Unary::Abs, value), self.code.real(f64::INFINITY));
                (self.code.compare(Comparison::Less, size, infinity), "this statement gives a NaN or an infinity")
            }
            Guard::FitsInt => {
                let (rounded_up, low) = (self.code.unary(Unary::Ceil, value), self.code.real(i32::MIN.into()));
                let high = self.code.real(-f64::from(i32::MIN));
                let above = self.code.compare(Comparison::GreaterOrEqual, rounded_up, low);
                let below = self.code.compare(Comparison::Less, value, high);
                (self.code.logic(Logic::And, above, below), "this float does not fit in an int")
            }
        };
        self.check(span, condition, Failure::Message(message.to_owned()), &[]);
    }

    fn apply(&mut self, operator: &Operator, operands: &[Parts]) -> Parts {
        let word = |position: usize| operands[position][0];
        vec![match operator {
            Operator::Select => {
                return operands[1]
                    .iter()
                    .zip(&operands[2])
                    .map(|(&then, &otherwise)| self.code.select(word(0), then, otherwise))
                    .collect();
            }
            Operator::Intrinsic(intrinsic) => return self.intrinsic(*intrinsic, &operands.concat()),
            Operator::Not => self.code.unary(Unary::Not, word(0)),
            Operator::Logic(logic) => self.code.logic(*logic, word(0), word(1)),
            Operator::Compare(comparison) => {
                let first = self.code.compare(*comparison, word(0), word(1));
                let (Some(&left), Some(&right)) = (operands[0].get(1), operands[1].get(1)) else { return vec![first] };
                let second = self.code.compare(*comparison, left, right);
                self.code.logic(if *comparison == Comparison::Equal { Logic::And } else { Logic::Or }, first, second)
            }
            Operator::Size(set) => self.size(*set),
            Operator::Number(set) | Operator::Position(set) if self.names.schema.set(*set).is_lattice() => word(0),
            Operator::Number(set) => self.look_up(Table::Numbers(*set), word(0)),
            Operator::Position(set) => self.look_up(Table::Positions(*set), word(0)),
            Operator::Endpoint(set) => self.endpoint(*set, word(0), word(1)),
            Operator::Neighbour { grid, offset } => {
                let SetKind::Grid { points, .. } = self.names.schema.set(*grid).kind else {
                    unreachable!("a neighbour has a grid")
                };
                let corners = Corners::Neighbour { grid: *grid, offset: offset.clone() };
                self.look_up(Table::Corners { set: points, corners }, word(0))
            }
            &Operator::Extent(lattice) => {
                self.for_axis(lattice, word(0), |lowering, axis| lowering.extent(lattice, axis))
            }
            &Operator::Coordinate(lattice) => {
                self.for_axis(lattice, word(1), |lowering, axis| lowering.coordinate(lattice, word(0), axis))
            }
            &Operator::Confine { lattice, axis } => self.confine(lattice, axis, word(0)),
            Operator::Point(_) => unreachable!("this needs its first coordinate before the edge rule"),
            Operator::Offset(lattice) => self.offset(*lattice, word(0), &operands[1..].concat()),
            Operator::Negate | Operator::Arithmetic(_) | Operator::Guard(..) => unreachable!("these pass absence on"),
        }]
    }

    fn intrinsic(&mut self, intrinsic: Intrinsic, words: &[ValueId]) -> Parts {
        let (unary, binary) = (|unary| Op::Unary(unary, words[0]), |binary| Op::Binary(binary, words[0], words[1]));
        let op = match intrinsic {
            Intrinsic::CreateComplex => return words.to_vec(),
            Intrinsic::RealPart => return vec![words[0]],
            Intrinsic::ImaginaryPart => return vec![words[1]],
            Intrinsic::Math(function) if words.len() == 1 => unary(Unary::Math(function)),
            Intrinsic::Sqrt => unary(Unary::Sqrt),
            Intrinsic::Floor => unary(Unary::Floor),
            Intrinsic::Ceil => unary(Unary::Ceil),
            Intrinsic::Round => unary(Unary::Round),
            Intrinsic::Abs => unary(Unary::Abs),
            Intrinsic::IntToFloat => unary(Unary::ToReal),
            Intrinsic::FloatToInt => unary(Unary::ToInt),
            Intrinsic::Math(function) => binary(Binary::Math(function)),
            Intrinsic::Min => binary(Binary::Min),
            Intrinsic::Max => binary(Binary::Max),
            Intrinsic::Mod => binary(Binary::Remainder),
            Intrinsic::BitAnd => binary(Binary::Logic(Logic::And)),
            Intrinsic::BitOr => binary(Binary::Logic(Logic::Or)),
            Intrinsic::BitXor => binary(Binary::Logic(Logic::Xor)),
            Intrinsic::ShiftLeft => binary(Binary::ShiftLeft),
            Intrinsic::ShiftRight => binary(Binary::ShiftRight),
            Intrinsic::Dot | Intrinsic::BoolToInt => unreachable!("these are a sum and a choice by now"),
        };
        vec![self.code.compute(op)]
    }
}
