#pragma once

#include <cstddef>
#include <memory>
#include <vector>

#include "model/node.hpp"
#include "myoloop/controller.hpp"
#include "myoloop/intent/mixtures.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {

/// What a decoder is given at each tick from the onset to the accumulation time.
struct Observation {
  const double* envelope;
  double level;      ///< The onset detector's sum of the envelopes.
  std::size_t tick;  ///< Since the onset; 0 starts a new movement.
};

/// Turns the ticks of one movement into a probability per label.
class IntentDecoder {
 public:
  virtual ~IntentDecoder() = default;
  /// Forgets the signal so far: at a reset, and at every tick that cannot be trusted.
  virtual void reset() noexcept = 0;
  virtual void consume(const double* /*rows*/, std::size_t /*count*/) noexcept {}
  virtual bool wants_rows() const noexcept { return false; }
  /// Ends a trusted tick that is not evidence.
  virtual void pass() noexcept {}
  /// Ends a tick of evidence. A fault in the result means that `probabilities` are not to be used.
  virtual Status accumulate(const Observation& seen, double* probabilities) noexcept = 0;
};

/// A mixture per label.
Mixtures read_mixtures(const Node& list, std::size_t labels, std::size_t dimensions);

std::unique_ptr<IntentDecoder> make_syn_id(const Node& section, const Layout& layout);
/// `ticks` is how many a movement gives at most.
std::unique_ptr<IntentDecoder> make_discriminant(const Node& section, const Layout& layout,
                                                 std::size_t ticks);

/// The stage of a decoder that needs no onset.
std::unique_ptr<Stage> make_continuous_stage(const Node& section, const Layout& layout);

}  // namespace myoloop
