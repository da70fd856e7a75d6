//! Runs statements on the nodes of a graph in place of numbers, and keeps them as code that runs first.
//!
//! Conditions, ints and all that is not traced are captured from that code, each in a scalar of its own. So the
//! derivative takes the very branches that the value took.

mod branches;
mod coefficients;
mod decompositions;
mod loops;
mod memory;
mod reads;
mod sums;
mod taint;
mod values;
mod work;

use std::rc::Rc;

use indexmap::IndexSet;
use simc_engine::manifest::{Role, block_components};
use simc_model::{Fault, Scalar, Service, Span};
use simc_types::typed::Reduction;

use self::memory::{Memory, Origin};
pub use self::sums::ElementLoop;
use super::Derived;
use super::code::{clear, components};
use super::graph::{Graph, Node};
use crate::tensor::support::driver;
use crate::tensor::uses::{Effects, Mentions, Mode};
use crate::tensor::{Access, Assign, Block, Derivative, Expr, IndexId, Kind, Names, Statement, VariableId};

/// A larger tensor is not traced component by component.
const MOST_COMPONENTS: usize = 4096;
/// A statement that does not depend on the place is traced only for its zeros, and only if it is this small.
const LARGEST_CONSTANT_STATEMENT: usize = 256;
const MOST_STEPS: usize = 300_000;

/// What the traces of one `wrt` statement have in common.
pub struct Context<'a> {
    pub request: &'a Derivative,
    pub names: &'a mut Names,
    mentions: Mentions,
    steps: usize,
}

/// A component that a graph is differentiated with respect to.
pub struct Input {
    pub node: Node,
    /// Its indices into ranges are literals.
    pub access: Access,
    /// A bool, where its element may not exist unless it was read.
    pub was_read: Option<VariableId>,
}

/// The trace of the value, or of the body of one loop in it.
pub struct Trace<'a, 'r> {
    context: &'a mut Context<'r>,
    graph: Graph,
    inputs: Vec<Input>,
    memory: Memory,
    /// All that the traced code writes. Anything else can still be read afterwards.
    written: IndexSet<VariableId>,
    /// The values of the indices of the statement being traced.
    bound: Vec<(IndexId, Expr)>,
    block: Block,
    /// Gives a value to whatever a branch may skip.
    prologue: Block,
    span: Span,
    /// Only the outermost trace for a place over a set has these.
    element_loops: Option<Vec<ElementLoop>>,
}

pub struct Traced {
    pub code: Block,
    pub graph: Graph,
    pub inputs: Vec<Input>,
    pub value: Node,
    pub element_loops: Vec<ElementLoop>,
}

pub fn trace(request: &Derivative, span: Span, names: &mut Names) -> Derived<Traced> {
    let (place, name) = (request.place.variable, &request.name);
    let mut write = None;
    for statement in &request.body {
        statement.walk(&mut |inner| {
            inner.for_each_own_use(&mut |used| {
                write = write.or((used.variable == place && used.mode != Mode::Read).then_some(inner.span));
            });
        });
    }
    if let Some(span) = write {
        return Err(Fault::at(span, format!("this writes to `{name}` while a derivative with respect to it is taken")));
    }
    let is_system = names.variable(request.gradient).ty.is_system();
    let mut context = Context { request, names, mentions: Mentions::of(&request.body), steps: 0 };
    let mut trace = Trace::new(&mut context, Memory::default(), Effects::of(&request.body).writes, span);
    let origin =
        if is_system { trace.obstacle("a read of one element outside any sum over a set") } else { Origin::Place };
    trace.memory.reset(place, origin);
    trace.element_loops = is_system.then(Vec::new);
    trace.statements(&request.body)?;
    let value = trace.read(request.value, Vec::new());
    let Trace { graph, inputs, block, prologue, element_loops, .. } = trace;
    Ok(Traced {
        code: [prologue, block].concat(),
        graph,
        inputs,
        value,
        element_loops: element_loops.unwrap_or_default(),
    })
}

impl<'a, 'r> Trace<'a, 'r> {
    fn new(context: &'a mut Context<'r>, memory: Memory, written: IndexSet<VariableId>, span: Span) -> Self {
        Self {
            graph: Graph::new(context.names.precision),
            context,
            inputs: Vec::new(),
            memory,
            written,
            bound: Vec::new(),
            block: Vec::new(),
            prologue: Vec::new(),
            span,
            element_loops: None,
        }
    }

    fn names(&self) -> &Names {
        self.context.names
    }

    fn statements(&mut self, block: &[Statement]) -> Derived {
        block.iter().try_for_each(|statement| self.statement(statement))
    }

    fn statement(&mut self, statement: &Statement) -> Derived {
        self.span = statement.span;
        self.spend()?;
        match &statement.kind {
            Kind::Assign(assign) => self.assign(statement, assign),
            Kind::Check { .. } => self.keep(statement, ""),
            Kind::If { condition, then, otherwise } => self.branch(statement, condition, then, otherwise),
            _ if !self.touches_dependents(statement) => self.keep(statement, ""),
            Kind::For { counter, start, end, body } => self.for_range(statement, *counter, [start, end], body),
            Kind::Each { .. } => self.sum_loop(statement).map(drop),
            Kind::Decomposition { form, matrix, factors, .. } => self.decomposition(statement, *form, *matrix, factors),
            Kind::Loop(_) => self.keep(statement, "a loop that runs until a condition holds"),
            Kind::Service { service: Service::Foreign(name), .. } => {
                self.keep(statement, &format!("the extern function `{name}`"))
            }
            _ => self.keep(statement, "a solve with a system matrix or with its factors"),
        }
    }

    fn spend(&mut self) -> Derived {
        self.context.steps += 1;
        if self.context.steps > MOST_STEPS {
            return Err(Fault::new(format!("with its loops written out, this value takes over {MOST_STEPS} steps")));
        }
        self.graph.check_size()
    }

    fn touches_dependents(&self, statement: &Statement) -> bool {
        let mut touches = false;
        statement.for_each_use(&mut |used| touches = touches || self.depends(used.variable));
        touches
    }

    fn fault(&self, cause: &str) -> Fault {
        Fault::at(
            self.span,
            format!("the derivative with respect to `{}` cannot pass through {cause}", self.context.request.name),
        )
    }

    fn obstacle(&self, cause: &str) -> Origin {
        Origin::Obstacle(Rc::new(self.fault(cause)))
    }

    /// Leaves a statement untraced. Whatever it computes from the place is an obstacle from here on.
    fn keep(&mut self, statement: &Statement, cause: &str) -> Derived {
        let tainted = self.tainted_by(statement)?;
        for variable in Effects::of([statement]).writes {
            let origin = if tainted.contains(&variable) { self.obstacle(cause) } else { Origin::Constant };
            self.overwrite(variable, origin);
        }
        self.block.push(statement.clone());
        Ok(())
    }

    fn assign(&mut self, statement: &Statement, assign: &Assign) -> Derived {
        let (variable, names) = (assign.target.variable, self.names());
        let target = names.variable(variable);
        if target.ty.is_system() {
            return self.assign_over_set(statement, assign);
        }
        if block_components(&target.ty) > MOST_COMPONENTS {
            return self.keep(statement, &format!("a tensor of over {MOST_COMPONENTS} components"));
        }
        if work::operations(assign, names) > LARGEST_CONSTANT_STATEMENT && !self.touches_dependents(statement) {
            return self.keep(statement, "");
        }
        let is_local = matches!(target.role, Role::Temporary | Role::Argument);
        match (target.ty.scalar, assign.update, &assign.value) {
            (Scalar::Float, None, Expr::Sum(element, operand))
                if is_local
                    && names.set_of(*element).is_some()
                    && driver(operand, *element, names).is_none()
                    && assign.is_whole()
                    && !operand.reads(variable)
                    && self.touches_dependents(statement) =>
            {
                self.sum_over_set(assign, *element, operand)
            }
            (Scalar::Float, None | Some(Reduction::Add), _) if is_local => self.assign_components(statement, assign),
            (Scalar::Int | Scalar::Bool, None, _) if is_local => self.assign_components(statement, assign),
            (Scalar::Complex, ..) => self.keep(statement, "complex numbers"),
            (Scalar::Opaque, ..) => self.keep(statement, "a solve with a system matrix or with its factors"),
            _ => self.keep(statement, "a reduction other than `+`"),
        }
    }

    fn sum_over_set(&mut self, assign: &Assign, element: IndexId, operand: &Expr) -> Derived {
        let span = self.span;
        let zero = clear(span, assign.target.variable, None, self.context.names);
        let add = super::code::assign(span, &assign.over, assign.target.clone(), Some(Reduction::Add), operand.clone());
        self.statements(&[zero, Statement { span, kind: Kind::Each { element, body: vec![add] } }])
    }

    fn assign_components(&mut self, statement: &Statement, assign: &Assign) -> Derived {
        let variable = assign.target.variable;
        let is_float = self.names().variable(variable).ty.scalar == Scalar::Float;
        let mut cells = Vec::new();
        for at in components(assign.over.iter().map(|&index| self.names().dim(index))) {
            self.spend()?;
            self.bound = assign.over.iter().copied().zip(at.into_iter().map(Expr::int)).collect();
            let indices = self.indices(&assign.target);
            let mut value = if is_float { Some(self.float(&assign.value)) } else { self.literal(&assign.value) };
            if assign.update.is_some() {
                let old = self.read(variable, indices.clone());
                value = value.map(|value| self.graph.add(old, value));
            }
            cells.extend(self.cells_written(variable, &indices, value));
        }
        self.bound.clear();
        self.forget_formulas_of(variable);
        if assign.overwrites(self.names()) {
            self.memory.reset(variable, Origin::Constant);
        }
        cells.into_iter().for_each(|(at, value)| self.memory.store(variable, at, value));
        self.block.push(statement.clone());
        Ok(())
    }
}
