#include <algorithm>
#include <cmath>
#include <optional>

#include "force/memory.hpp"
#include "force/network.hpp"
#include "force/null_space.hpp"
#include "force/online.hpp"
#include "force/shaping.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kMaxComponents = 256;
constexpr std::size_t kMaxLags = 16;

std::optional<Memory> read_memory(const Node& force, std::size_t channels) {
  if (!force.has("memory")) {
    return std::nullopt;
  }
  const Node section = force["memory"];
  const std::size_t lags = section["rates"].items(0, kMaxLags).size();
  return Memory({section["root"].boolean(), section["shift"].numbers(channels),
                 section["ceiling"].numbers(channels, 0.0),
                 section["rates"].numbers(lags, 0.0, 1.0),
                 section["start_slope"].matrix(lags, channels),
                 section["start_offset"].matrix(lags, channels)});
}

class ForceStage final : public Stage {
 public:
  ForceStage(const Node& section, std::size_t components, std::size_t channels)
      : memory_(read_memory(section, channels)),
        network_(section, components, memory_ ? memory_->features() : channels),
        fitted_vectors_(section["pulling_vectors"].matrix(components, channels)),
        adapted_vectors_(fitted_vectors_),
        null_space_(components, channels),
        envelope_(round_up(channels, kDotPadding)) {
    if (section.has("shaping")) {
      shaping_.emplace(section["shaping"], components);
    }
    if (section.has("online")) {
      online_.emplace(section["online"], components, channels);
    }
    null_space_.set(fitted_vectors_.data());
  }

  void reset() noexcept override {
    first_tick_ = true;
    if (shaping_) {
      shaping_->reset();
    }
    forget();
  }

  void update(const Input& input, Output& output) noexcept override {
    const double* envelope = output.envelope.data();
    // The memory would outlast the fault's flag, with the artefact or an old effort in it.
    const bool spoilt = shaping_ && (output.status & status::emg_faults) != 0;
    if (memory_) {
      memory_->advance(envelope, network_.features(), first_tick_ || spoilt);
      first_tick_ = spoilt;
    }
    // Without a memory the features are the envelope, which this call copies anyway.
    output.cocontraction =
        null_space_.norm_of(envelope, memory_ ? envelope_.data() : network_.features());
    network_.evaluate(output.force.data());
    if (shaping_) {
      shaping_->apply(output.force);
    }
    if (online_) {
      online_->apply(envelope, output.force.data());
    }

    const auto is_finite = [](double value) { return std::isfinite(value); };
    if (!is_finite(output.cocontraction) ||
        !std::all_of(output.force.begin(), output.force.end(), is_finite)) {
      std::fill(output.force.begin(), output.force.end(), 0.0);
      output.cocontraction = 0.0;
      output.status |= status::numeric_fault;
      reset();
    }
    if (input.force.size > 0 && !adapt(input.force.data, output)) {
      output.status |= status::bad_force_reading;
    }
  }

 private:
  // This follows the estimate, so a reading never shows in the output of its own tick.
  bool adapt(const double* measured, const Output& output) noexcept {
    constexpr Status kUnsound =
        status::emg_faults | status::numeric_fault | status::bridged | status::doubtful_signal;
    if (!online_ || (output.status & kUnsound) != 0) {
      return false;
    }
    const auto outcome = online_->learn(output.force.data(), measured);
    if (outcome == OnlineCorrection::Outcome::learned) {
      std::copy(fitted_vectors_.begin(), fitted_vectors_.end(), adapted_vectors_.begin());
      online_->add_slopes(adapted_vectors_.data());
      null_space_.set(adapted_vectors_.data());
    }
    return outcome != OnlineCorrection::Outcome::refused;
  }

  void forget() noexcept {
    if (online_) {
      online_->reset();
      null_space_.set(fitted_vectors_.data());
    }
  }

  std::optional<Memory> memory_;
  Network network_;
  std::optional<Shaping> shaping_;
  std::optional<OnlineCorrection> online_;
  std::vector<double> fitted_vectors_;
  std::vector<double> adapted_vectors_;
  NullSpace null_space_;
  AlignedDoubles envelope_;
  bool first_tick_ = true;
};

}  // namespace

std::unique_ptr<Stage> make_force_stage(const Node& section, Layout& layout) {
  layout.force_channels = section["channels"].texts(1, kMaxComponents);
  return std::make_unique<ForceStage>(section, layout.force_channels.size(),
                                      layout.channels.size());
}

}  // namespace myoloop
