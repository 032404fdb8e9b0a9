#pragma once

#include <cstddef>
#include <vector>

#include "model/node.hpp"
#include "myoloop/signal/filter.hpp"

namespace myoloop {

/// Takes heartbeats out of some channels, with no delay. A high-pass removes the slow waves. While
/// the beat's band shows a QRS complex, only the muscle's band passes, and no more of it than there
/// was before.
class HeartbeatRemover {
 public:
  HeartbeatRemover(const Node& section, std::size_t channels, double rate, std::size_t most_rows);

  /// In place. A sample over `limit`, or NaN, stays as it is.
  void process(double* rows, std::size_t count, double limit) noexcept;
  void reset() noexcept;

 private:
  struct Channel {
    std::size_t column;
    double threshold;        // Of the beat's band.
    double beat_peak = 0.0;  // Fading peaks of the two bands.
    double muscle_peak = 0.0;
    double amplitude = 0.0;  // The muscle's mean between beats.
    double weight = 0.0;     // Of the samples in that mean.
  };

  static std::vector<Channel> read_channels(const Node& section, std::size_t channels);
  bool is_in_beat(Channel& channel, double beat, double muscle) const noexcept;

  std::size_t width_;
  std::vector<Channel> channels_;
  Filter beat_band_, muscle_band_, highpass_, notch_;
  double peak_decay_, amplitude_decay_;
  std::vector<double> beat_, muscle_, passed_, notched_;
};

}  // namespace myoloop
