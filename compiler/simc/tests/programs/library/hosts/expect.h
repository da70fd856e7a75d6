/* Checks for the hosts in this folder. */
#include <stdio.h>
#include <stdlib.h>

#define EXPECT(condition) \
  ((condition) ? (void)0 : (fprintf(stderr, "%s:%d: expected %s\n", __FILE__, __LINE__, #condition), exit(1)))

#define OK(call) EXPECT((call) == 0)

/* Uses a library whose answer is `factor` times the size of its set. */
#define EXPECT_COUNTER(prefix, factor)      \
  do {                                      \
    prefix##_sim *sim;                      \
    int32_t total = 0;                      \
    OK(prefix##_create(&sim));              \
    OK(prefix##_resize_items(sim, 5));      \
    OK(prefix##_call_answer(sim, &total));  \
    EXPECT(total == 5 * (factor));          \
    OK(prefix##_destroy(sim));              \
  } while (0)
