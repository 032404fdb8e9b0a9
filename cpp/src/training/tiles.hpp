#pragma once

#include <cstddef>

#include "simd/aligned.hpp"
#include "training/tile_size.hpp"

namespace myoloop {

/// A (samples, rows) matrix stored as (tile, row, sample in the tile), padded with zeros.
class Tiles {
 public:
  Tiles() = default;
  Tiles(std::size_t samples, std::size_t rows)
      : samples_(samples), rows_(rows), values_(count() * rows * kTile) {}

  std::size_t samples() const { return samples_; }
  std::size_t rows() const { return rows_; }
  std::size_t count() const { return (samples_ + kTile - 1) / kTile; }
  double* data() { return values_.data(); }
  const double* data() const { return values_.data(); }
  double& at(std::size_t sample, std::size_t row) { return data()[index(sample, row)]; }
  double at(std::size_t sample, std::size_t row) const { return data()[index(sample, row)]; }

 private:
  std::size_t index(std::size_t sample, std::size_t row) const {
    return (sample / kTile * rows_ + row) * kTile + sample % kTile;
  }

  std::size_t samples_ = 0;
  std::size_t rows_ = 0;
  AlignedDoubles values_;
};

}  // namespace myoloop
