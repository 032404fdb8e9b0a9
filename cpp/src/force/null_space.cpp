#include "force/null_space.hpp"

#include <algorithm>
#include <cmath>
#include <numeric>

namespace myoloop {
namespace {

// A row with less than this share of its length outside the rows before it depends on them.
constexpr double kIndependent = 1e-7;

}  // namespace

NullSpace::NullSpace(std::size_t components, std::size_t channels)
    : components_(components),
      channels_(channels),
      basis_(components * round_up(channels, kDotPadding)),
      shares_(components),
      kernel_(MYOLOOP_SELECT_KERNEL(norm_outside)) {}

void NullSpace::set(const double* pulling_vectors) noexcept {
  rank_ = 0;
  for (std::size_t component = 0; component < components_; ++component) {
    rank_ += append(pulling_vectors + component * channels_) ? 1 : 0;
  }
}

// Gram-Schmidt, twice over, which keeps nearly dependent rows orthogonal to working precision.
bool NullSpace::append(const double* row) noexcept {
  const std::size_t padded = round_up(channels_, kDotPadding);
  double* const first = basis_.data() + rank_ * padded;
  double* const last = first + channels_;
  double largest = 0.0;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    largest = std::max(largest, std::abs(row[channel]));
  }
  if (largest == 0.0) {
    return false;
  }
  std::transform(row, row + channels_, first, [&](double value) { return value / largest; });
  for (std::size_t turn = 0; turn < 2 * rank_; ++turn) {
    const double* earlier = basis_.data() + turn % rank_ * padded;
    const double share = std::inner_product(first, last, earlier, 0.0);
    std::transform(first, last, earlier, first,
                   [&](double value, double along) { return value - share * along; });
  }
  const double length = std::sqrt(std::inner_product(first, last, first, 0.0));
  if (!(length > kIndependent)) {
    return false;
  }
  std::transform(first, last, first, [&](double value) { return value / length; });
  return true;
}

}  // namespace myoloop
