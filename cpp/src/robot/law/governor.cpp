#include "robot/law/governor.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>
#include <utility>

#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kHeadroom = 0.85;  // Of a joint's speed limit, at which its drive may trip.
// Shares of a speed limit. Between the first two nothing is earned or lost, so that friction cannot
// make the push chatter.
constexpr double kEarnBelow = 0.6;
constexpr double kLoseFrom = 0.75;
constexpr double kLoseBy = 1.0;
constexpr double kMostGain = 1.5;
constexpr double kArmMass = 1.2;  // kg, as felt at the hand in its lightest direction.

/// The largest share, up to 1, of `gain` that keeps `start` + share * `gain` within `radius`; or
/// else the share that comes nearest.
double share_within_ball(const Vector3& start, const Vector3& gain, double radius) noexcept {
  const Vector3 end = sum(start, gain);
  const double squared = dot(gain, gain);
  if (dot(end, end) <= radius * radius || !(squared > 1e-30)) {
    return 1.0;
  }
  const double along = dot(start, gain);
  const double slack = along * along + squared * (radius * radius - dot(start, start));
  return std::clamp((std::sqrt(std::max(slack, 0.0)) - along) / squared, 0.0, 1.0);
}

}  // namespace

Governor::Governor(const Description& robot, const Law& law, std::vector<double> rate_limits)
    : max_speed_(law.max_speed),
      rate_limits_(std::move(rate_limits)),
      acceleration_(robot.joints.size()) {
  for (const double limit : robot.speed_limits) {
    top_speeds_.push_back(kHeadroom * limit);
  }
}

Status Governor::apply(Body& body, const Conditions& now, double& damping,
                       PerJoint torque) noexcept {
  const auto [firmest, lag, elapsed, walled] = now;
  const std::vector<double>& velocity = body.encoders().velocity();
  const PerJoint acceleration{acceleration_.data(), torque.size};
  body.inertia().solve(torque, acceleration);
  const Vector3 at_hand = body.at_hand(acceleration);

  // The share with which the speeds, `ahead` s from now, are within their limits.
  const auto share_for = [&](double ahead) {
    const double kept = 1.0 - damping * ahead;
    double most =
        share_within_ball(scaled(body.velocity(), kept), scaled(at_hand, ahead), max_speed_);
    for (std::size_t joint = 0; joint < torque.size; ++joint) {
      const double gain = std::abs(acceleration[joint]) * ahead;
      const double start = velocity[joint] * (acceleration[joint] < 0.0 ? -kept : kept);
      const double room = std::max(0.0, top_speeds_[joint] - start);
      most = gain * most > room ? room / gain : most;
    }
    return most;
  };
  const double horizon = 2.0 / firmest;  // s; a shorter one would overshoot.
  double share = share_for(horizon);
  // A torque goes on accelerating while its rate limit takes it away, and half of it does so for
  // half as long: hence the geometric mean.
  double unwinding = 0.0;  // s.
  for (std::size_t joint = 0; joint < torque.size; ++joint) {
    unwinding = std::max(unwinding, std::abs(torque[joint]) / rate_limits_[joint]);
  }
  if (share * unwinding > horizon) {
    share = std::min(share, std::sqrt(share * share_for(share * unwinding)));
  }

  const double speed = share_of_limit(body.velocity(), {velocity.data(), torque.size});
  if (share < 1.0) {
    const double slowness = walled ? 0.0 : std::max(0.0, 1.0 - speed / kEarnBelow);
    const double earning = slowness * (earned_ + 1.0 / horizon);
    const double losing = std::clamp((speed - kLoseFrom) / (kLoseBy - kLoseFrom), 0.0, 1.0);
    earned_ += (earning / 2 - 2 * losing * earned_) * firmest * elapsed;
    const double push = share_of_limit(at_hand, acceleration);
    earned_ = earned_ < 1e-9 ? 0.0 : earned_;
    const double most = std::max(share, share_to_let_go(at_hand, push, lag, unwinding, torque));
    if (earned_ < (most - share) * push) {
      share += earned_ / push;
    } else {
      earned_ = (most - share) * push;  // What is not used is not kept.
      share = most;
    }
    for (double& value : torque) {
      value *= share;
    }
  } else {
    earned_ = 0.0;
  }
  // It grows with the excess at the firmest rate, and no faster.
  damping += speed > 1.0 ? (firmest - damping) * (1.0 - 1.0 / speed) : 0.0;
  return share < 1.0 || speed > 1.0 ? status::speed_limited : status::ok;
}

/// The share of the push with which an arm that is let go gains at most kMostGain of its speed
/// limit before the torque is gone. Whoever held it has an arm on it, whatever the model says.
double Governor::share_to_let_go(const Vector3& at_hand, double push, double lag, double unwinding,
                                 PerJoint torque) const noexcept {
  const double power = std::inner_product(torque.begin(), torque.end(), acceleration_.begin(), 0.0);
  const double of_an_arm = kArmMass * dot(at_hand, at_hand);
  const double rate = power < of_an_arm ? push * power / of_an_arm : push;
  // The root of share rate (lag + share unwinding / 2) = kMostGain.
  const double late = rate * lag;
  return std::min(
      1.0, 2 * kMostGain / (late + std::sqrt(late * late + 2 * kMostGain * rate * unwinding)));
}

double Governor::share_of_limit(const Vector3& hand, Values joints) const noexcept {
  double share = length(hand) / max_speed_;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    share = std::max(share, std::abs(joints.data[joint]) / top_speeds_[joint]);
  }
  return share;
}

}  // namespace myoloop::robot
