/* Built libraries beside libsimc, which has the same runtime under its own names. */
#include "expect.h"
#include "one.h"
#include "simc.h"
#include "two.h"

int main(void) {
  simc_program *program;
  simc_sim *compiled;
  int32_t answer = 0;
  const simc_result result = {SIMC_INT, &answer, 1, NULL};
  OK(simc_compile_file("three.sim", (const char *[]){"cache=off", NULL}, &program));
  OK(simc_instantiate(program, &compiled));
  OK(simc_resize(compiled, "items", 5));
  EXPECT_COUNTER(one, 1);
  EXPECT_COUNTER(two, 2);
  OK(simc_call(compiled, "answer", NULL, 0, &result, 1));
  EXPECT(answer == 15);
  OK(simc_destroy(compiled));
  OK(simc_program_destroy(program));
}
