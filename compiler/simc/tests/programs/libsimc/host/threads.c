/* Two simulations on two threads, and two threads in one simulation. */
#include "host.h"

#include <pthread.h>

/* Enough for several chunks. */
enum { POINTS = 2000 };

typedef struct {
  size_t threads;
  double x[POINTS];
} Ring;

static void *relax(void *argument) {
  Ring *ring = argument;
  int32_t ends[2 * POINTS];
  simc_sim *sim;
  CHECK(!*simc_message());
  for (int at = 0; at < POINTS; at++) ends[2 * at] = at * 7 % POINTS, ends[2 * at + 1] = (at + 1) * 7 % POINTS;
  for (int at = 0; at < POINTS; at++) ring->x[at] = 1.0 / (1 + at);
  OK(simc_instantiate(zoo, &sim));
  OK(simc_use_threads(sim, ring->threads));
  OK(simc_resize(sim, "points", POINTS));
  OK(simc_connect(sim, "springs", ends, 2 * POINTS));
  OK(simc_write(sim, "springs.k", SIMC_F64, ring->x, POINTS));
  for (int step = 0; step < 4; step++) {
    OK(simc_write(sim, "points.x", SIMC_F64, ring->x, POINTS));
    OK(run(sim, "step"));
    OK(simc_read(sim, "points.x", SIMC_F64, ring->x, POINTS));
    if (step == 1) OK(simc_remove(sim, "springs", INTS(5)));
  }
  OK(simc_destroy(sim));
  return NULL;
}

static void *intrude(void *sim) {
  FAILS(run(sim, "step"), BUSY, "in another call");
  FAILS(simc_destroy(sim), BUSY, "in another call");
  return NULL;
}

static void let_another_thread_in(void *sim, const char *text, size_t length) {
  pthread_t thread;
  CHECK(text && length && !pthread_create(&thread, NULL, intrude, sim) && !pthread_join(thread, NULL));
}

void test_threads(void) {
  static Ring rings[] = {{1, {0}}, {2, {0}}};
  pthread_t threads[2];
  for (int at = 0; at < 2; at++) CHECK(!pthread_create(&threads[at], NULL, relax, &rings[at]));
  for (int at = 0; at < 2; at++) CHECK(!pthread_join(threads[at], NULL));
  CHECK(rings[0].x[0] < 1 && SAME(rings[0].x, rings[1].x, POINTS));

  simc_sim *sim = chain();
  OK(simc_on_print(sim, let_another_thread_in, sim));
  OK(run(sim, "greet"));
  CHECK(holds(sim, "points.x", DOUBLES(0, 1, 4, 9)));
  OK(simc_destroy(sim));
}
