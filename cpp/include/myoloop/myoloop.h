/* The C interface of myoloop. No function throws; all but the loaders and myoloop_free are safe in
 * a hard real-time loop. Use each controller from one thread at a time. */
#ifndef MYOLOOP_MYOLOOP_H
#define MYOLOOP_MYOLOOP_H

#include <stddef.h>
#include <stdint.h>

#ifdef __cplusplus
extern "C" {
#endif

typedef struct myoloop_controller myoloop_controller;

/* The flags of a status; zero means that there is nothing to report. */
enum {
  MYOLOOP_BAD_SAMPLE = 1 << 0,
  MYOLOOP_RECOVERING = 1 << 1,
  MYOLOOP_STALE_INPUT = 1 << 2,
  MYOLOOP_BAD_CHANNEL = 1 << 3,
  MYOLOOP_BAD_JOINTS = 1 << 4,
  MYOLOOP_BAD_ARGUMENT = 1 << 5,
  MYOLOOP_NUMERIC_FAULT = 1 << 6,
  MYOLOOP_SOLVER_LIMIT = 1 << 7,
  MYOLOOP_UNFAMILIAR_INPUT = 1 << 8,
  MYOLOOP_BAD_FORCE_READING = 1 << 9,
  MYOLOOP_VETOED = 1 << 10,
  MYOLOOP_TRANSPARENT = 1 << 11,
  MYOLOOP_LOW_CONFIDENCE = 1 << 12,
  MYOLOOP_TORQUE_LIMITED = 1 << 13,
  MYOLOOP_RATE_LIMITED = 1 << 14,
  MYOLOOP_NOT_READY = 1 << 15,
  MYOLOOP_SPEED_LIMITED = 1 << 16,
  MYOLOOP_NEAR_JOINT_LIMIT = 1 << 17,
  MYOLOOP_BRAKING = 1 << 18,
  MYOLOOP_HOLDING = 1 << 19,
  MYOLOOP_RETURNING = 1 << 20,
  MYOLOOP_BRIDGED = 1 << 21,
  MYOLOOP_DOUBTFUL_SIGNAL = 1 << 22,
  MYOLOOP_LOST_CHANNEL = 1 << 23,
  MYOLOOP_UNKNOWN_MOVEMENT = 1 << 24,
  MYOLOOP_CHANGED_MOVEMENT = 1 << 25,
  MYOLOOP_FAULTS = (1 << 7) - 1 /* The flags that take assistance to zero. */
};

/* The fields that myoloop_get reads, as in the C++ Layout and Output. */
enum {
  MYOLOOP_RATE = 0,        /* Hz */
  MYOLOOP_OUTPUT_RATE = 1, /* Hz */
  MYOLOOP_SAMPLES_TO_NEXT_TICK = 2,
  MYOLOOP_TIME = 3, /* s from the first sample */
  MYOLOOP_TICKS = 4,
  MYOLOOP_BLOCK_STATUS = 5,
  MYOLOOP_ENVELOPE = 6, /* per channel */
  MYOLOOP_FORCE = 7,    /* per force channel */
  MYOLOOP_COCONTRACTION = 8,
  MYOLOOP_ONSET = 9,
  MYOLOOP_RELEASE = 10,
  MYOLOOP_DECISION = 11,       /* index into the labels, or -1 */
  MYOLOOP_PROBABILITIES = 12,  /* per label */
  MYOLOOP_TORQUE = 13,         /* N m or N, per joint */
  MYOLOOP_ASSISTANCE = 14,     /* N m or N, per joint */
  MYOLOOP_HAND = 15,           /* m: x, y, z */
  MYOLOOP_CHANNEL_FAULTS = 16, /* per channel: 0, or a value of the C++ ChannelFault */
  MYOLOOP_EFFORT = 17          /* 0 to 1 */
};

/* The inputs that myoloop_set writes, as in the C++ Input. */
enum {
  MYOLOOP_VELOCITY = 100,         /* rad/s or m/s, per joint; for the next step alone */
  MYOLOOP_ASSISTANCE_LEVEL = 101, /* 0 to 1; 1 until it is set */
  MYOLOOP_HOLD = 102              /* 0 or 1; 0 until it is set */
};

/* The lists that myoloop_name reads. */
enum {
  MYOLOOP_CHANNELS = 0,
  MYOLOOP_UNITS = 1,
  MYOLOOP_FORCE_CHANNELS = 2,
  MYOLOOP_LABELS = 3,
  MYOLOOP_JOINTS = 4
};

/* Each returns NULL if the model is refused, and writes the reason to `error` unless it is NULL. */
myoloop_controller* myoloop_load(const char* path, char* error, size_t error_size);
myoloop_controller* myoloop_load_memory(const char* text, size_t size, char* error,
                                        size_t error_size);
void myoloop_free(myoloop_controller* controller);

/* Consumes `rows` new samples of `channels` values each, and returns the latest tick's status.
 * `joints` may be NULL where no robot is attached. Sizes that do not fit the model give
 * MYOLOOP_BAD_ARGUMENT. */
uint32_t myoloop_step(myoloop_controller* controller, const double* samples, size_t rows,
                      size_t channels, const double* joints, size_t joint_count);

/* The same with more inputs. `base` is NULL or 4 x 4, row by row; `force` is NULL or a reading;
 * `time` is in s on a monotonic clock, or NaN. */
uint32_t myoloop_step_with(myoloop_controller* controller, const double* samples, size_t rows,
                           size_t channels, const double* joints, size_t joint_count,
                           const double* base, const double* force, size_t force_count, double time,
                           int veto, int transparent);

/* Sets an input of the steps to come. Returns 0, or MYOLOOP_BAD_ARGUMENT for an unknown input or a
 * wrong count; the next step then reports that too, and stops assistance. */
uint32_t myoloop_set(myoloop_controller* controller, int input, const double* values, size_t count);

/* The level and the hold stay as they were set. */
void myoloop_reset(myoloop_controller* controller);

/* Resets, but with the command at the torque that the drives apply now, N m or N per joint. Returns
 * 0, or MYOLOOP_BAD_ARGUMENT and changes nothing unless each is within its joint's limit. */
uint32_t myoloop_start_from(myoloop_controller* controller, const double* torque, size_t count);

/* Copies at most `capacity` values of a field, and returns how many values the field has. */
size_t myoloop_get(const myoloop_controller* controller, int field, double* values,
                   size_t capacity);

/* One name, in UTF-8 and owned by the controller; NULL past the end of the list. */
const char* myoloop_name(const myoloop_controller* controller, int list, size_t index);

/* A static description of the lowest flag that is set, or "ok". */
const char* myoloop_status_text(uint32_t status);

/* A static description of one value of MYOLOOP_CHANNEL_FAULTS. */
const char* myoloop_channel_fault_text(int fault);

#ifdef __cplusplus
}
#endif

#endif
