//! The right side of an indexed assignment, as a function of its index variables.
//!
//! A term has no value where it reads an absent entry. [`Term::value`] alone defines the result and its pattern;
//! [`Term::support`] only spares it the places where it would find nothing.

use std::cell::OnceCell;
use std::collections::BTreeSet;

use simc_model::{Fault, Precision, Span};
use simc_types::typed::{Arithmetic, IndexId, Intrinsic};

use crate::value::{Array, Orientation, Value, multiply};
use crate::{Locate, intrinsics};

pub struct Term {
    pub kind: Kind,
    /// The zero of the term's type.
    pub zero: Value,
    pub span: Span,
}

pub enum Kind {
    Constant(Value),
    Read {
        tensor: Box<Term>,
        subscripts: Subscripts,
        neighbours: Neighbours,
    },
    Unary(fn(&Value) -> Value, Box<Term>),
    Binary(Operator, Box<[Term; 2]>),
    /// It sees an absent entry as zero, and so has a value everywhere.
    Function(Intrinsic, Vec<Term>),
    Sum(IndexId, Box<Term>),
}

#[derive(Clone, Copy)]
pub enum Operator {
    Componentwise(Arithmetic),
    Product(Orientation),
}

/// Values of a variable outside of which a term is absent. `None` rules nothing out.
type Support = Option<BTreeSet<usize>>;

impl Term {
    pub fn value(&self, bindings: &mut Bindings) -> Result<Option<Value>, Fault> {
        Ok(match &self.kind {
            Kind::Constant(value) => Some(value.clone()),
            Kind::Read { tensor, subscripts, .. } => {
                tensor.value(bindings)?.and_then(|tensor| tensor.array().stored(subscripts.position(bindings)).cloned())
            }
            Kind::Unary(apply, operand) => operand.value(bindings)?.as_ref().map(apply),
            Kind::Binary(operator, operands) => {
                let (left, right) = (operands[0].value(bindings)?, operands[1].value(bindings)?);
                self.combine(left, *operator, right, bindings.precision)?
            }
            Kind::Function(intrinsic, arguments) => {
                let arguments = arguments.iter().map(|argument| argument.value_or_zero(bindings));
                Some(
                    intrinsics::apply(*intrinsic, &arguments.collect::<Result<Vec<_>, _>>()?, bindings.precision)
                        .at(self.span)?,
                )
            }
            Kind::Sum(variable, operand) => {
                let (mut total, add) = (None, Operator::Componentwise(Arithmetic::Add));
                bindings.for_each(&[*variable], Some(operand), &mut |bindings| {
                    total = self.combine(total.take(), add, operand.value(bindings)?, bindings.precision)?;
                    Ok(())
                })?;
                total
            }
        })
    }

    pub fn value_or_zero(&self, bindings: &mut Bindings) -> Result<Value, Fault> {
        Ok(self.value(bindings)?.unwrap_or_else(|| self.zero.clone()))
    }

    fn combine(
        &self,
        left: Option<Value>,
        operator: Operator,
        right: Option<Value>,
        precision: Precision,
    ) -> Result<Option<Value>, Fault> {
        use {Arithmetic::*, Operator::*};
        let value = match (left, operator, right) {
            (Some(left), Componentwise(operator), Some(right)) => left.componentwise(operator, &right, precision),
            (Some(left), Product(sides), Some(right)) => multiply([&left, &right], sides, self.zero.clone(), precision),
            (Some(left), Componentwise(Divide), None) => left.componentwise(Divide, &self.zero, precision),
            (Some(only), Componentwise(Add | Subtract), None) | (None, Componentwise(Add), Some(only)) => {
                self.spread(only, precision)
            }
            (None, Componentwise(Subtract), Some(right)) => self.spread(right.negated(), precision),
            _ => return Ok(None),
        };
        value.map(Some).at(self.span)
    }

    /// A scalar added to an absent block fills the block.
    fn spread(&self, value: Value, precision: Precision) -> Result<Value, String> {
        match (&self.zero, &value) {
            (Value::Array(_), Value::Array(_)) | (Value::Int(_) | Value::Float(_) | Value::Complex(_), _) => Ok(value),
            _ => self.zero.componentwise(Arithmetic::Add, &value, precision),
        }
    }

    fn support(&self, variable: IndexId, bindings: &mut Bindings) -> Support {
        match &self.kind {
            Kind::Constant(_) | Kind::Function(..) => None,
            Kind::Read { tensor, subscripts, neighbours } => match &tensor.kind {
                Kind::Constant(matrix) => neighbours.support(matrix.array(), subscripts, variable, bindings),
                _ => tensor.support(variable, bindings),
            },
            Kind::Unary(_, operand) => operand.support(variable, bindings),
            Kind::Binary(operator, operands) => {
                let [left, right] = operands.each_ref().map(|operand| operand.support(variable, bindings));
                match (operator, left, right) {
                    (Operator::Componentwise(Arithmetic::Add | Arithmetic::Subtract), left, right) => {
                        Some(&left? | &right?)
                    }
                    (Operator::Componentwise(Arithmetic::Divide), left, _) => left,
                    (_, Some(left), Some(right)) => Some(&left & &right),
                    (_, left, right) => left.or(right),
                }
            }
            Kind::Sum(summed, operand) => operand.support(variable, bindings).or_else(|| {
                let mut union = BTreeSet::new();
                for value in operand.support(*summed, bindings)? {
                    union.extend(bindings.with(*summed, value, |bindings| operand.support(variable, bindings))?);
                }
                Some(union)
            }),
        }
    }
}

/// The size of each index variable of a function, and its value if it has one now.
pub struct Bindings {
    sizes: Vec<usize>,
    values: Vec<Option<usize>>,
    precision: Precision,
}

impl Bindings {
    pub fn new(sizes: Vec<usize>, precision: Precision) -> Self {
        Self { values: vec![None; sizes.len()], sizes, precision }
    }

    pub fn size(&self, variable: IndexId) -> usize {
        self.sizes[variable.index()]
    }

    /// Visits every combination of values in ascending order, but for some at which `guide` is absent.
    pub fn for_each(
        &mut self,
        variables: &[IndexId],
        guide: Option<&Term>,
        visit: &mut impl FnMut(&mut Self) -> Result<(), Fault>,
    ) -> Result<(), Fault> {
        let Some((&variable, rest)) = variables.split_first() else { return visit(self) };
        let values: Vec<usize> = match guide.and_then(|term| term.support(variable, self)) {
            Some(support) => support.into_iter().collect(),
            None => (0..self.size(variable)).collect(),
        };
        values.into_iter().try_for_each(|value| self.with(variable, value, |this| this.for_each(rest, guide, visit)))
    }

    fn with<T>(&mut self, variable: IndexId, value: usize, action: impl FnOnce(&mut Self) -> T) -> T {
        self.values[variable.index()] = Some(value);
        let result = action(self);
        self.values[variable.index()] = None;
        result
    }

    fn resolve(&self, subscript: Subscript) -> Option<usize> {
        match subscript {
            Subscript::Fixed(offset) => Some(offset),
            Subscript::Variable(variable) => self.values[variable.index()],
        }
    }
}

#[derive(Clone, Copy, PartialEq)]
pub enum Subscript {
    Fixed(usize),
    Variable(IndexId),
}

/// The indices of one read, each with the size of its dimension.
pub struct Subscripts(pub Vec<(Subscript, usize)>);

impl Subscripts {
    pub fn position(&self, bindings: &Bindings) -> usize {
        let offset = |subscript| bindings.resolve(subscript).expect("every variable is summed or in the target");
        self.0.iter().fold(0, |position, &(subscript, size)| position * size + offset(subscript))
    }
}

/// For each column of a sparse matrix, the rows that store it. Found when first needed.
#[derive(Default)]
pub struct Neighbours(OnceCell<Vec<BTreeSet<usize>>>);

impl Neighbours {
    fn support(&self, matrix: &Array, subscripts: &Subscripts, variable: IndexId, bindings: &Bindings) -> Support {
        matrix.absent()?;
        let [(row, _), (column, width)] = subscripts.0[..] else { return None };
        if column == Subscript::Variable(variable) {
            let start = bindings.resolve(row)? * width;
            Some(matrix.entries_in(start..start + width).map(|(position, _)| position - start).collect())
        } else if row == Subscript::Variable(variable) {
            let column = bindings.resolve(column)?;
            Some(self.0.get_or_init(|| rows_by_column(matrix, width))[column].clone())
        } else {
            None
        }
    }
}

fn rows_by_column(matrix: &Array, width: usize) -> Vec<BTreeSet<usize>> {
    let mut rows = vec![BTreeSet::new(); width];
    for (position, _) in matrix.entries() {
        rows[position % width].insert(position / width);
    }
    rows
}
