#include "training/synergy/nmf_pass.hpp"

#include "training/synergy/nmf_updates.hpp"
#include "training/synergy/nmf_wide_products.hpp"
#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

using tile::PacedPrefetch;

// Up to this rank, one block of registers holds every projection of its samples.
constexpr std::size_t kLowRank = 6;

// One tile's samples, and what to fetch for the next.
struct Place {
  std::size_t index;
  const double* x;
  std::size_t offset;  ///< Into the tiles of activations.
  std::size_t next_offset;
  PacedPrefetch next_x;
  PacedPrefetch next_h;
};

// The work calls each prefetch about as often as its `steps` say.
template <typename Work>
void each_tile(const NmfPass& pass, std::size_t x_steps, std::size_t h_steps, const Work& work) {
  const std::size_t tiles = tile::blocks(pass.samples, kTile);
  const std::size_t x_size = (pass.stride > 0 ? pass.stride : pass.channels) * kTile;
  const std::size_t h_size = pass.rank * kTile;
  const std::size_t x_pace =
      x_size > wide::kCachedTile ? 0 : PacedPrefetch::pace_for(x_size, x_steps);
  const std::size_t h_pace = PacedPrefetch::pace_for(h_size, h_steps);
  for (std::size_t done = 0; done < tiles; ++done) {
    const std::size_t index = pass.backwards ? tiles - 1 - done : done;
    const std::size_t next = done + 1 == tiles ? index : (pass.backwards ? index - 1 : index + 1);
    Place place{index,
                pass.data + index * x_size,
                index * h_size,
                next * h_size,
                {pass.data + next * x_size, x_pace},
                {pass.activations + next * h_size, h_pace}};
    work(place);
  }
}

double* cross_sums(const NmfPass& pass) { return pass.sums + pass.rank * pass.rank * kWidestLanes; }

template <typename Update, std::size_t Rank>
[[gnu::noinline, gnu::flatten]] void project_and_update(const NmfPass& pass, Place& place) {
  constexpr std::size_t kWidth = tile::combine_width(Rank);
  const Update update(pass);
  PacedPrefetch ahead = place.next_x;
#pragma GCC unroll 1
  for (std::size_t start = 0; start < kTile; start += kWidth * kLanes) {
    Vec sums[Rank][kWidth] = {};
    tile::accumulate(sums, pass.synergies, pass.channels, place.x + start, ahead);
    const std::size_t next_corner = tile::opaque(place.next_offset + start);
    const std::size_t corner = tile::opaque(place.offset + start);
#pragma GCC unroll 8
    for (std::size_t v = 0; v < kWidth; ++v) {
      Vec projections[Rank];
#pragma GCC unroll 8
      for (std::size_t j = 0; j < Rank; ++j) {
        projections[j] = sums[j][v];
      }
      if (v * kLanes % kWidestLanes == 0) {
#pragma GCC unroll 8
        for (std::size_t j = 0; j < Rank; ++j) {
          update.fetch(next_corner + j * kTile + v * kLanes);
        }
      }
      update.in_registers(projections, corner + v * kLanes);
    }
  }
  place.next_x = ahead;
}

template <typename Update, std::size_t Rank>
void run_at_low_rank(const NmfPass& pass) {
  const std::size_t channels = pass.channels;
  const std::size_t steps = tile::combine_steps(Rank, channels) + tile::cross_steps(Rank, channels);
  double* sums = cross_sums(pass);
  each_tile(pass, steps + tile::kVecs, 1, [&](Place& place) {
    const double* h = pass.activations + place.offset;
    project_and_update<Update, Rank>(pass, place);
    if constexpr (Rank <= tile::kGramDown) {
      tile::cross_block<Rank, Rank, true>(h, h, pass.sums, Rank, place.next_x);
    } else {
      tile::gram(h, Rank, pass.sums, place.next_x);
    }
    tile::cross_strip<Rank>(h, place.x, channels, sums, channels, place.next_x);
  });
}

template <typename Update>
void update_and_square(const NmfPass& pass, Place& place) {
  Update(pass).in_scratch(pass.scratch, pass.rank, place.offset, place.next_h);
  tile::gram(pass.activations + place.offset, pass.rank, pass.sums, place.next_x);
}

using TileUpdate = void (*)(const NmfPass&, Place&);

void run_on_tiles(const NmfPass& pass, TileUpdate update, std::size_t update_steps) {
  const std::size_t rank = pass.rank;
  const std::size_t channels = pass.channels;
  const std::size_t steps = tile::combine_steps(rank, channels) + tile::cross_steps(rank, channels);
  double* projections = pass.scratch;
  each_tile(pass, steps, update_steps, [&](Place& place) {
    tile::combine(pass.synergies, rank, channels, place.x, place.next_x,
                  [=](std::size_t at, Vec sum) { store(projections + at, sum); });
    update(pass, place);
    tile::cross(pass.activations + place.offset, rank, place.x, channels, cross_sums(pass),
                place.next_x);
  });
}

void run_on_rows(const NmfPass& pass, TileUpdate update, std::size_t update_steps) {
  const std::size_t rank = pass.rank;
  const std::size_t stride = pass.stride;
  const std::size_t vecs = tile::blocks(pass.channels, kLanes);
  const std::size_t row_bytes = pass.channels * sizeof(double);
  double* weights = pass.scratch + rank * kTile;
  double* sums = cross_sums(pass);
  for (std::size_t j = 0; j < rank; ++j) {
    __builtin_memcpy(weights + j * stride, pass.synergies + j * pass.channels, row_bytes);
  }
  each_tile(pass, wide::steps(rank, vecs), update_steps, [&](Place& place) {
    const std::size_t left = pass.samples - place.index * kTile;
    const wide::Rows x{place.x, left < kTile ? left : kTile, vecs, stride};
    if (left < kTile) {  // The padding must not take over another tile's projections.
      __builtin_memset(pass.scratch, 0, rank * kTile * sizeof(double));
    }
    wide::project(x, weights, rank, pass.scratch, place.next_x);
    update(pass, place);
    wide::gather(pass.activations + place.offset, rank, x, sums, place.next_x);
  });
  for (std::size_t j = 0; j < rank; ++j) {
    __builtin_memcpy(pass.products + j * pass.channels, sums + j * stride, row_bytes);
  }
  __builtin_memset(sums, 0, rank * stride * sizeof(double));
}

template <typename Update>
void run(const NmfPass& pass) {
  const std::size_t rank = pass.rank;
  if (pass.stride > 0) {
    run_on_rows(pass, update_and_square<Update>, Update::steps(rank));
  } else {
    if (rank > kLowRank) {
      run_on_tiles(pass, update_and_square<Update>, Update::steps(rank));
    } else {
      tile::in_blocks<kLowRank>(rank, [&](auto size, std::size_t) {
        run_at_low_rank<Update, decltype(size)::value>(pass);
      });
    }
    tile::collect(cross_sums(pass), rank * pass.channels, pass.products);
  }
  tile::collect_gram(pass.sums, rank, pass.products + rank * pass.channels);
}

}  // namespace

void multiplicative_pass(const NmfPass& pass) { run<tile::MultiplicativeUpdate>(pass); }
void hals_pass(const NmfPass& pass) { run<tile::CoordinateUpdate>(pass); }

}  // namespace myoloop::MYOLOOP_LEVEL
