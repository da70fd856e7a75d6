/* Arguments, results and faults. */
#include "host.h"

static const int32_t starts[] = {0, 1, 2, 3, 4}, diagonal[] = {0, 1, 2, 3};
static const double entries[] = {1, 2, 4, 8};
static const simc_matrix scaling = {SIMC_F64, 4, 4, 1, 1, 4, starts, diagonal, entries};

static void test_scalars(simc_sim *sim) {
  const char *name = "who", *text;
  int32_t count = 41;
  bool flag = true, other;
  simc_argument in[] = {{SIMC_STRING, &name, 1, NULL}, {SIMC_INT, &count, 1, NULL}, {SIMC_BOOL, &flag, 1, NULL}};
  simc_result out[] = {{SIMC_STRING, &text, 1, NULL}, {SIMC_BOOL, &other, 1, NULL}, {SIMC_INT, &count, 1, NULL}};
  OK(simc_call(sim, "describe", in, 3, out, 3));
  OK(run(sim, "assemble"));
  CHECK(strcmp(text, "who?") == 0 && !other && count == 42);
  OK(simc_call(sim, "describe", in, 3, NULL, 0));

  FAILS(simc_call(sim, "describe", in, 2, out, 3), LENGTH, "arguments for `describe` must be 3, not 2");
  FAILS(simc_call(sim, "describe", in, 3, out, 2), LENGTH, "results for `describe` must be 3, not 2");
  FAILS(simc_call(sim, "describe", NULL, 3, out, 3), ARGUMENT, "the list of arguments is null");
  FAILS(simc_call(sim, "describe", in, 3, NULL, 3), ARGUMENT, "the list of results is null");
  out[2].data = NULL;
  FAILS(simc_call(sim, "describe", in, 3, out, 3), ARGUMENT, "the array for `count` of `describe` is null");
  in[1].type = SIMC_F32;
  FAILS(simc_call(sim, "describe", in, 3, out, 3), TYPE, "`count` of `describe` must be int, not f32");
  FAILS(run(sim, "pull"), NAME, "unknown exported function `pull`; choose from `lookUp`");
}

static void test_system_tensors(simc_sim *sim) {
  double w[4];
  simc_matrix *D;
  simc_argument in[] = {{0, NULL, 0, &scaling}, {SIMC_F64, DOUBLES(1, 1, 2, 3), NULL}};
  simc_result out[] = {{SIMC_F64, w, 4, NULL}, {SIMC_F64, NULL, 0, &D}};
  OK(simc_call(sim, "product", in, 2, out, 2));
  CHECK(SAME(w, DOUBLES(1, 2, 8, 24)) && SAME((const double *)D->values, DOUBLES(2, 4, 8, 16)));
  OK(simc_matrix_destroy(D));
  out[1].matrix = NULL;
  FAILS(simc_call(sim, "product", in, 2, out, 2), ARGUMENT, "its `matrix` is null");
  in[0] = in[1];
  FAILS(simc_call(sim, "product", in, 2, NULL, 0), TYPE, "`A` of `product` is a system matrix");
}

static void test_factors_outlive_the_indices(simc_sim *sim) {
  uint32_t factors;
  const simc_argument argument = {SIMC_OPAQUE, &factors, 1, NULL};
  OK(simc_matrix_write(sim, "K", &scaling));
  OK(simc_call(sim, "factorise", NULL, 0, &(simc_result){SIMC_OPAQUE, &factors, 1, NULL}, 1));
  OK(simc_remove(sim, "springs", INTS(0)));
  OK(simc_write(sim, "load", SIMC_F64, DOUBLES(8, 8, 8, 8)));
  OK(simc_call(sim, "solveWith", &argument, 1, NULL, 0));
  CHECK(holds(sim, "points.x", DOUBLES(8, 4, 2, 1)));
  OK(simc_add(sim, "points", 1, NULL, 0));
  FAILS(simc_call(sim, "solveWith", &argument, 1, NULL, 0), FAULT, "zoo.sim:53");
  OK(simc_resize(sim, "points", 4));
  factors = 99;
  FAILS(simc_call(sim, "solveWith", &argument, 1, NULL, 0), FAULT, "handle");
}

static void test_fault(simc_sim *sim) {
  OK(simc_write(sim, "table", SIMC_F64, DOUBLES(5, 6)));
  OK(simc_write(sim, "points.n", SIMC_INT, INTS(0, 1, 2, 0)));
  FAILS(run(sim, "lookUp"), FAULT, "index 2 is out of range: there are 2, counted from 0, at element 2 of `points`");
  const simc_error *error = simc_last_error();
  CHECK(strcmp(error->file, "zoo.sim") == 0 && error->line == 24 && error->column > 1);
  CHECK(strcmp(error->set, "points") == 0 && error->element == 2);
  CHECK(strstr(error->message, "zoo.sim:24:") && strstr(error->message, "p.n"));
  OK(simc_write(sim, "points.n", SIMC_INT, INTS(0, 1, 1, 0)));
  OK(run(sim, "lookUp"));
  CHECK(holds(sim, "points.x", DOUBLES(5, 6, 6, 5)));
}

void test_calls(void) {
  simc_sim *sim = chain();
  test_scalars(sim), test_system_tensors(sim), test_factors_outlive_the_indices(sim), test_fault(sim);
  OK(simc_destroy(sim));
}
