//! What ranks send, and how they end when one of them goes wrong.

use fastrand::Rng;
use simc::pipeline::{self, Instance};
use simc_host::Host;
use simc_model::{ExternId, Fault, Pattern, SetId, Tensor, Values};
use simc_ranks::{Portion, Share, on_threads};
use simc_types::typed::FunctionId;

use super::cases::worlds;
use super::options;
use super::owners::Owners;
use crate::case::{Case, Data, SharedOutput};
use crate::world::Set;

const RANKS: usize = 3;
const PULL: &str = "
func pull(s : Item, p : (Item*2)) -> f : vector[nodes](float)  f(p(0)) = p(1).a;  end
func mark(inout p : Item)  p.i = 1 / (number(p) - count);  end
";

/// What each rank makes of its instance, or the fault of starting it; and all that was printed.
fn on_ranks<T: Send>(
    text: &str,
    damage: impl Fn(usize, &mut Share) + Sync,
    work: impl Fn(usize, &mut Instance, &[FunctionId]) -> T + Sync,
) -> (Vec<Result<T, Fault>>, String) {
    let case = Case { text: format!("{PULL}{text}"), ..worlds().find(|case| case.world.is_large).unwrap() };
    let program = case.check().unwrap();
    let code = pipeline::compile(&program, &program.exports, &options(case.precision)).unwrap();
    let (whole, output) = (case.state(&program, Data::Whole), SharedOutput::default());
    let owners = Owners::random(&program.schema, &whole, RANKS, &mut Rng::with_seed(1));
    let ends = on_threads(RANKS, |network| {
        let (rank, host) = (network.rank(), Host::new(Box::new(output.clone()), case.precision));
        let mut share = owners.share(&program.schema, &whole, rank);
        damage(rank, &mut share);
        Ok(work(rank, &mut code.instantiate_share(share, host, 1, network)?, &program.exports))
    });
    (ends, output.text())
}

fn set_count(instance: &mut Instance, count: i32) {
    instance.set_extern(ExternId(1), &Tensor::scalar(Values::Int(vec![count]))).unwrap();
}

#[test]
fn only_stale_halos_travel() {
    let text = "export func read()  nodes.b = map pull to springs reduce +;  end
                export func write()  nodes.a = 2.0 * nodes.a;  end";
    let (ends, _) = on_ranks(
        text,
        |_, _| {},
        |_, instance, functions| {
            [0, 0, 1, 0, 0].map(|function| {
                let before = instance.traffic().bytes;
                instance.call(functions[function], &[]).unwrap();
                instance.traffic().bytes - before
            })
        },
    );
    for [first, rest @ ..] in ends.into_iter().map(Result::unwrap) {
        assert!(first > 0);
        assert_eq!(rest, [0, 0, first, 0]);
    }
}

#[test]
fn a_fault_on_one_rank_ends_a_loop_that_never_reduces_and_the_next_call_works() {
    let text = "export func main()
                  while count >= 0
                    apply mark to nodes;
                    nodes.a = map pull to springs reduce +;
                  end
                  println \"after\";
                end";
    let (ends, printed) = on_ranks(
        text,
        |_, _| {},
        |_, instance, functions| {
            [1234, -1].map(|count| {
                set_count(instance, count);
                instance.call(functions[0], &[]).err().map(|fault| (fault.message, fault.element))
            })
        },
    );
    let fault = ("an int is divided by zero".to_owned(), Some((SetId(Set::Nodes as u32), 1234)));
    assert!(ends.iter().all(|end| *end == Ok([Some(fault.clone()), None])), "{ends:?}");
    assert_eq!(printed, "after\n");
}

#[test]
fn ranks_that_would_part_ways_are_stopped() {
    let text = "export func one()  for k in 0:count  gain = norm(nodes.a);  end  end
                export func other()  gain = 0.0;  end";
    let (ends, _) = on_ranks(
        text,
        |_, _| {},
        |rank, instance, functions| {
            let other_function = instance.call(functions[rank % 2], &[]);
            set_count(instance, rank as i32);
            [other_function, instance.call(functions[0], &[])].map(|outcome| outcome.unwrap_err().message)
        },
    );
    let messages = ["the ranks must all call the same function", "`count` must be the same on all ranks"];
    assert!(ends.iter().all(|end| end.as_ref().is_ok_and(|found| *found == messages)), "{ends:?}");
}

#[test]
fn shares_that_make_no_whole_are_refused_on_all_ranks() {
    const NODES: usize = Set::Nodes as usize;
    type Damage = fn(&mut Share);
    let damages: [(Damage, &str); 5] = [
        (|share| share.portions[NODES].numbers.reverse(), "on rank 1, each element of `nodes` needs a number"),
        (|share| (0..).zip(&mut share.portions[NODES].numbers).for_each(|(at, it)| *it = at), "both own element"),
        (|share| share.portions[NODES].whole_size += 1, "the ranks differ on the size or the shape of `nodes`"),
        (|share| share.state.sets[Set::Springs as usize].endpoints[0] = 1 << 20, "has endpoint 1048576"),
        (|share| drop(share.state.sets[NODES].fields.pop()), "`nodes` should have 12 fields"),
    ];
    for (damage, words) in damages {
        let text = "export func main()  nodes.b = map pull to springs reduce +;  end";
        let (ends, _) = on_ranks(
            text,
            |rank, share| {
                if rank == 1 {
                    damage(share)
                }
            },
            |_, _, _| (),
        );
        assert!(ends.iter().all(|end| end.as_ref().is_err_and(|fault| fault.message.contains(words))), "{ends:?}");
    }
}

#[test]
fn a_host_can_give_a_matrix_that_no_edges_made() {
    let text = "extern A : matrix[nodes,nodes](float);
                export func main()  nodes.b = A * nodes.a;  end";
    let reverse = |_, share: &mut Share| {
        let Portion { numbers, whole_size, .. } = &share.portions[Set::Nodes as usize];
        share.state.sets[Set::Nodes as usize].fields[0] = Values::Float(numbers.iter().map(|&it| it.into()).collect());
        let matrix = share.state.externs.last_mut().unwrap();
        let columns = numbers.iter().map(|number| *whole_size as u32 - 1 - number).collect();
        matrix.pattern = Some(Pattern { row_starts: (0..=numbers.len() as u32).collect(), columns });
        matrix.values = Values::Float(vec![1.0; numbers.len()]);
    };
    let (ends, _) = on_ranks(text, reverse, |_, instance, functions| {
        instance.call(functions[0], &[]).unwrap();
        let mut state = instance.state().unwrap();
        let columns = state.externs.pop().unwrap().pattern.unwrap().columns;
        (state.sets[Set::Nodes as usize].fields.swap_remove(1), columns)
    });
    for (product, columns) in ends.into_iter().map(Result::unwrap) {
        assert!(!columns.is_empty());
        assert_eq!(product, Values::Float(columns.into_iter().map(f64::from).collect()));
    }
}
