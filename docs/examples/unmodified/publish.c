#include <assert.h>
#include <pthread.h>
#include <stdatomic.h>

static atomic_int price, ready;

static void* publish(void* unused) {
  atomic_store_explicit(&price, 7, memory_order_relaxed);
  atomic_store_explicit(&ready, 1, memory_order_relaxed);
  return unused;
}

int main(void) {
  pthread_t writer;
  pthread_create(&writer, NULL, publish, NULL);
  if (atomic_load_explicit(&ready, memory_order_acquire)) {
    assert(atomic_load_explicit(&price, memory_order_relaxed) == 7);
  }
  pthread_join(writer, NULL);
}
