// The sleeping barber, on semaphores. A customer who finds no free chair leaves and comes back later.
// The fault: the barber calls the customer who sat down last, so the one who sat down first may never be called.
// The repair: the barber calls the customer who sat down first.
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

enum { CUSTOMERS = 3, CHAIRS = 2 };

struct customer {
  int number;
  sem_t haircut_done;
};

static bool repaired;
static sem_t room_guard, customers_waiting;
static struct customer* chairs[CHAIRS];
static int seated;

static bool get_haircut(struct customer* self) {
  sem_wait(&room_guard);
  if (seated == CHAIRS) {
    sem_post(&room_guard);
    return false;
  }
  chairs[seated++] = self;
  sem_post(&room_guard);
  sem_post(&customers_waiting);
  sem_wait(&self->haircut_done);
  return true;
}

static struct customer* call_customer(void) {
  sem_wait(&customers_waiting);
  sem_wait(&room_guard);
  const int chair = repaired ? 0 : seated - 1;
  struct customer* called = chairs[chair];
  for (int next = chair + 1; next < seated; ++next) chairs[next - 1] = chairs[next];
  --seated;
  sem_post(&room_guard);
  return called;
}

static void* visit(void* argument) {
  struct customer* self = argument;
  for (;;) {
    const bool served = get_haircut(self);
    printf("customer %d %s\n", self->number, served ? "has had a haircut" : "found the shop full");
    usleep(3000);
  }
  return NULL;
}

int main(int argc, char** argv) {
  (void)argv;
  repaired = argc > 1;
  sem_init(&room_guard, 0, 1);
  sem_init(&customers_waiting, 0, 0);
  struct customer customers[CUSTOMERS];
  pthread_t threads[CUSTOMERS];
  for (int i = 0; i < CUSTOMERS; ++i) {
    customers[i].number = i;
    sem_init(&customers[i].haircut_done, 0, 0);
    pthread_create(&threads[i], NULL, visit, &customers[i]);
  }
  for (;;) {
    struct customer* called = call_customer();
    usleep(1000);
    sem_post(&called->haircut_done);
  }
}
