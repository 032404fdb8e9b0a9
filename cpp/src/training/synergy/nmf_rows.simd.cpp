#include "training/synergy/nmf_rows.hpp"

#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

using Pair = double __attribute__((vector_size(2 * sizeof(double))));
using Quad = double __attribute__((vector_size(4 * sizeof(double))));

// Takes the columns from `first`, `Width` parts at a time, and returns where it stopped.
template <typename Part, std::size_t Width>
std::size_t add_columns(double* row, const double* weights, const double* matrix, std::size_t count,
                        std::size_t columns, std::size_t first) {
  constexpr std::size_t kBytes = sizeof(Part);
  constexpr std::size_t kPart = kBytes / sizeof(double);
  for (; first + Width * kPart <= columns; first += Width * kPart) {
    Part sums[Width];
#pragma GCC unroll 4
    for (std::size_t v = 0; v < Width; ++v) {
      __builtin_memcpy(&sums[v], row + first + v * kPart, kBytes);
    }
    for (std::size_t j = 0; j < count; ++j) {
#pragma GCC unroll 4
      for (std::size_t v = 0; v < Width; ++v) {
        Part part;
        __builtin_memcpy(&part, matrix + j * columns + first + v * kPart, kBytes);
        sums[v] += weights[j] * part;
      }
    }
#pragma GCC unroll 4
    for (std::size_t v = 0; v < Width; ++v) {
      __builtin_memcpy(row + first + v * kPart, &sums[v], kBytes);
    }
  }
  return first;
}

template <std::size_t Count>
void dot_block(const double* row, const double* matrix, std::size_t columns, double* products) {
  Quad sums[Count] = {};
  std::size_t at = 0;
  for (; at + 4 <= columns; at += 4) {
    Quad left;
    __builtin_memcpy(&left, row + at, sizeof left);
#pragma GCC unroll 4
    for (std::size_t j = 0; j < Count; ++j) {
      Quad right;
      __builtin_memcpy(&right, matrix + j * columns + at, sizeof right);
      sums[j] += left * right;
    }
  }
#pragma GCC unroll 4
  for (std::size_t j = 0; j < Count; ++j) {
    double rest = 0.0;
    for (std::size_t i = 0; i < columns % 4; ++i) {
      rest += row[at + i] * matrix[j * columns + at + i];
    }
    products[j] = (sums[j][0] + sums[j][1]) + (sums[j][2] + sums[j][3]) + rest;
  }
}

}  // namespace

void add_rows(double* row, const double* weights, const double* matrix, std::size_t count,
              std::size_t columns) {
  std::size_t done = add_columns<Vec, 4>(row, weights, matrix, count, columns, 0);
  done = add_columns<Pair, 4>(row, weights, matrix, count, columns, done);
  done = add_columns<Pair, 1>(row, weights, matrix, count, columns, done);
  add_columns<double, 1>(row, weights, matrix, count, columns, done);
}

void dot_rows(const double* row, const double* matrix, std::size_t count, std::size_t columns,
              double* products) {
  tile::in_blocks<4>(count, [&](auto size, std::size_t j) {
    dot_block<decltype(size)::value>(row, matrix + j * columns, columns, products + j);
  });
}

void scale_by_ratios(double* values, const double* numerators, const double* denominators,
                     std::size_t count, double floor) {
  std::size_t at = 0;
  for (; at + kLanes <= count; at += kLanes) {
    const Vec product = tile::load(values + at) * tile::load(numerators + at);
    tile::store(values + at, tile::at_least(product / tile::load(denominators + at), floor));
  }
  for (; at < count; ++at) {
    const double scaled = values[at] * numerators[at] / denominators[at];
    values[at] = scaled > floor ? scaled : floor;
  }
}

}  // namespace myoloop::MYOLOOP_LEVEL
