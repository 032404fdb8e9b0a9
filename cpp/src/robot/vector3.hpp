#pragma once

#include <cmath>

#include "model/node.hpp"
#include "myoloop/robot/chain.hpp"

namespace myoloop::robot {

inline constexpr double kMaxCoordinate = 1e4;  // m.

inline Vector3 difference(const Vector3& to, const Vector3& from) noexcept {
  return {to[0] - from[0], to[1] - from[1], to[2] - from[2]};
}

inline Vector3 sum(const Vector3& a, const Vector3& b) noexcept {
  return {a[0] + b[0], a[1] + b[1], a[2] + b[2]};
}

inline Vector3 scaled(const Vector3& vector, double factor) noexcept {
  return {vector[0] * factor, vector[1] * factor, vector[2] * factor};
}

inline double dot(const Vector3& a, const Vector3& b) noexcept {
  return a[0] * b[0] + a[1] * b[1] + a[2] * b[2];
}

inline Vector3 cross(const Vector3& a, const Vector3& b) noexcept {
  return {a[1] * b[2] - a[2] * b[1], a[2] * b[0] - a[0] * b[2], a[0] * b[1] - a[1] * b[0]};
}

inline double length(const Vector3& vector) noexcept { return std::sqrt(dot(vector, vector)); }

inline Vector3 read_vector(const Node& node, double least = -kMaxCoordinate,
                           double most = kMaxCoordinate) {
  const std::vector<double> values = node.numbers(3, least, most);
  return {values[0], values[1], values[2]};
}

}  // namespace myoloop::robot
