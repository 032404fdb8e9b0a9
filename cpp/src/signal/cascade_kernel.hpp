#pragma once

#include <cstddef>
#include <cstdint>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Per-channel arrays are padded to a multiple of this, the widest vector.
inline constexpr std::size_t kChannelPadding = 8;
/// b0 b1 b2 a1 a2, each repeated to fill a vector, so that none needs a register.
inline constexpr std::size_t kSectionStride = 5 * kChannelPadding;
/// Settling zeroes what is smaller. Its square and cube are still normal numbers.
inline constexpr double kNegligible = 1e-100;

/// From the number of periods and not by adding them, so that nothing drifts. It rounds up, but
/// not for the round-off of a product that should be whole.
static constexpr std::uint64_t rows_in_periods(std::uint64_t periods, double period) {
  const double exact = static_cast<double>(periods) * period;
  const auto whole = static_cast<std::int64_t>(exact);
  return static_cast<std::uint64_t>(whole) + (exact - static_cast<double>(whole) > 1e-6 ? 1 : 0);
}

/// Second-order sections on every channel, with an optional rectifier part-way.
struct CascadeView {
  std::size_t channels;
  std::size_t padded;  // Length of each per-channel row below.
  std::size_t before;  // Sections ahead of the rectifier.
  std::size_t after;   // Sections behind it.
  bool rectify;
  bool symmetric;              // b2 equals b0 in every section.
  double sample_limit;         // A larger sample is replaced by the last good one.
  const double* coefficients;  // kSectionStride for each section.
  const double* baseline;
  const double* gain;
  double* delays;  // Two rows for each section.
  double* held;    // The last good sample.
};

/// Filters `count` rows and returns whether a sample was bad. `settle` ends the run by zeroing
/// delays that have decayed to nothing, ahead of denormal numbers, or have overflowed.
using CascadeKernel = bool (*)(const CascadeView& view, const double* rows, std::size_t count,
                               double* output, bool settle);

/// The kernel writes every row, or else only the last, less baseline and times gain, on `settle`.
MYOLOOP_DECLARE_KERNEL(CascadeKernel cascade_kernel(const CascadeView& view, bool every_row))

/// When a cascade settles: at the end of each period.
struct Schedule {
  double period;          // In rows.
  std::uint64_t periods;  // Those that have ended.
  std::uint64_t rows;     // Those done since the first period began.
};

/// Rows that span many periods.
struct Stretch {
  const double* rows;
  std::size_t count;
  Schedule schedule;
  bool every_row;
  double* output;  // Apart from `rows`.
};

/// The same bits as a CascadeKernel that is run a period at a time. Returns false, with the state
/// as it was and any output, for a bad sample, an overflow, more channels or sections than it can
/// pack, or a period of fewer rows than there are sections.
MYOLOOP_DECLARE_KERNEL(bool run_stretch(const CascadeView& view, const Stretch& stretch) noexcept)

}  // namespace myoloop
