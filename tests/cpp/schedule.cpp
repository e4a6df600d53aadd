#include "stepper/schedule.hpp"

#include <doctest/doctest.h>

#include <optional>
#include <thread>
#include <vector>

namespace spiraldrift {
namespace {

// Finishes the member's next task at once.
Task take(Schedule& schedule, int member) {
  const Task task = schedule.claim(member).value_or(Task{-1, 0, Part::kFoot});
  REQUIRE(task.block >= 0);
  schedule.finish(task);
  return task;
}

TEST_CASE("members that keep pace stay with their own bands") {
  for (const int members : {2, 3, 8}) {
    Schedule schedule(2 * members, members, 5);
    schedule.open_until(5);
    for (int turn = 0; turn < 3 * 2 * 5; ++turn) {
      for (int member = 0; member < members; ++member) {
        CHECK(take(schedule, member).band / 2 == member);
      }
    }
    CHECK(!schedule.claim(0));
  }
}

TEST_CASE("one member does all the work of those that never come, in an order that is safe") {
  constexpr int kBands = 7;
  for (const int member : {0, 1, 2}) {
    Schedule schedule(kBands, 3, 4);
    schedule.open_until(4);
    std::vector<long long> done(kBands);
    for (int count = 0; count < 3 * kBands * 4; ++count) {
      const auto [block, band, part] = take(schedule, member);
      CHECK(done[band] == (3 * block) + static_cast<int>(part));
      CHECK((part != Part::kFoot || band == 0 || done[band - 1] >= 3 * block));
      CHECK((part != Part::kHead || band + 1 == kBands || done[band + 1] > 3 * block));
      ++done[band];
    }
    CHECK(!schedule.claim(member));
  }
}

TEST_CASE("a block that is not open is waited for, until it opens or the run stops") {
  for (const bool stops : {false, true}) {
    Schedule schedule(1, 1, 2);
    schedule.open_until(1);
    for (int part = 0; part < 3; ++part) {
      take(schedule, 0);
    }
    std::optional<Task> next;
    std::thread waiting([&] { next = schedule.claim(0); });
    stops ? schedule.stop() : schedule.open_until(2);
    waiting.join();
    CHECK(next.has_value() == !stops);
  }
}

}  // namespace
}  // namespace spiraldrift
