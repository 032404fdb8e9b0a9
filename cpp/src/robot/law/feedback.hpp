#pragma once

// How hard velocity may be fed back. A rate r, in 1/s, stands for the torque -r M velocity, under
// which every motion of the chain, in the hand's null space too, dies away as exp(-r t).

#include <cmath>

namespace myoloop::robot {

/// For a loop whose feedback comes `lag` s late. It turns unstable at 2.6 times this.
inline double quickest_rate(double lag) noexcept { return 0.6 / lag; }

/// Lower for a joint with much `momentum`: its rate limit must be able to take the torque away
/// again before the joint stops, or it would swing back, and go on swinging.
inline double firmest_rate(double quickest, double momentum, double rate_limit) noexcept {
  const double size = std::abs(momentum);
  return quickest * quickest * size > rate_limit ? std::sqrt(rate_limit / size) : quickest;
}

}  // namespace myoloop::robot
