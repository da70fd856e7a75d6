/* The host that embedded.py times: embedded H STEPS THREADS STATE_FILE X_FILE [SET ENDPOINTS_FILE]...
 * Its files are raw arrays. Prints its timings as JSON, and writes the final x and then v. */
#define _POSIX_C_SOURCE 200809L
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

#include "workload.h"

static void require(bool condition, const char *message) {
  if (condition) return;
  fprintf(stderr, "%s\n", message);
  exit(EXIT_FAILURE);
}

static void check(workload_status status) { require(status == WORKLOAD_OK, workload_message()); }

static double now_ms(void) {
  struct timespec now;
  clock_gettime(CLOCK_MONOTONIC, &now);
  return 1e3 * now.tv_sec + 1e-6 * now.tv_nsec;
}

static void *read_array(const char *path, size_t item, size_t *count) {
  FILE *file = fopen(path, "rb");
  require(file && fseek(file, 0, SEEK_END) == 0, "cannot open an input");
  *count = ftell(file) / item;
  rewind(file);
  void *items = malloc(*count * item);
  require(items && fread(items, item, *count, file) == *count, "cannot read an input");
  fclose(file);
  return items;
}

int main(int argc, char **argv) {
  require(argc >= 6 && argc % 2 == 0, "usage: embedded H STEPS THREADS STATE_FILE X_FILE [SET ENDPOINTS_FILE]...");
  workload_sim *sim;
  size_t numbers, count;
  double start = now_ms();
  check(workload_create(&sim));
  check(workload_use_threads(sim, atoi(argv[3])));
  check(workload_write_h(sim, atof(argv[1])));
  double *field = read_array(argv[5], sizeof *field, &numbers);
  check(workload_resize_points(sim, numbers / 3));
  check(workload_write_points_x(sim, field, numbers));
  for (int at = 6; at < argc; at += 2) {
    int32_t *endpoints = read_array(argv[at + 1], sizeof *endpoints, &count);
    check(workload_connect(sim, argv[at], endpoints, count));
    free(endpoints);
  }

  check(workload_call_init(sim));
  printf("{\"setup_ms\": %f, \"step_ms\": [", now_ms() - start);
  for (int step = 0, steps = atoi(argv[2]); step < steps; step++) {
    start = now_ms();
    check(workload_call_step(sim));
    printf("%s%f", step ? ", " : "", now_ms() - start);
  }
  puts("]}");

  FILE *state = fopen(argv[4], "wb");
  require(state, "cannot write the state");
  check(workload_read_points_x(sim, field, numbers));
  fwrite(field, sizeof *field, numbers, state);
  check(workload_read_points_v(sim, field, numbers));
  fwrite(field, sizeof *field, numbers, state);
  require(fclose(state) == 0, "cannot write the state");
  free(field);
  check(workload_destroy(sim));
}
