#include "myoloop/signal/envelope.hpp"

#include <algorithm>
#include <cmath>

#include "myoloop/error.hpp"
#include "number_text.hpp"
#include "signal/cascade.hpp"

namespace myoloop {
namespace {

constexpr double kMaxRate = 1e7;           // Hz
constexpr double kMinOutputRate = 0.01;    // Hz
constexpr double kMaxRecoveryTime = 60.0;  // s

}  // namespace

Envelope::Envelope(const EnvelopeSettings& settings)
    : cascade_(std::make_unique<Cascade>(settings)),
      samples_per_tick_(settings.rate / settings.output_rate) {
  if (!(settings.rate > 0.0 && settings.rate <= kMaxRate)) {
    throw Error("the rate must be above 0 and at most 1e7 Hz, not " + number_text(settings.rate));
  }
  if (!(settings.output_rate >= kMinOutputRate && settings.output_rate <= settings.rate)) {
    throw Error("the output rate must be from 0.01 Hz to the rate of the samples, " +
                number_text(settings.rate) + " Hz, not " + number_text(settings.output_rate));
  }
  if (!(settings.recovery_time >= 0.0 && settings.recovery_time <= kMaxRecoveryTime)) {
    throw Error("the recovery time must be 0 to 60 s, not " + number_text(settings.recovery_time));
  }
  recovery_ticks_ =
      static_cast<std::uint64_t>(std::ceil(settings.recovery_time * settings.output_rate));
  reset();
}

Envelope::Envelope(Envelope&&) noexcept = default;
Envelope& Envelope::operator=(Envelope&&) noexcept = default;
Envelope::~Envelope() = default;

void Envelope::reset() noexcept {
  cascade_->reset();
  samples_ = ticks_ = recovered_at_ = 0;
  next_tick_ = samples_for(1);
  bad_ = false;
}

std::uint64_t Envelope::samples_for(std::uint64_t ticks) const noexcept {
  return rows_in_periods(ticks, samples_per_tick_);
}

std::size_t Envelope::ticks_in(std::size_t count) const noexcept {
  const std::uint64_t samples = samples_ + count;
  auto ticks = static_cast<std::uint64_t>(static_cast<double>(samples) / samples_per_tick_) + 1;
  while (samples_for(ticks) > samples) {
    --ticks;
  }
  return static_cast<std::size_t>(ticks - ticks_);
}

std::size_t Envelope::process(const double* rows, std::size_t count, double* ticks,
                              Status* flags) noexcept {
  return count < Cascade::kShortestStretch ? process_by_tick(rows, count, ticks, flags)
                                           : process_by_stretch(rows, count, ticks, flags);
}

std::size_t Envelope::process_by_stretch(const double* rows, std::size_t count, double* ticks,
                                         Status* flags) noexcept {
  const std::size_t width = channels();
  std::size_t written = 0;
  while (count > 0) {
    // One tick may be all that it takes to start the channels, or to report a bad sample.
    const bool ready = cascade_->started() && !bad_;
    const std::size_t run =
        std::min(count, ready ? Cascade::kLongestStretch : samples_to_next_tick());
    double* target = ticks + written * width;
    Status* own_flags = flags == nullptr ? nullptr : flags + written;
    if (ready && cascade_->try_stretch(rows, run, {samples_per_tick_, ticks_, samples_}, target)) {
      const std::size_t completed = ticks_in(run);
      if (own_flags != nullptr) {
        const auto recovering = static_cast<std::size_t>(
            std::clamp<std::uint64_t>(recovered_at_, ticks_, ticks_ + completed) - ticks_);
        std::fill_n(own_flags, recovering, status::recovering);
        std::fill_n(own_flags + recovering, completed - recovering, status::ok);
      }
      samples_ += run;
      ticks_ += completed;
      next_tick_ = samples_for(ticks_ + 1);
      written += completed;
    } else {
      written += process_by_tick(rows, run, target, own_flags);
    }
    rows += run * width;
    count -= run;
  }
  return written;
}

std::size_t Envelope::process_by_tick(const double* rows, std::size_t count, double* ticks,
                                      Status* flags) noexcept {
  const std::size_t width = channels();
  std::size_t written = 0;
  while (count > 0) {
    const std::size_t run = std::min(count, samples_to_next_tick());
    samples_ += run;
    const bool completes_tick = samples_ == next_tick_;
    bad_ |= cascade_->run(rows, run, ticks + written * width, completes_tick);
    rows += run * width;
    count -= run;
    if (completes_tick) {
      next_tick_ = samples_for(++ticks_ + 1);
      recovered_at_ = bad_ ? ticks_ + recovery_ticks_ : recovered_at_;
      if (flags != nullptr) {
        const Status otherwise = ticks_ <= recovered_at_ ? status::recovering : status::ok;
        flags[written] = bad_ ? status::bad_sample : otherwise;
      }
      bad_ = false;
      ++written;
    }
  }
  return written;
}

std::size_t Envelope::channels() const noexcept { return cascade_->channels(); }

}  // namespace myoloop
