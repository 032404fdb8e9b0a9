#include <algorithm>
#include <cmath>
#include <limits>
#include <optional>
#include <utility>

#include "intent/decoder.hpp"
#include "intent/level.hpp"
#include "intent/patterns.hpp"
#include "myoloop/signal/onset.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kMaxAccumulationTicks = 100000;
// A level under this share of its recent mean is a movement dying away, whose pattern says nothing.
constexpr double kSustained = 0.85;
constexpr double kRecentTime = 0.08;  // s.

OnsetDetector read_detector(const Node& section, double rate) {
  OnsetSettings settings;
  settings.rule = section["double_threshold"].boolean() ? OnsetRule::double_threshold
                                                        : OnsetRule::moving_window;
  settings.gain = section["gain"].number();
  settings.window = section["window"].number();
  settings.ratio = section["ratio"].number();
  settings.rise = section["rise"].number();
  settings.duration = section["duration"].number();
  settings.gap = section["gap"].number();
  settings.settling = section["settling"].number();
  settings.rest = section.has("rest") ? section["rest"].number() : 0.0;
  try {
    return OnsetDetector(rate, settings);
  } catch (const Error& error) {
    section.refuse(error.what());
  }
}

/// How long a detector that starts from the fit's rest cannot tell a higher one from a movement.
std::size_t ticks_to_learn_rest(const Node& section, double rate) {
  const bool expects_rest = section.has("rest") && section["rest"].number() > 0.0;
  const double time = section["settling"].number() + section["window"].number();
  return expects_rest ? static_cast<std::size_t>(std::round(time * rate)) : 0;
}

std::vector<std::string> read_labels(const Node& list) {
  auto labels = list.texts(2, Mixtures::kMaxClasses);
  for (auto label = labels.begin(); label != labels.end(); ++label) {
    if (std::find(labels.begin(), label, *label) != label) {
      list.refuse("the label '" + *label + "' is repeated");
    }
  }
  return labels;
}

class IntentStage final : public Stage {
 public:
  IntentStage(const Node& section, const Layout& layout)
      : level_(section["level"], layout.channels.size()),
        detector_(read_detector(section["onset"], layout.output_rate)),
        ticks_(section["ticks"].count(1, kMaxAccumulationTicks)),
        decoder_(section.has("discriminant")
                     ? make_discriminant(section["discriminant"], layout, ticks_)
                     : make_syn_id(section["syn_id"], layout)),
        probabilities_(layout.labels.size()),
        learning_ticks_(ticks_to_learn_rest(section["onset"], layout.output_rate)),
        recent_share_(1.0 / (1.0 + kRecentTime * layout.output_rate)) {
    if (section.has("patterns")) {
      patterns_.emplace(section["patterns"], layout);
    }
    withdraw();
  }

  void reset() noexcept override {
    detector_.reset();
    sound_ticks_ = 0;
    moving_ = false;
    decoder_->reset();
    withdraw();
  }

  bool wants_rows() const noexcept override { return decoder_->wants_rows(); }

  void consume(const Rows& rows) noexcept override { decoder_->consume(rows.mended, rows.count); }

  void update(const Input& /*input*/, Output& output) noexcept override {
    const double level = level_.of(output.envelope);
    if ((output.status & status::emg_faults) == 0 && std::abs(level) <= kMaxSample) {
      decode(level, output);
    } else {
      // A frozen decision goes too: a fault is seen late, and may hide a change of movement.
      output.status |= (output.status & status::emg_faults) == 0 ? status::numeric_fault : 0U;
      detector_.update(std::numeric_limits<double>::quiet_NaN());
      decoder_->reset();
      sound_ticks_ = 0;
      withdraw();
    }
    output.decision = decision_;
    std::copy(probabilities_.begin(), probabilities_.end(), output.probabilities.begin());
  }

 private:
  void decode(double level, Output& output) noexcept {
    const bool afresh = detector_.update(level) == OnsetEvent::onset;
    const bool from_rest = afresh && sound_ticks_ == learning_ticks_;
    sound_ticks_ = std::min(sound_ticks_ + 1, learning_ticks_);
    if (afresh || (std::exchange(parted_, false) && detector_.active())) {
      output.onset = true;
      output.release = moving_;  // The movement before was still waiting out its time.
      output.status |= from_rest ? status::ok : status::changed_movement;
      moving_ = true;
      parted_ = false;
      tick_ = 0;
    }
    const bool gathering = tick_ < ticks_;
    if (gathering && detector_.active()) {
      accumulate(level, output);
    } else {
      decoder_->pass();
      // A ballistic burst ends before the movement does, so its decision stands for the whole
      // accumulation time.
      tick_ += gathering ? 1 : 0;
      if (!gathering && moving_ && !detector_.active()) {
        release(output);
      }
    }
    if (patterns_ && decision_ >= 0) {
      check(*patterns_, level, gathering, output);
    }
  }

  void check(Patterns& patterns, double level, bool gathering, Output& output) noexcept {
    recent_level_ += (level - recent_level_) * (output.onset ? 1.0 : recent_share_);
    if (gathering && detector_.active()) {
      patterns.follow(output.envelope.data(), level, output.onset);
      patterns.freeze();
    } else if (!gathering && level > std::max(kSustained * recent_level_, detector_.threshold())) {
      patterns.follow(output.envelope.data(), level, false);
      if (patterns.has_parted_from(static_cast<std::size_t>(decision_))) {
        release(output);
        output.status |= status::changed_movement;
        parted_ = true;
        return;
      }
    }
    output.status |= patterns.is_unknown() ? status::unknown_movement : status::ok;
  }

  void release(Output& output) noexcept {
    output.release = true;
    moving_ = false;
    withdraw();
  }

  void accumulate(double level, Output& output) noexcept {
    const Status flags =
        decoder_->accumulate({output.envelope.data(), level, tick_++}, probabilities_.data());
    output.status |= flags;
    const auto best = std::max_element(probabilities_.begin(), probabilities_.end());
    decision_ = static_cast<int>(best - probabilities_.begin());
    if ((flags & status::faults) != 0) {
      withdraw();
    }
  }

  void withdraw() noexcept {
    tick_ = ticks_;
    decision_ = -1;
    parted_ = false;
    const double share = 1.0 / static_cast<double>(probabilities_.size());
    std::fill(probabilities_.begin(), probabilities_.end(), share);
  }

  Level level_;
  OnsetDetector detector_;
  std::size_t ticks_;  // Of evidence in a movement, counting that of the onset.
  std::unique_ptr<IntentDecoder> decoder_;
  std::vector<double> probabilities_;  // Kept here, as a later stage may change the Output's.
  std::size_t tick_ = 0;               // Since the onset; `ticks_` unless accumulating.
  int decision_ = -1;
  bool moving_ = false;  // An onset has been reported, and its release has not.

  std::size_t learning_ticks_;
  std::size_t sound_ticks_ = 0;  // Since the start or a fault, up to `learning_ticks_`.

  std::optional<Patterns> patterns_;
  double recent_share_;
  bool parted_ = false;  // The EMG left the decision in the last tick, so this one is an onset.
  double recent_level_ = 0.0;
};

}  // namespace

Mixtures read_mixtures(const Node& list, std::size_t labels, std::size_t dimensions) {
  std::vector<std::vector<Gaussian>> classes;
  for (const Node& mixture : list.items(labels, labels)) {
    auto& components = classes.emplace_back();
    for (const Node& component : mixture.items(1, Mixtures::kMaxComponents)) {
      components.push_back({component["weight"].number(), component["mean"].numbers(dimensions),
                            component["covariance"].matrix(dimensions, dimensions)});
    }
  }
  try {
    return Mixtures(classes);
  } catch (const Error& error) {
    list.refuse(error.what());
  }
}

std::unique_ptr<Stage> make_intent_stage(const Node& section, Layout& layout) {
  layout.labels = read_labels(section["labels"]);
  if (section.has("continuous")) {
    return make_continuous_stage(section, layout);
  }
  return std::make_unique<IntentStage>(section, layout);
}

}  // namespace myoloop
