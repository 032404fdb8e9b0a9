#pragma once

#include <cstdint>

namespace myoloop {

/// SplitMix64. Unlike the standard distributions, it gives the same numbers on every platform.
class Random {
 public:
  /// Each `stream` of a seed is a sequence of its own, so restarts need not share a generator.
  Random(std::uint64_t seed, std::uint64_t stream) : state_(mix(mix(seed) + stream)) {}

  /// In (0, 1).
  double uniform() {
    state_ += 0x9e3779b97f4a7c15U;
    return (static_cast<double>(static_cast<std::int64_t>(mix(state_) >> 12U)) + 0.5) * 0x1p-52;
  }

 private:
  static std::uint64_t mix(std::uint64_t bits) {
    bits = (bits ^ (bits >> 30U)) * 0xbf58476d1ce4e5b9U;
    bits = (bits ^ (bits >> 27U)) * 0x94d049bb133111ebU;
    return bits ^ (bits >> 31U);
  }

  std::uint64_t state_;
};

}  // namespace myoloop
