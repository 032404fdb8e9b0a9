#include <algorithm>
#include <cstdint>

#include "block_reader.hpp"
#include "common.hpp"
#include "long_call.hpp"
#include "model/model_file.hpp"
#include "myoloop/signal/envelope.hpp"
#include "myoloop/signal/filter.hpp"
#include "myoloop/signal/onset.hpp"
#include "signal/features.hpp"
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

py::tuple filter_block(Guarded<Filter>& filter, const py::array& block) {
  const std::size_t channels = filter.kernel.channels();
  BlockReader reader(block, channels, "the block");
  Array filtered = new_matrix(reader.rows(), channels);
  Status flags = status::ok;
  const Exclusive claim(filter.busy);
  run_unlocked_if_long(reader.values(), [&, output = filtered.mutable_data()] {
    reader.for_each_piece([&](const double* rows, std::size_t first, std::size_t count) {
      flags |= filter.kernel.process(rows, count, output + first * channels);
    });
  });
  return py::make_tuple(filtered, flags);
}

py::tuple envelope_block(Guarded<Envelope>& envelope, const py::array& block) {
  const std::size_t channels = envelope.kernel.channels();
  BlockReader reader(block, channels, "the block");
  const Exclusive claim(envelope.busy);
  const std::size_t ticks = envelope.kernel.ticks_in(reader.rows());
  Array values = new_matrix(ticks, channels);
  py::array_t<Status> flags(static_cast<py::ssize_t>(ticks));
  run_unlocked_if_long(
      reader.values(), [&, output = values.mutable_data(), each = flags.mutable_data()] {
        std::size_t done = 0;
        reader.for_each_piece([&](const double* rows, std::size_t /*first*/, std::size_t count) {
          done += envelope.kernel.process(rows, count, output + done * channels, each + done);
        });
      });
  return py::make_tuple(values, flags);
}

py::array_t<std::int64_t> tick_samples(const Guarded<Envelope>& envelope, std::size_t ticks,
                                       std::size_t first) {
  py::array_t<std::int64_t> indices(static_cast<py::ssize_t>(ticks));
  std::int64_t* index = indices.mutable_data();
  for (std::size_t tick = 0; tick < ticks; ++tick) {
    index[tick] = static_cast<std::int64_t>(envelope.kernel.samples_for(first + tick + 1)) - 1;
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

Array window_features(const py::array& samples, std::size_t length, std::size_t stride,
                      double threshold, bool spectrum) {
  const auto channels = static_cast<std::size_t>(samples.ndim() == 2 ? samples.shape(1) : 1);
  BlockReader reader(samples, channels, "the samples");
  const std::size_t rows = reader.rows();
  WindowFeatures kernel(channels, length, threshold, spectrum);
  const std::size_t windows = rows < length || stride == 0 ? 0 : (rows - length) / stride + 1;
  Array features({windows, kWindowFeatures, channels});
  double* target = features.mutable_data();
  const std::size_t batch = 1 + (std::size_t{1} << 24) / (length * channels + 1);
  const std::size_t piece = kernel.windows_at_once(stride);
  for (std::size_t done = 0; done < windows;) {
    const std::size_t end = std::min(done + batch, windows);
    run_unlocked_if_long(static_cast<py::ssize_t>((end - done) * length * channels), [&] {
      while (done < end) {
        const std::size_t count = std::min(piece, end - done);
        kernel.compute(reader.read(done * stride, (count - 1) * stride + length), count, stride,
                       target + done * kWindowFeatures * channels);
        done += count;
      }
    });
    raise_pending_signal();
  }
  return features;
}

/// 1 for an onset, -1 for a release and otherwise 0.
py::array_t<std::int8_t> onset_events(Guarded<OnsetDetector>& detector, const Array& levels) {
  py::array_t<std::int8_t> events(levels.size());
  const Exclusive claim(detector.busy);
  run_unlocked_if_long(levels.size(), [&, target = events.mutable_data()] {
    std::transform(levels.data(), levels.data() + levels.size(), target, [&](double level) {
      const OnsetEvent event = detector.kernel.update(level);
      return static_cast<std::int8_t>(event == OnsetEvent::release ? -1
                                                                   : event == OnsetEvent::onset);
    });
  });
  return events;
}

struct Energy {
  TeagerKaiser kernel;
  std::size_t channels;
};

Array energy_block(Energy& energy, const Array& block) {
  const std::size_t rows = rows_of(block, energy.channels, "the block");
  Array result = new_matrix(rows, energy.channels);
  energy.kernel.process(block.data(), rows, result.mutable_data());
  return result;
}

void bind_onsets(py::module_& module) {
  using namespace py::literals;
  using Detector = Guarded<OnsetDetector>;
  py::class_<Detector>(module, "OnsetDetector")
      .def(py::init([](double rate, bool double_threshold, double gain, double window, double ratio,
                       double rise, double duration, double gap, double settling, double rest) {
             const auto rule =
                 double_threshold ? OnsetRule::double_threshold : OnsetRule::moving_window;
             return Detector{OnsetDetector(
                 rate, {rule, gain, window, ratio, rise, duration, gap, settling, rest})};
           }),
           "rate"_a, "double_threshold"_a, "gain"_a, "window"_a, "ratio"_a, "rise"_a, "duration"_a,
           "gap"_a, "settling"_a, "rest"_a)
      .def("process", &onset_events)
      .def("reset", &Detector::reset)
      .def("active", [](const Detector& self) { return self.kernel.active(); })
      .def("threshold", [](const Detector& self) { return self.kernel.threshold(); });

  py::class_<Energy>(module, "TeagerKaiser")
      .def(py::init([](std::size_t channels) { return Energy{TeagerKaiser(channels), channels}; }))
      .def("process", &energy_block)
      .def("reset", [](Energy& self) { self.kernel.reset(); });
}

}  // namespace

void bind_signal(py::module_& module) {
  using namespace py::literals;
  module.def("butterworth_lowpass", &butterworth_lowpass);
  module.def("butterworth_highpass", &butterworth_highpass);
  module.def("butterworth_bandpass", &butterworth_bandpass);
  module.def("notch", &notch);
  module.def("mend", &mend);
  module.def("window_features", &window_features);
  bind_onsets(module);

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
      .def("tick_samples", &tick_samples, "ticks"_a, "first"_a = 0)
      .def("reset", &Guarded<Envelope>::reset);
}

}  // namespace myoloop::bindings
