//! Fixed programs of stencils, on lattices whose rows are shorter than a vector, end within one, or are cut by tasks.

use fastrand::Rng;
use simc::pipeline::{self, Compiled, Options};
use simc_model::{Boundary, Precision, SetState};

use crate::case::{Data, Engine, check, run};
use crate::comparison::same_numbers;
use crate::world::random_state;

const SHAPES: [[usize; 2]; 13] = [
    [0, 3],
    [1, 1],
    [2, 5],
    [3, 2],
    [15, 3],
    [16, 4],
    [17, 2],
    [33, 3],
    [48, 2],
    [64, 2],
    [193, 2],
    [131, 13],
    [192, 7],
];

#[test]
fn compiled_rows_agree_with_the_interpreter() {
    let grids = (0..)
        .zip(SHAPES)
        .map(|(seed, [x, y])| vec![vec![x, y], vec![[x + 1, 5, 40][seed % 3], y + 1], vec![x, 2, 3, 2]]);
    agree_under_each_rule(include_str!("rows.sim"), &grids.collect::<Vec<_>>());
}

/// The last shape is wider than a strip, and tasks cut its rows.
#[test]
fn compiled_points_agree_with_the_interpreter_where_they_share_work() {
    let shapes = [[1, 1, 1], [3, 2, 2], [16, 5, 1], [35, 7, 2], [5, 60, 1], [530, 3, 1]];
    agree_under_each_rule(include_str!("neighbours.sim"), &shapes.map(|shape| vec![shape.to_vec()]));
}

/// Each of `worlds` has the shapes of the program's lattices.
fn agree_under_each_rule(template: &str, worlds: &[Vec<Vec<usize>>]) {
    use Boundary::{Bounded, Clamped, Periodic};
    let trials = [
        ([Periodic, Clamped], Precision::F32, None),
        ([Clamped, Bounded], Precision::F32, None),
        ([Bounded, Periodic], Precision::F64, None),
        ([Periodic, Periodic], Precision::F64, cfg!(target_arch = "x86_64").then_some("x86-64")),
    ];
    for (rules, precision, cpu) in trials {
        let [first, second] = rules.map(|rule| format!("{rule:?}").to_lowercase());
        let [across, up] = rules.map(|rule| if rule == Bounded { "0" } else { "1" });
        let text = template.replace("FIRST", &first).replace("SECOND", &second);
        let program = check(text.replace("OPEN_0", across).replace("OPEN_1", up)).unwrap();
        let options = Options { precision, cpu: cpu.map(str::to_owned), verify: true, ..Options::default() };
        let code = &pipeline::compile(&program, &program.exports, &options).unwrap();
        for (seed, grids) in (0..).zip(worlds) {
            let sets = grids.iter().map(|grid| SetState {
                size: grid.iter().product(),
                grid: grid.clone(),
                ..SetState::default()
            });
            let state = random_state(&program.schema, sets.collect(), Data::Whole, &mut Rng::with_seed(seed));
            let [wanted, found] = [Engine::Interpreter(precision), Engine::Compiled { code, threads: 3 }]
                .map(|engine| run(&program, state.clone(), engine, precision));
            assert!(wanted.fault.is_none(), "{:?}", wanted.fault);
            if let Err(difference) = same_numbers(&program.schema, &wanted, &found) {
                panic!("{rules:?} on {grids:?} at {precision:?}: {difference}");
            }
        }
    }
}

/// These lattices are too large for the interpreter, so code that is not optimised stands in for it.
#[test]
fn compiled_stencils_give_the_same_when_they_are_put_off() {
    for rule in ["periodic", "bounded"] {
        let program = check(include_str!("backlog.sim").replace("LAST", rule)).unwrap();
        let codes = [false, true].map(|optimise| {
            pipeline::compile(&program, &program.exports, &Options { optimise, verify: true, ..Options::default() })
                .unwrap()
        });
        let reaches = |code: &Compiled| code.executable().manifest().kernels.iter().filter_map(|it| it.reach).max();
        assert_eq!(codes.each_ref().map(reaches), [None, Some(3)]);
        for grid in [vec![17, 1201], vec![170, 97]] {
            let cells = SetState { size: grid.iter().product(), grid, ..SetState::default() };
            let sets = vec![cells, SetState { size: 2, ..SetState::default() }];
            let state = random_state(&program.schema, sets, Data::Whole, &mut Rng::with_seed(0));
            let [wanted, found] = codes
                .each_ref()
                .map(|code| run(&program, state.clone(), Engine::Compiled { code, threads: 3 }, Precision::F64));
            assert!(wanted.fault.is_none(), "{:?}", wanted.fault);
            assert_eq!(same_numbers(&program.schema, &wanted, &found), Ok(()), "{rule}");
        }
    }
}

#[test]
fn compiled_code_keeps_each_check_that_a_guard_leaves_open() {
    let guards = [
        ("x > 0", -1, true),
        ("x > 0", -2, false),
        ("x >= 2", -2, true),
        ("x != 0", -1, true),
        ("x != 1", -1, false),
        ("x != 0 and x != 1", -2, true),
        ("x > 0 or c.t", -1, false),
        ("not (x == 0 or c.t)", -1, true),
        ("not (x == 0 and c.t)", -1, false),
        ("x < 1", -1, false),
        ("coordinates(c)(1) > 0", -1, false),
        ("x < n - 1", 1, true),
        ("x <= n - 1", 1, false),
        ("x != n - 1", 1, true),
        ("x != n - 2", 1, false),
        ("x < extent(cells)(1) - 1", 1, false),
    ];
    for (guard, step, is_safe) in guards {
        let program = check(format!(
            "element Cell  a : float;  t : bool;  end
             extern cells : lattice[2]{{Cell}};
             func shift(inout c : Cell)
               x = coordinates(c)(0);
               n = extent(cells)(0);
               if {guard}  c.a = cells[{step}, 0].a;  end
             end
             export func main()  apply shift to cells;  end"
        ))
        .unwrap();
        let code = &pipeline::compile(&program, &program.exports, &Options::default()).unwrap();
        assert_eq!(code.executable().manifest().kernels.iter().all(|it| it.reach.is_some()), is_safe, "{guard}");
        let sets = vec![SetState { size: 19 * 40, grid: vec![19, 40], ..SetState::default() }];
        let state = random_state(&program.schema, sets, Data::Whole, &mut Rng::with_seed(0));
        let outcome = run(&program, state, Engine::Compiled { code, threads: 1 }, Precision::F64);
        assert_eq!(outcome.fault.is_none(), is_safe, "{guard}");
    }
}
