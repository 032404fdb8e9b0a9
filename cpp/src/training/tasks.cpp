#include "training/tasks.hpp"

#include <algorithm>
#include <atomic>
#include <chrono>
#include <exception>
#include <future>
#include <system_error>
#include <vector>

namespace myoloop {
namespace {

using Clock = std::chrono::steady_clock;
constexpr std::chrono::milliseconds kInterruptPeriod{50};

struct Abandoned : std::exception {};

}  // namespace

void run_tasks(std::size_t count, std::size_t threads, const Checkpoint& interrupt,
               const std::function<void(std::size_t, const Checkpoint&)>& task) {
  std::atomic<std::size_t> next{0};
  std::atomic<bool> failed{false};
  std::exception_ptr failure;
  const auto guarded = [&](const auto& action) {
    try {
      action();
    } catch (...) {
      if (!failed.exchange(true)) {
        failure = std::current_exception();
      }
    }
  };
  const auto work = [&](const Checkpoint& checkpoint) {
    guarded([&] {
      for (std::size_t index = next++; index < count; index = next++) {
        checkpoint();
        task(index, checkpoint);
      }
    });
  };
  const Checkpoint in_worker = [&] {
    if (failed) {
      throw Abandoned{};
    }
  };
  Clock::time_point due = Clock::now() + kInterruptPeriod;
  const Checkpoint in_caller = [&] {
    in_worker();
    if (Clock::now() >= due) {
      interrupt();
      due = Clock::now() + kInterruptPeriod;
    }
  };

  std::vector<std::future<void>> workers;
  for (std::size_t started = 1; started < std::min(threads, count); ++started) {
    try {
      workers.push_back(std::async(std::launch::async, [&] { work(in_worker); }));
    } catch (const std::system_error&) {
      break;  // Fewer threads give the same result.
    }
  }
  work(in_caller);
  for (const auto& worker : workers) {
    while (worker.wait_for(kInterruptPeriod) != std::future_status::ready) {
      guarded(in_caller);
    }
  }
  if (failure) {
    std::rethrow_exception(failure);
  }
}

}  // namespace myoloop
