// Dining philosophers on a monitor. Nobody deadlocks, but two neighbours can take turns for ever, and the one between
// them starves. The argument is the number of seats, and a second argument serves them in the order of their tickets.
#include <pthread.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { most_seats = 64 };
static int seats = 5;
static int is_fair;

static pthread_mutex_t table = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int eating[most_seats];
static long next_ticket, serving;

static int must_wait(int seat, long ticket) {
  return eating[(seat + 1) % seats] || eating[(seat + seats - 1) % seats] || (is_fair && ticket != serving);
}

static void pick_up(int seat) {
  pthread_mutex_lock(&table);
  const long ticket = next_ticket++;
  while (must_wait(seat, ticket)) pthread_cond_wait(&changed, &table);
  eating[seat] = 1;
  ++serving;
  if (is_fair) pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&table);
}

static void put_down(int seat) {
  pthread_mutex_lock(&table);
  eating[seat] = 0;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&table);
}

static void* dine(void* argument) {
  const int seat = (int)(long)argument;
  for (;;) {
    usleep(1000 * (unsigned)(rand() % 100));
    pick_up(seat);
    printf("%d eats\n", seat);
    put_down(seat);
  }
  return NULL;
}

int main(int count, char** words) {
  if (count > 1) seats = (int)strtol(words[1], NULL, 10);
  if (seats < 2 || seats > most_seats) return 2;
  is_fair = count > 2;
  pthread_t threads[most_seats];
  for (long seat = 0; seat < seats; ++seat) pthread_create(&threads[seat], NULL, dine, (void*)seat);
  pthread_join(threads[0], NULL);
}
