#define _POSIX_C_SOURCE 200809L
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "simc.h"

#define CHECK(condition) \
  ((condition) ? (void)0     \
               : (fprintf(stderr, "%s:%d: %s\n%s\n", __FILE__, __LINE__, #condition, simc_message()), exit(1)))
#define OK(call) CHECK((call) == SIMC_OK)
#define FAILS(call, kind, words) \
  CHECK((call) == SIMC_ERROR_##kind && simc_last_error()->status == SIMC_ERROR_##kind && strstr(simc_message(), words))

/* An array and its count, as two arguments. */
#define LIST(type, ...) (type[]){__VA_ARGS__}, sizeof((type[]){__VA_ARGS__}) / sizeof(type)
#define INTS(...) LIST(int32_t, __VA_ARGS__)
#define DOUBLES(...) LIST(double, __VA_ARGS__)
#define SAME(array, ...) same(array, __VA_ARGS__, sizeof *(array))

static inline bool same(const void *found, const void *expected, size_t count, size_t size) {
  return memcmp(found, expected, count * size) == 0;
}

/* zoo.sim at the two precisions. */
extern simc_program *zoo, *small_zoo;

/* Points at x = 0, 1, 4, 9, and three springs with k = 1, 2, 3 that join each to the next. */
simc_sim *chain(void);
simc_status run(simc_sim *sim, const char *function);
bool holds(simc_sim *sim, const char *name, const double *expected, size_t count);
size_t builds(simc_sim *sim);

void test_description(void), test_data(void), test_matrices(void), test_sets(void), test_grids(void);
void test_calls(void), test_callbacks(void), test_misuse(void), test_threads(void);
void test_compiling(void), test_lattices(void), test_limits(void);
