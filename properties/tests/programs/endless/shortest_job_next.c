// Shortest-job-next allocation of one printer, by passing the baton from semaphore to semaphore.
// The fault: the shortest waiting job always goes next, so two users with short jobs keep a long job waiting.
// The repair: a job's rank is its length plus the number of jobs before it, so only so many later jobs can pass it.
#include <pthread.h>
#include <semaphore.h>
#include <stdbool.h>
#include <stdio.h>
#include <stdlib.h>
#include <unistd.h>

enum { USERS = 3 };

struct user {
  int fewest_pages;
  bool waiting;
  long rank;
  sem_t turn;
};

static bool repaired;
static sem_t baton;
static struct user users[USERS] = {{.fewest_pages = 1}, {.fewest_pages = 1}, {.fewest_pages = 20}};
static bool printer_busy;
static long jobs_so_far;

static void request_printer(struct user* self, int pages) {
  sem_wait(&baton);
  self->rank = repaired ? jobs_so_far + pages : pages;
  ++jobs_so_far;
  if (printer_busy) {
    self->waiting = true;
    sem_post(&baton);
    sem_wait(&self->turn);  // The baton comes with the turn.
    self->waiting = false;
  }
  printer_busy = true;
  sem_post(&baton);
}

static void release_printer(void) {
  sem_wait(&baton);
  printer_busy = false;
  struct user* next = NULL;
  for (int i = 0; i < USERS; ++i) {
    if (users[i].waiting && (next == NULL || users[i].rank < next->rank)) next = &users[i];
  }
  sem_post(next != NULL ? &next->turn : &baton);
}

static void* print_jobs(void* argument) {
  struct user* self = argument;
  for (;;) {
    const int pages = self->fewest_pages + rand() % 4;
    request_printer(self, pages);
    printf("user %td prints %d pages\n", self - users, pages);
    usleep((useconds_t)pages * 100);
    release_printer();
  }
  return NULL;
}

int main(int argc, char** argv) {
  (void)argv;
  repaired = argc > 1;
  sem_init(&baton, 0, 1);
  pthread_t threads[USERS];
  for (int i = 0; i < USERS; ++i) {
    sem_init(&users[i].turn, 0, 0);
    pthread_create(&threads[i], NULL, print_jobs, &users[i]);
  }
  pthread_join(threads[0], NULL);
}
