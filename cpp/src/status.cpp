#include "myoloop/status.hpp"

#include <array>
#include <utility>

namespace myoloop {

const char* status_text(Status flags) noexcept {
  static constexpr std::array<std::pair<Status, const char*>, 26> kTexts{{
      {status::bad_sample, "an EMG sample was NaN, infinite or absurdly large"},
      {status::recovering, "the envelope is settling after bad EMG"},
      {status::stale_input, "no new EMG has arrived"},
      {status::bad_channel, "an EMG channel is dead, far out of range or not muscle"},
      {status::bad_joints, "the joint positions or base pose are missing, invalid or frozen"},
      {status::bad_argument,
       "an input had the wrong size, or the clock, level or velocity is wrong"},
      {status::numeric_fault, "a result overflowed and was withheld"},
      {status::solver_limit, "NNLS stopped at its iteration limit"},
      {status::unfamiliar_input, "the EMG is unlike the training data"},
      {status::bad_force_reading, "the force reading was not usable for adaptation"},
      {status::vetoed, "assistance is vetoed"},
      {status::transparent, "transparent mode: gravity compensation only"},
      {status::low_confidence, "the decision is below the confidence gate"},
      {status::torque_limited, "a torque was cut to its limit"},
      {status::rate_limited, "a torque change was cut to its rate limit"},
      {status::not_ready, "not ready: the torque does not bear the arm yet"},
      {status::speed_limited, "assistance was cut to keep within a speed limit"},
      {status::near_joint_limit, "a soft wall is keeping a joint from its limit"},
      {status::braking, "assistance has ended, and the arm is being braked"},
      {status::holding, "the arm is supported at its target until the hold is released"},
      {status::returning, "the arm is being led home"},
      {status::bridged, "a short loss of samples was bridged"},
      {status::doubtful_signal, "a channel may not be muscle, and is being judged"},
      {status::lost_channel, "a channel has been bad for long: check its electrode"},
      {status::unknown_movement, "the movement fits none of the labels"},
      {status::changed_movement, "the movement changed or began without a rest"},
  }};
  for (const auto& [flag, text] : kTexts) {
    if ((flags & flag) != 0) {
      return text;
    }
  }
  return flags == status::ok ? "ok" : "unknown status";
}

const char* channel_fault_text(ChannelFault fault) noexcept {
  static constexpr std::array<const char*, 8> kTexts{
      "ok",
      "missing or absurd samples",
      "no signal",
      "a saturated amplifier, or a signal far out of range",
      "spikes, as from stimulation or a knock",
      "slow waves, as from a moving cable or the heart",
      "hum, as from the mains through a loose electrode",
      "noise that is sharper than muscle"};
  const auto index = static_cast<std::size_t>(fault);
  return index < kTexts.size() ? kTexts[index] : "unknown fault";
}

}  // namespace myoloop
