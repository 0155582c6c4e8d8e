#include <stdatomic.h>

atomic_int tickets_left = 10;

int next_ticket(void) { return tickets_left--; }
