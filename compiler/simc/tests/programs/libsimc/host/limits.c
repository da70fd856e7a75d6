/* Compiling, and hosts that are short of stack or of memory. */
#include "host.h"

#include <pthread.h>
#include <sys/resource.h>
#include <unistd.h>

#define OPTIONS(...) ((const char *[]){__VA_ARGS__, NULL})

void test_compiling(void) {
  const char *text = "import solvers;  extern x : float;\nexport func main()\n  x = 1.0 / x;\nend";
  simc_program *program = zoo;
  simc_sim *sim;
  FAILS(simc_compile_text("bad.sim", "export func f()\n  x = y;\nend", NULL, &program), COMPILE, "x = y;");
  CHECK(!program && strcmp(simc_last_error()->file, "bad.sim") == 0);
  CHECK(simc_last_error()->line == 2 && simc_last_error()->column == 7);
  FAILS(simc_compile_text("empty.sim", "", NULL, &program), COMPILE, "exports no function");
  FAILS(simc_compile_file("absent\xff.sim", NULL, &program), COMPILE, "cannot read");
  FAILS(simc_compile_file(NULL, NULL, &program), ARGUMENT, "the path is null");
  FAILS(simc_compile_text("a", NULL, NULL, &program), ARGUMENT, "the text is null");
  FAILS(simc_compile_text("a", "\xff", NULL, &program), ARGUMENT, "the text is not UTF-8");
  FAILS(simc_compile_text("a", text, NULL, NULL), ARGUMENT, "is null");
  FAILS(simc_compile_text("a", text, OPTIONS("f32"), &program), ARGUMENT, "`f32` is not NAME=VALUE");
  FAILS(simc_compile_text("a", text, OPTIONS("speed=high"), &program), ARGUMENT, "unknown option `speed`");
  FAILS(simc_compile_text("a", text, OPTIONS("precision=f16"), &program), ARGUMENT, "`f32` or `f64`, not `f16`");
  FAILS(simc_compile_text("a", text, OPTIONS("cpu=z80"), &program), COMPILE, "z80");
  OK(simc_compile_text("a.sim", text, OPTIONS("check-finite=on", "cache=off"), &program));
  OK(simc_instantiate(program, &sim));
  FAILS(run(sim, "main"), FAULT, "a.sim:3:");
  OK(simc_destroy(sim));
  OK(simc_program_destroy(program));
}

/* Each lane of its kernel has 60,000 numbers on the stack. */
static const char *const hungry =
    "element Item  n : int;  end\n"
    "extern items : set{Item};\n"
    "func tally(item : Item) -> total : float\n"
    "  var counts : vector[60000](float);\n"
    "  for i in 0:60000  counts(i) = float(i + item.n);  end\n"
    "  total = counts(item.n + 5);\n"
    "end\n"
    "export func sum() -> total : float  total = map tally to items reduce +;  end\n";

static void *on_a_small_stack(void *unused) {
  simc_program *program;
  simc_sim *sim;
  double total;
  OK(simc_compile_text("hungry.sim", hungry, NULL, &program));
  OK(simc_instantiate(program, &sim));
  OK(simc_resize(sim, "items", 20));
  OK(simc_call(sim, "sum", NULL, 0, &(simc_result){SIMC_F64, &total, 1, NULL}, 1));
  CHECK(total == 100);
  OK(simc_program_destroy(program));
  OK(simc_destroy(sim));
  test_calls(), test_sets();
  return unused;
}

static void limit_memory(rlim_t spare_megabytes) {
  struct rlimit limit;
  unsigned long pages;
  FILE *usage = fopen("/proc/self/statm", "r");
  CHECK(fscanf(usage, "%lu", &pages) == 1 && !fclose(usage) && !getrlimit(RLIMIT_AS, &limit));
  limit.rlim_cur = spare_megabytes ? pages * sysconf(_SC_PAGESIZE) + (spare_megabytes << 20) : limit.rlim_max;
  CHECK(!setrlimit(RLIMIT_AS, &limit));
}

static void test_memory(void) {
  simc_program *program;
  simc_sim *sim = chain();
  OK(run(sim, "assemble"));
  limit_memory(100);
  FAILS(simc_resize(sim, "points", 1 << 28), MEMORY, "not enough memory");
  FAILS(simc_compile_file("zoo.sim", NULL, &program), SYSTEM, "cannot start a thread");
  FAILS(simc_use_threads(sim, 1000), SYSTEM, "cannot start 1000 threads");
  OK(run(sim, "assemble"));
  CHECK(builds(sim) == 1);

  /* There is room for the data, but not for the indices beside it. */
  limit_memory(0);
  OK(simc_resize(sim, "points", 1 << 20));
  limit_memory(30);
  FAILS(run(sim, "step"), MEMORY, "not enough memory");
  OK(simc_resize(sim, "points", 4));
  OK(run(sim, "step"));
  CHECK(holds(sim, "points.x", DOUBLES(0.5, 3.5, 8.5, 1.5)));
  limit_memory(0);
  OK(simc_destroy(sim));
}

void test_limits(void) {
  pthread_attr_t attributes;
  pthread_t thread;
  const long least = sysconf(_SC_THREAD_STACK_MIN);
  CHECK(!pthread_attr_init(&attributes) && !pthread_attr_setstacksize(&attributes, least > 32768 ? least : 32768));
  CHECK(!pthread_create(&thread, &attributes, on_a_small_stack, NULL) && !pthread_join(thread, NULL));
  test_memory();
}
