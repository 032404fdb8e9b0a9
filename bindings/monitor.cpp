#include <algorithm>
#include <cstdint>
#include <string_view>
#include <vector>

#include "common.hpp"
#include "model/model_file.hpp"
#include "monitor/guard.hpp"

namespace myoloop::bindings {
namespace {

double* copy_measures(const Signs& signs, std::size_t channels, double* target) {
  for (std::size_t sign = 0; sign < kSigns; ++sign, target += 2 * channels) {
    for (std::size_t channel = 0; channel < channels; ++channel) {
      target[channel] = signs.size(sign, channel);
      target[channels + channel] = signs.score(sign, channel);
    }
  }
  return target;
}

/// The faults at each tick, given the index of its last sample, and the measures at `every`th.
py::tuple run_guard(std::string_view section, const Array& raw, const Array& mended,
                    const std::vector<std::size_t>& last_samples, double limit, std::size_t every) {
  const auto channels = static_cast<std::size_t>(raw.ndim() == 2 ? raw.shape(1) : 1);
  const std::size_t rows = rows_of(raw, channels, "the raw samples");
  const std::size_t ticks = last_samples.size();
  const auto out_of_order =
      std::adjacent_find(last_samples.begin(), last_samples.end(), std::greater_equal<>());
  if (rows_of(mended, channels, "the mended samples") != rows || every == 0 ||
      out_of_order != last_samples.end() || (ticks > 0 && last_samples.back() >= rows)) {
    throw Error("the ticks must be in order and within the samples");
  }
  py::array_t<std::uint8_t> faults({ticks, channels});
  Array measures({ticks / every, std::size_t{kSigns}, std::size_t{2}, channels});
  open_section(section, [&, fault = faults.mutable_data(),
                         measure = measures.mutable_data()](const Node& node) mutable {
    Guard guard(node, channels);
    const py::gil_scoped_release unlocked;
    std::vector<ChannelFault> found;
    for (std::size_t tick = 0, done = 0; tick < ticks; done = last_samples[tick++] + 1) {
      const std::size_t count = last_samples[tick] + 1 - done;
      found.assign(channels, ChannelFault::none);
      mark_missing(mended.data() + done * channels, count, limit, found);
      guard.consume(raw.data() + done * channels, mended.data() + done * channels, count);
      guard.end_tick(found.data(), true);
      fault = std::transform(found.begin(), found.end(), fault,
                             [](ChannelFault each) { return static_cast<std::uint8_t>(each); });
      if ((tick + 1) % every == 0) {
        measure = copy_measures(guard.signs(), channels, measure);
      }
    }
  });
  return py::make_tuple(faults, measures);
}

}  // namespace

void bind_monitor(py::module_& module) {
  module.attr("SIGNS") = py::cast(kSignNames);
  module.def("run_guard", &run_guard);
  module.def("channel_fault_text",
             [](std::uint8_t fault) { return channel_fault_text(ChannelFault{fault}); });
}

}  // namespace myoloop::bindings
