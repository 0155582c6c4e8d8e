// The bug is that the second thread may not get the first ticket. Only `next_ticket` could show that the order matters.

#include <assert.h>
#include <stdint.h>

#include "two_threads.h"

int next_ticket(void);

static int tickets[3];

static void* take_ticket(void* number) {
  tickets[(intptr_t)number] = next_ticket();
  return NULL;
}

int main(int count, char** words) {
  (void)words;
  run_both(take_ticket, take_ticket);
  assert(count > 1 ? tickets[1] != tickets[2] : tickets[1] < tickets[2]);
  return 0;
}
