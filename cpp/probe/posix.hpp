// All that the probe asks of the operating system. A request returns 0, or the errno of its
// refusal.
#pragma once

#include <pthread.h>
#include <sched.h>
#include <sys/mman.h>
#include <unistd.h>

#include <cerrno>
#include <chrono>
#include <ctime>
#include <thread>

namespace os {

inline int lock_memory() { return mlockall(MCL_CURRENT) == 0 ? 0 : errno; }

inline int set_real_time_priority(int priority) {
  sched_param wanted{};
  wanted.sched_priority = priority;
  return pthread_setschedparam(pthread_self(), SCHED_FIFO, &wanted);
}

/// Whether set here or inherited; 0 for none.
inline int real_time_priority() {
  int policy = 0;
  sched_param given{};
  pthread_getschedparam(pthread_self(), &policy, &given);
  return policy == SCHED_FIFO || policy == SCHED_RR ? given.sched_priority : 0;
}

#ifdef __linux__

inline int pin_to(int core) {
  cpu_set_t cores{};
  CPU_SET(core, &cores);  // One beyond the set leaves it empty, which is refused.
  return sched_setaffinity(0, sizeof cores, &cores) == 0 ? 0 : errno;
}

/// The only core that this thread may run on, or -1.
inline int pinned_core() {
  cpu_set_t cores{};
  sched_getaffinity(0, sizeof cores, &cores);
  return CPU_COUNT(&cores) == 1 ? sched_getcpu() : -1;
}

inline void sleep_until(std::chrono::steady_clock::time_point deadline) {
  const auto ns = std::chrono::nanoseconds(deadline.time_since_epoch()).count();
  const timespec time{static_cast<std::time_t>(ns / 1'000'000'000),
                      static_cast<long>(ns % 1'000'000'000)};
  while (clock_nanosleep(CLOCK_MONOTONIC, TIMER_ABSTIME, &time, nullptr) == EINTR) {
  }
}

#else

inline int pin_to(int /*core*/) { return ENOSYS; }
inline int pinned_core() { return -1; }
inline void sleep_until(std::chrono::steady_clock::time_point deadline) {
  std::this_thread::sleep_until(deadline);
}

#endif

/// Bytes; 0 or less where the system does not tell.
inline long level_2_cache_size() {
#ifdef _SC_LEVEL2_CACHE_SIZE
  return sysconf(_SC_LEVEL2_CACHE_SIZE);
#else
  return 0;
#endif
}

}  // namespace os
