/* Faults that need a thread to be tried before the process exits, or a loop that starts threads to be let run. */

#include <assert.h>
#include <pthread.h>
#include <string.h>
#include <unistd.h>

static int repaired;
static pthread_mutex_t ledger = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t archive = PTHREAD_MUTEX_INITIALIZER;
static int is_opened;
static int is_filed;

static void set(pthread_mutex_t* lock, int* flag) {
  pthread_mutex_lock(lock);
  *flag = 1;
  pthread_mutex_unlock(lock);
}

static int get(pthread_mutex_t* lock, const int* flag) {
  pthread_mutex_lock(lock);
  const int value = *flag;
  pthread_mutex_unlock(lock);
  return value;
}

static void* log_entry(void* unused) {
  assert(!get(&ledger, &is_filed));
  return unused;
}

static void cut_off_by_exit(void) {
  pthread_t logger;
  pthread_create(&logger, NULL, log_entry, NULL);
  if (repaired) pthread_join(logger, NULL);
  set(&ledger, &is_filed);
}

static void* clerk(void* unused) {
  if (repaired) set(&archive, &is_filed);
  set(&ledger, &is_opened);
  set(&archive, &is_filed);
  return unused;
}

static void* auditor(void* unused) {
  if (get(&ledger, &is_opened)) assert(get(&archive, &is_filed));
  return unused;
}

static void starts_many_threads(void) {
  enum { clerks = 24 };
  pthread_t staff[clerks + 1];
  for (int index = 0; index <= clerks; ++index)
    pthread_create(&staff[index], NULL, index < clerks ? clerk : auditor, NULL);
  for (int index = 0; index <= clerks; ++index) pthread_join(staff[index], NULL);
}

/* Ten tries take five seconds in the repair, and ten milliseconds in the fault. */
static void* retry_for_a_while(void* unused) {
  for (int tries = 0; pthread_mutex_trylock(&ledger) != 0; ++tries) {
    assert(tries < 10);
    usleep(repaired ? 500000 : 1000);
  }
  set(&archive, &is_filed);
  pthread_mutex_unlock(&ledger);
  return unused;
}

static void gives_up(void) {
  pthread_t other;
  pthread_create(&other, NULL, retry_for_a_while, NULL);
  retry_for_a_while(NULL);
  pthread_join(other, NULL);
}

int main(int count, char** words) {
  if (count < 2) return 2;
  repaired = count > 2;
  if (strcmp(words[1], "cut_off_by_exit") == 0) cut_off_by_exit();
  if (strcmp(words[1], "starts_many_threads") == 0) starts_many_threads();
  if (strcmp(words[1], "gives_up") == 0) gives_up();
  return 0;
}
