#include "myoloop/controller.hpp"

#include <algorithm>
#include <array>
#include <cmath>
#include <cstdint>
#include <utility>

#include "model/model_file.hpp"
#include "model/sections.hpp"
#include "myoloop/robot/chain.hpp"
#include "myoloop/signal/envelope.hpp"
#include "pipeline_stage.hpp"
#include "signal/mender.hpp"
#include "step_clock.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kPoseSize = 16;

Layout read_layout(const Node& model) {
  Layout layout;
  layout.rate = model["input"]["rate"].number();
  layout.output_rate = model["envelope"]["output_rate"].number();
  layout.channels = model["input"]["channels"].texts(1, kMaxChannels);
  layout.units = model["input"]["units"].texts(layout.channels.size(), layout.channels.size());
  return layout;
}

Envelope read_envelope(const Node& section, const Layout& layout) {
  EnvelopeSettings settings;
  settings.rate = layout.rate;
  settings.channels = layout.channels.size();
  settings.output_rate = layout.output_rate;
  settings.conditioning = read_sections(section["conditioning"]);
  settings.rectify = section["rectify"].boolean();
  settings.smoothing = read_sections(section["smoothing"]);
  settings.baseline = section["baseline"].numbers(settings.channels);
  settings.scale = section["scale"].numbers(settings.channels);
  settings.sample_limit = section["sample_limit"].number();
  settings.recovery_time = section["recovery_time"].number();
  try {
    return Envelope(settings);
  } catch (const Error& error) {
    section.refuse(error.what());
  }
}

bool is_absent_or_sized(Values values, std::size_t size) {
  return values.size == 0 || (values.size == size && values.data != nullptr);
}

}  // namespace

class Controller::Pipeline {
 public:
  explicit Pipeline(const Node& model)
      : layout(read_layout(model)),
        envelope(read_envelope(model["envelope"], layout)),
        mender_(model["envelope"], layout.channels.size(), layout.rate) {
    clock_ = StepClock(1.0 / layout.output_rate, model["input"]["stale_after"].number(1e-3, 10.0));
    if (!model.has("force") && !model.has("intent")) {
      model.refuse("the model has neither a 'force' nor an 'intent' section");
    }
    stages_.push_back(make_monitor_stage(model, layout));
    if (model.has("force")) {
      stages_.push_back(make_force_stage(model["force"], layout));
    }
    if (model.has("intent")) {
      stages_.push_back(make_intent_stage(model["intent"], layout));
    }
    if (model.has("robot")) {
      auto robot = make_robot_stage(model, layout);
      robot_ = robot.get();
      stages_.push_back(std::move(robot));
      blank_.status = status::not_ready;
    }
    for (const auto& stage : stages_) {
      if (stage->wants_rows()) {
        row_readers_.push_back(stage.get());
      }
    }
    blank_.envelope.resize(layout.channels.size());
    blank_.channel_faults.resize(layout.channels.size());
    blank_.force.resize(layout.force_channels.size());
    if (const std::size_t labels = layout.labels.size(); labels > 0) {
      blank_.probabilities.assign(labels, 1.0 / static_cast<double>(labels));
    }
    blank_.torque.resize(layout.joints.size());
    blank_.assistance.resize(layout.joints.size());
    blank_.hand.resize(layout.joints.empty() ? 0 : 3);
    output_ = blank_;
  }

  void reset() noexcept {
    if (robot_ != nullptr) {
      robot_->reset();
    }
    reset_decoding();
  }

  Status start_from(Values torque) noexcept {
    if (robot_ == nullptr || robot_->start_from(torque) != status::ok) {
      return status::bad_argument;
    }
    // A copy, since `torque` may be the Output's own.
    std::array<double, kMaxJoints> applied{};
    std::copy_n(torque.data, torque.size, applied.begin());
    reset_decoding();
    std::copy_n(applied.begin(), torque.size, output_.torque.begin());
    return status::ok;
  }

  const Output& step(const Input& given) noexcept {
    Input input = given;
    const std::size_t width = layout.channels.size();
    // Block sizes mostly repeat, and a division takes up to 90 cycles.
    if (input.samples.size != last_count_ * width) {
      last_count_ = input.samples.size / width;
    }
    std::size_t count = last_count_;
    const bool samples_fit = is_absent_or_sized(input.samples, count * width);
    count = samples_fit ? count : 0;
    const bool time_fits = clock_.begin_step(input.time, count > 0);
    if (!drop_missized(input) || !samples_fit || !time_fits) {
      pending_flags_ |= status::bad_argument;
    }
    pending_veto_ |= input.veto;
    input.veto = pending_veto_;

    output_.ticks = 0;
    output_.block_status = pending_flags_;
    onset_ = release_ = false;
    const bool robot_is_timed = robot_ != nullptr && !std::isnan(input.time);
    if (robot_is_timed) {
      robot_->open_timed_step(input);
    }
    if (count > 0) {
      consume(input, count);
    } else if (clock_.is_stale()) {
      tick_while_stale(input);
    }
    if (output_.ticks > 0) {
      pending_flags_ = status::ok;
      pending_veto_ = false;
    }
    // A step that completed no tick still owes its caller the news that it was refused.
    output_.status |= pending_flags_;
    if (robot_is_timed) {
      robot_->close_timed_step(input, output_);
    } else if (robot_ != nullptr && pending_veto_) {
      output_.status |= status::vetoed;
    }
    output_.onset = onset_;
    output_.release = release_;
    return output_;
  }

  const Output& output() const noexcept { return output_; }

  Layout layout;
  Envelope envelope;

 private:
  void reset_decoding() noexcept {
    mender_.reset();
    envelope.reset();
    clock_.reset();
    for (const auto& stage : stages_) {
      if (stage.get() != robot_) {
        stage->reset();
      }
    }
    output_ = blank_;  // The sizes are equal, so this copies without allocating.
    samples_ = 0;
    pending_flags_ = status::ok;
    pending_veto_ = false;
  }

  // A bad base pose takes the joints with it: without it they would give the wrong gravity.
  bool drop_missized(Input& input) const noexcept {
    const bool pose_fits = is_absent_or_sized(input.joints, layout.joints.size()) &&
                           is_absent_or_sized(input.base, kPoseSize);
    const bool force_fits = is_absent_or_sized(input.force, layout.force_channels.size());
    const bool velocity_fits = is_absent_or_sized(input.velocity, layout.joints.size());
    if (!velocity_fits) {
      input.velocity = {};
    }
    if (!pose_fits) {
      input.joints = input.base = {};
    }
    if (!force_fits) {
      input.force = {};
    }
    return pose_fits && force_fits && velocity_fits;
  }

  void consume(Input& input, std::size_t count) noexcept {
    const Values reading = input.force;
    const double* rows = input.samples.data;
    while (count > 0) {
      const std::size_t run = std::min({count, envelope.samples_to_next_tick(), Mender::kMostRows});
      const double* mended = mender_.process(rows, run);
      Status flags = status::ok;
      const bool ticked = envelope.process(mended, run, output_.envelope.data(), &flags) > 0;
      const bool may_be_bad = flags == status::bad_sample || envelope.has_bad_sample();
      for (Stage* stage : row_readers_) {
        stage->consume({rows, mended, run, may_be_bad});
      }
      rows += run * layout.channels.size();
      count -= run;
      samples_ += run;
      if (ticked) {
        // A force reading belongs to the present, so to the block's last tick alone.
        input.force = count < envelope.samples_to_next_tick() ? reading : Values{};
        output_.time = static_cast<double>(samples_ - 1) / layout.rate;
        tick(input, flags | (mender_.take_bridged() ? status::bridged : status::ok));
      }
    }
    output_.block_status |= envelope.has_bad_sample() ? status::bad_sample : status::ok;
    output_.block_status |= mender_.has_bridged() ? status::bridged : status::ok;
  }

  void tick_while_stale(Input& input) noexcept {
    input.force = {};
    for (std::size_t due = clock_.take_ticks_due(); due > 0; --due) {
      tick(input, status::stale_input);
    }
    output_.block_status |= status::stale_input;
  }

  void tick(const Input& input, Status flags) noexcept {
    output_.status = flags | pending_flags_;
    output_.onset = output_.release = false;
    for (const auto& stage : stages_) {
      stage->update(input, output_);
    }
    ++output_.ticks;
    output_.block_status |= output_.status;
    onset_ |= output_.onset;
    release_ |= output_.release;
  }

  Mender mender_;
  std::vector<std::unique_ptr<Stage>> stages_;
  std::vector<Stage*> row_readers_;
  RobotStage* robot_ = nullptr;  // The last of the stages, if there is a robot.
  std::size_t last_count_ = 0;   // Rows in the last block.
  StepClock clock_;
  Output blank_;
  Output output_;
  std::uint64_t samples_ = 0;
  // Raised by a step that completed no tick, and kept for the next tick.
  Status pending_flags_ = status::ok;
  bool pending_veto_ = false;
  bool onset_ = false;
  bool release_ = false;
};

Controller::Controller(std::unique_ptr<Pipeline> pipeline) : pipeline_(std::move(pipeline)) {}
Controller::Controller(Controller&&) noexcept = default;
Controller& Controller::operator=(Controller&&) noexcept = default;
Controller::~Controller() = default;

Controller Controller::load(const std::string& path) {
  const std::string text = read_model_file(path);
  try {
    return parse(text);
  } catch (const Error& error) {
    throw Error(path + ": " + error.what());
  }
}

Controller Controller::parse(std::string_view text) {
  std::unique_ptr<Pipeline> pipeline;
  open_model(text, [&](const Node& model) { pipeline = std::make_unique<Pipeline>(model); });
  return Controller(std::move(pipeline));
}

const Output& Controller::step(const Input& input) noexcept { return pipeline_->step(input); }

const Output& Controller::step(Values samples, Values joints) noexcept {
  Input input;
  input.samples = samples;
  input.joints = joints;
  return pipeline_->step(input);
}

void Controller::reset() noexcept { pipeline_->reset(); }

Status Controller::start_from(Values torque) noexcept { return pipeline_->start_from(torque); }

const Output& Controller::output() const noexcept { return pipeline_->output(); }

const Layout& Controller::layout() const noexcept { return pipeline_->layout; }

std::size_t Controller::samples_to_next_tick() const noexcept {
  return pipeline_->envelope.samples_to_next_tick();
}

}  // namespace myoloop
