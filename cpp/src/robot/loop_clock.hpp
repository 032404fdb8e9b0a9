#pragma once

#include <algorithm>
#include <cmath>
#include <limits>

namespace myoloop::robot {

/// What one run of the robot's law knows of time. All are in s.
struct Interval {
  double passed = 0.0;  // Since the last run.
  double usable = 0.0;  // The part of that in which torque may change.
  double pace = 0.0;    // The longest recent interval, which the feedback must be stable at.
};

/// Turns the caller's times into intervals.
///
/// A stall is not banked: a step may use at most twice the loop's recent pace, since the drives
/// feel all of its change at once. A clock that stands still is lent the loop's mean interval when
/// a stop must act or the arm is seen to move on, and repays that when it next advances.
class LoopClock {
 public:
  explicit LoopClock(double first_pace) noexcept : pace_(first_pace) {}

  /// `moved`: the joints differ from the last step's. `stopping`: a stop is asked for.
  /// `busy`: there is assistance to stop, or braking to finish.
  Interval advance(double time, bool moved, bool stopping, bool busy) noexcept {
    steps_ += 1.0;
    if (time > last_ && time - last_ < kBriefest) {
      last_ = time;  // A stalled clock that the caller nudges on.
    }
    if (std::isfinite(time) && time > last_ && !went_back_) {
      return advanced(time);
    }
    // One that has gone back may be two clocks in turn, so its next advance is not believed either.
    const bool faulty = std::isinf(time) || time < last_ || went_back_;
    went_back_ = time < last_;
    if (std::isfinite(time) && time != last_) {
      const double loan = time > last_ ? std::min(mean_, time - last_) : mean_;
      last_ = time;
      steps_ = moves_ = lent_ = 0.0;
      return faulty ? Interval{loan, loan, pace_} : Interval{0.0, 0.0, pace_};
    }
    moves_ += moved ? 1.0 : 0.0;
    const bool moves_on = moves_ >= kFewestMoves && moves_ * mean_ > kCoarsest;
    if (faulty || moves_on || is_stuck() || (busy && (stopping || lent_ > 0.0))) {
      lent_ += mean_;
      return {mean_, mean_, pace_};
    }
    return {0.0, 0.0, pace_};
  }

  /// Still joints are no proof of a sound clock: the time may be the stamp of their last message.
  bool is_stuck() const noexcept {
    return steps_ * mean_ > kSlowest && (moves_ >= kFewestMoves || steps_ > kMostStepsAtOnce);
  }

 private:
  static constexpr double kCoarsest = 0.025;     // s; some systems' clocks tick every 16 ms.
  static constexpr double kSlowest = 0.1;        // s.
  static constexpr double kFastest = 5e-4;       // s.
  static constexpr double kBriefest = 5e-8;      // s; no step is that quick.
  static constexpr double kShortestLoan = 1e-5;  // s a step.
  static constexpr double kLongestLoan = 0.01;   // s a step.
  static constexpr double kFewestMoves = 3.0;
  static constexpr double kMostStepsAtOnce = 30.0;  // In which a backlog is worked off.

  Interval advanced(double time) noexcept {
    const double passed = time - last_;
    const double usable = std::min({passed, 2 * pace_, kSlowest});
    mean_ += (std::min({usable / steps_, 2 * mean_, kLongestLoan}) - mean_) / 16;
    mean_ = std::max(mean_, kShortestLoan);
    pace_ = std::max({usable, pace_ - passed / 4, kFastest});
    const double owed = std::clamp(passed - lent_, 0.0, 10.0);
    last_ = time;
    steps_ = moves_ = lent_ = 0.0;
    return {owed, std::min(usable, owed), pace_};
  }

  double pace_;
  double last_ = std::numeric_limits<double>::quiet_NaN();
  double mean_ = kFastest;  // s a step; it starts short, since too long would pass a rate limit.
  double lent_ = 0.0;       // s.
  double steps_ = 0.0;      // Since the clock last advanced,
  double moves_ = 0.0;      // and those of them in which the joints had changed.
  bool went_back_ = false;
};

}  // namespace myoloop::robot
