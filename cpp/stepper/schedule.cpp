#include "stepper/schedule.hpp"

#include <algorithm>
#include <cstdlib>
#include <limits>
#include <utility>

namespace spiraldrift {
namespace {

constexpr long long kParts = 3;

long long tasks_before(const Task& task) { return (kParts * task.block) + static_cast<int>(task.part); }

}  // namespace

Schedule::Schedule(int bands, int members, long long blocks)
    : bands_(bands), members_(members), blocks_(blocks) {}

void Schedule::open_until(long long block) {
  open_ = block;
  signal_.notify();
}

std::optional<Task> Schedule::claim(int member) {
  std::optional<Task> task;
  signal_.wait([&] {
    if (!task && !is_stopped_) {
      task = claim_among(first_of(member), first_of(member + 1), member);
      task = task ? task : claim_among(0, first_of(members_), member);
    }
    return task || is_over();
  });
  return task;
}

void Schedule::finish(const Task& task) {
  ++bands_[task.band].ticks;
  signal_.notify();
}

void Schedule::stop() {
  is_stopped_ = true;
  signal_.notify();
}

std::optional<Task> Schedule::ready(int band) const {
  const long long ticks = bands_[band].ticks;
  const Task task{ticks / 2 / kParts, band, static_cast<Part>(ticks / 2 % kParts)};
  const long long start = kParts * task.block;
  const bool is_top = band + 1 == static_cast<int>(bands_.size());
  if (ticks % 2 != 0 || task.block >= open_ ||
      (task.part == Part::kFoot && band > 0 && finished(band - 1) < start) ||
      (task.part == Part::kHead && !is_top && finished(band + 1) <= start)) {
    return std::nullopt;
  }
  return task;
}

int Schedule::first_of(int member) const { return static_cast<int>(bands_.size() * member / members_); }

// The earliest block comes first, and in it the band nearest to where this member's bands meet another's.
// That one may be waiting for it. With unequal cores, an order from the top down idles up to a tenth.
std::optional<Task> Schedule::claim_among(int first, int end, int member) {
  const auto rank = [&](const Task& task) {
    const auto distance_to = [&](int other) {
      const bool is_wall = other == 0 || other == members_;
      return is_wall ? std::numeric_limits<int>::max() : std::abs((2 * (task.band - first_of(other))) + 1);
    };
    return std::pair(task.block, std::min(distance_to(member), distance_to(member + 1)));
  };
  while (true) {
    std::optional<Task> best;
    for (int band = end - 1; band >= first; --band) {
      if (const std::optional<Task> task = ready(band); task && (!best || rank(*task) < rank(*best))) {
        best = task;
      }
    }
    if (!best) {
      return best;
    }
    long long unclaimed = 2 * tasks_before(*best);
    if (bands_[best->band].ticks.compare_exchange_strong(unclaimed, unclaimed + 1)) {
      return best;
    }
  }
}

bool Schedule::is_over() const {
  return is_stopped_ || std::all_of(bands_.begin(), bands_.end(),
                                    [&](const Band& band) { return band.ticks == 2 * kParts * blocks_; });
}

}  // namespace spiraldrift
