#include <algorithm>
#include <cmath>
#include <vector>

#include "robot/drives/drive.hpp"
#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kGuessedRest = 1.0 / 3;  // Of the largest force in training.
constexpr double kTrustTime = 0.04;       // s.

/// Per channel: the drive's own dead band, or else what the fit learnt from rest, or else a guess.
std::vector<double> read_dead_band(const Node& model, const std::vector<double>& map,
                                   std::size_t channels) {
  if (const Node drive = model["robot"]["drive"]; drive.has("dead_band")) {
    return drive["dead_band"].numbers(channels, 0.0);
  }
  if (model["force"].has("rest")) {
    return model["force"]["rest"].numbers(channels, 0.0);
  }
  std::vector<double> band(channels);
  if (model.has("info") && model["info"].has("training") &&
      model["info"]["training"].has("forces")) {
    for (const Node& row : model["info"]["training"]["forces"].items(0, 100000)) {
      const std::vector<double> force = row.numbers(channels);
      for (std::size_t channel = 0; channel < channels; ++channel) {
        band[channel] = std::max(band[channel], kGuessedRest * std::abs(force[channel]));
      }
    }
    return band;
  }
  for (std::size_t entry = 0; entry < map.size(); ++entry) {  // What would give 1 N, or 1 N m.
    band[entry % channels] += map[entry] * map[entry];
  }
  std::transform(band.begin(), band.end(), band.begin(),
                 [](double squared) { return 1.0 / std::sqrt(squared + 1e-30); });
  return band;
}

/// Multiplies the decoded force by a matrix. What is decoded is the person's present effort, never
/// an old decision, so assistance may ramp in again as soon as a stop has cleared.
class FollowingDrive : public Drive {
 public:
  FollowingDrive(const Node& model, const Layout& layout, std::size_t rows) {
    const Node section = model["robot"]["drive"];
    const std::size_t channels = layout.force_channels.size();
    if (channels == 0) {
      section.refuse("needs a force decoder");
    }
    map_ = section["map"].matrix(rows, channels);
    pull_.damping = section["damping"].number(0.0, 1e4);
    const std::vector<double> band = read_dead_band(model, map_, channels);
    per_band_.resize(channels);
    followed_.resize(channels);
    trusted_.resize(channels);
    trust_share_ = 1.0 / (1.0 + kTrustTime * layout.output_rate);
    for (std::size_t entry = 0; entry < map_.size(); ++entry) {
      if (map_[entry] != 0.0) {  // A channel that moves nothing must not open the band.
        per_band_[entry % channels] = 1.0 / std::max(band[entry % channels], 1e-30);
      }
    }
  }

  void reset() noexcept override { std::fill(trusted_.begin(), trusted_.end(), 0.0); }

  // While a channel is in doubt, the force that is followed is no more than it was just before:
  // what raised the doubt has been growing for a while.
  Goal choose(const Body& /*body*/, Goal /*assisted*/, bool /*hold*/,
              Output& output) noexcept override {
    const std::vector<double>& force = output.force;
    const bool doubted = (output.status & status::doubtful_signal) != 0;
    const bool held = doubted && squared_bands(force) > squared_bands(trusted_);
    const double share = (output.status & status::emg_faults) != 0 ? 0.0 : trust_share_;
    for (std::size_t channel = 0; channel < force.size(); ++channel) {
      if (!doubted) {
        // The last term keeps a force that has gone to zero clear of denormals.
        trusted_[channel] =
            (1.0 - trust_share_) * trusted_[channel] + share * force[channel] + 1e-100;
      }
      followed_[channel] = held ? trusted_[channel] : force[channel];
    }
    return kFollow;
  }

 protected:
  /// 0 within the dead band, an ellipsoid, and 1 from twice its size. The force keeps its
  /// direction.
  double share_beyond_rest() const noexcept {
    const double squared = squared_bands(followed_);
    return squared > 1.0 ? std::min(1.0, 2.0 - 2.0 / std::sqrt(squared)) : 0.0;
  }

  double mapped(std::size_t row) const noexcept {
    double total = 0.0;
    for (std::size_t channel = 0; channel < followed_.size(); ++channel) {
      total += map_[row * followed_.size() + channel] * followed_[channel];
    }
    return total;
  }

 private:
  double squared_bands(const std::vector<double>& force) const noexcept {
    double squared = 0.0;
    for (std::size_t channel = 0; channel < force.size(); ++channel) {
      const double part = force[channel] * per_band_[channel];
      squared += part * part;
    }
    return squared;
  }

  std::vector<double> map_;
  std::vector<double> per_band_;
  std::vector<double> followed_;
  std::vector<double> trusted_;  // A fading mean of the force, outside doubts.
  double trust_share_ = 1.0;
};

class ForceDrive final : public FollowingDrive {
 public:
  ForceDrive(const Node& model, const Layout& layout)
      : FollowingDrive(model, layout, 3),
        max_force_(model["robot"]["drive"]["max_force"].number(1e-9, 1e9)) {}

  Status demand(const Body& body, const Output& /*output*/, double /*elapsed*/,
                double* torque) noexcept override {
    const Vector3 force{mapped(0), mapped(1), mapped(2)};
    const Vector3 wanted = scaled(force, share_beyond_rest());
    const Vector3 drag = scaled(body.velocity(), pull_.damping);
    return push_hand(body.state(), difference(wanted, drag), max_force_, torque);
  }

 private:
  double max_force_;  // N.
};

class MomentDrive final : public FollowingDrive {
 public:
  MomentDrive(const Node& model, const Layout& layout)
      : FollowingDrive(model, layout, layout.joints.size()) {}

  Status demand(const Body& body, const Output& /*output*/, double /*elapsed*/,
                double* torque) noexcept override {
    const double share = share_beyond_rest();
    const Vector3 drag = scaled(body.velocity(), pull_.damping);
    for (std::size_t joint = 0; joint < body.size(); ++joint) {
      torque[joint] = share * mapped(joint) - body.state().moment(joint, drag);
    }
    return status::ok;
  }
};

}  // namespace

Status push_hand(const ChainState& state, Vector3 force, double max_force,
                 double* torque) noexcept {
  Status flags = status::ok;
  const double squared = dot(force, force);
  if (!(squared <= max_force * max_force)) {
    force = scaled(force, max_force / std::sqrt(squared));
    flags = std::isfinite(squared) ? status::torque_limited : status::numeric_fault;
  }
  for (std::size_t joint = 0; joint < state.joints; ++joint) {
    torque[joint] = state.moment(joint, force);
  }
  return flags;
}

std::unique_ptr<Drive> make_force_drive(const Node& model, const Layout& layout) {
  return std::make_unique<ForceDrive>(model, layout);
}

std::unique_ptr<Drive> make_moment_drive(const Node& model, const Layout& layout) {
  return std::make_unique<MomentDrive>(model, layout);
}

}  // namespace myoloop::robot
