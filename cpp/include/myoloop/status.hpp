#pragma once

#include <cstdint>

namespace myoloop {

/// A set of the flags in `myoloop::status`; zero means that there is nothing to report.
using Status = std::uint32_t;

namespace status {

inline constexpr Status ok = 0;
inline constexpr Status bad_sample = 1U << 0U;    ///< A sample was NaN, infinite or absurdly large.
inline constexpr Status recovering = 1U << 1U;    ///< The envelope is settling after bad EMG.
inline constexpr Status stale_input = 1U << 2U;   ///< No new samples, or the same one repeated.
inline constexpr Status bad_channel = 1U << 3U;   ///< A channel is dead or is not muscle.
inline constexpr Status bad_joints = 1U << 4U;    ///< Joints or base missing, invalid or frozen.
inline constexpr Status bad_argument = 1U << 5U;  ///< A wrong size, time, level or velocity.
inline constexpr Status numeric_fault = 1U << 6U;      ///< A result overflowed and was withheld.
inline constexpr Status solver_limit = 1U << 7U;       ///< NNLS stopped at its iteration limit.
inline constexpr Status unfamiliar_input = 1U << 8U;   ///< EMG unlike the training data.
inline constexpr Status bad_force_reading = 1U << 9U;  ///< A force reading was not adapted to.
inline constexpr Status vetoed = 1U << 10U;            ///< The veto withholds assistance.
inline constexpr Status transparent = 1U << 11U;       ///< Gravity compensation only.
inline constexpr Status low_confidence = 1U << 12U;    ///< The confidence gate is shut.
inline constexpr Status torque_limited = 1U << 13U;    ///< A torque was cut to its limit.
inline constexpr Status rate_limited = 1U << 14U;      ///< A torque change was cut to its limit.
inline constexpr Status not_ready = 1U << 15U;         ///< The torque does not bear the arm yet.
inline constexpr Status speed_limited = 1U << 16U;     ///< Assistance gave way to a speed limit.
inline constexpr Status near_joint_limit = 1U << 17U;  ///< A soft wall is acting.
inline constexpr Status braking = 1U << 18U;           ///< Assistance has ended; the arm is damped.
inline constexpr Status holding = 1U << 19U;           ///< The arm is supported at its target.
inline constexpr Status returning = 1U << 20U;         ///< The arm is being led home.
inline constexpr Status bridged = 1U << 21U;           ///< A short loss of samples was filled.
inline constexpr Status doubtful_signal = 1U << 22U;   ///< A channel is being judged.
inline constexpr Status lost_channel = 1U << 23U;      ///< A channel has been bad for long.
inline constexpr Status unknown_movement = 1U << 24U;  ///< The movement fits no label.
inline constexpr Status changed_movement = 1U << 25U;  ///< This release or onset had no rest.

/// The EMG of this tick cannot be trusted.
inline constexpr Status emg_faults = bad_sample | recovering | stale_input | bad_channel;
/// Flags that take assistance to zero.
inline constexpr Status faults = emg_faults | bad_joints | bad_argument | numeric_fault;

}  // namespace status

/// What is wrong with one channel.
enum class ChannelFault : std::uint8_t {
  none,
  missing,       ///< NaN for too long to bridge, infinite or absurdly large.
  flat,          ///< Constant, or far quieter than it ever was.
  out_of_range,  ///< At a rail, or far stronger than any effort in training.
  spikes,        ///< Not sustained.
  slow_waves,    ///< Below the band of muscle.
  hum,           ///< Predictable from its past.
  noise,         ///< Above the band of muscle.
};

/// A static description, or "ok".
const char* channel_fault_text(ChannelFault fault) noexcept;

/// A static description of the lowest flag that is set, or "ok".
const char* status_text(Status flags) noexcept;

}  // namespace myoloop
