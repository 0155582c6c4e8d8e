// Programs that leave something behind: files, output and an exit status.

#define _GNU_SOURCE
#include <assert.h>
#include <fcntl.h>
#include <pthread.h>
#include <semaphore.h>
#include <signal.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/socket.h>
#include <sys/stat.h>
#include <sys/syscall.h>
#include <sys/un.h>
#include <unistd.h>

#include "cases.h"

static pthread_mutex_t mutex = PTHREAD_MUTEX_INITIALIZER;
static char order[3];

static void* sign(void* letter) {
  pthread_mutex_lock(&mutex);
  order[strlen(order)] = *(const char*)letter;
  pthread_mutex_unlock(&mutex);
  return NULL;
}

/// Leaves "ab" in `order`. Unless it is repaired, some schedules leave "ba".
static void sign_in_two_threads(void) {
  pthread_t thread = 0;
  if (repaired) sign("a");
  pthread_create(&thread, NULL, sign, "b");
  if (!repaired) sign("a");
  pthread_join(thread, NULL);
}

static void expect_order(void) {
  sign_in_two_threads();
  assert(order[0] == 'a');
}

static void put(const char* path, const char* mode) {
  FILE* file = fopen(path, mode);
  assert(file != NULL && fputs("new\n", file) >= 0 && fclose(file) == 0);
}

static void creates(void) {
  assert(access("made", F_OK) != 0 && mkdir("draft", 0700) == 0);
  put("draft/file", "wx");
  assert(rename("draft", "made") == 0 && chdir("made") == 0);
  assert(mkfifo("../fifo", 0600) == 0 && symlink("../kept", "link") == 0);
  const struct sockaddr_un address = {AF_UNIX, "socket"};
  assert(bind(socket(AF_UNIX, SOCK_STREAM, 0), (const struct sockaddr*)&address, sizeof address) == 0);
  char name[] = "tempXXXXXX";
  assert(mkstemp(name) >= 0);
  const char* shared = getenv("SHARED_NAME");
  assert(shm_open(shared, O_RDWR | O_CREAT | O_EXCL, 0600) >= 0);
  assert(sem_open(shared, O_CREAT | O_EXCL, 0600, 0) != SEM_FAILED);
  expect_order();
}

static void dies_with_a_file(void) {
  put("made", "wx");
  sign_in_two_threads();
  syscall(SYS_kill, getpid(), SIGKILL);
}

static void appends(void) {
  put("kept", "a");
  sign_in_two_threads();
  struct stat status;
  assert(stat("kept", &status) == 0 && status.st_size == 8);
}

static void overwrites(void) {
  put("kept", "w");
  expect_order();
}

static void replaces(void) {
  unlink("kept");
  put("kept", "wx");
  expect_order();
}

static void runs_a_command(void) {
  sign_in_two_threads();
  assert(system("mkdir made") == 0);  // NOLINT(cert-env33-c)
}

static void moves(void) {
  assert(link("kept", "moved") == 0 && unlink("kept") == 0);
  sign_in_two_threads();
}

static void prints(void) {
  sign_in_two_threads();
  printf("order:\n%s\n", order);
}

static void exits(void) {
  sign_in_two_threads();
  exit(order[0] == 'a' ? 1 : 2);
}

static void reads_input(void) {
  assert(getchar() == 'x');
  expect_order();
}

int main(int count, char** words) {
  static const struct named_case cases[] = {
      {"creates", creates},   {"dies_with_a_file", dies_with_a_file}, {"appends", appends}, {"overwrites", overwrites},
      {"replaces", replaces}, {"runs_a_command", runs_a_command},     {"moves", moves},     {"prints", prints},
      {"exits", exits},       {"reads_input", reads_input},           {NULL, NULL}};
  return run_case(cases, count, words);
}
