#include "intent/covariance.hpp"

#include <algorithm>

#include "model/sections.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kStagedRows = 32;

}  // namespace

Covariance::Covariance(const Node& section, std::size_t channels)
    : filter_(read_filter(section["sections"], channels)),
      bands_(section["taps"].items(1, kMostBands).size()),
      decay_(section["decay"].number(0.0, 1.0 - 1e-9)),
      filtered_((bands_ - 1 + kStagedRows) * channels),
      staged_(kStagedRows * kMaxSignals) {
  for (const Node& band : section["taps"].items(bands_, bands_)) {
    const std::vector<double> taps = band.matrix(bands_, channels);
    taps_.insert(taps_.end(), taps.begin(), taps.end());
  }
  const std::size_t most = section["block"].count(1, kMaxSignals / bands_);
  for (std::size_t first = 0; first < channels; first += most) {
    const std::size_t count = std::min(most, channels - first);
    const std::size_t signals = count * bands_;
    blocks_.push_back({first, count, signals, AlignedDoubles(signals * whole_groups(signals))});
    size_ += signals * (signals + 1) / 2;
  }
}

void Covariance::reset() noexcept {
  filter_.reset();
  std::fill_n(filtered_.begin(), (bands_ - 1) * filter_.channels(), 0.0);
  for (Block& block : blocks_) {
    std::fill_n(block.sums.data(), block.signals * whole_groups(block.signals), 0.0);
  }
  earlier_samples_ = 0.0;
  new_samples_ = 0;
}

void Covariance::consume(const double* rows, std::size_t count) noexcept {
  const std::size_t channels = filter_.channels();
  const std::size_t kept = (bands_ - 1) * channels;
  for (std::size_t done = 0; done < count; done += kStagedRows) {
    const std::size_t run = std::min(kStagedRows, count - done);
    filter_.process(rows + done * channels, run, filtered_.data() + kept);
    for (Block& block : blocks_) {
      const BandsView split{block.channels, channels, bands_, &taps_[block.first],
                            &filtered_[block.first]};
      add_(block.view(), split, run, staged_.data());
    }
    const double* last = filtered_.data() + run * channels;
    std::copy(last, last + kept, filtered_.data());
  }
  new_samples_ += count;
}

void Covariance::end_tick(double* features) noexcept {
  const double samples = earlier_samples_ + static_cast<double>(new_samples_);
  for (Block& block : blocks_) {
    features_(block.view(), 1.0 / std::max(samples, 1.0), decay_, features);
    features += features == nullptr ? 0 : block.signals * (block.signals + 1) / 2;
  }
  earlier_samples_ = samples * decay_;
  new_samples_ = 0;
}

}  // namespace myoloop
