#include <stdlib.h>

// With no seed, glibc's first number is greater than its second.
int next_ticket(void) { return (int)random(); }
