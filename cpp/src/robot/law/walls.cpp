#include "robot/law/walls.hpp"

#include <algorithm>
#include <cmath>
#include <utility>

#include "robot/law/feedback.hpp"

namespace myoloop::robot {

namespace {

constexpr double kTurnMargin = 0.1;    // rad.
constexpr double kSlideMargin = 0.03;  // m.
constexpr double kMostOfRange = 0.1;
// Of the margin, by which a rising wall trails a free joint, so that noise cannot ratchet it along.
constexpr double kTrail = 0.3;
constexpr int kSweeps = 4;

}  // namespace

Walls::Walls(const Description& robot, std::vector<double> rate_limits)
    : rate_limits_(std::move(rate_limits)), acceleration_(robot.joints.size()) {
  for (std::size_t joint = 0; joint < robot.joints.size(); ++joint) {
    if (const auto& range = robot.ranges[joint]) {
      const double margin = std::min(robot.joints[joint].prismatic ? kSlideMargin : kTurnMargin,
                                     kMostOfRange * (range->highest - range->lowest));
      walls_.push_back({joint, -1.0, -range->lowest, margin});
      walls_.push_back({joint, 1.0, range->highest, margin});
    }
  }
  contacts_.resize(walls_.size());
  responses_.resize(walls_.size() * acceleration_.size());
  reset();
}

void Walls::reset() noexcept {
  for (Wall& wall : walls_) {
    wall.face = -kMaxSample;
  }
}

bool Walls::find_near(Body& body, double quickest, bool pushed) noexcept {
  near_ = 0;
  for (Wall& wall : walls_) {
    if (body.encoders().is_frozen(wall.joint)) {
      continue;  // It would push for ever, unaware that the joint had left.
    }
    const double room = wall.limit - wall.outward * body.posture()[wall.joint];
    const double speed = wall.outward * body.encoders().velocity()[wall.joint];
    wall.face =
        std::max(wall.face, std::min(room - (pushed ? 0.0 : kTrail * wall.margin), wall.margin));
    const double depth = wall.face - room;
    if (speed <= 0.0 && depth < -2 * wall.margin) {
      continue;
    }
    const double momentum = body.inertia().of_joint(wall.joint) * speed;
    const double rate = firmest_rate(quickest, momentum, rate_limits_[wall.joint]);
    const double stiffness = rate * rate / 2;  // 1/s^2, for a damping ratio of 0.7.
    const double ahead = depth + speed * 2 / rate;
    if (ahead > -2 * wall.margin) {
      const double freedom = std::max(0.0, -1.0 - ahead / wall.margin);
      // From inside, it also holds a joint back, so that it is not thrown out.
      contacts_[near_++] = {&wall, freedom, -stiffness * ahead, -stiffness * std::max(depth, 0.0),
                            0.0};
    }
  }
  return near_ > 0;
}

bool Walls::apply(const Inertia& inertia, PerJoint torque) noexcept {
  const std::size_t size = torque.size;
  inertia.solve(torque, {acceleration_.data(), size});
  for (std::size_t index = 0; index < near_; ++index) {
    Contact& contact = contacts_[index];
    const std::size_t joint = contact.wall->joint;
    double* response = &responses_[index * size];
    std::fill_n(response, size, 0.0);
    response[joint] = 1.0;
    inertia.solve({response, size}, {response, size});
    contact.least /= response[joint];
    contact.allowed +=
        contact.freedom * std::max(0.0, contact.wall->outward * acceleration_[joint]);
  }
  // One wall's torque accelerates the other joints too: projected Gauss-Seidel settles that.
  for (int sweep = 0; sweep < (near_ > 1 ? kSweeps : 1); ++sweep) {
    for (std::size_t index = 0; index < near_; ++index) {
      Contact& contact = contacts_[index];
      const Wall& wall = *contact.wall;
      const double* response = &responses_[index * size];
      const double excess = wall.outward * acceleration_[wall.joint] - contact.allowed;
      const double given = std::max(contact.least, contact.given + excess / response[wall.joint]);
      for (std::size_t joint = 0; joint < size; ++joint) {
        acceleration_[joint] -= wall.outward * (given - contact.given) * response[joint];
      }
      contact.given = given;
    }
  }
  bool acted = false;
  for (std::size_t index = 0; index < near_; ++index) {
    const Contact& contact = contacts_[index];
    torque[contact.wall->joint] -= contact.wall->outward * contact.given;
    acted |= contact.given != 0.0;
  }
  return acted;
}

}  // namespace myoloop::robot
