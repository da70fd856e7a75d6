//! Lets a kernel's divisions by one length share its reciprocal, since dividing is far slower than multiplying.
//!
//! Only a square root will do. Unless it is zero, infinite or NaN, it lies so far inside the range of floats that its
//! reciprocal is a normal number, and those three have exact reciprocals.
//! Invariant: the product differs from the quotient only by rounding, whatever the operands are.

use std::collections::HashMap;

use simc_types::typed::{Arithmetic, Comparison, Math};

use super::{Binary, Block, Instruction, Memory, Module, Op, Routine, Stage, Type, Unary, ValueId};

const DIVIDE: Binary = Binary::Arithmetic(Arithmetic::Divide);
/// Literals that leave a root far inside the range of either precision.
const MODERATE: std::ops::RangeInclusive<f64> = 1e-30..=1e30;

/// Through how many values, counted back from its own, a use would show that an exact quotient is no longer exact.
type Care = u8;
const ITSELF: Care = 1;
/// Enough to see through a dot product. A longer computation has roundings of its own.
const NEARBY: Care = 5;
const ANY_DISTANCE: Care = Care::MAX;

pub fn share_reciprocals(module: &mut Module) {
    for routine in module.kernels.iter_mut().flatten().filter_map(Stage::routine_mut) {
        let (care, mut body) = (care_of_values(routine), std::mem::take(&mut routine.body));
        share_in(&mut body, HashMap::new(), &care, routine);
        routine.body = body;
    }
}

/// `reciprocals` are those of the blocks around this one, by their divisors.
fn share_in(block: &mut Block, mut reciprocals: HashMap<ValueId, ValueId>, care: &[Care], routine: &mut Routine) {
    // How many divisions each length has here, or nothing if one must stay: a vector's components are treated alike.
    let mut counts: HashMap<ValueId, Option<usize>> = HashMap::new();
    for [quotient, _, length] in block.iter().filter_map(|instruction| division_by_length(instruction, routine)) {
        let count = counts.entry(length).or_insert(Some(0));
        *count = count.filter(|_| care[quotient.index()] == 0).map(|count| count + 1);
    }
    for mut instruction in std::mem::take(block) {
        instruction.blocks_mut().for_each(|inner| share_in(inner, reciprocals.clone(), care, routine));
        if let Some([quotient, dividend, length]) = division_by_length(&instruction, routine)
            && counts[&length].is_some_and(|count| count > 1 || reciprocals.contains_key(&length))
        {
            let reciprocal = *reciprocals.entry(length).or_insert_with(|| {
                let one = routine.add_value(Op::Real(1f64.to_bits()), Type::Real);
                let reciprocal = routine.add_value(Op::Binary(DIVIDE, one, length), Type::Real);
                block.push(Instruction::Define(reciprocal));
                reciprocal
            });
            routine.values[quotient.index()].op =
                Op::Binary(Binary::Arithmetic(Arithmetic::Multiply), dividend, reciprocal);
        }
        block.push(instruction);
    }
}

/// The quotient, the dividend and the divisor.
fn division_by_length(instruction: &Instruction, routine: &Routine) -> Option<[ValueId; 3]> {
    let &Instruction::Define(quotient) = instruction else { return None };
    let Op::Binary(DIVIDE, dividend, divisor) = routine.value(quotient).op else { return None };
    is_length(divisor, routine).then_some([quotient, dividend, divisor])
}

/// A square root, which a literal may keep away from zero.
fn is_length(value: ValueId, routine: &Routine) -> bool {
    let is_root = |value| matches!(routine.value(value).op, Op::Unary(Unary::Sqrt, _));
    let is_moderate = |value| matches!(routine.value(value).op, Op::Real(it) if MODERATE.contains(&f64::from_bits(it)));
    match routine.value(value).op {
        Op::Binary(Binary::Max | Binary::Arithmetic(Arithmetic::Add), left, right) => {
            is_root(left) && is_moderate(right) || is_moderate(left) && is_root(right)
        }
        _ => is_root(value),
    }
}

fn care_of_values(routine: &Routine) -> Vec<Care> {
    let mut stored: HashMap<Memory, (Care, Vec<ValueId>)> = HashMap::new();
    let mut pending = Vec::new();
    routine.walk(&mut |instruction| match instruction {
        Instruction::Define(value) => pending.extend(care_of_operands(routine.value(*value).op).into_iter().flatten()),
        Instruction::Store(store) => {
            stored.entry(store.address.memory).or_default().1.extend(&store.values);
            // Other code may compare it.
            let is_kept = !matches!(store.address.memory, Memory::Private(_));
            pending.extend(store.values.iter().filter(|_| is_kept).map(|&value| (value, ITSELF)));
        }
        _ => {}
    });
    let mut care = vec![0; routine.values.len()];
    while let Some((value, level)) = pending.pop() {
        if routine.value(value).ty != Type::Real || level <= care[value.index()] {
            continue;
        }
        care[value.index()] = level;
        match routine.value(value).op {
            Op::Load(address) => {
                if let Some((known, values)) = stored.get_mut(&address.memory).filter(|(known, _)| *known < level) {
                    *known = level;
                    pending.extend(values.iter().map(|&value| (value, level)));
                }
            }
            op => {
                let rounds = !matches!(
                    op,
                    Op::Select(..)
                        | Op::Unary(Unary::Negate | Unary::Abs, _)
                        | Op::Binary(Binary::Min | Binary::Max, ..)
                );
                let further = level - Care::from(rounds && level != ANY_DISTANCE);
                pending.extend(op.operands().into_iter().map(|operand| (operand, further)));
            }
        }
    }
    care
}

/// Where an operation jumps, or is steep or undefined beside an exact number such as 0 or 1.
fn care_of_operands(op: Op) -> [Option<(ValueId, Care)>; 2] {
    use Comparison::{Equal, NotEqual};
    match op {
        Op::Unary(Unary::Floor | Unary::Ceil | Unary::Round | Unary::ToInt, operand)
        | Op::Unary(Unary::Math(Math::Asin | Math::Acos), operand) => [Some((operand, ANY_DISTANCE)), None],
        Op::Binary(Binary::Compare(Equal | NotEqual), left, right) => [left, right].map(|it| Some((it, ANY_DISTANCE))),
        Op::Binary(Binary::Compare(_) | Binary::Math(Math::Pow), left, right) => {
            [left, right].map(|it| Some((it, NEARBY)))
        }
        Op::Unary(Unary::Sqrt | Unary::Math(Math::Log | Math::Cbrt), operand) | Op::Binary(DIVIDE, _, operand) => {
            [Some((operand, NEARBY)), None]
        }
        _ => [None, None],
    }
}
