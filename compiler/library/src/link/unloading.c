/* Lets dlclose really unload the library, so that a host can load a new build of it.
 *
 * The runtime keeps a little data for each thread that calls it. If the C library were to free that, it would either
 * hold this code in memory until the thread ends, or call into it after it has gone. So the runtime's calls of
 * pthread_key_create come here, and its keys are deleted with the library. */

#include <pthread.h>

enum { MOST_KEYS = 16 };

static struct {
  pthread_key_t key;
  void (*destructor)(void *);
} keys[MOST_KEYS];
static int key_count;
static pthread_mutex_t keys_lock = PTHREAD_MUTEX_INITIALIZER;

int simc_internal_key_create(pthread_key_t *key, void (*destructor)(void *)) {
  const int failure = pthread_key_create(key, destructor);
  pthread_mutex_lock(&keys_lock);
  if (!failure && key_count < MOST_KEYS) {
    keys[key_count].key = *key;
    keys[key_count++].destructor = destructor;
  }
  pthread_mutex_unlock(&keys_lock);
  return failure;
}

int simc_internal_key_delete(pthread_key_t key) {
  pthread_mutex_lock(&keys_lock);
  for (int at = 0; at < key_count; at++)
    if (keys[at].key == key) keys[at] = keys[--key_count];
  pthread_mutex_unlock(&keys_lock);
  return pthread_key_delete(key);
}

/* It runs last, since a host's own destructors may still use the library. */
__attribute__((destructor(101))) static void delete_keys(void) {
  for (int at = 0; at < key_count; at++) {
    void *value = pthread_getspecific(keys[at].key);
    if (value && keys[at].destructor) keys[at].destructor(value);
  }
  for (int at = 0; at < key_count; at++) pthread_key_delete(keys[at].key);
}
