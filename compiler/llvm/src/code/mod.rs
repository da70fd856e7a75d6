//! Writes the instructions of one function. Scalars and vectors mix freely: a scalar is the same in every lane.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::basic_block::BasicBlock;
use inkwell::builder::{Builder, BuilderError};
use inkwell::context::Context;
use inkwell::intrinsics::Intrinsic;
use inkwell::module::Module;
use inkwell::types::{BasicType, BasicTypeEnum};
use inkwell::values::{
    BasicMetadataValueEnum, BasicValue, BasicValueEnum, FunctionValue, InstructionOpcode, PointerValue,
};
use inkwell::{AddressSpace, FloatPredicate, IntPredicate};
use simc_ir::loops::Type;
use simc_model::Precision;
use simc_types::typed::{Arithmetic, Comparison, Logic};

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

    // Arithmetic.

    pub fn arithmetic(&self, operator: Arithmetic, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        use InstructionOpcode::{Add, FAdd, FDiv, FMul, FSub, Mul, SDiv, Sub};
        let [of_ints, of_reals] = match operator {
            Arithmetic::Add => [Add, FAdd],
            Arithmetic::Subtract => [Sub, FSub],
            Arithmetic::Multiply => [Mul, FMul],
            Arithmetic::Divide => [SDiv, FDiv],
        };
        let result = self.binary(if is_real(left) { of_reals } else { of_ints }, left, right);
        if let Some(instruction) = result.as_instruction_value().filter(|_| is_real(left)) {
            // Contraction alone: nothing may be assumed about the values.
            let _ = instruction.set_fast_math_flags(inkwell::values::FastMathFlags::AllowContract);
        }
        result
    }

    pub fn add(&self, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        self.arithmetic(Arithmetic::Add, left, right)
    }

    pub fn multiply(&self, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        self.arithmetic(Arithmetic::Multiply, left, right)
    }

    /// An int that is not negative divided by `size`, and the remainder.
    pub fn group_and_rank(&self, number: Value<'c>, size: usize) -> [Value<'c>; 2] {
        [InstructionOpcode::UDiv, InstructionOpcode::URem].map(|it| self.binary(it, number, self.int(size as i32)))
    }

    pub fn logic(&self, operator: Logic, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let opcode = match operator {
            Logic::And => InstructionOpcode::And,
            Logic::Or => InstructionOpcode::Or,
            Logic::Xor => InstructionOpcode::Xor,
        };
        self.binary(opcode, left, right)
    }

    pub fn not(&self, value: Value<'c>) -> Value<'c> {
        self.logic(Logic::Xor, value, self.bool(true))
    }

    pub fn binary(&self, opcode: InstructionOpcode, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let [left, right] = self.matched([left, right]);
        built(self.builder.build_binop(opcode, left, right, ""))
    }

    pub fn compare(&self, comparison: Comparison, left: Value<'c>, right: Value<'c>) -> Value<'c> {
        let (of_ints, of_reals) = match comparison {
            Comparison::Equal => (IntPredicate::EQ, FloatPredicate::OEQ),
            Comparison::NotEqual => (IntPredicate::NE, FloatPredicate::UNE),
            Comparison::Less => (IntPredicate::SLT, FloatPredicate::OLT),
            Comparison::LessOrEqual => (IntPredicate::SLE, FloatPredicate::OLE),
            Comparison::Greater => (IntPredicate::SGT, FloatPredicate::OGT),
            Comparison::GreaterOrEqual => (IntPredicate::SGE, FloatPredicate::OGE),
        };
        let builder = &self.builder;
        match self.matched([left, right]) {
            [Value::VectorValue(a), Value::VectorValue(b)] if is_real(left) => {
                built(builder.build_float_compare(of_reals, a, b, "")).into()
            }
            [Value::VectorValue(a), Value::VectorValue(b)] => {
                built(builder.build_int_compare(of_ints, a, b, "")).into()
            }
            [Value::FloatValue(a), Value::FloatValue(b)] => {
                built(builder.build_float_compare(of_reals, a, b, "")).into()
            }
            [a, b] => built(builder.build_int_compare(of_ints, a.into_int_value(), b.into_int_value(), "")).into(),
        }
    }

    pub fn select(&self, condition: Value<'c>, then: Value<'c>, otherwise: Value<'c>) -> Value<'c> {
        built(match self.matched([condition, then, otherwise]) {
            [Value::VectorValue(mask), then, otherwise] => self.builder.build_select(mask, then, otherwise, ""),
            _ => self.builder.build_select(condition.into_int_value(), then, otherwise, ""),
        })
    }

    pub fn to_number(&self, pointer: Pointer<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::PtrToInt, pointer.into(), self.context.i64_type().into())
    }

    pub fn to_pointer(&self, number: Value<'c>) -> Pointer<'c> {
        self.cast(InstructionOpcode::IntToPtr, number, self.pointer_type()).into_pointer_value()
    }

    /// Whether `0 <= value < limit`, for scalars.
    pub fn is_below(&self, value: Value<'c>, limit: Value<'c>) -> Value<'c> {
        built(self.builder.build_int_compare(IntPredicate::ULT, value.into_int_value(), limit.into_int_value(), ""))
            .into()
    }

    /// Converts each lane to `scalar`.
    pub fn cast(&self, opcode: InstructionOpcode, value: Value<'c>, scalar: BasicTypeEnum<'c>) -> Value<'c> {
        built(self.builder.build_cast(
            opcode,
            value,
            width_of(value).map_or(scalar, |width| vector_of(scalar, width)),
            "",
        ))
    }

    pub fn to_long(&self, value: Value<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::SExt, value, self.context.i64_type().into())
    }

    pub fn to_int(&self, long: Value<'c>) -> Value<'c> {
        self.cast(InstructionOpcode::Trunc, long, self.scalar_type(Type::Int))
    }

    /// An int as a byte if that is how it is `stored`, and anything else as it is.
    pub fn narrow(&self, value: Value<'c>, stored: BasicTypeEnum<'c>) -> Value<'c> {
        if stored == self.byte_type() { self.cast(InstructionOpcode::Trunc, value, stored) } else { value }
    }

    /// The inverse of `narrow`.
    pub fn widen(&self, value: Value<'c>) -> Value<'c> {
        let is_byte = lane_type(value) == self.byte_type();
        if is_byte { self.cast(InstructionOpcode::SExt, value, self.scalar_type(Type::Int)) } else { value }
    }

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

    // Control flow.

    pub fn block(&self, name: &str) -> BasicBlock<'c> {
        self.context.append_basic_block(self.function, name)
    }

    /// Jumps to a block and goes on writing there.
    pub fn continue_in(&self, block: BasicBlock<'c>) {
        self.jump(block);
        self.builder.position_at_end(block);
    }

    pub fn jump(&self, block: BasicBlock<'c>) {
        built(self.builder.build_unconditional_branch(block));
    }

    /// What is written next runs if the condition holds; otherwise control goes to `skip`.
    pub fn only_if(&self, condition: Value<'c>, skip: BasicBlock<'c>) {
        let next = self.block("then");
        built(self.builder.build_conditional_branch(condition.into_int_value(), next, skip));
        self.builder.position_at_end(next);
    }

    pub fn when(&self, condition: Value<'c>, body: impl FnOnce()) {
        let skip = self.block("skip");
        self.only_if(condition, skip);
        body();
        self.continue_in(skip);
    }

    pub fn either(&self, condition: Value<'c>, then: impl FnOnce(), otherwise: impl FnOnce()) {
        let (other, join) = (self.block("else"), self.block("join"));
        self.only_if(condition, other);
        then();
        self.jump(join);
        self.builder.position_at_end(other);
        otherwise();
        self.continue_in(join);
    }

    /// As `either`, with the first branch kept out of the way of the second.
    pub fn rarely(&self, condition: Value<'c>, then: impl FnOnce(), otherwise: impl FnOnce()) {
        let (rare, usual, join) = (self.block("rare"), self.block("usual"), self.block("join"));
        mark_rare(self.context, built(self.builder.build_conditional_branch(condition.into_int_value(), rare, usual)));
        self.builder.position_at_end(rare);
        then();
        self.jump(join);
        self.builder.position_at_end(usual);
        otherwise();
        self.continue_in(join);
    }

    /// Runs `body` for `start`, `start + step`, ... while below `end`, and gives the first value not run.
    pub fn count(&self, [start, end]: [Value<'c>; 2], step: Value<'c>, body: impl FnOnce(Value<'c>)) -> Value<'c> {
        let (counter, head, exit) = (self.local(start.get_type(), 1), self.block("loop"), self.block("done"));
        self.store(counter, start);
        self.continue_in(head);
        let turn = self.load(start.get_type(), counter);
        self.only_if(self.compare(Comparison::Less, turn, end), exit);
        body(turn);
        self.store(counter, self.add(turn, step));
        self.jump(head);
        self.builder.position_at_end(exit);
        turn
    }

    pub fn finish_with(&self, status: i32) {
        built(self.builder.build_return(Some(&self.int(status))));
    }
}

fn mark_rare<'c>(context: &'c Context, branch: inkwell::values::InstructionValue<'c>) {
    let [seldom, often] = [1, 2000].map(|weight| context.i32_type().const_int(weight, false).into());
    let weights = context.metadata_node(&[context.metadata_string("branch_weights").into(), seldom, often]);
    let _ = branch.set_metadata(weights, context.get_kind_id("prof"));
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
