#include "robot/inertia.hpp"

#include <algorithm>

#include "robot/vector3.hpp"

namespace myoloop::robot {

namespace {

constexpr double kHandMass = 0.4;     // kg: the least that a chain without masses carries.
constexpr double kLeastShare = 1e-4;  // Of the trace, added to each joint's own inertia.
constexpr double kLeastInertia = 1e-9;

double assumed_hand_mass(const Description& robot) {
  const auto has_mass = [](const Joint& joint) { return joint.mass > 0.0; };
  const double size = std::min(robot.reach / 0.3, 1.0);  // A finger's device carries less.
  const bool known = std::any_of(robot.joints.begin(), robot.joints.end(), has_mass);
  return known ? 0.0 : kHandMass * size * size * size;
}

}  // namespace

Inertia::Inertia(const Description& robot)
    : size_(robot.joints.size()),
      hand_mass_(assumed_hand_mass(robot)),
      matrix_(size_ * size_),
      lower_(size_ * size_),
      inverses_(size_),
      reduced_(size_) {}

void Inertia::complete(const ChainState& state, std::size_t size) noexcept {
  for (std::size_t row = 0; hand_mass_ > 0.0 && row < size; ++row) {
    for (std::size_t column = 0; column < size; ++column) {
      matrix_[row * size + column] += hand_mass_ * state.moment(row, state.jacobian[column]);
    }
  }
  double trace = 0.0;
  for (std::size_t joint = 0; joint < size; ++joint) {
    trace += matrix_[joint * (size + 1)];
  }
  for (std::size_t joint = 0; joint < size; ++joint) {
    matrix_[joint * (size + 1)] += kLeastShare * trace + kLeastInertia;
  }
}

void Inertia::multiply(const double* velocity, PerJoint momentum) const noexcept {
  const std::size_t size = momentum.size;
  for (std::size_t row = 0; row < size; ++row) {
    double total = 0.0;
    for (std::size_t column = 0; column < size; ++column) {
      total += matrix_[row * size + column] * velocity[column];
    }
    momentum[row] = total;
  }
}

void Inertia::factorise(std::size_t size) noexcept {
  for (std::size_t row = 0; row < size; ++row) {
    double* own = &lower_[row * size];
    for (std::size_t column = 0; column < row; ++column) {  // First the row of L D.
      double value = matrix_[row * size + column];
      for (std::size_t inner = 0; inner < column; ++inner) {
        value -= own[inner] * lower_[column * size + inner];
      }
      own[column] = value;
    }
    double pivot = matrix_[row * (size + 1)];
    for (std::size_t column = 0; column < row; ++column) {
      const double entry = own[column] * inverses_[column];
      pivot -= own[column] * entry;
      own[column] = entry;
    }
    inverses_[row] = 1.0 / std::max(pivot, kLeastInertia);
  }
}

void Inertia::solve(Values torque, PerJoint acceleration) const noexcept {
  const std::size_t size = acceleration.size;
  for (std::size_t row = 0; row < size; ++row) {
    double value = torque.data[row];
    for (std::size_t column = 0; column < row; ++column) {
      value -= lower_[row * size + column] * acceleration[column];
    }
    acceleration[row] = value;
  }
  for (std::size_t row = size; row-- > 0;) {
    double value = acceleration[row] * inverses_[row];
    for (std::size_t later = row + 1; later < size; ++later) {
      value -= lower_[later * size + row] * acceleration[later];
    }
    acceleration[row] = value;
  }
}

std::array<Vector3, 3> Inertia::hand_mobility(const ChainState& state, std::size_t size) noexcept {
  std::array<Vector3, 3> mobility{};
  for (std::size_t row = 0; row < size; ++row) {
    Vector3 value = state.jacobian[row];
    for (std::size_t column = 0; column < row; ++column) {
      value = difference(value, scaled(reduced_[column], lower_[row * size + column]));
    }
    reduced_[row] = value;
    for (std::size_t axis = 0; axis < 3; ++axis) {
      mobility[axis] = sum(mobility[axis], scaled(value, value[axis] * inverses_[row]));
    }
  }
  return mobility;
}

}  // namespace myoloop::robot
