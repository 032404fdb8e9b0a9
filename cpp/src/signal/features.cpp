#include "signal/features.hpp"

#include <cmath>
#include <string>

#include "myoloop/error.hpp"

namespace myoloop {

WindowFeatures::WindowFeatures(std::size_t channels, std::size_t length, double threshold,
                               bool spectrum)
    : channels_(channels),
      length_(length),
      threshold_(threshold),
      kernel_(MYOLOOP_SELECT_KERNEL(features_of_windows)) {
  if (length < 2 || length > kLongest) {
    throw Error("a window must hold from 2 to " + std::to_string(kLongest) + " samples, not " +
                std::to_string(length));
  }
  if (!spectrum) {
    return;
  }
  reversed_ = {0};
  while (2 * reversed_.size() < length) {
    const std::size_t count = reversed_.size();
    for (std::size_t index = 0; index < count; ++index) {
      reversed_[index] *= 2;
      reversed_.push_back(reversed_[index] + 1);
    }
  }
  const std::size_t bins = reversed_.size();
  for (std::size_t bin = 0; bin <= bins; ++bin) {
    const double angle = std::acos(-1.0) * static_cast<double>(bin) / static_cast<double>(bins);
    cosines_.push_back(std::cos(angle));
    sines_.push_back(std::sin(angle));
  }
  scratch_ = AlignedDoubles((3 * bins + 1) * kWidestLanes);
}

void WindowFeatures::compute(const double* samples, std::size_t windows, std::size_t stride,
                             double* features) noexcept {
  kernel_({samples, channels_, length_, stride, windows, threshold_, reversed_.size(),
           cosines_.data(), sines_.data(), reversed_.data(), scratch_.data(), features});
}

}  // namespace myoloop
