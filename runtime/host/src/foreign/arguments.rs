//! Expands tensors into the arguments of a C function, and reads back what it left in them.

use libffi::middle::Type;
use simc_model::{Scalar, Tensor};

use super::encoding::{Buffer, Encoding};
use super::native::{Allocation, Function};
use super::sparse;
use crate::layout::scalar_extent;

#[derive(Clone, Copy, PartialEq)]
pub enum Role {
    Parameter,
    Result,
}

pub struct Arguments<'a> {
    encoding: &'a mut Encoding,
    /// The C arguments themselves.
    passed: Vec<(Type, Buffer)>,
    /// What the pointers among them point to.
    pointees: Vec<Buffer>,
    outputs: Vec<(&'a mut Tensor, Output)>,
}

/// Where the callee leaves a tensor, as positions among the pointees.
enum Output {
    Components(usize),
    /// The addresses of the row starts, the columns and the values.
    Allocated([usize; 3]),
}

impl<'a> Arguments<'a> {
    pub fn expand(
        tensors: impl Iterator<Item = (&'a mut Tensor, Role)>,
        encoding: &'a mut Encoding,
    ) -> Result<Self, String> {
        let mut arguments = Self { encoding, passed: Vec::new(), pointees: Vec::new(), outputs: Vec::new() };
        for (tensor, role) in tensors {
            let output = arguments.tensor(tensor, role)?;
            arguments.outputs.extend(output.map(|output| (tensor, output)));
        }
        Ok(arguments)
    }

    /// Every result is read, even after a bad one, so that all that the callee allocated is freed.
    pub fn call(self, function: &Function) -> Result<(), String> {
        let Self { encoding, passed, pointees, outputs } = self;
        function.call(&passed);
        let mut outcome = Ok(());
        for (tensor, output) in outputs {
            match output {
                Output::Components(at) => tensor.values = encoding.decode(tensor.values.scalar(), &pointees[at]),
                Output::Allocated(arrays) => {
                    let arrays = arrays.map(|at| Allocation::adopt(pointees[at].items()[0]));
                    outcome = outcome.and(sparse::read(&arrays, encoding, tensor));
                }
            }
        }
        outcome
    }

    fn tensor(&mut self, tensor: &Tensor, role: Role) -> Result<Option<Output>, String> {
        let (scalar, components) = (tensor.values.scalar(), self.encoding.encode(&tensor.values)?);
        let order = tensor.levels.first().map_or(0, Vec::len);
        if order == 0 && role == Role::Parameter && scalar != Scalar::Opaque {
            self.passed.push((self.encoding.c_type(scalar), components));
            return Ok(None);
        }
        let Some(pattern) = &tensor.pattern else {
            if matches!(order, 1 | 2) {
                self.int(scalar_extent(&tensor.levels, 0))?;
            }
            return Ok(Some(Output::Components(self.pointer(components))));
        };
        let array = |contents| if role == Role::Result { Buffer::of(&[0usize]) } else { contents };
        self.shape(&tensor.levels)?;
        let row_starts = self.pointer(array(Buffer::of(&pattern.row_starts)));
        let columns = self.pointer(array(Buffer::of(&pattern.columns)));
        self.shape(&tensor.levels[1..])?;
        let values = self.pointer(array(components));
        Ok(Some(match role {
            Role::Parameter => Output::Components(values),
            Role::Result => Output::Allocated([row_starts, columns, values]),
        }))
    }

    fn shape(&mut self, levels: &[Vec<usize>]) -> Result<(), String> {
        (0..2).try_for_each(|axis| self.int(scalar_extent(levels, axis)))
    }

    fn int(&mut self, size: usize) -> Result<(), String> {
        let size = i32::try_from(size).map_err(|_| format!("the size {size} does not fit in an int"))?;
        self.passed.push((Type::i32(), Buffer::of(&[size])));
        Ok(())
    }

    /// Passes the buffer's address, and gives its position among the pointees.
    fn pointer(&mut self, mut pointee: Buffer) -> usize {
        self.passed.push((Type::pointer(), Buffer::of(&[pointee.address()])));
        self.pointees.push(pointee);
        self.pointees.len() - 1
    }
}
