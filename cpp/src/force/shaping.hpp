#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <vector>

#include "model/node.hpp"

namespace myoloop {

/// What a map's output is held to: one sign where training had one, zero within the band that the
/// map reads at rest, and zero at first while the envelope is starting up.
class Shaping {
 public:
  Shaping(const Node& section, std::size_t components)
      : signs_(section["signs"].numbers(components, -1.0, 1.0)),
        gate_(section["gate"].number(0.0)),
        start_ticks_(section["start_ticks"].count(0, kMostStartTicks)) {}

  void reset() noexcept { ticks_ = 0; }

  void apply(std::vector<double>& force) noexcept {
    double squared = 0.0;
    for (std::size_t index = 0; index < force.size(); ++index) {
      force[index] = signs_[index] * force[index] < 0.0 ? 0.0 : force[index];
      squared += force[index] * force[index];
    }
    // None of it within the gate, and all of it from three times as far.
    double share = 1.0;
    if (squared < 9.0 * gate_ * gate_) {
      share = std::max(0.0, (std::sqrt(squared) - gate_) / (2.0 * gate_));
    }
    if (ticks_ < start_ticks_) {
      const double progress = static_cast<double>(ticks_++) / static_cast<double>(start_ticks_);
      share *= progress * progress * progress;
    }
    for (double& component : force) {
      component *= share;
    }
  }

 private:
  static constexpr std::size_t kMostStartTicks = 10000000;

  std::vector<double> signs_;  // 1 or -1 for a component that keeps that sign, or else 0.
  double gate_;
  std::size_t start_ticks_;
  std::size_t ticks_ = 0;
};

}  // namespace myoloop
