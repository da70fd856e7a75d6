//! The functions of a module, with the signatures that `simc_engine::abi` calls.

use std::cell::RefCell;
use std::collections::HashMap;

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::targets::TargetMachine;
use inkwell::types::{BasicMetadataTypeEnum, BasicTypeEnum};
use simc_engine::abi::{entry_symbol, kernel_symbol, product_symbol};
use simc_engine::gpu::abi::Layout;
use simc_engine::manifest::{BufferId, Kernel, Manifest, Scatter, is_real};
use simc_ir::loops::{self, Product, Stage, Type};

use crate::code::{Code, Pointer};
use crate::{Target, new_module, product, routine};

pub fn define_all<'c>(
    context: &'c Context,
    source: &loops::Module,
    target: &Target,
    machine: &TargetMachine,
) -> Module<'c> {
    let module = new_module(context, machine);
    let (int, pointer) = (context.i32_type(), BasicMetadataTypeEnum::from(context.ptr_type(Default::default())));
    let manifest = &source.manifest;
    let define = |symbol: String, rest: &[BasicMetadataTypeEnum<'c>], kernel, write: &dyn Fn(&Frame<'_, 'c>)| {
        let function = module.add_function(&symbol, int.fn_type(&[&[pointer; 2], rest].concat(), false), None);
        let code = Code::begin(context, &module, function, manifest.precision);
        code.make_frame_first();
        let record = code.parameter(1).into_pointer_value();
        write(&Frame {
            code: &code,
            manifest,
            kernel,
            scatters: &[],
            buffers: RefCell::default(),
            layouts: &[],
            record,
        });
        code.finish_with(0);
    };
    // A piece comes after those that it calls.
    for (number, piece) in source.pieces.iter().enumerate() {
        define(piece_symbol(number), &[pointer; 2], None, &|frame| routine::host(frame, piece));
    }
    for (number, entry) in source.entries.iter().enumerate() {
        define(entry_symbol(number), &[pointer; 2], None, &|frame| routine::host(frame, entry));
    }
    let kernels = manifest.kernels.iter().zip(&source.kernels).filter(|_| manifest.gpu.is_none());
    for (number, (kernel, stages)) in kernels.enumerate() {
        let (halved, stages) = stages.split_at(kernel.halved.is_some().into());
        if let [Stage::Product(product @ Product { half: Some(half), .. })] = halved {
            define(product_symbol(number), &[], Some(kernel), &|frame| product::by_halves(frame, product, *half));
        }
        define(kernel_symbol(number), &[int.into(); 2], Some(kernel), &|frame| define_kernel(frame, stages, target));
    }
    set_attributes(context, &module, target);
    module
}

pub fn piece_symbol(piece: usize) -> String {
    format!("simc_piece_{piece}")
}

fn define_kernel(frame: &Frame, stages: &[Stage], target: &Target) {
    let range = [2, 3].map(|position| frame.code.parameter(position));
    let bytes = target.vector_bits / 8;
    routine::clear_record(frame);
    for stage in stages {
        match stage {
            Stage::Lanes { per_element, routine } => routine::lanes(frame, routine, *per_element, bytes, range),
            Stage::Product(product) => product::multiply(frame, product, range),
            Stage::Once(_) => unreachable!("only a GPU has this stage"),
        }
    }
}

fn set_attributes(context: &Context, module: &Module, target: &Target) {
    let bits = target.vector_bits.to_string();
    let strings = [
        ("target-cpu", target.cpu.as_str()),
        ("target-features", &target.features),
        ("prefer-vector-width", &bits),
        ("min-legal-vector-width", &bits),
        ("probe-stack", "inline-asm"),
    ];
    let no_unwind = context.create_enum_attribute(Attribute::get_named_enum_kind_id("nounwind"), 0);
    for function in module.get_functions().filter(|function| function.count_basic_blocks() > 0) {
        function.add_attribute(AttributeLoc::Function, no_unwind);
        for (key, value) in strings {
            function.add_attribute(AttributeLoc::Function, context.create_string_attribute(key, value));
        }
    }
}

/// What an entry and a kernel have in common: the table of buffers, and a record to report in.
pub struct Frame<'a, 'c> {
    pub code: &'a Code<'a, 'c>,
    pub manifest: &'a Manifest,
    /// Only for a kernel on the CPU, where a task runs many elements.
    pub kernel: Option<&'a Kernel>,
    /// Only for a thread of a GPU.
    pub scatters: &'a [Scatter],
    buffers: RefCell<HashMap<BufferId, Pointer<'c>>>,
    /// Empty on the CPU.
    layouts: &'a [Layout],
    record: Pointer<'c>,
}

impl<'a, 'c> Frame<'a, 'c> {
    /// A thread of a GPU is given its buffers, and has no table.
    pub fn of_thread(
        code: &'a Code<'a, 'c>,
        manifest: &'a Manifest,
        scatters: &'a [Scatter],
        buffers: HashMap<BufferId, Pointer<'c>>,
        layouts: &'a [Layout],
        record: Pointer<'c>,
    ) -> Self {
        Self { code, manifest, kernel: None, scatters, buffers: buffers.into(), layouts, record }
    }

    /// Buffers stay where they are during a kernel, but any request of host code may move them.
    pub fn buffer(&self, id: BufferId) -> Pointer<'c> {
        let (code, pointer) = (self.code, self.code.pointer_type());
        let look_up = || {
            code.load(pointer, code.step(code.parameter(0).into_pointer_value(), pointer, code.long(id.index())))
                .into_pointer_value()
        };
        match self.kernel {
            Some(_) => *self.buffers.borrow_mut().entry(id).or_insert_with(|| code.in_prologue(look_up)),
            None => self.buffers.borrow().get(&id).copied().unwrap_or_else(look_up),
        }
    }

    pub fn layout(&self, id: BufferId) -> Layout {
        self.layouts.get(id.index()).copied().unwrap_or_default()
    }

    pub fn word_type(&self, id: BufferId) -> Type {
        if self.manifest.tensor_type(id).is_some_and(|ty| is_real(ty.scalar)) { Type::Real } else { Type::Int }
    }

    pub fn stored_type(&self, id: BufferId) -> BasicTypeEnum<'c> {
        if self.manifest.holds_bytes(id) { self.code.byte_type() } else { self.code.scalar_type(self.word_type(id)) }
    }

    pub fn record(&self, byte: usize) -> Pointer<'c> {
        let code = self.code;
        code.step(self.record, code.byte_type(), code.long(byte))
    }
}
