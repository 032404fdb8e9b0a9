#pragma once

#include <algorithm>
#include <cmath>

#include "robot/description.hpp"
#include "robot/vector3.hpp"

namespace myoloop::robot {

/// Travels in a straight line from the hand to a target, within a speed and an acceleration. A hand
/// that gets ahead takes it along, so the spring never holds the person back.
class SetPoint {
 public:
  explicit SetPoint(const Law& law) : law_(law) {}

  void begin(const Vector3& hand, const Vector3& velocity, const Vector3& target) noexcept {
    const Vector3 way = difference(target, hand);
    target_ = target;
    left_ = law_.bounded ? length(way) : 0.0;
    heading_ = left_ > 1e-9 ? scaled(way, 1.0 / left_) : Vector3{};
    speed_ = std::clamp(dot(velocity, heading_), 0.0, law_.max_speed);
  }

  void advance(const Vector3& hand, double elapsed) noexcept {
    left_ = std::clamp(dot(difference(target_, hand), heading_), 0.0, left_);
    speed_ = std::min({speed_ + law_.max_acceleration * elapsed, law_.max_speed,
                       std::sqrt(2 * law_.max_acceleration * left_)});
    left_ = std::max(left_ - speed_ * elapsed, 0.0);
  }

  Vector3 position() const noexcept { return difference(target_, scaled(heading_, left_)); }
  Vector3 velocity() const noexcept { return scaled(heading_, speed_); }

 private:
  Law law_;
  Vector3 target_{};
  Vector3 heading_{};
  double left_ = 0.0;   // m.
  double speed_ = 0.0;  // m/s.
};

}  // namespace myoloop::robot
