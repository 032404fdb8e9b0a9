#include "robot/body.hpp"

#include <algorithm>
#include <cmath>

#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

/// How far past its range a joint may read, and how far from zero where the range is unknown.
struct Tolerance {
  double margin;
  double unbounded;
};
constexpr Tolerance kRevolute{0.5, 1000.0};  // rad.
constexpr Tolerance kPrismatic{0.1, 10.0};   // m.

constexpr double kLongestUnread = 0.1;  // s.

}  // namespace

Body::Body(const Description& robot)
    : chain_(robot.joints, robot.tip, robot.gravity),
      encoders_(robot),
      inertia_(robot),
      fixed_base_(robot.base),
      base_is_identity_(fixed_base_ == kIdentityPose),
      posture_(robot.joints.size()),
      measured_(robot.joints.size()) {
  for (std::size_t joint = 0; joint < size(); ++joint) {
    const auto [margin, unbounded] = robot.joints[joint].prismatic ? kPrismatic : kRevolute;
    const Range range = robot.ranges[joint].value_or(Range{-unbounded, unbounded});
    believable_.push_back(
        {std::max(-unbounded, range.lowest - margin), std::min(unbounded, range.highest + margin)});
  }
  reset(posture_);
}

void Body::reset(const std::vector<double>& torque) noexcept {
  state_ = {};
  std::copy(torque.begin(), torque.end(), state_.gravity.begin());
  encoders_.reset();
  base_ = fixed_base_;
  velocity_ = {};
  seen_ = base_expected_ = false;
}

bool Body::believable(Values joints, std::size_t size) const noexcept {
  const auto within = [](const Range& range, double value) {
    return value >= range.lowest && value <= range.highest;
  };
  return joints.size == size &&
         std::equal(believable_.data(), believable_.data() + size, joints.data, within);
}

Status Body::read(const Input& input, std::size_t size, const Interval& interval,
                  bool timed) noexcept {
  // A loop may bring joints with its samples alone, and poll with nothing in between.
  const bool polled = timed && input.joints.size == 0 && input.samples.size == 0;
  unread_ += interval.passed;
  const bool waiting = seen_ && polled && unread_ <= kLongestUnread;
  if (!waiting && !take_reading(input, size)) {
    encoders_.lose_track();
    return status::bad_joints;
  }
  const Values measured = measuring_ ? Values(measured_.data(), size) : Values();
  const Status flags = encoders_.read({posture_.data(), size}, measured, interval, timed, waiting);
  velocity_ = at_hand({encoders_.velocity().data(), size});
  return flags;
}

bool Body::take_reading(const Input& input, std::size_t size) noexcept {
  seen_ = false;
  const bool base_given = input.base.size != 0;
  // Falling back on the fixed pose once a moving one has been seen would tilt gravity.
  base_expected_ = base_expected_ || base_given;
  const Values base = base_given || base_is_identity_ ? input.base : Values(fixed_base_);
  if (base_given != base_expected_ || !believable(input.joints, size) ||
      !chain_.evaluate_dynamics(input.joints, base, state_, inertia_.matrix())) {
    return false;
  }
  if (base_given) {
    std::copy_n(base.data, base_.size(), base_.begin());
  }
  std::copy_n(input.joints.data, size, posture_.begin());
  inertia_.complete(state_, size);
  seen_ = true;
  unread_ = 0.0;
  measuring_ = input.velocity.size != 0;
  if (measuring_) {
    std::copy_n(input.velocity.data, size, measured_.begin());
  }
  return true;
}

Vector3 Body::at_hand(Values joint_rates) const noexcept {
  Vector3 total{};
  for (std::size_t joint = 0; joint < joint_rates.size; ++joint) {
    total = sum(total, scaled(state_.jacobian[joint], joint_rates.data[joint]));
  }
  return total;
}

}  // namespace myoloop::robot
