#include "unmodified/traps/traps.hpp"

#include <sys/syscall.h>

#include "base/sanitizers.hpp"
#include "unmodified/instrumented/modules.hpp"
#include "unmodified/traps/atomic_points.hpp"
#include "unmodified/traps/shared_signals.hpp"
#include "unmodified/traps/spins.hpp"

namespace eggshell::detail::traps {
namespace {

struct Traps {
  Extensions wanted;
  bool is_debugged = is_being_debugged();
  instrumented::Modules modules = {};
  Patches patches = {};
  std::optional<AtomicPoints> atomics = {};
  /// The modules that the system would not let us patch.
  std::vector<std::string> unpatched = {};
};
constinit Traps* installed_traps = nullptr;

bool has_traps_for(Extension rule) { return installed_traps != nullptr && installed_traps->wanted.contains(rule); }

/// Allocators and the sanitizers' runtimes hold locks of their own, inside which no other thread may run.
bool is_left_out(const instrumented::Module& module) {
  constexpr std::array prefixes{"libjemalloc", "libtcmalloc", "libmimalloc", "libtbbmalloc",
                                "libubsan",    "liblsan",     "libclang_rt"};
  const std::string name = base_name(module.path);
  return module.kind != instrumented::ModuleKind::foreign ||
         std::ranges::any_of(prefixes, [&](const char* prefix) { return name.starts_with(prefix); }) ||
         (!name.empty() && module.memory.contains(posix::address_of(dlsym(RTLD_NEXT, "malloc"))));
}

void patch_module(Traps& traps, const dl_phdr_info& loaded) {
  for (const ElfW(Phdr) & header : std::span(loaded.dlpi_phdr, loaded.dlpi_phnum)) {
    if (header.p_type != PT_LOAD || header.p_flags != (PF_R | PF_X)) continue;
    const instrumented::Module* module = traps.modules.at(loaded.dlpi_addr + header.p_vaddr);
    if (module == nullptr || is_left_out(*module)) continue;
    const CodeSegment code(loaded, header, traps.is_debugged);
    std::vector<TrapSite> sites = find_sites(loaded, code);
    std::erase_if(sites, [&](const TrapSite& site) {
      return !traps.wanted.contains(site.kind == TrapKind::system_call ? Extension::inline_calls_and_spins
                                                                       : Extension::trapped_atomics);
    });
    if (!traps.patches.add(code, sites, traps.is_debugged))
      traps.unpatched.push_back(module->path.empty() ? "the program" : base_name(module->path));
  }
}

/// LLVM's OpenMP spins until the processor's cycle counter has advanced, which no replay could repeat.
void make_openmp_sleep_at_once() {
  if (dlsym(RTLD_DEFAULT, "kmp_set_blocktime") != nullptr) setenv("KMP_BLOCKTIME", "0", 1);
}

bool on_breakpoint(const siginfo_t& signal, ucontext_t& interrupted) {
  greg_t& next = interrupted.uc_mcontext.gregs[REG_RIP];
  const std::optional<std::uintptr_t> stub = installed_traps->patches.stub_for(static_cast<std::uintptr_t>(next) - 1);
  if (!stub || signal.si_code != SI_KERNEL) return false;
  next = static_cast<greg_t>(*stub);
  return true;
}

/// Makes the call through our `syscall`, and steps over the stub's copy of the instruction.
void make_system_call(TrapFrame& frame, const TrapSite& site) {
  const auto argument = [&](Register which) { return static_cast<long>(frame.registers[which]); };
  const long number = argument(Register::rax);
  // These depend on the stack and the registers of their caller.
  constexpr std::array<long, 3> left_alone{SYS_rt_sigreturn, SYS_vfork, SYS_arch_prctl};
  if (std::ranges::count(left_alone, number) != 0 || !Runtime::active()->applies(Extension::inline_calls_and_spins))
    return;
  const int callers_error = errno;
  const long result = syscall(number, argument(Register::rdi), argument(Register::rsi), argument(Register::rdx),
                              argument(Register::r10), argument(Register::r8), argument(Register::r9));
  frame.registers[Register::rax] = static_cast<std::uint64_t>(result == -1 ? -errno : result);
  frame.continuation += site.length;
  errno = callers_error;
}

}  // namespace

extern "C" [[gnu::used]] void eggshell_on_trap(TrapFrame& frame) {
  if (frame.reason == TrapReason::spin) return yield_while_spinning(frame);
  if (!posix::is_controlled() || !Runtime::active()->in_task()) return;
  Traps& traps = *installed_traps;
  const TrapSite& site = traps.patches.site(frame.patch);
  if (site.kind == TrapKind::system_call) return make_system_call(frame, site);
  if (!traps.atomics) return;
  if (frame.reason == TrapReason::before_instruction) return traps.atomics->before(frame.patch, frame.registers);
  traps.atomics->after(frame.patch);
}

void install(Extensions wanted) {
  const bool wants_any =
      wanted.contains(Extension::trapped_atomics) || wanted.contains(Extension::inline_calls_and_spins);
  if (!wants_any || !can_use_trampoline() || __asan_unpoison_memory_region != nullptr) return;
  auto traps = std::make_unique<Traps>(wanted);
  traps->modules.refresh();
  if (std::ranges::count(traps->modules.all(), instrumented::ModuleKind::rebuilt, &instrumented::Module::kind) != 0)
    return;
  std::vector<dl_phdr_info> loaded;
  dl_iterate_phdr(
      [](dl_phdr_info* module, std::size_t /*size*/, void* list) {
        static_cast<std::vector<dl_phdr_info>*>(list)->push_back(*module);
        return 0;
      },
      &loaded);
  installed_traps = traps.release();
  posix::SignalActions::guard = &change_action;
  share_signal(SIGTRAP, &on_breakpoint, 0);
  for (const dl_phdr_info& module : loaded) patch_module(*installed_traps, module);
  if (wanted.contains(Extension::trapped_atomics)) {
    installed_traps->atomics.emplace(installed_traps->patches);
    make_openmp_sleep_at_once();
  }
  if (wanted.contains(Extension::inline_calls_and_spins)) watch_for_spins();
}

void begin_run() {
  if (has_traps_for(Extension::inline_calls_and_spins)) start_spin_timer();
  if (installed_traps != nullptr && installed_traps->atomics) installed_traps->atomics->begin_run();
}

void begin_thread() {
  if (installed_traps != nullptr && installed_traps->atomics) installed_traps->atomics->begin_thread();
}

void before_waiting() {
  if (has_traps_for(Extension::inline_calls_and_spins)) stop_fast_spin_timer();
}

std::optional<std::string> blind_spots(Facts facts) {
  if (installed_traps == nullptr || !installed_traps->atomics) return std::nullopt;
  std::string text =
      "Plain loads and stores, and the atomic ones that compile to them, were not visible, so no switch was tried at "
      "them. Rebuild with -fsanitize=thread to include them.";
  if (facts.contains(Fact::lasso_search)) text += " The search for starvation saw no atomic instructions.";
  if (installed_traps->atomics->has_dropped_a_site())
    text += " An atomic instruction that ran thousands of times in one run was not visible after that.";
  for (const std::string& module : installed_traps->unpatched)
    text += " The atomic instructions of " + module + " were not visible, because its code could not be changed.";
  return text;
}

void explain(const Runtime& runtime, Tracer& tracer) {
  if (installed_traps != nullptr && installed_traps->atomics) installed_traps->atomics->explain(runtime, tracer);
}

}  // namespace eggshell::detail::traps
