#pragma once

#include <algorithm>
#include <cstddef>
#include <cstdint>

#include "common.hpp"
#include "signal/sample_block.hpp"
#include "simd/aligned.hpp"

namespace myoloop::bindings {

/// Hands out an array's rows as row-major doubles. Other layouts, and the types of SampleType, are
/// converted a piece at a time, which stays in the cache; anything else is copied whole.
/// Create and destroy it with the interpreter lock held; reading does not need the lock.
class BlockReader {
 public:
  /// Throws unless `samples` is (rows, channels).
  BlockReader(const py::array& samples, std::size_t channels, const char* name) : owner_(samples) {
    block_.rows = rows_of(samples, channels, name);
    block_.channels = channels;
    if (!(holds<double>(SampleType::float64) || holds<float>(SampleType::float32) ||
          holds<std::int16_t>(SampleType::int16) || holds<std::int32_t>(SampleType::int32) ||
          holds<std::int64_t>(SampleType::int64) || holds<std::uint16_t>(SampleType::uint16) ||
          holds<std::int8_t>(SampleType::int8))) {
      owner_ = Array(samples);
      block_.type = SampleType::float64;
    }
    block_.data = static_cast<const char*>(owner_.data());
    block_.row_stride = owner_.strides(0);
    block_.channel_stride = owner_.strides(1);
    if (block_.type == SampleType::float64 && (owner_.flags() & py::array::c_style) != 0 &&
        reinterpret_cast<std::uintptr_t>(block_.data) % alignof(double) == 0) {
      piece_ = static_cast<const double*>(owner_.data());
      piece_rows_ = end_ = block_.rows;
    } else {
      piece_rows_ = std::max(kPieceValues / std::max<std::size_t>(channels, 1), kFewestRows);
    }
  }

  std::size_t rows() const { return block_.rows; }
  py::ssize_t values() const { return static_cast<py::ssize_t>(block_.rows * block_.channels); }

  /// These rows, which must lie in the array. They last until the next call.
  const double* read(std::size_t first, std::size_t count) {
    if (first < begin_ || first + count > end_) {
      count = std::min(std::max(count, piece_rows_), block_.rows - first);
      if (count > room_) {
        buffer_ = AlignedDoubles(count * block_.channels);
        room_ = count;
      }
      convert_(block_, first, count, buffer_.data());
      piece_ = buffer_.data();
      begin_ = first;
      end_ = first + count;
    }
    return piece_ + (first - begin_) * block_.channels;
  }

  /// Calls `work(rows, first, count)` until it has seen every row, in order.
  template <typename Work>
  void for_each_piece(Work work) {
    for (std::size_t first = 0; first < block_.rows; first += piece_rows_) {
      const std::size_t count = std::min(piece_rows_, block_.rows - first);
      work(read(first, count), first, count);
    }
  }

 private:
  static constexpr std::size_t kPieceValues = 2048;  // Half of a first-level cache.
  static constexpr std::size_t kFewestRows = 64;     // Whole cache lines of each column.

  template <typename Sample>
  bool holds(SampleType type) {
    block_.type = type;
    return py::array_t<Sample, 0>::check_(owner_);
  }

  py::array owner_;
  SampleBlock block_{};
  RowConverter convert_ = row_converter();
  AlignedDoubles buffer_;
  const double* piece_ = nullptr;  // Holds the rows from `begin_` up to `end_`.
  std::size_t begin_ = 0, end_ = 0, room_ = 0, piece_rows_ = 0;
};

}  // namespace myoloop::bindings
