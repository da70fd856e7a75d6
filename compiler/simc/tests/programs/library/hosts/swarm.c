/* Uses the lattice and the `var` sets of swarm.sim. */
#include <string.h>

#include "expect.h"
#include "swarm.h"

static void description(void) {
  swarm_program *program;
  const swarm_description *all;
  OK(swarm_load(&program));
  OK(swarm_describe(program, &all));
  const swarm_set *cells = all->sets[0], *rods = all->sets[2], *pairs = all->sets[4];
  EXPECT(cells->lattice_axes == 2 && cells->grid_axes == 0 && cells->arity == 0 && !cells->is_var);
  EXPECT(cells->boundaries[0] == SWARM_PERIODIC && cells->boundaries[1] == SWARM_CLAMPED);
  EXPECT(pairs->is_var && pairs->arity == 2 && pairs->lattice_axes == 0 && !rods->is_var);
  OK(swarm_program_destroy(program));
}

static void lattice(swarm_sim *sim) {
  size_t shape[2] = {3, 2}, size;
  double u[6] = {1, 2, 3, 4, 5, 6};
  bool lit[6] = {true, false, false, false, true, false};
  OK(swarm_shape_grid_cells(sim, shape, 2));
  OK(swarm_write_cells_u(sim, u, 6));
  OK(swarm_call_shift(sim));
  OK(swarm_write_cells_lit(sim, lit, 6));
  OK(swarm_call_shift(sim));
  OK(swarm_read_cells_u(sim, u, 6));
  OK(swarm_read_cells_lit(sim, lit, 6));
  EXPECT(!memcmp(u, (double[]){2, 3, 1, 5, 6, 4}, sizeof u));
  EXPECT(!memcmp(lit, (bool[]){false, true, false, false, false, true}, sizeof lit));

  EXPECT(swarm_resize(sim, "cells", 7) == SWARM_ERROR_TOPOLOGY && strstr(swarm_message(), "follows from its shape"));
  EXPECT(swarm_shape_grid_cells(sim, (size_t[]){6}, 1) == SWARM_ERROR_LENGTH);
  OK(swarm_shape_grid_cells(sim, (size_t[]){2, 4}, 2));
  OK(swarm_grid_shape_cells(sim, shape, 2));
  OK(swarm_size_cells(sim, &size));
  EXPECT(shape[0] == 2 && shape[1] == 4 && size == 8);
}

static void var_set(swarm_sim *sim) {
  int32_t found, ends[4];
  double gaps[2];
  size_t size;
  OK(swarm_resize_drops(sim, 4));
  OK(swarm_write_drops_x(sim, (double[]){9, 0, 7, 1}, 4));
  OK(swarm_call_search(sim, 2, &found));
  OK(swarm_size_pairs(sim, &size));
  OK(swarm_endpoints_pairs(sim, ends, 4));
  EXPECT(found == 2 && size == 2 && !memcmp(ends, (int32_t[]){0, 2, 1, 3}, sizeof ends));
  OK(swarm_call_gaps(sim, (double[]){10, 100}, 2, gaps, 2));
  EXPECT(gaps[0] == -20 && gaps[1] == 100);

  OK(swarm_call_search(sim, 1, &found));
  EXPECT(swarm_read_pairs_gap(sim, gaps, 2) == SWARM_ERROR_LENGTH);
  OK(swarm_read_pairs_gap(sim, gaps, 1));
  EXPECT(gaps[0] == 1);
  EXPECT(swarm_connect(sim, "pairs", ends, 4) == SWARM_ERROR_TOPOLOGY && strstr(swarm_message(), "`var` set"));
  OK(swarm_remove_drops(sim, (int32_t[]){3}, 1));
  OK(swarm_size_pairs(sim, &size));
  EXPECT(size == 0);
}

int main(void) {
  swarm_sim *sim;
  description();
  OK(swarm_create(&sim));
  lattice(sim);
  var_set(sim);
  OK(swarm_destroy(sim));
  return 0;
}
