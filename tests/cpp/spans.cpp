// What only the kernel that works in spans can do: tables, three dimensions and a tape.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <memory>
#include <string>
#include <vector>

#include "stepper/dispatch.hpp"
#include "stepper/stepper.hpp"
#include "support/random.hpp"

namespace spiraldrift {
namespace {

using support::Random;

Kernel<double> interpreter(const std::string& path) { return find_kernels(path, "interpreter").in_double; }

std::vector<double> state_of(Stepper<double>& stepper) {
  const Grid<double>& grid = stepper.grid();
  std::vector<double> state(static_cast<std::size_t>(grid.species()) * grid.strings() * grid.nx());
  grid.fetch(stepper.step(), {}, {grid.nx(), grid.ny(), grid.nz()}, state.data());
  return state;
}

// Column c is c + row + t³ between −2 and 2, with a break at ½. Beyond, the formulas give −x.
std::shared_ptr<Table> stairs(int columns) {
  constexpr int kRows = 7;
  std::vector<double> coefficients;
  std::vector<Instruction> formulas;
  for (int row = 0; row < kRows; ++row) {
    for (int column = 0; column < columns; ++column) {
      const bool is_gap = row == 0 || row + 1 == kRows;
      coefficients.insert(coefficients.end(),
                          {is_gap ? std::numeric_limits<double>::quiet_NaN() : column + row, 0, 0, 1});
      if (row == 0) {
        formulas.push_back({Opcode::op_neg, 1 + column, 0, 0, 0});
      }
    }
  }
  return std::make_shared<Table>(Intervals{0, -2, 4}, std::vector{0.5}, coefficients.data(),
                                 coefficients.size(), Program(formulas, 1, columns, 0, 0),
                                 std::vector<double>{});
}

void check_column(Random& random, const std::string& path, int columns, int column) {
  const int inputs = kNeighbours + columns;
  const int slot = kNeighbours + column;
  Stepper<double> stepper(interpreter(path),
                          Program({{Opcode::op_copy, inputs, slot, slot, slot}}, inputs, 1, 0, 0),
                          {139, 2, 1}, {false});
  stepper.add_table(stairs(columns), 0);
  const std::vector<double> given = random.reals(278, -3, 3);
  stepper.load(0, given.data());
  REQUIRE(stepper.advance(1, nullptr, 0, 1) == Outcome::kDone);
  const std::vector<double> found = state_of(stepper);
  for (std::size_t cell = 0; cell < given.size(); ++cell) {
    const double x = given[cell];
    const double inside = column + std::floor(x) + (x < 0.5 ? 3 : 4) + std::pow(x - std::floor(x), 3);
    REQUIRE(std::abs(found[cell] - (std::abs(x) < 2 ? inside : -x)) < 1e-13);
  }
}

TEST_CASE("each column of a table, in wide and narrow blocks and in gaps") {
  Random random(1);
  for (const std::string& path : vector_paths()) {
    for (const int columns : {4, 8, 20}) {
      for (int column = 0; column < columns; ++column) {
        check_column(random, path, columns, column);
      }
    }
  }
}

int mirrored(int index, int size) { return index < 0 ? 1 : (index == size ? size - 2 : index); }

std::vector<double> moved(const std::vector<double>& state, Triple size, Triple by) {
  std::vector<double> next;
  next.reserve(state.size());
  for (int cell = 0; cell < size.x * size.y * size.z; ++cell) {
    const int x = mirrored((cell % size.x) + by.x, size.x);
    const int y = mirrored((cell / size.x % size.y) + by.y, size.y);
    const int z = mirrored((cell / size.x / size.y) + by.z, size.z);
    next.push_back(state[(((z * size.y) + y) * size.x) + x] + state[cell]);
  }
  return next;
}

TEST_CASE("any neighbour in three dimensions, with any blocking and threads") {
  Random random(2);
  for (int trial = 0; trial < 150; ++trial) {
    const Triple size{random.among({2, 7, 8, 17}), random.whole(2, 13), random.whole(2, 21)};
    const Triple by{random.whole(-1, 1), random.whole(-1, 1), random.whole(-1, 1)};
    const Blocking blocking{random.whole(0, 5), random.whole(0, 4), random.whole(0, 4), random.whole(0, 9),
                            random.whole(0, 4)};
    Stepper<double> stepper(interpreter(vector_paths()[0]),
                            Program({{Opcode::op_add, 2, 1, 0, 0}}, 2, 1, 0, 0), size, {true}, blocking);
    stepper.set_stencil({{0, 0, 0}, by});
    std::vector<double> state = random.reals(std::ptrdiff_t{size.x} * size.y * size.z, -1, 1);
    stepper.load(0, state.data());
    REQUIRE(stepper.advance(9, nullptr, 0, random.whole(1, 3)) == Outcome::kDone);
    for (int step = 0; step < 9; ++step) {
      state = moved(state, size, by);
    }
    REQUIRE((state_of(stepper) == state));
  }
}

TEST_CASE("a tape gives back the states from the last") {
  const Kernel<double> kernel = interpreter(vector_paths()[0]);
  const Triple size{13, 70, 1};
  Stepper<double> doubling(kernel, Program({{Opcode::op_add, 5, 0, 0, 0}}, 5, 1, 0, 0), size, {false});
  Stepper<double> alternating(kernel, Program({{Opcode::op_sub, 6, 5, 0, 0}}, 6, 1, 0, 0), size, {false});
  const auto tape = std::make_shared<Tape<double>>(doubling.grid(), 4);
  const std::vector<double> start = Random(3).reals(910, 0, 1);
  doubling.load(0, start.data());
  doubling.record_to(tape);
  alternating.replay(tape);
  doubling.advance(4, nullptr, 0, 2);
  alternating.advance(4, nullptr, 0, 2);
  const std::vector<double> found = state_of(alternating);  // 1 − (2 − (4 − 8)) times the start
  CHECK(std::equal(found.begin(), found.end(), start.begin(),
                   [](double a, double b) { return std::abs(a + (5 * b)) < 1e-14; }));
  CHECK_THROWS(doubling.advance(5, nullptr, 0, 1));
}

}  // namespace
}  // namespace spiraldrift
