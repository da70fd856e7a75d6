/* Each mistake gives a status and a message, and changes nothing. */
#include "host.h"

#define EACH_FUNCTION(TRY, sim, name)                                                                               \
  TRY(simc_resize(sim, name, 1)), TRY(simc_connect(sim, name, NULL, 0)), TRY(simc_shape_grid(sim, name, NULL, 0)),  \
      TRY(simc_add(sim, name, 0, NULL, 0)), TRY(simc_remove(sim, name, NULL, 0)), TRY(simc_size(sim, name, &size)), \
      TRY(simc_endpoints(sim, name, NULL, 0)), TRY(simc_grid_shape(sim, name, NULL, 0)),                            \
      TRY(simc_count(sim, name, &size)), TRY(simc_read(sim, name, SIMC_F64, NULL, 0)),                              \
      TRY(simc_write(sim, name, SIMC_F64, NULL, 0)), TRY(simc_matrix_read(sim, name, SIMC_F64, &matrix)),           \
      TRY(simc_matrix_write(sim, name, NULL)), TRY(run(sim, name)), TRY(simc_supply(sim, name, NULL, NULL))
#define NO_SIMULATION(call) FAILS(call, ARGUMENT, "the simulation is null")
#define DESTROYED(call) FAILS(call, ARGUMENT, "no longer exists")
#define NO_NAME(call) FAILS(call, ARGUMENT, "the name is null")
#define NOT_TEXT(call) FAILS(call, ARGUMENT, "the name is not UTF-8, at byte 1")
#define UNKNOWN(call) FAILS(call, NAME, "`nothing`")
#define NO_ANSWER(call) FAILS(call, ARGUMENT, "the pointer for the answer is null")

static void test_objects_and_names(simc_sim *sim) {
  size_t size;
  simc_matrix *matrix, own = {0};
  simc_sim *gone = chain();
  const simc_description *description;
  OK(simc_destroy(gone));
  EACH_FUNCTION(NO_SIMULATION, NULL, "points"), EACH_FUNCTION(DESTROYED, gone, "points");
  EACH_FUNCTION(NO_NAME, sim, NULL), EACH_FUNCTION(NOT_TEXT, sim, "a\xff"), EACH_FUNCTION(UNKNOWN, sim, "nothing");
  NO_SIMULATION(simc_use_threads(NULL, 1)), NO_SIMULATION(simc_on_print(NULL, NULL, NULL));
  NO_SIMULATION(simc_link(NULL, "a.so")), NO_SIMULATION(simc_index_builds(NULL, &size));
  DESTROYED(simc_destroy(gone)), DESTROYED(simc_destroy((simc_sim *)zoo)), DESTROYED(simc_matrix_destroy(&own));
  DESTROYED(simc_program_destroy((simc_program *)sim));
  NO_ANSWER(simc_size(sim, "points", NULL)), NO_ANSWER(simc_count(sim, "h", NULL));
  NO_ANSWER(simc_index_builds(sim, NULL)), NO_ANSWER(simc_matrix_read(sim, "K", SIMC_F64, NULL));
  NO_ANSWER(simc_instantiate(zoo, NULL)), NO_ANSWER(simc_describe(zoo, NULL));
  FAILS(simc_describe(NULL, &description), ARGUMENT, "the program is null");
  FAILS(simc_instantiate(NULL, &gone), ARGUMENT, "the program is null");
  CHECK(!gone && !matrix && !description);
  FAILS(simc_give(NULL, 0, NULL), ARGUMENT, "the frame is null");
  FAILS(simc_link(sim, NULL), ARGUMENT, "the path is null");
  FAILS(simc_use_threads(sim, 1025), ARGUMENT, "the limit is 1024");
  FAILS(simc_count(sim, "points.y", &size), NAME, "unknown field `y`; choose from `x`, `n`");
  FAILS(simc_count(sim, "points", &size), NAME, "`points` is a set");
  OK(simc_destroy(NULL)), OK(simc_program_destroy(NULL)), OK(simc_matrix_destroy(NULL));
}

/* The array is on the heap, where valgrind sees any access past its end. */
static void test_arrays(simc_sim *sim) {
  double *x = calloc(4, sizeof *x);
  const size_t counts[] = {0, 3, 5, SIZE_MAX / 8 + 5, SIZE_MAX};
  for (size_t at = 0; at < 5; at++) {
    FAILS(simc_write(sim, "points.x", SIMC_F64, x, counts[at]), LENGTH, "items for `points.x` must be 4, not");
    FAILS(simc_read(sim, "points.x", SIMC_F64, x, counts[at]), LENGTH, "items for `points.x` must be 4, not");
    FAILS(simc_endpoints(sim, "springs", (int32_t *)x, counts[at]), LENGTH, "must be 6, not");
  }
  FAILS(simc_write(sim, "points.x", SIMC_STRING, x, 4), TYPE, "must be f64, not string");
  FAILS(simc_read(sim, "points.x", SIMC_COMPLEX_F64, x, 4), TYPE, "must be f64, not complex f64");
  FAILS(simc_read(sim, "points.x", 0, x, 4), TYPE, "0 is not the code of a type");
  FAILS(simc_read(sim, "points.x", SIMC_F64, NULL, 4), ARGUMENT, "the array for `points.x` is null");
  FAILS(simc_write(sim, "points.x", SIMC_F64, NULL, 4), ARGUMENT, "the array for `points.x` is null");
  FAILS(simc_write(sim, "h", SIMC_F64, (char *)x + 1, 1), ARGUMENT, "not aligned");
  FAILS(simc_connect(sim, "springs", NULL, 2), ARGUMENT, "the array is null");
  FAILS(simc_write(sim, "points.on", SIMC_BOOL, LIST(uint8_t, 1, 0, 2, 1)), ARGUMENT, "item 2 for `points.on` is 2");
  FAILS(simc_write(sim, "points.tag", SIMC_STRING, LIST(const char *, "a", NULL, "", "")), ARGUMENT, "item 1 for");
  FAILS(simc_write(sim, "points.tag", SIMC_STRING, LIST(const char *, "a", "", "", "\xc3")), ARGUMENT, "not UTF-8");
  FAILS(simc_read(sim, "K", SIMC_F64, x, 4), TYPE, "`K` is a system matrix");
  free(x);
}

#define BAD_MATRIX(change, kind, words) \
  (bad = good, bad.change, FAILS(simc_matrix_write(sim, "K", &bad), kind, words))

static void test_bad_matrices(simc_sim *sim) {
  const simc_matrix good = {SIMC_F64, 4, 4, 1, 1, 2, (int32_t[]){0, 2, 2, 2, 2}, (int32_t[]){0, 1}, (double[]){1, 2}};
  simc_matrix bad, *K;
  BAD_MATRIX(type = SIMC_F32, TYPE, "must be f64, not f32");
  BAD_MATRIX(rows = SIZE_MAX, LENGTH, "rows for `K` must be 4");
  BAD_MATRIX(block_columns = 3, LENGTH, "block columns for `K` must be 1");
  BAD_MATRIX(blocks = 1000, LENGTH, "ends at 2, but `blocks` is 1000");
  BAD_MATRIX(row_starts = NULL, ARGUMENT, "`row_starts` for `K` is null");
  BAD_MATRIX(values = NULL, ARGUMENT, "the array for `K` is null");
  BAD_MATRIX(row_starts = ((int32_t[]){0, 9, 1, 2, 2}), ARGUMENT, "must rise from 0 to 2");
  BAD_MATRIX(indices = ((int32_t[]){0, -1}), ARGUMENT, "`indices` for `K` holds -1");
  BAD_MATRIX(indices = ((int32_t[]){4, 0}), ARGUMENT, "row 0 for `K` has column 4");
  BAD_MATRIX(indices = ((int32_t[]){1, 1}), ARGUMENT, "has column 1 twice");
  FAILS(simc_matrix_write(sim, "K", NULL), ARGUMENT, "the matrix for `K` is null");
  FAILS(simc_matrix_write(sim, "load", &good), TYPE, "`load` is not a system matrix");
  FAILS(simc_matrix_read(sim, "points.x", SIMC_F64, &K), TYPE, "`points.x` is not a system matrix");
  OK(simc_matrix_read(sim, "K", SIMC_F64, &K));
  CHECK(K->blocks == 0);
  OK(simc_matrix_destroy(K));
  DESTROYED(simc_matrix_destroy(K));
}

void test_misuse(void) {
  simc_sim *sim = chain();
  for (int round = 0; round < 2; round++) {
    bool on[4];
    test_objects_and_names(sim), test_arrays(sim), test_bad_matrices(sim);
    OK(simc_read(sim, "points.on", SIMC_BOOL, on, 4));
    CHECK(!on[0] && holds(sim, "points.x", DOUBLES(0, 1, 4, 9)));
    OK(run(sim, "step"));
    CHECK(builds(sim) == 1 && holds(sim, "points.x", DOUBLES(0.5, 3.5, 8.5, 1.5)));
    OK(simc_write(sim, "points.x", SIMC_F64, DOUBLES(0, 1, 4, 9)));
  }
  OK(simc_destroy(sim));
}
