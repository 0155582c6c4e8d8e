// Two threads take oneTBB's mutexes in opposite orders. Any argument selects the repair.

#include <oneapi/tbb/mutex.h>

#include "crossed.hpp"

namespace {

void take_both(tbb::mutex& first, tbb::mutex& second) {
  const tbb::mutex::scoped_lock outer(first);
  const tbb::mutex::scoped_lock inner(second);
}

}  // namespace

int main(int count, char** /*words*/) { cross<tbb::mutex, take_both>(count > 1); }
