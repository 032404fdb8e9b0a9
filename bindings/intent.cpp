#include <algorithm>
#include <utility>
#include <vector>

#include "common.hpp"
#include "intent/covariance.hpp"
#include "intent/race.hpp"
#include "intent/texture.hpp"
#include "model/model_file.hpp"
#include "myoloop/intent/mixtures.hpp"
#include "myoloop/signal/onset.hpp"

namespace myoloop::bindings {
namespace {

using Indices = std::vector<std::size_t>;

std::pair<Indices, Indices> find_movements(const Array& levels, double rate,
                                           const OnsetSettings& settings) {
  OnsetDetector detector(rate, settings);
  const double* level = levels.data();
  const auto count = static_cast<std::size_t>(levels.size());
  const py::gil_scoped_release unlocked;
  Indices onsets;
  Indices releases;
  for (std::size_t tick = 0; tick < count; ++tick) {
    const OnsetEvent event = detector.update(level[tick]);
    if (event != OnsetEvent::none) {
      (event == OnsetEvent::onset ? onsets : releases).push_back(tick);
    }
  }
  return {onsets, releases};
}

Array teager_kaiser(const Array& samples) {
  const auto channels = static_cast<std::size_t>(samples.ndim() == 2 ? samples.shape(1) : 1);
  const std::size_t rows = rows_of(samples, channels, "samples");
  TeagerKaiser kernel(channels);
  Array energy = new_matrix(rows, channels);
  double* target = energy.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    kernel.process(samples.data(), rows, target);
  }
  return energy;
}

/// The features at each wanted tick, given each one's last sample and whether it can be trusted.
template <typename Source>
Array features_at_ticks(Source& source, const Array& samples, std::size_t channels,
                        const Indices& last_samples, const std::vector<bool>& valid,
                        const std::vector<bool>& wanted) {
  const std::size_t rows = rows_of(samples, channels, "samples");
  if (valid.size() != last_samples.size() || wanted.size() != valid.size() ||
      !std::is_sorted(last_samples.begin(), last_samples.end()) ||
      (!last_samples.empty() && last_samples.back() >= rows)) {
    throw Error("the ticks must be in order and within the samples, each with a flag");
  }
  const auto count = static_cast<std::size_t>(std::count(wanted.begin(), wanted.end(), true));
  Array features = new_matrix(count, source.size());
  double* target = features.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    for (std::size_t tick = 0, done = 0; tick < valid.size(); done = last_samples[tick++] + 1) {
      source.consume(samples.data() + done * channels, last_samples[tick] + 1 - done);
      source.end_tick(wanted[tick] ? target : nullptr);
      target += wanted[tick] ? source.size() : 0;
      if (!valid[tick]) {
        source.reset();
      }
    }
  }
  return features;
}

Array texture_at_ticks(const Array& samples, const Indices& last_samples,
                       const std::vector<bool>& valid, const Sections& sections,
                       const std::vector<double>& gains, std::size_t neighbours, double decay,
                       double past_decay) {
  Texture texture(sections, gains, neighbours, decay, past_decay);
  const std::vector<bool> all(valid.size(), true);
  return features_at_ticks(texture, samples, gains.size(), last_samples, valid, all);
}

Array covariance_at_ticks(std::string_view section, const Array& samples,
                          const Indices& last_samples, const std::vector<bool>& valid,
                          const std::vector<bool>& wanted) {
  const auto channels = static_cast<std::size_t>(samples.ndim() == 2 ? samples.shape(1) : 1);
  Array features;
  open_section(section, [&](const Node& node) {
    Covariance covariance(node, channels);
    features = features_at_ticks(covariance, samples, channels, last_samples, valid, wanted);
  });
  return features;
}

/// The standings after each row of scores.
Array run_race(std::string_view section, const Array& scores) {
  const auto classes = static_cast<std::size_t>(scores.ndim() == 2 ? scores.shape(1) : 0);
  const std::size_t rows = rows_of(scores, std::max<std::size_t>(classes, 1), "the scores");
  Array standings = new_matrix(rows, classes);
  open_section(section, [&, target = standings.mutable_data()](const Node& node) mutable {
    Race race(node, classes);
    for (std::size_t row = 0; row < rows; ++row) {
      race.run(scores.data() + row * classes);
      target = std::copy(race.standings().begin(), race.standings().end(), target);
    }
  });
  return standings;
}

Mixtures make_mixtures(const Array& weights, const Array& means, const Array& covariances) {
  if (weights.ndim() != 2 || means.ndim() != 3 || covariances.ndim() != 4 ||
      means.size() != weights.size() * means.shape(2) ||
      covariances.size() != means.size() * means.shape(2)) {
    throw Error("expected arrays of (classes, components), then one and two more dimensions");
  }
  const py::ssize_t size = means.shape(2);
  std::vector<std::vector<Gaussian>> classes(static_cast<std::size_t>(weights.shape(0)));
  for (py::ssize_t index = 0; index < weights.size(); ++index) {
    const double* mean = means.data() + index * size;
    const double* covariance = covariances.data() + index * size * size;
    classes[static_cast<std::size_t>(index / weights.shape(1))].push_back(
        {weights.data()[index], {mean, mean + size}, {covariance, covariance + size * size}});
  }
  return Mixtures(classes);
}

Array log_likelihoods(const Mixtures& shared, const Array& points) {
  Mixtures mixtures = shared;  // Its own workspace, as other threads may call meanwhile.
  const std::size_t rows = rows_of(points, mixtures.dimensions(), "points");
  Array result = new_matrix(rows, mixtures.classes());
  double* target = result.mutable_data();
  {
    const py::gil_scoped_release unlocked;
    mixtures.log_likelihoods(points.data(), rows, target);
  }
  return result;
}

}  // namespace

void bind_intent(py::module_& module) {
  module.def(
      "find_movements",
      [](const Array& levels, double rate, bool double_threshold, double gain, double window,
         double ratio, double rise, double duration, double gap, double settling, double rest) {
        const auto rule = double_threshold ? OnsetRule::double_threshold : OnsetRule::moving_window;
        return find_movements(levels, rate,
                              {rule, gain, window, ratio, rise, duration, gap, settling, rest});
      },
      py::arg("levels"), py::arg("rate"), py::arg("double_threshold"), py::arg("gain"),
      py::arg("window"), py::arg("ratio"), py::arg("rise"), py::arg("duration"), py::arg("gap"),
      py::arg("settling"), py::arg("rest"));
  module.def("covariance", &covariance_at_ticks);
  module.def("race", &run_race);
  module.def("teager_kaiser", &teager_kaiser, py::arg("samples"));
  module.def("texture", &texture_at_ticks, py::arg("samples"), py::arg("last_samples"),
             py::arg("valid"), py::arg("sections"), py::arg("gains"), py::arg("neighbours"),
             py::arg("decay"), py::arg("past_decay"));
  py::class_<Mixtures>(module, "Mixtures")
      .def(py::init(&make_mixtures), py::arg("weights"), py::arg("means"), py::arg("covariances"))
      .def("log_likelihoods", &log_likelihoods, py::arg("points"));
}

}  // namespace myoloop::bindings
