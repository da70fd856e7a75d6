//! The function under construction: its parameters, calls, branches and results.

use inkwell::attributes::{Attribute, AttributeLoc};
use inkwell::builder::Builder;
use inkwell::context::ContextRef;
use inkwell::intrinsics::Intrinsic;
use inkwell::module::{Linkage, Module};
use inkwell::types::{FunctionType, VectorType};
use inkwell::values::{BasicValueEnum, FunctionValue, IntValue, VectorValue};

use super::values::{Mask, Real};
use crate::code::built;

pub struct Emitter<'a, 'ctx> {
    pub module: &'a Module<'ctx>,
    pub context: ContextRef<'ctx>,
    pub builder: Builder<'ctx>,
    function: FunctionValue<'ctx>,
}

impl<'a, 'ctx> Emitter<'a, 'ctx> {
    pub fn begin(module: &'a Module<'ctx>, name: &str, ty: FunctionType<'ctx>) -> Self {
        let context = module.get_context();
        let function = module.add_function(name, ty, Some(Linkage::Internal));
        let builder = context.create_builder();
        builder.position_at_end(context.append_basic_block(function, "entry"));
        let emitter = Emitter { module, context, builder, function };
        emitter.add_attribute("nounwind");
        emitter
    }

    pub fn add_attribute(&self, name: &str) {
        let attribute = self.context.create_enum_attribute(Attribute::get_named_enum_kind_id(name), 0);
        self.function.add_attribute(AttributeLoc::Function, attribute);
    }

    pub fn parameter(&self, index: usize) -> Real<'_, 'ctx> {
        self.real(self.function.get_params()[index].into_vector_value())
    }

    /// Returns one result as it is, and several as a structure.
    pub fn finish(&self, results: &[Real<'_, 'ctx>]) -> FunctionValue<'ctx> {
        let values: Vec<BasicValueEnum> = results.iter().map(|result| result.value.into()).collect();
        built(match values.as_slice() {
            [only] => self.builder.build_return(Some(only)),
            several => self.builder.build_aggregate_return(several),
        });
        self.function
    }

    pub fn real(&self, value: VectorValue<'ctx>) -> Real<'_, 'ctx> {
        Real { emitter: self, value }
    }

    /// Calls an intrinsic whose operands and result all have one type.
    pub fn intrinsic(&self, name: &str, operands: &[Real<'_, 'ctx>]) -> Real<'_, 'ctx> {
        let declaration = Intrinsic::find(name)
            .and_then(|intrinsic| intrinsic.get_declaration(self.module, &[operands[0].value.get_type().into()]))
            .expect("LLVM has the intrinsic");
        self.real(self.call(declaration, operands).into_vector_value())
    }

    /// Calls `function`, which maps one lane to a structure of `N` lanes, on each lane of `x`.
    pub fn call_by_lane<const N: usize>(
        &self,
        function: FunctionValue<'ctx>,
        x: Real<'_, 'ctx>,
    ) -> [Real<'_, 'ctx>; N] {
        let builder = &self.builder;
        let mut results = [x.value; N];
        for lane in 0..x.lanes() {
            let selector = VectorType::const_vector(&[self.index(lane)]);
            let argument = built(builder.build_shuffle_vector(x.value, x.value, selector, ""));
            let members = self.call(function, &[self.real(argument)]).into_struct_value();
            for (position, result) in (0..).zip(&mut results) {
                let member = built(builder.build_extract_value(members, position, "")).into_vector_value();
                let scalar = built(builder.build_extract_element(member, self.index(0), ""));
                *result = built(builder.build_insert_element(*result, scalar, self.index(lane), ""));
            }
        }
        results.map(|result| self.real(result))
    }

    /// `usual`, with the lanes of `rare` taken from `replacement`, which only runs if there are any.
    pub fn patch<'e, const N: usize>(
        &'e self,
        usual: [Real<'e, 'ctx>; N],
        rare: Mask<'e, 'ctx>,
        replacement: impl FnOnce() -> [Real<'e, 'ctx>; N],
    ) -> [Real<'e, 'ctx>; N] {
        let builder = &self.builder;
        let current_block = || builder.get_insert_block().expect("the builder is in a block");
        let [detour, join] = ["rare", "join"].map(|name| self.context.append_basic_block(self.function, name));
        let usual_end = current_block();
        built(builder.build_conditional_branch(rare.any(), detour, join));

        builder.position_at_end(detour);
        let replaced = replacement();
        let patched: [Real; N] = std::array::from_fn(|index| rare.select(replaced[index], usual[index]));
        let detour_end = current_block();
        built(builder.build_unconditional_branch(join));

        builder.position_at_end(join);
        std::array::from_fn(|index| {
            let phi = built(builder.build_phi(usual[index].value.get_type(), ""));
            phi.add_incoming(&[(&usual[index].value, usual_end), (&patched[index].value, detour_end)]);
            self.real(phi.as_basic_value().into_vector_value())
        })
    }

    fn call(&self, function: FunctionValue<'ctx>, arguments: &[Real<'_, 'ctx>]) -> BasicValueEnum<'ctx> {
        let arguments: Vec<_> = arguments.iter().map(|argument| argument.value.into()).collect();
        built(self.builder.build_call(function, &arguments, "")).try_as_basic_value().unwrap_basic()
    }

    fn index(&self, lane: u32) -> IntValue<'ctx> {
        self.context.i32_type().const_int(lane.into(), false)
    }
}
