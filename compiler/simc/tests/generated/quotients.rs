//! Divisions that share a reciprocal, at the ends of the range of floats.

use fastrand::Rng;
use simc::pipeline::{self, Options};
use simc_model::{Precision, SetState};

use crate::case::{Data, Engine, check, run};
use crate::world::random_state;

#[test]
fn a_shared_reciprocal_changes_only_the_rounding() {
    let program = check(include_str!("quotients.sim").to_owned()).unwrap();
    for precision in [Precision::F32, Precision::F64] {
        let options = Options { precision, verify: true, ..Options::default() };
        let code = &pipeline::compile(&program, &program.exports, &options).unwrap();
        let sets = vec![SetState { size: 16 * 16, grid: vec![16, 16], ..SetState::default() }];
        let state = random_state(&program.schema, sets, Data::Whole, &mut Rng::with_seed(0));
        let outcome = run(&program, state, Engine::Compiled { code, threads: 1 }, precision);
        assert!(outcome.fault.is_none(), "{precision:?}: {:?}", outcome.fault);
    }
}
