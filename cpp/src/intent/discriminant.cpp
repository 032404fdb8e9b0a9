// The decoder of the "auto" method: features, a projection, a Gaussian per label, and a weighted
// mean of the log likelihoods, sharpened into calibrated probabilities.

#include <algorithm>
#include <optional>

#include "intent/decoder.hpp"
#include "intent/log_envelope.hpp"
#include "intent/texture.hpp"
#include "model/sections.hpp"

namespace myoloop {
namespace {

constexpr double kLeastWeight = 1e-30;

std::optional<Texture> read_texture(const Node& decoder, std::size_t channels) {
  if (!decoder.has("texture")) {
    return std::nullopt;
  }
  const Node section = decoder["texture"];
  const Sections sections = read_sections(section["sections"]);
  const auto gains = section["gains"].numbers(channels, 0.0);
  const std::size_t neighbours = section["neighbours"].count(0, kMaxNeighbours);
  const double decay = section["decay"].number();
  const double past_decay = section["past_decay"].number();
  try {
    return Texture(sections, gains, neighbours, decay, past_decay);
  } catch (const Error& error) {
    section.refuse(error.what());
  }
}

class Discriminant final : public IntentDecoder {
 public:
  Discriminant(const Node& section, const Layout& layout, std::size_t ticks)
      : texture_(read_texture(section, layout.channels.size())),
        mixtures_(read_mixtures(section["mixtures"], layout.labels.size(),
                                section["projection"].items(1, Mixtures::kMaxDimensions).size())),
        retention_(section["retention"].number(0.0, 1.0)),
        limit_(section["limit"].number(0.0, 1e6)),
        lapse_(section["lapse"].number(0.0, 0.5)),
        sharpness_(section["sharpness"].numbers(ticks, 0.0, 1e6)),
        width_(whole_groups(mixtures_.dimensions())),
        point_(width_),
        log_likelihoods_(whole_groups(mixtures_.classes())),
        means_(whole_groups(mixtures_.classes())) {
    const std::size_t channels = layout.channels.size();
    if (!texture_) {
      log_envelope_.emplace(section["log_envelope"], channels);
    }
    const std::size_t count = texture_ ? texture_->size() : channels;
    const auto rows = section["projection"].matrix(mixtures_.dimensions(), count);
    features_.resize(round_up(count, kFeatureRun));
    weights_ = AlignedDoubles(features_.size() * width_);
    for (std::size_t index = 0; index < rows.size(); ++index) {
      weights_.data()[index % count * width_ + index / count] = rows[index];
    }
  }

  void reset() noexcept override {
    if (texture_) {
      texture_->reset();
    }
  }

  bool wants_rows() const noexcept override { return texture_.has_value(); }

  void consume(const double* rows, std::size_t count) noexcept override {
    if (texture_) {
      texture_->consume(rows, count);
    }
  }

  void pass() noexcept override {
    if (texture_) {
      texture_->end_tick(nullptr);
    }
  }

  Status accumulate(const Observation& seen, double* probabilities) noexcept override {
    take_features(seen.envelope);
    project_(weights_.data(), features_.data(), features_.size(), width_, point_.data());
    mixtures_.log_likelihoods(point_.data(), 1, log_likelihoods_.data());
    // A tick counts by its level: strong activity says more than what leads up to it.
    const double weight = std::max(seen.level, kLeastWeight);
    total_weight_ = (seen.tick == 0 ? 0.0 : retention_ * total_weight_) + weight;
    weigh_({weight / total_weight_, limit_, sharpness_[seen.tick], lapse_}, log_likelihoods_.data(),
           mixtures_.classes(), means_.data(), probabilities);
    return status::ok;
  }

 private:
  void take_features(const double* envelope) noexcept {
    if (texture_) {
      texture_->end_tick(features_.data());
    } else if (log_envelope_) {
      log_envelope_->take(envelope, features_.data());
    }
  }

  std::optional<Texture> texture_;
  Mixtures mixtures_;
  double retention_, limit_, lapse_;
  std::vector<double> sharpness_;
  std::size_t width_;  // The dimensions, padded.
  AlignedDoubles point_, log_likelihoods_, means_, weights_;
  std::vector<double> features_;
  std::optional<LogEnvelope> log_envelope_;  // Where there is no texture.
  double total_weight_ = 0.0;
  decltype(&baseline::project_features) project_ = MYOLOOP_SELECT_KERNEL(project_features);
  decltype(&baseline::weigh_evidence) weigh_ = MYOLOOP_SELECT_KERNEL(weigh_evidence);
};

}  // namespace

std::unique_ptr<IntentDecoder> make_discriminant(const Node& section, const Layout& layout,
                                                 std::size_t ticks) {
  return std::make_unique<Discriminant>(section, layout, ticks);
}

}  // namespace myoloop
