#pragma once

// Matrix products on one tile, blocked to stay in registers. For *.simd.cpp files that train:
// they fuse multiply-adds, so vector levels agree to rounding and not to the bit.

#include "simd/dispatch.hpp"
#include "simd/vec.hpp"
#include "training/tile_size.hpp"

namespace myoloop::MYOLOOP_LEVEL::tile {

inline constexpr std::size_t kVecs = kTile / kLanes;
inline constexpr bool kManyRegisters = kLanes == 8;

inline Vec multiply_add(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#else
  return a * b + c;
#endif
}

inline double sum_lanes(Vec value) {
  using Pair = double __attribute__((vector_size(2 * sizeof(double))));
  Pair sum = {value[0], value[1]};
  for (std::size_t lane = 2; lane < kLanes; lane += 2) {
    sum += Pair{value[lane], value[lane + 1]};
  }
  return sum[0] + sum[1];
}

/// Fetches the next tile from inside the inner loops, two cache lines at a time: a burst would
/// stall the arithmetic that it is meant to overlap.
class Prefetch {
 public:
  Prefetch() = default;
  Prefetch(const double* first, std::size_t count) : next_(first), end_(first + count) {}

  void some() {
    if (next_ != end_) {
      __builtin_prefetch(next_);
      __builtin_prefetch(next_ + kWidestLanes);
      next_ += 2 * kWidestLanes;
    }
  }

 private:
  const double* next_ = nullptr;
  const double* end_ = nullptr;
};

/// Keeps a value in a register; the compiler would otherwise load it again for each use.
inline Vec pinned(Vec value) {
#ifdef __AVX2__
  __asm__("" : "+v"(value));
#endif
  return value;
}

template <std::size_t Count>
struct Size {
  static constexpr std::size_t value = Count;
};

/// Calls `block(Size<n>{}, first)` over `count` items, in near-equal blocks of at most `Most`.
template <std::size_t Most, typename Block>
inline void in_blocks(std::size_t count, const Block& block, std::size_t first = 0) {
  // Whatever is left then divides into blocks of the next size.
  for (; first < count && (Most == 1 || count - first >= Most); first += Most) {
    if (Most > 2 && count - first == Most + 1) {
      break;
    }
    block(Size<Most>{}, first);
  }
  if constexpr (Most > 1) {
    if (first < count) {
      in_blocks<Most - 1>(count, block, first);
    }
  }
}

/// Adds `weights * rows` to sums of (Outputs, Width vectors).
template <std::size_t Outputs, std::size_t Width>
[[gnu::always_inline]] inline void accumulate(Vec (&sums)[Outputs][Width], const double* weights,
                                              std::size_t inputs, const double* rows,
                                              Prefetch& prefetch) {
  for (std::size_t input = 0; input < inputs; ++input) {
    prefetch.some();
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Width; ++v) {
      const Vec value = load(rows + input * kTile + v * kLanes);
#pragma GCC unroll 8
      for (std::size_t output = 0; output < Outputs; ++output) {
        sums[output][v] =
            multiply_add(splat(weights[output * inputs + input]), value, sums[output][v]);
      }
    }
  }
}

/// Computes `weights * rows` for row-major weights of (outputs, inputs), and hands each vector of
/// the result to `finish(offset in a tile of the outputs, vector)`.
template <typename Finish>
inline void combine(const double* weights, std::size_t outputs, std::size_t inputs,
                    const double* rows, Prefetch& prefetch, const Finish& finish) {
  in_blocks<kManyRegisters ? 5 : 4>(outputs, [&](auto size, std::size_t first) {
    constexpr std::size_t kOutputs = decltype(size)::value;
    constexpr std::size_t kWidth = kOutputs == 1 ? 8 : (kManyRegisters || kOutputs == 2 ? 4 : 2);
    // Copies, because a store of a vector might otherwise have changed them.
    Prefetch ahead = prefetch;
    const Finish write = finish;
#pragma GCC unroll 1
    for (std::size_t start = 0; start < kTile; start += kWidth * kLanes) {
      Vec sums[kOutputs][kWidth] = {};
      accumulate(sums, weights + first * inputs, inputs, rows + start, ahead);
#pragma GCC unroll 8
      for (std::size_t output = 0; output < kOutputs; ++output) {
#pragma GCC unroll 8
        for (std::size_t v = 0; v < kWidth; ++v) {
          write((first + output) * kTile + start + v * kLanes, sums[output][v]);
        }
      }
    }
    prefetch = ahead;
  });
}

/// With `Triangle`, left and right are the same rows and only the lower triangle is summed.
template <std::size_t Left, std::size_t Right, bool Triangle = false>
inline void cross_block(const double* left, const double* right, double* sums, std::size_t stride,
                        Prefetch& prefetch) {
  const auto each_entry = [](const auto& action) __attribute__((always_inline)) {
#pragma GCC unroll 32
    for (std::size_t entry = 0; entry < Left * Right; ++entry) {
      if (!Triangle || entry % Right <= entry / Right) {
        action(entry / Right, entry % Right);
      }
    }
  };
  Prefetch ahead = prefetch;
  Vec block[Left][Right];
  each_entry([&](auto i, auto j) { block[i][j] = load(sums + (i * stride + j) * kLanes); });
#pragma GCC unroll 1
  for (std::size_t start = 0; start < kTile; start += kLanes) {
    ahead.some();
    Vec across[Right];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Right; ++j) {
      across[j] = pinned(load(right + j * kTile + start));
    }
    each_entry([&](auto i, auto j) {
      const Vec down = Triangle ? across[i] : load(left + i * kTile + start);
      block[i][j] = multiply_add(down, across[j], block[i][j]);
    });
  }
  each_entry([&](auto i, auto j) { store(sums + (i * stride + j) * kLanes, block[i][j]); });
  prefetch = ahead;
}

inline constexpr std::size_t kCrossDown = kManyRegisters ? 5 : 4;
inline constexpr std::size_t kCrossAcross = kManyRegisters ? 4 : 3;

template <std::size_t Left>
inline void cross_strip(const double* left, const double* right, std::size_t right_rows,
                        double* sums, std::size_t stride, Prefetch& prefetch) {
  in_blocks<kCrossAcross>(right_rows, [&](auto size, std::size_t j) {
    cross_block<Left, decltype(size)::value>(left, right + j * kTile, sums + j * kLanes, stride,
                                             prefetch);
  });
}

/// Adds `left * right'` to `sums`, a vector for each entry of (left_rows, right_rows).
inline void cross(const double* left, std::size_t left_rows, const double* right,
                  std::size_t right_rows, double* sums, Prefetch& prefetch) {
  in_blocks<kCrossDown>(left_rows, [&](auto size, std::size_t i) {
    cross_strip<decltype(size)::value>(left + i * kTile, right, right_rows,
                                       sums + i * right_rows * kLanes, right_rows, prefetch);
  });
}

/// Adds the lower triangle of `rows * rows'` to `sums`, which is laid out as for `cross`.
inline void gram(const double* rows, std::size_t count, double* sums, Prefetch& prefetch) {
  in_blocks<kCrossDown>(count, [&](auto size, std::size_t i) {
    constexpr std::size_t kRows = decltype(size)::value;
    const double* strip = rows + i * kTile;
    double* strip_sums = sums + i * count * kLanes;
    cross_strip<kRows>(strip, rows, i, strip_sums, count, prefetch);
    cross_block<kRows, kRows, true>(strip, strip, strip_sums + i * kLanes, count, prefetch);
  });
}

/// Adds up the lanes of each sum, and clears it for the next pass.
inline void collect(double* sums, std::size_t count, double* totals) {
  for (std::size_t i = 0; i < count; ++i) {
    totals[i] = sum_lanes(load(sums + i * kLanes));
    store(sums + i * kLanes, Vec{});
  }
}

/// Like `collect` for what `gram` summed, with the upper triangle filled in.
inline void collect_gram(double* sums, std::size_t count, double* totals) {
  for (std::size_t i = 0; i < count; ++i) {
    collect(sums + i * count * kLanes, i + 1, totals + i * count);
    for (std::size_t j = 0; j < i; ++j) {
      totals[j * count + i] = totals[i * count + j];
    }
  }
}

}  // namespace myoloop::MYOLOOP_LEVEL::tile
