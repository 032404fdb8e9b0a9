#include "myoloop/vector_level.hpp"

#include <algorithm>
#include <atomic>
#include <cstdlib>

#include "myoloop/error.hpp"
#include "simd/dispatch.hpp"

namespace myoloop {
namespace {

constexpr int kUnchosen = -1;
std::atomic<int> chosen_level{kUnchosen};

int index_of(const std::string& level) {
  const auto levels = vector_levels();
  const auto found = std::find(levels.begin(), levels.end(), level);
  if (found == levels.end()) {
    std::string known;
    for (const auto& name : levels) {
      known += " " + name;
    }
    throw Error("vector level '" + level + "' is not available; this machine has:" + known);
  }
  return static_cast<int>(found - levels.begin());
}

}  // namespace

std::vector<std::string> vector_levels() {
  std::vector<std::string> levels{"baseline"};
#ifdef MYOLOOP_X86_LEVELS
  __builtin_cpu_init();
  if (__builtin_cpu_supports("avx2") && __builtin_cpu_supports("fma")) {
    levels.emplace_back("avx2");
    if (__builtin_cpu_supports("avx512f") && __builtin_cpu_supports("avx512dq") &&
        __builtin_cpu_supports("avx512vl")) {
      levels.emplace_back("avx512");
    }
  }
#elif defined(MYOLOOP_ARM_LEVELS)
  levels.emplace_back("neon");  // Every aarch64 has it.
#endif
  return levels;
}

int vector_level_index() {
  if (chosen_level == kUnchosen) {
    const char* wanted = std::getenv("MYOLOOP_VECTOR_LEVEL");
    chosen_level = index_of(wanted != nullptr && *wanted != '\0' ? wanted : vector_levels().back());
  }
  return chosen_level;
}

std::string vector_level() {
  return vector_levels()[static_cast<std::size_t>(vector_level_index())];
}

void set_vector_level(const std::string& level) { chosen_level = index_of(level); }

}  // namespace myoloop
