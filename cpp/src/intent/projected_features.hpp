#pragma once

#include <cstddef>
#include <optional>

#include "intent/covariance.hpp"
#include "intent/log_envelope.hpp"
#include "intent/texture.hpp"

namespace myoloop {

/// Whichever features a decoder's section has, times its "projection".
class ProjectedFeatures {
 public:
  ProjectedFeatures(const Node& section, std::size_t channels, std::size_t dimensions);

  bool wants_rows() const noexcept { return !log_envelope_; }
  void consume(const double* rows, std::size_t count) noexcept;
  /// Ends a tick whose features are not needed.
  void pass() noexcept;
  /// Ends a tick. The result is padded with zeros to whole groups.
  const double* project(const double* envelope) noexcept;
  void reset() noexcept;

 private:
  std::optional<Texture> texture_;
  std::optional<Covariance> covariance_;
  std::optional<LogEnvelope> log_envelope_;
  std::size_t width_;      // The dimensions, padded.
  std::size_t count_ = 0;  // The features, padded.
  AlignedDoubles features_, weights_, point_;
  decltype(&baseline::project_features) project_ = MYOLOOP_SELECT_KERNEL(project_features);
};

}  // namespace myoloop
