#pragma once

#include <vector>

#include "myoloop/controller.hpp"

namespace myoloop {

/// The last check of a torque command: finite, within its limit, and changing no faster than its
/// rate limit. It starts from zero.
class TorqueLimiter {
 public:
  /// Per joint, N m and N m/s (N and N/s where prismatic), each from 1e-9 to 1e9. Throws Error.
  TorqueLimiter(std::vector<double> torque_limits, std::vector<double> rate_limits);

  /// Moves torque() as near to `wanted` as `elapsed` (s) allows. Allocates nothing.
  /// Returns `torque_limited` and `rate_limited` where they cut. It holds the last torque and
  /// returns `numeric_fault` for a non-finite value, or `bad_argument` for a wrong size or time.
  Status update(Values wanted, double elapsed) noexcept;
  void reset() noexcept;
  /// Sets torque() at once. Returns `bad_argument`, and changes nothing, unless it is within
  /// limits.
  [[nodiscard]] Status start_from(Values torque) noexcept;

  const std::vector<double>& torque() const noexcept { return torque_; }
  const std::vector<double>& torque_limits() const noexcept { return torque_limits_; }
  const std::vector<double>& rate_limits() const noexcept { return rate_limits_; }

 private:
  std::vector<double> torque_limits_;
  std::vector<double> rate_limits_;
  std::vector<double> torque_;
};

}  // namespace myoloop
