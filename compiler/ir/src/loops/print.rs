//! The loop IR as text. Values are numbered as they appear, so that the text is stable.

use std::collections::HashMap;
use std::fmt::{self, Write};

use simc_engine::manifest::{Action, BufferId, Manifest};
use simc_types::typed::Arithmetic;

use super::{
    Address, Binary, Block, InRow, Instruction, Memory, Module, Op, Product, Routine, Stage, Store, Unary, ValueId,
};
use crate::tensor::comparison_symbol;

impl fmt::Display for Module {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        let manifest = &self.manifest;
        for (entry, routine) in manifest.entries.iter().zip(&self.entries) {
            write!(out, "entry {}\n{}", entry.name, routine_text(manifest, routine, 1))?;
        }
        for (number, routine) in self.pieces.iter().enumerate() {
            write!(out, "piece {number}\n{}", routine_text(manifest, routine, 1))?;
        }
        for (number, (kernel, stages)) in manifest.kernels.iter().zip(&self.kernels).enumerate() {
            let coloured = if kernel.coloured { ", coloured" } else { "" };
            let over = kernel.set.map(|set| format!(" over {}", manifest.schema.set(set).name)).unwrap_or_default();
            writeln!(out, "kernel {number}{over}{coloured}")?;
            let reduced: Vec<_> = kernel.reductions.iter().map(|reduction| reduction.buffer).collect();
            for (verb, buffers) in [("reads", &kernel.reads), ("writes", &kernel.writes), ("reduces", &reduced)] {
                if !buffers.is_empty() {
                    writeln!(out, "  {verb} {}", names(manifest, buffers))?;
                }
            }
            for stage in stages {
                match stage {
                    Stage::Lanes { per_element, routine } => {
                        write!(out, "  lanes, {per_element} for each element\n{}", routine_text(manifest, routine, 2))?;
                    }
                    Stage::Once(routine) => write!(out, "  once\n{}", routine_text(manifest, routine, 2))?,
                    Stage::Product(Product { result, matrix, vector, height, width, half, .. }) => {
                        let [result, matrix, vector] = [result, matrix, vector].map(|buffer| name(manifest, *buffer));
                        let symmetric = if half.is_some() { ", symmetric" } else { "" };
                        writeln!(out, "  product {result} = {matrix} * {vector}, {height}x{width} blocks{symmetric}")?;
                    }
                }
            }
        }
        Ok(())
    }
}

fn name(manifest: &Manifest, buffer: BufferId) -> String {
    format!("{}@{}", manifest.buffers[buffer.index()].name, buffer.0)
}

fn names(manifest: &Manifest, buffers: &[BufferId]) -> String {
    buffers.iter().map(|&buffer| name(manifest, buffer)).collect::<Vec<_>>().join(", ")
}

fn routine_text(manifest: &Manifest, routine: &Routine, depth: usize) -> String {
    let mut printer = Printer { manifest, routine, text: String::new(), numbers: HashMap::new() };
    printer.block(&routine.body, depth);
    printer.text
}

struct Printer<'a> {
    manifest: &'a Manifest,
    routine: &'a Routine,
    text: String,
    numbers: HashMap<ValueId, usize>,
}

impl Printer<'_> {
    fn block(&mut self, block: &Block, depth: usize) {
        for instruction in block {
            if let Instruction::Define(value) | Instruction::For { counter: value, .. } = instruction {
                self.numbers.insert(*value, self.numbers.len());
            }
            let line = self.instruction(instruction);
            let _ = writeln!(self.text, "{:1$}{line}", "", 2 * depth);
            for (position, inner) in instruction.blocks().enumerate() {
                if position > 0 && !inner.is_empty() {
                    let _ = writeln!(self.text, "{:1$}else", "", 2 * depth);
                }
                self.block(inner, depth + 1);
            }
        }
    }

    fn instruction(&self, instruction: &Instruction) -> String {
        match instruction {
            Instruction::Define(value) => {
                format!("{} = {}", self.value(*value), self.op(self.routine.value(*value).op))
            }
            Instruction::Store(Store { address, values, update }) => {
                let update = update.map_or("store".to_owned(), |combine| format!("{combine:?}").to_lowercase());
                format!("{update} {} <- {}", self.address(*address), self.values(values))
            }
            Instruction::If { condition, .. } => format!("if {}", self.value(*condition)),
            Instruction::Loop(_) => "loop".to_owned(),
            Instruction::For { counter, start, end, .. } => {
                format!("for {} in {}:{}", self.value(*counter), self.value(*start), self.value(*end))
            }
            Instruction::Call(piece) => format!("call piece {}", piece.0),
            Instruction::Break => "break".to_owned(),
            Instruction::Check { condition, .. } => format!("check {}", self.value(*condition)),
            Instruction::Request { request, details } => match &self.manifest.requests[request.index()].action {
                Action::Launch(kernel) => format!("launch kernel {}", kernel.0),
                Action::Swap { vectors, .. } => format!("swap {}", names(self.manifest, vectors)),
                Action::Part { reads } => format!("part, with the halos of {}", names(self.manifest, reads)),
                Action::Meet { writes } => format!("meet, having written {}", names(self.manifest, writes)),
                Action::Serial { begins } => format!("{} serial work", if *begins { "begin" } else { "end" }),
                Action::Resume(halted) => format!("{} = resume", name(self.manifest, *halted)),
                Action::Fetch { reads, writes } => {
                    format!("fetch ({}) to write ({})", names(self.manifest, reads), names(self.manifest, writes))
                }
                Action::Shape { matrix, .. } => format!("shape {}", name(self.manifest, *matrix)),
                Action::Query { set, query, arguments } => {
                    let arguments: Vec<_> = arguments.iter().map(|&argument| name(self.manifest, argument)).collect();
                    format!("{} = {}({})", self.manifest.schema.set(*set).name, query.name(), arguments.join(", "))
                }
                Action::InsertDiagonal(matrix) => format!("insert the diagonal of {}", name(self.manifest, *matrix)),
                Action::Insert(matrix) => {
                    format!("insert {}({})", name(self.manifest, *matrix), self.values(&details[..2]))
                }
                Action::Service { service, arguments, results, .. } => {
                    format!(
                        "({}) = host {service:?}({})",
                        names(self.manifest, results),
                        names(self.manifest, arguments)
                    )
                }
            },
        }
    }

    fn op(&self, op: Op) -> String {
        let mnemonic = match op {
            Op::Load(address) => return format!("load {}", self.address(address)),
            Op::InRow(InRow { edge, .. }) => format!("in {edge:?} row").to_lowercase(),
            Op::Find { row_starts, .. } => format!("find in {}:", name(self.manifest, row_starts)),
            Op::Binary(Binary::Arithmetic(Arithmetic::Add), ..) => "+".to_owned(),
            Op::Binary(Binary::Arithmetic(Arithmetic::Subtract), ..) => "-".to_owned(),
            Op::Binary(Binary::Arithmetic(Arithmetic::Multiply), ..) => "*".to_owned(),
            Op::Binary(Binary::Arithmetic(Arithmetic::Divide), ..) => "/".to_owned(),
            Op::Binary(Binary::Compare(comparison), ..) => comparison_symbol(comparison).to_owned(),
            Op::Binary(Binary::Logic(logic), ..) => format!("{logic:?}").to_lowercase(),
            Op::Unary(Unary::Math(function), _) | Op::Binary(Binary::Math(function), ..) => {
                format!("{function:?}").to_lowercase()
            }
            Op::Unary(unary, _) => format!("{unary:?}").to_lowercase(),
            Op::Binary(binary, ..) => format!("{binary:?}").to_lowercase(),
            _ => "select".to_owned(),
        };
        format!("{mnemonic} {}", self.values(&op.operands()))
    }

    fn address(&self, address: Address) -> String {
        let memory = match address.memory {
            Memory::Private(private) => format!("private{}", private.0),
            Memory::Buffer(buffer) => name(self.manifest, buffer),
            Memory::Tile(tiling) => format!("tiles{}", tiling.0),
            Memory::Total(buffer) => format!("total {}", name(self.manifest, buffer)),
        };
        let element = address.element.map(|element| format!("{}*{}", self.value(element), address.stride));
        let displacement = (address.displacement > 0 || address.is_fixed()).then(|| address.displacement.to_string());
        let [offset, shift] = [address.offset, address.shift].map(|words| words.map(|words| self.value(words)));
        let terms = [element, offset, shift, displacement];
        format!("{memory}[{}]", terms.into_iter().flatten().collect::<Vec<_>>().join(" + "))
    }

    fn value(&self, value: ValueId) -> String {
        match self.routine.value(value).op {
            Op::Bool(truth) => truth.to_string(),
            Op::Int(int) => int.to_string(),
            Op::Real(bits) => format!("{:?}", f64::from_bits(bits)),
            Op::Lane => "lane".to_owned(),
            Op::Coordinate(axis) => format!("coordinate{axis}"),
            _ => self.numbers.get(&value).map_or("undefined".to_owned(), |number| format!("v{number}")),
        }
    }

    fn values(&self, values: &[ValueId]) -> String {
        values.iter().map(|&value| self.value(value)).collect::<Vec<_>>().join(", ")
    }
}
