// Each operation of the interpreter agrees with the C library, on every vector path.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>
#include <string>

#include "stepper/dispatch.hpp"
#include "stepper/stepper.hpp"
#include "support/random.hpp"

namespace spiraldrift {
namespace {

using support::Random;

struct Operation {
  std::string name;
  double (*exact)(double, double, double);
  double low;  // the range of the arguments
  double high;
};

std::vector<Operation> operations() {
#define SPIRALDRIFT_IS(name, formula, low, high)                                                            \
  {#name, [](double a, [[maybe_unused]] double b, [[maybe_unused]] double c) -> double { return formula; }, \
   low, high}
#define SPIRALDRIFT_LIBM(name, low, high) SPIRALDRIFT_IS(name, std::name(a), low, high)
  // clang-format off
  return {
      SPIRALDRIFT_LIBM(abs, -9, 9),     SPIRALDRIFT_LIBM(exp, -80, 80),   SPIRALDRIFT_LIBM(expm1, -80, 80),
      SPIRALDRIFT_LIBM(expm1, 0, 1e-6), SPIRALDRIFT_LIBM(tanh, -30, 30),  SPIRALDRIFT_LIBM(tanh, -0.1, 0.1),
      SPIRALDRIFT_LIBM(log, 0.1, 9),    SPIRALDRIFT_LIBM(log1p, -0.9, 9), SPIRALDRIFT_LIBM(sqrt, 0, 9),
      SPIRALDRIFT_LIBM(sin, -9, 9),     SPIRALDRIFT_LIBM(cos, -9, 9),     SPIRALDRIFT_LIBM(tan, -1, 1),
      SPIRALDRIFT_LIBM(asin, -1, 1),    SPIRALDRIFT_LIBM(acos, -1, 1),    SPIRALDRIFT_LIBM(atan, -9, 9),
      SPIRALDRIFT_LIBM(sinh, -9, 9),    SPIRALDRIFT_LIBM(cosh, -9, 9),    SPIRALDRIFT_LIBM(erf, -9, 9),
      SPIRALDRIFT_LIBM(floor, -9, 9),   SPIRALDRIFT_LIBM(erfc, -9, 9),    SPIRALDRIFT_LIBM(log, 0.999, 1.001),
      SPIRALDRIFT_LIBM(log, 1e-30, 1e-20),
      SPIRALDRIFT_IS(copy, a, -9, 9),               SPIRALDRIFT_IS(neg, -a, -9, 9),
      SPIRALDRIFT_IS(add, a + b, -9, 9),            SPIRALDRIFT_IS(sub, a - b, -9, 9),
      SPIRALDRIFT_IS(mul, a * b, -9, 9),            SPIRALDRIFT_IS(div, a / b, 1, 9),
      SPIRALDRIFT_IS(pow, std::pow(a, b), 0.1, 9),  SPIRALDRIFT_IS(select, a != 0 ? b : c, 0, 9),
      SPIRALDRIFT_IS(min, std::min(a, b), -9, 9),   SPIRALDRIFT_IS(max, std::max(a, b), -9, 9),
      SPIRALDRIFT_IS(lt, a < b, -9, 9),             SPIRALDRIFT_IS(le, a <= b, -9, 9),
      SPIRALDRIFT_IS(fma, (a * b) + c, 1, 9),       SPIRALDRIFT_IS(fnma, c - (a * b), 5, 9),
      SPIRALDRIFT_IS(fms, (a * b) - c, 5, 9),       SPIRALDRIFT_IS(logistic, 1 / (1 + std::exp2(-a)), -60, 60),
      SPIRALDRIFT_IS(logistic, 1 / (1 + std::exp2(-a)), -2, 2)};
  // clang-format on
#undef SPIRALDRIFT_LIBM
#undef SPIRALDRIFT_IS
}

// [a, b, c][count], exact in single precision. The first cell is a tie, at the low end of the range.
std::vector<double> arguments(Random& random, const Operation& operation, std::ptrdiff_t count) {
  std::vector<double> values = random.reals(3 * count, operation.low, operation.high);
  values[0] = values[count] = operation.low;
  for (double& value : values) {
    value = static_cast<float>(value);
  }
  return values;
}

template <class Real>
void check_results(const Operation& operation, const std::vector<double>& given, const double* results) {
  const std::size_t count = given.size() / 3;
  for (std::size_t cell = 0; cell < count; ++cell) {
    const double exact = operation.exact(given[cell], given[count + cell], given[(2 * count) + cell]);
    INFO(operation.name << " at " << given[cell]);
    REQUIRE(std::abs(results[cell] - exact) <= 4 * std::numeric_limits<Real>::epsilon() * std::abs(exact));
  }
}

// One step of three species that stay put, of which the first becomes the result.
template <class Real>
void check_in_stepper(Random& random, const Operation& operation, Kernel<Real> kernel, int nx) {
  constexpr int kInputs = 3 * kNeighbours;
  const Program program({{opcode_named(operation.name), kInputs, 0, kNeighbours, 2 * kNeighbours}}, kInputs,
                        3, 0, 0);
  const std::vector<double> given = arguments(random, operation, std::ptrdiff_t{2} * nx);
  Stepper<Real> stepper(kernel, program, {nx, 2, 1}, {false, false, false});
  stepper.load(0, given.data());
  REQUIRE(stepper.advance(1, nullptr, 0, 1) == Outcome::kDone);
  std::vector<double> results(given.size());
  stepper.grid().fetch(1, {}, {nx, 2, 1}, results.data());
  check_results<Real>(operation, given, results.data());
}

TEST_CASE("every operation has a check") {
  const std::vector<Operation> all = operations();
#define SPIRALDRIFT_NAME(op) #op,
  for (const char* name : {SPIRALDRIFT_OPERATIONS(SPIRALDRIFT_NAME, SPIRALDRIFT_NAME, SPIRALDRIFT_NAME)}) {
    CHECK(std::any_of(all.begin(), all.end(), [&](const Operation& known) { return known.name == name; }));
  }
#undef SPIRALDRIFT_NAME
}

TEST_CASE("operations over arrays of any length") {
  Random random(4);
  for (const Operation& operation : operations()) {
    const Program program({{opcode_named(operation.name), 3, 0, 1, 2}}, 3, 1, 0, 0);
    for (const int count : {1, 2, 3, 7, 9, 255, 256, 257, 521}) {
      const std::vector<double> given = arguments(random, operation, count);
      std::vector<double> results(count);
      program.evaluate(given.data(), nullptr, count, results.data());
      check_results<double>(operation, given, results.data());
    }
  }
}

TEST_CASE("operations in the stepper") {
  Random random(5);
  for (const std::string& path : vector_paths()) {
    INFO(path);
    const Kernels kernels = find_kernels(path, "interpreter");
    for (const Operation& operation : operations()) {
      for (const int nx : {2, 17, 63, 257, 521}) {
        check_in_stepper(random, operation, kernels.in_double, nx);
        check_in_stepper(random, operation, kernels.in_single, nx);
      }
    }
  }
}

TEST_CASE("a program cannot write to an input or read past its slots") {
  const char* message = "An instruction refers to a slot that it cannot use.";
  CHECK_THROWS_WITH(Program({{Opcode::op_copy, 0, 0, 0, 0}}, 1, 1, 0, 0), message);
  CHECK_THROWS_WITH(Program({{Opcode::op_copy, 1, 2, 0, 0}}, 1, 1, 0, 0), message);
}

}  // namespace
}  // namespace spiraldrift
