#include <cstdint>

#include "common.hpp"
#include "long_call.hpp"
#include "model/model_file.hpp"
#include "myoloop/signal/envelope.hpp"
#include "myoloop/signal/filter.hpp"
#include "signal/mender.hpp"

namespace myoloop::bindings {
namespace {

template <typename Kernel>
struct Guarded {
  Kernel kernel;
  bool busy = false;

  void reset() {
    const Exclusive claim(busy);
    kernel.reset();
  }
};

py::tuple filter_block(Guarded<Filter>& filter, const Array& block) {
  const std::size_t count = rows_of(block, filter.kernel.channels(), "the block");
  Array filtered = new_matrix(count, filter.kernel.channels());
  Status flags = status::ok;
  const Exclusive claim(filter.busy);
  run_unlocked_if_long(block.size(), [&, output = filtered.mutable_data()] {
    flags = filter.kernel.process(block.data(), count, output);
  });
  return py::make_tuple(filtered, flags);
}

py::tuple envelope_block(Guarded<Envelope>& envelope, const Array& block) {
  const std::size_t count = rows_of(block, envelope.kernel.channels(), "the block");
  const Exclusive claim(envelope.busy);
  const std::size_t ticks = envelope.kernel.ticks_in(count);
  Array values = new_matrix(ticks, envelope.kernel.channels());
  py::array_t<Status> flags(static_cast<py::ssize_t>(ticks));
  run_unlocked_if_long(block.size(),
                       [&, rows = values.mutable_data(), each = flags.mutable_data()] {
                         envelope.kernel.process(block.data(), count, rows, each);
                       });
  return py::make_tuple(values, flags);
}

py::array_t<std::int64_t> tick_samples(const Guarded<Envelope>& envelope, std::size_t ticks) {
  py::array_t<std::int64_t> indices(static_cast<py::ssize_t>(ticks));
  std::int64_t* index = indices.mutable_data();
  for (std::size_t tick = 0; tick < ticks; ++tick) {
    index[tick] = static_cast<std::int64_t>(envelope.kernel.samples_for(tick + 1)) - 1;
  }
  return indices;
}

Array mend(std::string_view section, double rate, const Array& samples) {
  const auto channels = static_cast<std::size_t>(samples.ndim() == 2 ? samples.shape(1) : 1);
  const std::size_t rows = rows_of(samples, channels, "the samples");
  Array mended = new_matrix(rows, channels);
  open_section(section, [&, target = mended.mutable_data()](const Node& node) {
    Mender mender(node, channels, rate);
    const py::gil_scoped_release unlocked;
    for (std::size_t done = 0; done < rows; done += Mender::kMostRows) {
      const std::size_t run = std::min(rows - done, Mender::kMostRows);
      std::copy_n(mender.process(samples.data() + done * channels, run), run * channels,
                  target + done * channels);
    }
  });
  return mended;
}

}  // namespace

void bind_signal(py::module_& module) {
  using namespace py::literals;
  module.def("butterworth_lowpass", &butterworth_lowpass);
  module.def("butterworth_highpass", &butterworth_highpass);
  module.def("butterworth_bandpass", &butterworth_bandpass);
  module.def("notch", &notch);
  module.def("mend", &mend);

  py::class_<Guarded<Filter>>(module, "Filter")
      .def(py::init([](const Sections& sections, std::size_t channels) {
        return Guarded<Filter>{Filter(sections, channels)};
      }))
      .def("process", &filter_block)
      .def("reset", &Guarded<Filter>::reset);

  py::class_<Guarded<Envelope>>(module, "Envelope")
      .def(py::init([](double rate, std::size_t channels, double output_rate,
                       const Sections& conditioning, bool rectify, const Sections& smoothing,
                       const std::vector<double>& baseline, const std::vector<double>& scale,
                       double sample_limit, double recovery_time) {
             return Guarded<Envelope>{
                 Envelope({rate, channels, output_rate, conditioning, rectify, smoothing, baseline,
                           scale, sample_limit, recovery_time})};
           }),
           "rate"_a, "channels"_a, "output_rate"_a, "conditioning"_a, "rectify"_a, "smoothing"_a,
           "baseline"_a, "scale"_a, "sample_limit"_a, "recovery_time"_a)
      .def("process", &envelope_block)
      .def("tick_samples", &tick_samples)
      .def("reset", &Guarded<Envelope>::reset);
}

}  // namespace myoloop::bindings
