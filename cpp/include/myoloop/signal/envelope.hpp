#pragma once

#include <cstddef>
#include <cstdint>
#include <memory>
#include <vector>

#include "myoloop/limits.hpp"
#include "myoloop/signal/design.hpp"
#include "myoloop/status.hpp"

namespace myoloop {

class Cascade;

struct EnvelopeSettings {
  double rate = 0.0;  ///< Hz, of the samples.
  std::size_t channels = 0;
  double output_rate = 100.0;  ///< Hz, of the ticks; at most `rate`, and need not divide it.
  Sections conditioning;       ///< Ahead of the rectifier: band-pass and notch.
  bool rectify = true;
  Sections smoothing;                ///< Behind the rectifier: low-pass.
  std::vector<double> baseline;      ///< Subtracted per channel; empty for none.
  std::vector<double> scale;         ///< Then divided by, per channel; empty for none.
  double sample_limit = kMaxSample;  ///< A larger sample is bad, like a NaN.
  double recovery_time = 0.25;       ///< s that ticks stay flagged after a bad sample.
};

/// Raw EMG in, an envelope at the control rate out. A tick ends each period of 1 / output_rate
/// and holds the envelope at that period's last sample.
class Envelope {
 public:
  explicit Envelope(const EnvelopeSettings& settings);
  Envelope(Envelope&&) noexcept;
  Envelope& operator=(Envelope&&) noexcept;
  ~Envelope();

  /// Consumes `count` rows, writes `ticks_in(count)` rows to `ticks` and returns their number.
  /// A bad sample is replaced by the channel's last good one; `flags`, if given, gets
  /// `status::bad_sample` or `status::recovering` for each tick.
  std::size_t process(const double* rows, std::size_t count, double* ticks,
                      Status* flags = nullptr) noexcept;
  void reset() noexcept;

  /// How many ticks the next `count` samples complete.
  std::size_t ticks_in(std::size_t count) const noexcept;
  std::size_t samples_to_next_tick() const noexcept {
    return static_cast<std::size_t>(next_tick_ - samples_);
  }
  /// How many samples, from the start, complete the first `ticks` ticks.
  std::uint64_t samples_for(std::uint64_t ticks) const noexcept;
  /// Whether a bad sample has come since the last tick.
  bool has_bad_sample() const noexcept { return bad_; }
  std::size_t channels() const noexcept;

 private:
  std::size_t process_by_tick(const double* rows, std::size_t count, double* ticks,
                              Status* flags) noexcept;
  std::size_t process_by_stretch(const double* rows, std::size_t count, double* ticks,
                                 Status* flags) noexcept;

  std::unique_ptr<Cascade> cascade_;
  double samples_per_tick_;
  std::uint64_t recovery_ticks_ = 0;
  std::uint64_t samples_ = 0;
  std::uint64_t ticks_ = 0;
  std::uint64_t next_tick_ = 0;
  std::uint64_t recovered_at_ = 0;
  bool bad_ = false;
};

}  // namespace myoloop
