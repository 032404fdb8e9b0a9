#include "intent/elementary.hpp"
#include "intent/kernels.hpp"
#include "myoloop/limits.hpp"

namespace myoloop::MYOLOOP_LEVEL {

void log_envelope(const LogEnvelopeView& view, const double* envelope, double* logarithms) {
  for (std::size_t first = 0; first < view.channels; first += kLanes) {
    const std::size_t lanes = lanes_left(first, view.channels);
    const Vec amplitude =
        load_first(envelope + first, lanes) * load(view.gains + first) + load(view.offsets + first);
    const Vec kept = min(splat(kMaxSample), max(Vec{}, amplitude));
    store(logarithms + first,
          unless_padding(logarithm(kept + view.floor), first, view.channels, 0.0));
  }
}

void follow_pattern(const PatternView& view, const double* logarithms, double whole_share,
                    double recent_share) {
  // Keeps a constant pattern, as of a single channel, clear of denormals.
  constexpr double kTrickle = 1e-30;
  const std::size_t channels = view.channels;
  double mean = 0.0;
  for (std::size_t channel = 0; channel < channels; ++channel) {
    mean += view.shares[channel] * logarithms[channel];
  }
  for (std::size_t first = 0; first < channels; first += kLanes) {
    const Vec weighted = load(view.weights + first) * (load(logarithms + first) - mean) + kTrickle;
    const Vec value = unless_padding(weighted, first, channels, 0.0);
    store(view.whole + first, (1.0 - whole_share) * load(view.whole + first) + whole_share * value);
    store(view.recent + first,
          (1.0 - recent_share) * load(view.recent + first) + recent_share * value);
  }
}

}  // namespace myoloop::MYOLOOP_LEVEL
