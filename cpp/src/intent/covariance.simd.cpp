#include "intent/elementary.hpp"
#include "intent/kernels.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

constexpr double kLeastPower = 1e-3;  // Bounds the features of a silent channel.
constexpr double kRidge = 0.6;        // Added to the correlations' diagonal; it keeps pivots large.
constexpr double kSlope = (1 + kRidge) * (1 + kRidge) / 2;  // Gives half of a weak correlation.
constexpr double kRootOfTwo = 1.4142135623730951;
constexpr double kTrickle = 1e-30;  // Keeps the sums from fading into denormals.

/// Gauss-Jordan in place. The matrix is positive definite, so it needs no pivoting.
void invert(double* matrix, std::size_t size, std::size_t width) {
  constexpr double kPlaces[kMaxSignals] = {0,  1,  2,  3,  4,  5,  6,  7,  8,  9,  10,
                                           11, 12, 13, 14, 15, 16, 17, 18, 19, 20, 21,
                                           22, 23, 24, 25, 26, 27, 28, 29, 30, 31};
  for (std::size_t pivot = 0; pivot < size; ++pivot) {
    double column[kMaxSignals];
    for (std::size_t row = 0; row < size; ++row) {
      column[row] = matrix[row * width + pivot];
    }
    const double inverse = 1.0 / column[pivot];
    for (std::size_t first = 0; first < size; first += kLanes) {
      const Mask is_pivot = load(kPlaces + first) == kPlaces[pivot];
      const Vec scaled = (is_pivot ? splat(1.0) : load(matrix + pivot * width + first)) * inverse;
      for (std::size_t row = 0; row < size; ++row) {
        double* place = matrix + row * width + first;
        store(place, (is_pivot ? Vec{} : load(place)) - column[row] * scaled);
      }
      store(matrix + pivot * width + first, scaled);
    }
  }
}

void write_features(const CovarianceView& view, double scale, double* features) {
  const std::size_t size = view.signals;
  const std::size_t width = view.width;
  alignas(64) double matrix[kMaxSignals * kMaxSignals];
  double powers[kMaxSignals];
  double inverse_roots[kMaxSignals];
  for (std::size_t row = 0; row < width; ++row) {
    powers[row] = (row < size ? view.sums[row * width + row] * scale : 0.0) + kLeastPower;
    inverse_roots[row] = 1.0 / __builtin_sqrt(powers[row]);
  }
  for (std::size_t row = 0; row < size; ++row) {
    for (std::size_t first = 0; first < size; first += kLanes) {
      const Vec value = load(view.sums + row * width + first) * (scale * inverse_roots[row]) *
                        load(inverse_roots + first);
      // Adding and removing 1 leaves nothing so small that its products are denormal.
      store(matrix + row * width + first, (value + 1.0) - 1.0);
    }
    matrix[row * width + row] = 1.0 + kRidge;
  }
  invert(matrix, size, width);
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

void add_outer_products(const CovarianceView& view, const double* rows, std::size_t count) {
  constexpr std::size_t kVectors = kGroup / kLanes;
  const std::size_t width = view.width;
  for (std::size_t signal = 0; signal < view.signals; ++signal) {
    for (std::size_t first = 0; first < width; first += kGroup) {
      double* place = view.sums + signal * width + first;
      Vec sums[kVectors];
      __builtin_memcpy(sums, place, sizeof sums);
      for (std::size_t row = 0; row < count; ++row) {
        for (std::size_t part = 0; part < kVectors; ++part) {
          sums[part] +=
              rows[row * width + signal] * load(rows + row * width + first + part * kLanes);
        }
      }
      __builtin_memcpy(place, sums, sizeof sums);
    }
  }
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
