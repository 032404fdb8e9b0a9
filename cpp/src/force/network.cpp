#include "force/network.hpp"

#include <algorithm>

namespace myoloop {
namespace {

constexpr std::size_t kMaxUnits = 1024;

void read_rows(const Node& matrix, std::size_t rows, std::size_t columns, double* target,
               std::size_t stride) {
  const std::vector<double> values = matrix.matrix(rows, columns);
  for (std::size_t row = 0; row < rows; ++row) {
    std::copy_n(&values[row * columns], columns, target + row * stride);
  }
}

}  // namespace

Network::Network(const Node& section, std::size_t components, std::size_t features)
    : intercept_(section["intercept"].numbers(components)),
      kernel_(MYOLOOP_SELECT_KERNEL(evaluate_network)) {
  const std::size_t units =
      section.has("hidden") ? section["hidden"]["bias"].items(1, kMaxUnits).size() : 0;
  const std::size_t padded_features = round_up(features, kDotPadding);
  const std::size_t padded_units = round_up(units, kUnitPadding);
  const std::size_t width = padded_features + padded_units;

  values_ = AlignedDoubles(width);
  weights_ = AlignedDoubles(components * width);
  read_rows(section["weights"], components, features, weights_.data(), width);
  if (units > 0) {
    const Node layer = section["hidden"];
    read_rows(layer["head"], components, units, weights_.data() + padded_features, width);
    const std::vector<double> weights = layer["weights"].matrix(units, features);
    const std::vector<double> bias = layer["bias"].numbers(units);
    hidden_ = AlignedDoubles((features + 1) * padded_units);
    for (std::size_t unit = 0; unit < units; ++unit) {
      for (std::size_t feature = 0; feature < features; ++feature) {
        hidden_.data()[feature * padded_units + unit] = weights[unit * features + feature];
      }
      hidden_.data()[features * padded_units + unit] = bias[unit];
    }
  }
  view_ = {features,       padded_features, padded_units,     components,
           hidden_.data(), weights_.data(), intercept_.data()};
}

}  // namespace myoloop
