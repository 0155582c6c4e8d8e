#pragma once

// The sanitizers' functions that the library calls. They are declared weak, so that one build of the library serves
// programs with and without a sanitizer. Each is null unless its sanitizer is linked in, so test before calling.

#include <cstddef>
#include <cstdint>

struct TsanFiber;

extern "C" {
[[gnu::weak]] void __sanitizer_start_switch_fiber(void** fake_stack, const void* bottom, std::size_t size);
[[gnu::weak]] void __sanitizer_finish_switch_fiber(void* fake_stack, const void** old_bottom, std::size_t* old_size);
[[gnu::weak]] void __sanitizer_set_death_callback(void (*callback)());
[[gnu::weak]] int __sanitizer_install_malloc_and_free_hooks(void (*on_malloc)(const volatile void*, std::size_t),
                                                            void (*on_free)(const volatile void*));
[[gnu::weak]] std::size_t __sanitizer_get_allocated_size(const volatile void* block);
[[gnu::weak]] void __asan_unpoison_memory_region(const volatile void* address, std::size_t size);
[[gnu::weak]] void __lsan_disable();
[[gnu::weak]] void __lsan_enable();

[[gnu::weak]] TsanFiber* __tsan_get_current_fiber();
[[gnu::weak]] TsanFiber* __tsan_create_fiber(unsigned flags);
[[gnu::weak]] void __tsan_destroy_fiber(TsanFiber* fiber);
[[gnu::weak]] void __tsan_switch_to_fiber(TsanFiber* fiber, unsigned flags);
[[gnu::weak]] void __tsan_acquire(const void* address);
[[gnu::weak]] void __tsan_release(const void* address);
[[gnu::weak]] void __tsan_atomic64_store(volatile std::uint64_t* address, std::uint64_t value, int order);
[[gnu::weak]] int __tsan_get_report_data(void* report, const char** kind, int* count, int* stacks, int* accesses,
                                         int* locations, int* mutexes, int* threads, int* unique_threads,
                                         std::uintptr_t* sleep_stack, std::size_t stack_size);
[[gnu::weak]] int __tsan_get_report_mop(void* report, std::size_t index, int* thread, std::uintptr_t* address,
                                        int* size, int* writes, int* is_atomic, std::uintptr_t* stack,
                                        std::size_t stack_size);
[[gnu::weak]] void AnnotateIgnoreWritesBegin(const char* file, int line);
[[gnu::weak]] void AnnotateIgnoreWritesEnd(const char* file, int line);
[[gnu::weak]] void AnnotateBenignRaceSized(const char* file, int line, const volatile void* address, std::size_t size,
                                           const char* description);
}
