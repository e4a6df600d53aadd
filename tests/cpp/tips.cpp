// The tip search finds crossings whose places are known.
#include "stepper/tips.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <string>

#include "stepper/dispatch.hpp"
#include "stepper/stepper.hpp"
#include "support/random.hpp"

namespace spiraldrift {
namespace {

using support::Random;

// Two planes that vanish at the tip, as [field][y][x] with no padding to hide a stray read.
std::vector<double> planes(int nx, int ny, const Tip& tip) {
  std::vector<double> values;
  for (const double angle : {tip.orientation, tip.orientation + tip.charge}) {
    for (int y = 0; y < ny; ++y) {
      for (int x = 0; x < nx; ++x) {
        values.push_back((std::cos(angle) * (x - tip.x)) + (std::sin(angle) * (y - tip.y)));
      }
    }
  }
  return values;
}

std::vector<Tip> all_tips(const std::vector<double>& values, int nx, int ny) {
  const Isolines<double> lines{values.data(), &values[values.size() / 2], 0, 0, nx, nx, ny};
  return find_tips(lines, 0, 0, std::max(nx, ny));
}

TEST_CASE("two planes cross once, even on a node or an edge") {
  Random random(6);
  for (int trial = 0; trial < 600; ++trial) {
    const int nx = random.among({6, 7, 17});
    const int ny = random.among({6, 11, 16});
    // Nearer a wall the stencil reads mirror images, which are not on the planes.
    Tip tip{random.real(2, nx - 3), random.real(2, ny - 3), random.real(-3, 3), random.among({-1, 1})};
    tip.x = trial % 3 > 0 ? std::round(tip.x) : tip.x;
    tip.y = trial % 3 > 1 ? std::round(tip.y) : tip.y;
    const std::vector<Tip> found = all_tips(planes(nx, ny, tip), nx, ny);
    INFO("trial " << trial);
    REQUIRE(found.size() == 1);
    CHECK(std::hypot(found[0].x - tip.x, found[0].y - tip.y) < 1e-9);
    CHECK(std::abs(found[0].orientation - tip.orientation) < 1e-8);
    CHECK(found[0].charge == tip.charge);
  }
}

TEST_CASE("noise on a small grid gives only tips near it") {
  Random random(7);
  for (int trial = 0; trial < 2000; ++trial) {
    const int nx = random.whole(2, 5);
    const int ny = random.whole(2, 5);
    for (const Tip& tip : all_tips(random.reals(std::ptrdiff_t{2} * nx * ny, -1, 1), nx, ny)) {
      // Newton's method may take a tip up to two cells from the crossing that it started from.
      REQUIRE(std::max({-tip.x, -tip.y, tip.x - (nx - 1), tip.y - (ny - 1)}) < 2);
    }
  }
}

// Each step adds a constant to each plane, which moves the tip by `speed` along x.
template <class Real>
void check_tracking(Random& random, Kernel<Real> kernel, double speed, Outcome expected) {
  constexpr int kInputs = 2 * kNeighbours;
  const Program program({{Opcode::op_sub, kInputs, 0, kInputs + 2, 0},
                         {Opcode::op_sub, kInputs + 1, kNeighbours, kInputs + 3, 0}},
                        kInputs, 2, 0, 2);
  const Tip start{random.real(8, 9), random.real(5, 60), random.real(-3, 3), 1};
  const std::vector<double> scalars = {speed * std::cos(start.orientation),
                                       speed * std::cos(start.orientation + 1)};
  Stepper<Real> stepper(kernel, program, {37, 67, 1}, {true, false},
                        {random.whole(0, 5), 0, 0, 0, random.whole(0, 5)});
  stepper.load(0, planes(37, 67, start).data());
  Tracker tracker{0, 1, 0, 0, random.among({3, 7}), 9, 3, start, {}, {}};
  const std::vector<Real> rounded(scalars.begin(), scalars.end());
  REQUIRE(stepper.advance(100, rounded.data(), 0, random.whole(1, 3), &tracker) == expected);
  const auto samples = static_cast<long long>(tracker.tips.size());
  CHECK(samples == (stepper.step() / tracker.every) - (expected == Outcome::kTipLost ? 1 : 0));
  for (long long index = 0; index < samples; ++index) {
    const Tip& tip = tracker.tips[index];
    REQUIRE(tracker.steps[index] == (index + 1) * tracker.every);
    const double x = start.x + (speed * static_cast<double>(tracker.steps[index]));
    REQUIRE(std::hypot(tip.x - x, tip.y - start.y) < (sizeof(Real) == sizeof(double) ? 1e-9 : 1e-3));
  }
}

TEST_CASE("the stepper samples a moving tip on time, and stops when it must") {
  Random random(8);
  for (const std::string& path : vector_paths()) {
    const Kernels kernels = find_kernels(path, "interpreter");
    for (int trial = 0; trial < 10; ++trial) {
      for (const auto& [speed, outcome] :
           {std::pair{0.1, Outcome::kDone}, {0.3, Outcome::kTipAtWall}, {5.0, Outcome::kTipLost}}) {
        check_tracking(random, kernels.in_double, speed, outcome);
        check_tracking(random, kernels.in_single, speed, outcome);
      }
    }
  }
}

}  // namespace
}  // namespace spiraldrift
