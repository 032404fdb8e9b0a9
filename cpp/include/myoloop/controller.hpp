#pragma once

#include <cstddef>
#include <limits>
#include <memory>
#include <string>
#include <string_view>
#include <utility>
#include <vector>

#include "myoloop/error.hpp"
#include "myoloop/status.hpp"

namespace myoloop {

/// Doubles that the caller owns: a pointer and a count, or any contiguous container.
struct Values {
  const double* data = nullptr;
  std::size_t size = 0;

  Values() = default;
  Values(const double* first, std::size_t count) noexcept : data(first), size(count) {}
  template <typename Container, typename = decltype(std::declval<const Container&>().data())>
  Values(const Container& values) noexcept
      : data(values.data()), size(static_cast<std::size_t>(values.size())) {}
};

/// What one step is given. Leave empty what does not apply.
struct Input {
  Values samples;  ///< New EMG in the model's units: any number of whole rows, a row a sample.
  Values joints;   ///< rad or m, one per joint. Needed when a robot is attached.
  Values base;     ///< Pose of the robot's base in the world: 4 x 4, row by row, m.
  Values force;    ///< A measured force, for a model that adapts online.
  /// s, on any monotonic clock. With it, the robot's law runs in every step. Without it, the law
  /// runs once a tick, and a step with no samples counts as one tick of waiting.
  double time = std::numeric_limits<double>::quiet_NaN();
  bool veto = false;         ///< Take assistance to zero.
  bool transparent = false;  ///< Compensate gravity only.
  Values velocity{};   ///< rad/s or m/s, one per joint, if measured; otherwise it is estimated.
  double level = 1.0;  ///< The share of the assistance to give, from 0 to 1.
  bool hold = false;   ///< While set, an assisted reach stays supported at its target.
};

/// What the latest tick decoded, and the latest torque. Every number is finite; vectors that the
/// model has no use for are empty.
struct Output {
  double time = 0.0;                  ///< s from the first sample to the tick's last sample.
  std::size_t ticks = 0;              ///< How many ticks this step completed.
  Status status = status::ok;         ///< Of the latest tick and torque.
  Status block_status = status::ok;   ///< Every flag raised at any point of this step.
  std::vector<double> envelope;       ///< Per channel, after baseline and scale.
  std::vector<double> force;          ///< In the units of the training force.
  double cocontraction = 0.0;         ///< Norm of the envelope in the force map's null space.
  bool onset = false;                 ///< A movement began in this step.
  bool release = false;               ///< A movement ended in this step.
  int decision = -1;                  ///< Index into the labels, or -1 for none.
  std::vector<double> probabilities;  ///< Per label; uniform while there is no decision.
  std::vector<double> torque;         ///< N m or N per joint: the command, within all limits.
  std::vector<double> assistance;     ///< N m or N per joint: the part that is not gravity.
  std::vector<double> hand;           ///< m, x y z in the world.
  std::vector<ChannelFault> channel_faults;  ///< Per channel: what is wrong with it.
  /// Of a continuous decoder's decision: 0 at rest, 1 as strong as in training.
  double effort = 0.0;
};

/// The names and rates of what a model takes and gives.
struct Layout {
  double rate = 0.0;         ///< Hz, of the samples.
  double output_rate = 0.0;  ///< Hz, of the ticks.
  std::vector<std::string> channels;
  std::vector<std::string> units;  ///< Per channel; empty text where unknown.
  std::vector<std::string> force_channels;
  std::vector<std::string> labels;
  std::vector<std::string> joints;
};

/// A fitted decoder. Use each one from one thread at a time; separate ones share nothing.
class Controller {
 public:
  /// Reads a model file. Throws Error with the file's name and the reason if it is refused.
  static Controller load(const std::string& path);
  /// The same from the file's text.
  static Controller parse(std::string_view text);

  Controller(Controller&&) noexcept;
  Controller& operator=(Controller&&) noexcept;
  ~Controller();

  /// Consumes the new samples. Allocates nothing, takes no lock and makes no system call.
  /// The result lives in the controller and is overwritten by the next step or reset.
  const Output& step(const Input& input) noexcept;
  const Output& step(Values samples, Values joints = {}) noexcept;

  /// Returns to the state just after loading.
  void reset() noexcept;
  /// Resets, but with the command at the `torque` that the drives apply now (N m or N per joint).
  /// Returns `bad_argument`, and changes nothing, unless each is within its joint's limit.
  [[nodiscard]] Status start_from(Values torque) noexcept;

  /// What the last step returned.
  const Output& output() const noexcept;
  const Layout& layout() const noexcept;
  /// How many more samples complete the next tick.
  std::size_t samples_to_next_tick() const noexcept;

 private:
  class Pipeline;
  explicit Controller(std::unique_ptr<Pipeline> pipeline);
  std::unique_ptr<Pipeline> pipeline_;
};

}  // namespace myoloop
