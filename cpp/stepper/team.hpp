// Threads for the stepper, which stay well behaved after a fork and on a busy machine.
#pragma once

#include <atomic>
#include <chrono>
#include <condition_variable>
#include <functional>
#include <mutex>

namespace spiraldrift {

bool has_openmp();

// Calls work(member) on up to `threads` threads, with denormals flushed to zero for that long.
// A thread keeps its number from call to call.
// Fewer threads may come, so the members must share out the work as they go. `work` must not throw.
void run_team(int threads, const std::function<void(int)>& work);

// Lets threads wait for one another. They spin only briefly, because the thread that they wait for may
// need their core.
class Signal {
 public:
  template <class Condition>
  void wait(Condition ready) {
    const auto deadline = std::chrono::steady_clock::now() + std::chrono::microseconds(200);
    while (!ready()) {
      if (std::chrono::steady_clock::now() > deadline) {
        std::unique_lock<std::mutex> lock(mutex_);
        changed_.wait(lock, ready);
      }
    }
  }

  // Call after changing what a condition reads.
  void notify() {
    const std::scoped_lock lock(mutex_);
    changed_.notify_all();
  }

 private:
  std::mutex mutex_;
  std::condition_variable changed_;
};

}  // namespace spiraldrift
