#pragma once

#include <cstddef>
#include <cstdint>
#include <vector>

#include "signal/bridge_kernel.hpp"

namespace myoloop {

/// Fills short runs of NaN with the channel's own past, which has the right amplitude, spectrum
/// and relation to the other channels.
class Bridge {
 public:
  /// In samples: the `longest` run that is filled, and how far back the filling comes from.
  Bridge(std::size_t channels, std::size_t longest, std::size_t lag);

  /// Returns `rows` if they lack nothing, or else `spare` with what could be filled.
  const double* process(const double* rows, std::size_t count, double* spare) noexcept;
  /// Whether a sample has been filled since the last `take_filled`.
  bool has_filled() const noexcept { return filled_; }
  bool take_filled() noexcept;
  void reset() noexcept;

 private:
  struct Channel {
    std::size_t debt = 0;   // Grows with each lost sample, and is paid off by those that come.
    std::size_t known = 0;  // Samples in a row that the ring holds.
    std::size_t stale = 0;  // Samples until the ring holds nothing that was filled.
    std::size_t lag = 0;    // Of the present run; 0 outside one.
    double drift = 0.0;     // Of the baseline over that lag.
  };

  double mend(std::size_t index, double sample) noexcept;
  void begin_run(std::size_t index) noexcept;
  /// Where in the ring a channel's sample of so many rows ago is.
  std::size_t place(std::size_t index, std::size_t back) const noexcept;

  std::size_t most_debt_, oldest_, lag_, length_;
  std::vector<Channel> channels_;
  std::vector<double> ring_;         // The last `length_` rows, as filled.
  std::vector<std::uint32_t> ages_;  // For each of those: samples since its value was measured.
  std::size_t next_ = 0;
  bool settled_ = false;  // Every channel has a full ring of its own samples, and no debt.
  bool filled_ = false;
  decltype(&baseline::has_nan) has_nan_ = MYOLOOP_SELECT_KERNEL(has_nan);
};

}  // namespace myoloop
