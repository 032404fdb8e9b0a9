#include "myoloop/robot/torque_limiter.hpp"

#include <algorithm>
#include <cmath>
#include <string>
#include <utility>

#include "number_text.hpp"

namespace myoloop {

namespace {

void check_limits(const std::vector<double>& limits, const std::string& name) {
  for (const double limit : limits) {
    if (!(limit >= 1e-9 && limit <= 1e9)) {
      throw Error("a " + name + " must be from 1e-9 to 1e9, not " + number_text(limit));
    }
  }
}

}  // namespace

TorqueLimiter::TorqueLimiter(std::vector<double> torque_limits, std::vector<double> rate_limits)
    : torque_limits_(std::move(torque_limits)),
      rate_limits_(std::move(rate_limits)),
      torque_(torque_limits_.size()) {
  if (torque_.empty() || rate_limits_.size() != torque_.size()) {
    throw Error("each joint needs one torque limit and one rate limit");
  }
  check_limits(torque_limits_, "torque limit");
  check_limits(rate_limits_, "rate limit");
}

Status TorqueLimiter::update(Values wanted, double elapsed) noexcept {
  if (wanted.size != torque_.size() || wanted.data == nullptr ||
      !(elapsed >= 0.0 && std::isfinite(elapsed))) {
    return status::bad_argument;
  }
  Status flags = status::ok;
  for (std::size_t joint = 0; joint < wanted.size; ++joint) {
    double value = wanted.data[joint];
    if (!(std::abs(value) <= torque_limits_[joint])) {
      if (!std::isfinite(value)) {
        flags |= status::numeric_fault;
        continue;
      }
      value = std::copysign(torque_limits_[joint], value);
      flags |= status::torque_limited;
    }
    const double change = value - torque_[joint];
    const double allowed = rate_limits_[joint] * elapsed;
    if (std::abs(change) > allowed) {
      // This lies between two values within the limit, and rounding cannot take it past either.
      value = torque_[joint] + std::copysign(allowed, change);
      flags |= status::rate_limited;
    }
    torque_[joint] = value;
  }
  return flags;
}

void TorqueLimiter::reset() noexcept { std::fill(torque_.begin(), torque_.end(), 0.0); }

Status TorqueLimiter::start_from(Values torque) noexcept {
  const auto within = [](double limit, double value) { return std::abs(value) <= limit; };
  if (torque.size != torque_.size() || torque.data == nullptr ||
      !std::equal(torque_limits_.begin(), torque_limits_.end(), torque.data, within)) {
    return status::bad_argument;
  }
  for (std::size_t joint = 0; joint < torque.size; ++joint) {
    torque_[joint] = torque.data[joint];
  }
  return status::ok;
}

}  // namespace myoloop
