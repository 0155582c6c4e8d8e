// The caller's side of `eggshell run`: it starts the program with our library preloaded, and waits for its replies.

#include <fcntl.h>
#include <poll.h>
#include <sys/personality.h>
#include <sys/prctl.h>
#include <sys/stat.h>
#include <sys/wait.h>

#include <eggshell/check.hpp>
#include <eggshell/detail/input.hpp>
#include <eggshell/detail/program.hpp>
#include <filesystem>

#include "base/memory_file.hpp"
#include "replay/crash_handler.hpp"
#include "unmodified/launch/descendants.hpp"
#include "unmodified/launch/executable.hpp"
#include "unmodified/launch/file_ledger.hpp"
#include "unmodified/launch/launch_request.hpp"
#include "unmodified/launch/wrappers.hpp"
#include "workers/child.hpp"

namespace eggshell::detail {
namespace {

using namespace std::chrono_literals;

/// Many tools leave a pipe open on standard input and never write to it.
constexpr std::chrono::milliseconds wait_for_input = 1s;
/// How long the constructors of the program's libraries may take.
constexpr std::chrono::milliseconds wait_for_start = 20s;

volatile std::sig_atomic_t ending_signal = 0;

std::string subject_for(const Program& program) { return "run " + base_name(program.command.front()); }

std::string preload_path(const char* file) {
  const std::filesystem::path path =
      (std::filesystem::read_symlink("/proc/self/exe").parent_path() / EGGSHELL_PRELOADS_FROM_BIN / file)
          .lexically_normal();
  const int descriptor = open(path.c_str(), O_RDONLY);
  if (descriptor < 0) throw std::runtime_error("this eggshell cannot run programs: " + path.string() + " is missing");
  // The loader splits its list at these.
  if (path.string().find_first_of(" :") != std::string::npos) return "/proc/self/fd/" + std::to_string(descriptor);
  close(descriptor);
  return path;
}

/// This is how a program that was not built with AddressSanitizer uses a library that was.
bool is_address_sanitizer_preloaded() {
  const char* list = std::getenv("LD_PRELOAD");
  const std::string_view libraries = list == nullptr ? "" : list;
  return libraries.find("libasan.so") != std::string_view::npos ||
         libraries.find("libclang_rt.asan") != std::string_view::npos;
}

/// One execution of the program with the library preloaded, for a search or a replay.
class Launch {
 public:
  Launch(const Program& program, LaunchRequest request) : program_(&program), request_(std::move(request)) {
    if (program.command.empty()) throw BadInput("no program is named");
    path_ = find_executable(program.command.front());
    is_wrapped_ = is_wrapper(path_);
    request_.ok_statuses = program.ok_statuses;
    request_.same_output = program.same_output;
    request_.pass_patterns = program.pass_patterns;
    request_.fail_patterns = program.fail_patterns;
  }

  Reply perform(const std::function<bool(const progress&)>& on_progress) {
    if (const std::string obstacle = is_wrapped_ ? "" : obstacle_in(path_); !obstacle.empty())
      return {.problem = program_->command.front() + ' ' + obstacle};
    const Sanitizer sanitizer = is_wrapped_ ? Sanitizer::none : sanitizer_of(path_);
    request_.is_instrumented = sanitizer == Sanitizer::thread;
    request_.traps_atomics = program_->traps_atomics;
    has_address_sanitizer_ = sanitizer == Sanitizer::address || is_address_sanitizer_preloaded();
    preload_ = preload_path("libeggshell_preload.so");
    // That library would hide AddressSanitizer's checks of the functions that it forwards.
    if (!has_address_sanitizer_) preload_ += ':' + preload_path("libeggshell_tsan_symbols.so");
    input_ = memory_file_of(take_input());
    request_.ledger = FileLedger::create();
    if (!request_.token.empty() && is_being_debugged()) become_program();

    prctl(PR_SET_CHILD_SUBREAPER, 1);
    for (const int signal : {SIGTERM, SIGHUP}) std::ignore = std::signal(signal, [](int got) { ending_signal = got; });
    Reply last = attend(on_progress);
    kill_descendants();
    const FileLedger ledger(request_.ledger);
    ledger.undo();
    lasting_effect = ledger.lasting_effect();
    close(request_.ledger);
    close(input_);
    for (const int signal : {SIGTERM, SIGHUP}) std::ignore = std::signal(signal, SIG_DFL);
    if (ending_signal != 0 && !last.checked) std::ignore = std::raise(ending_signal);
    if (!last.bad_input.empty()) throw BadInput(last.bad_input);
    return last;
  }

  /// For the report.
  std::vector<std::string> notes;
  /// A path at which a run has left a change that later runs could see, or empty.
  std::string lasting_effect;

 private:
  /// Reads all of standard input in advance, so that every run can be given the same.
  std::string take_input() {
    struct stat status{};
    if (fstat(STDIN_FILENO, &status) != 0 || S_ISCHR(status.st_mode)) return {};
    pollfd input{STDIN_FILENO, POLLIN, 0};
    if (poll(&input, 1, static_cast<int>(wait_for_input.count())) <= 0) {
      notes.emplace_back("Nothing came on standard input within a second, so the program's was empty.");
      return {};
    }
    std::string content = read_to_end(STDIN_FILENO);
    if (!content.empty())
      notes.push_back("Each run had the same " + counted(content.size(), "byte") + " of input, and so must a replay.");
    return content;
  }

  /// Starts the program, passes its progress on, and returns its last reply, or a problem if it gives none.
  Reply attend(const std::function<bool(const progress&)>& on_progress) {
    const auto start = [&](MessagePipe to_parent) {
      request_.replies = copy_out_of_the_way(to_parent.descriptor());
      fcntl(*request_.replies, F_SETFD, 0);
      try {
        become_program();
      } catch (const std::exception& error) {
        to_parent.send(packed(Reply{.bad_input = error.what()}));
      }
    };
    Child child(start, Child::Output::shown);
    std::chrono::nanoseconds starting_for{};
    bool has_begun = false;
    // After a signal to end, a search gets a few seconds to send what it has found.
    for (auto [ended, ticks_left] = std::pair(false, 60);
         !ended && (ending_signal == 0 || (request_.token.empty() && has_begun && --ticks_left > 0));) {
      Child::wait_for_any(std::array{&child}, 50ms);
      ended = child.has_ended() && !is_found_program_running();
      for (const std::string& bytes : child.receive()) {
        auto reply = unpacked<Reply>(bytes);
        if (reply.found) {
          note_found(*reply.found);
          ended = false;
          continue;
        }
        if (!reply.covered) return reply;
        has_begun = true;
        if (ending_signal != 0 || (on_progress && !on_progress(*reply.covered)))
          kill(found_.value_or(child.pid()), stop_signal);
      }
      if (!has_begun) starting_for += child.time_spent(50ms);
      if (starting_for > wait_for_start && is_wrapped_ && !found_)
        return {.problem = program_->command.front() + " has run for 20 s and started no program that uses threads"};
      if (starting_for > wait_for_start)
        return {.problem = "the program hangs before main, in a library's constructor, where nothing is under control"};
    }
    if (is_wrapped_) return {.problem = describe_wrappers_end(child)};
    return {.problem = has_begun ? "the search " + child.describe_end()
                                 : "the program ended before main, so nothing was under control"};
  }

  void note_found(const FoundProgram& program) {
    found_ = program.process;
    notes.push_back("The program is " + base_name(program.path) + ", the first command of " +
                    program_->command.front() + " that can start a thread. Nothing after it was run.");
  }

  /// A wrapper may end before the program that it has started, which then becomes a child of this process.
  [[nodiscard]] bool is_found_program_running() const { return found_ && waitpid(*found_, nullptr, WNOHANG) == 0; }

  [[nodiscard]] std::string describe_wrappers_end(const Child& wrapper) const {
    const std::string end = program_->command.front() + ' ' + wrapper.describe_end();
    if (found_) return "the search was ended, and " + end;
    return end +
           ", and none of its commands was seen to use threads. A static binary cannot be seen, and neither can a "
           "command whose LD_PRELOAD is replaced";
  }

  void set_variable(const char* name, const std::string& value) {
    const char* old = std::getenv(name);
    request_.environment.push_back({name, old == nullptr ? std::nullopt : std::optional<std::string>(old)});
    setenv(name, value.c_str(), 1);
  }

  /// Replaces this process with the program. Throws BadInput if that fails.
  [[noreturn]] void become_program() {
    const char* others = std::getenv("LD_PRELOAD");
    set_variable("LD_PRELOAD", others == nullptr ? preload_ : preload_ + ':' + others);
    // With lazy binding, every run would look its symbols up again, because memory is restored between runs.
    set_variable("LD_BIND_NOW", "1");
    // GCC's OpenMP spins for milliseconds before it sleeps, and no other thread can move in that time.
    set_variable("GOMP_SPINCOUNT", "0");
    if (has_address_sanitizer_ || is_wrapped_) {
      const char* users = std::getenv("ASAN_OPTIONS");
      set_variable("ASAN_OPTIONS", std::string(users == nullptr ? "" : users) + ':' + needed_asan_options);
    }
    set_variable(order_variable, "");
    const int low = memory_file_of(packed(request_));
    const int order = copy_out_of_the_way(low);
    close(low);
    fcntl(order, F_SETFD, 0);
    const std::string folder = is_wrapped_ ? "/proc/" + std::to_string(getpid()) + "/fd/" : "";
    setenv(order_variable, (folder + std::to_string(order)).c_str(), 1);
    dup2(input_, STDIN_FILENO);
    close(input_);
    if (program_->output_to_error) dup2(STDERR_FILENO, STDOUT_FILENO);
    // With fixed addresses, even a program that depends on them replays. Where this call is forbidden, other programs
    // still do.
    personality(ADDR_NO_RANDOMIZE);

    std::vector<std::string> words = program_->command;
    std::vector<char*> arguments;
    arguments.reserve(words.size() + 1);
    for (std::string& word : words) arguments.push_back(word.data());
    arguments.push_back(nullptr);
    execv(path_.c_str(), arguments.data());
    throw BadInput("cannot run '" + path_ + "': " + std::generic_category().message(errno));
  }

  const Program* program_;
  LaunchRequest request_;
  std::string path_;
  std::string preload_;
  bool has_address_sanitizer_ = false;
  bool is_wrapped_ = false;
  /// The process of the program behind a wrapper.
  std::optional<pid_t> found_;
  int input_ = -1;
};

}  // namespace

result check_program(const Program& program, const options& settings) {
  options named = settings;
  if (!program.command.empty()) named.subject = subject_for(program);
  Launch launch(program, {.settings = pack_settings(named)});
  Reply reply = launch.perform(settings.on_progress);
  if (!launch.lasting_effect.empty() && reply.checked) {
    const std::string cause =
        "runs depend on one another, because they change " + launch.lasting_effect + ", which cannot be put back";
    if (reply.checked->status == status::violated) {
      reply = {.problem = "the " + cause + ". A run failed, and that may be the only reason"};
    } else {
      launch.notes.push_back("The " + cause + '.');
    }
  }
  result outcome = std::move(reply.checked).value_or(result{});
  if (!reply.problem.empty()) std::tie(outcome.problem, outcome.seed) = std::tie(reply.problem, settings.seed);
  outcome.notes.insert(outcome.notes.end(), launch.notes.begin(), launch.notes.end());
  return outcome;
}

replay_result replay_program(const Program& program, const std::string& token, const replay_options& settings) {
  if (const std::string subject = subject_of(token); !subject.starts_with("run "))
    throw BadInput("the token is from '" + subject + "', and not from eggshell run");
  Reply reply = Launch(program, {.token = token, .replaying = settings}).perform({});
  replay_result outcome = std::move(reply.replayed).value_or(replay_result{});
  if (!reply.problem.empty()) outcome.failure.summary = reply.problem;
  return outcome;
}

}  // namespace eggshell::detail
