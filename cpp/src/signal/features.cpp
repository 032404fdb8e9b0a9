#include "signal/features.hpp"

#include <algorithm>
#include <cmath>
#include <string>

#include "myoloop/error.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kLongestSideBySide = 65536;  // Rows of a window; its copies then take 4 MB.

void copy_column(const double* source, std::size_t source_width, std::size_t rows, double* target,
                 std::size_t target_width) {
  for (std::size_t row = 0; row < rows; ++row) {
    target[row * target_width] = source[row * source_width];
  }
}

}  // namespace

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

std::size_t WindowFeatures::windows_at_once(std::size_t stride) const noexcept {
  constexpr std::size_t kValues = 32768;
  const std::size_t rows = std::max(kValues / std::max<std::size_t>(channels_, 1), length_);
  return std::max<std::size_t>(rows / std::max<std::size_t>(stride, 1), 1);
}

// Few channels would leave lanes idle, so runs of windows are set side by side as further channels.
void WindowFeatures::compute(const double* samples, std::size_t windows, std::size_t stride,
                             double* features) {
  const std::size_t runs = std::min(kWidestLanes / std::max<std::size_t>(channels_, 1), windows);
  if (runs < 2 || length_ > kLongestSideBySide) {
    run(samples, channels_, windows, stride, features);
    return;
  }
  const std::size_t each = (windows + runs - 1) / runs;
  const std::size_t rows = (each - 1) * stride + length_;
  const std::size_t width = runs * channels_;
  side_by_side_.resize(rows * width);
  features_side_by_side_.resize(each * kWindowFeatures * width);
  // The last runs may overlap, so that all are of one length.
  const auto first_window = [&](std::size_t column) {
    return std::min(column / channels_ * each, windows - each);
  };
  for (std::size_t column = 0; column < width; ++column) {
    copy_column(samples + first_window(column) * stride * channels_ + column % channels_, channels_,
                rows, side_by_side_.data() + column, width);
  }
  run(side_by_side_.data(), width, each, stride, features_side_by_side_.data());
  for (std::size_t column = 0; column < width; ++column) {
    copy_column(features_side_by_side_.data() + column, width, each * kWindowFeatures,
                features + first_window(column) * kWindowFeatures * channels_ + column % channels_,
                channels_);
  }
}

void WindowFeatures::run(const double* samples, std::size_t channels, std::size_t windows,
                         std::size_t stride, double* features) noexcept {
  kernel_({samples, channels, length_, stride, windows, threshold_, reversed_.size(),
           cosines_.data(), sines_.data(), reversed_.data(), scratch_.data(), features});
}

}  // namespace myoloop
