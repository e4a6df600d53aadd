#include "stepper/team.hpp"

#include <cstdint>
#include <memory>
#include <thread>

#ifdef _OPENMP
#include <omp.h>
#endif

#ifndef _WIN32
#include <unistd.h>
#endif

#if defined(__SSE2__) || defined(_M_X64)
#include <xmmintrin.h>
#endif

namespace spiraldrift {
namespace {

// An excitable medium decays into denormals, which are a hundred times slower to compute with.
class FlushDenormals {
 public:
  FlushDenormals() : saved_(control()) { set_control(saved_ | kFlushBits); }
  ~FlushDenormals() { set_control(saved_); }
  FlushDenormals(const FlushDenormals&) = delete;
  FlushDenormals& operator=(const FlushDenormals&) = delete;

 private:
#if defined(__SSE2__) || defined(_M_X64)
  static constexpr std::uint64_t kFlushBits = 0x8040;  // FTZ and DAZ in MXCSR
  static std::uint64_t control() { return _mm_getcsr(); }
  static void set_control(std::uint64_t bits) { _mm_setcsr(static_cast<unsigned>(bits)); }
#elif defined(__aarch64__) && defined(__GNUC__)
  static constexpr std::uint64_t kFlushBits = 0x1000000;  // FZ in FPCR
  static std::uint64_t control() {
    std::uint64_t bits = 0;
    __asm__ volatile("mrs %0, fpcr" : "=r"(bits));
    return bits;
  }
  static void set_control(std::uint64_t bits) { __asm__ volatile("msr fpcr, %0" : : "r"(bits)); }
#else
  static constexpr std::uint64_t kFlushBits = 0;
  static std::uint64_t control() { return 0; }
  static void set_control(std::uint64_t /*bits*/) {}
#endif
  std::uint64_t saved_;
};

long long process_id() {
#ifdef _WIN32
  return 0;  // It has no fork.
#else
  return getpid();
#endif
}

// OpenMP's pool belongs to the thread that opens the region, and ends with it. With a thread of our own, no
// pool is left to hang a forked child or to spin against BLAS. It lingers for a moment after each task,
// because a new team takes milliseconds to spread over the cores, and a backward pass makes many short calls.
class Host : public std::enable_shared_from_this<Host> {
 public:
  static Host& of_this_thread() {
    thread_local std::shared_ptr<Host> host;
    if (!host || host->process_ != process_id()) {
      host = std::make_shared<Host>();  // A forked child has no such thread, and its lock may be held.
    }
    return *host;
  }

  // The caller does its own part meanwhile. If it finishes before the task was taken up, the task is dropped.
  void run(const std::function<void()>& task, const std::function<void()>& own_part) {
    {
      const std::scoped_lock lock(mutex_);
      if (!is_serving_) {
        std::thread([self = shared_from_this()] { self->serve(); }).detach();
        is_serving_ = true;
      }
      task_ = &task;
      stage_ = Stage::kOffered;
    }
    offered_.notify_one();
    own_part();
    if (!moves(Stage::kOffered, Stage::kIdle)) {
      finished_.wait([&] { return stage_ == Stage::kIdle; });
    }
  }

 private:
  enum class Stage : std::uint8_t { kIdle, kOffered, kTaken };

  bool moves(Stage from, Stage to) { return stage_.compare_exchange_strong(from, to); }

  void serve() {
    while (awaits_an_offer()) {
      if (moves(Stage::kOffered, Stage::kTaken)) {
        (*task_)();
        stage_ = Stage::kIdle;
        finished_.notify();
      }
    }
  }

  bool awaits_an_offer() {
    const auto is_offered = [&] { return stage_ == Stage::kOffered; };
    const auto bedtime = std::chrono::steady_clock::now() + std::chrono::microseconds(500);
    while (!is_offered() && std::chrono::steady_clock::now() < bedtime) {
      std::this_thread::yield();
    }
    if (is_offered()) {
      return true;
    }
    std::unique_lock<std::mutex> lock(mutex_);
    is_serving_ = offered_.wait_for(lock, std::chrono::milliseconds(100), is_offered);
    return is_serving_;
  }

  long long process_ = process_id();
  std::mutex mutex_;
  std::condition_variable offered_;
  Signal finished_;
  const std::function<void()>* task_ = nullptr;
  std::atomic<Stage> stage_{Stage::kIdle};
  bool is_serving_ = false;
};

}  // namespace

bool has_openmp() {
#ifdef _OPENMP
  return true;
#else
  return false;
#endif
}

void run_team(int threads, const std::function<void(int)>& work) {
  const auto run_as = [&](int member) {
    const FlushDenormals flush;
    work(member);
  };
  if (threads == 1 || !has_openmp()) {
    run_as(0);
    return;
  }
  const auto others = [&] {
#ifdef _OPENMP
#pragma omp parallel num_threads(threads - 1)
    run_as(1 + omp_get_thread_num());
#endif
  };
  Host::of_this_thread().run(others, [&] { run_as(0); });
}

}  // namespace spiraldrift
