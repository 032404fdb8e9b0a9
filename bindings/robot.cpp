#include <algorithm>
#include <array>
#include <cmath>
#include <optional>
#include <tuple>
#include <vector>

#include "common.hpp"
#include "cpython.hpp"
#include "myoloop/robot/chain.hpp"
#include "myoloop/robot/torque_limiter.hpp"
#include "robot/encoders.hpp"
#include "robot/law/feedback.hpp"

template <>
class pybind11::detail::type_caster<myoloop::Chain>
    : public myoloop::bindings::InitialisedCaster<myoloop::Chain> {};

namespace myoloop::bindings {

namespace {

using JointFields = std::tuple<bool, Pose, Vector3, double, Vector3, std::array<double, 9>>;

constexpr py::ssize_t kRowsWorthReleasing = 64;

Chain make_chain(const std::vector<JointFields>& fields, const Vector3& tip,
                 const Vector3& gravity) {
  std::vector<Joint> joints;
  joints.reserve(fields.size());
  for (const auto& [prismatic, origin, axis, mass, centre, inertia] : fields) {
    joints.push_back({prismatic, origin, axis, mass, centre, inertia});
  }
  return {joints, tip, gravity};
}

// A call takes well under a microsecond. pybind11's own ways of dispatching it, converting an array
// that needs no conversion and building a shape on the heap would double that.

/// What a method was passed; null where nothing was.
struct Arguments {
  py::handle q;
  py::handle force;
  py::handle base;
};

Array numbers(py::handle value, const char* name) {
  if (Array::check_(value)) {
    return py::reinterpret_borrow<Array>(value);
  }
  const py::array any = py::array::ensure(value);
  const char kind = any ? any.dtype().kind() : 'O';
  if (kind != 'f' && kind != 'i' && kind != 'u') {
    throw Error(std::string(name) + " must be an array of real numbers");
  }
  return Array::ensure(any);
}

Array uninitialised(const Py_intptr_t* shape, int dimensions) {
  const auto& numpy = py::detail::npy_api::get();
  PyObject* array = numpy.PyArray_NewFromDescr_(
      numpy.PyArray_Type_, numpy.PyArray_DescrFromType_(py::detail::npy_api::NPY_DOUBLE_),
      dimensions, shape, nullptr, nullptr, 0, nullptr);
  if (array == nullptr) {
    throw py::error_already_set();
  }
  return py::reinterpret_steal<Array>(array);
}

Values pose_of(py::handle base, Pose& storage) {
  if (!base || base.is_none()) {
    return {};
  }
  const Array pose = numbers(base, "base");
  if (pose.ndim() != 2 || pose.shape(0) != 4 || pose.shape(1) != 4) {
    throw Error("base must have shape (4, 4), not " + shape_text(pose));
  }
  std::copy_n(pose.data(), storage.size(), storage.begin());
  if (!is_rigid(storage)) {
    throw Error("base is not a rigid transform: a rotation, a translation in m, and 0 0 0 1");
  }
  return storage;
}

/// A result of `shape` for one posture or for each of many, filled by `write(state, target)`, or
/// by the chain itself with its mass matrix.
template <bool kMassMatrix = false, typename Write>
Array per_posture(const Chain& chain, const Arguments& given,
                  std::initializer_list<std::size_t> shape, Write write) {
  const Array postures = numbers(given.q, "q");
  const bool many = postures.ndim() == 2;
  if ((!many && postures.ndim() != 1) ||
      static_cast<std::size_t>(postures.shape(many ? 1 : 0)) != chain.size()) {
    const std::string joints = std::to_string(chain.size());
    throw Error("q must have shape (" + joints + ",) or (rows, " + joints + "), not " +
                shape_text(postures));
  }
  Pose storage;
  const Values pose = pose_of(given.base, storage);
  const py::ssize_t rows = many ? postures.shape(0) : 1;
  std::array<Py_intptr_t, 3> full_shape{rows};
  int dimensions = many ? 1 : 0;
  std::size_t width = 1;
  for (const std::size_t length : shape) {
    full_shape[dimensions++] = static_cast<Py_intptr_t>(length);
    width *= length;
  }
  Array result = uninitialised(full_shape.data(), dimensions);
  const double* source = postures.data();
  double* target = result.mutable_data();

  std::optional<py::gil_scoped_release> released;
  if (rows >= kRowsWorthReleasing) {
    released.emplace();
  }
  ChainState state;
  for (py::ssize_t row = 0; row < rows; ++row, source += chain.size(), target += width) {
    if (!chain.evaluate_dynamics({source, chain.size()}, pose, state,
                                 kMassMatrix ? target : nullptr)) {
      throw Error((many ? "row " + std::to_string(row) + " of q" : "q") +
                  " must be finite and at most 1e6 in magnitude");
    }
    write(state, target);
  }
  released.reset();
  return result;
}

py::object position(const Chain& chain, const Arguments& given) {
  return per_posture(chain, given, {3}, [](const ChainState& state, double* target) {
    std::copy(state.position.begin(), state.position.end(), target);
  });
}

py::object jacobian(const Chain& chain, const Arguments& given) {
  return per_posture(chain, given, {3, chain.size()}, [](const ChainState& state, double* target) {
    for (std::size_t joint = 0; joint < state.joints; ++joint) {
      for (std::size_t axis = 0; axis < 3; ++axis) {
        target[axis * state.joints + joint] = state.jacobian[joint][axis];
      }
    }
  });
}

py::object gravity(const Chain& chain, const Arguments& given) {
  return per_posture(chain, given, {chain.size()}, [](const ChainState& state, double* target) {
    std::copy_n(state.gravity.begin(), state.joints, target);
  });
}

py::object mass_matrix(const Chain& chain, const Arguments& given) {
  return per_posture<true>(chain, given, {chain.size(), chain.size()},
                           [](const ChainState& /*state*/, double* /*target*/) {});
}

py::object manipulability(const Chain& chain, const Arguments& given) {
  Array result = per_posture(chain, given, {}, [](const ChainState& state, double* target) {
    *target = state.manipulability();
  });
  return result.ndim() == 0 ? py::object(py::float_(*result.data())) : std::move(result);
}

py::object torque(const Chain& chain, const Arguments& given) {
  const Array force = numbers(given.force, "force");
  if (force.ndim() != 1 || force.shape(0) != 3) {
    throw Error("force must have shape (3,), not " + shape_text(force));
  }
  const Vector3 push{force.data()[0], force.data()[1], force.data()[2]};
  if (!std::all_of(push.begin(), push.end(), [](double part) { return std::abs(part) <= 1e100; })) {
    throw Error("force must be finite");
  }
  return per_posture(chain, given, {chain.size()}, [&](const ChainState& state, double* target) {
    for (std::size_t joint = 0; joint < state.joints; ++joint) {
      target[joint] = state.gravity[joint] + state.moment(joint, push);
    }
  });
}

Arguments parse(PyObject* const* values, Py_ssize_t count, PyObject* names, bool takes_force) {
  if (count > (takes_force ? 2 : 1)) {
    throw py::type_error("too many positional arguments; pass the base as base=");
  }
  Arguments given{count > 0 ? values[0] : nullptr, count > 1 ? values[1] : nullptr, nullptr};
  for (Py_ssize_t index = 0; names != nullptr && index < PyTuple_GET_SIZE(names); ++index) {
    const std::string name = py::str(PyTuple_GET_ITEM(names, index));
    py::handle* slot = name == "base" ? &given.base : name == "q" ? &given.q : nullptr;
    slot = takes_force && name == "force" ? &given.force : slot;
    if (slot == nullptr || *slot) {
      throw py::type_error("unexpected or repeated argument '" + name + "'");
    }
    *slot = values[count + index];
  }
  if (!given.q || (takes_force && !given.force)) {
    throw py::type_error(given.q ? "missing argument 'force'" : "missing argument 'q'");
  }
  return given;
}

using Method = py::object (*)(const Chain&, const Arguments&);

template <Method method>
PyObject* call(PyObject* self, PyObject* const* values, Py_ssize_t count, PyObject* names) {
  return as_cpython_call([&] {
    const auto& chain = py::handle(self).cast<const Chain&>();
    Arguments given = parse(values, count, names, method == &torque);
    py::object by_name;
    if (!py::isinstance<py::array>(given.q) && !PyList_Check(given.q.ptr()) &&
        !PyTuple_Check(given.q.ptr())) {
      given.q = by_name = py::handle(self).attr("_in_order")(given.q);
    }
    return method(chain, given);
  });
}

}  // namespace

void bind_robot(py::module_& module) {
  module.attr("MAX_JOINTS") = kMaxJoints;
  module.attr("VELOCITY_LAG") = robot::Encoders::kLag;
  module.attr("USUAL_SPEEDS") =
      py::dict(py::arg("revolute") = robot::kUsualTurn, py::arg("prismatic") = robot::kUsualSlide);
  module.def("quickest_rate", &robot::quickest_rate);
  module.def("is_rigid", [](const Pose& pose) { return is_rigid(pose); });
  using Numbers = std::vector<double>;
  py::class_<TorqueLimiter>(module, "TorqueLimiter")
      .def(py::init<Numbers, Numbers>())
      .def("update", [](TorqueLimiter& self, const Numbers& wanted,
                        double elapsed) { return self.update(wanted, elapsed); })
      .def("start_from",
           [](TorqueLimiter& self, const Numbers& torque) {
             return self.start_from(torque) == status::ok;
           })
      .def("reset", &TorqueLimiter::reset)
      .def("torque", &TorqueLimiter::torque);
  const py::object chain = py::class_<Chain>(module, "Chain").def(py::init(&make_chain));
  add_fast_method<call<position>>(
      chain, "position",
      "position($self, q, *, base=None)\n--\n\nm, of the tip in the world: (3,).");
  add_fast_method<call<jacobian>>(
      chain, "jacobian",
      "jacobian($self, q, *, base=None)\n--\n\n"
      "The tip's velocity in the world per unit joint speed: (3, joints).");
  add_fast_method<call<gravity>>(
      chain, "gravity",
      "gravity($self, q, *, base=None)\n--\n\nN m or N that hold the chain still.");
  add_fast_method<call<mass_matrix>>(
      chain, "mass_matrix",
      "mass_matrix($self, q, *, base=None)\n--\n\nkg m^2, kg m or kg: (joints, joints).");
  add_fast_method<call<manipulability>>(
      chain, "manipulability", "manipulability($self, q, *, base=None)\n--\n\nsqrt(det(J J^T)).");
  add_fast_method<call<torque>>(
      chain, "torque",
      "torque($self, q, force, *, base=None)\n--\n\n"
      "N m or N with which the tip exerts `force` (N, in the world): J^T f + gravity.");
}

}  // namespace myoloop::bindings
