#include "signal/bridge_kernel.hpp"
#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {

bool has_nan(const double* values, std::size_t count) {
  // A sum of sizes is NaN only if one of them is. Several hide the latency of addition.
  constexpr std::size_t kSums = 4;
  Vec sums[kSums] = {};
  std::size_t first = 0;
  for (; first + kSums * kLanes <= count; first += kSums * kLanes) {
    for (std::size_t part = 0; part < kSums; ++part) {
      sums[part] += abs(load(values + first + part * kLanes));
    }
  }
  for (; first < count; first += kLanes) {
    sums[0] += abs(load_first(values + first, lanes_left(first, count)));
  }
  return any(is_nan((sums[0] + sums[1]) + (sums[2] + sums[3])));
}

}  // namespace myoloop::MYOLOOP_LEVEL
