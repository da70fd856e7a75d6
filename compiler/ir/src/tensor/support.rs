//! Where an index expression over system matrices can be other than zero.

use simc_engine::manifest::{GraphRule, Pairing, Rule};
use simc_types::typed::Arithmetic;

use super::{Access, Expr, IndexId, Names, Operator, Pattern};

/// The pattern of the matrix whose entry at `(row, column)` is `expr`. Both indices range over sets.
pub fn pattern_of(expr: &Expr, row: IndexId, column: IndexId, names: &Names) -> Pattern {
    support(expr, row, column, names).unwrap_or_else(|| full(row, column, names))
}

/// `None` stands for every entry.
pub fn support(expr: &Expr, row: IndexId, column: IndexId, names: &Names) -> Option<Pattern> {
    let of = |operand| support(operand, row, column, names);
    match expr {
        Expr::Read(access) if names.is_sparse(access.variable) => {
            let place = [0, 1].map(|axis| access.indices[axis].as_index());
            let own = Rule::Of(access.variable);
            if place == [Some(column), Some(row)] {
                return Some(Rule::Transpose(Box::new(own)));
            }
            (place == [Some(row), Some(column)]).then_some(own)
        }
        Expr::Apply(Operator::Arithmetic(Arithmetic::Add | Arithmetic::Subtract), operands) => {
            Some(combine(Pairing::Union, of(&operands[0])?, of(&operands[1])?))
        }
        Expr::Sum(middle, operand) if names.set_of(*middle).is_some() => {
            let product = match (support(operand, row, *middle, names), support(operand, *middle, column, names)) {
                (None, None) => None,
                (left, right) => Some(Rule::pair(
                    Pairing::Product,
                    left.unwrap_or_else(|| full(row, *middle, names)),
                    right.unwrap_or_else(|| full(*middle, column, names)),
                )),
            };
            intersection([product, of(operand)].into_iter().flatten())
        }
        _ => intersection(factors(expr).iter().filter_map(of)),
    }
}

/// A read of a system matrix that makes `expr` absent wherever it is absent itself.
pub fn find_factor<'a>(expr: &'a Expr, names: &Names, test: &impl Fn(&Access) -> bool) -> Option<&'a Access> {
    match expr {
        Expr::Read(access) => (names.is_sparse(access.variable) && test(access)).then_some(access),
        _ => factors(expr).iter().find_map(|factor| find_factor(factor, names, test)),
    }
}

/// A factor whose row lists all the values of `index` for which `expr` is present.
pub fn driver<'a>(expr: &'a Expr, index: IndexId, names: &Names) -> Option<&'a Access> {
    let is_summed = |row: &Expr| expr.any(&|inner| matches!(inner, Expr::Sum(other, _) if row.mentions(*other)));
    find_factor(expr, names, &|access| {
        let row = &access.indices[0];
        access.indices[1].as_index() == Some(index) && !row.mentions(index) && !is_summed(row)
    })
}

/// The operands whose absence makes the whole absent.
fn factors(expr: &Expr) -> &[Expr] {
    match expr {
        Expr::Apply(Operator::Arithmetic(Arithmetic::Multiply), operands) => operands,
        Expr::Apply(Operator::Arithmetic(Arithmetic::Divide) | Operator::Negate | Operator::Guard(..), operands) => {
            &operands[..1]
        }
        Expr::Sum(..) => expr.children(),
        _ => &[],
    }
}

fn intersection(patterns: impl Iterator<Item = Pattern>) -> Option<Pattern> {
    patterns.reduce(|left, right| combine(Pairing::Intersection, left, right))
}

/// A union or an intersection.
pub fn combine(pairing: Pairing, left: Pattern, right: Pattern) -> Pattern {
    let absorbs = |whole: &Pattern, part: &Pattern| {
        whole == part || matches!(whole, Rule::Pair(inner, a, b) if *inner == pairing && (**a == *part || **b == *part))
    };
    if absorbs(&left, &right) { left } else { Rule::pair(pairing, left, right) }
}

fn full(row: IndexId, column: IndexId, names: &Names) -> Pattern {
    let [rows, columns] = [row, column].map(|index| names.set_of(index).expect("a pattern is between two sets"));
    Rule::Graph(GraphRule::Full { rows, columns })
}
