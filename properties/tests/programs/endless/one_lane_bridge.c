// Cars share a one-lane bridge through a monitor, and choose their direction at random.
// The fault: a car may always follow others that are going its way, so a stream of them keeps an oncoming car waiting.
// The repair: cars take tickets, and drive on to the bridge in ticket order.
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { CARS = 3 };
enum direction { NORTH, SOUTH };

static bool repaired;
static pthread_mutex_t monitor = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t changed = PTHREAD_COND_INITIALIZER;
static int on_bridge;
static enum direction flow;
static unsigned long next_ticket, now_serving;

static bool may_enter(enum direction heading, unsigned long ticket) {
  if (repaired && ticket != now_serving) return false;
  return on_bridge == 0 || flow == heading;
}

static void enter_bridge(enum direction heading) {
  pthread_mutex_lock(&monitor);
  const unsigned long ticket = next_ticket++;
  while (!may_enter(heading, ticket)) pthread_cond_wait(&changed, &monitor);
  flow = heading;
  ++on_bridge;
  ++now_serving;
  pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&monitor);
}

static void leave_bridge(void) {
  pthread_mutex_lock(&monitor);
  if (--on_bridge == 0) pthread_cond_broadcast(&changed);
  pthread_mutex_unlock(&monitor);
}

static void* drive(void* argument) {
  const int car = *(const int*)argument;
  for (;;) {
    const enum direction heading = rand() % 2 == 0 ? NORTH : SOUTH;
    enter_bridge(heading);
    printf("car %d crosses to the %s\n", car, heading == NORTH ? "north" : "south");
    usleep(1000);
    leave_bridge();
    usleep((useconds_t)(rand() % 5000));
  }
  return NULL;
}

int main(int argc, char** argv) {
  (void)argv;
  repaired = argc > 1;
  pthread_t threads[CARS];
  int numbers[CARS];
  for (int car = 0; car < CARS; ++car) {
    numbers[car] = car;
    pthread_create(&threads[car], NULL, drive, &numbers[car]);
  }
  pthread_join(threads[0], NULL);
}
