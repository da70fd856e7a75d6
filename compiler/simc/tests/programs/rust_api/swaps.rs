//! Lattice vectors whose copies become swaps, as a host sees them.

use simc::Simulation;

use super::compile;

const SHIFTS: &str = "element Cell u : int; end
extern cells : lattice[1]{Cell}(periodic);
extern limit : int = 1000000;
func pull(inout c : Cell)
  assert c.u < limit;
  if c.u != 7  c.u = cells[1].u;  end
end
func pulled(c : Cell) -> u : vector[cells](int)
  assert c.u < limit;
  u(c) = cells[1].u;
  if c.u == 7  u(c) = 7;  end
end
export func inPlace()  apply pull to cells;  end
export func byResult()  cells.u = map pulled to cells;  end";

#[test]
fn a_failed_stencil_leaves_its_field_as_it_was() {
    let program = compile(SHIFTS);
    for function in ["inPlace", "byResult"] {
        let (mut simulation, mut expected) = (Simulation::new(&program).unwrap(), (0..9000).collect::<Vec<i32>>());
        simulation.shape_grid("cells", &[expected.len()]).unwrap();
        simulation.write("cells.u", &expected).unwrap();
        for limit in [9000, 9000, 5000, 9000, 5000, 5000, 9000] {
            simulation.write("limit", &[limit]).unwrap();
            assert_eq!(simulation.call(function, &[]).is_ok(), limit == 9000);
            if limit == 9000 {
                let pulled = |at: usize| if expected[at] == 7 { 7 } else { expected[(at + 1) % 9000] };
                expected = (0..9000).map(pulled).collect();
            }
            assert!(simulation.read::<i32>("cells.u").unwrap() == expected, "{function}, {limit}");
        }
    }
}
