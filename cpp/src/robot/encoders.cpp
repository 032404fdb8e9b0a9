#include "robot/encoders.hpp"

#include <algorithm>
#include <cmath>

namespace myoloop::robot {

namespace {

// Speeds and distances here are in an encoder's `unit`.
constexpr double kSlideUnit = 0.3;         // m.
constexpr double kLongestInterval = 0.15;  // s.
constexpr double kForgetting = 0.02;       // s of that interval, each second.
constexpr double kFrozenAfter = 0.0395;    // s, or twice the interval.
constexpr double kLeastMotion = 0.05;      // 1/s.
constexpr double kHardestStop = 30.0;      // 1/s^2, short of an impact.
constexpr double kCoarsestCount = 2e-3;    // Larger least changes come from slow sampling.
constexpr double kNoCount = 0.013;         // A larger change is no single count of any encoder.
constexpr double kFastestJoint = 200.0;    // 1/s.
constexpr double kDisagreement = 0.25;     // 1/s, beyond half the estimate.
constexpr double kTimeToCorrect = 0.05;    // s in which a bias of a measured velocity is taken out.
constexpr double kTimeToDistrust = 0.05;   // s.
constexpr double kTimeToTrust = 0.5;       // s of agreement in motion.

double flushed(double value) noexcept { return std::abs(value) < 1e-15 ? 0.0 : value; }

}  // namespace

Encoders::Encoders(const Description& robot) : velocity_(robot.joints.size()) {
  for (const Joint& joint : robot.joints) {
    encoders_.push_back({joint.prismatic ? kSlideUnit : 1.0});
  }
}

void Encoders::reset() noexcept {
  for (Encoder& encoder : encoders_) {
    encoder = {encoder.unit};
  }
  std::fill(velocity_.begin(), velocity_.end(), 0.0);
  interval_ = longest_ = recurring_ = unchanged_ = doubt_ = 0.0;
  in_motion_ = measuring_ = distrusted_ = tracking_ = false;
}

bool Encoders::differ_from(Values joints) const noexcept {
  const auto same = [](const Encoder& encoder, double value) { return encoder.reading == value; };
  return joints.size == encoders_.size() &&
         !std::equal(encoders_.begin(), encoders_.end(), joints.data, same);
}

Status Encoders::read(Values joints, Values measured, const Interval& interval, bool timed,
                      bool polled) noexcept {
  // Waiting is counted in usable time: after a stall of the whole loop, one old reading is no
  // evidence.
  const bool fresh = tracking_ && is_fresh(joints, interval.usable) && !polled;
  Status flags = status::ok;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    Encoder& encoder = encoders_[joint];
    if (tracking_ && !encoder.is_frozen()) {
      estimate(encoder, joints.data[joint], fresh, interval.passed);
    } else {
      encoder.lagged = joints.data[joint];
      encoder.estimate = encoder.unestimated = 0.0;
    }
    watch(encoder, joints.data[joint], interval.usable, timed);
    flags |= encoder.is_frozen() ? status::bad_joints : status::ok;
  }
  tracking_ = true;

  const bool believed = measured.size > 0 && believes(measured, interval.usable);
  measuring_ = measuring_ && measured.size > 0;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    const Encoder& encoder = encoders_[joint];
    const double value = believed ? measured.data[joint] + encoder.correction : encoder.estimate;
    velocity_[joint] = encoder.is_frozen() ? 0.0 : flushed(value);
  }
  return believed || measured.size == 0 ? flags : flags | status::bad_argument;
}

// A loop that outruns its encoders repeats each reading, which is no pause of the arm.
bool Encoders::is_fresh(Values joints, double usable) noexcept {
  bool changed = false;
  bool by_several_counts = false;
  for (std::size_t joint = 0; joint < joints.size; ++joint) {
    const Encoder& encoder = encoders_[joint];
    const double change = std::abs(joints.data[joint] - encoder.reading);
    changed |= change > 0.0;
    by_several_counts |= change > std::min(1.5 * encoder.resolution, kNoCount * encoder.unit);
  }
  unchanged_ += usable;
  longest_ = std::max(longest_ - kForgetting * usable, recurring_);
  if (!changed) {
    return unchanged_ > 1.5 * interval_;
  }
  // The time between single counts tells the speed, and not how often the joints are read.
  if (by_several_counts && in_motion_ && unchanged_ <= kLongestInterval) {
    recurring_ = std::max(std::min(unchanged_, longest_), recurring_ - kForgetting * unchanged_);
    interval_ = std::max(recurring_, unchanged_);
    longest_ = std::max(longest_, unchanged_);
  }
  in_motion_ = by_several_counts;
  unchanged_ = 0.0;
  return true;
}

void Encoders::estimate(Encoder& encoder, double reading, bool fresh, double passed) noexcept {
  encoder.unestimated += passed;
  // A reading that halts at speed may have frozen, and the damping must not let go meanwhile.
  if (!fresh || (reading == encoder.reading && encoder.patience > 0.0)) {
    return;
  }
  // A lag, not a difference of two readings, since steps may take no time.
  const double lead = reading - encoder.lagged;
  encoder.estimate = std::abs(lead) < 1e-12 ? 0.0 : lead / (kLag + encoder.unestimated);
  encoder.lagged += encoder.estimate * encoder.unestimated;
  encoder.unestimated = 0.0;
}

// A joint that stops slows down through its last counts. One whose reading halts at speed has not.
void Encoders::watch(Encoder& encoder, double reading, double usable, bool timed) const noexcept {
  encoder.still += usable;
  if (const double step = reading - encoder.reading; step != 0.0) {
    const double size = std::abs(step);
    const double estimate = std::abs(encoder.estimate);
    if (estimate > 0.0 && size > 1e-12) {
      encoder.resolution = std::min(encoder.resolution, size);
    }
    const double speed = size < estimate * encoder.still ? size / encoder.still : estimate;
    const double count = std::min(encoder.resolution, kCoarsestCount * encoder.unit);
    const bool dithers = step * encoder.step <= 0.0 && estimate * kLag < 3 * encoder.resolution;
    const bool at_speed = speed > kLeastMotion * encoder.unit && !dithers &&
                          speed * speed > 2 * kHardestStop * encoder.unit * count;
    encoder.patience =
        at_speed ? std::max(kFrozenAfter, 2 * std::max(encoder.still, longest_)) : 0.0;
    encoder.reading = reading;
    encoder.step = step;
    encoder.still = 0.0;
  }
  encoder.patience = timed ? encoder.patience : 0.0;
}

// A velocity with the wrong sign or unit, or a bias, would turn the damping into a drive.
bool Encoders::believes(Values measured, double passed) noexcept {
  const auto is_sane = [](const Encoder& encoder, double value) {
    return std::abs(value) <= kFastestJoint * encoder.unit;
  };
  if (!std::equal(encoders_.begin(), encoders_.end(), measured.data, is_sane)) {
    return measuring_ = false;
  }
  bool disagrees = false;
  bool moves = false;
  for (std::size_t joint = 0; joint < measured.size; ++joint) {
    Encoder& encoder = encoders_[joint];
    if (!measuring_) {
      encoder.measured = encoder.estimate;
      encoder.correction = 0.0;
    }
    const double lag = kLag + std::max(interval_, passed);
    const double lead = measured.data[joint] - encoder.measured;
    encoder.measured = flushed(encoder.measured + lead * passed / (lag + passed / 2));
    const double error = encoder.estimate - encoder.measured;
    encoder.correction += (error - encoder.correction) * passed / (kTimeToCorrect + passed);
    encoder.correction = flushed(encoder.correction);
    const double speed = std::abs(encoder.estimate);
    disagrees |= std::abs(error) > kDisagreement * encoder.unit + speed / 2;
    moves |= speed > kDisagreement * encoder.unit;
  }
  measuring_ = true;
  const double change =
      disagrees ? 1 / kTimeToDistrust : (moves || !distrusted_ ? -1 / kTimeToTrust : 0.0);
  doubt_ = std::clamp(doubt_ + change * passed, 0.0, 1.0);
  distrusted_ = doubt_ == 1.0 || (distrusted_ && doubt_ > 0.0);
  return !distrusted_;
}

}  // namespace myoloop::robot
