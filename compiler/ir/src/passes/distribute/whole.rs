//! Has a program see the sizes, numbers and coordinates of whole sets, where generated code would give the rank's own.

use std::collections::HashMap;

use simc_engine::manifest::{Distribution, Holding, Placement, Role};
use simc_model::{Dim, Scalar, SetId, TensorType};
use simc_types::typed::{Arithmetic, Comparison};

use super::element_of;
use crate::tensor::{Access, Block, Expr, IndexId, Kind, Module, Names, Operator, VariableId};

pub fn count_in_the_whole(module: &mut Module, distribution: &Distribution) {
    let mut rewrite = Rewrite { names: &mut module.names, distribution, placements: HashMap::new() };
    module.entries.iter_mut().for_each(|entry| rewrite.block(&mut entry.body, None));
}

struct Rewrite<'a> {
    names: &'a mut Names,
    distribution: &'a Distribution,
    placements: HashMap<SetId, VariableId>,
}

impl Rewrite<'_> {
    /// `element` is that of the loop around the block which ranks share out.
    fn block(&mut self, block: &mut Block, element: Option<IndexId>) {
        for statement in block {
            for expr in statement.exprs_mut() {
                expr.rewrite(&mut |expr| self.expr(expr, element));
            }
            let own = if let Kind::Ranked(_, body) = &statement.kind { element_of(&body[0]) } else { element };
            statement.blocks_mut().into_iter().for_each(|inner| self.block(inner, own));
        }
    }

    fn expr(&mut self, expr: &mut Expr, element: Option<IndexId>) {
        let Expr::Apply(operator, operands) = &*expr else { return };
        let (Operator::Size(set)
        | Operator::Extent(set)
        | Operator::Number(set)
        | Operator::Coordinate(set)
        | Operator::Point(set)) = *operator
        else {
            return;
        };
        if self.distribution.sets[set.index()] == Holding::Copied {
            return;
        }
        let last = self.names.schema.set(set).axes() as i32 - 1;
        let if_last =
            |axis: &Expr, whole| select(Comparison::Equal, [axis.clone(), Expr::int(last)], whole, expr.clone());
        *expr = match operator {
            Operator::Size(_) => self.read(set, Placement::Size),
            Operator::Extent(_) => if_last(&operands[0], self.read(set, Placement::Planes)),
            Operator::Number(_) if self.names.schema.set(set).is_lattice() => {
                self.wrapped(expr.clone(), set, Placement::NumberShift, Placement::Size)
            }
            Operator::Coordinate(_) => if_last(&operands[1], self.plane(set, &operands[0])[1].clone()),
            // The plane is at a fixed offset from the element's own.
            Operator::Point(_) => {
                let Some([held, whole]) = element.map(|element| self.plane(set, &Expr::Index(element))) else { return };
                let mut point = expr.clone();
                let mut plane = &mut point.children_mut()[last as usize];
                if matches!(plane, Expr::Apply(Operator::Confine { .. }, _)) {
                    plane = &mut plane.children_mut()[0];
                }
                let offset = Expr::arithmetic(Arithmetic::Subtract, plane.clone(), whole);
                *plane = Expr::arithmetic(Arithmetic::Add, held, offset);
                point
            }
            _ => return,
        };
    }

    /// A point's last coordinate, among the planes that the rank holds and in the whole.
    fn plane(&mut self, lattice: SetId, point: &Expr) -> [Expr; 2] {
        let last = Expr::int(self.names.schema.set(lattice).axes() as i32 - 1);
        let held = Expr::Apply(Operator::Coordinate(lattice), vec![point.clone(), last]);
        [held.clone(), self.wrapped(held, lattice, Placement::PlaneShift, Placement::Planes)]
    }

    fn wrapped(&mut self, held: Expr, set: SetId, shift: Placement, period: Placement) -> Expr {
        let shifted = Expr::arithmetic(Arithmetic::Add, held, self.read(set, shift));
        let raised = Expr::arithmetic(Arithmetic::Add, shifted.clone(), self.read(set, period));
        select(Comparison::Less, [shifted.clone(), Expr::int(0)], raised, shifted)
    }

    fn read(&mut self, set: SetId, fact: Placement) -> Expr {
        let variable = *self.placements.entry(set).or_insert_with(|| {
            let ty = TensorType { levels: vec![vec![Dim::Range(Placement::COUNT)]], ..TensorType::scalar(Scalar::Int) };
            let name = format!("whole {}", self.names.schema.set(set).name);
            self.names.add_variable(&name, ty, Role::Placement(set))
        });
        Expr::Read(Access { variable, indices: vec![Expr::int(fact as i32)] })
    }
}

fn select(comparison: Comparison, [left, right]: [Expr; 2], then: Expr, otherwise: Expr) -> Expr {
    Expr::Apply(Operator::Select, vec![Expr::compare(comparison, left, right), then, otherwise])
}
