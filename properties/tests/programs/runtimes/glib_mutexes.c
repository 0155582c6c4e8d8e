// Two threads take GLib's mutexes in opposite orders. Any argument selects the repair.

#include <glib.h>

static GMutex locks[2];

static gpointer take_both(gpointer which) {
  const int first = GPOINTER_TO_INT(which);
  g_mutex_lock(&locks[first]);
  g_mutex_lock(&locks[!first]);
  g_mutex_unlock(&locks[!first]);
  g_mutex_unlock(&locks[first]);
  return NULL;
}

int main(int count, char** words) {
  (void)words;
  GThread* other = g_thread_new("other", take_both, GINT_TO_POINTER(count == 1));
  take_both(GINT_TO_POINTER(0));
  g_thread_join(other);
}
