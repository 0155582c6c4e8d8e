#include <pthread.h>

static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static int total;

static void* add(void* unused) {
  pthread_mutex_lock(&lock);
  total += 5;
  pthread_mutex_unlock(&lock);
  return unused;
}

static int shown(void) { return total; }

int main(void) {
  pthread_t adder;
  pthread_create(&adder, NULL, add, NULL);
  const int early = shown();
  pthread_join(adder, NULL);
  return early > total;
}
