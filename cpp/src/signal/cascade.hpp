#pragma once

#include <cstddef>
#include <vector>

#include "myoloop/signal/design.hpp"
#include "signal/cascade_kernel.hpp"

namespace myoloop {

struct EnvelopeSettings;

/// The coefficients and state behind Filter and Envelope. Each channel starts at the steady state
/// of its first good sample.
class Cascade {
 public:
  /// Fewer rows do not repay the setting up of a stretch.
  static constexpr std::size_t kShortestStretch = 128;
  /// The most that one bad sample sends back to `run`.
  static constexpr std::size_t kLongestStretch = 2048;

  /// Writes every row.
  Cascade(const Sections& sections, std::size_t channels);
  /// Writes one row, at the end of each run that settles.
  explicit Cascade(const EnvelopeSettings& settings);
  Cascade(const Cascade&) = delete;
  Cascade& operator=(const Cascade&) = delete;

  /// See CascadeKernel. `count` is at least 1.
  bool run(const double* rows, std::size_t count, double* output, bool settle) noexcept {
    return unstarted_ == 0 ? kernel_(view_, rows, count, output, settle)
                           : start_and_run(rows, count, output, settle);
  }
  /// Runs many periods at once, which is faster for few channels. If it returns false the state is
  /// as it was, and the rows are for `run`.
  bool try_stretch(const double* rows, std::size_t count, const Schedule& schedule,
                   double* output) noexcept {
    return count >= kShortestStretch && started() && output != rows &&
           stretch_kernel_(view_, {rows, count, schedule, every_row_, output});
  }
  /// Whether each channel has had a good sample.
  bool started() const noexcept { return unstarted_ == 0; }
  void reset() noexcept;
  std::size_t channels() const noexcept { return view_.channels; }

 private:
  Cascade(const Sections& before, const Sections& after, std::size_t channels, bool rectify,
          bool every_row);
  bool start_and_run(const double* rows, std::size_t count, double* output, bool settle) noexcept;
  void start_channel(std::size_t channel, double level) noexcept;

  std::vector<double> coefficients_;
  std::vector<double> storage_;
  std::vector<char> started_;
  std::size_t unstarted_ = 0;
  double* baseline_ = nullptr;
  double* gain_ = nullptr;
  bool every_row_;
  CascadeView view_{};
  CascadeKernel kernel_ = nullptr;
  bool (*stretch_kernel_)(const CascadeView&, const Stretch&) noexcept = nullptr;
};

}  // namespace myoloop
