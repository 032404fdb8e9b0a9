#pragma once

// The two large products of a pass, for data kept a sample a row, with channels across the lanes.
// Each row is `stride` long and padded with zeros, and rows come in whole groups of `kWidestLanes`.

#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL::wide {

inline constexpr std::size_t kProjectSamples = kLanes < 4 ? 4 : kLanes;
inline constexpr std::size_t kProjectRank = 3;
inline constexpr std::size_t kGatherRank = tile::kManyRegisters ? 6 : 4;
inline constexpr std::size_t kGatherVecs = tile::kManyRegisters ? 4 : 3;
/// Doubles in the largest tile that the cache holds (1 MiB). Larger ones are left
/// to the processor's own prefetch, which follows only so many rows at once.
inline constexpr std::size_t kCachedTile = 2048 * kTile;
inline constexpr std::size_t kStreams = 16;

/// Up to a tile's worth of samples.
struct Rows {
  const double* values;
  std::size_t count;
  std::size_t vecs;  ///< Those of a row that hold channels.
  std::size_t stride;
};

/// Lane i of the result is the sum of the lanes of `v[i]`.
[[gnu::always_inline]] inline Vec sum_each(const Vec* v) {
#if defined(__AVX512F__)
  const auto pairs = [](Vec a, Vec b) {
    return _mm512_maskz_unpacklo_pd(0xff, a, b) + _mm512_maskz_unpackhi_pd(0xff, a, b);
  };
  const auto fold = [](Vec a, Vec b) {
    return _mm512_maskz_shuffle_f64x2(0xff, a, b, 0x88) +
           _mm512_maskz_shuffle_f64x2(0xff, a, b, 0xdd);
  };
  return fold(fold(pairs(v[0], v[1]), pairs(v[2], v[3])),
              fold(pairs(v[4], v[5]), pairs(v[6], v[7])));
#elif defined(__AVX2__)
  const Vec low = _mm256_hadd_pd(v[0], v[1]);
  const Vec high = _mm256_hadd_pd(v[2], v[3]);
  return _mm256_blend_pd(low, high, 0xc) + _mm256_permute2f128_pd(low, high, 0x21);
#else
  return Vec{v[0][0], v[1][0]} + Vec{v[0][1], v[1][1]};
#endif
}

template <std::size_t Rank>
[[gnu::noinline, gnu::flatten]] void project_block(const double* x, const double* weights,
                                                   std::size_t vecs, std::size_t stride,
                                                   double* projected,
                                                   tile::PacedPrefetch& prefetch) {
  tile::PacedPrefetch ahead = prefetch;
  Vec sums[Rank][kProjectSamples] = {};
#pragma GCC unroll 2
  for (std::size_t at = 0; at < vecs * kLanes; at += kLanes) {
    ahead.some();
    Vec across[Rank];
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Rank; ++j) {
      across[j] = tile::pinned(load(weights + j * stride + at));
    }
#pragma GCC unroll 8
    for (std::size_t sample = 0; sample < kProjectSamples; ++sample) {
      const Vec value = tile::pinned(load(x + sample * stride + at));
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Rank; ++j) {
        sums[j][sample] = tile::multiply_add(across[j], value, sums[j][sample]);
      }
    }
  }
#pragma GCC unroll 8
  for (std::size_t j = 0; j < Rank; ++j) {
#pragma GCC unroll 2
    for (std::size_t sample = 0; sample < kProjectSamples; sample += kLanes) {
      store(projected + j * kTile + sample, sum_each(&sums[j][sample]));
    }
  }
  prefetch = ahead;
}

/// Writes `weights * x'` into a tile of `rank` rows. The weights are laid out as `x` is.
inline void project(const Rows& x, const double* weights, std::size_t rank, double* projected,
                    tile::PacedPrefetch& prefetch) {
  for (std::size_t sample = 0; sample < x.count; sample += kProjectSamples) {
    tile::in_blocks<kProjectRank>(rank, [&](auto size, std::size_t j) {
      project_block<decltype(size)::value>(x.values + sample * x.stride, weights + j * x.stride,
                                           x.vecs, x.stride, projected + j * kTile + sample,
                                           prefetch);
    });
  }
}

template <std::size_t Rank, std::size_t Vecs>
[[gnu::noinline, gnu::flatten]] void gather_block(const double* h, const double* x,
                                                  std::size_t count, std::size_t stride,
                                                  double* sums, tile::PacedPrefetch& prefetch) {
  const auto each_entry = [](const auto& action) __attribute__((always_inline)) {
#pragma GCC unroll 32
    for (std::size_t entry = 0; entry < Rank * Vecs; ++entry) {
      action(entry / Vecs, entry % Vecs);
    }
  };
  tile::PacedPrefetch ahead = prefetch;
  Vec block[Rank][Vecs];
  each_entry([&](auto j, auto v) { block[j][v] = load(sums + j * stride + v * kLanes); });
#pragma GCC unroll 2
  for (const double* end = h + count; h != end; ++h, x += stride) {
    ahead.some();
    Vec across[Vecs];
#pragma GCC unroll 8
    for (std::size_t v = 0; v < Vecs; ++v) {
      across[v] = tile::pinned(load(x + v * kLanes));
    }
    each_entry([&](auto j, auto v) {
      block[j][v] = tile::multiply_add(splat(h[j * kTile]), across[v], block[j][v]);
    });
  }
  sums = tile::opaque(sums);
  each_entry([&](auto j, auto v) { store(sums + j * stride + v * kLanes, block[j][v]); });
  prefetch = ahead;
}

/// Adds `h * x` to `sums`, which are laid out as `x` is, for a tile `h` of `rank` rows.
inline void gather(const double* h, std::size_t rank, const Rows& x, double* sums,
                   tile::PacedPrefetch& prefetch) {
  const std::size_t most = x.stride * kTile > kCachedTile ? kStreams : kTile;
  for (std::size_t first = 0; first < x.count; first += most) {
    const std::size_t count = x.count - first < most ? x.count - first : most;
    const double* rows = x.values + first * x.stride;
    tile::in_blocks<kGatherVecs>(x.vecs, [&](auto vecs, std::size_t v) {
      tile::in_blocks<kGatherRank>(rank, [&](auto size, std::size_t j) {
        gather_block<decltype(size)::value, decltype(vecs)::value>(
            h + j * kTile + first, rows + v * kLanes, count, x.stride,
            sums + j * x.stride + v * kLanes, prefetch);
      });
    });
  }
}

/// How often `project` and `gather` together call the prefetch, for a whole tile.
inline std::size_t steps(std::size_t rank, std::size_t vecs) {
  return kTile / kProjectSamples * tile::blocks(rank, kProjectRank) * vecs +
         kTile * tile::blocks(rank, kGatherRank) * tile::blocks(vecs, kGatherVecs);
}

}  // namespace myoloop::MYOLOOP_LEVEL::wide
