#include "intent/elementary.hpp"
#include "intent/kernels.hpp"

namespace myoloop::MYOLOOP_LEVEL {

void project_features(const double* weights, const double* features, std::size_t count,
                      std::size_t width, double* result) {
  constexpr std::size_t kParts = kLanes == 2 ? 2 : kGroup / kLanes;  // As many as registers allow.
  for (std::size_t first = 0; first < width; first += kParts * kLanes) {
    Vec sums[kParts][kFeatureRun] = {};
    const double* row = weights + first;
    for (std::size_t feature = 0; feature < count; feature += kFeatureRun) {
      for (std::size_t i = 0; i < kFeatureRun; ++i, row += width) {
        for (std::size_t part = 0; part < kParts; ++part) {
          sums[part][i] += features[feature + i] * load(row + part * kLanes);
        }
      }
    }
    for (std::size_t part = 0; part < kParts; ++part) {
      const Vec* sum = sums[part];
      store(result + first + part * kLanes, (sum[0] + sum[1]) + (sum[2] + sum[3]));
    }
  }
}

void weigh_evidence(const EvidenceStep& step, double* log_likelihoods, std::size_t classes,
                    double* means, double* probabilities) {
  const auto greatest_of = [classes](const double* values) {
    Vec greatest = splat(kLogOfZero);
    for (std::size_t first = 0; first < classes; first += kLanes) {
      greatest = max(greatest, unless_padding(load(values + first), first, classes, kLogOfZero));
    }
    return greatest_lane(greatest);
  };
  const double best = greatest_of(log_likelihoods);
  for (std::size_t first = 0; first < classes; first += kLanes) {
    // Less 1, so that the mean of a class that always wins does not fade into denormals.
    const Vec evidence = max(load(log_likelihoods + first) - best, splat(-step.limit)) - 1.0;
    store(means + first, (1.0 - step.share) * load(means + first) + step.share * evidence);
  }
  const double leader = greatest_of(means);
  double* odds = log_likelihoods;
  for (std::size_t first = 0; first < classes; first += kLanes) {
    const Vec exponent = min((load(means + first) - leader) * step.sharpness, Vec{});
    store(odds + first, unless_padding(exp_of_negative(exponent), first, classes, 0.0));
  }
  const double even_share = step.lapse / static_cast<double>(classes);
  normalise(odds, classes, 1.0 - step.lapse, even_share, probabilities);
}

}  // namespace myoloop::MYOLOOP_LEVEL
