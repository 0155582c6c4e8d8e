#include <assert.h>
#include <pthread.h>
#include <stddef.h>

static int seats = 1;

static void* book(void* unused) {
  if (seats > 0) --seats;
  return unused;
}

int main(void) {
  pthread_t other;
  pthread_create(&other, NULL, book, NULL);
  book(NULL);
  pthread_join(other, NULL);
  assert(seats == 0);
}
