/* Makes the runtime panic, by failing a function that Rust's threads take to be infallible. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>

#include "expect.h"
#include "one.h"

static bool is_broken = true;

int pthread_attr_init(pthread_attr_t *attributes) {
  return is_broken ? 1 : (__extension__(int (*)(pthread_attr_t *)) dlsym(RTLD_NEXT, "pthread_attr_init"))(attributes);
}

int main(void) {
  one_sim *sim;
  int32_t total;
  OK(one_create(&sim));
  OK(one_use_threads(sim, 2));
  OK(one_resize_items(sim, 10000));
  EXPECT(one_call_answer(sim, &total) == ONE_ERROR_INTERNAL);
  OK(one_destroy(sim));
  is_broken = false;
  EXPECT_COUNTER(one, 1);
}
