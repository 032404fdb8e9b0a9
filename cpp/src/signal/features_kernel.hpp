#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Each window's features are this many rows of a value a channel: RMS, mean absolute value,
/// waveform length, zero crossings, slope changes, and the median frequency in cycles a sample.
inline constexpr std::size_t kWindowFeatures = 6;

struct FeatureJob {
  const double* samples;  ///< The first window's first row.
  std::size_t channels;
  std::size_t length, stride, windows;  ///< In rows; a window has at least two.
  double threshold;  ///< A crossing or a turn counts only with a step larger than this.
  /// Half the length of the Fourier transform, a power of two; 0 to leave the spectrum out.
  std::size_t bins;
  const double* cosines;  ///< Of pi k / bins, for k up to `bins`.
  const double* sines;
  const std::size_t* reversed;  ///< Each index under `bins`, with its bits in reverse order.
  double* scratch;              ///< (3 bins + 1) x kWidestLanes.
  double* features;
};

/// Channels lie across the lanes, so every level gives the same bits.
MYOLOOP_DECLARE_KERNEL(void features_of_windows(const FeatureJob& job) noexcept)

}  // namespace myoloop
