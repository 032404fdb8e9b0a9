#include "myoloop/controller.hpp"

#include <algorithm>
#include <array>
#include <cstdint>
#include <cstring>
#include <optional>

#include "block_reader.hpp"
#include "common.hpp"
#include "controller_output.hpp"
#include "controller_step.hpp"
#include "long_call.hpp"
#include "model/model_file.hpp"

namespace myoloop::bindings {
namespace {

// An input of a replay: absent, or a row for each tick.
class PerTick {
 public:
  PerTick(const std::optional<Array>& rows, std::size_t ticks, std::size_t width) {
    if (rows) {
      if (rows_of(*rows, width, "an input of a replay") != ticks) {
        throw Error("an input of a replay must have a row for each tick");
      }
      first_ = {rows->data(), width};
    }
  }
  Values at(std::size_t tick) const { return {first_.data + tick * first_.size, first_.size}; }

 private:
  Values first_;
};

template <typename Value>
Value* add_column(py::dict& log, const char* name, std::size_t ticks) {
  py::array_t<Value> column(static_cast<py::ssize_t>(ticks));
  log[name] = column;
  return column.mutable_data();
}

py::dict replay(GuardedController& guarded, const py::array& samples, std::size_t ticks,
                const std::optional<Array>& joints, const std::optional<Array>& base,
                const std::optional<Array>& force, const std::optional<Array>& veto,
                bool transparent, const std::optional<Array>& velocity, const Array& level,
                const Array& hold) {
  const Exclusive claim(guarded.busy);
  Controller& controller = guarded.controller;
  const Layout& layout = controller.layout();
  const std::size_t width = layout.channels.size();
  BlockReader reader(samples, width, "the samples");
  const PerTick joint_rows(joints, ticks, layout.joints.size());
  const PerTick base_rows(base, ticks, 16);
  const PerTick force_rows(force, ticks, layout.force_channels.size());
  const PerTick veto_rows(veto, ticks, 1);
  const PerTick velocity_rows(velocity, ticks, layout.joints.size());
  const PerTick level_rows(level, ticks, 1);
  const PerTick hold_rows(hold, ticks, 1);

  controller.reset();
  const Output& output = controller.output();
  py::dict log;
  std::array<double*, kVectors.size()> vectors{};
  for (std::size_t field = 0; field < kVectors.size(); ++field) {
    Array column = new_matrix(ticks, (output.*kVectors[field].second).size());
    vectors[field] = column.mutable_data();
    log[kVectors[field].first] = column;
  }
  auto* cocontraction = add_column<double>(log, "cocontraction", ticks);
  auto* effort = add_column<double>(log, "effort", ticks);
  auto* flags = add_column<Status>(log, "status", ticks);
  auto* decision = add_column<std::int64_t>(log, "decision", ticks);
  auto* onset = add_column<bool>(log, "onset", ticks);
  auto* release = add_column<bool>(log, "release", ticks);
  py::array_t<std::uint8_t> faults({ticks, width});
  log["channel_faults"] = faults;
  std::uint8_t* fault_rows = faults.mutable_data();

  run_unlocked_if_long(reader.values(), [&] {
    for (std::size_t tick = 0, done = 0; tick < ticks; ++tick) {
      const std::size_t count = controller.samples_to_next_tick();
      if (count > reader.rows() - done) {
        throw Error("the samples hold fewer ticks than were asked for");
      }
      Input input{{reader.read(done, count), count * width},
                  joint_rows.at(tick),
                  base_rows.at(tick),
                  force_rows.at(tick)};
      input.veto = veto && *veto_rows.at(tick).data != 0.0;
      input.transparent = transparent;
      input.velocity = velocity_rows.at(tick);
      input.level = *level_rows.at(tick).data;
      input.hold = *hold_rows.at(tick).data != 0.0;
      controller.step(input);
      done += count;
      for (std::size_t field = 0; field < kVectors.size(); ++field) {
        const auto& values = output.*kVectors[field].second;
        vectors[field] = std::copy(values.begin(), values.end(), vectors[field]);
      }
      cocontraction[tick] = output.cocontraction;
      effort[tick] = output.effort;
      flags[tick] = output.status;
      decision[tick] = output.decision;
      onset[tick] = output.onset;
      release[tick] = output.release;
      std::memcpy(fault_rows + tick * width, output.channel_faults.data(), width);
    }
  });
  return log;
}

}  // namespace

void bind_controller(py::module_& module) {
  module.attr("MODEL_FORMAT") = kModelFormat;
  module.attr("MODEL_VERSION") = kModelVersion;
  module.def("read_model_file",
             [](const std::string& path) { return py::bytes(read_model_file(path)); });
  module.def("model_checksum", &model_checksum);
  module.def("status_text", &status_text);
  module.attr("Output") = py::handle(reinterpret_cast<PyObject*>(snapshot_type()));

  py::class_<GuardedController> controller(module, "Controller");
  controller
      .def(py::init(
          [](std::string_view text) { return GuardedController{Controller::parse(text)}; }))
      .def("_replay", &replay)
      .def(
          "reset",
          [](GuardedController& self) {
            const Exclusive claim(self.busy);
            self.controller.reset();
          },
          "Return to the state just after loading.")
      .def("_start_from",
           [](GuardedController& self, const std::vector<double>& torque) {
             const Exclusive claim(self.busy);
             return self.controller.start_from(torque) == status::ok;
           })
      .def_property_readonly("samples_to_next_tick", [](GuardedController& self) {
        const Exclusive claim(self.busy);
        return self.controller.samples_to_next_tick();
      });
  for (const auto& [name, member] :
       {std::pair{"rate", &Layout::rate}, std::pair{"output_rate", &Layout::output_rate}}) {
    controller.def_property_readonly(name, [member = member](const GuardedController& self) {
      return self.controller.layout().*member;
    });
  }
  for (const auto& [name, member] :
       {std::pair{"channels", &Layout::channels}, std::pair{"units", &Layout::units},
        std::pair{"force_channels", &Layout::force_channels}, std::pair{"labels", &Layout::labels},
        std::pair{"joints", &Layout::joints}}) {
    controller.def_property_readonly(name, [member = member](const GuardedController& self) {
      return self.controller.layout().*member;
    });
  }

  add_step_method(controller);
}

}  // namespace myoloop::bindings
