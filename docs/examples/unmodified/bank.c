#include <pthread.h>
#include <stddef.h>

static pthread_mutex_t savings = PTHREAD_MUTEX_INITIALIZER;
static pthread_mutex_t current = PTHREAD_MUTEX_INITIALIZER;

static void* transfer(void* from) {
  pthread_mutex_t* to = from == &savings ? &current : &savings;
  pthread_mutex_lock(from);
  pthread_mutex_lock(to);
  pthread_mutex_unlock(to);
  pthread_mutex_unlock(from);
  return NULL;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, transfer, &current);
  transfer(&savings);
  return pthread_join(other, NULL);
}
