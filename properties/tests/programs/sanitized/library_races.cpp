// Races in which the C or C++ library makes one of the accesses, and orders that exist only inside those libraries.
// NOLINTBEGIN(bugprone-signed-char-misuse): only the access matters, and not the value.
#include <fcntl.h>
#include <sys/socket.h>
#include <sys/uio.h>
#include <unistd.h>

#include <array>
#include <cstdlib>
#include <ctime>
#include <future>
#include <list>
#include <mutex>
#include <thread>
#include <vector>

#include "../cases.hpp"

namespace {

std::mutex mutex;
thread_local volatile long sink;
std::array<char, 32> text{"12345678"};
int number = 0;

/// Runs the two at once. The repair gives each the lock.
void together(void (*one)(), void (*other)()) {
  const auto run = [](void (*part)()) {
    const auto lock = repaired ? std::unique_lock(mutex) : std::unique_lock<std::mutex>();
    part();
  };
  const std::jthread first(run, one);
  run(other);
}

void read_text() { sink = text[1]; }
void write_text() { text[1] = '7'; }

int zeros() { return open("/dev/zero", O_RDWR); }

std::array<int, 2> sockets() {
  std::array<int, 2> ends{};
  socketpair(AF_UNIX, SOCK_STREAM, 0, ends.data());
  return ends;
}

int socket_with_data() {
  const auto [near, far] = sockets();
  sink = write(far, "abcd", 4);
  return near;
}

template <class Read>
void from_stream(const Read& read) {
  std::array<char, 8> line{"42 abc\n"};
  std::FILE* stream = fmemopen(line.data(), line.size(), "r");
  read(stream);
  sink = std::fclose(stream);
}

void read_file() { sink = read(zeros(), text.data(), 4); }
void read_file_at() { sink = pread(zeros(), text.data(), 4, 0); }
void write_file() { sink = write(zeros(), text.data(), 4); }
void receive() { sink = recv(socket_with_data(), text.data(), 4, 0); }
void send_text() { sink = send(sockets()[0], text.data(), 4, 0); }
void read_pieces() {
  const std::array pieces{iovec{&number, 1}, iovec{text.data(), 3}};
  sink = readv(socket_with_data(), pieces.data(), 2);
}
void read_block() {
  from_stream([](std::FILE* stream) { sink = static_cast<long>(std::fread(text.data(), 1, 4, stream)); });
}
void read_line() {
  from_stream([](std::FILE* stream) { sink = std::fgets(text.data(), 8, stream) == nullptr ? 0 : 1; });
}
// NOLINTNEXTLINE(cert-err34-c): the call is what is tested.
void scan() { sink = std::sscanf("1% ]x 2 abc", "%*d%% %*[]x] %d %7s", &number, text.data()); }
void convert() { sink = std::strtol(text.data(), nullptr, 10); }
void sort() {
  std::qsort(text.data(), 4, 1, [](const void*, const void*) { return 0; });
}

void shared_date() {
  const auto ask = [] {
    const std::time_t time = 0;
    sink = std::gmtime(&time)->tm_year;  // NOLINT(concurrency-mt-unsafe): this is the fault.
  };
  together(ask, ask);
}

void clock_result() {
  static timespec now;
  together([] { clock_gettime(CLOCK_MONOTONIC, &now); }, [] { sink = now.tv_sec; });
}

void exception_count() {
  struct Counted {
    Counted() = default;
    Counted(const Counted&) = default;
    Counted& operator=(const Counted&) = default;
    ~Counted() { ++number; }
  };
  const auto fail = [] {
    try {
      throw Counted();
    } catch (const Counted&) {
      sink = 1;
    }
  };
  together(fail, fail);
}

void list_push() {
  static std::list<int> items;
  together([] { items.push_back(1); }, [] { sink = items.empty() ? 0 : 1; });
}

void list_pop() {
  static std::list<int> items{1, 2};
  together([] { items.pop_back(); }, [] { sink = std::next(items.begin()) == items.end() ? 0 : 1; });
}

/// The block has the size of the exception before it, and so gets its memory.
void free_after_exception() {
  static char* volatile block;
  try {
    throw 1;
  } catch (int) {
    sink = 1;
  }

  block = static_cast<char*>(std::malloc(132));
  block[0] = 1;
  std::jthread reader([] { sink = block[0]; });
  // The sleep lets the read come first, and orders nothing.
  std::this_thread::sleep_for(std::chrono::seconds(1));
  if (repaired) reader.join();
  std::free(block);
}

/// A transfer uses only the bytes that it moves.
void short_read() {
  const std::jthread reader([] { sink = read(socket_with_data(), text.data(), text.size()); });
  text[repaired ? 4 : 3] = 'x';
}

/// The data that arrives orders the sender's use of its buffer, and nothing that the sender does later.
void buffer_handed_over() {
  const std::array ends = sockets();
  const std::jthread sender([&] {
    sink = write(ends[0], text.data(), 4);
    if (!repaired) read_text();
  });
  sink = read(ends[1], text.data(), 4);
}

void stream_lock() {
  const auto count = [] {
    if (repaired) flockfile(stdout);
    ++number;
    if (repaired) funlockfile(stdout);
  };
  const std::jthread other(count);
  count();
}

void ready_at_exit() {
  std::promise<std::vector<int>> promise;
  std::future<std::vector<int>> future = promise.get_future();
  const std::jthread worker([own = std::move(promise)]() mutable {
    repaired ? own.set_value_at_thread_exit({1}) : own.set_value({1});
    number = 1;
  });
  sink = future.get()[0];
  sink = number;
}

}  // namespace

int main(int count, char** words) {
  return run_case(count, words,
                  {{"read", [] { together(read_file, read_text); }},
                   {"pread", [] { together(read_file_at, read_text); }},
                   {"write", [] { together(write_file, write_text); }},
                   {"recv", [] { together(receive, read_text); }},
                   {"send", [] { together(send_text, write_text); }},
                   {"readv", [] { together(read_pieces, read_text); }},
                   {"fread", [] { together(read_block, read_text); }},
                   {"fgets", [] { together(read_line, read_text); }},
                   {"sscanf", [] { together(scan, read_text); }},
                   {"strtol", [] { together(convert, write_text); }},
                   {"qsort", [] { together(sort, read_text); }},
                   {"shared_date", shared_date},
                   {"clock_result", clock_result},
                   {"exception_count", exception_count},
                   {"free_after_exception", free_after_exception},
                   {"list_push", list_push},
                   {"list_pop", list_pop},
                   {"short_read", short_read},
                   {"buffer_handed_over", buffer_handed_over},
                   {"stream_lock", stream_lock},
                   {"ready_at_exit", ready_at_exit}});
}
// NOLINTEND(bugprone-signed-char-misuse)
