// Two threads take Qt's mutexes in opposite orders. Any argument selects the repair.

#include <QtCore/qmutex.h>

#include "crossed.hpp"

namespace {

void take_both(QMutex& first, QMutex& second) {
  const QMutexLocker outer(&first);
  const QMutexLocker inner(&second);
}

}  // namespace

int main(int count, char** /*words*/) { cross<QMutex, take_both>(count > 1); }
