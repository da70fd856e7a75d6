//! A kernel. Each block takes tiles of elements through all stages, and the last block to finish does the rest.
//!
//! Invariant: a thread that fails a check leaves only its stage, so it still reaches every barrier. The status is set
//! by the last block alone, so all threads of a launch read the same one.

use std::collections::HashMap;

use inkwell::basic_block::BasicBlock;
use inkwell::context::Context;
use inkwell::module::Module;
use simc_engine::abi::kernel_symbol;
use simc_engine::gpu::abi::{GpuKernel, Layout, STATUS_SCRATCH_OFFSET};
use simc_engine::manifest::{Kernel, block_words};
use simc_ir::loops::{self, Binary, Instruction, Memory, Routine, Stage, Type};
use simc_types::typed::Comparison;

use super::product;
use super::records::{FAILURE_WORDS, Records, clear_failure, has_failed, report_failure, report_first_failure};
use super::signature::{Parameters, declare, prefer_registers};
use super::threads::{THREADS, WARP};
use crate::code::{Code, Pointer, Value, built};
use crate::functions::Frame;
use crate::routine::{self, binary, for_each_word, identity};

pub fn define<'c>(
    context: &'c Context,
    module: &Module<'c>,
    source: &loops::Module,
    number: usize,
    layouts: &[Layout],
) -> GpuKernel {
    let (manifest, kernel) = (&source.manifest, &source.manifest.kernels[number]);
    let (once, stages) = match &source.kernels[number][..] {
        [stages @ .., Stage::Once(routine)] => (Some(routine), stages),
        stages => (None, stages),
    };
    let shape = shape_of(kernel, stages);
    let function = declare(context, module, &kernel_symbol(number), kernel, shape.threads);
    if has_product(stages) {
        prefer_registers(module, function);
    }
    let code = &Code::begin(context, module, function, manifest.precision);
    let (parameters, int, exit) = (Parameters::of(code), code.scalar_type(Type::Int), code.block("exit"));
    code.only_if(code.not(code.is_nonzero(code.load_uncached(int, parameters.status))), exit);

    let addresses = parameters.addresses(code, kernel);
    let frame = &Frame::of_thread(code, manifest, &kernel.scatters, addresses, layouts, code.local(int, FAILURE_WORDS));
    let mut writer = Writer { code, frame, kernel, stages, shape, parameters, totals: HashMap::new(), exit };
    if !stages.is_empty() {
        writer.start_totals();
        writer.all_tiles(once.is_some());
    }
    once.into_iter().for_each(|routine| writer.once(routine));
    code.continue_in(exit);
    built(code.builder.build_return(None));
    shape
}

fn shape_of(kernel: &Kernel, stages: &[Stage]) -> GpuKernel {
    let has_record = !kernel.reductions.is_empty() || stages.iter().any(can_fail);
    GpuKernel {
        threads: if stages.is_empty() { 1 } else { THREADS },
        // Many lanes share each row of a product, so fewer rows keep a block busy, and more blocks keep the GPU busy.
        tile_elements: if has_product(stages) { WARP } else { THREADS },
        record_bytes: if has_record { kernel.record_bytes } else { 0 },
    }
}

fn has_product(stages: &[Stage]) -> bool {
    stages.iter().any(|stage| matches!(stage, Stage::Product(_)))
}

fn can_fail(stage: &Stage) -> bool {
    let mut has_check = false;
    if let Some(routine) = stage.routine() {
        routine.walk(&mut |instruction| has_check |= matches!(instruction, Instruction::Check { .. }));
    }
    has_check
}

/// Whether each thread takes the same words in both stages, and so need not wait for the others.
fn are_shared_out_alike(first: &Stage, second: &Stage) -> bool {
    matches!((first, second), (Stage::Lanes { per_element: a, .. }, Stage::Lanes { per_element: b, .. }) if a == b)
}

struct Writer<'a, 'c> {
    code: &'a Code<'a, 'c>,
    frame: &'a Frame<'a, 'c>,
    kernel: &'a Kernel,
    /// Those that run for each element.
    stages: &'a [Stage],
    shape: GpuKernel,
    parameters: Parameters<'c>,
    /// The thread's own total of each reduction, through all its stages and tiles.
    totals: HashMap<Memory, Pointer<'c>>,
    exit: BasicBlock<'c>,
}

impl<'c> Writer<'_, 'c> {
    fn start_totals(&mut self) {
        let (code, frame) = (self.code, self.frame);
        for reduction in &self.kernel.reductions {
            let (start, words) = (identity(frame, reduction), frame.manifest.tensor_type(reduction.buffer));
            let totals = code.local(start.get_type(), words.map_or(1, block_words));
            for_each_word(frame, reduction, |word| code.store(code.step(totals, start.get_type(), word), start));
            self.totals.insert(Memory::Total(reduction.buffer), totals);
        }
    }

    /// If anything is left to do afterwards, only the last block goes on, and only if no check has failed.
    fn all_tiles(&self, has_once: bool) {
        let (code, frame, [begin, end]) = (self.code, self.frame, self.parameters.tiles);
        let failed = self.stages.iter().any(can_fail).then(|| code.block("failed"));
        clear_failure(frame);
        code.count([code.add(begin, code.block_number()), end], code.block_count(), |tile| self.tile(tile, failed));
        if self.shape.record_bytes == 0 && !has_once {
            return;
        }

        let (records, reductions) = (Records { frame, start: self.parameters.records }, &self.kernel.reductions);
        reductions.iter().for_each(|it| records.write_share(it, self.totals[&Memory::Total(it.buffer)]));
        if let Some(failed) = failed {
            let recorded = code.block("recorded");
            records.write_success();
            code.jump(recorded);
            code.builder.position_at_end(failed);
            records.write_failure();
            code.continue_in(recorded);
        }
        code.only_if(code.is_last_block(self.status(STATUS_SCRATCH_OFFSET / size_of::<i32>())), self.exit);
        if failed.is_some() {
            let passed = code.block("passed");
            records.read_failures();
            code.only_if(has_failed(frame), passed);
            report_first_failure(frame, |position| self.status(position));
            code.jump(self.exit);
            code.builder.position_at_end(passed);
        }
        reductions.iter().for_each(|reduction| records.combine_shares(reduction));
    }

    fn tile(&self, tile: Value<'c>, failed: Option<BasicBlock<'c>>) {
        let (code, elements) = (self.code, self.elements_of(tile));
        for (position, stage) in self.stages.iter().enumerate() {
            match stage {
                Stage::Lanes { per_element, routine } => self.lanes(routine, *per_element, elements),
                Stage::Product(product) => product::multiply(self.frame, product, elements),
                Stage::Once(_) => unreachable!("this stage comes last"),
            }
            // The next tile of a coloured kernel may add to the same endpoints.
            let next = self.stages.get(position + 1);
            if let Some(failed) = failed.filter(|_| can_fail(stage)) {
                code.only_if(code.not(has_failed(self.frame)), failed);
            } else if next.map_or(self.kernel.coloured, |next| !are_shared_out_alike(stage, next)) {
                code.barrier();
            }
        }
    }

    fn elements_of(&self, tile: Value<'c>) -> [Value<'c>; 2] {
        let (code, int) = (self.code, self.code.scalar_type(Type::Int));
        let bounds = [tile, code.add(tile, code.int(1))];
        if self.kernel.coloured {
            return bounds.map(|tile| code.load(int, code.step(self.parameters.tile_starts, int, tile)));
        }
        let [first, end] = bounds.map(|tile| code.multiply(tile, code.int(self.shape.tile_elements as i32)));
        [first, binary(code, Binary::Min, end, self.parameters.size)]
    }

    /// Neighbouring threads take neighbouring elements, or components.
    fn lanes(&self, routine: &Routine, per_element: usize, elements: [Value<'c>; 2]) {
        let (code, done) = (self.code, self.code.block("done"));
        let [first, end] = elements.map(|bound| code.multiply(code.to_long(bound), code.long(per_element)));
        let own = code.add(first, code.to_long(code.thread_number()));
        let run = |lane| routine::thread(self.frame, routine, lane, self.totals.clone(), done);
        if self.shape.tile_elements * per_element <= THREADS {
            code.when(code.compare(Comparison::Less, own, end), || run(own));
        } else {
            code.count([own, end], code.long(THREADS), run);
        }
        code.continue_in(done);
    }

    /// The first thread has passed the fence and stored the reductions itself, so it sees everything.
    fn once(&self, routine: &Routine) {
        let (code, failed) = (self.code, self.code.block("failed"));
        code.only_if(code.is_nonzero(self.parameters.is_last), self.exit);
        code.in_first_thread(|| routine::thread(self.frame, routine, code.long(0), HashMap::new(), failed));
        code.jump(self.exit);
        code.builder.position_at_end(failed);
        report_failure(self.frame, |position| self.status(position));
    }

    fn status(&self, word: usize) -> Pointer<'c> {
        self.code.step(self.parameters.status, self.code.scalar_type(Type::Int), self.code.long(word))
    }
}
