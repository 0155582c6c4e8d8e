// What the C library keeps for each thread, and what a child process or a copy sees of a lock. The cases that take no
// notice of `repaired` pass natively.

#define _GNU_SOURCE
#include <assert.h>
#include <dlfcn.h>
#include <errno.h>
#include <locale.h>
#include <netdb.h>
#include <pthread.h>
#include <sched.h>
#include <semaphore.h>
#include <signal.h>
#include <stdint.h>
#include <stdlib.h>
#include <sys/mman.h>
#include <sys/resource.h>
#include <sys/syscall.h>
#include <sys/wait.h>
#include <unistd.h>

#include "cases.h"

typedef void* (*routine)(void*);

static pthread_mutex_t till = PTHREAD_MUTEX_INITIALIZER;
static void take(void) { pthread_mutex_lock(&till); }
static void give(void) { pthread_mutex_unlock(&till); }
static void* idle(void* unused) { return unused; }

static pthread_t start(routine work) {
  pthread_t thread;
  pthread_create(&thread, NULL, work, NULL);
  return thread;
}
static void run_thread(routine work) { pthread_join(start(work), NULL); }

static int status_of(pid_t child) {
  int status = -1;
  waitpid(child, &status, 0);
  return status;
}

// Forks.

static void* clerk(void* unused) {
  take();
  give();
  return unused;
}

static void child_locks(void) {
  if (repaired) pthread_atfork(take, give, give);
  const pthread_t thread = start(clerk);
  const pid_t child = fork();
  if (child == 0) _exit(clerk(NULL) != NULL);
  assert(status_of(child) == 0);
  pthread_join(thread, NULL);
}

static void child_sees_locks(void) {
  pthread_rwlock_t read_held = PTHREAD_RWLOCK_INITIALIZER;
  pthread_rwlock_t write_held = PTHREAD_RWLOCK_INITIALIZER;
  pthread_spinlock_t spin;
  sem_t permits;
  run_thread(clerk);
  pthread_spin_init(&spin, 0);
  sem_init(&permits, 0, 0);
  take();
  pthread_rwlock_rdlock(&read_held);
  pthread_rwlock_wrlock(&write_held);
  pthread_spin_lock(&spin);
  sem_post(&permits);
  const pid_t child = fork();
  if (child == 0) {
    assert(pthread_mutex_trylock(&till) == EBUSY && pthread_spin_trylock(&spin) == EBUSY);
    assert(pthread_rwlock_trywrlock(&read_held) == EBUSY && pthread_rwlock_tryrdlock(&write_held) == EBUSY);
    // NOLINTNEXTLINE(misc-redundant-expression): each call changes what the next returns.
    assert(sem_trywait(&permits) == 0 && sem_trywait(&permits) != 0);
    give();
    pthread_rwlock_unlock(&read_held);
    assert(pthread_mutex_trylock(&till) == 0 && pthread_rwlock_trywrlock(&read_held) == 0);
    _exit(0);
  }
  assert(status_of(child) == 0);
}

static void* fork_and_return(void* unused) {
  pthread_key_t key;
  pthread_key_create(&key, NULL);
  pthread_setspecific(key, &key);
  const volatile pthread_t self = pthread_self();
  pthread_t (*const volatile ask)(void) = pthread_self;
  const pid_t child = fork();
  if (child != 0) assert(status_of(child) == 0);
  assert(pthread_getspecific(key) == &key && pthread_equal(self, ask()) && pthread_kill(self, 0) == 0);
  return unused;
}
static void thread_forks(void) { run_thread(fork_and_return); }

static int abort_in_child(void* unused) {
  (void)unused;
  abort();
}
static void cloned_child(void) {
  static char stack[1 << 16];
  run_thread(idle);
  assert(WTERMSIG(status_of(clone(abort_in_child, stack + sizeof stack, SIGCHLD, NULL))) == SIGABRT);
}

static void* shared_page(void) { return mmap(NULL, 4096, PROT_READ | PROT_WRITE, MAP_SHARED | MAP_ANONYMOUS, -1, 0); }

static void shared_semaphore(void) {
  sem_t* permits = shared_page();
  sem_init(permits, 1, 0);
  run_thread(idle);
  if (!repaired && fork() == 0) _exit(sem_post(permits));
  if (repaired) sem_post(permits);
  sem_wait(permits);
}

static void shared_flag(void) {
  volatile int* flag = shared_page();
  run_thread(idle);
  if (fork() == 0) {
    if (!repaired) sleep(50);
    *flag = 1;
    _exit(0);
  }
  sleep(100);
  assert(*flag == 1);
}

static void replaced(void) {
  run_thread(idle);
  execlp("true", "true", (char*)NULL);
}

static void child_execs(void) {
  char* environment[] = {"CODE=7", NULL};
  run_thread(idle);
  const pid_t child = fork();
  if (child == 0) _exit(execle("/bin/sh", "sh", "-c", "exit $CODE", (char*)NULL, environment));
  assert(WEXITSTATUS(status_of(child)) == 7);
}

// Copies.

static struct locks {
  pthread_mutex_t mutex;
  pthread_rwlock_t rwlock;
  pthread_spinlock_t spin;
} original = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_RWLOCK_INITIALIZER, 0}, copy;

static void* use_copy(void* unused) {
  pthread_mutex_lock(&copy.mutex);
  pthread_rwlock_wrlock(&copy.rwlock);
  pthread_spin_lock(&copy.spin);
  return unused;
}
#define COPY_WHILE_HELD(name, member, lock, unlock) \
  static void name(void) {                          \
    pthread_spin_init(&original.spin, 0);           \
    lock(&original.member);                         \
    copy = original;                                \
    unlock(&original.member);                       \
    if (repaired) copy = original;                  \
    run_thread(use_copy);                           \
  }
COPY_WHILE_HELD(copied_mutex, mutex, pthread_mutex_lock, pthread_mutex_unlock)
COPY_WHILE_HELD(copied_rwlock, rwlock, pthread_rwlock_rdlock, pthread_rwlock_unlock)
COPY_WHILE_HELD(copied_spin_lock, spin, pthread_spin_lock, pthread_spin_unlock)

// Streams.

static void* print_under_lock(void* unused) {
  take();
  printf("%d\n", 1);
  give();
  return unused;
}

static void crossed_stream(void) {
  const pthread_t thread = start(print_under_lock);
  if (repaired) take();
  flockfile(stdout);
  if (!repaired) take();
  give();
  funlockfile(stdout);
  pthread_join(thread, NULL);
}

static FILE* page;
static void* interject(void* unused) {
  (void)fputc('-', page);
  return unused;
}

static void split_line(void) {
  char text[8] = "";
  page = fmemopen(text, sizeof text, "w");
  const pthread_t thread = start(interject);
  if (repaired) flockfile(page);
  (void)fputs("a", page);
  sched_yield();
  (void)fputs("b", page);
  if (repaired) funlockfile(page);
  pthread_join(thread, NULL);
  (void)fclose(page);
  assert(strstr(text, "ab") != NULL);
}

static void* keep_stream(void* unused) {
  assert(ftrylockfile(stderr) != 0 && ftrylockfile(stdout) == 0);
  return unused;
}
static void exit_with_stream_held(void) {
  flockfile(stderr);
  run_thread(keep_stream);
}

// Stacks.

static int descend(uintptr_t kibibytes) {  // NOLINT(misc-no-recursion)
  volatile char frame[1000];
  frame[0] = 1;
  if (kibibytes == 0) clerk(NULL);
  return kibibytes == 0 ? 0 : descend(kibibytes - 1) + frame[0];
}
static void* use_stack(void* kibibytes) {
  descend((uintptr_t)kibibytes);
  return NULL;
}
static void run_with_stack(size_t size, uintptr_t used) {
  pthread_t thread;
  pthread_attr_t attributes;
  pthread_attr_init(&attributes);
  pthread_attr_setstacksize(&attributes, size << 10U);
  pthread_create(&thread, &attributes, use_stack, (void*)used);
  pthread_join(thread, NULL);
}

static void small_stack(void) {
  run_with_stack(64, repaired ? 50 : 128);
  run_with_stack(8192, 512);
}
static void large_stack(void) { run_with_stack(100 << 10, 70 << 10); }
static void deadlock_on_small_stack(void) {
  if (!repaired) take();
  run_with_stack(16, 8);
}

static char* supplied;
static void* check_stack(void* size) {
  const char* frame = __builtin_frame_address(0);
  assert(supplied < frame && frame < supplied + (uintptr_t)size);
  return clerk(NULL);
}
static void supplied_stack(void) {
  const size_t size = 1 << 18;
  pthread_t thread;
  pthread_attr_t attributes;
  supplied = aligned_alloc(4096, size);
  pthread_attr_init(&attributes);
  pthread_attr_setstack(&attributes, supplied, size);
  pthread_create(&thread, &attributes, check_stack, (void*)size);
  pthread_join(thread, NULL);
  free(supplied);
  run_thread(clerk);
}

// Ids and variables.

static void* use_own_id(void* unused) {
  cpu_set_t processors;
  struct sched_param parameters;
  int policy = -1;
  clockid_t clock;
  char name[16];
  const pid_t id = gettid();
  assert(id == syscall(SYS_gettid) && id != getpid());
  char path[64];
  (void)snprintf(path, sizeof path, "/proc/self/task/%d/stat", id);
  assert(access(path, R_OK) == 0 && fopen(path, "r") != NULL);
  assert(sched_getaffinity(id, sizeof processors, &processors) == 0);
  assert(sched_setaffinity(id, sizeof processors, &processors) == 0);
  assert(syscall(SYS_sched_getparam, id, &parameters) == 0);
  assert(setpriority(PRIO_PROCESS, (id_t)id, 19) == 0 && getpriority(PRIO_PROCESS, 0) == 19);
  assert(pthread_getschedparam(pthread_self(), &policy, &parameters) == 0 && policy == sched_getscheduler(id));
  assert(pthread_getcpuclockid(pthread_self(), &clock) == 0 && pthread_getname_np(pthread_self(), name, 16) == 0);
  return unused;
}
static void thread_id(void) {
  const int niceness = getpriority(PRIO_PROCESS, 0);
  run_thread(use_own_id);
  assert(getpriority(PRIO_PROCESS, 0) == niceness);
}

static void* use_own_variables(void* unused) {
  assert(uselocale(NULL) == LC_GLOBAL_LOCALE && h_errno == 0 && dlerror() == NULL);
  h_errno = TRY_AGAIN;
  assert(dlsym(RTLD_DEFAULT, "second_absent") == NULL);
  return unused;
}
static void thread_variables(void) {
  const locale_t own = newlocale(LC_ALL_MASK, "C.UTF-8", NULL);
  uselocale(own);
  h_errno = NO_DATA;
  assert(dlsym(RTLD_DEFAULT, "first_absent") == NULL);
  run_thread(use_own_variables);
  // NOLINTNEXTLINE(bugprone-unused-return-value): only the effect of the call matters here.
  (void)ferror(stdin);
  const char* error = dlerror();
  assert(uselocale(NULL) == own && h_errno == NO_DATA && error != NULL && strstr(error, "first_absent") != NULL);
}

#define CASE(name) {#name, name}

int main(int count, char** words) {
  const struct named_case cases[] = {CASE(child_locks),
                                     CASE(child_sees_locks),
                                     CASE(thread_forks),
                                     CASE(cloned_child),
                                     CASE(shared_semaphore),
                                     CASE(shared_flag),
                                     CASE(replaced),
                                     CASE(child_execs),
                                     CASE(copied_mutex),
                                     CASE(copied_rwlock),
                                     CASE(copied_spin_lock),
                                     CASE(crossed_stream),
                                     CASE(split_line),
                                     CASE(exit_with_stream_held),
                                     CASE(small_stack),
                                     CASE(large_stack),
                                     CASE(deadlock_on_small_stack),
                                     CASE(supplied_stack),
                                     CASE(thread_id),
                                     CASE(thread_variables),
                                     {NULL, NULL}};
  return run_case(cases, count, words);
}
