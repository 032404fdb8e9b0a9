#include "myoloop/signal/filter.hpp"

#include <algorithm>

#include "signal/cascade.hpp"

namespace myoloop {
namespace {

// Counted from the first sample, so that the cut into blocks cannot change the result.
constexpr std::size_t kRowsBetweenSettling = 32;

}  // namespace

Filter::Filter(const Sections& sections, std::size_t channels)
    : cascade_(std::make_unique<Cascade>(sections, channels)) {}
Filter::Filter(Filter&&) noexcept = default;
Filter& Filter::operator=(Filter&&) noexcept = default;
Filter::~Filter() = default;

Status Filter::process(const double* rows, std::size_t count, double* output) noexcept {
  bool bad = false;
  std::size_t retry_at = 0;  // The row after a stretch that failed.
  for (std::size_t done = 0; done < count;) {
    const std::size_t offset = done * channels();
    if (count - done >= Cascade::kShortestStretch && done >= retry_at && cascade_->started()) {
      const std::size_t run = std::min(count - done, Cascade::kLongestStretch);
      const Schedule schedule{kRowsBetweenSettling, 0, rows_since_settling_};
      if (cascade_->try_stretch(rows + offset, run, schedule, output + offset)) {
        rows_since_settling_ = (rows_since_settling_ + run) % kRowsBetweenSettling;
        done += run;
        continue;
      }
      retry_at = done + run;
    }
    const std::size_t run = std::min(count - done, kRowsBetweenSettling - rows_since_settling_);
    rows_since_settling_ = (rows_since_settling_ + run) % kRowsBetweenSettling;
    bad |= cascade_->run(rows + offset, run, output + offset, rows_since_settling_ == 0);
    done += run;
  }
  return bad ? status::bad_sample : status::ok;
}

void Filter::reset() noexcept {
  cascade_->reset();
  rows_since_settling_ = 0;
}

std::size_t Filter::channels() const noexcept { return cascade_->channels(); }

}  // namespace myoloop
