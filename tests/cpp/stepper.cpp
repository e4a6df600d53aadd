// Every vector path, precision, blocking and thread count gives the bits of a plain loop.
#include "stepper/stepper.hpp"

#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <string>
#include <type_traits>

#include "plain_loop.hpp"
#include "stepper/dispatch.hpp"
#include "support/random.hpp"
#include "support/rules.hpp"

namespace spiraldrift {
namespace {

using support::BarkleyProblem;
using support::Random;
using support::Recorder;

// Cross-diffusion, advection and two fields, with a species that stays put between two that spread.
struct Tangled {
  static constexpr int kSpecies = 3;
  static constexpr int kFields = 2;
  static constexpr int kScalars = 2;
  template <class C>
  static void apply(C& c) {
    const auto first = C::op_fma(c.field(0), C::op_sub(c.left(2), c.above(0)), c.centre(0));
    const auto second = C::op_fma(c.scalar(1), C::op_sub(c.right(0), c.centre(1)), c.centre(1));
    const auto third = C::op_fma(c.field(1), C::op_sub(c.below(2), c.centre(1)), c.centre(2));
    c.set(0, first);
    c.set(1, second);
    c.set(2, third);
  }
};

template <class Real>
struct Rule {
  std::vector<std::string> kernels;
  Recorder recorder;
  void (*plain)(const PlainCell<Real>&);
};

template <class Real>
std::vector<Rule<Real>> all_rules() {
#define SPIRALDRIFT_RULE(Name) \
  {{#Name, "interpreter"}, Recorder::of<portable::rules::Name>(), portable::rules::Name::apply},
  return {
      SPIRALDRIFT_BUILTIN_RULES(SPIRALDRIFT_RULE){{"interpreter"}, Recorder::of<Tangled>(), Tangled::apply}};
#undef SPIRALDRIFT_RULE
}

template <class Real>
Kernel<Real> kernel_of(const std::string& path, const std::string& rule) {
  if constexpr (std::is_same_v<Real, double>) {
    return find_kernels(path, rule).in_double;
  } else {
    return find_kernels(path, rule).in_single;
  }
}

template <class Real>
std::vector<Real> state_of(Stepper<Real>& stepper) {
  const Grid<Real>& grid = stepper.grid();
  std::vector<double> state(static_cast<std::size_t>(grid.species()) * grid.nx() * grid.strings());
  grid.fetch(stepper.step(), {}, {grid.nx(), grid.ny(), grid.nz()}, state.data());
  return {state.begin(), state.end()};
}

// Rows that repeat are stored once, so some do, and sometimes all.
template <class Real>
void add_field(Random& random, Stepper<Real>& stepper, PlainGrid<Real>& plain) {
  const bool one_row = random.whole(0, 2) == 0;
  std::vector<double> values;
  std::vector<double> row;
  for (int y = 0; y < plain.ny; ++y) {
    if (y == 0 || (!one_row && random.whole(0, 1) == 0)) {
      row = random.reals(plain.nx, 0.001, 0.005);
    }
    values.insert(values.end(), row.begin(), row.end());
  }
  stepper.grid().add_field(values.data(), one_row ? 0 : plain.nx, 0);
  plain.fields.insert(plain.fields.end(), values.begin(), values.end());
}

template <class Real>
void check_against_plain_loop(Random& random, const Rule<Real>& rule, Kernel<Real> kernel, int nx, int ny) {
  const Blocking blocking = random.whole(0, 2) == 0
                                ? Blocking{}
                                : Blocking{random.whole(0, 9), random.whole(0, 7), random.whole(0, 4),
                                           random.whole(0, 9), random.whole(0, 6)};
  INFO(nx << " x " << ny << ", blocks of " << blocking.steps << " steps, " << blocking.bands << " bands");
  Stepper<Real> stepper(kernel, rule.recorder.program(), {nx, ny, 1}, rule.recorder.spreads(), blocking);
  const Code code = stepper.code();
  const std::vector<double> start = random.reals(std::ptrdiff_t{code.outputs} * nx * ny, 0.1, 1);
  PlainGrid<Real> plain{nx, ny, {start.begin(), start.end()}, {}};
  stepper.load(random.whole(0, 3), start.data());
  for (int field = kNeighbours * code.outputs; field < code.inputs; ++field) {
    add_field(random, stepper, plain);
  }
  for (const int steps : {random.among({0, 1, 2, 5}), random.among({3, 7, 31, 33})}) {
    const std::vector<double> drawn = random.reals(std::ptrdiff_t{steps} * code.scalars, 0.001, 0.005);
    const std::vector<Real> scalars(drawn.begin(), drawn.end());
    const std::ptrdiff_t stride = random.among({0, code.scalars});
    for (int step = 0; step < steps; ++step) {
      plain_step(plain, rule.plain, &scalars[step * stride]);
    }
    const int threads = random.among({1, 2, 3, 8});
    INFO(steps << " steps on " << threads << " threads");
    REQUIRE(stepper.advance(steps, scalars.data(), stride, threads) == Outcome::kDone);
    REQUIRE((state_of(stepper) == plain.state));
  }
}

template <class Real>
Stepper<Real> barkley(const std::string& path, int nx, int ny) {
  const Recorder rule = Recorder::of<portable::rules::Barkley>();
  return {kernel_of<Real>(path, "Barkley"), rule.program(), {nx, ny, 1}, rule.spreads()};
}

TEST_CASE_TEMPLATE("every kernel gives the bits of a plain loop", Real, double, float) {
  Random random(1);
  for (const std::string& path : vector_paths()) {
    MESSAGE("Vector path: " << path);
    PlainCell<Real>::fuses = path != "portable";
    for (const Rule<Real>& rule : all_rules<Real>()) {
      for (const std::string& name : rule.kernels) {
        INFO(path << ", " << rule.kernels[0] << ", " << name);
        const Kernel<Real> kernel = kernel_of<Real>(path, name);
        check_against_plain_loop(random, rule, kernel, 2, 2);
        for (const int nx : {3, 4, 5, 7, 8, 9, 15, 16, 17, 31, 32, 33}) {
          check_against_plain_loop(random, rule, kernel, nx, random.among({2, 3, 4, 5, 11, 23}));
        }
        // Past a tile, the interpreter's span and a strip; then tall enough for the default bands.
        const int wide = random.among({127, 129, 255, 257, 513, 769, 1543});
        check_against_plain_loop(random, rule, kernel, wide, random.among({2, 5}));
        const int tall = random.among({64, 67, 131});
        check_against_plain_loop(random, rule, kernel, random.among({2, 19}), tall);
      }
    }
  }
}

TEST_CASE("threads never overtake the bands that they depend on") {
  Random random(4);
  const Rule<double> rule = all_rules<double>()[0];
  const std::string path = vector_paths()[0];
  PlainCell<double>::fuses = path != "portable";
  for (int trial = 0; trial < 300; ++trial) {
    check_against_plain_loop(random, rule, kernel_of<double>(path, rule.kernels[0]), random.whole(2, 150),
                             random.whole(4, 70));
  }
}

TEST_CASE("the Barkley kernel solves Barkley's equations") {
  using B = BarkleyProblem;
  const auto equations = [](const PlainCell<double>& c) {
    const double u = c.centre(0);
    const double v = c.centre(1);
    const double laplacian = (c.left(0) + c.right(0) + c.below(0) + c.above(0) - (4 * u)) / (B::kDx * B::kDx);
    c.set(0, u + (B::kDt * (laplacian + (u * (1 - u) * (u - ((v + B::kB) / B::kA)) / B::kC))));
    c.set(1, v + (B::kDt * (u - v)));
  };
  PlainGrid<double> plain{137, 131, Random(2).reals(std::ptrdiff_t{2} * 137 * 131, 0, 1), {}};
  const std::vector<double> start = plain.state;
  for (int step = 0; step < 67; ++step) {
    plain_step<double>(plain, equations, nullptr);
  }
  for (const std::string& path : vector_paths()) {
    auto stepper = barkley<double>(path, plain.nx, plain.ny);
    stepper.load(0, start.data());
    stepper.advance(67, B::scalars<double>().data(), 0, 2);
    const std::vector<double> state = state_of(stepper);
    CHECK(std::equal(state.begin(), state.end(), plain.state.begin(),
                     [](double a, double b) { return std::abs(a - b) < 1e-12; }));
  }
}

TEST_CASE_TEMPLATE("one bad cell is a blow-up, wherever it is", Real, double, float) {
  Random random(3);
  for (const std::string& path : vector_paths()) {
    for (int trial = 0; trial < 30; ++trial) {
      const int nx = random.among({2, 17, 131});
      const int ny = random.among({2, 13, 67});
      std::vector<double> start = random.reals(std::ptrdiff_t{2} * nx * ny, 0, 1);
      start[random.whole(0, (2 * nx * ny) - 1)] = std::numeric_limits<double>::quiet_NaN();
      auto stepper = barkley<Real>(path, nx, ny);
      stepper.load(0, start.data());
      const int steps = random.among({1, 2, 70});
      CHECK(stepper.advance(steps, BarkleyProblem::scalars<Real>().data(), 0, 1 + (trial % 3)) ==
            Outcome::kBlowUp);
    }
  }
}

TEST_CASE("a bad cell is a blow-up even if the tip is lost first") {
  constexpr std::ptrdiff_t kCells = std::ptrdiff_t{67} * 67;
  std::vector<double> start(2 * kCells);
  start[kCells + 1000] = std::numeric_limits<double>::quiet_NaN();
  auto stepper = barkley<double>(vector_paths()[0], 67, 67);
  stepper.load(0, start.data());
  Tracker tracker;
  tracker.first_level = 0.5;
  CHECK(stepper.advance(9, BarkleyProblem::scalars<double>().data(), 0, 1, &tracker) == Outcome::kBlowUp);
}

TEST_CASE("the caller keeps its denormals") {
  auto stepper = barkley<double>(vector_paths()[0], 2, 2);
  stepper.advance(1, BarkleyProblem::scalars<double>().data(), 0, 1);
  const volatile double smallest = std::numeric_limits<double>::min();
  CHECK(smallest / 4 * 4 == std::numeric_limits<double>::min());
}

}  // namespace
}  // namespace spiraldrift
