#include <algorithm>
#include <cmath>
#include <limits>

#include "intent/decoder.hpp"
#include "myoloop/signal/onset.hpp"
#include "pipeline_stage.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kMaxAccumulationTicks = 100000;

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
  try {
    return OnsetDetector(rate, settings);
  } catch (const Error& error) {
    section.refuse(error.what());
  }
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
      : weights_(section["level"]["weights"].numbers(layout.channels.size())),
        offset_(section["level"]["offset"].number()),
        detector_(read_detector(section["onset"], layout.output_rate)),
        ticks_(section["ticks"].count(1, kMaxAccumulationTicks)),
        decoder_(section.has("discriminant")
                     ? make_discriminant(section["discriminant"], layout, ticks_)
                     : make_syn_id(section["syn_id"], layout)),
        probabilities_(layout.labels.size()) {
    withdraw();
  }

  void reset() noexcept override {
    detector_.reset();
    moving_ = false;
    decoder_->reset();
    withdraw();
  }

  bool wants_rows() const noexcept override { return decoder_->wants_rows(); }

  void consume(const Rows& rows) noexcept override {
    decoder_->consume(rows.mended, rows.count);
  }

  void update(const Input& /*input*/, Output& output) noexcept override {
    double level = offset_;
    for (std::size_t channel = 0; channel < weights_.size(); ++channel) {
      level += weights_[channel] * output.envelope[channel];
    }
    if ((output.status & status::emg_faults) == 0 && std::abs(level) <= kMaxSample) {
      decode(level, output);
    } else {
      // A frozen decision goes too: a fault is seen late, and may hide a change of movement.
      output.status |= (output.status & status::emg_faults) == 0 ? status::numeric_fault : 0U;
      detector_.update(std::numeric_limits<double>::quiet_NaN());
      decoder_->reset();
      withdraw();
    }
    output.decision = decision_;
    std::copy(probabilities_.begin(), probabilities_.end(), output.probabilities.begin());
  }

 private:
  void decode(double level, Output& output) noexcept {
    if (detector_.update(level) == OnsetEvent::onset) {
      output.onset = true;
      output.release = moving_;  // The movement before was still waiting out its time.
      moving_ = true;
      tick_ = 0;
    }
    if (tick_ < ticks_ && detector_.active()) {
      accumulate(level, output);
      return;
    }
    decoder_->pass();
    // A ballistic burst ends before the movement does, so its decision stands for the whole
    // accumulation time.
    if (tick_ < ticks_) {
      ++tick_;
    } else if (moving_ && !detector_.active()) {
      output.release = true;
      moving_ = false;
      withdraw();
    }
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
    const double share = 1.0 / static_cast<double>(probabilities_.size());
    std::fill(probabilities_.begin(), probabilities_.end(), share);
  }

  std::vector<double> weights_;
  double offset_;
  OnsetDetector detector_;
  std::size_t ticks_;  // Of evidence in a movement, counting that of the onset.
  std::unique_ptr<IntentDecoder> decoder_;
  std::vector<double> probabilities_;  // Kept here, as a later stage may change the Output's.
  std::size_t tick_ = 0;               // Since the onset; `ticks_` unless accumulating.
  int decision_ = -1;
  bool moving_ = false;  // An onset has been reported, and its release has not.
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
  return std::make_unique<IntentStage>(section, layout);
}

}  // namespace myoloop
