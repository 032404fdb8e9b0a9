#include "training/force/autoencoder_pass.hpp"

#include "training/tile_products.hpp"

namespace myoloop::MYOLOOP_LEVEL {

void encode_pass(const AutoencoderPass& pass, const double* encoder, double* with_data,
                 double* with_code) {
  const std::size_t size = pass.columns * kTile;
  double* gram_sums = pass.sums + pass.units * pass.columns * kLanes;
  for (std::size_t index = 0; index < pass.tiles; ++index) {
    const double* data = pass.data + index * size;
    double* code = pass.code + index * pass.units * kTile;
    tile::Prefetch next(data + size, index + 1 < pass.tiles ? size : 0);
    tile::combine(encoder, pass.units, pass.inputs, data, next,
                  [=](std::size_t at, Vec sum) { store(code + at, max(sum, Vec{})); });
    tile::cross(code, pass.units, data, pass.columns, pass.sums, next);
    tile::gram(code, pass.units, gram_sums, next);
  }
  tile::collect(pass.sums, pass.units * pass.columns, with_data);
  tile::collect_gram(gram_sums, pass.units, with_code);
}

void backward_pass(const AutoencoderPass& pass, const double* from_code, const double* from_data,
                   double* gradient) {
  const std::size_t size = pass.columns * kTile;
  double* slopes = pass.scratch;
  for (std::size_t index = pass.tiles; index-- > 0;) {
    const double* data = pass.data + index * size;
    const double* code = pass.code + index * pass.units * kTile;
    tile::Prefetch next = index > 0 ? tile::Prefetch(data - size, size) : tile::Prefetch();
    tile::combine(from_code, pass.units, pass.units, code, next,
                  [=](std::size_t at, Vec sum) { store(slopes + at, sum); });
    tile::combine(from_data, pass.units, pass.columns, data, next, [=](std::size_t at, Vec sum) {
      store(slopes + at, load(code + at) > Vec{} ? sum + load(slopes + at) : Vec{});
    });
    tile::cross(slopes, pass.units, data, pass.inputs, pass.sums, next);
  }
  tile::collect(pass.sums, pass.units * pass.inputs, gradient);
}

}  // namespace myoloop::MYOLOOP_LEVEL
