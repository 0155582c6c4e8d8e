// A server starts a thread for each connection, while a heartbeat thread goes on printing.
// The fault: on every fortieth connection the handler returns early with the session table still locked, and its
// thread ends. The next handler waits for that lock for ever.
// The repair: the early return unlocks the table.
#include <pthread.h>
#include <stdbool.h>
#include <stdio.h>
#include <unistd.h>

static bool repaired;
static pthread_mutex_t session_table = PTHREAD_MUTEX_INITIALIZER;
static long sessions;

static void* handle_connection(void* argument) {
  const long connection = *(const long*)argument;
  pthread_mutex_lock(&session_table);
  if (connection % 40 == 0) {
    printf("connection %ld is refused\n", connection);
    if (repaired) pthread_mutex_unlock(&session_table);
    return NULL;
  }
  printf("connection %ld opens session %ld\n", connection, ++sessions);
  pthread_mutex_unlock(&session_table);
  return NULL;
}

static void* beat(void* argument) {
  (void)argument;
  for (;;) {
    puts("still alive");
    sleep(1);
  }
  return NULL;
}

int main(int argc, char** argv) {
  (void)argv;
  repaired = argc > 1;
  pthread_t heartbeat;
  pthread_create(&heartbeat, NULL, beat, NULL);
  for (long connection = 1;; ++connection) {
    pthread_t handler;
    pthread_create(&handler, NULL, handle_connection, &connection);
    pthread_join(handler, NULL);
    usleep(100000);
  }
}
