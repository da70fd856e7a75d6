/* Sets that change between calls. */
#include "host.h"

static void test_what_keeps_the_indices(simc_sim *sim) {
  CHECK(builds(sim) == 0);
  OK(run(sim, "step"));
  CHECK(holds(sim, "points.x", DOUBLES(0.5, 3.5, 8.5, 1.5)));
  OK(simc_write(sim, "points.x", SIMC_F64, DOUBLES(0, 1, 4, 9)));
  OK(simc_write(sim, "load", SIMC_F64, DOUBLES(2, 4, 6, 8)));
  OK(simc_use_threads(sim, 2));
  OK(simc_resize(sim, "points", 4));
  OK(simc_connect(sim, "springs", INTS(0, 1, 1, 2, 2, 3)));
  OK(simc_add(sim, "springs", 0, NULL, 0));
  OK(simc_remove(sim, "springs", NULL, 0));

  FAILS(simc_remove(sim, "points", INTS(3)), TOPOLOGY, "it is an endpoint of edge 2 of `springs`");
  FAILS(simc_resize(sim, "points", 2), TOPOLOGY, "element 2 of `points` cannot be removed");
  FAILS(simc_remove(sim, "springs", INTS(1, 1)), TOPOLOGY, "element 1 of `springs` is listed twice");
  FAILS(simc_remove(sim, "springs", INTS(0, 3)), TOPOLOGY, "`springs` has no element 3");
  FAILS(simc_remove(sim, "springs", INTS(-1)), TOPOLOGY, "`springs` has no element -1");
  FAILS(simc_remove(sim, "springs", (int32_t[]){0}, 1000), TOPOLOGY, "1000 elements cannot be removed");
  FAILS(simc_connect(sim, "springs", INTS(0, 1, 2, 4)), TOPOLOGY, "edge 1 of `springs` has endpoint 4");
  FAILS(simc_connect(sim, "springs", INTS(0, 1, 2)), LENGTH, "a multiple of 2, not 3");
  FAILS(simc_connect(sim, "points", INTS(0, 1)), TOPOLOGY, "`points` is not an edge set");
  FAILS(simc_add(sim, "springs", 1, INTS(0, -2)), TOPOLOGY, "edge 3 of `springs` has endpoint -2");
  FAILS(simc_add(sim, "springs", 2, INTS(0, 1)), LENGTH, "must be 4, not 2");
  FAILS(simc_resize(sim, "springs", 4), TOPOLOGY, "need endpoints");
  FAILS(simc_resize(sim, "points", SIZE_MAX), MEMORY, "limit of 268435456 elements");
  FAILS(simc_add(sim, "points", SIZE_MAX, NULL, 0), MEMORY, "limit of 268435456 elements");
  FAILS(simc_connect(sim, "springs", (int32_t[]){0}, (size_t)1 << 40), MEMORY, "limit of 268435456 elements");
  FAILS(simc_connect(sim, "springs", (int32_t[]){0}, SIZE_MAX), LENGTH, "cannot hold");

  OK(run(sim, "assemble"));
  CHECK(builds(sim) == 1 && holds(sim, "points.x", DOUBLES(0, 1, 4, 9)));
}

void test_sets(void) {
  simc_sim *sim = chain();
  test_what_keeps_the_indices(sim);

  int32_t ends[4];
  size_t size;
  simc_matrix *K;
  OK(simc_remove(sim, "springs", INTS(1, 0)));
  OK(simc_remove(sim, "points", INTS(1)));
  OK(simc_add(sim, "points", 1, NULL, 0));
  OK(simc_add(sim, "springs", 1, INTS(3, 0)));
  OK(simc_size(sim, "springs", &size));
  OK(simc_endpoints(sim, "springs", ends, 4));
  CHECK(size == 2 && SAME(ends, INTS(1, 2, 3, 0)) && holds(sim, "springs.k", DOUBLES(3, 0)));
  CHECK(holds(sim, "points.x", DOUBLES(0, 4, 9, 0)) && holds(sim, "load", DOUBLES(2, 6, 8, 0)));

  OK(run(sim, "step"));
  CHECK(builds(sim) == 2 && holds(sim, "points.x", DOUBLES(1, 14.5, 5.5, 0)));
  OK(simc_matrix_read(sim, "K", SIMC_F64, &K));
  CHECK(SAME(K->row_starts, INTS(0, 1, 3, 5, 5)) && SAME(K->indices, INTS(0, 1, 2, 1, 2)));
  CHECK(SAME((const double *)K->values, DOUBLES(0, 0, 3, 0, 0)));
  OK(simc_matrix_destroy(K));

  OK(simc_connect(sim, "springs", NULL, 0));
  OK(simc_resize(sim, "points", 0));
  OK(run(sim, "step"));
  CHECK(builds(sim) == 3);
  OK(simc_destroy(sim));
}

void test_grids(void) {
  simc_sim *sim = chain();
  size_t shape[2], links;
  OK(simc_resize(sim, "cells", 6));
  FAILS(run(sim, "shift"), TOPOLOGY, "the grid `links` is [0, 0]");
  OK(simc_write(sim, "cells.u", SIMC_F64, DOUBLES(1, 2, 3, 4, 5, 6)));
  OK(simc_shape_grid(sim, "links", LIST(size_t, 3, 2)));
  OK(run(sim, "shift"));
  CHECK(holds(sim, "cells.u", DOUBLES(2, 3, 1, 5, 6, 4)));

  OK(simc_shape_grid(sim, "links", LIST(size_t, 3, 2)));
  FAILS(simc_shape_grid(sim, "links", LIST(size_t, 6)), LENGTH, "axes for `links` must be 2, not 1");
  FAILS(simc_shape_grid(sim, "links", LIST(size_t, (size_t)1 << 32, (size_t)1 << 32)), MEMORY, "limit");
  FAILS(simc_shape_grid(sim, "links", LIST(size_t, 1 << 14, 1 << 14)), MEMORY, "`links` would pass the limit");
  FAILS(simc_shape_grid(sim, "cells", LIST(size_t, 3, 2)), TOPOLOGY, "`cells` is not a grid");
  FAILS(simc_remove(sim, "cells", INTS(0)), TOPOLOGY, "follows from the grid `links`");
  FAILS(simc_resize(sim, "links", 1), TOPOLOGY, "follows from the grid `links`");
  OK(run(sim, "step"));
  CHECK(builds(sim) == 1);

  OK(simc_shape_grid(sim, "links", LIST(size_t, 2, 3)));
  OK(run(sim, "shift"));
  OK(simc_grid_shape(sim, "links", shape, 2));
  OK(simc_size(sim, "links", &links));
  CHECK(SAME(shape, LIST(size_t, 2, 3)) && links == 12 && holds(sim, "cells.u", DOUBLES(3, 2, 5, 1, 4, 6)));
  OK(simc_destroy(sim));
}
