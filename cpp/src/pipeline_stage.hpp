#pragma once

#include <cstddef>
#include <memory>

#include "model/node.hpp"
#include "myoloop/controller.hpp"

namespace myoloop {

/// Some of the samples that lead up to the next tick.
struct Rows {
  const double* raw;     ///< As they were given.
  const double* mended;  ///< With short losses bridged and heartbeats removed.
  std::size_t count;
  bool may_be_bad;  ///< If not, every mended sample is within the model's limit.
};

/// One link of the step. Stages run in the order monitor, force, intent, robot; each reads what
/// earlier ones wrote in the Output, rewrites its own fields and adds its flags to `status`.
/// `status`, `onset` and `release` are cleared before each tick. While the input is stale, ticks
/// go on by the clock with the last envelope and `stale_input` set.
class Stage {
 public:
  virtual ~Stage() = default;
  virtual void reset() noexcept = 0;
  virtual bool wants_rows() const noexcept { return false; }
  virtual void consume(const Rows& /*rows*/) noexcept {}
  /// The arrays of `input` are empty or of the right size; their values are unchecked.
  virtual void update(const Input& input, Output& output) noexcept = 0;
};

/// The last stage, which has a second clock. A tick sets its goal. In a step that carries a time,
/// it reads the joints before the ticks and runs its law after them; otherwise each tick does all
/// three.
class RobotStage : public Stage {
 public:
  virtual void open_timed_step(const Input& input) noexcept = 0;
  virtual void close_timed_step(const Input& input, Output& output) noexcept = 0;
  /// Resets, with the command at `torque`; `bad_argument`, and no change, if that cannot be.
  virtual Status start_from(Values torque) noexcept = 0;
};

// Each builds a stage from its section of the model file, and adds the names of its outputs to
// the layout, from which the Output is then sized.
std::unique_ptr<Stage> make_monitor_stage(const Node& model, Layout& layout);
std::unique_ptr<Stage> make_force_stage(const Node& section, Layout& layout);
std::unique_ptr<Stage> make_intent_stage(const Node& section, Layout& layout);
std::unique_ptr<RobotStage> make_robot_stage(const Node& model, Layout& layout);

}  // namespace myoloop
