#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Rows that enter a dot product are padded with zeros to a multiple of this. It is also the
/// number of partial sums at every vector level, which makes all of them round alike.
inline constexpr std::size_t kDotPadding = 8;
/// Hidden units are computed four vectors at a time.
inline constexpr std::size_t kUnitPadding = 32;
/// The least that a shifted envelope counts as: it keeps the memory clear of denormal numbers.
inline constexpr double kLeastActivity = 1e-100;

/// Each channel's compressed envelope, followed down a chain of first-order low-pass filters.
struct MemoryView {
  std::size_t channels;
  std::size_t lags;
  bool root;              // Take the square root.
  const double* shift;    // Per channel, added to the envelope.
  const double* ceiling;  // Per channel, of the shifted envelope.
  const double* rates;    // Per lag: the share of the gap to its input that a tick closes.
};

/// force = intercept + weights [features, max(0, bias + features hidden)]
struct NetworkView {
  std::size_t features;
  std::size_t padded_features;
  std::size_t padded_units;
  std::size_t components;
  const double* hidden;   // A row of padded_units for each feature, and last for the bias.
  const double* weights;  // A row of padded_features + padded_units for each component.
  const double* intercept;
};

/// Advances `features`, a row of channels for the present and one for each lag, by a tick.
MYOLOOP_DECLARE_KERNEL(void remember(const MemoryView& view, const double* envelope,
                                     double* features))

/// `values` holds the padded features, and has room behind them for the hidden units.
MYOLOOP_DECLARE_KERNEL(void evaluate_network(const NetworkView& view, double* values,
                                             double* force))

/// Copies `envelope` to the padded `copy`, and returns the norm of what is left of it outside the
/// span of `rank` padded, orthonormal rows. `shares` is scratch, `rank` long.
MYOLOOP_DECLARE_KERNEL(double norm_outside(const double* basis, std::size_t rank,
                                           const double* envelope, std::size_t channels,
                                           double* copy, double* shares))

}  // namespace myoloop
