// Starts a thread, prints each of its arguments in brackets, and exits with status 1.

#include <pthread.h>
#include <stdio.h>

static void* do_nothing(void* argument) { return argument; }

int main(int count, char** arguments) {
  pthread_t thread;
  pthread_create(&thread, NULL, do_nothing, NULL);
  pthread_join(thread, NULL);
  for (int index = 1; index < count; ++index) printf("[%s]", arguments[index]);
  printf("\n");
  return 1;
}
