/* Printing and extern functions. */
#include "host.h"

static simc_sim *sim;
static const simc_frame *last_frame;

static void collect(void *user, const char *text, size_t length) {
  CHECK(strlen(text) == length);
  strcat(user, text);
  FAILS(run(sim, "greet"), BUSY, "in another call");
  FAILS(simc_resize(sim, "points", 0), BUSY, "in another call");
  FAILS(simc_destroy(sim), BUSY, "in another call");
  /* Any other simulation is free. */
  simc_sim *other = chain();
  OK(run(other, "step"));
  OK(simc_destroy(other));
}

static simc_status blend(void *user, const simc_frame *frame) {
  const double scale = *(const double *)frame->arguments[0].data, *old = frame->arguments[1].data;
  const size_t count = frame->arguments[1].count;
  double v[8], total = 0;
  CHECK(frame->function->result_count == 2 && frame->function->results[1]->axis_sizes[0] == count);
  for (size_t at = 0; at < count; at++) total += v[at] = scale * old[at];
  ++*(int *)user, last_frame = frame;
  OK(simc_give(frame, 1, &(simc_argument){SIMC_F64, v, count, NULL}));
  return simc_give(frame, 0, &(simc_argument){SIMC_F64, &total, 1, NULL});
}

static simc_status mirror(void *user, const simc_frame *frame) {
  const simc_matrix *A = frame->arguments[0].matrix;
  const double value = ((const double *)A->values)[1];
  const simc_matrix T = {SIMC_F64, A->rows, A->columns, 1, 1, 1, (int32_t[]){0, 0, 1, 1, 1}, user, &value};
  return simc_give(frame, 0, &(simc_argument){0, NULL, 0, &T});
}

static simc_status misbehave(void *user, const simc_frame *frame) {
  switch (*(int *)user) {
    case 0: return 17;
    case 1: return simc_fail(frame, "no such material");
    case 2: simc_give(frame, 0, &(simc_argument){SIMC_F64, DOUBLES(1, 2), NULL}); return SIMC_OK;
    case 3: return simc_give(frame, 2, &(simc_argument){SIMC_F64, DOUBLES(1), NULL});
    default: return simc_give(frame, 0, NULL);
  }
}

static void test_printing(void) {
  char printed[32] = "";
  OK(simc_on_print(sim, collect, printed));
  OK(run(sim, "greet"));
  OK(simc_add(sim, "points", 1, NULL, 0));
  OK(run(sim, "greet"));
  OK(simc_resize(sim, "points", 4));
  CHECK(strcmp(printed, "hello 7\nhello 7\n") == 0);
  OK(simc_on_print(sim, NULL, NULL));
  puts("before");
  OK(run(sim, "greet"));
  puts("after");
}

static void test_extern_functions(void) {
  int calls = 0;
  double total;
  const simc_result result = {SIMC_F64, &total, 1, NULL};
  FAILS(run(sim, "blended"), FAULT, "`blend` needs the C symbol `dblend`: supply the function");
  FAILS(simc_supply(sim, "blender", blend, NULL), NAME, "choose from `blend`, `mirror`");
  OK(simc_supply(sim, "blend", blend, &calls));
  OK(simc_write(sim, "table", SIMC_F64, DOUBLES(1, 2)));
  OK(simc_write(sim, "load", SIMC_F64, DOUBLES(10, 20, 30, 40)));
  OK(simc_add(sim, "springs", 1, INTS(0, 0)));
  OK(simc_call(sim, "blended", NULL, 0, &result, 1));
  CHECK(total == 106 && calls == 2 && holds(sim, "table", DOUBLES(2, 4)));
  FAILS(simc_fail(last_frame, "too late"), ARGUMENT, "the frame no longer exists");

  const char *causes[] = {"`blend` failed: it returned 17", "`blend` failed: no such material", "must be 1, not 2",
                          "has no result 2", "the value is null"};
  for (int way = 0; way < 5; way++) {
    OK(simc_supply(sim, "blend", misbehave, &way));
    FAILS(run(sim, "blended"), FAULT, causes[way]);
    CHECK(simc_last_error()->line == 62 && holds(sim, "table", DOUBLES(2, 4)));
  }

  FAILS(simc_link(sim, "absent.so"), SYSTEM, "cannot link absent.so");
  OK(simc_link(sim, "liblinked.so"));
  OK(simc_supply(sim, "blend", NULL, NULL));
  OK(simc_call(sim, "blended", NULL, 0, &result, 1));
  CHECK(total == 20);
}

static void test_matrix_from_an_extern_function(void) {
  int32_t column = 4;
  simc_matrix *K;
  OK(simc_supply(sim, "mirror", mirror, &column));
  OK(run(sim, "assemble"));
  FAILS(run(sim, "mirrored"), FAULT, "has column 4, but there are 4 columns");
  column = 0;
  OK(run(sim, "mirrored"));
  OK(simc_matrix_read(sim, "K", SIMC_F64, &K));
  CHECK(SAME(K->row_starts, INTS(0, 0, 1, 1, 1)) && K->indices[0] == 0 && *(const double *)K->values == 1);
  OK(simc_matrix_destroy(K));
}

void test_callbacks(void) {
  sim = chain();
  test_printing(), test_extern_functions(), test_matrix_from_an_extern_function();
  OK(simc_destroy(sim));
}
