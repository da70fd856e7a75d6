//! Writes a graph out as statements, with few and long branches.

use std::collections::{BTreeSet, HashMap};

use indexmap::IndexSet;
use simc_model::{Dim, Fault, Span};
use simc_types::typed::Reduction;

use super::code::{assign, clear, component, new_floats, new_scalar, only_if, read, set};
use super::conditions::Literal;
use super::graph::{Graph, Node, Op, ZERO};
use super::scopes::Plan;
use super::{Derived, eigensolver};
use crate::tensor::{Access, Block, Expr, Names, Operator, VariableId};

const MOST_OPERATIONS: usize = 100_000;
const DEEPEST_EXPRESSION: usize = 6;

/// Values to store. They are left out where all are zero by a common condition, so zero must change nothing.
pub struct Output {
    /// Each is tested only if those before it hold.
    pub when: Vec<Node>,
    pub stores: Vec<(Access, Node)>,
    pub update: Option<Reduction>,
    pub afterwards: Block,
}

pub fn write_out(graph: &mut Graph, outputs: Vec<Output>, span: Span, names: &mut Names) -> Derived<Block> {
    let all: Vec<Node> = outputs.iter().flat_map(|output| output.stores.iter().map(|store| store.1)).collect();
    let mut values = graph.evaluated(&all).into_iter();
    graph.check_size()?;
    let mut plan = Plan::new();
    let mut tasks = Vec::new();
    for output in outputs {
        let mut operands: Vec<Node> = values.by_ref().take(output.stores.len()).collect();
        if operands.iter().all(|&value| value == ZERO) {
            continue;
        }
        let common = graph.strip_common_conditions(&mut operands);
        let when = common.into_iter().chain(output.when.iter().map(|&condition| (condition, true)));
        let scope = when.fold(0, |scope, literal| plan.enter(scope, literal));
        operands.iter().for_each(|&operand| plan.need(operand, scope));
        plan.require_branch(scope);
        tasks.push(Task { job: Job::Store(Some(output)), operands, scope, users: Vec::new(), waits_for: 0 });
    }
    let nodes = plan.place_nodes(graph);
    if nodes.len() > MOST_OPERATIONS {
        return Err(Fault::new(format!("the code for this derivative has over {MOST_OPERATIONS} operations")));
    }
    for node in nodes {
        let (operands, scope) = (graph.operands(node).to_vec(), plan.branch_of(node));
        tasks.push(Task { job: Job::Compute(node), operands, scope, users: Vec::new(), waits_for: 0 });
    }
    let mut writer = Writer {
        graph,
        names,
        span,
        scopes: plan.scopes,
        tasks,
        ready: BTreeSet::new(),
        values: HashMap::new(),
        projections: HashMap::new(),
        prologue: Vec::new(),
    };
    writer.link_tasks();
    let block = writer.block(0);
    Ok([writer.prologue, block].concat())
}

struct Task {
    job: Job,
    operands: Vec<Node>,
    scope: usize,
    /// Once for each use, as an operand or as a condition of their scope.
    users: Vec<usize>,
    waits_for: usize,
}

enum Job {
    Compute(Node),
    Store(Option<Output>),
}

struct Writer<'a> {
    graph: &'a Graph,
    names: &'a mut Names,
    span: Span,
    scopes: IndexSet<Vec<Literal>>,
    /// Stores come first, so that each is made as soon as it can be.
    tasks: Vec<Task>,
    /// By scope.
    ready: BTreeSet<(usize, usize)>,
    /// With the depth of each expression.
    values: HashMap<Node, (Expr, usize)>,
    projections: HashMap<Node, VariableId>,
    /// Gives a value to whatever a branch may skip.
    prologue: Block,
}

impl Writer<'_> {
    fn link_tasks(&mut self) {
        let computed =
            |(at, task): (usize, &Task)| if let Job::Compute(node) = task.job { Some((node, at)) } else { None };
        let makers: HashMap<Node, usize> = self.tasks.iter().enumerate().filter_map(computed).collect();
        for at in 0..self.tasks.len() {
            let Task { operands, scope, .. } = &self.tasks[at];
            let needs = operands.iter().chain(self.scopes[*scope].iter().map(|(condition, _)| condition));
            let needs: Vec<usize> = needs.filter_map(|node| makers.get(node).copied()).collect();
            self.ready.extend(needs.is_empty().then_some((*scope, at)));
            self.tasks[at].waits_for = needs.len();
            needs.into_iter().for_each(|maker| self.tasks[maker].users.push(at));
        }
    }

    /// Does all that is ready in a scope before it enters a branch, so that branches are few and long.
    fn block(&mut self, scope: usize) -> Block {
        let mut block = Vec::new();
        loop {
            while let Some(&(_, at)) = self.ready.range((scope, 0)..(scope + 1, 0)).next() {
                self.ready.remove(&(scope, at));
                self.perform(at, &mut block);
                for user in std::mem::take(&mut self.tasks[at].users) {
                    let task = &mut self.tasks[user];
                    task.waits_for -= 1;
                    self.ready.extend((task.waits_for == 0).then_some((task.scope, user)));
                }
            }
            let outer = &self.scopes[scope];
            let mut waiting = self.ready.iter().map(|&(inner, _)| &self.scopes[inner]);
            let Some(inner) = waiting.find(|inner| inner.starts_with(outer)).map(|inner| &inner[..=outer.len()]) else {
                return block;
            };
            let (condition, holds) = inner[outer.len()];
            let inner = self.scopes.get_index_of(inner).expect("a scope is entered from the one around it");
            let condition = self.value(condition).0;
            let condition = if holds { condition } else { Expr::unary(Operator::Not, condition) };
            let body = self.block(inner);
            block.push(only_if(self.span, condition, body));
        }
    }

    fn value(&self, node: Node) -> (Expr, usize) {
        self.graph.as_expr(node).map_or_else(|| self.values[&node].clone(), |leaf| (leaf, 0))
    }

    fn perform(&mut self, at: usize, block: &mut Block) {
        let node = match &mut self.tasks[at].job {
            Job::Compute(node) => *node,
            Job::Store(output) => {
                let Output { stores, update, afterwards, .. } = output.take().expect("a task runs once");
                for ((target, _), &value) in stores.into_iter().zip(&self.tasks[at].operands) {
                    block.push(assign(self.span, &[], target, update, self.value(value).0));
                }
                return block.extend(afterwards);
            }
        };
        let (expr, depth) = match self.graph.op(node) {
            Op::Projection(order) => return self.project(node, order, block),
            Op::Entry(row, column) => {
                let matrix = self.projections[&self.graph.operands(node)[0]];
                (Expr::Read(component(matrix, &[row as i32, column as i32])), DEEPEST_EXPRESSION)
            }
            op => {
                let (operands, depths): (Vec<_>, Vec<_>) =
                    self.graph.operands(node).iter().map(|&operand| self.value(operand)).unzip();
                (Expr::Apply(operator_of(op), operands), depths.into_iter().max().unwrap_or(0) + 1)
            }
        };
        let Task { users, scope, .. } = &self.tasks[at];
        if depth < DEEPEST_EXPRESSION && matches!(users[..], [user] if self.tasks[user].scope == *scope) {
            self.values.insert(node, (expr, depth));
            return;
        }
        let scalar = expr.scalar_type(self.names);
        let variable = new_scalar(scalar, self.names);
        self.prologue.extend((*scope != 0).then(|| set(self.span, variable, Expr::zero(scalar))));
        block.push(set(self.span, variable, expr));
        self.values.insert(node, (read(variable), 0));
    }

    fn project(&mut self, node: Node, order: usize, block: &mut Block) {
        let matrix = new_floats(vec![vec![Dim::Range(order); 2]], self.names);
        block.push(clear(self.span, matrix, None, self.names));
        let triangle = (0..order as i32).flat_map(|row| (0..=row).map(move |column| [row, column]));
        for (at, &entry) in triangle.zip(self.graph.operands(node)) {
            block.push(assign(self.span, &[], component(matrix, &at), None, self.value(entry).0));
        }
        block.extend(eigensolver::project(matrix, order, self.graph.epsilon, self.span, self.names));
        self.projections.insert(node, matrix);
    }
}

fn operator_of(op: Op) -> Operator {
    match op {
        Op::Negate => Operator::Negate,
        Op::Arithmetic(operator) => Operator::Arithmetic(operator),
        Op::Call(intrinsic) => Operator::Intrinsic(intrinsic),
        Op::Compare(comparison) => Operator::Compare(comparison),
        Op::Not => Operator::Not,
        Op::Logic(logic) => Operator::Logic(logic),
        Op::Select => Operator::Select,
        _ => unreachable!("{op:?} is gone once a graph is evaluated"),
    }
}
