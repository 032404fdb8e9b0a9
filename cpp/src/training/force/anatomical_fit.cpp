#include "training/force/anatomical_fit.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "training/force/anatomical_bounds.hpp"
#include "training/random.hpp"

namespace myoloop::force {
namespace {

// Losses and squared steps, as shares of the force's energy.
constexpr double kRoughSteps = 1e-9;  // End a descent that is only to be compared.
constexpr double kFinalSteps = 1e-21;
constexpr double kDistinctLoss = 1e-8;  // Marks another minimum.
constexpr double kLossRounding = 1e-12;

constexpr std::size_t kRoughSweeps = 2000;
constexpr std::size_t kFinalSweeps = 100000;
constexpr std::size_t kSweepsPerCheckpoint = 16;
constexpr std::size_t kMirrorRounds = 4;
constexpr double kStartSpread = 2.0;  // Lengths of the prior's vector.

// Coordinate descent by whole vectors. With the others fixed, the loss is a multiple of one
// vector's squared distance from its free optimum, so its best allowed value is a projection.
template <std::size_t Fixed>
class Search {
 public:
  Search(const AnatomicalProblem& problem, const Checkpoint& checkpoint)
      : problem_(problem),
        checkpoint_(checkpoint),
        channels_(problem.channels),
        bounds_(problem),
        slopes_(channels_ * components()),
        free_(components()) {}

  AnatomicalFit run(std::size_t starts, std::uint64_t seed) {
    best_ = start(0.0, Random(seed, 0));
    descend(best_, kRoughSteps, kRoughSweeps);
    for (std::size_t number = 1; number < starts; ++number) {
      challenge(start(kStartSpread, Random(seed, number)));
    }
    // A vector that presses on a concave bound may do better on the far side of its cone.
    bool improved = true;
    for (std::size_t round = 0; improved && round < kMirrorRounds; ++round) {
      improved = false;
      for (std::size_t j = 0; j < channels_; ++j) {
        if (bounds_.on_concave_bound(j, &best_.vectors[j * components()])) {
          AnatomicalFit rival = best_;
          bounds_.mirror(j, &rival.vectors[j * components()]);
          improved |= challenge(std::move(rival));
        }
      }
    }
    descend(best_, kFinalSteps, kFinalSweeps);
    return best_;
  }

 private:
  std::size_t components() const { return bounds_.components(); }
  double curvature(std::size_t j) const { return problem_.gram[j * channels_ + j]; }

  AnatomicalFit start(double spread, Random random) const {
    AnatomicalFit fit{{problem_.prior, problem_.prior + slopes_.size()}};
    for (std::size_t j = 0; j < channels_; ++j) {
      double* vector = &fit.vectors[j * components()];
      const double reach = curvature(j) > 0.0 ? spread * bounds_.length(j) : 0.0;
      for (std::size_t i = 0; i < components(); ++i) {
        vector[i] += reach * (2.0 * random.uniform() - 1.0);
      }
      bounds_.project(j, vector);
    }
    return fit;
  }

  bool challenge(AnatomicalFit rival) {
    descend(rival, kRoughSteps, kRoughSweeps);
    const bool better = rival.loss < best_.loss - kDistinctLoss * problem_.force_energy;
    if (better) {
      best_ = std::move(rival);
    }
    return better;
  }

  // Such a rival would only find the best minimum again.
  bool trails_best(const AnatomicalFit& rival) const {
    bool trails = &rival != &best_ && rival.loss >= best_.loss;
    for (std::size_t at = 0; trails && at < slopes_.size(); at += components()) {
      trails = bounds_.near(&best_.vectors[at], &rival.vectors[at]);
    }
    return trails;
  }

  // Sweeps with Nesterov's momentum, which is dropped whenever it leads uphill.
  void descend(AnatomicalFit& fit, double least_steps, std::size_t max_sweeps) {
    std::vector<double>& now = fit.vectors;
    before_ = now;
    double streak = 0.0;
    for (std::size_t done = 0; done < max_sweeps; ++done) {
      if (done % kSweepsPerCheckpoint == 0) {
        checkpoint_();
      }
      const double momentum = streak / (streak + 3.0);
      for (std::size_t i = 0; i < now.size(); ++i) {
        const double change = now[i] - before_[i];
        before_[i] = now[i];
        now[i] += momentum * change;
      }
      const auto [steps, onward] = sweep(now);
      const double reached = loss(now);
      if (streak > 0.0 && reached > fit.loss + kLossRounding * problem_.force_energy) {
        now = before_;
        streak = 0.0;
        continue;
      }
      fit.loss = reached;
      fit.converged = steps <= least_steps * problem_.force_energy;
      if (fit.converged || !std::isfinite(reached) || trails_best(fit)) {
        return;
      }
      streak = onward ? streak + 1.0 : 0.0;
    }
  }

  // Takes a change of vector `j` into the slopes of all vectors.
  void shift_slopes(std::size_t j, const double* __restrict change) {
    const double* __restrict row = &problem_.gram[j * channels_];
    double* __restrict slopes = slopes_.data();
    for (std::size_t other = 0; other < channels_; ++other) {
      for (std::size_t i = 0; i < components(); ++i) {
        slopes[other * components() + i] -= row[other] * change[i];
      }
    }
  }

  // The slopes must be those of `vectors`.
  double loss(const std::vector<double>& vectors) const {
    double sum = problem_.force_energy;
    for (std::size_t at = 0; at < vectors.size(); ++at) {
      sum -= vectors[at] * (problem_.cross[at] + slopes_[at]);
    }
    return sum;
  }

  // The weighted sum of squared steps, and whether they kept the direction of travel.
  // It goes forth and back, because momentum makes a one-way sweep spiral outward.
  std::pair<double, bool> sweep(std::vector<double>& vectors) {
    std::copy_n(problem_.cross, slopes_.size(), slopes_.begin());
    for (std::size_t j = 0; j < channels_; ++j) {
      shift_slopes(j, &vectors[j * components()]);
    }
    double on_stack[Fixed + 1] = {};
    double* free = Fixed > 0 ? on_stack : free_.data();
    double steps = 0.0;
    double agreement = 0.0;
    for (std::size_t turn = 0; turn < 2 * channels_ - 1; ++turn) {
      const std::size_t j = std::min(turn, 2 * channels_ - 2 - turn);
      const std::size_t first = j * components();
      const double weight = curvature(j);
      if (weight <= 0.0) {
        continue;
      }
      const double inverse = 1.0 / weight;
      for (std::size_t i = 0; i < components(); ++i) {
        free[i] = vectors[first + i] + slopes_[first + i] * inverse;
      }
      bounds_.project(j, free);
      for (std::size_t i = 0; i < components(); ++i) {
        const double step = free[i] - vectors[first + i];
        vectors[first + i] = free[i];
        steps += weight * step * step;
        agreement += weight * step * (free[i] - before_[first + i]);
        free[i] = step;
      }
      shift_slopes(j, free);
    }
    return {steps, agreement > 0.0};
  }

  const AnatomicalProblem& problem_;
  const Checkpoint& checkpoint_;
  std::size_t channels_;
  AnatomicalBounds<Fixed> bounds_;
  std::vector<double> slopes_;  ///< Half the loss's downward slope, laid out like the vectors.
  std::vector<double> free_;
  std::vector<double> before_;
  AnatomicalFit best_;
};

}  // namespace

AnatomicalFit fit_anatomical(const AnatomicalProblem& problem, std::size_t starts,
                             std::uint64_t seed, const Checkpoint& checkpoint) {
  switch (problem.components) {
    case 2:
      return Search<2>(problem, checkpoint).run(starts, seed);
    case 3:
      return Search<3>(problem, checkpoint).run(starts, seed);
    default:
      return Search<0>(problem, checkpoint).run(starts, seed);
  }
}

}  // namespace myoloop::force
