#pragma once

#include <vector>

#include "robot/description.hpp"
#include "robot/loop_clock.hpp"

namespace myoloop::robot {

/// The joints' velocities, and what their readings over time say about the encoders.
class Encoders {
 public:
  static constexpr double kLag = 0.008;  // s, of the filter that estimates velocity.

  explicit Encoders(const Description& robot);
  void reset() noexcept;

  bool differ_from(Values joints) const noexcept;
  /// Takes believable joints. Returns `bad_joints` while one is frozen, which only a step that is
  /// `timed` can tell from a reading that several ticks share; and `bad_argument` for a `measured`
  /// velocity that is not believed. A step that `polled` has only the last step's readings.
  Status read(Values joints, Values measured, const Interval& interval, bool timed,
              bool polled) noexcept;
  /// There is no reading, so the next is no evidence of speed.
  void lose_track() noexcept { tracking_ = false; }

  /// rad/s or m/s; zero for a frozen joint.
  const std::vector<double>& velocity() const noexcept { return velocity_; }
  bool is_frozen(std::size_t joint) const noexcept { return encoders_[joint].is_frozen(); }
  /// s, the last wait for a fresh reading, or a longer one that has recurred of late. Readings may
  /// be slower than the loop.
  double interval() const noexcept { return interval_; }

 private:
  struct Encoder {
    double unit;  // 1 rad, or the m that move the hand about as far.
    double reading = 0.0;
    double lagged = 0.0;
    double estimate = 0.0;
    double unestimated = 0.0;  // s since that was updated.
    double measured = 0.0;     // The measured velocity, through the same lag,
    double correction = 0.0;   // and what the readings say that it lacks.
    double resolution = 1e9;   // The smallest change seen.
    double step = 0.0;         // The last change,
    double still = 0.0;        // s since it,
    double patience = 0.0;     // and s after which that means frozen; 0 if it could have stopped.

    bool is_frozen() const noexcept { return patience > 0.0 && still > patience; }
  };

  bool is_fresh(Values joints, double usable) noexcept;
  static void estimate(Encoder& encoder, double reading, bool fresh, double passed) noexcept;
  void watch(Encoder& encoder, double reading, double usable, bool timed) const noexcept;
  bool believes(Values measured, double passed) noexcept;

  std::vector<Encoder> encoders_;
  std::vector<double> velocity_;
  double interval_ = 0.0;
  double longest_ = 0.0;    // s, of the recent waits,
  double recurring_ = 0.0;  // and of those that came twice.
  double unchanged_ = 0.0;  // s since any reading changed.
  double doubt_ = 0.0;      // 0 to 1, of the measured velocity.
  bool in_motion_ = false;  // The last change was by several counts.
  bool measuring_ = false;
  bool distrusted_ = false;
  bool tracking_ = false;
};

}  // namespace myoloop::robot
