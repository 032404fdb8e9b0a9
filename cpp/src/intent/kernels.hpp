#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// Arrays are padded to groups of this many, the widest vector, at every vector level.
inline constexpr std::size_t kGroup = 8;
/// A projection keeps this many partial sums, to hide the latency of addition.
inline constexpr std::size_t kFeatureRun = 4;
inline constexpr std::size_t kMaxNeighbours = 4;
/// Stands for the logarithm of zero, so that differences stay finite.
inline constexpr double kLogOfZero = -1e300;

/// Per group of classes and then per component, `entries` holds rows of kGroup numbers: the
/// log of the weight over the normaliser, and for each dimension its mean and its row of the lower
/// triangular matrix that whitens the component.
struct MixtureTable {
  const double* entries;
  double* scratch;  ///< `components` + 1 numbers for each class of every group, at first zero.
  std::size_t classes, components, dimensions;
};

struct TextureView {
  std::size_t channels;
  std::size_t width;  ///< `channels` in whole groups.
  std::size_t neighbours;
  double decay;
  double past_share;  ///< Of this tick in `past`.
  const double* gains;
  double* previous;  ///< The last sample.
  double* sums;      ///< 2 + kMaxNeighbours blocks of `width` fading sums of products.
  double* past;      ///< A slow mean of the first block, the power.
  double* staged;    ///< Workspace: `width` + kGroup numbers for each row of a call.
};

/// The most signals in one covariance matrix.
inline constexpr std::size_t kMaxSignals = 32;

struct CovarianceView {
  std::size_t signals;
  std::size_t width;  ///< `signals` in whole groups.
  double* sums;       ///< `signals` rows of `width` fading sums of products.
};

struct EvidenceStep {
  double share;      ///< Of this tick in the mean.
  double limit;      ///< The most that one tick's log likelihood can count against a class.
  double sharpness;  ///< Multiplies the mean ahead of the softmax.
  double lapse;      ///< The probability that is spread evenly.
};

static constexpr std::size_t whole_groups(std::size_t count) { return round_up(count, kGroup); }

static constexpr std::size_t rows_per_component(std::size_t dimensions) {
  return 1 + dimensions * (dimensions + 3) / 2;
}

MYOLOOP_DECLARE_KERNEL(void mixture_log_likelihoods(const MixtureTable& table, const double* points,
                                                    std::size_t rows, double* result))
MYOLOOP_DECLARE_KERNEL(void mixture_posteriors(const MixtureTable& table, const double* point,
                                               double* result))
/// Natural logarithms of positive, normal numbers, in place.
MYOLOOP_DECLARE_KERNEL(void take_logarithms(double* values, std::size_t count))
MYOLOOP_DECLARE_KERNEL(void add_products(const TextureView& view, const double* rows,
                                         std::size_t count))
/// Writes the features, unless they are null, and fades the sums.
MYOLOOP_DECLARE_KERNEL(void texture_features(const TextureView& view, double* features))
/// `rows` are `count` rows of the view's width, padded with zeros.
MYOLOOP_DECLARE_KERNEL(void add_outer_products(const CovarianceView& view, const double* rows,
                                               std::size_t count))
/// Writes the features of the sums times `scale`, unless they are null, and fades the sums.
MYOLOOP_DECLARE_KERNEL(void covariance_features(const CovarianceView& view, double scale,
                                                double decay, double* features))
/// `weights` is `count` x `width`, multiples of kFeatureRun and kGroup.
MYOLOOP_DECLARE_KERNEL(void project_features(const double* weights, const double* features,
                                             std::size_t count, std::size_t width, double* result))
/// `log_likelihoods` and `means` are padded with zeros to whole groups; the first is overwritten.
MYOLOOP_DECLARE_KERNEL(void weigh_evidence(const EvidenceStep& step, double* log_likelihoods,
                                           std::size_t classes, double* means,
                                           double* probabilities))

}  // namespace myoloop
