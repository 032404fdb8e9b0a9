#pragma once

#include <cstddef>
#include <vector>

#include "intent/kernels.hpp"
#include "myoloop/signal/filter.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

/// What raw EMG shows beyond its envelope, over a fading window. The features come in blocks of
/// one per channel: log amplitude, its excess over the recent past, correlation with the sample
/// before, and correlation with the channel 1, 2, ... `neighbours` places on, wrapping round.
class Texture {
 public:
  /// `gains` bring the filtered samples to about 1. The window fades by `decay` each tick, and
  /// the recent past by `past_decay`.
  Texture(const Sections& sections, const std::vector<double>& gains, std::size_t neighbours,
          double decay, double past_decay);

  std::size_t size() const noexcept { return (3 + neighbours_) * filter_.channels(); }
  void consume(const double* rows, std::size_t count) noexcept;
  /// Writes `size()` features, all finite, unless `features` is null.
  void end_tick(double* features) noexcept;
  void reset() noexcept;

 private:
  TextureView view() noexcept;

  Filter filter_;
  std::size_t neighbours_, width_;
  double decay_, past_decay_;
  double past_share_ = 1.0;  // Starts high, so that the past is a true mean from the first tick.
  AlignedDoubles gains_, filtered_, staged_, previous_, sums_, past_;
  decltype(&baseline::add_products) add_products_;
  decltype(&baseline::texture_features) features_;
};

}  // namespace myoloop
