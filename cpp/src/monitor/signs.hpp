#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "model/node.hpp"
#include "monitor/signs_kernel.hpp"
#include "simd/aligned.hpp"

namespace myoloop {

inline constexpr std::array<const char*, kSigns> kSignNames{
    "silence", "rail", "sparsity", "slowness", "tone", "chord", "echo", "hiss", "surge"};

/// Measures, over a short fading window, each Sign on each channel.
class Signs {
 public:
  /// From the model's "guard" section.
  Signs(const Node& section, std::size_t channels);
  Signs(const Signs&) = delete;
  Signs& operator=(const Signs&) = delete;

  /// `rows` are the `raw` ones as mended.
  void consume(const double* raw, const double* rows, std::size_t count) noexcept;
  /// Returns whether any sign shows on any channel.
  bool end_tick() noexcept;
  /// Forgets a channel, as one must after a tick in which it had a bad sample.
  void restart(std::size_t channel) noexcept;
  void reset() noexcept;

  double size(std::size_t sign, std::size_t channel) const noexcept {
    return at(kMeasures + 2 * sign, channel);
  }
  double score(std::size_t sign, std::size_t channel) const noexcept {
    return at(kMeasures + 2 * sign + 1, channel);
  }
  /// While keen, a channel shows signs that are fainter, such as what is left of a spike.
  void set_keen(std::size_t channel, bool keen) noexcept {
    at(kKeenness, channel) = keen ? kWhenKeen : 1.0;
  }
  /// Whether the channel is far stronger than a surge need be.
  bool is_outsized(std::size_t channel) const noexcept {
    return size(kEcho, channel) > kOutsized * at(kBounds + 2 * kSurge, channel);
  }
  /// The first Sign that shows on this channel, or kSigns.
  std::size_t first_shown(std::size_t channel) const noexcept {
    return static_cast<std::size_t>(at(kFirstShown, channel));
  }

 private:
  static constexpr double kWhenKeen = 6.0;  // Power fades by about this much in one doubt.
  static constexpr double kOutsized = 4.0;

  double& at(std::size_t row, std::size_t channel) const noexcept {
    return rows_of_channel(view_, channel)[row * kTileChannels];
  }
  void start(const double* raw, const double* row) noexcept;

  SignsView view_{};
  AlignedDoubles tiles_;
  std::vector<char> started_;
  bool all_started_ = false;
  std::size_t new_samples_ = 0;  // Since the last tick.
  std::size_t first_phase_ = 0;  // At the last tick.
  decltype(&baseline::add_to_signs) add_ = MYOLOOP_SELECT_KERNEL(add_to_signs);
  decltype(&baseline::measure_signs) measure_ = MYOLOOP_SELECT_KERNEL(measure_signs);
};

}  // namespace myoloop
