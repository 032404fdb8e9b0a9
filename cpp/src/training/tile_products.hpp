#pragma once

// Matrix products on one tile, blocked to stay in registers. For *.simd.cpp files that train:
// they fuse multiply-adds, so vector levels agree to rounding and not to the bit.

#include <cstdint>

#include "simd/dispatch.hpp"
#include "simd/vec.hpp"
#include "training/tile_size.hpp"

namespace myoloop::MYOLOOP_LEVEL::tile {

inline constexpr std::size_t kVecs = kTile / kLanes;
inline constexpr bool kManyRegisters = kLanes == 8;

inline Vec at_least(Vec value, double floor) { return max(value, splat(floor)); }

inline Vec multiply_add(Vec a, Vec b, Vec c) {
#if defined(__AVX512F__)
  return _mm512_fmadd_pd(a, b, c);
#elif defined(__AVX2__)
  return _mm256_fmadd_pd(a, b, c);
#elif defined(MYOLOOP_NEON)
  return vfmaq_f64(c, a, b);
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

/// How many blocks of at most `most` hold `count` items.
inline constexpr std::size_t blocks(std::size_t count, std::size_t most) {
  return (count + most - 1) / most;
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

/// Like `Prefetch` where the calls can be counted beforehand: it spreads the fetches over them
/// all, and needs no branch. A wrong count costs only time, as a fetch cannot fault.
class PacedPrefetch {
 public:
  /// Bytes a call, to fetch `count` doubles.
  static std::size_t pace_for(std::size_t count, std::size_t calls) {
    const std::size_t pace = blocks(count * sizeof(double), calls);
    return pace < kLines * kLine ? pace : kLines * kLine;
  }

  PacedPrefetch(const double* first, std::size_t pace)
      : next_(reinterpret_cast<std::uintptr_t>(first)), pace_(pace) {}

  void some() {
    for (std::size_t line = 0; line < kLines; ++line) {
      // NOLINTNEXTLINE(performance-no-int-to-ptr): a pointer may not run past its array.
      __builtin_prefetch(reinterpret_cast<const void*>(next_ + line * kLine));
    }
    next_ += pace_;
  }

 private:
  static constexpr std::size_t kLine = kWidestLanes * sizeof(double);
  static constexpr std::size_t kLines = kLanes == 8 ? 2 : 1;  ///< Narrower vectors make more calls.

  std::uintptr_t next_;
  std::size_t pace_;
};

/// Keeps a value in a register; the compiler would otherwise load it again for each use.
inline Vec pinned(Vec value) {
#ifdef __AVX2__
  __asm__("" : "+v"(value));
#endif
  return value;
}

/// Hides where an address comes from; the compiler would otherwise work out each one near it ahead
/// of the loop, and keep them all on the stack.
template <typename Address>
inline Address opaque(Address address) {
  __asm__("" : "+r"(address));
  return address;
}

template <std::size_t Count>
struct Size {
  static constexpr std::size_t value = Count;
};

template <std::size_t Most, typename Block>
[[gnu::always_inline]] inline void remaining_blocks(std::size_t first, std::size_t count,
                                                    std::size_t left, const Block& block) {
  for (; count - first > (Most - 1) * left; first += Most, --left) {
    block(Size<Most>{}, first);
  }
  if constexpr (Most > 1) {
    if (left > 0) {
      remaining_blocks<Most - 1>(first, count, left, block);
    }
  }
}

/// Calls `block(Size<n>{}, first)` over `count` items, in near-equal blocks of at most `Most`.
template <std::size_t Most, typename Block>
[[gnu::always_inline]] inline void in_blocks(std::size_t count, const Block& block) {
  remaining_blocks<Most>(0, count, blocks(count, Most), block);
}

/// Adds `weights * rows` to sums of (Outputs, Width vectors).
template <std::size_t Outputs, std::size_t Width, typename Fetch>
[[gnu::always_inline]] inline void accumulate(Vec (&sums)[Outputs][Width], const double* weights,
                                              std::size_t inputs, const double* rows,
                                              Fetch& prefetch) {
#pragma GCC unroll 1
  for (const double* end = weights + inputs; weights != end; ++weights, rows += kTile) {
    prefetch.some();
    // The shorter side waits in registers while the longer one passes.
    constexpr bool kByOutput = Width <= Outputs;
#pragma GCC unroll 32
    for (std::size_t entry = 0; entry < Outputs * Width; ++entry) {
      const std::size_t output = kByOutput ? entry / Width : entry % Outputs;
      const std::size_t v = kByOutput ? entry % Width : entry / Outputs;
      sums[output][v] =
          multiply_add(splat(weights[output * inputs]), load(rows + v * kLanes), sums[output][v]);
    }
  }
}

inline constexpr std::size_t kCombineDown = 6;

inline constexpr std::size_t combine_width(std::size_t outputs) {
  return outputs == 1 ? 8 : (kManyRegisters || outputs <= 3 ? 4 : 2);
}

// Blocks are never inlined: inside a larger function, the compiler spills their registers.
template <std::size_t Outputs, typename Fetch, typename Finish>
[[gnu::noinline, gnu::flatten]] void combine_block(const double* weights, std::size_t inputs,
                                                   const double* rows, std::size_t offset,
                                                   Fetch& prefetch, const Finish& finish) {
  constexpr std::size_t kWidth = combine_width(Outputs);
  // Copies, because a store of a vector might otherwise have changed them.
  Fetch ahead = prefetch;
  const Finish write = finish;
#pragma GCC unroll 1
  for (std::size_t start = 0; start < kTile; start += kWidth * kLanes) {
    Vec sums[Outputs][kWidth] = {};
    accumulate(sums, weights, inputs, rows + start, ahead);
    const std::size_t corner = opaque(offset + start);
#pragma GCC unroll 8
    for (std::size_t output = 0; output < Outputs; ++output) {
#pragma GCC unroll 8
      for (std::size_t v = 0; v < kWidth; ++v) {
        write(corner + output * kTile + v * kLanes, sums[output][v]);
      }
    }
  }
  prefetch = ahead;
}

/// Computes `weights * rows` for row-major weights of (outputs, inputs), and hands each vector of
/// the result to `finish(offset in a tile of the outputs, vector)`.
template <typename Fetch, typename Finish>
inline void combine(const double* weights, std::size_t outputs, std::size_t inputs,
                    const double* rows, Fetch& prefetch, const Finish& finish) {
  in_blocks<kCombineDown>(outputs, [&](auto size, std::size_t first) {
    combine_block<decltype(size)::value>(weights + first * inputs, inputs, rows, first * kTile,
                                         prefetch, finish);
  });
}

/// How often `combine` calls the prefetch.
inline std::size_t combine_steps(std::size_t outputs, std::size_t inputs) {
  std::size_t steps = 0;
  in_blocks<kCombineDown>(outputs, [&](auto size, std::size_t) {
    steps += inputs * kVecs / combine_width(decltype(size)::value);
  });
  return steps;
}

/// With `Triangle`, left and right are the same rows and only the lower triangle is summed.
template <std::size_t Left, std::size_t Right, bool Triangle, typename Fetch>
[[gnu::noinline, gnu::flatten]] void cross_block(const double* left, const double* right,
                                                 double* sums, std::size_t stride,
                                                 Fetch& prefetch) {
  const auto each_entry = [](const auto& action) __attribute__((always_inline)) {
#pragma GCC unroll 36
    for (std::size_t entry = 0; entry < Left * Right; ++entry) {
      if (!Triangle || entry % Right <= entry / Right) {
        action(entry / Right, entry % Right);
      }
    }
  };
  Fetch ahead = prefetch;
  Vec block[Left][Right];
  each_entry([&](auto i, auto j) { block[i][j] = load(sums + i * stride * kLanes + j * kLanes); });
#pragma GCC unroll 2
  for (std::size_t step = 0; step < kVecs; ++step, left += kLanes, right += kLanes) {
    ahead.some();
    Vec across[Right];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Right; ++j) {
      across[j] = pinned(load(right + j * kTile));
    }
    each_entry([&](auto i, auto j) {
      const Vec down = Triangle ? across[i] : load(left + i * kTile);
      block[i][j] = multiply_add(down, across[j], block[i][j]);
    });
  }
  sums = opaque(sums);
  each_entry([&](auto i, auto j) { store(sums + i * stride * kLanes + j * kLanes, block[i][j]); });
  prefetch = ahead;
}

inline constexpr std::size_t kCrossDown = 6;
inline constexpr std::size_t kGramDown = kManyRegisters ? 6 : 4;

inline constexpr std::size_t cross_width(std::size_t left) {
  return kManyRegisters || left <= 2 ? 4 : (left <= 4 ? 3 : 2);
}

template <std::size_t Left, typename Fetch>
inline void cross_strip(const double* left, const double* right, std::size_t right_rows,
                        double* sums, std::size_t stride, Fetch& prefetch) {
  in_blocks<cross_width(Left)>(right_rows, [&](auto size, std::size_t j) {
    cross_block<Left, decltype(size)::value, false>(left, right + j * kTile, sums + j * kLanes,
                                                    stride, prefetch);
  });
}

/// Adds `left * right'` to `sums`, a vector for each entry of (left_rows, right_rows).
template <typename Fetch>
inline void cross(const double* left, std::size_t left_rows, const double* right,
                  std::size_t right_rows, double* sums, Fetch& prefetch) {
  in_blocks<kCrossDown>(left_rows, [&](auto size, std::size_t i) {
    cross_strip<decltype(size)::value>(left + i * kTile, right, right_rows,
                                       sums + i * right_rows * kLanes, right_rows, prefetch);
  });
}

/// How often `cross` calls the prefetch.
inline std::size_t cross_steps(std::size_t left_rows, std::size_t right_rows) {
  std::size_t steps = 0;
  in_blocks<kCrossDown>(left_rows, [&](auto size, std::size_t) {
    steps += kVecs * blocks(right_rows, cross_width(decltype(size)::value));
  });
  return steps;
}

/// Adds the lower triangle of `rows * rows'` to `sums`, which is laid out as for `cross`.
template <typename Fetch>
inline void gram(const double* rows, std::size_t count, double* sums, Fetch& prefetch) {
  in_blocks<kGramDown>(count, [&](auto size, std::size_t i) {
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
