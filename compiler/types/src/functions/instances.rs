//! Makes the typed function for one choice of generic arguments, and bounds what calls can add up to.

use std::rc::Rc;

use simc_model::{Dim, Span, Values};
use simc_syntax::Diagnostic;
use simc_syntax::ast;

use super::frame::{Obstacle, Reach};
use super::passing::is_function;
use super::{Chosen, DeclarationId, Frame, Interface};
use crate::checker::{Checked, Checker};
use crate::model::{Domains, Operand};
use crate::typed::{Function, FunctionId, Parameter, Statement, StatementKind};

/// Of blocks and expressions, through all calls.
const MAX_DEPTH: usize = 4096;
const MAX_CALL_DEPTH: usize = 256;
const MAX_INSTANCES: usize = 20_000;
const MAX_INSTANCE_BYTES: usize = 16 << 20;

/// An error inside an instance shows this many of the calls that led there.
const MAX_CALLS_SHOWN: usize = 3;

/// Called only by functions that are themselves left out of the program.
const NO_FUNCTION: FunctionId = FunctionId(u32::MAX);

/// A function with all that makes one instance of it.
#[derive(Clone, PartialEq, Eq, Hash)]
pub struct Choice {
    pub declaration: DeclarationId,
    pub dimensions: Vec<Dim>,
    /// One for each parameter that is a function.
    pub functions: Vec<Chosen>,
}

impl Choice {
    fn is_generic(&self) -> bool {
        !(self.dimensions.is_empty() && self.functions.is_empty())
    }
}

#[derive(Clone)]
pub struct Instance {
    pub function: FunctionId,
    pub reach: Reach,
    obstacle: Option<Obstacle>,
}

impl Checker<'_> {
    /// The function that a call at `span` runs.
    pub fn instance_for_call(&mut self, choice: &Choice, span: Span) -> Checked<FunctionId> {
        let instance = self.called_instance(choice, span)?;
        instance.reach.grids.iter().for_each(|&grid| self.frame.reach.add_grid(grid));
        instance
            .reach
            .queries
            .iter()
            .try_for_each(|(&set, &assignment)| self.note_query(set, assignment, Some(span)))?;
        Ok(instance.function)
    }

    pub(super) fn called_instance(&mut self, choice: &Choice, span: Span) -> Checked<Instance> {
        // A function with errors in its body can still be called by its header, and its errors are not repeated.
        let Ok(reach) = self.functions.declaration(choice.declaration).reach.clone() else {
            return Ok(Instance { function: NO_FUNCTION, reach: Reach::default(), obstacle: None });
        };
        choice.dimensions.iter().for_each(|&dim| self.note_use(dim, span));
        let instance = if self.is_abstract(choice) {
            Instance { function: NO_FUNCTION, reach: self.with_arguments(reach, choice), obstacle: None }
        } else {
            self.explained_instance(choice, span)?
        };
        self.frame.obstacle = self.frame.obstacle.or(instance.obstacle);
        self.frame.reach.opened.extend(&instance.reach.opened);
        self.frame.reach.calls = self.frame.reach.calls.max(instance.reach.calls + 1);
        if instance.reach.calls >= MAX_CALL_DEPTH {
            return self.fail_at(span, format!("calls are nested more than {MAX_CALL_DEPTH} deep here"));
        }
        self.note_depth(instance.reach.depth, span)?;
        Ok(instance)
    }

    /// Whether something in it is a placeholder.
    fn is_abstract(&self, choice: &Choice) -> bool {
        self.functions.declaration(choice.declaration).is_placeholder
            || choice.dimensions.iter().copied().any(Domains::is_placeholder)
            || choice.functions.iter().any(|function| self.is_abstract_function(function))
    }

    /// Bounds the depth that function arguments can add, so that a long chain is refused before it is instantiated.
    fn with_arguments(&self, reach: Reach, choice: &Choice) -> Reach {
        let declarations = choice.functions.iter().map(|function| self.functions.declaration(function.declaration));
        let passed = declarations.filter(|each| !each.is_placeholder).filter_map(|each| each.reach.as_ref().ok());
        let (depth, calls) = passed.fold((0, 0), |most, each| (each.depth.max(most.0), (each.calls + 1).max(most.1)));
        Reach { depth: reach.depth + depth, calls: reach.calls + calls, ..reach }
    }

    /// Notes that the tree goes on for `below` levels under the current one.
    pub fn note_depth(&mut self, below: usize, span: Span) -> Checked<()> {
        let depth = self.frame.depth + below;
        self.frame.reach.depth = self.frame.reach.depth.max(depth);
        if depth > MAX_DEPTH {
            return self
                .fail_at(span, format!("blocks, operations and calls are nested more than {MAX_DEPTH} deep here"));
        }
        Ok(())
    }

    /// An error in a new instance is told with the call that asked for it.
    fn explained_instance(&mut self, choice: &Choice, call: Span) -> Checked<Instance> {
        let declaration = self.functions.declaration(choice.declaration);
        let (function, is_library) =
            (Rc::clone(&declaration.ast), self.modules.get(declaration.view.module).is_library);
        if choice.is_generic() && !self.functions.instances.contains_key(choice) {
            self.count_instance(&function, call)?;
        }
        let known = self.errors.len();
        let instance = self.instance(choice);
        if let Some(error) = self.errors.split_off(known).into_iter().next() {
            let context = self.spell_instance(&function.header, choice);
            self.report(match error {
                error if is_library => Diagnostic::error(error.message).label(call, format!("in {context}")),
                error if error.labels.len() > MAX_CALLS_SHOWN => error,
                error => error.label(call, format!("in {context}")),
            });
        }
        instance
    }

    fn spell_instance(&self, header: &ast::Header, choice: &Choice) -> String {
        let generics = header.generics.iter().map(|generic| &generic.name);
        let dimensions = generics.zip(choice.dimensions.iter().map(|&dim| self.spell_dimension(dim)));
        let name_of = |function: &Chosen| self.functions.declaration(function.declaration).ast.header.name.to_string();
        let parameters = header.parameters.iter().filter(|each| is_function(each)).map(|each| &each.binding.name);
        let pairs = dimensions.chain(parameters.zip(choice.functions.iter().map(name_of)));
        let clauses = pairs.map(|(name, meaning)| format!(", where `{name}` is `{meaning}`"));
        format!("this call of `{}`{}", header.name, clauses.collect::<String>())
    }

    fn count_instance(&mut self, function: &ast::Function, call: Span) -> Checked<()> {
        self.functions.generic_instances += 1;
        self.functions.generic_bytes += (function.span.end - function.span.start) as usize;
        if self.functions.generic_instances > MAX_INSTANCES || self.functions.generic_bytes > MAX_INSTANCE_BYTES {
            let error = Diagnostic::at(call, "this program has too many instances of generic functions");
            let limit = format!("there may be {MAX_INSTANCES}, with {} MiB of text", MAX_INSTANCE_BYTES >> 20);
            return self.fail(error.hint(limit));
        }
        Ok(())
    }

    pub(super) fn instance(&mut self, choice: &Choice) -> Checked<Instance> {
        if let Some(instance) = self.functions.instances.get(choice) {
            return instance.clone();
        }
        let declaration = self.functions.declaration(choice.declaration);
        let function = Rc::clone(&declaration.ast);
        let is_abstract = self.is_abstract(choice);
        let mut frame = Frame::new(declaration.view);
        frame.is_instance = !is_abstract && !choice.dimensions.is_empty();
        let (typed, frame) = self.in_frame(frame, |checker| checker.function(&function, choice));
        let instance = typed.map(|typed| {
            let function = if is_abstract { NO_FUNCTION } else { self.keep(typed, frame.obstacle) };
            Instance { function, reach: frame.reach, obstacle: frame.obstacle }
        });
        self.functions.instances.insert(choice.clone(), instance.clone());
        instance
    }

    fn function(&mut self, function: &ast::Function, choice: &Choice) -> Checked<Function> {
        let interface = self.open_function(function, &choice.dimensions, &choice.functions);
        let body = self.block(function.body.as_deref().unwrap_or_default());
        let Interface { parameters, results } = self.frame.failure.map_or(interface, Err)?;
        let parameters = parameters.into_iter().zip(&function.header.parameters).filter(|(_, each)| !is_function(each));
        Ok(Function {
            name: function.header.name.text.clone(),
            span: function.span,
            in_library: self.module().is_library,
            decomposition: self.decomposition(&function.header.name),
            locals: std::mem::take(&mut self.frame.locals),
            indices: std::mem::take(&mut self.frame.indices),
            parameters: parameters.map(|((local, _), written)| Parameter { local, inout: written.inout }).collect(),
            results: results.into_iter().map(|(local, _)| local).collect(),
            body,
        })
    }

    /// Adds a function to the program. Of one that cannot run, only the reason is kept.
    pub fn keep(&mut self, mut function: Function, obstacle: Option<Obstacle>) -> FunctionId {
        if let Some(obstacle) = obstacle {
            let condition = Operand::literal(obstacle.span, Values::Bool(vec![false])).into_expr();
            let kind = StatementKind::Assert { condition, message: obstacle.message() };
            function.body = vec![Statement { span: obstacle.span, kind }];
            (function.locals, function.indices, function.parameters, function.results) = Default::default();
        }
        self.functions.typed.push(function);
        FunctionId::new(self.functions.typed.len() - 1)
    }
}
