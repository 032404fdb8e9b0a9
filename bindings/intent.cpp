#include <algorithm>
#include <optional>
#include <tuple>
#include <vector>

#include "common.hpp"
#include "intent/covariance.hpp"
#include "intent/race.hpp"
#include "intent/texture.hpp"
#include "long_call.hpp"
#include "model/model_file.hpp"
#include "myoloop/intent/mixtures.hpp"

namespace myoloop::bindings {
namespace {

using Indices = std::vector<std::size_t>;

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

/// A weight, a mean and a covariance row by row, for each component of each class.
using Components =
    std::vector<std::vector<std::tuple<double, std::vector<double>, std::vector<double>>>>;

Mixtures make_mixtures(const Components& components) {
  std::vector<std::vector<Gaussian>> classes;
  for (const auto& own : components) {
    classes.emplace_back();
    for (const auto& [weight, mean, covariance] : own) {
      classes.back().push_back({weight, mean, covariance});
    }
  }
  return Mixtures(classes);
}

Array evaluate_mixtures(Mixtures& shared, const Array& points, bool posteriors) {
  const std::size_t rows = rows_of(points, shared.dimensions(), "points");
  Array result = new_matrix(rows, shared.classes());
  // Other threads may call while a long call runs, so that has its own workspace.
  std::optional<Mixtures> own;
  Mixtures& mixtures = points.size() < kLongBlock ? shared : own.emplace(shared);
  run_unlocked_if_long(points.size(), [&, target = result.mutable_data()] {
    if (!posteriors) {
      mixtures.log_likelihoods(points.data(), rows, target);
    }
    for (std::size_t row = 0; posteriors && row < rows; ++row) {
      mixtures.posteriors(points.data() + row * mixtures.dimensions(),
                          target + row * mixtures.classes());
    }
  });
  return result;
}

}  // namespace

void bind_intent(py::module_& module) {
  module.def("covariance", &covariance_at_ticks);
  module.def("race", &run_race);
  module.def("texture", &texture_at_ticks, py::arg("samples"), py::arg("last_samples"),
             py::arg("valid"), py::arg("sections"), py::arg("gains"), py::arg("neighbours"),
             py::arg("decay"), py::arg("past_decay"));
  py::class_<Mixtures>(module, "Mixtures")
      .def(py::init(&make_mixtures))
      .def("evaluate", &evaluate_mixtures);
}

}  // namespace myoloop::bindings
