#include "myoloop/robot/chain.hpp"

#include <Eigen/Eigenvalues>
#include <Eigen/Geometry>
#include <algorithm>
#include <cmath>
#include <string>

#include "robot/chain_kernel.hpp"

namespace myoloop {

namespace {

using Eigen::Matrix3d;
using Eigen::Vector3d;
using PoseView = Eigen::Map<const Eigen::Matrix<double, 4, 4, Eigen::RowMajor>>;

constexpr double kMaxLength = 1e4;    // m.
constexpr double kMaxMass = 1e6;      // kg.
constexpr double kMaxInertia = 1e20;  // kg m^2.
constexpr double kRigidTolerance = 1e-3;

/// Products of smaller numbers could be denormal, and so slow.
double flushed(double value) { return std::abs(value) < 1e-30 ? 0.0 : value; }

Eigen::Map<const Vector3d> view(const Vector3& vector) {
  return Eigen::Map<const Vector3d>(vector.data());
}

Eigen::Map<Vector3d> into(double* values) { return Eigen::Map<Vector3d>(values); }

Vector3d checked(const Vector3& vector, const std::string& name) {
  if (!(view(vector).array().abs() <= kMaxLength).all()) {
    throw Error(name + " must be finite and at most 10000 along each axis");
  }
  return view(vector).unaryExpr(&flushed);
}

/// A rotation whose third column lies along `axis`.
Matrix3d frame_about(const Vector3d& axis) {
  Matrix3d frame;
  frame.col(2) = axis.normalized();
  frame.col(0) = frame.col(2).unitOrthogonal();
  frame.col(1) = frame.col(2).cross(frame.col(0));
  return frame;
}

/// About the joint's origin.
Matrix3d second_moment(const Joint& joint, const Vector3d& centre, const std::string& name) {
  const Matrix3d inertia = Eigen::Map<const Matrix3d>(joint.inertia.data()).unaryExpr(&flushed);
  const double slack = 1e-6 * inertia.norm();
  if (!(inertia.norm() <= kMaxInertia && (inertia - inertia.transpose()).norm() <= slack) ||
      Eigen::SelfAdjointEigenSolver<Matrix3d>().computeDirect(inertia).eigenvalues()[0] < -slack) {
    throw Error(name + ": the inertia must be finite, symmetric and nowhere negative");
  }
  return Matrix3d::Identity() * (inertia.trace() / 2) - inertia +
         flushed(joint.mass) * centre * centre.transpose();
}

}  // namespace

bool is_rigid(Values pose) noexcept {
  if (pose.size != kIdentityPose.size() || pose.data == nullptr) {
    return false;
  }
  const auto near = [](double value, double wanted) {
    return std::abs(value - wanted) <= kRigidTolerance;
  };
  const auto column = [&pose](std::size_t index) {
    return Vector3d(flushed(pose.data[index]), flushed(pose.data[4 + index]),
                    flushed(pose.data[8 + index]));
  };
  const Vector3d x = column(0);
  const Vector3d y = column(1);
  return near(x.squaredNorm(), 1) && near(y.squaredNorm(), 1) && near(x.dot(y), 0) &&
         ((x.cross(y) - column(2)).array().abs() <= kRigidTolerance).all() &&
         (column(3).array().abs() <= kMaxLength).all() &&
         std::equal(pose.data + 12, pose.data + 16, kIdentityPose.begin() + 12, near);
}

double ChainState::manipulability() const noexcept {
  // The Cauchy-Binet sum of squared minors stays accurate near a singular posture, where the
  // determinant of J J^T is rounding noise.
  double sum = 0.0;
  for (std::size_t first = 0; first < joints; ++first) {
    for (std::size_t second = first + 1; second < joints; ++second) {
      const Vector3d normal = view(jacobian[first]).cross(view(jacobian[second]));
      for (std::size_t third = second + 1; third < joints; ++third) {
        const double volume = normal.dot(view(jacobian[third]));
        sum += volume * volume;
      }
    }
  }
  return std::sqrt(sum);
}

struct Chain::Model {
  static_assert(robot::kKernelJoints == kMaxJoints);
  robot::PackedChain chain{};
  robot::ChainKernel kernel = nullptr;
};

Chain::Chain(const std::vector<Joint>& joints, const Vector3& tip, const Vector3& gravity) {
  if (joints.empty() || joints.size() > kMaxJoints) {
    throw Error("a chain needs 1 to " + std::to_string(kMaxJoints) + " moving joints, not " +
                std::to_string(joints.size()));
  }
  auto model = std::make_shared<Model>();
  robot::PackedChain& chain = model->chain;
  Matrix3d previous = Matrix3d::Identity();
  for (const Joint& joint : joints) {
    const std::string name = "joint " + std::to_string(chain.joints + 1);
    if (!is_rigid(joint.origin)) {
      throw Error(name + ": the origin is not a rigid transform");
    }
    const Vector3d axis = checked(joint.axis, name + ": the axis");
    if (axis.norm() < 1e-9) {
      throw Error(name + ": the axis has no length");
    }
    if (!(joint.mass >= 0.0 && joint.mass <= kMaxMass)) {
      throw Error(name + ": the mass must be from 0 to 1e6 kg");
    }
    const Vector3d centre = checked(joint.centre, name + ": the centre of mass");
    const Matrix3d frame = frame_about(axis);
    const Eigen::Matrix4d origin = PoseView(joint.origin.data()).unaryExpr(&flushed);
    const double mass = flushed(joint.mass);

    robot::PackedLink& link = chain.links[chain.joints++];
    Eigen::Map<Matrix3d>(&link.rotation[0]) =
        previous.transpose() * origin.topLeftCorner<3, 3>() * frame;
    into(link.translation) = previous.transpose() * origin.topRightCorner<3, 1>();
    into(link.first_moment) = frame.transpose() * centre * mass;
    Eigen::Map<Matrix3d>(&link.second_moment[0]) =
        frame.transpose() * second_moment(joint, centre, name) * frame;
    link.prismatic = joint.prismatic;
    for (std::size_t carrier = 0; carrier < chain.joints; ++carrier) {
      chain.links[carrier].carried_mass += mass;
    }
    previous = frame;
  }
  into(chain.tip) = previous.transpose() * checked(tip, "the tip");
  into(chain.gravity) = checked(gravity, "gravity");
  model->kernel = MYOLOOP_SELECT_KERNEL(chain_kernel)(chain.joints);
  model_ = std::move(model);
}

std::size_t Chain::size() const noexcept { return model_->chain.joints; }

bool Chain::evaluate(Values posture, Values base, ChainState& state) const noexcept {
  return evaluate_dynamics(posture, base, state, nullptr);
}

bool Chain::evaluate_dynamics(Values posture, Values base, ChainState& state,
                              double* mass_matrix) const noexcept {
  if (posture.size != size() || posture.data == nullptr || (base.size != 0 && !is_rigid(base)) ||
      !model_->kernel(
          model_->chain, posture.data, base.size == 0 ? nullptr : base.data,
          {state.position.data(), state.jacobian.data(), state.gravity.data(), mass_matrix})) {
    return false;
  }
  state.joints = size();
  return true;
}

}  // namespace myoloop
