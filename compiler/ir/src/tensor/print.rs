//! The tensor IR as text. Variables and indices are numbered as they appear, so that the text is stable.

use std::collections::HashMap;
use std::fmt::{self, Write};

use simc_engine::manifest::{Failure, GraphRule, Packing, Pairing, Role, Rule};
use simc_model::{Dim, SetId};
use simc_types::typed::{Arithmetic, Comparison, Reduction};

use super::{
    Access, Assign, Block, Constant, Expr, IndexId, Kind, Module, Names, Operator, Pattern, Stage, VariableId,
};

impl fmt::Display for Module {
    fn fmt(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        let mut printer = Printer {
            names: &self.names,
            text: String::new(),
            depth: 0,
            variables: HashMap::new(),
            namesakes: HashMap::new(),
            bound: Vec::new(),
        };
        for entry in &self.entries {
            let (parameters, results) = (printer.variables(&entry.parameters), printer.variables(&entry.results));
            printer.nested(format!("entry {}({parameters}) -> ({results})", entry.name), &entry.body);
        }
        formatter.write_str(&printer.text)
    }
}

struct Printer<'a> {
    names: &'a Names,
    text: String,
    depth: usize,
    variables: HashMap<VariableId, String>,
    namesakes: HashMap<&'a str, usize>,
    bound: Vec<IndexId>,
}

impl Printer<'_> {
    fn line(&mut self, line: String) {
        let _ = writeln!(self.text, "{:1$}{line}", "", 2 * self.depth);
    }

    fn nested(&mut self, header: String, block: &Block) {
        self.line(header);
        self.depth += 1;
        block.iter().for_each(|statement| self.statement(&statement.kind));
        self.depth -= 1;
    }

    fn statement(&mut self, kind: &Kind) {
        let line = match kind {
            Kind::Assign(assign) => self.assign(assign),
            Kind::Shape { matrix, pattern, zeroed } => {
                let storage = match self.names.variable(*matrix).role {
                    Role::Symmetric(Packing { diagonal: true, below: true }) => ", symmetric, packed",
                    Role::Symmetric(Packing { diagonal: true, .. }) => ", symmetric, packed on the diagonal",
                    Role::Symmetric(Packing { below: true, .. }) => ", symmetric, packed off the diagonal",
                    Role::Symmetric(_) => ", symmetric",
                    _ => "",
                };
                let zeroed = if *zeroed { ", zeroed" } else { "" };
                format!("shape {} as {}{storage}{zeroed}", self.variable(*matrix), self.pattern(pattern))
            }
            Kind::Query { set, query, arguments, .. } => {
                let arguments: Vec<_> = arguments.iter().map(|&argument| self.variable(argument)).collect();
                format!("{} = {}({})", self.set(*set), query.name(), arguments.join(", "))
            }
            Kind::Insert(entry) => format!("insert {}", self.access(entry)),
            Kind::InsertDiagonal(matrix) => format!("insert the diagonal of {}", self.variable(*matrix)),
            Kind::Break => "break".to_owned(),
            Kind::Swap { vectors, .. } => format!("swap {}", self.variables(vectors)),
            Kind::Resume(halted) => format!("{} = resume", self.variable(*halted)),
            Kind::Check { failure: Failure::Halt, .. } => "halt".to_owned(),
            Kind::Check { condition, .. } => format!("check {}", self.expr(condition)),
            Kind::Service { service, arguments, results, .. } => {
                format!("({}) = host {service:?}({})", self.variables(results), self.variables(arguments))
            }
            Kind::If { .. }
            | Kind::Loop(_)
            | Kind::For { .. }
            | Kind::Each { .. }
            | Kind::Sweep(_)
            | Kind::Once(_)
            | Kind::Derivative(_)
            | Kind::Decomposition { .. }
            | Kind::Ranked(..)
            | Kind::Piece(_) => {
                return self.compound(kind);
            }
        };
        self.line(line);
    }

    fn compound(&mut self, kind: &Kind) {
        let outer = self.bound.len();
        match kind {
            Kind::If { condition, then, otherwise } => {
                let header = format!("if {}", self.expr(condition));
                self.nested(header, then);
                if !otherwise.is_empty() {
                    self.nested("else".to_owned(), otherwise);
                }
            }
            Kind::Piece(body) => self.nested("piece".to_owned(), body),
            Kind::Ranked(exchange, body) => {
                let on = if exchange.spills { "own and halo" } else { "own" };
                let after = if exchange.reads.is_empty() { "" } else { ", after exchanging " };
                let header = format!("on {on}{after}{}", self.variables(&exchange.reads));
                self.nested(header, body);
            }
            Kind::Once(body) => self.nested("once".to_owned(), body),
            Kind::Derivative(derivative) => self.nested(format!("wrt {}", derivative.name), &derivative.body),
            Kind::Decomposition { form, body, .. } => self.nested(format!("{form:?}").to_lowercase(), body),
            Kind::Loop(body) => self.nested("loop".to_owned(), body),
            Kind::For { counter, start, end, body } => {
                let header = format!("for {} in {}:{}", self.variable(*counter), self.expr(start), self.expr(end));
                self.nested(header, body);
            }
            Kind::Each { element, body } => {
                let header = format!("each {}", self.bind_element(*element));
                self.nested(header, body);
            }
            Kind::Sweep(sweep) => {
                let header = format!("sweep {}", self.bind_element(sweep.element));
                self.line(header);
                self.depth += 1;
                sweep.stages.iter().for_each(|stage| self.stage(stage));
                self.depth -= 1;
            }
            _ => {}
        }
        self.bound.truncate(outer);
    }

    fn stage(&mut self, stage: &Stage) {
        match stage {
            Stage::Elements(body) => self.nested("elements".to_owned(), body),
            Stage::Components { count, body } => self.nested(format!("components {count}"), body),
            Stage::Product { result, matrix, vector } => {
                let [result, matrix, vector] = [result, matrix, vector].map(|variable| self.variable(*variable));
                self.line(format!("product {result} = {matrix} * {vector}"));
            }
        }
    }

    fn assign(&mut self, assign: &Assign) -> String {
        let outer = self.bound.len();
        self.bound.extend(&assign.over);
        let operator = match assign.update {
            None => "=",
            Some(Reduction::Add) => "+=",
            Some(Reduction::Multiply) => "*=",
            Some(Reduction::Min) => "min=",
            Some(Reduction::Max) => "max=",
            Some(Reduction::And) => "and=",
            Some(Reduction::Or) => "or=",
        };
        let mut line = format!("{} {operator} {}", self.access(&assign.target), self.expr(&assign.value));
        if let Some(pattern) = &assign.pattern {
            line += &format!(" on {}", self.pattern(pattern));
        }
        self.bound.truncate(outer);
        line
    }

    fn expr(&mut self, expr: &Expr) -> String {
        match expr {
            Expr::Constant(Constant::Int(value)) => value.to_string(),
            Expr::Constant(Constant::Float(value)) => format!("{value:?}"),
            Expr::Constant(Constant::Bool(value)) => value.to_string(),
            Expr::Constant(Constant::Complex([real, imaginary])) => format!("<{real:?}, {imaginary:?}>"),
            Expr::Index(index) => self.index(*index),
            Expr::Read(access) => self.access(access),
            Expr::Stored(entry) => format!("stored {}", self.access(entry)),
            Expr::Sum(index, operand) => {
                self.bound.push(*index);
                let text = format!("+{} {}", self.index(*index), self.expr(operand));
                self.bound.pop();
                text
            }
            Expr::Apply(operator, operands) => {
                let operands: Vec<String> = operands.iter().map(|operand| self.expr(operand)).collect();
                self.apply(operator, &operands)
            }
        }
    }

    fn apply(&self, operator: &Operator, operands: &[String]) -> String {
        let infix = |symbol: &str| format!("({})", operands.join(&format!(" {symbol} ")));
        let call = |name: String| format!("{}({})", name.to_lowercase(), operands.join(", "));
        match operator {
            Operator::Negate => format!("-{}", operands.concat()),
            Operator::Arithmetic(Arithmetic::Add) => infix("+"),
            Operator::Arithmetic(Arithmetic::Subtract) => infix("-"),
            Operator::Arithmetic(Arithmetic::Multiply) => infix("*"),
            Operator::Arithmetic(Arithmetic::Divide) => infix("/"),
            Operator::Compare(comparison) => infix(comparison_symbol(*comparison)),
            Operator::Logic(logic) => infix(&format!("{logic:?}").to_lowercase()),
            Operator::Intrinsic(simc_types::typed::Intrinsic::Math(function)) => call(format!("{function:?}")),
            Operator::Intrinsic(intrinsic) => call(format!("{intrinsic:?}")),
            Operator::Not | Operator::Select => call(format!("{operator:?}")),
            Operator::Guard(guard, _) => call(format!("{guard:?}")),
            Operator::Size(set) => format!("size({})", self.set(*set)),
            Operator::Number(_) => call("number".to_owned()),
            Operator::Position(set) => format!("{}[{}]", self.set(*set), operands.concat()),
            Operator::Endpoint(_) => operands.join("."),
            Operator::Extent(lattice) => format!("extent({}, {})", self.set(*lattice), operands.concat()),
            Operator::Coordinate(_) => call("coordinate".to_owned()),
            Operator::Confine { lattice, axis } => {
                call(self.names.schema.set(*lattice).boundaries()[*axis].word().to_owned())
            }
            Operator::Point(lattice) => format!("{}.at({})", self.set(*lattice), operands.join(", ")),
            Operator::Offset(_) => format!("{}[{}]", operands[0], operands[1..].join(", ")),
            Operator::Neighbour { offset, .. } => format!("{}{offset:?}", operands.concat()),
        }
    }

    fn access(&mut self, access: &Access) -> String {
        let indices: Vec<String> = access.indices.iter().map(|index| self.expr(index)).collect();
        let name = self.variable(access.variable);
        if indices.is_empty() { name } else { format!("{name}{{{}}}", indices.join(",")) }
    }

    fn pattern(&mut self, pattern: &Pattern) -> String {
        match pattern {
            Rule::Graph(GraphRule::Empty { .. }) => "nothing".to_owned(),
            Rule::Graph(GraphRule::Full { .. }) => "everything".to_owned(),
            Rule::Graph(GraphRule::Diagonal(set)) => format!("diagonal({})", self.set(*set)),
            Rule::Graph(GraphRule::Through { edges, .. }) => format!("through({})", self.set(*edges)),
            Rule::Graph(GraphRule::Stencil { grid, offsets }) => format!("stencil({}, {offsets:?})", self.set(*grid)),
            Rule::Graph(GraphRule::Around { edges, .. }) => format!("around({})", self.set(*edges)),
            Rule::Graph(GraphRule::LatticeStencil { lattice, offsets }) => {
                format!("stencil({}, {offsets:?})", self.set(*lattice))
            }
            Rule::Of(matrix) => format!("pattern({})", self.variable(*matrix)),
            Rule::Transpose(inner) => format!("{}'", self.pattern(inner)),
            Rule::Pair(pairing, left, right) => {
                let symbol = match pairing {
                    Pairing::Union => '|',
                    Pairing::Intersection => '&',
                    Pairing::Product => '*',
                };
                format!("({} {symbol} {})", self.pattern(left), self.pattern(right))
            }
        }
    }

    fn variable(&mut self, id: VariableId) -> String {
        let name = self.names.variable(id).name.as_str();
        let label = self.variables.entry(id).or_insert_with(|| {
            let count = self.namesakes.entry(name).and_modify(|count| *count += 1).or_insert(1);
            if *count == 1 && !name.is_empty() { name.to_owned() } else { format!("{name}%{count}") }
        });
        label.clone()
    }

    fn variables(&mut self, ids: &[VariableId]) -> String {
        ids.iter().map(|&id| self.variable(id)).collect::<Vec<_>>().join(", ")
    }

    fn bind_element(&mut self, element: IndexId) -> String {
        self.bound.push(element);
        let set = self.names.set_of(element).map_or("?", |set| self.set(set));
        format!("{} in {set}", self.index(element))
    }

    /// Elements are `e`, `e1`, ... and range indices `i`, `i1`, ..., by their depth.
    fn index(&self, index: IndexId) -> String {
        let letter = |index| if matches!(self.names.dim(index), Dim::Set(_)) { 'e' } else { 'i' };
        let alike = self.bound.iter().filter(|&&other| letter(other) == letter(index));
        match alike.take_while(|&&other| other != index).count() {
            0 => letter(index).to_string(),
            depth => format!("{}{depth}", letter(index)),
        }
    }

    fn set(&self, set: SetId) -> &str {
        &self.names.schema.set(set).name
    }
}

pub fn comparison_symbol(comparison: Comparison) -> &'static str {
    match comparison {
        Comparison::Equal => "==",
        Comparison::NotEqual => "!=",
        Comparison::Less => "<",
        Comparison::LessOrEqual => "<=",
        Comparison::Greater => ">",
        Comparison::GreaterOrEqual => ">=",
    }
}
