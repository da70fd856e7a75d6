/* Hands the runtime a program's package, and the best of its code that this processor runs. */

#include "simc.h"

typedef void code(void);

struct variant {
  const char *cpu;
  int level;
  code *const *functions; /* the entries, and then the kernels */
};

/* It defines PREFIX, REFUSAL, FUNCTION_COUNT, and `variants` from the newest. */
#include "program.h"

__asm__(".pushsection .rodata\n"
        "package: .incbin \"package\"\n"
        "package_end:\n"
        ".popsection\n");
extern const uint8_t package[] __attribute__((visibility("hidden")));
extern const uint8_t package_end[] __attribute__((visibility("hidden")));

simc_status simc_internal_load(const uint8_t *package, size_t bytes, code *const *functions, size_t count,
                               const char *note, simc_program **program);

#ifdef __x86_64__
#include <cpuid.h>

static int has(unsigned features, unsigned wanted) { return (features & wanted) == wanted; }

/* The levels are those of the x86-64 psABI, counted from 0. */
static int processor_level(void) {
  unsigned basic = 0, extended = 0, structured = 0, saved, a, b, c, d;
  __get_cpuid(1, &a, &b, &basic, &d);
  __get_cpuid(0x80000001, &a, &b, &extended, &d);
  __get_cpuid_count(7, 0, &a, &structured, &c, &d);
  if (!has(basic, bit_SSE3 | bit_SSSE3 | bit_SSE4_1 | bit_SSE4_2 | bit_POPCNT | bit_CMPXCHG16B) ||
      !has(extended, bit_LAHF_LM))
    return 0;
  if (!has(basic, bit_OSXSAVE | bit_AVX | bit_FMA | bit_F16C | bit_MOVBE) || !has(extended, bit_LZCNT) ||
      !has(structured, bit_AVX2 | bit_BMI | bit_BMI2))
    return 1;
  /* Wide registers serve only if the kernel saves them. */
  enum { YMM_STATE = 0x06, ZMM_STATE = 0xe6 };
  __asm__ volatile("xgetbv" : "=a"(saved), "=d"(d) : "c"(0));
  if (!has(saved, YMM_STATE)) return 1;
  if (!has(saved, ZMM_STATE) ||
      !has(structured, bit_AVX512F | bit_AVX512CD | bit_AVX512VL | bit_AVX512DQ | bit_AVX512BW))
    return 2;
  return 3;
}
#else
static int processor_level(void) { return 0; }
#endif

static const struct variant *best_variant(void) {
  const int level = processor_level();
  for (size_t at = 0; at < sizeof variants / sizeof *variants; at++)
    if (variants[at].level <= level) return &variants[at];
  return NULL;
}

const char *simc_library_name(void) { return PREFIX; }

const char *simc_cpu(void) {
  const struct variant *variant = best_variant();
  return variant ? variant->cpu : "none";
}

simc_status simc_load(simc_program **program) {
  const struct variant *variant = best_variant();
  const size_t bytes = (uintptr_t)package_end - (uintptr_t)package;
  if (!variant) return simc_internal_load(package, bytes, NULL, 0, REFUSAL, program);
  return simc_internal_load(package, bytes, variant->functions, FUNCTION_COUNT, variant->cpu, program);
}

simc_status simc_create(simc_sim **sim) {
  simc_program *program;
  if (sim) *sim = NULL;
  simc_status status = simc_load(&program);
  if (status != SIMC_OK) return status;
  status = simc_instantiate(program, sim);
  simc_program_destroy(program);
  return status;
}
