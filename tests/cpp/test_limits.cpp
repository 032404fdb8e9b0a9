// test_limits MODEL...: on fault-laden steps, no torque passes its limit or its rate limit.
// MYOLOOP_TEST_STEPS sets the number for each model that has a robot, and MYOLOOP_TEST_SEED the
// seed.

#include <algorithm>
#include <fstream>
#include <iterator>
#include <sstream>
#include <string>

#include "check.hpp"
#include "hostile_input.hpp"

namespace {

namespace status = myoloop::status;

long setting(const char* name, long otherwise) {
  const char* given = std::getenv(name);
  return given == nullptr ? otherwise : std::stol(given);
}

/// From the file's text, so that the check shares nothing with the loader.
std::vector<double> numbers_at(const std::string& text, const std::string& key) {
  const std::size_t first = text.find('[', text.find('"' + key + '"')) + 1;
  std::string list = text.substr(first, text.find(']', first) - first);
  std::replace(list.begin(), list.end(), ',', ' ');
  std::istringstream words(list);
  return {std::istream_iterator<double>(words), {}};
}

/// The s of rate limit that a step may use.
class Allowance {
 public:
  explicit Allowance(double tick_period) : period_(tick_period) {}

  double of(double time, std::size_t ticks) {
    const double passed = time - last_;
    // The law does not run in a step with neither a time nor a tick.
    last_ = std::isinf(time) || (std::isnan(time) && ticks == 0) ? last_ : time;
    if (std::isnan(time)) {
      return period_ * static_cast<double>(ticks);
    }
    if (passed > 0.0 && std::isfinite(time)) {
      const double usable = std::min(passed, 0.1);
      longest_ = std::max(longest_, usable);
      return usable;
    }
    return std::min(longest_, kLongestLoan);  // The clock has failed, or has only now appeared.
  }

 private:
  static constexpr double kLongestLoan = 0.01;  // s; the stream's usual intervals are 1 to 3 ms.
  double period_;
  double last_ = std::nan("");
  double longest_ = 1e-3;
};

void check_model(const std::string& path, long steps, long seed) {
  std::ifstream file(path);
  const std::string text(std::istreambuf_iterator<char>(file), {});
  auto controller = myoloop::Controller::parse(text);
  if (controller.layout().joints.empty()) {
    return;
  }
  const auto limits = numbers_at(text, "torque_limits");
  const auto rates = numbers_at(text, "rate_limits");
  CHECK(limits.size() == controller.layout().joints.size() && rates.size() == limits.size());
  HostileInput stream(controller.layout(), static_cast<std::uint64_t>(seed), 2);
  Allowance allowance(1.0 / controller.layout().output_rate);
  std::vector<double> last(limits.size());
  double most_torque = 0.0, most_rate = 0.0;
  long faulty = 0, assisted = 0;
  myoloop::Status seen = status::ok;
  for (long step = 1; step <= steps; ++step) {
    const myoloop::Input input = stream.next();
    const myoloop::Output& output = controller.step(input);
    const double seconds = allowance.of(input.time, output.ticks);
    for (std::size_t joint = 0; joint < limits.size(); ++joint) {
      const double torque = output.torque[joint];
      const double change = std::abs(torque - last[joint]) - 1e-12;
      CHECK(std::abs(torque) <= limits[joint]);
      CHECK(change <= rates[joint] * seconds);
      most_torque = std::max(most_torque, std::abs(torque) / limits[joint]);
      most_rate = change > 0.0 ? std::max(most_rate, change / rates[joint] / seconds) : most_rate;
      last[joint] = torque;
    }
    seen |= output.block_status;
    faulty += (output.block_status & status::faults) != 0 ? 1 : 0;
    assisted += output.assistance[0] != 0.0 ? 1 : 0;
    if (step % 200'000 == 0) {
      CHECK(controller.start_from(last) == status::ok);
    }
  }
  std::printf(
      "%s: %ld steps, %ld with a fault, %ld assisted; flags %#x; at most %.6f of a torque "
      "limit and %.6f of a rate limit\n",
      path.c_str(), steps, faulty, assisted, seen, most_torque, most_rate);
  CHECK(faulty > 0 && assisted > 0 && most_rate > 0.999);
}

}  // namespace

int main(int count, char** arguments) {
  CHECK(count > 1);
  for (int index = 1; index < count; ++index) {
    check_model(arguments[index], setting("MYOLOOP_TEST_STEPS", 1'000'000),
                setting("MYOLOOP_TEST_SEED", 0) + index);
  }
}
