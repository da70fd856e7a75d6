/* Has a library replaced while it is loaded, by the command that is its argument, and then loads the new one.
 * A thread that has used the old one ends only after that has gone. */
#define _GNU_SOURCE
#include <dlfcn.h>
#include <pthread.h>

#include "expect.h"
#include "one.h"

#define FUNCTION(name) (__extension__(__typeof__(&name)) dlsym(library, #name))

static void *library;
static pthread_barrier_t meeting;

/* Threads and a message are what the library keeps data of its caller's thread for. */
static int32_t factor(void) {
  one_sim *sim;
  int32_t total = 0;
  const one_result result = {ONE_INT, &total, 1, NULL};
  OK(FUNCTION(one_create)(&sim));
  OK(FUNCTION(one_use_threads)(sim, 2));
  OK(FUNCTION(one_resize)(sim, "items", 10000));
  EXPECT(FUNCTION(one_resize)(sim, "absent", 1) == ONE_ERROR_NAME);
  OK(FUNCTION(one_call)(sim, "answer", NULL, 0, &result, 1));
  OK(FUNCTION(one_destroy)(sim));
  return total / 10000;
}

static void *outlive(void *unused) {
  EXPECT(factor() == 1);
  pthread_barrier_wait(&meeting);
  pthread_barrier_wait(&meeting);
  return unused;
}

int main(int argc, char **argv) {
  pthread_t thread;
  EXPECT(argc == 2 && (library = dlopen("./libone.so", RTLD_NOW)));
  OK(pthread_barrier_init(&meeting, NULL, 2));
  OK(pthread_create(&thread, NULL, outlive, NULL));
  pthread_barrier_wait(&meeting);
  OK(system(argv[1]));
  EXPECT(factor() == 1);
  OK(dlclose(library));
  EXPECT(!dlopen("./libone.so", RTLD_NOW | RTLD_NOLOAD));
  pthread_barrier_wait(&meeting);
  OK(pthread_join(thread, NULL));

  EXPECT((library = dlopen("./libone.so", RTLD_NOW)));
  EXPECT(factor() == 2);
  OK(dlclose(library));
}
