//! Counts what each rank sends in one iteration of a program's solver, for `distributed.py`.
//!
//! The ranks are threads, which sleep while they wait. Hundreds of MPI processes would poll a few cores to a halt.

use std::path::Path;

use simc::pipeline::{self, Options};
use simc_files::{checkpoint, shares};
use simc_host::Host;
use simc_model::{ExternId, Tensor, Values};
use simc_syntax::Sources;

const ITERATIONS: [i32; 2] = [1, 3];

/// Prints a line for each rank: its bytes, messages and all-reduces.
fn main() {
    let [program, pieces, rank_count] = &std::env::args().skip(1).collect::<Vec<_>>()[..] else {
        panic!("usage: traffic PROGRAM.sim PIECES RANKS");
    };
    let mut sources = Sources::default();
    let file = sources.load(Path::new(program)).expect("the program can be read");
    let program = simc_types::check(&mut sources, file).expect("the program is valid");
    let export = |name| program.exports.iter().copied().find(|&id| program.function(id).name == name).expect(name);
    let (init, step, schema) = (export("init"), export("step"), &program.schema);
    let iterations = ExternId::new(schema.externs.iter().position(|it| it.name == "iterations").expect("iterations"));
    let options = Options { distributed: true, ..Options::default() };
    let compiled = pipeline::compile(&program, &[init, step], &options).expect("the program can be distributed");

    let lines = simc_ranks::on_threads(rank_count.parse().expect("a number of ranks"), |network| {
        let (_, share) = checkpoint::load(&*network, Path::new(pieces), schema, &shares::bisect).unwrap();
        let host = Host::new(Box::new(std::io::sink()), options.precision);
        let mut instance = compiled.instantiate_share(share, host, 1, network).unwrap();
        instance.call(init, &[]).unwrap();
        let mut step_with = |count| {
            let value = Tensor { values: Values::Int(vec![count]), ..instance.extern_value(iterations).unwrap() };
            instance.set_extern(iterations, &value).unwrap();
            let before = instance.traffic();
            instance.call(step, &[]).unwrap();
            let after = instance.traffic();
            [after.bytes - before.bytes, after.messages - before.messages, after.all_reduces - before.all_reduces]
        };
        // The first step also finds patterns, and may find other halos stale.
        let [_, few, many] = [1, ITERATIONS[0], ITERATIONS[1]].map(&mut step_with);
        [0, 1, 2].map(|at| ((many[at] - few[at]) / (ITERATIONS[1] - ITERATIONS[0]) as u64).to_string()).join(" ")
    });
    println!("{}", lines.join("\n"));
}
