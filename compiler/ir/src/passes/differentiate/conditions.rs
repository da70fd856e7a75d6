//! The conditions under which the shares of an adjoint count, as reduced and ordered decision diagrams.
//!
//! Equal conditions are then one node, so they guard one branch of the derived code, and not many small ones.

use std::collections::HashMap;

use simc_types::typed::Logic;

use super::graph::{FALSE, Graph, Node, Op, TRUE};

/// A diagram that takes more steps to make is left as a plain formula, which is as true but may have twins.
const MOST_STEPS: usize = 200;

/// A condition, and whether it holds.
pub type Literal = (Node, bool);

impl Graph {
    /// A choice between bools.
    pub fn decide(&mut self, condition: Node, then: Node, otherwise: Node) -> Node {
        self.diagram([condition, then, otherwise], &mut HashMap::new()).unwrap_or_else(|| {
            let fails = self.apply(Op::Not, &[condition]);
            let (then, otherwise) = (self.logic(Logic::And, condition, then), self.logic(Logic::And, fails, otherwise));
            self.logic(Logic::Or, then, otherwise)
        })
    }

    fn diagram(&mut self, choice: [Node; 3], made: &mut HashMap<[Node; 3], Option<Node>>) -> Option<Node> {
        match choice {
            [TRUE, chosen, _] | [FALSE, _, chosen] | [chosen, TRUE, FALSE] => return Some(chosen),
            [_, then, otherwise] if then == otherwise => return Some(then),
            _ if made.contains_key(&choice) || made.len() > MOST_STEPS => return made.get(&choice).copied().flatten(),
            _ => made.insert(choice, None),
        };
        // The program's own conditions come first, and an outer one is made after those inside it.
        let tests =
            choice.into_iter().filter(|node| !matches!(*node, TRUE | FALSE)).map(|node| self.first_test(node).0);
        let test = tests.max_by_key(|&test| (matches!(self.op(test), Op::Leaf(_)), test))?;
        let sides = [0, 1].map(|side| {
            choice.map(|node| Some(self.first_test(node)).filter(|it| it.0 == test).map_or(node, |it| it.1[side]))
        });
        let (then, otherwise) = (self.diagram(sides[0], made)?, self.diagram(sides[1], made)?);
        let node = self.select(test, then, otherwise);
        made.insert(choice, Some(node));
        Some(node)
    }

    /// With what remains if it holds, and if it fails.
    fn first_test(&self, node: Node) -> (Node, [Node; 2]) {
        match (self.op(node), self.operands(node)) {
            (Op::Select, &[test, then, otherwise]) => (test, [then, otherwise]),
            _ => (node, [TRUE, FALSE]),
        }
    }

    /// Both lists of conditions, without those that follow from earlier ones, unless they contradict each other.
    pub fn joined(&mut self, outer: &[Literal], inner: &[Literal]) -> Option<Vec<Literal>> {
        let mut all = outer.to_vec();
        for &(condition, holds) in inner {
            let mut rest = if holds { condition } else { self.decide(condition, FALSE, TRUE) };
            while !matches!(rest, TRUE | FALSE) {
                let (test, [then, otherwise]) = self.first_test(rest);
                rest = match (all.iter().find(|known| known.0 == test), then, otherwise) {
                    (Some(&(_, holds)), ..) => [otherwise, then][usize::from(holds)],
                    (None, _, FALSE) => self.require(&mut all, (test, true)).map(|()| then)?,
                    (None, FALSE, _) => self.require(&mut all, (test, false)).map(|()| otherwise)?,
                    (None, ..) => self.require(&mut all, (rest, true)).map(|()| TRUE)?,
                };
            }
            if rest == FALSE {
                return None;
            }
        }
        Some(all)
    }

    fn require(&mut self, all: &mut Vec<Literal>, literal: Literal) -> Option<()> {
        let is_compound = |known: &Literal| self.op(known.0) == Op::Select;
        if is_compound(&literal) || all.iter().any(is_compound) {
            let before = all.iter().fold(TRUE, |before, &known| self.both(before, known));
            match self.both(before, literal) {
                FALSE => return None,
                after if after == before => return Some(()),
                _ => {}
            }
        }
        all.push(literal);
        Some(())
    }

    fn both(&mut self, other: Node, (condition, holds): Literal) -> Node {
        if holds { self.decide(condition, other, FALSE) } else { self.decide(condition, FALSE, other) }
    }
}
