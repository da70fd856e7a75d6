//! Finds the floats of a routine whose last bit could show: those that are kept, compared or truncated.

use std::collections::HashMap;

use simc_types::typed::{Arithmetic, Comparison, Math};

use super::{Binary, Instruction, Memory, Op, Routine, Type, Unary, ValueId};

/// Through how many values, counted back from its own, a use would show that an exact quotient is no longer exact.
type Care = u8;
const ITSELF: Care = 1;
/// Enough to see through a dot product. A longer computation has roundings of its own.
const NEARBY: Care = 5;
const ANY_DISTANCE: Care = Care::MAX;

/// For each value, whether it must be rounded as written.
pub fn exact_values(routine: &Routine) -> Vec<bool> {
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
    care.into_iter().map(|level| level > 0).collect()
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
        Op::Unary(Unary::Sqrt | Unary::Math(Math::Log | Math::Cbrt), operand)
        | Op::Binary(Binary::Arithmetic(Arithmetic::Divide), _, operand) => [Some((operand, NEARBY)), None],
        _ => [None, None],
    }
}
