#pragma once

#include <cstddef>
#include <vector>

#include "intent/kernels.hpp"
#include "model/node.hpp"
#include "myoloop/signal/filter.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

/// How the channels of raw EMG, each split into a few bands, vary together over a fading window.
///
/// Neighbouring channels form blocks. A block's features stand in for the logarithm of its
/// covariance matrix: the log amplitudes, and the inverse of the correlations plus a ridge. Its
/// diagonal comes first, band by band, and then what is below it, row by row.
class Covariance {
 public:
  Covariance(const Node& section, std::size_t channels);

  std::size_t size() const noexcept { return size_; }
  void consume(const double* rows, std::size_t count) noexcept;
  /// Writes `size()` features, all finite, unless `features` is null.
  void end_tick(double* features) noexcept;
  void reset() noexcept;

 private:
  struct Block {
    std::size_t first, channels, signals;
    AlignedDoubles sums;
    CovarianceView view() noexcept { return {signals, whole_groups(signals), sums.data()}; }
  };

  Filter filter_;
  std::size_t bands_, size_ = 0;
  double decay_;
  std::vector<double> taps_;      // Band, delay, channel.
  std::vector<double> filtered_;  // The last `bands_` - 1 rows, and then the new ones.
  std::vector<Block> blocks_;
  AlignedDoubles staged_;
  double earlier_samples_ = 0.0;  // A fading count.
  std::size_t new_samples_ = 0;
  decltype(&baseline::add_outer_products) add_ = MYOLOOP_SELECT_KERNEL(add_outer_products);
  decltype(&baseline::covariance_features) features_ = MYOLOOP_SELECT_KERNEL(covariance_features);
};

}  // namespace myoloop
