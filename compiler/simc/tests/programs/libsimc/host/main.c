/* With an argument, it also runs the tests that valgrind would slow down or upset. */
#include "host.h"

simc_program *zoo, *small_zoo;

/* Valgrind's processor is not the real one, so only code for the baseline is found in the cache by both. */
#ifdef __x86_64__
#define BASELINE "cpu=x86-64"
#else
#define BASELINE "cpu=armv8-a"
#endif

int main(int count, char **arguments) {
  (void)arguments;
  CHECK(simc_abi_version() == SIMC_ABI_VERSION && simc_abi_revision() == SIMC_ABI_REVISION);
  CHECK(simc_last_error()->status == SIMC_OK && !*simc_message());
  OK(simc_compile_file("zoo.sim", (const char *[]){BASELINE, NULL}, &zoo));
  OK(simc_compile_file("zoo.sim", (const char *[]){BASELINE, "precision=f32", NULL}, &small_zoo));
  test_description(), test_data(), test_matrices(), test_sets(), test_grids();
  test_calls(), test_callbacks(), test_misuse(), test_threads();
  if (count > 1) test_compiling(), test_lattices(), test_limits();

  simc_sim *survivor = chain();
  OK(simc_program_destroy(zoo));
  OK(simc_program_destroy(small_zoo));
  OK(run(survivor, "step"));
  OK(simc_destroy(survivor));
  return 0;
}

simc_sim *chain(void) {
  simc_sim *sim;
  OK(simc_instantiate(zoo, &sim));
  OK(simc_use_threads(sim, 1));
  OK(simc_resize(sim, "points", 4));
  OK(simc_connect(sim, "springs", INTS(0, 1, 1, 2, 2, 3)));
  OK(simc_write(sim, "points.x", SIMC_F64, DOUBLES(0, 1, 4, 9)));
  OK(simc_write(sim, "springs.k", SIMC_F64, DOUBLES(1, 2, 3)));
  return sim;
}

simc_status run(simc_sim *sim, const char *function) { return simc_call(sim, function, NULL, 0, NULL, 0); }

bool holds(simc_sim *sim, const char *name, const double *expected, size_t count) {
  double *found = malloc(count * sizeof *found);
  const bool is_right = !simc_read(sim, name, SIMC_F64, found, count) && SAME(found, expected, count);
  free(found);
  return is_right;
}

size_t builds(simc_sim *sim) {
  size_t count;
  OK(simc_index_builds(sim, &count));
  return count;
}
