//! Looks for an entry of a matrix that no table knows.

use inkwell::module::Linkage;
use inkwell::values::{FunctionValue, InstructionOpcode};
use simc_engine::manifest::BufferId;
use simc_ir::loops::Type;
use simc_types::typed::Comparison;

use super::Translator;
use crate::code::{Code, Value, built, width_of};

impl<'c> Translator<'_, 'c> {
    pub(super) fn find(&self, pattern: [BufferId; 2], row: Value<'c>, column: Value<'c>) -> Value<'c> {
        let (code, search) = (self.code, bisection(self.code));
        let [row_starts, columns] = pattern.map(|buffer| self.frame.buffer(buffer).into());
        // Inlined on a GPU, its loads are known to be from global memory.
        let inline = self.on_failure.is_some();
        let find =
            |row, column| code.call(search, &[row_starts, columns, row, column], inline).expect("it gives a position");
        if width_of(row).or(width_of(column)).is_none() {
            return find(row, column);
        }
        let row = self.or_else(row, code.int(0));
        let lanes =
            (0..self.width as i32).map(|lane| find(code.lane(row, code.int(lane)), code.lane(column, code.int(lane))));
        code.pack(&lanes.collect::<Vec<_>>())
    }
}

/// `(row starts, columns, row, column)`, giving the entry's position or -1.
fn bisection<'c>(caller: &Code<'_, 'c>) -> FunctionValue<'c> {
    const NAME: &str = "simc.find";
    if let Some(defined) = caller.module.get_function(NAME) {
        return defined;
    }
    let (int, pointer) = (caller.scalar_type(Type::Int), caller.pointer_type());
    let signature = int.into_int_type().fn_type(&[pointer, pointer, int, int].map(Into::into), false);
    let function = caller.module.add_function(NAME, signature, Some(Linkage::Internal));
    let code = Code::begin(caller.context, caller.module, function, caller.precision);
    let [row_starts, columns, row, column] = [0, 1, 2, 3].map(|position| code.parameter(position));
    let at = |table: Value<'c>, position| code.load(int, code.step(table.into_pointer_value(), int, position));

    let (low, high, end) = (code.local(int, 1), code.local(int, 1), at(row_starts, code.add(row, code.int(1))));
    code.store(low, at(row_starts, row));
    code.store(high, end);
    let (head, exit) = (code.block("loop"), code.block("done"));
    code.continue_in(head);
    let (first, last) = (code.load(int, low), code.load(int, high));
    code.only_if(code.compare(Comparison::Less, first, last), exit);
    let middle = code.binary(InstructionOpcode::LShr, code.add(first, last), code.int(1));
    let is_before = code.compare(Comparison::Less, at(columns, middle), column);
    code.store(low, code.select(is_before, code.add(middle, code.int(1)), first));
    code.store(high, code.select(is_before, last, middle));
    code.jump(head);

    code.builder.position_at_end(exit);
    let absent = code.block("absent");
    code.only_if(code.compare(Comparison::Less, first, end), absent);
    code.only_if(code.compare(Comparison::Equal, at(columns, first), column), absent);
    built(code.builder.build_return(Some(&first)));
    code.builder.position_at_end(absent);
    code.finish_with(-1);
    function
}
