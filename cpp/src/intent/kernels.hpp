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
inline constexpr std::size_t kMostBands = 8;

struct CovarianceView {
  std::size_t signals;
  std::size_t width;  ///< `signals` in whole groups.
  double* sums;       ///< `signals` rows of `width` fading sums of products.
};

/// Splits some neighbouring channels into bands, each a short filter.
struct BandsView {
  std::size_t channels;  ///< Of this block.
  std::size_t stride;    ///< All the channels: from one row of samples or taps to the next.
  std::size_t bands;
  const double* taps;     ///< Band, delay, channel.
  const double* samples;  ///< `bands` - 1 earlier rows, and then the new ones.
};

/// Arrays with a value a channel, padded with zeros to whole groups.
struct LogEnvelopeView {
  std::size_t channels;
  const double* gains;
  const double* offsets;
  double floor;
};

/// Likewise. `whole` and `recent` are fading means of the pattern.
struct PatternView {
  std::size_t channels;
  const double* weights;
  const double* shares;  ///< In the mean over the channels.
  double* whole;
  double* recent;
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
/// The natural logarithm of a positive, normal number.
MYOLOOP_DECLARE_KERNEL(double logarithm_of(double value))
/// `logarithms` is padded too.
MYOLOOP_DECLARE_KERNEL(void log_envelope(const LogEnvelopeView& view, const double* envelope,
                                         double* logarithms))
/// Takes the padded `logarithms` of one tick into both means, each with its share.
MYOLOOP_DECLARE_KERNEL(void follow_pattern(const PatternView& view, const double* logarithms,
                                           double whole_share, double recent_share))
MYOLOOP_DECLARE_KERNEL(void add_products(const TextureView& view, const double* rows,
                                         std::size_t count))
/// Writes the features, unless they are null, and fades the sums.
MYOLOOP_DECLARE_KERNEL(void texture_features(const TextureView& view, double* features))
/// Adds the outer products of `count` rows in their bands. `staged` is workspace for as many rows
/// of the view's width.
MYOLOOP_DECLARE_KERNEL(void add_outer_products(const CovarianceView& view, const BandsView& split,
                                               std::size_t count, double* staged))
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
