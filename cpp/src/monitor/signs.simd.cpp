#include "monitor/signs_kernel.hpp"
#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

constexpr double kNegligibleSample = 1e-60;
constexpr double kTrickle = 1e-130;  // Keeps the sums positive, and their products normal.
constexpr double kRidge = 1e-6;      // One pure tone leaves the second one undetermined.

/// One vector of channels within a tile.
struct Lanes {
  double* first;

  Vec operator[](std::size_t row) const { return load(first + row * kTileChannels); }
  void set(std::size_t row, Vec value) const { store(first + row * kTileChannels, value); }
  Lanes from(std::size_t row) const { return {first + row * kTileChannels}; }
};

/// Returns how many groups it completed, and writes the change from each to the next.
template <bool kMended>
std::size_t add_steps(const SignsView& view, Lanes at, const double* raw, const double* rows,
                      std::size_t count, std::size_t lanes, Vec* changes_of_groups) {
  Vec last_raw = at[kLastRaw], last = at[kLastSample];
  Vec sum = at[kGroupSum], last_sum = at[kLastGroupSum];
  Vec changes = at[kChanges], steps = at[kSteps], squares = at[kSquaredSteps];
  const std::size_t channels = view.channels, stride = view.stride;
  std::size_t groups = 0;
  for (std::size_t row = 0, phase = view.phase; row < count; ++row) {
    const Vec given = load_first(raw + row * channels, lanes);
    const Vec sample = kMended ? load_first(rows + row * channels, lanes) : given;
    const Vec step = sample - last;
    changes += given != last_raw ? splat(1.0) : Vec{};
    steps += abs(step);
    squares += step * step;
    sum += sample;
    last_raw = given;
    last = sample;
    if (++phase == stride) {
      changes_of_groups[groups++] = sum - last_sum;
      last_sum = sum;
      sum = Vec{};
      phase = 0;
    }
  }
  at.set(kLastRaw, last_raw);
  at.set(kLastSample, last);
  at.set(kGroupSum, sum);
  at.set(kLastGroupSum, last_sum);
  at.set(kChanges, changes);
  at.set(kSteps, steps);
  at.set(kSquaredSteps, squares);
  return groups;
}

void filter_groups(const SignsView& view, Lanes at, Lanes present, Vec* values, std::size_t count) {
  Vec high[2] = {at[kDelays], at[kDelays + 1]}, notch[2] = {at[kDelays + 2], at[kDelays + 3]};
  Vec power = at[kPower];
  for (std::size_t index = 0; index < count; ++index) {
    const Vec change = view.highpass[0] * values[index];
    const Vec passed = change + high[0];
    high[0] = (high[1] - change) - view.highpass[1] * passed;
    high[1] = -view.highpass[2] * passed;
    const Vec muscle = view.notch[0] * passed + notch[0];
    notch[0] = (view.notch[1] * passed + notch[1]) - view.notch[3] * muscle;
    notch[1] = view.notch[2] * passed - view.notch[4] * muscle;
    present.set(index, passed);
    power += passed * passed;
    values[index] = muscle;
  }
  for (std::size_t index = 0; index < 2; ++index) {
    at.set(kDelays + index, high[index]);
    at.set(kDelays + 2 + index, notch[index]);
  }
  at.set(kPower, power);
}

/// Adds the past's rows from `row` on to each lag's sum, which `finish` sees before it is stored.
template <std::size_t kCount, typename Finish>
void add_echoes(const SignsView& view, Lanes at, std::size_t row, Finish finish) {
  const std::size_t lags = view.lags;
  Vec now[kCount + 1];
  for (std::size_t index = 0; index < kCount; ++index) {
    now[index] = at[row + index];
  }
  const std::size_t nearest = row - view.first_lag;
  for (std::size_t lag = 0; lag < lags; ++lag) {
    const Lanes then = at.from(nearest - lag);
    Vec sum = at[kEchoes + lag];
    for (std::size_t index = 0; index < kCount; ++index) {
      const Vec unlike = now[index] - then[index];
      sum += unlike * unlike;
    }
    at.set(kEchoes + lag, finish(sum));
  }
}

constexpr auto kAsItIs = [](Vec sum) { return sum; };

/// Adds the rows that are left, returns the least of the sums, and fades them: all in one pass.
Vec best_echo(const SignsView& view, Lanes at) {
  Vec least = splat(__builtin_inf());
  const auto fade = [&least, decay = view.decay](Vec sum) {
    least = min(least, sum);
    return sum * decay + kTrickle;
  };
  if (view.unechoed == kEchoRun) {
    add_echoes<kEchoRun>(view, at, view.next - kEchoRun, fade);
    return least;
  }
  for (std::size_t row = view.next - view.unechoed; row < view.next; ++row) {
    add_echoes<1>(view, at, row, kAsItIs);
  }
  add_echoes<0>(view, at, view.next, fade);
  return least;
}

/// Moves the rows of the past that are still needed back to its start.
void rewind(SignsView& view) {
  const std::size_t kept = kept_rows(view), start = kEchoes + view.lags;
  for (std::size_t first = 0; first < view.channels; first += kLanes) {
    const Lanes at{rows_of_channel(view, first)};
    for (std::size_t row = 0; row < kept; ++row) {
      at.set(start + row, at[view.next - kept + row]);
    }
  }
  view.next = start + kept;
}

// A steady tone obeys u = a w exactly, and a pair of them v = a u + b w.
void add_products(Lanes at, const Vec* values, std::size_t count) {
  Vec recent[4] = {at[kRecent], at[kRecent + 1], at[kRecent + 2], at[kRecent + 3]};
  Vec ww = at[kWW], uw = at[kUW], uu = at[kUU], vw = at[kVW], vu = at[kVU], vv = at[kVV];
  for (std::size_t index = 0; index < count; ++index) {
    const Vec w = recent[1], u = recent[0] + recent[2], v = values[index] + recent[3];
    ww += w * w;
    uw += u * w;
    uu += u * u;
    vw += v * w;
    vu += v * u;
    vv += v * v;
    recent[3] = recent[2];
    recent[2] = recent[1];
    recent[1] = recent[0];
    recent[0] = values[index];
  }
  for (std::size_t index = 0; index < 4; ++index) {
    at.set(kRecent + index, recent[index]);
  }
  at.set(kWW, ww);
  at.set(kUW, uw);
  at.set(kUU, uu);
  at.set(kVW, vw);
  at.set(kVU, vu);
  at.set(kVV, vv);
}

}  // namespace

[[gnu::flatten]] void add_to_signs(SignsView& view, const double* raw, const double* rows,
                                   std::size_t count) {
  for (std::size_t done = 0; done < count; done += kGroupsAtOnce) {
    const std::size_t run = count - done < kGroupsAtOnce ? count - done : kGroupsAtOnce;
    std::size_t groups = 0, unechoed = 0;
    for (std::size_t first = 0; first < view.channels; first += kLanes) {
      const std::size_t lanes = lanes_left(first, view.channels);
      const std::size_t offset = done * view.channels + first;
      const Lanes at{rows_of_channel(view, first)};
      Vec values[kGroupsAtOnce];
      groups = raw == rows
                   ? add_steps<false>(view, at, raw + offset, raw + offset, run, lanes, values)
                   : add_steps<true>(view, at, raw + offset, rows + offset, run, lanes, values);
      filter_groups(view, at, at.from(view.next), values, groups);
      add_products(at, values, groups);
      for (unechoed = view.unechoed + groups; unechoed > kEchoRun; unechoed -= kEchoRun) {
        add_echoes<kEchoRun>(view, at, view.next + groups - unechoed, kAsItIs);
      }
    }
    view.phase = view.phase + run - groups * view.stride;
    view.next += groups;
    view.unechoed = unechoed;
    if ((view.next + kGroupsAtOnce) * kTileChannels > view.tile_size) {
      rewind(view);
    }
  }
}

[[gnu::flatten]] bool measure_signs(SignsView& view) {
  const double per_sample = 1.0 / view.samples;
  const double per_new_sample = 1.0 / (view.samples - view.earlier_samples);
  const double per_group = 1.0 / (view.groups + kRidge);
  const double new_groups = view.groups - view.earlier_groups;
  const double per_new_group = new_groups > 0.5 ? 1.0 / new_groups : 0.0;
  const double per_earlier_group = 1.0 / (view.earlier_groups + kRidge);
  const double decay = view.decay;
  Mask shown{};
  for (std::size_t first = 0; first < view.channels; first += kLanes) {
    const Lanes at{rows_of_channel(view, first)};
    const Vec keenness = at[kKeenness];
    Vec first_shown = splat(kSigns);
    const auto put = [&](Sign sign, Vec size, Vec score) {  // The last sign comes first.
      at.set(kMeasures + 2 * sign, size);
      at.set(kMeasures + 2 * sign + 1, score);
      const Mask shows =
          (size * keenness > at[kBounds + 2 * sign]) & (score < at[kBounds + 2 * sign + 1]);
      first_shown = shows ? splat(static_cast<double>(sign)) : first_shown;
    };
    const Vec steps = at[kSteps] * per_sample;
    const Vec roughness = at[kSquaredSteps] * per_sample + kTrickle, smoothness = 1.0 / roughness;
    const Vec hum_and_all = at[kPower] * per_group, power = at[kWW] * per_group;
    const Vec per_ww = 1.0 / (at[kWW] + kTrickle), slope = at[kUW] * per_ww;
    const Vec tone = at[kUU] * per_ww - slope * slope;
    const Vec far_slope = at[kVW] * per_ww, shared = at[kVU] * per_ww - far_slope * slope;
    const Vec chord =
        at[kVV] * per_ww - far_slope * far_slope - shared * (shared / (abs(tone) + kRidge));
    const Vec new_power = (at[kPower] - at[kEarlierPower]) * per_new_group + kTrickle;
    const Vec new_roughness = (at[kSquaredSteps] - at[kEarlierSquaredSteps]) * per_new_sample;
    // The fading memory of an effort that has stopped is no reason to begin a doubt.
    const auto present = [keenness](Vec mean, Vec newest) {
      return keenness > 1.0 ? mean : min(mean, newest);
    };
    put(kSurge, new_power, at[kEarlierPower] * per_earlier_group / new_power);
    put(kHiss, roughness, hum_and_all * smoothness);
    put(kEcho, hum_and_all, best_echo(view, at) / (at[kPower] + kTrickle));
    put(kChord, power, chord);
    put(kTone, power, tone);
    put(kSlowness, power, 1.0 - 0.5 * slope);
    put(kSparsity, present(roughness, new_roughness), steps * steps * smoothness);
    put(kRail, present(hum_and_all, new_power), at[kChanges] * per_sample);
    put(kSilence, smoothness, Vec{});
    at.set(kFirstShown, first_shown);
    shown |= first_shown < splat(kSigns);

    for (std::size_t row = kDelays; row < kRecent; ++row) {
      at.set(row, abs(at[row]) >= kNegligibleSample ? at[row] : Vec{});
    }
    for (std::size_t row = kChanges; row < kEarlierPower; ++row) {
      at.set(row, at[row] * decay + kTrickle);
    }
    at.set(kEarlierPower, at[kPower]);
    at.set(kEarlierSquaredSteps, at[kSquaredSteps]);
  }
  view.unechoed = 0;
  return any(shown);
}

}  // namespace myoloop::MYOLOOP_LEVEL
