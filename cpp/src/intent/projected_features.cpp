#include "intent/projected_features.hpp"

#include "model/sections.hpp"

namespace myoloop {
namespace {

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

}  // namespace

ProjectedFeatures::ProjectedFeatures(const Node& section, std::size_t channels,
                                     std::size_t dimensions)
    : texture_(read_texture(section, channels)), width_(whole_groups(dimensions)), point_(width_) {
  std::size_t count = channels;
  if (texture_) {
    count = texture_->size();
  } else if (section.has("covariance")) {
    count = covariance_.emplace(section["covariance"], channels).size();
  } else {
    log_envelope_.emplace(section["log_envelope"], channels);
  }
  const auto rows = section["projection"].matrix(dimensions, count);
  count_ = round_up(count, kFeatureRun);
  features_ = AlignedDoubles(whole_groups(count));
  weights_ = AlignedDoubles(count_ * width_);
  for (std::size_t index = 0; index < rows.size(); ++index) {
    weights_.data()[index % count * width_ + index / count] = rows[index];
  }
}

void ProjectedFeatures::reset() noexcept {
  if (texture_) {
    texture_->reset();
  } else if (covariance_) {
    covariance_->reset();
  }
}

void ProjectedFeatures::consume(const double* rows, std::size_t count) noexcept {
  if (texture_) {
    texture_->consume(rows, count);
  } else if (covariance_) {
    covariance_->consume(rows, count);
  }
}

void ProjectedFeatures::pass() noexcept {
  if (texture_) {
    texture_->end_tick(nullptr);
  } else if (covariance_) {
    covariance_->end_tick(nullptr);
  }
}

const double* ProjectedFeatures::project(const double* envelope) noexcept {
  if (texture_) {
    texture_->end_tick(features_.data());
  } else if (covariance_) {
    covariance_->end_tick(features_.data());
  } else if (log_envelope_) {
    log_envelope_->take(envelope, features_.data());
  }
  project_(weights_.data(), features_.data(), count_, width_, point_.data());
  return point_.data();
}

}  // namespace myoloop
