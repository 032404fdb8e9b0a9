#include "training/synergy/nmf_pass.hpp"

#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

using tile::multiply_add;

// Correct to rounding for a normal denominator. AVX-512's divider would take most of the pass.
Vec quotient(Vec numerator, Vec denominator) {
#ifdef __AVX512F__
  Vec inverse = _mm512_maskz_rcp14_pd(0xff, denominator);
  for (int refinement = 0; refinement < 2; ++refinement) {
    inverse = multiply_add(multiply_add(-denominator, inverse, splat(1.0)), inverse, inverse);
  }
  return numerator * inverse;
#else
  return numerator / denominator;
#endif
}

// What an update works on: one tile, and the next one to fetch.
struct Place {
  const double* x;
  std::size_t offset;  ///< Into the tiles of activations.
  tile::Prefetch next_x;
  tile::Prefetch next_h;
};

void update_multiplicatively(const NmfPass& pass, Place& place) {
  double* h = pass.activations + place.offset;
  double* denominators = pass.scratch;
  tile::combine(pass.coupling, pass.rank, pass.rank, h, place.next_h,
                [=](std::size_t at, Vec sum) { store(denominators + at, sum); });
  tile::combine(pass.synergies, pass.rank, pass.channels, place.x, place.next_x,
                [=](std::size_t at, Vec numerator) {
                  const Vec updated = quotient(numerator * load(h + at), load(denominators + at));
                  store(h + at, max(updated, splat(kNmfFloor)));
                });
}

void update_by_coordinates(const NmfPass& pass, Place& place) {
  constexpr std::size_t kWidth = 8;
  const std::size_t rank = pass.rank;
  double* h = pass.activations + place.offset;
  double* projected = pass.scratch;
  tile::combine(pass.synergies, rank, pass.channels, place.x, place.next_x,
                [=](std::size_t at, Vec sum) { store(projected + at, sum); });
  tile::Prefetch ahead = place.next_h;
  for (std::size_t start = 0; start < kTile; start += kWidth * kLanes) {
    for (std::size_t j = 0; j < rank; ++j) {
      Vec sums[1][kWidth];
#pragma GCC unroll 8
      for (std::size_t v = 0; v < kWidth; ++v) {
        sums[0][v] = load(projected + j * kTile + start + v * kLanes);
      }
      tile::accumulate(sums, pass.coupling + j * rank, rank, h + start, ahead);
#pragma GCC unroll 8
      for (std::size_t v = 0; v < kWidth; ++v) {
        store(h + j * kTile + start + v * kLanes, max(sums[0][v], Vec{}));
      }
    }
  }
  place.next_h = ahead;
  double* before = pass.unextrapolated + place.offset;
  const Vec momentum = splat(pass.momentum);
  for (std::size_t at = 0; at < rank * kTile; at += kLanes) {
    const Vec now = load(h + at);
    store(h + at, max(multiply_add(momentum, now - load(before + at), now), Vec{}));
    store(before + at, now);
  }
}

void run(const NmfPass& pass, void (*update)(const NmfPass&, Place&)) {
  const std::size_t rank = pass.rank;
  const std::size_t x_size = pass.channels * kTile;
  const std::size_t h_size = rank * kTile;
  double* gram_sums = pass.sums + rank * pass.channels * kLanes;
  for (std::size_t done = 0; done < pass.tiles; ++done) {
    const std::size_t index = pass.backwards ? pass.tiles - 1 - done : done;
    Place place{pass.data + index * x_size, index * h_size, {}, {}};
    if (done + 1 < pass.tiles) {
      const std::size_t next = pass.backwards ? index - 1 : index + 1;
      place.next_x = {pass.data + next * x_size, x_size};
      place.next_h = {pass.activations + next * h_size, h_size};
    }
    update(pass, place);
    const double* h = pass.activations + place.offset;
    tile::cross(h, rank, place.x, pass.channels, pass.sums, place.next_x);
    tile::gram(h, rank, gram_sums, place.next_h);
  }
  tile::collect(pass.sums, rank * pass.channels, pass.products);
  tile::collect_gram(gram_sums, rank, pass.products + rank * pass.channels);
}

}  // namespace

void multiplicative_pass(const NmfPass& pass) { run(pass, update_multiplicatively); }
void hals_pass(const NmfPass& pass) { run(pass, update_by_coordinates); }

}  // namespace myoloop::MYOLOOP_LEVEL
