// The decoder of the "auto" method: features, a projection, a Gaussian per label, and a weighted
// mean of the log likelihoods, sharpened into calibrated probabilities.

#include <algorithm>

#include "intent/decoder.hpp"
#include "intent/projected_features.hpp"

namespace myoloop {
namespace {

constexpr double kLeastWeight = 1e-30;

class Discriminant final : public IntentDecoder {
 public:
  Discriminant(const Node& section, const Layout& layout, std::size_t ticks)
      : mixtures_(read_mixtures(section["mixtures"], layout.labels.size(),
                                section["projection"].items(1, Mixtures::kMaxDimensions).size())),
        features_(section, layout.channels.size(), mixtures_.dimensions()),
        retention_(section["retention"].number(0.0, 1.0)),
        limit_(section["limit"].number(0.0, 1e6)),
        lapse_(section["lapse"].number(0.0, 0.5)),
        sharpness_(section["sharpness"].numbers(ticks, 0.0, 1e6)),
        log_likelihoods_(whole_groups(mixtures_.classes())),
        means_(whole_groups(mixtures_.classes())) {}

  void reset() noexcept override { features_.reset(); }
  bool wants_rows() const noexcept override { return features_.wants_rows(); }
  void pass() noexcept override { features_.pass(); }

  void consume(const double* rows, std::size_t count) noexcept override {
    features_.consume(rows, count);
  }

  Status accumulate(const Observation& seen, double* probabilities) noexcept override {
    mixtures_.log_likelihoods(features_.project(seen.envelope), 1, log_likelihoods_.data());
    // A tick counts by its level: strong activity says more than what leads up to it.
    const double weight = std::max(seen.level, kLeastWeight);
    total_weight_ = (seen.tick == 0 ? 0.0 : retention_ * total_weight_) + weight;
    weigh_({weight / total_weight_, limit_, sharpness_[seen.tick], lapse_}, log_likelihoods_.data(),
           mixtures_.classes(), means_.data(), probabilities);
    return status::ok;
  }

 private:
  Mixtures mixtures_;
  ProjectedFeatures features_;
  double retention_, limit_, lapse_;
  std::vector<double> sharpness_;
  AlignedDoubles log_likelihoods_, means_;
  double total_weight_ = 0.0;
  decltype(&baseline::weigh_evidence) weigh_ = MYOLOOP_SELECT_KERNEL(weigh_evidence);
};

}  // namespace

std::unique_ptr<IntentDecoder> make_discriminant(const Node& section, const Layout& layout,
                                                 std::size_t ticks) {
  return std::make_unique<Discriminant>(section, layout, ticks);
}

}  // namespace myoloop
