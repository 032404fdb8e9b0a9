#include "intent/elementary.hpp"
#include "intent/kernels.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

constexpr double kLeastPower = 1e-3;  // Bounds the features of a silent channel.
constexpr double kRidge = 0.6;        // Added to the correlations' diagonal; it keeps pivots large.
constexpr double kSlope = (1 + kRidge) * (1 + kRidge) / 2;  // Gives half of a weak correlation.
constexpr double kRootOfTwo = 1.4142135623730951;
constexpr double kLargestSignal = 1e6;  // Keeps the sums finite.
constexpr double kTrickle = 1e-30;      // Keeps the sums from fading into denormals.

/// Calls `work` with the width as a constant, which keeps a row of the matrix in registers.
template <std::size_t kWidth = kGroup, typename Work>
void with_width(std::size_t width, Work work) {
  struct Width {
    constexpr operator std::size_t() const { return kWidth; }
  };
  if (width == kWidth) {
    work(Width{});
  } else if constexpr (kWidth < kMaxSignals) {
    with_width<kWidth + kGroup>(width, work);
  }
}

/// Writes each row's signals, band by band, and zeros up to the `width`.
void split_into_bands(const BandsView& split, std::size_t count, std::size_t width, double* rows) {
  const std::size_t channels = split.channels, stride = split.stride, bands = split.bands;
  for (std::size_t row = 0; row < count; ++row, rows += width) {
    for (std::size_t first = width - kGroup; first < width; first += kLanes) {
      store(rows + first, Vec{});
    }
    const double* taps = split.taps;
    const double* newest = split.samples + (row + bands - 1) * stride;
    for (std::size_t band = 0; band < bands; ++band, taps += bands * stride) {
      for (std::size_t first = 0; first < channels; first += kLanes) {
        const std::size_t lanes = lanes_left(first, channels);
        Vec sum{};
        for (std::size_t back = 0; back < bands * stride; back += stride) {
          sum += load_first(taps + back + first, lanes) * load_first(newest - back + first, lanes);
        }
        // Spare lanes hold zeros, and fall on what is written later.
        store(rows + band * channels + first, bounded(sum, kLargestSignal));
      }
    }
  }
}

/// Gauss-Jordan in place. The matrix is positive definite, so it needs no pivoting.
template <std::size_t kWidth>
void invert(double* matrix, std::size_t size) {
  constexpr std::size_t kVectors = kWidth / kLanes;
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    double* own = matrix + pivot * kWidth;
    const double inverse = 1.0 / own[pivot];
    Mask kept[kVectors];  // All but the pivot's column.
    Vec scaled[kVectors];
    for (std::size_t part = 0; part < kVectors; ++part) {
      kept[part] = lanes_before(part * kLanes, pivot) == lanes_before(part * kLanes, pivot + 1);
      scaled[part] = (kept[part] ? load(own + part * kLanes) : splat(1.0)) * inverse;
    }
    for (double* row = matrix; row < matrix + size * kWidth; row += kWidth) {
      const double factor = row[pivot];
      for (std::size_t part = 0; part < kVectors; ++part) {
        const Mask rest = reinterpret_cast<Mask>(load(row + part * kLanes)) & kept[part];
        store(row + part * kLanes, reinterpret_cast<Vec>(rest) - factor * scaled[part]);
      }
    }
    for (std::size_t part = 0; part < kVectors; ++part) {
      store(own + part * kLanes, scaled[part]);
    }
  }
}

void write_features(const CovarianceView& view, double scale, double* features) {
  const std::size_t size = view.signals;
  const std::size_t width = view.width;
  alignas(64) double matrix[kMaxSignals * kMaxSignals];
  alignas(64) double powers[kMaxSignals];
  alignas(64) double inverse_roots[kMaxSignals];
  for (std::size_t row = 0; row < width; ++row) {
    powers[row] = (row < size ? view.sums[row * width + row] * scale : 0.0) + kLeastPower;
  }
  for (std::size_t first = 0; first < width; first += kLanes) {
    store(inverse_roots + first, 1.0 / square_root(load(powers + first)));
  }
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t first = 0; first < width; first += kLanes) {
      const Vec value = load(view.sums + row * width + first) * (scale * inverse_roots[row]) *
                        load(inverse_roots + first);
      // Adding and removing 1 leaves nothing so small that its products are denormal.
      store(matrix + row * width + first, (value + 1.0) - 1.0);
    }
    matrix[row * width + row] = 1.0 + kRidge;
  }
  with_width(width, [&](auto fixed) { invert<fixed>(matrix, size); });
  for (std::size_t first = 0; first < size; first += kLanes) {
    store(powers + first, 0.5 * logarithm(load(powers + first)));
  }
  for (std::size_t row = 0; row < size; ++row) {
    *features++ = powers[row] - kSlope * matrix[row * width + row];
  }
  for (std::size_t row = 1; row < size; ++row) {
    for (std::size_t column = 0; column < row; ++column) {
      *features++ = -kSlope * kRootOfTwo * matrix[row * width + column];
    }
  }
}

}  // namespace

void add_outer_products(const CovarianceView& view, const BandsView& split, std::size_t count,
                        double* staged) {
  split_into_bands(split, count, view.width, staged);
  with_width(view.width, [&](auto fixed) {
    constexpr std::size_t kWidth = fixed;
    for (std::size_t signal = 0; signal < view.signals; ++signal) {
      double* place = view.sums + signal * kWidth;
      Vec sums[kWidth / kLanes];
      for (std::size_t part = 0; part < kWidth / kLanes; ++part) {
        sums[part] = load(place + part * kLanes);
      }
      for (const double* row = staged; row < staged + count * kWidth; row += kWidth) {
        for (std::size_t part = 0; part < kWidth / kLanes; ++part) {
          sums[part] += row[signal] * load(row + part * kLanes);
        }
      }
      for (std::size_t part = 0; part < kWidth / kLanes; ++part) {
        store(place + part * kLanes, sums[part]);
      }
    }
  });
}

void covariance_features(const CovarianceView& view, double scale, double decay, double* features) {
  if (features != nullptr) {
    write_features(view, scale, features);
  }
  for (std::size_t first = 0; first < view.signals * view.width; first += kLanes) {
    store(view.sums + first, load(view.sums + first) * decay + kTrickle);
  }
}

}  // namespace myoloop::MYOLOOP_LEVEL
