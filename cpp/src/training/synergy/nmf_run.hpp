#pragma once

#include <cstddef>
#include <vector>

#include "training/random.hpp"
#include "training/synergy/nmf_data.hpp"
#include "training/synergy/nmf_pass.hpp"
#include "training/synergy/nmf_rows.hpp"
#include "training/tasks.hpp"
#include "training/tiles.hpp"

namespace myoloop::synergy {

enum class NmfSolver { hals, multiplicative };

/// One descent from one start. It can be resumed with a tighter tolerance.
class NmfRun {
 public:
  NmfRun(const NmfData& data, std::size_t rank, NmfSolver solver);

  void start_randomly(Random random);
  /// Row-major (samples, rank) and (rank, channels), in the data's own units.
  void start_from(const double* activations, const double* synergies);

  /// Iterates until ten iterations lower the loss by less than `least_gain` (true), or until
  /// `max_iterations` have been made since the start (false).
  bool descend(double least_gain, std::size_t max_iterations, const Checkpoint& checkpoint);

  /// The sum of squared errors, in the scaled units.
  double loss() const { return losses_.back(); }
  std::size_t iterations() const { return losses_.size(); }
  const std::vector<double>& synergies() const { return synergies_; }
  const Tiles& activations() const { return activations_; }

 private:
  void favour_distinct_channels(Random& random);
  NmfPass pass_with(const std::vector<double>& synergies);
  void couple(const std::vector<double>& synergies);
  void iterate_multiplicatively();
  void iterate_hals();
  void sweep_synergies();
  void revive(std::size_t synergy);
  double current_loss();

  const NmfData& data_;
  std::size_t rank_;
  std::size_t channels_;
  NmfSolver solver_;
  decltype(&baseline::hals_pass) kernel_;
  decltype(&baseline::add_rows) add_rows_ = MYOLOOP_SELECT_KERNEL(add_rows);
  decltype(&baseline::rescale_rows) rescale_rows_ = MYOLOOP_SELECT_KERNEL(rescale_rows);
  decltype(&baseline::dot_rows) dot_rows_;
  Tiles activations_;
  Tiles unextrapolated_;
  std::vector<double> synergies_;
  std::vector<double> ahead_;  ///< HALS: the extrapolated synergies that the next pass uses.
  std::vector<double> spare_;  ///< The size of the synergies.
  std::vector<double> coupling_;
  std::vector<double> products_;
  AlignedDoubles scratch_;
  AlignedDoubles sums_;
  std::vector<double> losses_;
  double momentum_;
  double momentum_cap_ = 1.0;
};

}  // namespace myoloop::synergy
