//! The reference interpreter: what a typed program means, said as plainly as possible.
//!
//! Every pass and back end is tested against it, so it shares no code with them and optimises nothing.
//! Invariant: each float operation is rounded to the program's precision, and sums run in the host's order.

mod calls;
mod cells;
mod derivatives;
mod expressions;
mod indexed;
mod intrinsics;
mod lattices;
mod maps;
mod patterns;
mod places;
mod queries;
mod statements;
mod value;

use std::collections::HashMap;

use simc_host::Host;
use simc_model::{Dim, ExternId, Fault, Precision, SetId, Span, State, Tensor, TensorType, Values};
use simc_types::typed::{Expr, FunctionId, Program, Type};

use calls::{Argument, Frame};
use cells::Cell;
use derivatives::Derivation;
use maps::GridPosition;
use value::{Value, Zeros};

pub struct Interpreter<'p> {
    program: &'p Program,
    /// The sets. Their fields and the externs live in `memory`.
    state: State,
    host: Host,
    precision: Precision,
    /// Every extern, then every field, then the locals of the calls in progress.
    memory: Vec<Cell>,
    /// The cell of each set's first field.
    first_fields: Vec<usize>,
    frame: Frame<'p>,
    /// Where the innermost map through a grid is.
    grid: Option<GridPosition>,
    /// For each map over a lattice that is running, outermost first, the fields as they were when it began.
    old_fields: Vec<(SetId, Vec<Value>)>,
    /// The `wrt` statements that are running, outermost first.
    derivations: Vec<Derivation>,
    /// The tensor literals met so far, so that reading a table does not rebuild it.
    literals: HashMap<*const Expr, Value>,
}

impl<'p> Interpreter<'p> {
    /// Fails if the state does not fit the program's schema.
    pub fn new(program: &'p Program, mut state: State, host: Host, precision: Precision) -> Result<Self, Fault> {
        state.validate(&program.schema).map_err(Fault::new)?;
        let mut tensors = std::mem::take(&mut state.externs);
        let mut first_fields = Vec::new();
        for set in program.schema.set_ids() {
            first_fields.push(tensors.len());
            let fields = std::mem::take(&mut state.sets[set.index()].fields);
            for (values, ty) in fields.into_iter().zip(field_types(program, set)) {
                tensors.push(Tensor { levels: levels(&state, &ty), row: false, pattern: None, values });
            }
        }
        let memory = tensors.iter().map(|tensor| Cell::new(Value::from_tensor(tensor, precision))).collect();
        let (frame, literals) = (Frame::default(), HashMap::new());
        Ok(Self {
            program,
            state,
            host,
            precision,
            memory,
            first_fields,
            frame,
            grid: None,
            old_fields: Vec::new(),
            derivations: Vec::new(),
            literals,
        })
    }

    /// Runs a function whose parameters are all tensors, and flushes what it printed.
    pub fn call(&mut self, function: FunctionId, arguments: &[Tensor]) -> Result<Vec<Tensor>, Fault> {
        let function = self.program.function(function);
        let parameters = function.parameters.iter().map(|parameter| &function.locals[parameter.local.index()].ty);
        if parameters.len() != arguments.len() || !parameters.zip(arguments).all(|(ty, given)| self.fits(given, ty)) {
            return Err(Fault::at(function.span, format!("the arguments do not fit `{}`", function.name)));
        }
        let arguments = arguments.iter().map(|tensor| Argument::Value(Value::from_tensor(tensor, self.precision)));
        let results = self.call_function(function, arguments.collect(), function.span);
        let flushed = self.host.flush().map_err(Fault::new);
        let results = results.and_then(|results| flushed.map(|()| results))?;
        Ok(results.iter().zip(calls::result_types(function)).map(|(value, ty)| self.export(value, ty)).collect())
    }

    pub fn field(&self, set: SetId, field: usize) -> Values {
        let ty = field_types(self.program, set).nth(field).expect("the caller names a field of the set");
        self.export(&self.memory[self.first_fields[set.index()] + field].value, &ty).values
    }

    pub fn extern_value(&self, id: ExternId) -> Tensor {
        self.export(&self.memory[id.index()].value, &self.program.schema.externs[id.index()].ty)
    }

    pub fn set_extern(&mut self, id: ExternId, value: &Tensor) -> Result<(), String> {
        self.state.validate_extern(value, &self.program.schema.externs[id.index()])?;
        self.memory[id.index()] = Cell::new(Value::from_tensor(value, self.precision));
        Ok(())
    }

    pub fn state(&self) -> State {
        let schema = &self.program.schema;
        let externs = (0..schema.externs.len()).map(|id| self.extern_value(ExternId::new(id))).collect();
        let mut sets = self.state.sets.clone();
        for set in schema.set_ids() {
            sets[set.index()].fields = (0..schema.set(set).fields.len()).map(|field| self.field(set, field)).collect();
            if schema.set(set).is_private() {
                sets[set.index()].size = 0;
            }
        }
        State { sets, externs }
    }

    fn fits(&self, tensor: &Tensor, ty: &Type) -> bool {
        let Type::Tensor(ty) = ty else { return false };
        let (stored, dense_levels) = tensor.pattern.as_ref().map_or((1, 0), |pattern| (pattern.columns.len(), 1));
        tensor.levels == levels(&self.state, ty)
            && tensor.values.scalar() == ty.scalar
            && tensor.pattern.is_some() == ty.sparse_sets().is_some()
            && tensor.values.len() == stored * tensor.levels[dense_levels..].iter().flatten().product::<usize>()
    }

    fn export(&self, value: &Value, ty: &TensorType) -> Tensor {
        value.to_tensor(ty, levels(&self.state, ty))
    }

    fn zero(&self, ty: &TensorType, span: Span) -> Result<Value, Fault> {
        let zeros = Zeros { scalar: ty.scalar, sparse: ty.sparse_sets().is_some() };
        zeros.of_shape(&levels(&self.state, ty)).at(span)
    }
}

/// For each field, a type with one block for each element of the set.
fn field_types(program: &Program, set: SetId) -> impl Iterator<Item = TensorType> {
    program.schema.set(set).fields.iter().map(move |field| {
        let levels = [vec![Dim::Set(set)]].into_iter().chain(field.ty.levels.clone()).collect();
        TensorType { scalar: field.ty.scalar, levels, row: false }
    })
}

fn levels(state: &State, ty: &TensorType) -> Vec<Vec<usize>> {
    ty.levels.iter().map(|level| level.iter().map(|&dim| extent(state, dim)).collect()).collect()
}

fn extent(state: &State, dim: Dim) -> usize {
    match dim {
        Dim::Range(size) => size,
        Dim::Set(set) => state.size_of(set),
    }
}

fn tensor_type(ty: &Type) -> &TensorType {
    match ty {
        Type::Tensor(ty) => ty,
        _ => unreachable!("the checker allows only a tensor here, not {ty:?}"),
    }
}

/// Gives an error of arithmetic or of the host its place.
trait Locate<T> {
    fn at(self, span: Span) -> Result<T, Fault>;
}

impl<T> Locate<T> for Result<T, String> {
    fn at(self, span: Span) -> Result<T, Fault> {
        self.map_err(|message| Fault::at(span, message))
    }
}
