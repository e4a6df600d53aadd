// Shares out the parts of the bands among threads, in an order that keeps their dependencies.
#pragma once

#include <atomic>
#include <cstdint>
#include <optional>
#include <vector>

#include "stepper/team.hpp"

namespace spiraldrift {

// A band's parts in a block, in the order in which they are done.
enum class Part : std::uint8_t {
  kFoot,  // needs the band below to be through the block before
  kBody,  // needs no other band
  kHead,  // needs the foot of the band above
};

struct Task {
  long long block;
  int band;
  Part part;
};

// Each member has neighbouring bands of its own, because rows that move to another core's cache are dear.
// It helps with the others only while none of its own is ready, so a slow or absent member delays little.
class Schedule {
 public:
  Schedule(int bands, int members, long long blocks);

  // Lets the blocks before this one start. At first none may.
  void open_until(long long block);

  // Waits for a task. There is none once all are finished, or after `stop`.
  [[nodiscard]] std::optional<Task> claim(int member);
  void finish(const Task& task);
  void stop();

 private:
  struct alignas(128) Band {
    std::atomic<long long> ticks{0};  // One for each task claimed, and one for each finished.
  };

  [[nodiscard]] long long finished(int band) const { return bands_[band].ticks / 2; }
  [[nodiscard]] std::optional<Task> ready(int band) const;
  [[nodiscard]] int first_of(int member) const;
  [[nodiscard]] std::optional<Task> claim_among(int first, int end, int member);
  [[nodiscard]] bool is_over() const;

  std::vector<Band> bands_;
  int members_;
  long long blocks_;
  std::atomic<long long> open_{0};
  std::atomic<bool> is_stopped_{false};
  Signal signal_;
};

}  // namespace spiraldrift
