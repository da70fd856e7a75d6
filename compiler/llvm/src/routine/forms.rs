//! Finds the values of a stage over a lattice that are one function of the points around, taken at different places.
//!
//! The pull of a spring on a point is such a twin of the pull on its other end, with the opposite sign.
//! Invariant: values of one form at one place are equal but for their signs, and for that of a zero if either is loose.

use std::collections::HashMap;

use simc_ir::loops::{Address, Binary, Instruction, Memory, Op, Routine, Type, Unary, ValueId};
use simc_types::typed::Arithmetic::{Add, Divide, Multiply, Subtract};

use super::neighbours::Neighbour;

#[derive(Clone, Copy)]
pub struct Formula {
    pub form: usize,
    /// The steps across and along the rows to the first point that it reads, unless it is the same for all.
    pub place: Option<[i32; 2]>,
    pub is_negated: bool,
    /// It follows from a difference that was turned round.
    pub is_loose: bool,
}

#[derive(PartialEq, Eq, Hash)]
enum Form {
    Fixed(Op),
    /// With no steps along the first two axes.
    Word(Neighbour),
    /// Each operand by its form, its place from the first's, and whether it is negated.
    Operation(Operator, Vec<(usize, Option<[i32; 2]>, bool)>),
}

#[derive(Clone, Copy, PartialEq, Eq, Hash)]
enum Operator {
    Unary(Unary),
    Binary(Binary),
    Select,
}

/// The formula of each value that has one. `neighbour` tells what a load reads, and `stays` whether its memory does.
pub fn formulas(
    routine: &Routine,
    neighbour: impl Fn(Address) -> Option<Neighbour>,
    stays: impl Fn(Memory) -> bool,
) -> Vec<Option<Formula>> {
    let mut forms = Forms(HashMap::new());
    let mut known: Vec<_> =
        routine.values.iter().map(|it| it.op.is_literal().then(|| forms.leaf(Form::Fixed(it.op), None))).collect();
    routine.walk(&mut |instruction| {
        let &Instruction::Define(value) = instruction else { return };
        let op = routine.value(value).op;
        known[value.index()] = match op {
            Op::Load(address) if address.is_fixed() => stays(address.memory).then(|| forms.leaf(Form::Fixed(op), None)),
            Op::Load(address) => {
                neighbour(address).map(|it @ Neighbour { steps: [along, across, third, fourth], .. }| {
                    forms.leaf(Form::Word(Neighbour { steps: [0, 0, third, fourth], ..it }), Some([across, along]))
                })
            }
            _ => forms.of_operation(op, routine.value(value).ty, |operand| known[operand.index()]),
        };
    });
    known
}

struct Forms(HashMap<Form, usize>);

impl Forms {
    fn of_operation(&mut self, op: Op, ty: Type, of: impl Fn(ValueId) -> Option<Formula>) -> Option<Formula> {
        let mut operands = op.operands().into_iter().map(of).collect::<Option<Vec<_>>>()?;
        let is_loose = operands.iter().any(|it| it.is_loose);
        let (operator, is_negated, is_loose) = match (op, ty) {
            (Op::Unary(Unary::Negate, _), Type::Real) => {
                return Some(Formula { is_negated: !operands[0].is_negated, ..operands[0] });
            }
            (Op::Binary(Binary::Arithmetic(operator @ (Add | Subtract)), ..), Type::Real) => {
                operands[1].is_negated ^= operator == Subtract;
                operands.sort_by_key(|it| (it.form, it.place));
                let is_turned = operands[0].is_negated;
                operands.iter_mut().for_each(|it| it.is_negated ^= is_turned);
                (Operator::Binary(Binary::Arithmetic(Add)), is_turned, is_loose || is_turned)
            }
            (Op::Binary(Binary::Arithmetic(Multiply), left, right), Type::Real) => {
                operands.sort_by_key(|it| (it.form, it.place));
                (Operator::Binary(Binary::Arithmetic(Multiply)), take_signs(&mut operands), is_loose && left != right)
            }
            (Op::Binary(divide @ Binary::Arithmetic(Divide), ..), Type::Real) if !operands[1].is_loose => {
                (Operator::Binary(divide), take_signs(&mut operands), is_loose)
            }
            (Op::Unary(Unary::Abs, _), Type::Real) => {
                take_signs(&mut operands);
                (Operator::Unary(Unary::Abs), false, false)
            }
            (Op::Binary(compare @ Binary::Compare(_), ..), _) => (Operator::Binary(compare), false, false),
            (Op::Binary(extreme @ (Binary::Min | Binary::Max), ..), _) => (Operator::Binary(extreme), false, is_loose),
            (Op::Select(..), _) => (Operator::Select, false, is_loose),
            (Op::Unary(unary, _), _) if !is_loose => (Operator::Unary(unary), false, false),
            (Op::Binary(binary, ..), _) if !is_loose => (Operator::Binary(binary), false, false),
            _ => return None,
        };
        let place = operands.iter().filter_map(|it| it.place).min();
        let from_first = |it: &Formula| it.place.zip(place).map(|(own, first)| [own[0] - first[0], own[1] - first[1]]);
        let operands = operands.iter().map(|it| (it.form, from_first(it), it.is_negated)).collect();
        Some(Formula { is_negated, is_loose, ..self.leaf(Form::Operation(operator, operands), place) })
    }

    fn leaf(&mut self, form: Form, place: Option<[i32; 2]>) -> Formula {
        let next = self.0.len();
        Formula { form: *self.0.entry(form).or_insert(next), place, is_negated: false, is_loose: false }
    }
}

/// Makes all positive, and tells whether their product was negated.
fn take_signs(factors: &mut [Formula]) -> bool {
    factors.iter_mut().fold(false, |is_negated, it| is_negated ^ std::mem::take(&mut it.is_negated))
}
