// test_c_interface MODEL...: the C interface refuses misuse, and otherwise equals the C++ one.

#include <myoloop/myoloop.h>

#include <cstring>
#include <fstream>
#include <iterator>
#include <string>

#include "check.hpp"
#include "hostile_input.hpp"

namespace {

std::vector<double> get(const myoloop_controller* handle, int field) {
  std::vector<double> values(myoloop_get(handle, field, nullptr, 0));
  CHECK(myoloop_get(handle, field, values.data(), values.size()) == values.size());
  return values;
}

void check_refusals(const std::string& text) {
  std::array<char, 200> error{};
  CHECK(myoloop_load("absent.json", error.data(), error.size()) == nullptr);
  CHECK(std::strstr(error.data(), "absent.json") != nullptr);
  CHECK(myoloop_load_memory(text.data(), text.size() / 2, error.data(), error.size()) == nullptr);
  CHECK(std::strstr(error.data(), "cut short") != nullptr);
  CHECK(myoloop_load(nullptr, error.data(), 4) == nullptr && std::strlen(error.data()) == 3);
  CHECK(myoloop_load_memory(nullptr, 9, nullptr, 0) == nullptr);
  CHECK(myoloop_step(nullptr, nullptr, 0, 0, nullptr, 0) == MYOLOOP_BAD_ARGUMENT);
  CHECK(myoloop_get(nullptr, MYOLOOP_FORCE, nullptr, 0) == 0);
  myoloop_reset(nullptr);
  myoloop_free(nullptr);
}

void check_wrong_sizes(myoloop_controller* handle, std::size_t channels) {
  const std::vector<double> block(20 * channels);
  const auto is_refused = [&](const double* samples, std::size_t rows, std::size_t width) {
    myoloop_reset(handle);
    return (myoloop_step(handle, samples, rows, width, nullptr, 0) & MYOLOOP_BAD_ARGUMENT) != 0;
  };
  CHECK(!is_refused(block.data(), 20, channels));
  CHECK(is_refused(block.data(), channels, 20));  // Transposed.
  CHECK(is_refused(nullptr, 20, channels));
  CHECK(is_refused(block.data(), SIZE_MAX, channels));
  CHECK(myoloop_get(handle, 999, nullptr, 0) == 0 && myoloop_name(handle, 999, 0) == nullptr);
}

void check_starting(myoloop_controller* handle, std::size_t joints) {
  const double one = 1.0;
  CHECK(myoloop_set(handle, MYOLOOP_TORQUE, &one, 1) == MYOLOOP_BAD_ARGUMENT);
  CHECK((myoloop_step(handle, nullptr, 0, 0, nullptr, 0) & MYOLOOP_BAD_ARGUMENT) != 0);
  CHECK(myoloop_set(nullptr, MYOLOOP_HOLD, &one, 1) == MYOLOOP_BAD_ARGUMENT);
  const std::vector<double> applied(joints, 0.5), too_much(joints, 1e3);
  CHECK((myoloop_start_from(handle, applied.data(), joints) == 0) == (joints > 0));
  CHECK(myoloop_start_from(handle, too_much.data(), joints) == MYOLOOP_BAD_ARGUMENT);
  CHECK(myoloop_start_from(handle, nullptr, joints) == MYOLOOP_BAD_ARGUMENT);
  CHECK(get(handle, MYOLOOP_TORQUE) == applied);
}

void check_same_as_cpp(myoloop_controller* handle, myoloop::Controller& controller) {
  const std::size_t channels = controller.layout().channels.size();
  CHECK(myoloop_name(handle, MYOLOOP_CHANNELS, 1) == controller.layout().channels[1]);
  CHECK(myoloop_name(handle, MYOLOOP_CHANNELS, channels) == nullptr);
  HostileInput stream(controller.layout(), 5);
  for (int step = 0; step < 6000; ++step) {
    myoloop::Input input = stream.next();
    const std::size_t rows = input.samples.size / channels;
    input.samples.size = rows * channels;
    const myoloop::Output& output = controller.step(input);
    const double hold = input.hold ? 1.0 : 0.0;
    CHECK(myoloop_set(handle, MYOLOOP_HOLD, &hold, 1) == 0);
    CHECK(myoloop_set(handle, MYOLOOP_ASSISTANCE_LEVEL, &input.level, 1) == 0);
    if (input.velocity.size > 0) {
      CHECK((myoloop_set(handle, MYOLOOP_VELOCITY, input.velocity.data, input.velocity.size) ==
             0) == (input.velocity.size == output.torque.size()));
    }
    CHECK(myoloop_step_with(handle, input.samples.data, rows, channels, input.joints.data,
                            input.joints.size, input.base.data, input.force.data, input.force.size,
                            input.time, input.veto, input.transparent) == output.status);
    CHECK(get(handle, MYOLOOP_FORCE) == output.force);
    CHECK(get(handle, MYOLOOP_PROBABILITIES) == output.probabilities);
    CHECK(get(handle, MYOLOOP_TORQUE) == output.torque);
    CHECK(get(handle, MYOLOOP_DECISION)[0] == output.decision);
  }
}

}  // namespace

int main(int count, char** arguments) {
  CHECK(count > 1);
  CHECK(std::strstr(myoloop_status_text(MYOLOOP_VETOED), "veto") != nullptr);
  for (int index = 1; index < count; ++index) {
    std::ifstream file(arguments[index]);
    const std::string text(std::istreambuf_iterator<char>(file), {});
    check_refusals(text);
    myoloop_controller* handle = myoloop_load_memory(text.data(), text.size(), nullptr, 0);
    CHECK(handle != nullptr);
    auto controller = myoloop::Controller::parse(text);
    check_wrong_sizes(handle, controller.layout().channels.size());
    check_starting(handle, controller.layout().joints.size());
    myoloop_reset(handle);
    check_same_as_cpp(handle, controller);
    myoloop_free(handle);
  }
}
