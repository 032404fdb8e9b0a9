#pragma once

#include <algorithm>
#include <cmath>
#include <cstddef>
#include <limits>

namespace myoloop {

/// Keeps account of how long the EMG has been silent, and of the ticks that are due meanwhile.
class StepClock {
 public:
  StepClock() = default;
  StepClock(double tick_period, double stale_after)
      : period_(tick_period), stale_after_(std::max(stale_after, 2 * tick_period)) {
    reset();
  }

  void reset() noexcept {
    last_time_ = std::numeric_limits<double>::quiet_NaN();
    silence_ = unticked_ = 0.0;
    frozen_steps_ = 0;
  }

  /// Opens a step at `time` (s, or NaN for no clock). False if the time is infinite or went back.
  bool begin_step(double time, bool has_samples) noexcept {
    const bool sound = !std::isinf(time) && !(time < last_time_);
    has_clock_ = std::isfinite(time);
    const double passed = !has_clock_ ? period_ : (time > last_time_ ? time - last_time_ : 0.0);
    // A clock that stands still must not hide a silent input for ever.
    frozen_steps_ = time == last_time_ ? std::min(frozen_steps_ + 1, kMaxFrozenSteps) : 0;
    last_time_ = has_clock_ ? time : std::numeric_limits<double>::quiet_NaN();
    has_clock_ = has_clock_ && frozen_steps_ < kMaxFrozenSteps;
    unticked_ = has_samples ? 0.0 : std::min(unticked_ + passed, stale_after_);
    silence_ = has_samples ? 0.0 : silence_ + (has_clock_ ? passed : period_);
    return sound && frozen_steps_ < kMaxFrozenSteps;
  }

  bool is_stale() const noexcept { return silence_ > stale_after_; }

  /// Ticks to run in a step whose input is stale.
  std::size_t take_ticks_due() noexcept {
    const auto due = has_clock_ ? static_cast<std::size_t>(unticked_ / period_ + 1e-6) : 1;
    unticked_ = std::max(unticked_ - static_cast<double>(due) * period_, 0.0);
    return due;
  }

 private:
  static constexpr int kMaxFrozenSteps = 1000;

  double period_ = 0.0;  // s, as are the next four.
  double stale_after_ = 0.0;
  double last_time_ = 0.0;
  double unticked_ = 0.0;
  double silence_ = 0.0;
  int frozen_steps_ = 0;
  bool has_clock_ = false;
};

}  // namespace myoloop
