#pragma once

#include <cstddef>
#include <vector>

#include "signal/features_kernel.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

/// The features of windows of one length. A window with a sample that is not finite gives NaN.
class WindowFeatures {
 public:
  static constexpr std::size_t kLongest = std::size_t{1} << 22;

  /// Throws Error unless `length` is from 2 to kLongest rows.
  WindowFeatures(std::size_t channels, std::size_t length, double threshold, bool spectrum);

  /// Of `windows` windows, each `stride` rows after the last: (windows, kWindowFeatures, channels).
  void compute(const double* samples, std::size_t windows, std::size_t stride, double* features);
  /// How many windows to give `compute` at a time, so that their samples stay in the cache.
  std::size_t windows_at_once(std::size_t stride) const noexcept;

 private:
  void run(const double* samples, std::size_t channels, std::size_t windows, std::size_t stride,
           double* features) noexcept;

  std::size_t channels_, length_;
  double threshold_;
  std::vector<double> cosines_, sines_;
  std::vector<double> side_by_side_, features_side_by_side_;
  AlignedDoubles scratch_;
  std::vector<std::size_t> reversed_;
  void (*kernel_)(const FeatureJob&);
};

}  // namespace myoloop
