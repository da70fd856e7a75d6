//! The passes, in order.

use simc_model::{Fault, Precision};
use simc_types::typed::{FunctionId, Program};

use crate::passes::{
    assemble_fields_apart, assemble_with_diagonals, differentiate, distribute, drop_unit_blocks, find_accumulations,
    find_extremes, fuse_assemblies, fuse_few_products, fuse_sweeps, fuse_vectors, give_sums_fresh_variables,
    halve_symmetric_matrices, hoist_invariants, insert_diagonals_first, offload_scalars, outline,
    pad_assembled_vectors, parallelise, propagate_copies, remove_dead_code, resolve_patterns, reuse_values,
    simplify_diagonal_products, store_diagonals_as_vectors, sum_edge_matrices, swap_copies,
};
use crate::{build, loops, lower, tensor};

#[derive(Clone, Copy, Debug)]
pub struct Settings {
    pub precision: Precision,
    pub optimise: bool,
    /// Checks the IR after every pass.
    pub verify: bool,
    pub check_finite: bool,
    /// Kernels run on a GPU, with memory of its own.
    pub gpu: bool,
    /// Several ranks share out the sets.
    pub distributed: bool,
}

impl Settings {
    /// Each lane of a kernel has its own copy of the local tensors, and a GPU makes room for all its threads at once.
    fn most_private_words(self) -> usize {
        if self.gpu { 1 << 11 } else { 1 << 16 }
    }
}

pub fn tensor_ir(program: &Program, entries: &[FunctionId], settings: Settings) -> Result<tensor::Module, Fault> {
    if settings.distributed && settings.gpu {
        return Err(Fault::new("a program cannot run both on several ranks and on a GPU"));
    }
    let module = build::build(program, entries, settings.precision, settings.check_finite)?;
    let mut run = Runner { ir: module, settings, verify: tensor::Module::verify };
    run.pass("build", |_| {})?;
    differentiate(&mut run.ir)?;
    run.pass("differentiate", |_| {})?;
    run.optimisation("unit blocks", drop_unit_blocks)?;
    // Before copies, so that the zero which every result starts as does not hide a copy.
    run.optimisation("dead code", remove_dead_code)?;
    // A system tensor that is copied inside a map would keep the map serial.
    run.pass("copies", propagate_copies)?;
    run.optimisation("invariants", hoist_invariants)?;
    run.optimisation("reuse", reuse_values)?;
    run.optimisation("copies", propagate_copies)?;
    run.optimisation("accumulations", find_accumulations)?;
    run.optimisation("extremes", find_extremes)?;
    run.optimisation("patterns", resolve_patterns)?;
    run.optimisation("diagonal products", simplify_diagonal_products)?;
    run.optimisation("diagonals", insert_diagonals_first)?;
    run.optimisation("fuse assemblies", fuse_assemblies)?;
    // Fusion leaves the matrices that it summed, and a copy of their sum.
    run.optimisation("dead code", remove_dead_code)?;
    run.optimisation("copies", propagate_copies)?;
    run.optimisation("fuse vectors", fuse_vectors)?;
    run.optimisation("few products", fuse_few_products)?;
    run.optimisation("dead code", remove_dead_code)?;
    run.optimisation("copies", propagate_copies)?;
    run.optimisation("assembled diagonals", assemble_with_diagonals)?;
    run.optimisation("diagonal vectors", store_diagonals_as_vectors)?;
    run.optimisation("fresh sums", give_sums_fresh_variables)?;
    run.pass("parallelise", |module| parallelise(module, settings.most_private_words(), settings.gpu))?;
    if !settings.gpu {
        // The host runs ahead of a GPU, and could not tell which swaps to undo after a fault there.
        run.optimisation("swaps", swap_copies)?;
        run.optimisation("padded fields", assemble_fields_apart)?;
        run.optimisation("padding", pad_assembled_vectors)?;
    }
    // Statements keep their order where the first to make a NaN must be named.
    if !settings.check_finite {
        run.optimisation("fuse sweeps", |module| fuse_sweeps(module, settings.most_private_words()))?;
    }
    if settings.gpu {
        run.optimisation("offload", offload_scalars)?;
    } else {
        run.optimisation("edge matrices", sum_edge_matrices)?;
        // A product by halves adds to other rows than its own, which suits only a thread that owns many rows.
        run.optimisation("symmetry", halve_symmetric_matrices)?;
    }
    if settings.distributed {
        distribute(&mut run.ir)?;
        run.pass("distribute", |_| {})?;
    }
    run.pass("outline", outline)?;
    Ok(run.ir)
}

/// Finds what the `wrt` statements of these entries cannot differentiate, without compiling them.
pub fn check_derivatives(program: &Program, entries: &[FunctionId]) -> Result<(), Fault> {
    differentiate(&mut build::build(program, entries, Precision::F64, false)?)
}

pub fn loop_ir(module: &tensor::Module, settings: Settings) -> Result<loops::Module, Fault> {
    let mut run = Runner { ir: lower::lower(module, settings.gpu), settings, verify: loops::Module::verify };
    run.pass("lower", |_| {})?;
    run.optimisation("merge stores", loops::merge_stores)?;
    run.pass("place tiles", loops::place_tiles)?;
    if !settings.gpu {
        run.optimisation("hoist checks", loops::hoist_checks)?;
        run.optimisation("share gathers", loops::share_gathers)?;
    }
    run.pass("sweep away", loops::remove_unused)?;
    if !settings.gpu {
        // After the sweep, so that a comparison which nothing uses keeps no division.
        run.optimisation("share reciprocals", loops::share_reciprocals)?;
    }
    run.pass("declare accesses", loops::declare_accesses)?;
    // A rank launches every kernel at once, and in full.
    if settings.distributed {
        return Ok(run.ir);
    }
    run.optimisation("declare tracked", loops::declare_tracked)?;
    if settings.gpu {
        run.pass("fetch", loops::insert_fetches)?;
    } else {
        run.optimisation("declare stencils", loops::declare_stencils)?;
        run.pass("wait", loops::insert_waits)?;
    }
    Ok(run.ir)
}

struct Runner<Ir> {
    ir: Ir,
    settings: Settings,
    verify: fn(&Ir) -> Result<(), String>,
}

impl<Ir> Runner<Ir> {
    fn pass(&mut self, name: &str, pass: impl FnOnce(&mut Ir)) -> Result<(), Fault> {
        pass(&mut self.ir);
        let verdict = if self.settings.verify { (self.verify)(&self.ir) } else { Ok(()) };
        verdict.map_err(|rule| Fault::new(format!("this is a fault in simc: after the pass `{name}`, {rule}")))
    }

    fn optimisation(&mut self, name: &str, pass: impl FnOnce(&mut Ir)) -> Result<(), Fault> {
        if self.settings.optimise { self.pass(name, pass) } else { Ok(()) }
    }
}
