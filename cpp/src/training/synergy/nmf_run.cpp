#include "training/synergy/nmf_run.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "synergy/small_algebra.hpp"

namespace myoloop::synergy {
namespace {

constexpr std::size_t kWindow = 10;
constexpr std::size_t kSynergySweeps = 4;
// Momentum grows while the loss falls, and is cut when the loss rises.
constexpr double kFirstMomentum = 0.3;
constexpr double kMomentumGrowth = 1.05;
constexpr double kCapGrowth = 1.01;
constexpr double kMomentumCut = 1.5;

}  // namespace

NmfRun::NmfRun(const NmfData& data, std::size_t rank, NmfSolver solver)
    : data_(data),
      rank_(rank),
      channels_(data.channels),
      solver_(solver),
      kernel_(solver == NmfSolver::hals ? MYOLOOP_SELECT_KERNEL(hals_pass)
                                        : MYOLOOP_SELECT_KERNEL(multiplicative_pass)),
      dot_rows_(data.stride > 0 ? MYOLOOP_SELECT_KERNEL(dot_long_rows)
                                : MYOLOOP_SELECT_KERNEL(dot_rows)),
      activations_(data.samples, rank),
      unextrapolated_(solver == NmfSolver::hals ? data.samples : 0, rank),
      synergies_(rank * channels_),
      ahead_(rank * channels_),
      spare_(rank * channels_),
      coupling_(rank * rank),
      products_(rank * (channels_ + rank)),
      scratch_(rank * (kTile + data.stride)),
      sums_(rank *
            (rank * kWidestLanes + (data.stride > 0 ? data.stride : channels_ * kWidestLanes))),
      momentum_(kFirstMomentum) {
  if (solver == NmfSolver::multiplicative) {  // Padding too must give a positive denominator.
    std::fill_n(activations_.data(), activations_.count() * rank * kTile, kNmfFloor);
  }
}

void NmfRun::start_randomly(Random random) {
  std::generate(synergies_.begin(), synergies_.end(), [&] { return random.uniform(); });
  if (solver_ == NmfSolver::hals) {
    favour_distinct_channels(random);
    ahead_ = synergies_;
    return;  // The first pass finds the activations.
  }
  const double scale = 4.0 * data_.mean / static_cast<double>(rank_);
  for (std::size_t sample = 0; sample < activations_.samples(); ++sample) {
    for (std::size_t j = 0; j < rank_; ++j) {
      activations_.at(sample, j) = std::max(scale * random.uniform(), kNmfFloor);
    }
  }
}

// Uniformly random synergies are nearly parallel, which slows coordinate descent. So each is led
// by a channel of its own, drawn by energy. At full rank that alone is an exact factorisation.
void NmfRun::favour_distinct_channels(Random& random) {
  const double background = rank_ == channels_ ? 0.0 : 0.1;
  std::for_each(synergies_.begin(), synergies_.end(), [&](double& w) { w *= background; });
  std::vector<std::pair<double, std::size_t>> draws(channels_);
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    draws[channel] = {data_.energy[channel] / std::log(random.uniform()), channel};
  }
  std::sort(draws.begin(), draws.end());
  for (std::size_t j = 0; j < rank_; ++j) {
    synergies_[j * channels_ + draws[j].second] = 1.0;
  }
}

void NmfRun::start_from(const double* activations, const double* synergies) {
  std::vector<double> scales(rank_);
  for (std::size_t j = 0; j < rank_; ++j) {
    const double* row = synergies + j * channels_;
    const double peak = *std::max_element(row, row + channels_);
    for (std::size_t channel = 0; channel < channels_; ++channel) {
      synergies_[j * channels_ + channel] = std::max(kNmfFloor, row[channel] / peak);
    }
    scales[j] = std::ldexp(peak, -data_.exponent);
  }
  for (std::size_t sample = 0; sample < activations_.samples(); ++sample) {
    double* column = &activations_.at(sample, 0);
    for (std::size_t j = 0; j < rank_; ++j) {
      const double scaled = activations[sample * rank_ + j] * scales[j];
      column[j * kTile] = std::min(1.0 / kNmfFloor, std::max(kNmfFloor, scaled));
    }
  }
  ahead_ = synergies_;
}

bool NmfRun::descend(double least_gain, std::size_t max_iterations, const Checkpoint& checkpoint) {
  for (;;) {
    if (least_gain > 0.0 && iterations() > kWindow) {
      const auto [least, most] = std::minmax_element(losses_.end() - kWindow - 1, losses_.end());
      if (*most - *least < least_gain) {
        return true;
      }
    }
    if (iterations() >= max_iterations) {
      return false;
    }
    checkpoint();
    solver_ == NmfSolver::hals ? iterate_hals() : iterate_multiplicatively();
  }
}

NmfPass NmfRun::pass_with(const std::vector<double>& synergies) {
  return {data_.samples,
          channels_,
          rank_,
          data_.stride,
          data_.values(),
          activations_.data(),
          synergies.data(),
          coupling_.data(),
          iterations() % 2 == 1,
          unextrapolated_.data(),
          iterations() == 0 ? 0.0 : momentum_,
          scratch_.data(),
          sums_.data(),
          products_.data()};
}

void NmfRun::couple(const std::vector<double>& synergies) {
  for (std::size_t i = 0; i < rank_; ++i) {
    dot_rows_(&synergies[i * channels_], synergies.data(), i + 1, channels_, &coupling_[i * rank_]);
    for (std::size_t j = 0; j < i; ++j) {
      coupling_[j * rank_ + i] = coupling_[i * rank_ + j];
    }
  }
}

// |X - H W|^2, expanded so that it needs no pass over the data.
double NmfRun::current_loss() {
  couple(synergies_);
  double with_data = 0.0;
  dot_rows_(products_.data(), synergies_.data(), 1, synergies_.size(), &with_data);
  return data_.total_energy - 2.0 * with_data +
         dot_product(&products_[synergies_.size()], coupling_.data(), coupling_.size());
}

void NmfRun::iterate_multiplicatively() {
  if (iterations() == 0) {
    couple(synergies_);
  }
  kernel_(pass_with(synergies_));
  const double* gram = &products_[synergies_.size()];
  rescale_rows_(synergies_.data(), products_.data(), gram, rank_, channels_, spare_.data());
  synergies_.swap(spare_);
  losses_.push_back(current_loss());
}

// A synergy that nothing activates would stay so: give it the channel that is fitted worst.
void NmfRun::revive(std::size_t synergy) {
  const double* gram = &products_[synergies_.size()];
  std::vector<double> errors = data_.energy;
  for (std::size_t channel = 0; channel < channels_; ++channel) {
    for (std::size_t i = 0; i < rank_; ++i) {
      double slope = -2.0 * products_[i * channels_ + channel];
      for (std::size_t j = 0; j < rank_; ++j) {
        slope += gram[i * rank_ + j] * synergies_[j * channels_ + channel];
      }
      errors[channel] += slope * synergies_[i * channels_ + channel];
    }
  }
  double* row = &ahead_[synergy * channels_];
  std::fill_n(row, channels_, 0.0);
  row[std::max_element(errors.begin(), errors.end()) - errors.begin()] = 1.0;
}

void NmfRun::sweep_synergies() {
  const double* gram = &products_[synergies_.size()];
  for (std::size_t i = 0; i < rank_; ++i) {
    const double weight = gram[i * rank_ + i];
    if (weight <= kNmfFloor) {
      continue;
    }
    double* row = &synergies_[i * channels_];
    std::copy_n(&products_[i * channels_], channels_, row);
    double* negated = coupling_.data();  // Free until the loss is worked out.
    for (std::size_t j = 0; j < rank_; ++j) {
      negated[j] = j == i ? 0.0 : -gram[i * rank_ + j];
    }
    add_rows_(row, negated, synergies_.data(), rank_, channels_);
    const double inverse = 1.0 / weight;
    std::for_each(row, row + channels_, [&](double& w) { w = std::max(0.0, w * inverse); });
  }
}

void NmfRun::iterate_hals() {
  // Each row is divided by its diagonal entry here, to spare the pass that division.
  couple(ahead_);
  for (std::size_t i = 0; i < rank_; ++i) {
    const double diagonal = coupling_[i * rank_ + i];
    const double inverse = diagonal > kNmfFloor ? 1.0 / diagonal : 0.0;
    for (std::size_t j = 0; j < rank_; ++j) {
      coupling_[i * rank_ + j] *= i == j ? 0.0 : -inverse;
    }
    for (std::size_t at = i * channels_; at < (i + 1) * channels_; ++at) {
      spare_[at] = ahead_[at] * inverse;
    }
  }
  kernel_(pass_with(spare_));

  spare_.swap(synergies_);
  synergies_ = ahead_;
  for (std::size_t sweep = 0; sweep < kSynergySweeps; ++sweep) {
    sweep_synergies();
  }
  const double reached = current_loss();
  const bool improved = !losses_.empty() && reached <= loss();
  const double momentum = improved ? momentum_ : 0.0;
  for (std::size_t i = 0; i < ahead_.size(); ++i) {
    ahead_[i] = std::max(0.0, synergies_[i] + momentum * (synergies_[i] - spare_[i]));
  }
  if (improved) {
    momentum_ = std::min(momentum_cap_, momentum_ * kMomentumGrowth);
    momentum_cap_ = std::min(1.0, momentum_cap_ * kCapGrowth);
  } else if (!losses_.empty()) {
    momentum_cap_ = momentum_;
    momentum_ /= kMomentumCut;
  }
  losses_.push_back(reached);

  const double* gram = &products_[synergies_.size()];
  for (std::size_t i = 0; i < rank_; ++i) {
    if (gram[i * rank_ + i] <= kNmfFloor) {
      revive(i);
      break;  // The next one gets its turn once this one has changed the errors.
    }
  }
}

}  // namespace myoloop::synergy
