#pragma once

#include <cstddef>
#include <vector>

#include "intent/log_envelope.hpp"
#include "myoloop/controller.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

/// Checks a movement against what each label looked like in training, whichever decoder names it.
/// A pattern is the weighted log envelope less its mean over the channels, so effort drops out.
class Patterns {
 public:
  Patterns(const Node& section, const Layout& layout);

  /// Takes a tick of a movement; `first` starts a new one.
  void follow(const double* envelope, double level, bool first) noexcept;
  /// Whether the movement so far is like no label.
  bool is_unknown() noexcept;
  /// Remembers the movement so far as the one that was decided on.
  void freeze() noexcept;
  /// Whether the EMG has left both that movement and its `label`, and stayed away.
  bool has_parted_from(std::size_t label) noexcept;

 private:
  /// Leaves each label's squared distance from `pattern` in `distances_`, and returns the least.
  double measure(const std::vector<double>& pattern) noexcept;

  LogEnvelope log_envelope_;
  std::size_t channels_, labels_, phases_, width_;
  std::vector<double> weights_, shares_;  // Of each channel in a distance, and in the mean.
  AlignedDoubles cross_terms_, distances_;
  std::vector<double> squared_norms_;
  std::vector<double> present_, recent_, whole_, frozen_;
  double retention_, recent_share_;
  double accept_within_, keep_within_;                 // Squared distances; 0 for any.
  double moved_beyond_, outdone_by_, strayed_beyond_;  // Likewise.
  std::size_t parting_ticks_;                          // 0 for never.
  double total_weight_ = 0.0;
  bool known_ = false;
  std::size_t ticks_apart_ = 0;
  decltype(&baseline::follow_pattern) follow_ = MYOLOOP_SELECT_KERNEL(follow_pattern);
  decltype(&baseline::project_features) project_ = MYOLOOP_SELECT_KERNEL(project_features);
};

}  // namespace myoloop
