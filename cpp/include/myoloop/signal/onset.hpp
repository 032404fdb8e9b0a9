#pragma once

#include <cstddef>
#include <vector>

namespace myoloop {

enum class OnsetRule {
  /// Penna et al. (2024): the level passes the mean of the window before it by `gain` standard
  /// deviations. That arms the detector; it fires once the level has stayed above the threshold
  /// for `duration`.
  moving_window,
  /// After Bonato et al. (1998): the level is above the threshold for `duration` in all, within
  /// the last `window`.
  double_threshold,
};

/// The threshold is the greater of `ratio * rest` and `rest + rise`, where `rest` follows the
/// level between movements.
struct OnsetSettings {
  OnsetRule rule = OnsetRule::moving_window;
  double gain = 2.0;
  double window = 0.15;  ///< s.
  double ratio = 2.0;
  double rise = 0.0;       ///< In the units of the level.
  double duration = 0.03;  ///< s.
  double gap = 0.2;        ///< s of quiet that end a movement.
  double settling = 0.15;  ///< s that the envelope needs after start-up.
  /// The level of rest to expect, or 0 to learn it first. With it, a movement is found even if it
  /// begins while the envelope is settling.
  double rest = 0.0;
};

enum class OnsetEvent { none, onset, release };

/// Finds each movement once in a stream of activity levels, such as a sum of envelopes.
/// For onsets per channel, use a detector per channel.
class OnsetDetector {
 public:
  /// `rate` is that of the levels, in Hz. Throws Error if a setting is out of range.
  explicit OnsetDetector(double rate, const OnsetSettings& settings = {});

  /// Takes the next level. NaN marks one that cannot be trusted: it gives no event, and the
  /// detector settles again after it. Onsets and releases alternate.
  OnsetEvent update(double level) noexcept;
  void reset() noexcept;

  /// Whether a movement has begun and not yet been released.
  bool active() const noexcept { return state_ == State::active; }
  /// The level that a movement must pass.
  double threshold() const noexcept;

 private:
  enum class State { settling, rest, armed, active };

  void settle(double level) noexcept;
  OnsetEvent await_onset(double level) noexcept;
  OnsetEvent await_release(double level) noexcept;
  std::size_t ticks_above(double level, double threshold) noexcept;

  OnsetSettings settings_;
  std::size_t settling_ticks_, duration_ticks_, gap_ticks_, armed_ticks_, lasting_ticks_,
      longest_ticks_;
  double echo_decay_, rest_rise_, rest_fall_, effort_follow_;
  std::vector<double> window_;  ///< The levels before the present one, as a ring.

  State state_ = State::settling;
  std::size_t next_ = 0;   ///< The oldest entry of the ring.
  std::size_t age_ = 0;    ///< Ticks since start-up, arming or onset.
  std::size_t run_ = 0;    ///< Ticks in a row above the threshold, or below it while active.
  std::size_t blind_ = 0;  ///< Ticks still to ignore.
  double echo_ = 0.0;      ///< The fading memory of the highest level.
  double rest_ = 0.0;
  double half_settled_ = 0.0;  ///< The level half-way through the ticks that were ignored.
  double effort_ = 0.0;        ///< The level that the present movement sustains.
};

/// The Teager-Kaiser energy x[n]^2 - x[n-1] x[n+1] of each channel, which is one sample late.
/// It weights fast, large activity, and belongs between the band-pass filter and the rectifier.
class TeagerKaiser {
 public:
  explicit TeagerKaiser(std::size_t channels);

  /// `rows` rows of samples in, as many out; `energy` may be `samples`. The first two rows after
  /// a reset give zero.
  void process(const double* samples, std::size_t rows, double* energy) noexcept;
  void reset() noexcept { seen_ = 0; }

 private:
  std::vector<double> last_, before_last_;
  std::size_t seen_ = 0;
};

}  // namespace myoloop
