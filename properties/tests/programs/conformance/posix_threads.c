// clang-format off
#include "expect.h"
// clang-format on

#include <semaphore.h>
#include <threads.h>
#include <unistd.h>

static sem_t go;
static pthread_key_t key;
static int cleaned, destroyed, initialised;
static _Thread_local int own = 7;

static void* leave_early(void* result) { pthread_exit(result); }
static void* wait_for_go(void* unused) { return sem_wait(&go) == 0 ? unused : &go; }
static void* name_self(void* place) { return *(pthread_t*)place = pthread_self(), NULL; }

static void joining(void) {
  assert(finish(start(leave_early, &go)) == &go);
  assert(pthread_join(pthread_self(), NULL) == EDEADLK);

  pthread_t named;
  const pthread_t namer = start(name_self, &named);
  finish(namer);
  assert(pthread_equal(named, namer) && !pthread_equal(named, pthread_self()));

  const pthread_t slow = start(wait_for_go, NULL);
  const struct timespec soon = in_a_moment(CLOCK_REALTIME);
  assert(pthread_tryjoin_np(slow, NULL) == EBUSY);
  assert(pthread_timedjoin_np(slow, NULL, &soon) == ETIMEDOUT);
  sem_post(&go);
  assert(finish(slow) == NULL);
}

static void clean(void* unused) { cleaned += unused == NULL; }

static void* wait_to_be_cancelled(void* unused) {
  pthread_cleanup_push(clean, NULL);
  sem_wait(&go);
  pthread_cleanup_pop(0);
  return unused;
}

static void cancelling(void) {
  const pthread_t victim = start(wait_to_be_cancelled, NULL);
  assert(pthread_cancel(victim) == 0);
  assert(finish(victim) == PTHREAD_CANCELED && cleaned == 1);
}

static void destroy(void* value) {
  // A destructor that sets the key again is called again.
  if (++destroyed == 1) pthread_setspecific(key, value);
}

static void* use_locals(void* value) {
  assert(pthread_getspecific(key) == NULL && own == 7);
  own = 8;
  errno = EDOM;
  sched_yield();
  assert(errno == EDOM && own == 8);
  pthread_setspecific(key, value);
  return NULL;
}

static void locals(void) {
  assert(pthread_key_create(&key, destroy) == 0);
  pthread_setspecific(key, &key);
  own = 1;
  const pthread_t user = start(use_locals, &go);
  errno = ERANGE;
  sched_yield();
  assert(errno == ERANGE);
  finish(user);
  assert(destroyed == 2 && own == 1 && pthread_getspecific(key) == &key);
}

static void initialise(void) {
  sched_yield();
  ++initialised;
}

static void* reach_once(void* unused) {
  static pthread_once_t once = PTHREAD_ONCE_INIT;
  pthread_once(&once, initialise);
  assert(initialised == 1);
  return unused;
}

static mtx_t c11_mutex;
static cnd_t c11_condition;
static bool c11_ready;

static int c11_signal(void* unused) {
  assert(mtx_lock(&c11_mutex) == thrd_success);
  c11_ready = true;
  assert(cnd_signal(&c11_condition) == thrd_success && mtx_unlock(&c11_mutex) == thrd_success);
  return unused == NULL ? -5 : 0;
}

static void c11(void) {
  assert(mtx_init(&c11_mutex, mtx_timed) == thrd_success && cnd_init(&c11_condition) == thrd_success);
  assert(mtx_lock(&c11_mutex) == thrd_success && mtx_trylock(&c11_mutex) == thrd_busy);
  const struct timespec soon = in_a_moment(CLOCK_REALTIME);
  while (cnd_timedwait(&c11_condition, &c11_mutex, &soon) != thrd_timedout) continue;
  thrd_t thread;
  assert(thrd_create(&thread, c11_signal, NULL) == thrd_success);
  while (!c11_ready) (void)cnd_wait(&c11_condition, &c11_mutex);
  assert(mtx_unlock(&c11_mutex) == thrd_success);
  int result = 0;
  assert(thrd_join(thread, &result) == thrd_success && result == -5);
}

int main(void) {
  sem_init(&go, 0, 0);
  joining();
  cancelling();
  locals();
  const pthread_t rival = start(reach_once, NULL);
  reach_once(NULL);
  finish(rival);
  c11();
}
