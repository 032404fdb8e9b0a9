#include <algorithm>
#include <optional>
#include <vector>

#include "robot/drives/drive.hpp"
#include "robot/drives/motion_evidence.hpp"
#include "robot/drives/set_point.hpp"
#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kAtHome = 0.02;      // m.
constexpr double kTimeToSpare = 3.0;  // s, after which a return that has not arrived is given up.
constexpr double kEffortRate = 4.0;   // 1/s.
constexpr double kFaded = 0.7;        // Of a movement's greatest effort.
constexpr double kLeastToHold = 0.3;  // s; a dying effort can pass briefly for another label.

Targets read_targets(const Node& node, std::size_t labels, const Description& robot) {
  Targets targets;
  for (const Node& target : node.items(labels, labels)) {
    targets.emplace_back();
    if (target.has("position")) {
      targets.back() = robot.read_place(target["position"]);
    }
  }
  return targets;
}

/// Pulls the hand, with a spring and a damper, to a set-point on its way to the decided target.
class ReachDrive final : public Drive {
 public:
  ReachDrive(const Node& section, std::size_t labels, const Description& robot, const Law& law)
      : targets_(read_targets(section["targets"], labels, robot)),
        stiffness_(read_vector(section["stiffness"], 0.0, 1e5)),
        max_force_(section["max_force"].number(1e-9, 1e9)),
        confidence_(section["confidence"].number(0.0, 1.0)),
        proportional_(section.has("proportional") && section["proportional"].boolean()),
        continuous_(section.has("continuous") && section["continuous"].boolean()),
        set_point_(law),
        max_speed_(law.max_speed) {
    pull_.stiffness = *std::max_element(stiffness_.begin(), stiffness_.end());
    pull_.damping = section["damping"].number(0.0, 1e4);
    if (section.has("return_to")) {
      home_ = robot.read_place(section["return_to"]);
    }
    if (section.has("start")) {
      start_ = {read_vector(section["start"]["centre"]),
                section["start"]["radius"].number(0.0, kMaxCoordinate)};
    }
    if (section.has("fusion")) {
      motion_.emplace(section["fusion"], labels);
    }
  }

  void reset() noexcept override {
    barred_ = status::low_confidence;
    watching_ = holding_ = false;
    kept_ = kNothing;
  }

  Goal choose(const Body& body, Goal assisted, bool hold, Output& output) noexcept override {
    const Vector3& hand = body.state().position;
    if (output.onset) {
      // Only rest lifts a bar: a change of movement must not undo a veto.
      barred_ = (output.status & status::changed_movement) != 0 ? barred_ : status::ok;
      barred_ |= may_start_at(hand) ? status::ok : status::low_confidence;
    }
    interrupt(output.status);
    keep(hand, assisted, hold, output);
    const Goal decided = decide(hand, assisted, output);
    Goal goal = kept_ == kNothing ? decided : kept_;
    // A continuous decision grows doubtful as the effort fades, well before its release.
    peak_effort_ = std::max(output.onset ? 0.0 : peak_effort_, output.effort);
    const bool unknown = (output.status & status::unknown_movement) != 0;
    if (continuous_ && holding_ && hold && goal == kNothing && assisted >= 0 &&
        output.decision == assisted && (!unknown || output.effort < kFaded * peak_effort_)) {
      goal = assisted;
      output.status |= status::holding;
    }
    begun_at_ = goal == assisted ? begun_at_ : output.time;
    holding_ = hold && goal >= 0 && (!continuous_ || output.time >= begun_at_ + kLeastToHold);
    return goal;
  }

  // A decision that was vetoed, or that a fault may have spoiled, must not come back by itself: the
  // rest of that movement goes unassisted.
  void interrupt(Status reasons) noexcept override {
    if ((reasons & kStops) != 0) {
      barred_ |= reasons & (status::vetoed | status::transparent);
      barred_ |= (reasons & status::faults) != 0 ? status::low_confidence : status::ok;
      drop_hold();
    }
  }

  void drop_hold() noexcept override {
    kept_ = kNothing;
    holding_ = false;
  }

  void begin(const Body& body, Goal goal) noexcept override {
    const Vector3& hand = body.state().position;
    const auto& target = goal == kHome ? home_ : targets_[static_cast<std::size_t>(goal)];
    effort_ = 0.0;
    set_point_.begin(hand, body.velocity(), target.value_or(hand));
  }

  Status demand(const Body& body, const Output& output, double elapsed,
                double* torque) noexcept override {
    const Vector3& hand = body.state().position;
    set_point_.advance(hand, elapsed);
    pull_.pace = set_point_.velocity();
    const Vector3 way = difference(set_point_.position(), hand);
    const Pose& base = body.base();
    const double most = elapsed * kEffortRate;
    const double wanted = kept_ == kHome ? 1.0 : (kept_ == kNothing ? output.effort : effort_);
    effort_ += std::clamp(wanted - effort_, holding_ ? 0.0 : -most, most);
    const double share = proportional_ ? effort_ : 1.0;
    Vector3 force = scaled(body.velocity(), -pull_.damping);
    for (std::size_t axis = 0; axis < 3; ++axis) {
      const Vector3 along{base[axis], base[4 + axis], base[8 + axis]};
      const double pull = share * stiffness_[axis] * dot(along, way);
      for (std::size_t row = 0; row < 3; ++row) {
        force[row] += along[row] * pull;
      }
    }
    return push_hand(body.state(), force, max_force_, torque);
  }

 private:
  struct Ball {
    Vector3 centre;
    double radius;
  };

  /// Sets the goal that outlasts its movement: a held target, and after it home.
  void keep(const Vector3& hand, Goal assisted, bool hold, Output& output) noexcept {
    const bool released = holding_ && !hold;
    if (released) {
      kept_ = home_ ? kHome : kNothing;
      const double way = length(difference(home_.value_or(hand), hand));
      give_up_at_ = output.time + way / max_speed_ + kTimeToSpare;
    } else if (holding_ && output.release && kept_ == kNothing && assisted >= 0 &&
               (output.status & status::changed_movement) == 0) {
      kept_ = assisted;
    }
    // Coming back from a target would read as a reach to the opposite one.
    if (released || kept_ != kNothing) {
      barred_ |= status::low_confidence;
      watching_ = false;
    }
    if (kept_ == kHome &&
        (length(difference(home_.value_or(hand), hand)) < kAtHome || output.time > give_up_at_)) {
      kept_ = kNothing;
    }
    if (kept_ != kNothing) {
      output.status |= kept_ == kHome ? status::returning : status::holding;
    }
  }

  Goal decide(const Vector3& hand, Goal assisted, Output& output) noexcept {
    if (motion_ && kept_ == kNothing) {
      watch(*motion_, hand, std::max(assisted, kNothing), output);
    }
    if (output.decision < 0) {
      return kNothing;
    }
    const auto label = static_cast<std::size_t>(output.decision);
    const bool waiting = motion_ && watching_ && motion_->waiting();
    const bool confident = !waiting && output.probabilities[label] >= confidence_;
    output.status |= barred_ | (confident ? status::ok : status::low_confidence);
    const bool known = (output.status & status::unknown_movement) == 0;
    return confident && known && barred_ == status::ok && targets_[label] ? output.decision
                                                                          : kNothing;
  }

  bool may_start_at(const Vector3& hand) const noexcept {
    if (!start_) {
      return true;
    }
    const Vector3 offset = difference(hand, start_->centre);
    return dot(offset, offset) <= start_->radius * start_->radius;
  }

  void watch(MotionEvidence& motion, const Vector3& hand, Goal assisted, Output& output) noexcept {
    const bool seen = (output.status & status::bad_joints) == 0;
    if (output.onset) {
      // Assistance left over from the last movement would pass for the person's own motion.
      watching_ = seen && is_unassisted(output);
      motion.begin(hand, targets_, output.time);
    } else if (watching_ && seen) {
      motion.observe(hand, assisted, output.time);
    }
    if (watching_ && output.decision >= 0) {
      motion.fuse(output);
    }
  }

  static bool is_unassisted(const Output& output) noexcept {
    return std::all_of(output.assistance.begin(), output.assistance.end(),
                       [](double torque) { return torque == 0.0; });
  }

  Targets targets_;
  Vector3 stiffness_;  // N/m along the base's axes.
  double max_force_;   // N.
  double confidence_;
  bool proportional_;
  bool continuous_;
  double effort_ = 0.0;  // Follows the decoder's, but does not fall in a hold; 1 on the way home.
  SetPoint set_point_;
  double max_speed_;             // m/s.
  std::optional<Vector3> home_;  // If the arm is to be led there after a hold.
  std::optional<Ball> start_;
  std::optional<MotionEvidence> motion_;

  Status barred_ = status::low_confidence;  // Why this movement gets no more assistance.
  bool watching_ = false;
  bool holding_ = false;  // The caller held a reach that was being assisted.
  Goal kept_ = kNothing;
  double peak_effort_ = 0.0;
  double begun_at_ = 0.0;    // s, of the present goal.
  double give_up_at_ = 0.0;  // s.
};

}  // namespace

std::unique_ptr<Drive> make_reach_drive(const Node& section, const Layout& layout,
                                        const Description& robot, const Law& law) {
  if (layout.labels.empty()) {
    section.refuse("needs an intent decoder");
  }
  return std::make_unique<ReachDrive>(section, layout.labels.size(), robot, law);
}

}  // namespace myoloop::robot
