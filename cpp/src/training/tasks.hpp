#pragma once

#include <cstddef>
#include <functional>

namespace myoloop {

/// Long work calls this between iterations; it throws to abandon the work.
using Checkpoint = std::function<void()>;

/// Runs `task(index, checkpoint)` for each index below `count` on up to `threads` threads, the
/// caller's among them. `interrupt` is called about 20 times a second, on the caller's thread only.
/// The first exception, from it or a task, stops every task at its next checkpoint and is rethrown.
void run_tasks(std::size_t count, std::size_t threads, const Checkpoint& interrupt,
               const std::function<void(std::size_t, const Checkpoint&)>& task);

}  // namespace myoloop
