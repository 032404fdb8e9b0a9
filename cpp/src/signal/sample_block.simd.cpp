#include "signal/sample_block.hpp"

#include <type_traits>
#include <utility>

#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

constexpr std::uintptr_t kAheadInLine = 2048;   // bytes
constexpr std::uintptr_t kAheadInColumn = 256;  // bytes

// Through an integer, since the address may lie past the end of the block.
void prefetch(const char* place, std::uintptr_t ahead) {
  const auto address = reinterpret_cast<std::uintptr_t>(place) + ahead;
  __builtin_prefetch(reinterpret_cast<const void*>(address));  // NOLINT(*-no-int-to-ptr)
}

const char* advanced(const char* place, std::size_t count, std::ptrdiff_t stride) {
  return place + static_cast<std::ptrdiff_t>(count) * stride;
}

template <typename Sample>
double read_one(const char* source) {
  Sample sample;
  __builtin_memcpy(&sample, source, sizeof sample);
  return static_cast<double>(sample);
}

/// kLanes samples that lie side by side.
template <typename Sample>
Vec read_lanes(const char* source) {
  // A typedef, since GCC drops the attribute from an alias that depends on a template.
  typedef Sample Samples __attribute__((vector_size(kLanes * sizeof(Sample))));
  Samples samples;
  __builtin_memcpy(&samples, source, sizeof samples);
#if defined(__AVX2__)
  // GCC would convert these by halves, or one at a time.
  if constexpr (sizeof(Sample) < sizeof(std::int32_t)) {
    __m128i raw{};
    __builtin_memcpy(&raw, source, sizeof samples);
    const __m256i whole = sizeof(Sample) == 1        ? _mm256_cvtepi8_epi32(raw)
                          : std::is_signed_v<Sample> ? _mm256_cvtepi16_epi32(raw)
                                                     : _mm256_cvtepu16_epi32(raw);
    return read_lanes<std::int32_t>(reinterpret_cast<const char*>(&whole));
  }
#if defined(__AVX512F__)
  if constexpr (std::is_same_v<Sample, float>) {
    return _mm512_maskz_cvtps_pd(0xFF, samples);
  } else if constexpr (std::is_same_v<Sample, std::int32_t>) {
    return _mm512_maskz_cvtepi32_pd(0xFF, reinterpret_cast<__m256i>(samples));
  }
#else
  if constexpr (std::is_same_v<Sample, float>) {
    return _mm256_cvtps_pd(samples);
  } else if constexpr (std::is_same_v<Sample, std::int32_t>) {
    return _mm256_cvtepi32_pd(reinterpret_cast<__m128i>(samples));
  }
#endif
#endif
  return __builtin_convertvector(samples, Vec);
}

/// Of samples at any stride.
template <typename Sample>
void convert_line(const char* source, std::ptrdiff_t stride, std::size_t count, double* target) {
  if (stride != sizeof(Sample) || count < kLanes) {
#pragma GCC unroll 4
    for (std::size_t index = 0; index < count; ++index) {
      target[index] = read_one<Sample>(advanced(source, index, stride));
    }
    return;
  }
  const auto convert_vector = [&](std::size_t index) {
    prefetch(source + index * sizeof(Sample), kAheadInLine);
    store(target + index, read_lanes<Sample>(source + index * sizeof(Sample)));
  };
  for (std::size_t index = 0; index + kLanes < count; index += kLanes) {
    convert_vector(index);
  }
  convert_vector(count - kLanes);  // It may overlap the one before it.
}

/// Swaps the off-diagonal squares of each size in turn.
template <std::size_t kSize, std::size_t... kLane>
void transpose(Vec* tile, std::index_sequence<kLane...> lanes) {
  if constexpr (kSize > 0) {
#pragma GCC unroll 8
    for (std::size_t row = 0; row < kLanes; ++row) {
      if ((row & kSize) == 0) {
        const Vec upper = tile[row];
        const Vec lower = tile[row | kSize];
        tile[row] = Vec{((kLane & kSize) == 0 ? upper[kLane] : lower[kLane ^ kSize])...};
        tile[row | kSize] = Vec{((kLane & kSize) == 0 ? upper[kLane ^ kSize] : lower[kLane])...};
      }
    }
    transpose<kSize / 2>(tile, lanes);
  }
}

/// Of contiguous columns, at least kLanes each way. The last tiles may overlap those before them.
template <typename Sample>
void convert_columns(const char* source, std::ptrdiff_t across, std::size_t count,
                     std::size_t channels, double* target) {
  for (std::size_t next = 0; next < channels; next += kLanes) {
    const std::size_t channel = next + kLanes <= channels ? next : channels - kLanes;
    for (std::size_t next_row = 0; next_row < count; next_row += kLanes) {
      const std::size_t row = next_row + kLanes <= count ? next_row : count - kLanes;
      Vec tile[kLanes];
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        const char* column = advanced(source + row * sizeof(Sample), channel + lane, across);
        prefetch(column, kAheadInColumn);
        tile[lane] = read_lanes<Sample>(column);
      }
      transpose<kLanes / 2>(tile, std::make_index_sequence<kLanes>{});
#pragma GCC unroll 8
      for (std::size_t lane = 0; lane < kLanes; ++lane) {
        store(target + (row + lane) * channels + channel, tile[lane]);
      }
    }
  }
}

template <typename Sample>
[[gnu::flatten]] void convert(const SampleBlock& block, std::size_t first, std::size_t count,
                              double* target) {
  const std::size_t channels = block.channels;
  const std::ptrdiff_t down = block.row_stride;
  const std::ptrdiff_t across = channels == 1 ? down : block.channel_stride;
  const char* source = advanced(block.data, first, down);
  if (down == sizeof(Sample) && count >= kLanes && channels >= kLanes) {
    convert_columns<Sample>(source, across, count, channels, target);
    return;
  }
  const bool one_line = down == static_cast<std::ptrdiff_t>(channels) * across;
  const std::size_t length = one_line ? count * channels : channels;
  for (std::size_t line = 0; line < (one_line ? 1 : count); ++line) {
    convert_line<Sample>(advanced(source, line, down), across, length, target + line * length);
  }
}

}  // namespace

void convert_rows(const SampleBlock& block, std::size_t first, std::size_t count,
                  double* target) noexcept {
  // Too few channels for a tile go to narrower vectors.
#if defined(__AVX512F__)
  if (block.channels < kLanes) {
    return avx2::convert_rows(block, first, count, target);
  }
#elif defined(__AVX2__)
  if (block.channels < kLanes) {
    return baseline::convert_rows(block, first, count, target);
  }
#endif
  // In the order of SampleType.
  constexpr decltype(&convert<double>) kConverters[] = {
      convert<double>,        convert<float>,        convert<std::int8_t>, convert<std::int16_t>,
      convert<std::uint16_t>, convert<std::int32_t>, convert<std::int64_t>};
  kConverters[static_cast<std::size_t>(block.type)](block, first, count, target);
}

}  // namespace myoloop::MYOLOOP_LEVEL
