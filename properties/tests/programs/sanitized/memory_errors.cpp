// Built with AddressSanitizer and a check for signed overflow. The first cases have an error in some schedules, and the
// rest are correct.
// NOLINTBEGIN(bugprone-signed-char-misuse): only the access matters, and not the value.
#include <pthread.h>
#include <unistd.h>

#include <array>
#include <cassert>
#include <climits>
#include <csetjmp>
#include <cstdlib>
#include <cstring>
#include <mutex>
#include <stdexcept>
#include <string>
#include <thread>
#include <vector>

#include "../cases.hpp"

namespace {

std::mutex mutex;
volatile int sink = 0;

void take_a_turn() { const std::lock_guard lock(mutex); }

/// Runs `use` on another thread, and `spoil` on this one. The repair lets the thread end first.
template <class Use, class Spoil>
void overlap(Use use, Spoil spoil) {
  std::thread user([&] {
    take_a_turn();
    use();
  });
  if (repaired) user.join();
  take_a_turn();
  spoil();
  if (!repaired) user.join();
}

void use_after_free() {
  int* number = new int(1);
  overlap([&] { sink = *number; }, [&] { delete number; });
}

void lock_after_delete() {
  auto* other = new std::mutex;
  overlap([&] { const std::lock_guard lock(*other); }, [&] { delete other; });
}

void delete_while_held() {
  auto* other = new std::mutex;
  std::thread([&] {
    other->lock();
    if (repaired) other->unlock();
  }).join();
  delete other;
}

void double_free() {
  void* block = std::malloc(8);
  const auto release = [&] {
    if (block == nullptr) return;
    std::free(block);
    take_a_turn();
    block = nullptr;
  };
  overlap(release, release);
}

void heap_overflow() {
  std::vector<char> buffer(4);
  std::size_t length = buffer.size();
  overlap([&] { std::memcpy(buffer.data(), "too long", length); }, [&] { length = 8; });
}

std::array<int, 4> table;

void global_overflow() {
  std::size_t index = 0;
  overlap([&] { sink = *(table.data() + index); }, [&] { index = table.size(); });
}

void stack_overflow() {
  std::size_t index = 0;
  overlap(
      [&] {
        std::array<int, 4> local{};
        sink = *(local.data() + index);
      },
      [&] { index = 4; });
}

std::thread start_reader() {
  int local = 1;
  std::thread reader([&local] {
    take_a_turn();
    sink = local;
  });
  if (repaired) reader.join();
  take_a_turn();
  return reader;
}

void use_after_return() {
  if (std::thread reader = start_reader(); reader.joinable()) reader.join();
}

void null_pointer() {
  int number = 1;
  int* pointer = &number;
  overlap([&] { sink = *pointer; }, [&] { pointer = nullptr; });
}

void signed_overflow() {
  int number = 0;
  overlap([&] { sink = number + 1; }, [&] { number = INT_MAX; });
}

/// Calls `bottom` below many frames that have red zones.
void descend(int depth, void (*bottom)()) {
  std::array<char, 40> local{};
  local[static_cast<std::size_t>(depth) % local.size()] = 1;
  depth == 0 ? bottom() : descend(depth - 1, bottom);
  sink = local[0];
}

/// Writes all over the stack, and so meets any red zone that was left behind.
[[gnu::no_sanitize_address]] void sweep_stack() {
  std::array<char, 1U << 14U> area;
  void* (*volatile fill)(void*, int, std::size_t) = std::memset;
  fill(area.data(), 0, area.size());
}

void on_three_threads(void (*work)()) {
  std::thread first(work);
  std::thread second(work);
  work();
  first.join();
  second.join();
}

void exceptions() {
  on_three_threads([] {
    try {
      descend(20, [] {
        take_a_turn();
        // The C++ library throws this, and it was not rebuilt.
        sink = std::stoi("no number");
      });
    } catch (const std::invalid_argument&) {
      take_a_turn();
      sweep_stack();
    }
  });
}

thread_local std::jmp_buf landing;

void long_jumps() {
  on_three_threads([] {
    if (setjmp(landing) == 0) {
      descend(20, [] {
        take_a_turn();
        std::longjmp(landing, 1);
      });
    }
    sweep_stack();
  });
}

void thread_locals() {
  on_three_threads([] {
    thread_local std::string text(100, 'a');
    take_a_turn();
    text += 'b';
    assert(text.size() == 101);
  });
}

void deep_stacks() {
  on_three_threads([] { descend(3000, take_a_turn); });
}

void large_blocks() {
  on_three_threads([] {
    std::vector<char> block(300'000);
    take_a_turn();
    block.back() = 1;
  });
}

struct Sweeper {
  ~Sweeper() { sweep_stack(); }
};

void cancellation() {
  pthread_t thread{};
  const auto wait = [](void*) -> void* {
    const Sweeper sweeper;
    descend(20, [] { pause(); });
    return nullptr;
  };
  pthread_create(&thread, nullptr, wait, nullptr);
  pthread_cancel(thread);
  pthread_join(thread, nullptr);
  on_three_threads(sweep_stack);
}

/// The process ends while a thread is deep in its stack, which a later run will use again.
void abandoned_thread() {
  on_three_threads(sweep_stack);
  std::thread([] { descend(20, [] { pause(); }); }).detach();
  take_a_turn();
}

}  // namespace

int main(int count, char** words) {
  return run_case(count, words,
                  {{"use_after_free", use_after_free},
                   {"double_free", double_free},
                   {"heap_overflow", heap_overflow},
                   {"global_overflow", global_overflow},
                   {"stack_overflow", stack_overflow},
                   {"use_after_return", use_after_return},
                   {"null_pointer", null_pointer},
                   {"lock_after_delete", lock_after_delete},
                   {"delete_while_held", delete_while_held},
                   {"signed_overflow", signed_overflow},
                   {"exceptions", exceptions},
                   {"long_jumps", long_jumps},
                   {"thread_locals", thread_locals},
                   {"deep_stacks", deep_stacks},
                   {"large_blocks", large_blocks},
                   {"cancellation", cancellation},
                   {"abandoned_thread", abandoned_thread}});
}
// NOLINTEND(bugprone-signed-char-misuse)
