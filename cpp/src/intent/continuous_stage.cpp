// The "continuous" method: a decision in every tick, with rest as one more class.

#include <algorithm>
#include <cmath>
#include <optional>

#include "intent/decoder.hpp"
#include "intent/level.hpp"
#include "intent/patterns.hpp"
#include "intent/projected_features.hpp"
#include "intent/race.hpp"

namespace myoloop {
namespace {

constexpr std::size_t kMostTicks = 10000000;
// s. An electrode that goes flat reads as rest for up to 0.3 s before the fault is raised.
constexpr double kLeastRest = 0.35;

class ContinuousStage final : public Stage {
 public:
  ContinuousStage(const Node& intent, const Node& section, const Layout& layout)
      : labels_(layout.labels.size()),
        level_(intent["level"], layout.channels.size()),
        features_(section, layout.channels.size(), labels_ + 1),
        race_(section["race"], labels_ + 1),
        offsets_(section["offsets"].numbers(labels_ + 1)),
        full_levels_(section["full_levels"].numbers(labels_)),
        rest_level_(section["rest_level"].number()),
        least_level_(section["least_level"].number()),
        sharpness_(section["sharpness"].number(0.0, 1e6)),
        lapse_(section["lapse"].number(0.0, 0.5)),
        filling_ticks_(section["filling_ticks"].count(0, kMostTicks)),
        standing_ticks_(section["standing_ticks"].count(0, kMostTicks)),
        resting_ticks_(static_cast<std::size_t>(std::ceil(kLeastRest * layout.output_rate))),
        scores_(whole_groups(labels_ + 1)),
        means_(whole_groups(labels_ + 1)),
        shares_(labels_ + 1),
        probabilities_(labels_) {
    if (intent.has("patterns")) {
      patterns_.emplace(intent["patterns"], layout);
    }
    ContinuousStage::reset();
  }

  void reset() noexcept override {
    features_.reset();
    race_.reset();
    filled_ = faulty_ticks_ = 0;
    rested_ = resting_ticks_;
    moving_ = interrupted_ = false;
    withdraw();
  }

  bool wants_rows() const noexcept override { return features_.wants_rows(); }

  void consume(const Rows& rows) noexcept override { features_.consume(rows.mended, rows.count); }

  void update(const Input& /*input*/, Output& output) noexcept override {
    const double level = level_.of(output.envelope);
    output.status |= std::abs(level) <= kMaxSample ? status::ok : status::numeric_fault;
    const Status faults = output.status & (status::emg_faults | status::numeric_fault);
    if ((faults & ~status::recovering) != 0) {
      features_.reset();
      filled_ = 0;
    } else {
      weigh(output.envelope.data(), level);
    }
    output.effort = 0.0;
    rested_ = faults == 0 ? rested_ : 0;
    if (faults == 0 && filled_ > filling_ticks_) {
      faulty_ticks_ = 0;
      decide(level, output);
    } else if (++faulty_ticks_ > standing_ticks_ ||
               (faults & ~(status::bad_channel | status::recovering)) != 0) {
      // A decision outlasts a knock on one electrode, flagged; nothing new is decided meanwhile.
      interrupted_ = moving_;
      race_.reset();
      withdraw();
      faulty_ticks_ = 0;
    }
    output.decision = decision_;
    std::copy(probabilities_.begin(), probabilities_.end(), output.probabilities.begin());
  }

 private:
  void weigh(const double* envelope, double level) noexcept {
    filled_ = std::min(filled_ + 1, filling_ticks_ + 1);
    if (filled_ <= filling_ticks_) {
      features_.pass();
      return;
    }
    const double* projected = features_.project(envelope);
    double* scores = scores_.data();
    for (std::size_t index = 0; index <= labels_; ++index) {
      scores[index] = projected[index] + offsets_[index];
    }
    scores[labels_] = level < least_level_ ? kMaxSample : scores[labels_];
    race_.run(scores);
  }

  void decide(double level, Output& output) noexcept {
    const std::size_t winner = race_.winner();
    if (winner == labels_) {
      // After a fault the race starts from rest, which is no sign that the person has relaxed.
      const bool relaxed = !interrupted_ || scores_at_rest();
      output.release = moving_ && relaxed;
      moving_ = interrupted_ = moving_ && !relaxed;
      rested_ += rested_ < resting_ticks_ && scores_at_rest() ? 1 : 0;
      withdraw();
      return;
    }
    if (static_cast<int>(winner) != decision_) {
      output.onset = true;
      output.release = moving_;
      output.status |= rested_ < resting_ticks_ ? status::changed_movement : status::ok;
      rested_ = 0;
      moving_ = true;
      interrupted_ = false;
      decision_ = static_cast<int>(winner);
    }
    take_probabilities();
    const double range = full_levels_[winner] - rest_level_;
    output.effort = range > 0.0 ? std::clamp((level - rest_level_) / range, 0.0, 1.0) : 1.0;
    if (patterns_) {
      patterns_->follow(output.envelope.data(), level, output.onset);
      output.status |= patterns_->is_unknown() ? status::unknown_movement : status::ok;
    }
  }

  bool scores_at_rest() const noexcept {
    const double* scores = scores_.data();
    return std::max_element(scores, scores + labels_ + 1) == scores + labels_;
  }

  // The share of rest is spread over the labels, so that they sum to 1 and it lowers the best.
  void take_probabilities() noexcept {
    std::copy(race_.standings().begin(), race_.standings().end(), scores_.data());
    softmax_({1.0, kMaxSample, sharpness_, lapse_}, scores_.data(), labels_ + 1, means_.data(),
             shares_.data());
    for (std::size_t label = 0; label < labels_; ++label) {
      probabilities_[label] = shares_[label] + shares_[labels_] / static_cast<double>(labels_);
    }
  }

  void withdraw() noexcept {
    decision_ = -1;
    std::fill(probabilities_.begin(), probabilities_.end(), 1.0 / static_cast<double>(labels_));
  }

  std::size_t labels_;
  Level level_;
  ProjectedFeatures features_;
  Race race_;
  std::optional<Patterns> patterns_;
  std::vector<double> offsets_, full_levels_;
  double rest_level_, least_level_, sharpness_, lapse_;
  std::size_t filling_ticks_, standing_ticks_, resting_ticks_;
  AlignedDoubles scores_, means_;
  std::vector<double> shares_, probabilities_;
  decltype(&baseline::weigh_evidence) softmax_ = MYOLOOP_SELECT_KERNEL(weigh_evidence);

  std::size_t filled_ = 0;  // Ticks in the features' window, up to one more than it needs.
  std::size_t faulty_ticks_ = 0;
  std::size_t rested_ = 0;  // Ticks since the last movement or fault, up to `resting_ticks_`.
  int decision_ = -1;
  bool moving_ = false;       // An onset has been reported, and its release has not.
  bool interrupted_ = false;  // A fault took that movement's decision.
};

}  // namespace

std::unique_ptr<Stage> make_continuous_stage(const Node& section, const Layout& layout) {
  return std::make_unique<ContinuousStage>(section, section["continuous"], layout);
}

}  // namespace myoloop
