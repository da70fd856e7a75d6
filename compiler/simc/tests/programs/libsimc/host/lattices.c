/* A `var` set whose endpoints are the points of a lattice. */
#include "host.h"

static const char *const PROGRAM =
    "element Cell  x : vector[1](float);  end  element Pair  end\n"
    "extern cells : lattice[1]{Cell};\n"
    "var pairs : set{Pair}(cells, cells);\n"
    "export func step()  pairs = within(cells.x, 1.0);  end\n";

void test_lattices(void) {
  simc_program *program;
  const simc_description *all;
  simc_sim *sim;
  int32_t ends[2];
  size_t size;
  OK(simc_compile_text("line.sim", PROGRAM, NULL, &program));
  OK(simc_describe(program, &all));
  CHECK(all->sets[0]->lattice_axes == 1 && all->sets[0]->boundaries[0] == SIMC_BOUNDED && all->sets[1]->is_var);

  OK(simc_instantiate(program, &sim));
  OK(simc_shape_grid(sim, "cells", LIST(size_t, 3)));
  OK(simc_write(sim, "cells.x", SIMC_F64, DOUBLES(0, 5, 1)));
  OK(run(sim, "step"));
  OK(simc_endpoints(sim, "pairs", ends, 2));
  CHECK(SAME(ends, INTS(0, 2)));
  FAILS(simc_add(sim, "pairs", 1, INTS(0, 1)), TOPOLOGY, "only the program gives it edges");
  FAILS(simc_remove(sim, "cells", INTS(1)), TOPOLOGY, "follows from its shape");
  FAILS(simc_shape_grid(sim, "cells", LIST(size_t, (size_t)-1)), MEMORY, "limit");
  CHECK(!simc_size(sim, "pairs", &size) && size == 1);
  OK(simc_shape_grid(sim, "cells", LIST(size_t, 2)));
  CHECK(!simc_size(sim, "pairs", &size) && size == 0);
  OK(simc_destroy(sim));
  OK(simc_program_destroy(program));
}
