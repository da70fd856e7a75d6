//! Declares a kernel with the parameters that `simc_engine::gpu::abi` lists, and names them.

use std::collections::HashMap;

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::context::Context;
use inkwell::module::Module;
use inkwell::types::BasicMetadataTypeEnum;
use inkwell::values::FunctionValue;
use simc_engine::gpu::abi::{MOST_ADDRESS_PARAMETERS, buffers};
use simc_engine::manifest::{BufferId, Kernel};

use super::threads::Space;
use crate::code::{Code, Pointer, Value};

/// LLVM's number for the calling convention of a PTX entry.
const PTX_KERNEL: u32 = 71;
const FIRST_BUFFER: u32 = 9;
/// The widest load, which LLVM may use where a block's size is a multiple of it.
const BUFFER_ALIGNMENT: u64 = 16;

#[derive(Clone, Copy)]
pub struct Parameters<'c> {
    pub status: Pointer<'c>,
    pub records: Pointer<'c>,
    pub tile_starts: Pointer<'c>,
    more: Pointer<'c>,
    pub tiles: [Value<'c>; 2],
    pub size: Value<'c>,
    pub is_last: Value<'c>,
    pub is_measuring: Value<'c>,
}

pub fn declare<'c>(
    context: &'c Context,
    module: &Module<'c>,
    symbol: &str,
    kernel: &Kernel,
    threads: usize,
) -> FunctionValue<'c> {
    let (int, pointer) = (context.i32_type(), BasicMetadataTypeEnum::from(context.ptr_type(Default::default())));
    let passed: Vec<BufferId> = buffers(kernel).into_iter().take(MOST_ADDRESS_PARAMETERS).collect();
    let types = [vec![pointer; 4], vec![int.into(); 5], vec![pointer; passed.len()]].concat();
    let function = declare_entry(context, module, symbol, &types, threads);
    let attribute = |name, value| context.create_enum_attribute(Attribute::get_named_enum_kind_id(name), value);
    for (position, buffer) in (FIRST_BUFFER..).map(AttributeLoc::Param).zip(passed) {
        function.add_attribute(position, attribute("align", BUFFER_ALIGNMENT));
        // These two give `ld.global.nc`. On a written buffer, `noalias` would let accesses move across barriers.
        if !kernel.changes(buffer) {
            ["noalias", "readonly"].into_iter().for_each(|name| function.add_attribute(position, attribute(name, 0)));
        }
    }
    function
}

pub fn declare_entry<'c>(
    context: &'c Context,
    module: &Module<'c>,
    symbol: &str,
    types: &[BasicMetadataTypeEnum<'c>],
    threads: usize,
) -> FunctionValue<'c> {
    let function = module.add_function(symbol, context.void_type().fn_type(types, false), None);
    function.set_call_conventions(PTX_KERNEL);
    let no_unwind = context.create_enum_attribute(Attribute::get_named_enum_kind_id("nounwind"), 0);
    function.add_attribute(AttributeLoc::Function, no_unwind);
    annotate(module, function, "kernel", 1);
    annotate(module, function, "maxntidx", threads);
    function
}

/// Left to itself, the assembler would spill a few registers to make one more block resident.
pub fn prefer_registers<'c>(module: &Module<'c>, kernel: FunctionValue<'c>) {
    annotate(module, kernel, "minctasm", 1);
}

fn annotate<'c>(module: &Module<'c>, kernel: FunctionValue<'c>, key: &str, value: usize) {
    let context = module.get_context();
    let annotation = context.metadata_node(&[
        kernel.as_global_value().as_pointer_value().into(),
        context.metadata_string(key).into(),
        context.i32_type().const_int(value as u64, false).into(),
    ]);
    module.add_global_metadata("nvvm.annotations", &annotation).expect("the annotation is a node");
}

impl<'c> Parameters<'c> {
    pub fn of(code: &Code<'_, 'c>) -> Self {
        let [status, records, tile_starts, more] = [0, 1, 2, 3].map(|it| code.parameter(it).into_pointer_value());
        let [begin, end, size, is_last, is_measuring] = [4, 5, 6, 7, 8].map(|position| code.parameter(position));
        Self { status, records, tile_starts, more, tiles: [begin, end], size, is_last, is_measuring }
    }

    pub fn addresses(&self, code: &Code<'_, 'c>, kernel: &Kernel) -> HashMap<BufferId, Pointer<'c>> {
        let global = code.pointer_type_in(Space::Global);
        let address = |position: usize| match position.checked_sub(MOST_ADDRESS_PARAMETERS) {
            None => code.parameter(FIRST_BUFFER + position as u32).into_pointer_value(),
            Some(extra) => {
                let address = code.load(global, code.step(self.more, global, code.long(extra)));
                code.in_space(address.into_pointer_value(), Space::Generic)
            }
        };
        buffers(kernel).into_iter().enumerate().map(|(position, buffer)| (buffer, address(position))).collect()
    }
}
