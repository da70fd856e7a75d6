//! Lattices, `var` sets and kept factors, as a host reads and changes them between calls.

use cuda_stand_in::{Gpu, Settings, leaks};
use simc::{Boundary, ErrorKind, Options, Program, Simulation, Target};

use super::compile;

const SWARM: &str = include_str!("../library/hosts/swarm.sim");

#[test]
fn lattices_and_var_sets_are_described() {
    let program = compile(SWARM);
    let sets = &program.description().sets;
    assert_eq!(sets[0].lattice.as_ref().unwrap().boundaries, [Boundary::Periodic, Boundary::Clamped]);
    assert!(sets[0].grid.is_none() && sets[1..].iter().all(|set| set.lattice.is_none()));
    assert_eq!(sets.iter().filter(|set| set.is_var).map(|set| &set.name).collect::<Vec<_>>(), ["pairs", "touches"]);
}

#[test]
fn a_host_sees_current_sets_and_fields() {
    check_all(&compile(SWARM));
}

#[test]
fn a_host_sees_current_sets_and_fields_on_a_gpu() {
    let events = Gpu::stand_in(Settings::default()).run_test(|| {
        check_all(&simc::compile_text("swarm.sim", SWARM, &Options::new().target(Target::Cuda)).unwrap());
    });
    assert_eq!(leaks(&events.unwrap_or_default()), [""; 0]);
}

fn check_all(program: &Program) {
    for check in [shifts, searches, changes_of_endpoint_sets] {
        check(&mut Simulation::new(program).unwrap()).unwrap();
    }
}

/// Odd and even numbers of updates come between reads, writes and new shapes.
fn shifts(simulation: &mut Simulation) -> simc::Result {
    let (mut u, mut lit) = (Vec::new(), Vec::new());
    for shape @ [width, height] in [[37, 3], [3, 37], [0, 5], [130, 2], [1, 1], [64, 5]] {
        simulation.shape_grid("cells", &shape)?;
        assert_eq!(simulation.grid_shape("cells")?, shape);
        u.resize(width * height, 0.0);
        lit.resize(width * height, false);
        for turn in 0..5 {
            assert_eq!((&simulation.read::<f64>("cells.u")?, &simulation.read::<bool>("cells.lit")?), (&u, &lit));
            if turn % 2 == 1 {
                u.iter_mut().zip(0..).for_each(|(value, cell)| *value += f64::from(cell));
                lit.iter_mut().step_by(turn + 2).for_each(|value| *value = !*value);
                simulation.write("cells.u", &u)?;
                simulation.write("cells.lit", &lit)?;
            }
            simulation.call("shift", &[])?;
            u.chunks_mut(width.max(1)).for_each(|row| row.rotate_right(1));
            lit.chunks_mut(width.max(1)).for_each(|row| row.rotate_right(1));
        }
    }
    Ok(())
}

/// There are enough pairs for the engine to store them in an order of its own.
fn searches(simulation: &mut Simulation) -> simc::Result {
    let x: Vec<f64> = (0..400).map(|drop| f64::from(drop * 173 % 400)).collect();
    simulation.resize("drops", x.len())?;
    simulation.write("drops.x", &x)?;
    for radius in [1.0, 12.0, 0.5, 100.0, 3.0] {
        // The largest radius fails an assertion after the query.
        assert_eq!(simulation.call("search", &[radius.into()]).is_ok(), radius < 100.0);
        let gap = |&[first, second]: &[u32; 2]| x[second as usize] - x[first as usize];
        let all = (0..400).flat_map(|first| (first + 1..400).map(move |second| [first, second]));
        let pairs: Vec<_> = all.filter(|pair| gap(pair).abs() <= radius).collect();
        let gaps: Vec<f64> = pairs.iter().map(gap).collect();
        assert_eq!(simulation.size("pairs")?, pairs.len());
        assert_eq!(simulation.read::<f64>("pairs.gap")?, gaps);
        assert_eq!(simulation.read::<bool>("pairs.marked")?, vec![false; pairs.len()]);
        simulation.write("pairs.marked", &gaps.iter().map(|&gap| gap > 0.0).collect::<Vec<_>>())?;
        // The second time, the pairs have left the engine and come back.
        for _ in 0..2 {
            assert_eq!(simulation.endpoints("pairs")?, pairs.as_flattened());
            let squares = simulation.call("gaps", &[gaps.as_slice().into()])?[0].to_vec::<f64>()?;
            assert_eq!(squares, gaps.iter().map(|gap| gap * gap).collect::<Vec<_>>());
            let total = simulation.call("markedGaps", &[])?[0].scalar::<f64>()?;
            assert_eq!(total, gaps.iter().map(|gap| gap.max(0.0)).sum::<f64>());
            simulation.add("others", 1, &[])?;
        }
    }
    // The first call, and one after each addition but the last: a query builds none.
    assert_eq!(simulation.index_builds(), 10);
    Ok(())
}

fn changes_of_endpoint_sets(simulation: &mut Simulation) -> simc::Result {
    type Change = fn(&mut Simulation) -> simc::Result;
    // Whether each is accepted, and the sizes of `pairs` and `touches` after it.
    let changes: [(Change, bool, [usize; 2]); 12] = [
        (|it| it.resize("drops", 3), true, [0, 0]),
        (|it| it.add("drops", 1, &[]), true, [0, 0]),
        (|it| it.remove("drops", &[1]), true, [0, 0]),
        (|it| it.connect("rods", &[0, 1]), true, [3, 0]),
        (|it| it.remove("rods", &[0]), true, [3, 0]),
        (|it| it.resize("drops", 4), true, [3, 1]),
        (|it| it.remove("drops", &[0]), false, [3, 1]),
        (|it| it.connect("rods", &[0, 4]), false, [3, 1]),
        (|it| it.resize("pairs", 0), false, [3, 1]),
        (|it| it.connect("pairs", &[0, 1]), false, [3, 1]),
        (|it| it.add("pairs", 1, &[0, 3]), false, [3, 1]),
        (|it| it.remove("pairs", &[0]), false, [3, 1]),
    ];
    for (number, (change, is_accepted, sizes)) in changes.into_iter().enumerate() {
        simulation.resize("drops", 4)?;
        simulation.write("drops.x", &[0.0, 1.0, 2.0, 3.0])?;
        simulation.connect("rods", &[0, 2])?;
        simulation.call("search", &[1.0.into()])?;
        simulation.call("touch", &[])?;
        assert_eq!(simulation.endpoints("touches")?, [1, 0]);
        let refusal = change(simulation).err().map(|error| error.kind());
        assert_eq!(refusal, (!is_accepted).then_some(ErrorKind::Topology), "change {number}");
        simulation.call("markedGaps", &[])?;
        assert_eq!([simulation.size("pairs")?, simulation.size("touches")?], sizes, "change {number}");
        assert_eq!(simulation.read::<f64>("pairs.gap")?, vec![1.0; sizes[0]]);
    }
    Ok(())
}

/// Each of these matrices has the same values in its entries, or the same entries, as the one before it.
#[test]
fn kept_factors_serve_only_their_own_matrix() -> simc::Result {
    let mut simulation = Simulation::new(&compile(
        "element Item  b : float;  k : float;  end
         extern points : set{Item};
         extern links : set{Item}(points, points);
         func join(link : Item, p : (Item*2)) -> A : matrix[points,points](float)
           for i in 0:2  for j in 0:2  A(p(i),p(j)) = link.k * float(1 + int(i == j));  end  end
         end
         export func error() -> left : float
           A = map join to links reduce +;
           factors = chol(A);
           left = norm(A * lltsolve(factors, points.b) - points.b) + norm(A * (A \\ points.b) - points.b);
           cholfree(factors);
         end",
    ))?;
    simulation.resize("points", 4)?;
    simulation.write("points.b", &[1.0, 2.0, 4.0, 8.0])?;
    for (links, k) in [([0, 1, 2, 3], 1.0), ([0, 2, 1, 3], 1.0), ([0, 2, 1, 3], 2.0), ([0, 3, 1, 2], 2.0)] {
        simulation.connect("links", &links)?;
        simulation.write("links.k", &[k; 2])?;
        for _ in 0..3 {
            assert!(simulation.call("error", &[])?[0].scalar::<f64>()? < 1e-13);
        }
    }
    Ok(())
}
