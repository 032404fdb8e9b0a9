// test_real_time MODEL...: a million steps of each model, faults included, make no allocation and
// no system call. MYOLOOP_TEST_STEPS sets another number.

#include <sys/wait.h>
#include <unistd.h>

#include <csignal>
#include <iterator>
#include <string>

#include "allocations.hpp"
#include "check.hpp"
#include "hostile_input.hpp"

// The sanitizers' runtime makes system calls of its own.
#if defined(__linux__) && !defined(MYOLOOP_SANITIZED)
#include <linux/filter.h>
#include <linux/seccomp.h>
#include <sys/prctl.h>
#include <sys/syscall.h>

constexpr bool kForbidsSystemCalls = true;

// From here on, the kernel kills this process at any system call but the one that ends it.
static void forbid_system_calls() {
  sock_filter program[] = {
      BPF_STMT(BPF_LD | BPF_W | BPF_ABS, offsetof(seccomp_data, nr)),
      BPF_JUMP(BPF_JMP | BPF_JEQ | BPF_K, SYS_exit_group, 0, 1),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_ALLOW),
      BPF_STMT(BPF_RET | BPF_K, SECCOMP_RET_KILL_PROCESS),
  };
  const sock_fprog filter{std::size(program), program};
  CHECK(prctl(PR_SET_DUMPABLE, 0, 0, 0, 0) == 0);
  CHECK(prctl(PR_SET_NO_NEW_PRIVS, 1, 0, 0, 0) == 0);
  CHECK(prctl(PR_SET_SECCOMP, SECCOMP_MODE_FILTER, &filter) == 0);
}
#else
constexpr bool kForbidsSystemCalls = false;
static void forbid_system_calls() {}
#endif

namespace {

enum Verdict { kClean, kAllocated = 10, kNotFinite, kNotExercised, kSystemCall };

template <typename Work>
int in_guarded_process(Work work) {
  const pid_t child = fork();
  if (child == 0) {
    forbid_system_calls();
    const std::size_t before = allocation_count();
    const Verdict verdict = work();
    _exit(allocation_count() == before ? verdict : kAllocated);
  }
  int result = 0;
  CHECK(waitpid(child, &result, 0) == child);
  CHECK(WIFEXITED(result) || WTERMSIG(result) == SIGSYS);
  return WIFEXITED(result) ? WEXITSTATUS(result) : kSystemCall;
}

void check_that_the_guards_trip() {
  const int allocating = in_guarded_process([] {
    void* volatile memory = ::operator new(8);
    ::operator delete(memory);
    return kClean;
  });
  CHECK(allocating == kAllocated || allocating == kSystemCall);
  const int calling = in_guarded_process([] { return getppid() > 0 ? kClean : kNotExercised; });
  CHECK(calling == (kForbidsSystemCalls ? kSystemCall : kClean));
}

Verdict step_through(myoloop::Controller& controller, HostileInput& stream, long steps) {
  namespace status = myoloop::status;
  myoloop::Status seen = status::ok;
  bool decided = controller.layout().labels.empty();
  bool assisted = controller.layout().joints.empty();
  for (long step = 1; step <= steps; ++step) {
    const myoloop::Output& output = controller.step(stream.next());
    if (!is_finite(output)) {
      return kNotFinite;
    }
    seen |= output.block_status;
    decided = decided || output.decision >= 0;
    assisted = assisted || output.assistance[0] != 0.0;
    if (step % 20'000 == 0) {
      controller.reset();
    } else if (step % 10'000 == 0 && !output.torque.empty() &&
               controller.start_from(output.torque) != status::ok) {
      return kNotExercised;
    }
  }
  constexpr myoloop::Status kExpected = status::emg_faults | status::bad_argument;
  return decided && assisted && (seen & kExpected) == kExpected ? kClean : kNotExercised;
}

}  // namespace

int main(int count, char** arguments) {
  CHECK(count > 1);
  const char* wanted = std::getenv("MYOLOOP_TEST_STEPS");
  const long steps = wanted == nullptr ? 1'000'000 : std::stol(wanted);
  for (int index = 1; index < count; ++index) {
    const std::size_t before_loading = allocation_count();
    auto controller = myoloop::Controller::load(arguments[index]);
    CHECK(allocation_count() > before_loading);
    HostileInput stream(controller.layout(), static_cast<std::uint64_t>(index));
    const int verdict = in_guarded_process([&] { return step_through(controller, stream, steps); });
    std::printf("%s: verdict %d\n", arguments[index], verdict);
    CHECK(verdict == kClean);
  }
  check_that_the_guards_trip();
}
