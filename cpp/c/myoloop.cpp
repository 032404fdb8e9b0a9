#include "myoloop/myoloop.h"

#include <algorithm>
#include <array>
#include <cstdio>
#include <exception>
#include <utility>

#include "myoloop/controller.hpp"
#include "myoloop/robot/chain.hpp"

struct myoloop_controller {
  myoloop::Controller controller;
  std::array<double, myoloop::kMaxJoints> velocity_values{};
  myoloop::Values velocity{};  // A count with no data is what the core refuses as a bad argument.
  double level = 1.0;
  bool hold = false;
};

namespace {

namespace status = myoloop::status;
static_assert(MYOLOOP_FAULTS == status::faults &&
              MYOLOOP_CHANGED_MOVEMENT == status::changed_movement);

template <typename Build>
myoloop_controller* create(const void* source, Build build, char* error,
                           size_t error_size) noexcept {
  const auto report = [&](const char* message) {
    if (error != nullptr && error_size > 0) {
      std::snprintf(error, error_size, "%s", message);
    }
  };
  try {
    if (source == nullptr) {
      throw myoloop::Error("no model was given");
    }
    auto* handle = new myoloop_controller{build()};
    report("");
    return handle;
  } catch (const std::exception& failure) {
    report(failure.what());
    return nullptr;
  }
}

template <typename Source>
size_t copy_out(const Source& source, double* values, size_t capacity) {
  for (size_t index = 0; values != nullptr && index < std::min(source.size(), capacity); ++index) {
    values[index] = static_cast<double>(source[index]);
  }
  return source.size();
}

}  // namespace

myoloop_controller* myoloop_load(const char* path, char* error, size_t error_size) {
  return create(path, [&] { return myoloop::Controller::load(path); }, error, error_size);
}

myoloop_controller* myoloop_load_memory(const char* text, size_t size, char* error,
                                        size_t error_size) {
  return create(text, [&] { return myoloop::Controller::parse({text, size}); }, error, error_size);
}

void myoloop_free(myoloop_controller* controller) { delete controller; }

uint32_t myoloop_step(myoloop_controller* controller, const double* samples, size_t rows,
                      size_t channels, const double* joints, size_t joint_count) {
  return myoloop_step_with(controller, samples, rows, channels, joints, joint_count, nullptr,
                           nullptr, 0, myoloop::Input{}.time, 0, 0);
}

uint32_t myoloop_step_with(myoloop_controller* controller, const double* samples, size_t rows,
                           size_t channels, const double* joints, size_t joint_count,
                           const double* base, const double* force, size_t force_count, double time,
                           int veto, int transparent) {
  if (controller == nullptr) {
    return status::bad_argument;
  }
  const size_t width = controller->controller.layout().channels.size();
  const bool fits = rows == 0 || (channels == width && rows <= SIZE_MAX / sizeof(double) / width);
  // A count with no data is what the core refuses as a bad argument.
  const myoloop::Values block =
      fits ? myoloop::Values{samples, rows * width} : myoloop::Values{nullptr, 1};
  const myoloop::Output& output =
      controller->controller.step(myoloop::Input{block,
                                                 {joints, joint_count},
                                                 {base, base == nullptr ? 0U : 16U},
                                                 {force, force_count},
                                                 time,
                                                 veto != 0,
                                                 transparent != 0,
                                                 std::exchange(controller->velocity, {}),
                                                 controller->level,
                                                 controller->hold});
  return output.status;
}

uint32_t myoloop_set(myoloop_controller* controller, int input, const double* values,
                     size_t count) {
  if (controller == nullptr) {
    return status::bad_argument;
  }
  const size_t joints = controller->controller.layout().joints.size();
  const bool is_one = input == MYOLOOP_ASSISTANCE_LEVEL || input == MYOLOOP_HOLD;
  if (values == nullptr || (is_one ? count != 1 : input != MYOLOOP_VELOCITY || count != joints)) {
    controller->velocity = {nullptr, 1};
    return status::bad_argument;
  }
  if (input == MYOLOOP_ASSISTANCE_LEVEL) {
    controller->level = *values;
  } else if (input == MYOLOOP_HOLD) {
    controller->hold = *values > 0.0;
  } else if (controller->velocity.size == 0 || controller->velocity.data != nullptr) {
    std::copy_n(values, count, controller->velocity_values.begin());
    controller->velocity = {controller->velocity_values.data(), count};
  }
  return status::ok;
}

uint32_t myoloop_start_from(myoloop_controller* controller, const double* torque, size_t count) {
  if (controller == nullptr || controller->controller.start_from({torque, count}) != status::ok) {
    return status::bad_argument;
  }
  controller->velocity = {};
  return status::ok;
}

void myoloop_reset(myoloop_controller* controller) {
  if (controller != nullptr) {
    controller->velocity = {};
    controller->controller.reset();
  }
}

size_t myoloop_get(const myoloop_controller* controller, int field, double* values,
                   size_t capacity) {
  if (controller == nullptr) {
    return 0;
  }
  const myoloop::Output& output = controller->controller.output();
  const auto one = [&](auto value) { return copy_out(std::array{value}, values, capacity); };
  switch (field) {
    case MYOLOOP_RATE:
      return one(controller->controller.layout().rate);
    case MYOLOOP_OUTPUT_RATE:
      return one(controller->controller.layout().output_rate);
    case MYOLOOP_SAMPLES_TO_NEXT_TICK:
      return one(controller->controller.samples_to_next_tick());
    case MYOLOOP_TIME:
      return one(output.time);
    case MYOLOOP_TICKS:
      return one(output.ticks);
    case MYOLOOP_BLOCK_STATUS:
      return one(output.block_status);
    case MYOLOOP_ENVELOPE:
      return copy_out(output.envelope, values, capacity);
    case MYOLOOP_FORCE:
      return copy_out(output.force, values, capacity);
    case MYOLOOP_COCONTRACTION:
      return one(output.cocontraction);
    case MYOLOOP_ONSET:
      return one(output.onset);
    case MYOLOOP_RELEASE:
      return one(output.release);
    case MYOLOOP_DECISION:
      return one(output.decision);
    case MYOLOOP_PROBABILITIES:
      return copy_out(output.probabilities, values, capacity);
    case MYOLOOP_TORQUE:
      return copy_out(output.torque, values, capacity);
    case MYOLOOP_ASSISTANCE:
      return copy_out(output.assistance, values, capacity);
    case MYOLOOP_HAND:
      return copy_out(output.hand, values, capacity);
    case MYOLOOP_EFFORT:
      return one(output.effort);
    case MYOLOOP_CHANNEL_FAULTS:
      return copy_out(output.channel_faults, values, capacity);
    default:
      return 0;
  }
}

const char* myoloop_name(const myoloop_controller* controller, int list, size_t index) {
  using myoloop::Layout;
  constexpr std::vector<std::string> Layout::* kLists[] = {
      &Layout::channels, &Layout::units, &Layout::force_channels, &Layout::labels, &Layout::joints};
  if (controller == nullptr || list < MYOLOOP_CHANNELS || list > MYOLOOP_JOINTS) {
    return nullptr;
  }
  const auto& names = controller->controller.layout().*kLists[list];
  return index < names.size() ? names[index].c_str() : nullptr;
}

const char* myoloop_status_text(uint32_t status) { return myoloop::status_text(status); }

const char* myoloop_channel_fault_text(int fault) {
  const int byte = fault >= 0 && fault < UINT8_MAX ? fault : UINT8_MAX;
  return myoloop::channel_fault_text(static_cast<myoloop::ChannelFault>(byte));
}
