// The two threads of a parallel region take OpenMP's locks in opposite orders. Any argument selects the repair.

#include <assert.h>
#include <omp.h>

int main(int count, char** words) {
  (void)words;
  omp_lock_t locks[2];
  omp_init_lock(&locks[0]);
  omp_init_lock(&locks[1]);
  int visits = 0;
#pragma omp parallel num_threads(2) reduction(+ : visits)
  {
    const int first = count == 1 ? omp_get_thread_num() : 0;
    omp_set_lock(&locks[first]);
    omp_set_lock(&locks[!first]);
    ++visits;
    omp_unset_lock(&locks[!first]);
    omp_unset_lock(&locks[first]);
  }
  assert(visits == 2);
}
