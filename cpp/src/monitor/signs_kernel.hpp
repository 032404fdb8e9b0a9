#pragma once

#include <cstddef>

#include "simd/dispatch.hpp"

namespace myoloop {

/// The ways in which a signal can fail to be muscle, the most telling first. Each is measured as a
/// size, which is a power, and a score that is low when the sign is there.
enum Sign : std::size_t {
  kSilence,   // Size: the inverse power of the steps between samples. Score: 0.
  kRail,      // The share of samples that differ from the one before.
  kSparsity,  // The squared mean of the steps over their mean square; 0.64 for Gaussian noise.
  kSlowness,  // One less the correlation of neighbouring samples.
  kTone,      // The share of the power that one steady tone leaves unexplained.
  kChord,     // The same for two.
  kEcho,      // The same for a copy of the past, from the lag that fits best.
  kHiss,      // The power in the muscle's band over that of the steps.
  kSurge,     // The power before this tick over its own. It raises doubt, and proves nothing.
  kSigns
};

/// Channels are kept in tiles of this many, so that all that a vector of them needs lies together.
inline constexpr std::size_t kTileChannels = kWidestLanes;

/// The rows of a tile, each with a value a channel.
enum SignsRow : std::size_t {
  kLastRaw,
  kLastSample,
  kGroupSum,  // Of the samples that become one at the reduced rate.
  kLastGroupSum,
  kDelays,                // Two of the high-pass and two of the notch.
  kRecent = kDelays + 4,  // The last four filtered samples.
  // Fading sums. At the reduced rate, w is a sample, u the sum of its neighbours and v of theirs.
  kChanges = kRecent + 4,
  kSteps,
  kSquaredSteps,
  kPower,  // Ahead of the notch.
  kWW,
  kUW,
  kUU,
  kVW,
  kVU,
  kVV,
  kEarlierPower,
  kEarlierSquaredSteps,
  kKeenness,    // Multiplies the sizes ahead of the comparison with their bounds.
  kFirstShown,  // The first Sign that shows, or kSigns.
  // For each sign, a row of sizes and a row of scores. It shows in a size above its bound with a
  // score below.
  kMeasures,
  kBounds = kMeasures + 2 * kSigns,
  // For each lag, fading sums of squared differences. Then the past: samples at the reduced rate,
  // ahead of the notch.
  kEchoes = kBounds + 2 * kSigns
};

/// The echoes take this many groups in one pass, as many as a tick of 10 ms has.
inline constexpr std::size_t kEchoRun = 5;
inline constexpr std::size_t kGroupsAtOnce = 32;
/// The past is written on for this many rows, and then moved back to the start.
inline constexpr std::size_t kSpareRows = 4 * kGroupsAtOnce;

struct SignsView {
  std::size_t channels;
  std::size_t tile_size;        // Doubles.
  std::size_t stride;           // Samples in a group.
  std::size_t first_lag, lags;  // In groups, of the echoes that are looked for.
  double highpass[3];           // b0 over the stride, a1, a2; its zeros are at 0 Hz.
  double notch[5];              // b0, b1, b2, a1, a2.
  double decay;                 // Of the sums, each tick.
  double* tiles;
  std::size_t phase;       // Samples in the present group.
  std::size_t next;        // The row of the past that is written next.
  std::size_t unechoed;    // Rows before that one which the echoes have yet to take.
  double samples, groups;  // Fading counts, which turn the sums into means.
  double earlier_samples, earlier_groups;
};

/// Rows of the past that must be at hand.
static constexpr std::size_t kept_rows(const SignsView& view) {
  return view.first_lag + view.lags + kEchoRun;
}

/// Where a channel's rows begin.
static constexpr double* rows_of_channel(const SignsView& view, std::size_t channel) {
  return view.tiles + channel / kTileChannels * view.tile_size + channel % kTileChannels;
}

MYOLOOP_DECLARE_KERNEL(void add_to_signs(SignsView& view, const double* raw, const double* rows,
                                         std::size_t count))
/// Writes the measures, fades the sums, and returns whether any sign shows.
MYOLOOP_DECLARE_KERNEL(bool measure_signs(SignsView& view))

}  // namespace myoloop
