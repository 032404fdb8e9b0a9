#include "signal/features_kernel.hpp"
#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

/// Some neighbouring channels of one window.
struct Window {
  const double* first;
  std::size_t channels, lanes, length;

  Vec operator[](std::size_t row) const { return load_first(first + row * channels, lanes); }
};

struct Sums {
  Vec values, squares, sizes, steps;
  Mask crossings, turns;  // Negative: a true comparison is -1.
};

Sums sums_of(const Window& window, double threshold) {
  Vec last = window[0];
  Sums sums{last, last * last, abs(last), {}, {}, {}};
  Vec last_step{};
  for (std::size_t row = 1; row < window.length; ++row) {
    const Vec value = window[row];
    const Vec step = value - last;
    sums.values += value;
    sums.squares += value * value;
    sums.sizes += abs(value);
    sums.steps += abs(step);
    sums.crossings += (value * last < 0.0) & (abs(step) > threshold);
    sums.turns += (step * last_step < 0.0) & (max(abs(step), abs(last_step)) > threshold);
    last = value;
    last_step = step;
  }
  return sums;
}

/// In place, of `job.bins` complex points that are in bit-reversed order.
void transform(const FeatureJob& job, double* points) {
  const std::size_t bins = job.bins;
  for (std::size_t half = 1, pace = bins; half < bins; half *= 2, pace /= 2) {
    for (std::size_t offset = 0; offset < half; ++offset) {
      const double cosine = job.cosines[offset * pace];
      const double sine = job.sines[offset * pace];
      for (std::size_t index = offset; index < bins; index += 2 * half) {
        double* low = points + 2 * index * kLanes;
        double* high = low + 2 * half * kLanes;
        const Vec real = load(high) * cosine + load(high + kLanes) * sine;
        const Vec imaginary = load(high + kLanes) * cosine - load(high) * sine;
        const Vec low_real = load(low);
        const Vec low_imaginary = load(low + kLanes);
        store(high, low_real - real);
        store(high + kLanes, low_imaginary - imaginary);
        store(low, low_real + real);
        store(low + kLanes, low_imaginary + imaginary);
      }
    }
  }
}

/// The one-sided power up to and with each bin. Even and odd samples go through one complex
/// transform of half the length, and are told apart by its symmetry.
const double* cumulative_power(const FeatureJob& job, const Window& window, Vec mean) {
  const std::size_t bins = job.bins;
  double* points = job.scratch;
  double* totals = points + 2 * bins * kLanes;
  for (std::size_t row = 0; row < 2 * bins; ++row) {
    store(points + (2 * job.reversed[row / 2] + row % 2) * kLanes,
          row < window.length ? window[row] - mean : Vec{});
  }
  transform(job, points);
  Vec total{};
  for (std::size_t bin = 0; bin <= bins; ++bin) {
    const double* own = points + 2 * (bin & (bins - 1)) * kLanes;
    const double* mirrored = points + 2 * ((bins - bin) & (bins - 1)) * kLanes;
    const Vec odd_real = load(own + kLanes) + load(mirrored + kLanes);
    const Vec odd_imaginary = load(mirrored) - load(own);
    const Vec real =
        load(own) + load(mirrored) + odd_real * job.cosines[bin] + odd_imaginary * job.sines[bin];
    const Vec imaginary = load(own + kLanes) - load(mirrored + kLanes) +
                          odd_imaginary * job.cosines[bin] - odd_real * job.sines[bin];
    total += (real * real + imaginary * imaginary) * (bin == bins ? 0.5 : 1.0);
    store(totals + bin * kLanes, total);
  }
  return totals;
}

/// Each bin's power is taken to be spread evenly over its width.
Vec median_frequency(const double* totals, std::size_t bins) {
  const Vec half = 0.5 * load(totals + bins * kLanes);
  Vec below{};
  Vec above = load(totals);
  Mask passed{};
  for (std::size_t bin = 0; bin < bins; ++bin) {
    const Vec total = load(totals + bin * kLanes);
    const Mask under = total < half;
    below = under ? total : below;
    above = under ? load(totals + (bin + 1) * kLanes) : above;
    passed -= under;
  }
  const Vec place = __builtin_convertvector(passed, Vec) - 0.5 + (half - below) / (above - below);
  return place / static_cast<double>(2 * bins);
}

}  // namespace

void features_of_windows(const FeatureJob& job) noexcept {
  const std::size_t channels = job.channels;
  const auto length = static_cast<double>(job.length);
  const Vec unknown = splat(__builtin_nan(""));
  for (std::size_t index = 0; index < job.windows; ++index) {
    for (std::size_t first = 0; first < channels; first += kLanes) {
      const Window window{job.samples + index * job.stride * channels + first, channels,
                          channels - first < kLanes ? channels - first : kLanes, job.length};
      const Sums sums = sums_of(window, job.threshold);
      Vec features[kWindowFeatures] = {sums.squares / length,
                                       sums.sizes / length,
                                       sums.steps,
                                       __builtin_convertvector(-sums.crossings, Vec),
                                       __builtin_convertvector(-sums.turns, Vec),
                                       unknown};
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        features[0][lane] = __builtin_sqrt(features[0][lane]);
      }
      if (job.bins > 0) {
        const double* totals = cumulative_power(job, window, sums.values / length);
        features[5] = sums.steps > 0.0 ? median_frequency(totals, job.bins) : unknown;
      }
      double* target = job.features + index * kWindowFeatures * channels + first;
      for (const Vec& feature : features) {
        store_first(target, sums.squares < __builtin_inf() ? feature : unknown, window.lanes);
        target += channels;
      }
    }
  }
}

}  // namespace myoloop::MYOLOOP_LEVEL
