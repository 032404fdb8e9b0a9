#include "monitor/signs_kernel.hpp"
#include "simd/vec.hpp"

namespace myoloop::MYOLOOP_LEVEL {
namespace {

constexpr double kNegligibleSample = 1e-60;
constexpr double kTrickle = 1e-130;  // Keeps the sums positive, and their products normal.
constexpr double kRidge = 1e-6;      // One pure tone leaves the second one undetermined.

/// One vector of channels within the state.
struct Lanes {
  double* state;
  std::size_t width;

  Vec operator[](std::size_t row) const { return load(state + row * width); }
  void set(std::size_t row, Vec value) const { store(state + row * width, value); }
};

/// Returns how many groups it completed, and writes the change from each to the next.
std::size_t add_steps(const SignsView& view, Lanes at, const double* raw, const double* rows,
                      std::size_t count, std::size_t lanes, Vec* changes_of_groups) {
  Vec last_raw = at[kLastRaw], last = at[kLastSample];
  Vec sum = at[kGroupSum], last_sum = at[kLastGroupSum];
  Vec changes = at[kChanges], steps = at[kSteps], squares = at[kSquaredSteps];
  const std::size_t channels = view.channels, stride = view.stride;
  std::size_t groups = 0;
  for (std::size_t row = 0, phase = view.phase; row < count; ++row) {
    const Vec given = load_first(raw + row * channels, lanes);
    const Vec sample = load_first(rows + row * channels, lanes);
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

void filter_groups(const SignsView& view, Lanes at, double* present, Vec* values,
                   std::size_t count) {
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
    store(present + index * at.width, passed);
    power += passed * passed;
    values[index] = muscle;
  }
  for (std::size_t index = 0; index < 2; ++index) {
    at.set(kDelays + index, high[index]);
    at.set(kDelays + 2 + index, notch[index]);
  }
  at.set(kPower, power);
}

template <std::size_t kCount>
void add_echoes(const SignsView& view, const double* present, double* echoes) {
  const std::size_t width = view.width, lags = view.lags;
  Vec now[kCount];
  for (std::size_t index = 0; index < kCount; ++index) {
    now[index] = load(present + index * width);
  }
  const double* then = present - view.first_lag * width;
  for (std::size_t lag = 0; lag < lags; ++lag, then -= width, echoes += width) {
    Vec sum = load(echoes);
    for (std::size_t index = 0; index < kCount; ++index) {
      const Vec unlike = now[index] - load(then + index * width);
      sum += unlike * unlike;
    }
    store(echoes, sum);
  }
}

void add_echoes(const SignsView& view, const double* present, std::size_t count, double* echoes) {
  constexpr std::size_t kUsual = 5;  // Groups in a tick of 10 ms.
  for (; count >= kUsual; count -= kUsual, present += kUsual * view.width) {
    add_echoes<kUsual>(view, present, echoes);
  }
  for (; count > 0; --count, present += view.width) {
    add_echoes<1>(view, present, echoes);
  }
}

/// Returns the least of the sums, and fades them.
Vec best_echo(double* echoes, std::size_t lags, std::size_t width, double decay) {
  Vec least = load(echoes);
  for (std::size_t lag = 0; lag < lags; ++lag, echoes += width) {
    least = min(least, load(echoes));
    store(echoes, load(echoes) * decay + kTrickle);
  }
  return least;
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

void add_to_signs(SignsView& view, const double* raw, const double* rows, std::size_t count) {
  for (std::size_t done = 0; done < count; done += kGroupsAtOnce) {
    const std::size_t run = count - done < kGroupsAtOnce ? count - done : kGroupsAtOnce;
    std::size_t groups = 0;
    for (std::size_t first = 0; first < view.channels; first += kLanes) {
      const std::size_t lanes = view.channels - first < kLanes ? view.channels - first : kLanes;
      const std::size_t offset = done * view.channels + first;
      const Lanes at{view.state + first, view.width};
      Vec values[kGroupsAtOnce];
      groups = add_steps(view, at, raw + offset, rows + offset, run, lanes, values);
      double* present = view.past + view.next * view.width + first;
      filter_groups(view, at, present, values, groups);
      add_echoes(view, present, groups, view.echoes + first);
      add_products(at, values, groups);
    }
    view.phase = view.phase + run - groups * view.stride;
    view.next += groups;
    if (const std::size_t kept = view.first_lag + view.lags;
        view.next > kept + kSpareRows - kGroupsAtOnce) {
      __builtin_memmove(view.past, view.past + (view.next - kept) * view.width,
                        kept * view.width * sizeof(double));
      view.next = kept;
    }
  }
}

bool measure_signs(SignsView& view) {
  const double per_sample = 1.0 / view.samples;
  const double per_new_sample = 1.0 / (view.samples - view.earlier_samples);
  const double per_group = 1.0 / (view.groups + kRidge);
  const double new_groups = view.groups - view.earlier_groups;
  const double per_new_group = new_groups > 0.5 ? 1.0 / new_groups : 0.0;
  const double per_earlier_group = 1.0 / (view.earlier_groups + kRidge);
  const double decay = view.decay;
  Mask shown{};
  for (std::size_t first = 0; first < view.channels; first += kLanes) {
    const Lanes at{view.state + first, view.width};
    const Vec keenness = load(view.keenness + first);
    const auto put = [&, measures = view.measures + first, bounds = view.bounds + first](
                         Sign sign, Vec size, Vec score) {
      const std::size_t place = 2 * sign * at.width;
      store(measures + place, size);
      store(measures + place + at.width, score);
      shown |=
          size * keenness > load(bounds + place) ? score < load(bounds + place + at.width) : Mask{};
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
    put(kSilence, smoothness, Vec{});
    put(kRail, present(hum_and_all, new_power), at[kChanges] * per_sample);
    put(kSparsity, present(roughness, new_roughness), steps * steps * smoothness);
    put(kSlowness, power, 1.0 - 0.5 * slope);
    put(kTone, power, tone);
    put(kChord, power, chord);
    put(kEcho, hum_and_all,
        best_echo(view.echoes + first, view.lags, at.width, decay) / (at[kPower] + kTrickle));
    put(kHiss, roughness, hum_and_all * smoothness);
    put(kSurge, new_power, at[kEarlierPower] * per_earlier_group / new_power);

    for (std::size_t row = kDelays; row < kRecent; ++row) {
      at.set(row, abs(at[row]) >= kNegligibleSample ? at[row] : Vec{});
    }
    for (std::size_t row = kChanges; row < kEarlierPower; ++row) {
      at.set(row, at[row] * decay + kTrickle);
    }
    at.set(kEarlierPower, at[kPower]);
    at.set(kEarlierSquaredSteps, at[kSquaredSteps]);
  }
  return any(shown);
}

}  // namespace myoloop::MYOLOOP_LEVEL
