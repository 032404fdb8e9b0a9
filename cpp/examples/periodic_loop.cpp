// periodic_loop MODEL [JOINT...] < samples
// A 1 kHz loop on absolute deadlines. The samples, as for decode_cpp, stand in for an amplifier:
// each cycle gets those that are due. When they run out, the loop goes on for half a second, in
// which the controller finds its input stale and ramps assistance down. A robot's law runs in every
// cycle, with or without samples.
//
// For hard real time, run it on a PREEMPT_RT kernel with: chrt -f 80 taskset -c 1 periodic_loop ...

#include <sys/mman.h>

#include <algorithm>
#include <cerrno>
#include <cstdint>
#include <cstdio>
#include <cstdlib>
#include <ctime>
#include <iostream>
#include <iterator>
#include <myoloop/controller.hpp>
#include <string>
#include <vector>

namespace {

constexpr std::int64_t kSecond = 1'000'000'000;  // ns
constexpr std::int64_t kPeriod = 1'000'000;      // ns

std::int64_t now() {
  timespec time{};
  clock_gettime(CLOCK_MONOTONIC, &time);
  return time.tv_sec * kSecond + time.tv_nsec;
}

void sleep_until(std::int64_t deadline) {
  const timespec time{static_cast<std::time_t>(deadline / kSecond),
                      static_cast<long>(deadline % kSecond)};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, nullptr) == EINTR) {
  }
}

}  // namespace

int main(int count, char** arguments) try {
  auto controller = myoloop::Controller::load(count > 1 ? arguments[1] : "model.json");
  std::vector<double> joints;
  std::transform(arguments + std::min(count, 2), arguments + count, std::back_inserter(joints),
                 [](const char* word) { return std::stod(word); });
  const std::vector<double> samples(std::istream_iterator<double>(std::cin), {});
  const std::size_t channels = controller.layout().channels.size();
  const std::size_t rows = samples.size() / channels;
  const double rate = controller.layout().rate;
  if (mlockall(MCL_CURRENT) != 0) {
    std::perror("memory is not locked, so page faults may delay a cycle");
  }

  std::size_t consumed = 0;
  std::size_t missed = 0;
  std::size_t braked = 0;
  std::int64_t longest_step = 0;
  const std::int64_t start = now();
  const auto cycles = static_cast<std::int64_t>((static_cast<double>(rows) / rate + 0.5) * 1000);
  for (std::int64_t cycle = 1; cycle <= cycles; ++cycle) {
    const std::int64_t deadline = start + cycle * kPeriod;
    sleep_until(deadline);
    const std::int64_t woke = now();
    const double time = static_cast<double>(woke - start) / kSecond;
    const std::size_t due = std::min(rows, static_cast<std::size_t>(time * rate));

    myoloop::Input input;
    input.samples = {samples.data() + consumed * channels, (due - consumed) * channels};
    input.joints = joints;
    input.time = time;
    const myoloop::Output& output = controller.step(input);
    // Here `output.torque` goes to the drives. Their brakes belong on for as long as this is true.
    constexpr auto kUnsupported = myoloop::status::not_ready | myoloop::status::bad_joints;
    braked += (output.status & kUnsupported) != 0 ? 1 : 0;
    consumed = due;

    const std::int64_t done = now();
    longest_step = std::max(longest_step, done - woke);
    missed += done > deadline + kPeriod ? 1 : 0;
  }
  std::printf(
      "%lld cycles, %zu samples, %zu missed deadlines, %zu cycles on the brakes, "
      "longest step %.1f us, ended on: %s\n",
      static_cast<long long>(cycles), consumed, missed, braked,
      static_cast<double>(longest_step) / 1e3, myoloop::status_text(controller.output().status));
  return EXIT_SUCCESS;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return EXIT_FAILURE;
}
