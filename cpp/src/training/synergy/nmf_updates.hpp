#pragma once

// Each solver's update of the activations H from the projections W X'. `in_registers` takes one
// vector of samples at a low rank, and `in_scratch` a tile at any; they give the same bits.

#include "training/synergy/nmf_pass.hpp"
#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL::tile {

class MultiplicativeUpdate {
 public:
  explicit MultiplicativeUpdate(const NmfPass& pass)
      : coupling_(pass.coupling), activations_(pass.activations) {}

  template <std::size_t Rank>
  void in_registers(const Vec (&projections)[Rank], std::size_t offset) const {
    double* h = activations_ + offset;
    Vec values[Rank];
    Vec denominators[Rank];
#pragma GCC unroll 8
    for (std::size_t i = 0; i < Rank; ++i) {
      const Vec before = load(h + i * kTile);
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Rank; ++j) {
        const Vec weight = splat(coupling_[j * Rank + i]);
        denominators[j] = i == 0 ? weight * before : multiply_add(weight, before, denominators[j]);
      }
      values[i] = projections[i] * before;
    }
    divide(values, denominators);
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Rank; ++j) {
      store(h + j * kTile, at_least(values[j], kNmfFloor));
    }
  }

  void in_scratch(double* projections, std::size_t rank, std::size_t offset,
                  PacedPrefetch& prefetch) const {
    double* h = activations_ + offset;
    combine(coupling_, rank, rank, h, prefetch, [=](std::size_t at, Vec denominator) {
      Vec value[] = {load(projections + at) * load(h + at)};
      divide(value, {denominator});
      store(projections + at, at_least(value[0], kNmfFloor));
    });
#pragma GCC unroll 4
    for (std::size_t at = 0; at < rank * kTile; at += kLanes) {
      store(h + at, load(projections + at));
    }
  }

  void fetch(std::size_t offset) const { __builtin_prefetch(activations_ + offset); }

  /// How often `in_scratch` calls the prefetch.
  static std::size_t steps(std::size_t rank) { return combine_steps(rank, rank); }

 private:
  // Correct to rounding for normal denominators. AVX-512's divider would take most of the pass.
  // Each stage takes every value in turn, as one value's stages wait for each other.
  template <std::size_t Count>
  static void divide(Vec (&values)[Count], const Vec (&denominators)[Count]) {
    const auto each = [](const auto& stage) __attribute__((always_inline)) {
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Count; ++j) {
        stage(j);
      }
    };
#ifdef __AVX512F__
    Vec inverses[Count];
    Vec errors[Count];
    each([&](auto j) { inverses[j] = _mm512_maskz_rcp14_pd(0xff, denominators[j]); });
    for (int refinement = 0; refinement < 2; ++refinement) {
      each([&](auto j) { errors[j] = _mm512_fnmadd_pd(denominators[j], inverses[j], splat(1.0)); });
      each([&](auto j) { inverses[j] = multiply_add(errors[j], inverses[j], inverses[j]); });
    }
    each([&](auto j) { values[j] *= inverses[j]; });
#else
    each([&](auto j) { values[j] /= denominators[j]; });
#endif
  }

  const double* coupling_;
  double* activations_;
};

class CoordinateUpdate {
 public:
  explicit CoordinateUpdate(const NmfPass& pass)
      : coupling_(pass.coupling),
        activations_(pass.activations),
        unextrapolated_(pass.unextrapolated),
        momentum_(pass.momentum) {}

  template <std::size_t Rank>
  void in_registers(const Vec (&projections)[Rank], std::size_t offset) const {
    Vec h[Rank] = {};
#pragma GCC unroll 8
    for (std::size_t j = 1; j < Rank; ++j) {
      h[j] = load(activations_ + offset + j * kTile);
    }
#pragma GCC unroll 8
    for (std::size_t j = 0; j < Rank; ++j) {
      Vec sum = projections[j];
#pragma GCC unroll 8
      for (std::size_t i = 0; i < Rank; ++i) {
        if (i != j) {  // The coupling's diagonal is zero.
          sum = multiply_add(splat(coupling_[j * Rank + i]), h[i], sum);
        }
      }
      h[j] = at_least(sum, 0.0);
      extrapolate(h[j], offset + j * kTile);
    }
  }

  void in_scratch(const double* projections, std::size_t rank, std::size_t offset,
                  PacedPrefetch& prefetch) const {
    double* h = activations_ + offset;
    PacedPrefetch ahead = prefetch;
    for (std::size_t start = 0; start < kTile; start += kWidth * kLanes) {
      for (std::size_t j = 0; j < rank; ++j) {
        Vec sums[1][kWidth];
#pragma GCC unroll 8
        for (std::size_t v = 0; v < kWidth; ++v) {
          sums[0][v] = load(projections + j * kTile + start + v * kLanes);
        }
        accumulate(sums, coupling_ + j * rank, rank, h + start, ahead);
#pragma GCC unroll 8
        for (std::size_t v = 0; v < kWidth; ++v) {
          store(h + j * kTile + start + v * kLanes, at_least(sums[0][v], 0.0));
        }
      }
    }
    prefetch = ahead;
#pragma GCC unroll 4
    for (std::size_t at = 0; at < rank * kTile; at += kLanes) {
      extrapolate(load(h + at), offset + at);
    }
  }

  void fetch(std::size_t offset) const {
    __builtin_prefetch(activations_ + offset);
    __builtin_prefetch(unextrapolated_ + offset);
  }

  /// How often `in_scratch` calls the prefetch.
  static std::size_t steps(std::size_t rank) { return kVecs / kWidth * rank * rank; }

 private:
  static constexpr std::size_t kWidth = 8;

  void extrapolate(Vec now, std::size_t at) const {
    const Vec change = now - load(unextrapolated_ + at);
    store(activations_ + at, at_least(multiply_add(splat(momentum_), change, now), 0.0));
    store(unextrapolated_ + at, now);
  }

  const double* coupling_;
  double* activations_;
  double* unextrapolated_;
  double momentum_;
};

}  // namespace myoloop::MYOLOOP_LEVEL::tile
