/* Descriptions, and data of every type. */
#include "host.h"

static bool is(const char *found, const char *expected) { return strcmp(found, expected) == 0; }

void test_description(void) {
  const simc_description *all;
  OK(simc_describe(small_zoo, &all));
  CHECK(all->float_type == SIMC_F32 && all->sets[0]->fields[3]->type == SIMC_COMPLEX_F32);
  OK(simc_describe(zoo, &all));
  CHECK(all->float_type == SIMC_F64 && all->set_count == 4 && all->extern_count == 6);

  const simc_set *points = all->sets[0], *springs = all->sets[1], *links = all->sets[3];
  CHECK(is(points->name, "points") && points->arity == 0 && !points->grid_points && points->field_count == 7);
  CHECK(springs->arity == 2 && is(springs->endpoint_sets[1], "points"));
  CHECK(links->grid_axes == 2 && is(links->grid_points, "cells"));

  const simc_variable *B = points->fields[5], *N = all->externs[4];
  CHECK(is(B->declaration, "vector[2](vector[2](float))") && B->order == 1 && B->axis_count == 2 && !B->axis_sets[0]);
  CHECK(is(N->declaration, "matrix[points,points](matrix[2,1](matrix[1,2](float)))") && N->is_matrix);
  CHECK(is(N->axis_sets[1], "points") && SAME(N->axis_sizes, LIST(size_t, 0, 0, 2, 1, 1, 2)));

  const simc_function *describe = all->functions[9];
  CHECK(all->function_count == 13 && is(describe->name, "describe") && describe->parameter_count == 3);
  CHECK(describe->result_count == 3 && is(describe->results[2]->name, "count") && describe->results[2]->is_inout);
  CHECK(all->extern_function_count == 3 && is(all->extern_functions[2]->name, "mirror"));
}

/* The second round writes into the engine, and the first into the state that it starts from. */
static void test_fields(simc_sim *sim) {
  OK(simc_resize(sim, "points", 2));
  for (int round = 0; round < 2; round++) {
    OK(simc_write(sim, "points.n", SIMC_INT, INTS(round, -7)));
    OK(simc_write(sim, "points.on", SIMC_BOOL, LIST(bool, round, true)));
    OK(simc_write(sim, "points.z", SIMC_COMPLEX_F64, (double[]){1, 2, 3, 4 + round}, 2));
    OK(simc_write(sim, "points.tag", SIMC_STRING, LIST(const char *, round ? "" : "a", "\xc3\xa9")));
    OK(simc_write(sim, "points.B", SIMC_F64, DOUBLES(1, 2, 3, 4, 5, 6, 7, round)));
    OK(simc_write(sim, "points.unused", SIMC_F64, DOUBLES(0.1, round)));
    OK(run(sim, "change"));

    int32_t n[2];
    bool on[2];
    double z[4];
    const char *tags[2];
    OK(simc_read(sim, "points.tag", SIMC_STRING, tags, 2));
    OK(simc_read(sim, "points.n", SIMC_INT, n, 2));
    OK(simc_read(sim, "points.on", SIMC_BOOL, on, 2));
    OK(simc_read(sim, "points.z", SIMC_COMPLEX_F64, z, 2));
    CHECK(SAME(n, INTS(round + 1, -6)) && SAME(on, LIST(bool, !round, false)));
    CHECK(SAME(z, DOUBLES(-2, 1, -4 - round, 3)));
    CHECK(is(tags[0], round ? "!" : "a!") && is(tags[1], "\xc3\xa9!"));
    CHECK(holds(sim, "points.B", DOUBLES(1, 2, 2, 4, 5, 6, 6, round)));
    CHECK(holds(sim, "points.unused", DOUBLES(0.1, round)));
  }
  CHECK(builds(sim) == 1);
}

static void test_single_precision(simc_sim *sim) {
  float x[2], z[4], h;
  OK(simc_resize(sim, "points", 2));
  OK(simc_read(sim, "h", SIMC_F32, &h, 1));
  CHECK(h == 0.5f);
  FAILS(simc_write(sim, "load", SIMC_F64, DOUBLES(1, 2)), TYPE, "the type for `load` must be f32, not f64");
  OK(simc_write(sim, "points.z", SIMC_COMPLEX_F32, (float[]){0.1f, 2, 3, 4}, 2));
  OK(run(sim, "change"));
  OK(simc_write(sim, "load", SIMC_F32, LIST(float, 0.2f, 6)));
  OK(run(sim, "step"));
  OK(simc_read(sim, "points.x", SIMC_F32, x, 2));
  OK(simc_read(sim, "points.z", SIMC_COMPLEX_F32, z, 2));
  CHECK(SAME(x, LIST(float, 0.1f, 3)) && SAME(z, LIST(float, -2, 0.1f, -4, 3)));
}

void test_data(void) {
  simc_sim *sim, *small;
  size_t count;
  OK(simc_instantiate(zoo, &sim));
  OK(simc_instantiate(small_zoo, &small));
  OK(run(small, "step"));
  OK(simc_read(sim, "points.x", SIMC_F64, NULL, 0));
  FAILS(simc_write(sim, "points.x", SIMC_F64, DOUBLES(1)), LENGTH, "its set is empty");
  test_fields(sim), test_single_precision(small);
  OK(simc_count(sim, "points.B", &count));
  CHECK(count == 8);
  OK(simc_destroy(sim));
  OK(simc_destroy(small));
}

void test_matrices(void) {
  simc_sim *sim = chain();
  simc_matrix *K, *W;
  OK(simc_matrix_read(sim, "K", SIMC_F64, &K));
  CHECK(K->blocks == 0 && SAME(K->row_starts, INTS(0, 0, 0, 0, 0)));
  OK(simc_matrix_write(sim, "K", K));
  OK(simc_matrix_destroy(K));

  OK(run(sim, "assemble"));
  OK(simc_matrix_read(sim, "K", SIMC_F64, &K));
  CHECK(K->rows == 4 && K->columns == 4 && K->block_rows == 1 && K->block_columns == 1 && K->blocks == 10);
  CHECK(SAME(K->row_starts, INTS(0, 2, 5, 8, 10)) && SAME(K->indices, INTS(0, 1, 0, 1, 2, 1, 2, 3, 2, 3)));

  /* Blocks are row-major, however they nest, and a row's columns may come in any order. */
  const double blocks[] = {10, 20, 30, 40, 1, 2, 3, 4};
  const simc_matrix nested = {SIMC_F64, 4, 4, 2, 2, 2, (int32_t[]){0, 2, 2, 2, 2}, (int32_t[]){3, 0}, blocks};
  double corner;
  OK(simc_matrix_write(sim, "W", &nested));
  OK(simc_call(sim, "corner", NULL, 0, &(simc_result){SIMC_F64, &corner, 1, NULL}, 1));
  CHECK(corner == 2);
  OK(simc_matrix_read(sim, "W", SIMC_F64, &W));
  OK(simc_destroy(sim));

  CHECK(SAME((const double *)K->values, DOUBLES(0, 1, 0, 0, 2, 0, 0, 3, 0, 0)));
  CHECK(SAME(W->indices, INTS(0, 3)) && SAME((const double *)W->values, DOUBLES(1, 2, 3, 4, 10, 20, 30, 40)));
  OK(simc_matrix_destroy(K));
  OK(simc_matrix_destroy(W));
}
