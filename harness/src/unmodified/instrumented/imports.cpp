// Each list is a string of symbols, in which a final * stands for any ending. Before adding a function, check that it
// has no state of its own that threads share, as `rand` has, and that the race detector sees what it does to the
// program's memory. A list that leaves a function out only costs a proof.

#include "unmodified/instrumented/imports.hpp"

#include <algorithm>
#include <array>
#include <ranges>

namespace eggshell::detail::instrumented {
namespace {

/// The compiler's hooks. Annotations are left out, because they hide races or add an order that dpor does not know.
constexpr std::string_view covered_hooks =
    "__tsan_init __tsan_func_* __tsan_read* __tsan_write* __tsan_unaligned_* __tsan_vptr_* __tsan_atomic* __tsan_mem*";

/// These are scheduling points, or touch only what belongs to the caller. The forms of join that can give up and robust
/// mutexes are left out, because they show when a thread ends, which is no step of its own. So is cancellation.
constexpr std::string_view covered_threading =
    "pthread_create pthread_join pthread_detach pthread_exit pthread_self pthread_equal pthread_once "
    "pthread_setname_np pthread_attr_init pthread_attr_destroy pthread_attr_setdetachstate pthread_attr_setstacksize "
    "pthread_key_create pthread_getspecific pthread_setspecific __pthread_register_cancel __pthread_unregister_cancel "
    "__pthread_unwind_next pthread_mutex_init pthread_mutex_destroy pthread_mutex_lock pthread_mutex_trylock "
    "pthread_mutex_timedlock pthread_mutex_clocklock pthread_mutex_unlock pthread_mutexattr_init "
    "pthread_mutexattr_destroy pthread_mutexattr_settype pthread_cond_* pthread_condattr_init pthread_condattr_destroy "
    "pthread_condattr_setclock pthread_rwlock_* pthread_rwlockattr_init pthread_rwlockattr_destroy pthread_spin_* "
    "pthread_barrier_* sem_init sem_destroy sem_wait sem_trywait sem_timedwait sem_clockwait sem_post sem_getvalue "
    "thrd_create thrd_join thrd_detach thrd_exit thrd_current thrd_equal thrd_sleep thrd_yield mtx_* cnd_* call_once "
    "sched_yield sleep usleep nanosleep clock_nanosleep clock_gettime gettimeofday time timespec_get syscall "
    "_ZNSt6thread15_M_start_thread* _ZNSt6thread4joinEv _ZNSt6thread6detachEv _ZNSt6thread6_StateD* "
    "_ZNSt6thread20hardware_concurrencyEv _ZNSt18condition_variable* _ZNSt28__atomic_futex_unsigned_base* __once_proxy "
    "_ZNSt13__future_base12_Result_base* _ZNSt10_Sp_locker* _ZNSt6chrono3_V212steady_clock3nowEv "
    "_ZNSt6chrono3_V212system_clock3nowEv";

/// Starting, ending and allocating.
constexpr std::string_view covered_runtime =
    "__libc_start_main __gmon_start__ _ITM_deregisterTMCloneTable _ITM_registerTMCloneTable __cxa_finalize "
    "__cxa_atexit atexit __cxa_thread_atexit __cxa_guard_* __tls_get_addr __errno_location __stack_chk_fail "
    "__sigsetjmp "
    "__assert_fail abort exit _exit _Exit getenv get_nprocs malloc calloc realloc free aligned_alloc posix_memalign "
    "_Znw* _Zna* _Zdl* _Zda* _ZNSaIcE* _ZNSt8ios_base4Init* _ZSt21ios_base_library_initv __dynamic_cast "
    "__cxa_pure_virtual _ZSt9terminatev _ZSt21__glibcxx_assert_fail*";

constexpr std::string_view covered_exceptions =
    "_Unwind_Resume __gxx_personality_v0 __gcc_personality_v0 __cxa_allocate_exception __cxa_free_exception "
    "__cxa_throw "
    "__cxa_rethrow __cxa_begin_catch __cxa_end_catch __cxa_get_exception_ptr __cxa_init_primary_exception "
    "__cxa_call_terminate __cxa_bad_cast __cxa_bad_typeid __cxa_throw_bad_array_new_length _ZSt17current_exceptionv "
    "_ZSt17rethrow_exception* _ZSt19uncaught_exceptionsv _ZNSt15__exception_ptr13exception_ptr* _ZNSt9exceptionD* "
    "_ZNKSt9exception4whatEv _ZNSt9bad_allocD* _ZNSt11logic_errorC* _ZNSt11logic_errorD* _ZNKSt11logic_error4whatEv "
    "_ZNSt13runtime_errorC* _ZNSt13runtime_errorD* _ZNKSt13runtime_error4whatEv _ZNSt16invalid_argument* "
    "_ZNSt12out_of_range* _ZNSt12future_errorD* _ZNSt12system_errorD* _ZSt15future_categoryv "
    "_ZNSt3_V216generic_categoryEv _ZNSt3_V215system_categoryEv _ZSt16__throw_* _ZSt17__throw_* _ZSt19__throw_* "
    "_ZSt20__throw_* _ZSt21__throw_* _ZSt24__throw_* _ZSt25__throw_* _ZSt28__throw_*";

/// The race detector sees what these read and write.
constexpr std::string_view covered_memory =
    "memcpy memmove mempcpy memset bzero explicit_bzero memcmp bcmp memchr strlen strnlen strcmp strncmp strcpy stpcpy "
    "strncpy strcat strncat strdup strndup strchr strrchr strstr strpbrk strspn strcspn sprintf snprintf vsprintf "
    "vsnprintf __memcpy_chk __memmove_chk __memset_chk __strcpy_chk __stpcpy_chk __strncpy_chk __strcat_chk "
    "__strncat_chk __sprintf_chk __snprintf_chk __vsnprintf_chk";

/// The links of a list are checked in list_links.cpp, and a rehash policy is used beside the table's own size. The
/// functions that relink a tree are left out: `begin` and `find` read nothing but what they write.
constexpr std::string_view covered_containers =

    "_ZNSt8__detail15_List_node_base7_M_hook* _ZNSt8__detail15_List_node_base9_M_unhookEv "
    "_ZNKSt8__detail20_Prime_rehash_policy*";

/// No function that makes a stream is listed, so these can write only to the standard output and error. Their order
/// there is no part of any verdict.
constexpr std::string_view covered_output =
    "printf fprintf vprintf vfprintf __printf_chk __fprintf_chk puts fputs putchar putc fputc fwrite fflush _ZNSolsE* "
    "_ZNSo3putEc "
    "_ZNSo5flushEv _ZNSo9_M_insertI* _ZSt16__ostream_insertIcSt11char_traitsIcEE* _ZSt4endlIcSt11char_traitsIcEE* "
    "_ZSt5flushIcSt11char_traitsIcEE* _ZStlsISt11char_traitsIcEE* _ZStlsIcSt11char_traitsIcESaIcEE* "
    "_ZNKSt5ctypeIcE13_M_widen_initEv";

constexpr std::string_view covered_arithmetic =
    "abs labs llabs sqrt sqrtf pow powf exp expf log logf log2 log10 sin sinf cos cosf tan atan atan2 floor floorf "
    "ceil "
    "ceilf round lround trunc fabs fmod fmin fmax hypot __popcountdi2 __divti3 __modti3 __udivti3 __umodti3";

bool is_on_list(std::string_view list, std::string_view symbol) {
  return std::ranges::any_of(list | std::views::split(' '), [&](const auto& word) {
    const std::string_view entry(word.begin(), word.end());
    return entry.ends_with('*') ? symbol.starts_with(entry.substr(0, entry.size() - 1)) : symbol == entry;
  });
}

}  // namespace

bool is_covered_function(std::string_view symbol) {
  constexpr std::array lists{covered_hooks,  covered_threading,  covered_runtime, covered_exceptions,
                             covered_memory, covered_containers, covered_output,  covered_arithmetic};
  return std::ranges::any_of(lists, [&](std::string_view list) { return is_on_list(list, symbol); });
}

bool is_covered_variable(std::string_view symbol) { return !is_on_list("stdin _ZSt3cin _ZSt4wcin", symbol); }

}  // namespace eggshell::detail::instrumented
