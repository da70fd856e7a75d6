//! Writes the instructions of one function. Scalars and vectors mix freely: a scalar is the same in every lane.

mod arithmetic;
mod flow;

use inkwell::AddressSpace;
use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Module;
use inkwell::types::{BasicType, BasicTypeEnum};
use inkwell::values::{BasicMetadataValueEnum, BasicValue, BasicValueEnum, FunctionValue, PointerValue};
use simc_ir::loops::Type;
use simc_model::Precision;

pub type Value<'c> = BasicValueEnum<'c>;
pub type Pointer<'c> = PointerValue<'c>;

pub struct Code<'m, 'c> {
    pub context: &'c Context,
    pub module: &'m Module<'c>,
    pub builder: Builder<'c>,
    pub function: FunctionValue<'c>,
    pub precision: Precision,
    prologue: BasicBlock<'c>,
}

/// A builder fails only if it has no position or its operands disagree, which verified loop IR rules out.
pub fn built<T>(result: Result<T, BuilderError>) -> T {
    result.expect("the loop IR is well typed")
}

impl<'m, 'c> Code<'m, 'c> {
    pub fn begin(
        context: &'c Context,
        module: &'m Module<'c>,
        function: FunctionValue<'c>,
        precision: Precision,
    ) -> Self {
        let prologue = context.append_basic_block(function, "prologue");
        let code = Self { context, module, builder: context.create_builder(), function, precision, prologue };
        code.builder.position_at_end(prologue);
        code.continue_in(code.block("start"));
        code
    }

    pub fn parameter(&self, position: u32) -> Value<'c> {
        self.function.get_nth_param(position).expect("the signature has this parameter")
    }

    /// Writes code that runs once, when the function starts.
    pub fn in_prologue<T>(&self, write: impl FnOnce() -> T) -> T {
        let (Some(resume), Some(end)) = (self.builder.get_insert_block(), self.prologue.get_terminator()) else {
            return write();
        };
        if resume == self.prologue {
            return write();
        }
        self.builder.position_before(&end);
        let written = write();
        self.builder.position_at_end(resume);
        written
    }

    /// Adds code to a block that has no jump yet.
    pub fn at_end_of<T>(&self, block: BasicBlock<'c>, write: impl FnOnce() -> T) -> T {
        let resume = self.builder.get_insert_block();
        self.builder.position_at_end(block);
        let written = write();
        resume.into_iter().for_each(|resume| self.builder.position_at_end(resume));
        written
    }

    // Types and constants.

    pub fn scalar_type(&self, ty: Type) -> BasicTypeEnum<'c> {
        match (ty, self.precision) {
            (Type::Bool, _) => self.context.bool_type().into(),
            (Type::Int, _) => self.context.i32_type().into(),
            (Type::Real, Precision::F32) => self.context.f32_type().into(),
            (Type::Real, Precision::F64) => self.context.f64_type().into(),
        }
    }

    pub fn bytes_of(&self, ty: Type) -> usize {
        if ty == Type::Real && self.precision == Precision::F64 { 8 } else { 4 }
    }

    pub fn byte_type(&self) -> BasicTypeEnum<'c> {
        self.context.i8_type().into()
    }

    pub fn pointer_type(&self) -> BasicTypeEnum<'c> {
        self.context.ptr_type(AddressSpace::default()).into()
    }

    pub fn bool(&self, value: bool) -> Value<'c> {
        self.context.bool_type().const_int(value.into(), false).into()
    }

    pub fn int(&self, value: i32) -> Value<'c> {
        self.context.i32_type().const_int(value as u64, true).into()
    }

    pub fn long(&self, value: usize) -> Value<'c> {
        self.context.i64_type().const_int(value as u64, false).into()
    }

    pub fn real(&self, value: f64) -> Value<'c> {
        self.scalar_type(Type::Real).into_float_type().const_float(value).into()
    }

    // Calls.

    /// Calls an LLVM intrinsic that is overloaded on `types`.
    pub fn intrinsic(&self, name: &str, types: &[BasicTypeEnum<'c>], arguments: &[Value<'c>]) -> Option<Value<'c>> {
        let function = Intrinsic::find(name).and_then(|intrinsic| intrinsic.get_declaration(self.module, types));
        self.call(function.expect("LLVM has this intrinsic"), arguments, false)
    }

    /// An intrinsic whose operands and result are of one type.
    pub fn lanewise<const N: usize>(&self, name: &str, operands: [Value<'c>; N]) -> Value<'c> {
        let operands = self.matched(operands);
        self.intrinsic(name, &[operands[0].get_type()], &operands).expect("this intrinsic gives a value")
    }

    pub fn call(&self, function: FunctionValue<'c>, arguments: &[Value<'c>], inline: bool) -> Option<Value<'c>> {
        let arguments: Vec<BasicMetadataValueEnum> = arguments.iter().map(|&argument| argument.into()).collect();
        let call = built(self.builder.build_call(function, &arguments, ""));
        if inline {
            let always = self.context.create_enum_attribute(Attribute::get_named_enum_kind_id("alwaysinline"), 0);
            call.add_attribute(AttributeLoc::Function, always);
        }
        call.try_as_basic_value().basic()
    }

    // Memory.

    pub fn local(&self, ty: BasicTypeEnum<'c>, count: usize) -> Pointer<'c> {
        self.in_prologue(|| built(self.builder.build_alloca(ty.array_type(count as u32), "")))
    }

    /// LLVM 19 would put off a large frame until after an early exit, and its loop of stack probes then overwrites a
    /// register that is in use. A store to the frame keeps that loop at the start.
    pub fn make_frame_first(&self) {
        let word = self.int(0);
        _ = built(self.builder.build_store(self.local(word.get_type(), 1), word)).set_volatile(true);
    }

    /// Has a vector of floats computed by this point. LLVM would put that off until its first use.
    pub fn settle(&self, value: Value<'c>) {
        if width_of(value).is_some() && is_real(value) {
            let is_arm = self.module.get_triple().as_str().to_bytes().starts_with(b"aarch64");
            let (register, ty) =
                (if is_arm { "w" } else { "v" }, self.context.void_type().fn_type(&[value.get_type().into()], false));
            let nothing = self.context.create_inline_asm(ty, String::new(), register.into(), true, false, None, false);
            built(self.builder.build_indirect_call(ty, nothing, &[value.into()], ""));
        }
    }

    /// The pointer `index` values of `ty` further on.
    #[allow(unsafe_code)]
    pub fn step(&self, pointer: Pointer<'c>, ty: BasicTypeEnum<'c>, index: Value<'c>) -> Pointer<'c> {
        // SAFETY: one index suits any sized type.
        built(unsafe { self.builder.build_gep(ty, pointer, &[index.into_int_value()], "") })
    }

    pub fn load(&self, ty: BasicTypeEnum<'c>, pointer: Pointer<'c>) -> Value<'c> {
        let value = built(self.builder.build_load(ty, pointer, ""));
        value.as_instruction_value().into_iter().for_each(|load| align_to_word(load, value));
        value
    }

    pub fn store(&self, pointer: Pointer<'c>, value: Value<'c>) {
        align_to_word(built(self.builder.build_store(pointer, value)), value);
    }
}

/// Buffers are aligned to their words only, and LLVM would assume a whole vector's alignment.
fn align_to_word(access: inkwell::values::InstructionValue, value: Value) {
    if value.is_vector_value() {
        let _ = access.set_alignment(size_of_scalar(lane_type(value)).min(4) as u32);
    }
}

pub fn lane_type(value: Value) -> BasicTypeEnum {
    if let Value::VectorValue(vector) = value { vector.get_type().get_element_type() } else { value.get_type() }
}

/// In bytes.
pub fn size_of_scalar(scalar: BasicTypeEnum) -> usize {
    match scalar {
        BasicTypeEnum::IntType(int) => int.get_bit_width().div_ceil(8) as usize,
        BasicTypeEnum::FloatType(float) if float == float.get_context().f32_type() => 4,
        _ => 8,
    }
}

pub fn width_of(value: Value) -> Option<usize> {
    if let Value::VectorValue(vector) = value { Some(vector.get_type().get_size() as usize) } else { None }
}

pub fn vector_of(scalar: BasicTypeEnum, width: usize) -> BasicTypeEnum {
    match scalar {
        BasicTypeEnum::FloatType(scalar) => scalar.vec_type(width as u32).into(),
        _ => scalar.into_int_type().vec_type(width as u32).into(),
    }
}

pub fn is_real(value: Value) -> bool {
    match value.get_type() {
        BasicTypeEnum::VectorType(vector) => vector.get_element_type().is_float_type(),
        scalar => scalar.is_float_type(),
    }
}
