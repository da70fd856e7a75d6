/* Steps the cube of cube.json, through the library of `simc build` if BUILT is defined, and else through libsimc. */
#include <stdio.h>

#ifdef BUILT
#include "hex-fem.h"
#define API(name) hex_fem_##name
#define F64 HEX_FEM_F64
#define LOAD(program) hex_fem_load(program)
#else
#include <simc.h>
#define API(name) simc_##name
#define F64 SIMC_F64
#define LOAD(program) simc_compile_file("hex-fem.sim", NULL, program)
#endif

int main(void) {
  double x[] = {0, 0, 0, 1, 0, 0, 1, 1, 0, 0, 1, 0, 0, 0, 1, 1, 0, 1, 1, 1, 1, 0, 1, 1};
  const int32_t corners[] = {0, 1, 2, 3, 4, 5, 6, 7};
  API(program) *program = NULL;
  API(sim) *sim = NULL;

  int failed = LOAD(&program) || API(instantiate)(program, &sim) || API(resize)(sim, "points", 8) ||
               API(connect)(sim, "hexes", corners, 8) || API(write)(sim, "points.x", F64, x, 24) ||
               API(call)(sim, "init", NULL, 0, NULL, 0);
  for (int step = 0; step < 3 && !failed; step++) failed = API(call)(sim, "step", NULL, 0, NULL, 0);
  if (failed || API(read)(sim, "points.x", F64, x, 24)) {
    fprintf(stderr, "%s\n", API(message)());
    return 1;
  }
  printf("%.5e\n", x[4]);
  return API(destroy)(sim) || API(program_destroy)(program);
}
