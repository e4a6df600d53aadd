// The drift integrals agree with plain sums, for a profile that is known in closed form.
#include <doctest/doctest.h>

#include <algorithm>
#include <cmath>
#include <complex>

#include "quadrature/cell_weights.hpp"
#include "quadrature/radial_profile.hpp"
#include "support/random.hpp"

namespace spiraldrift {
namespace {

using support::Random;
using Complex = std::complex<double>;

constexpr double kPi = 3.14159265358979323846;

// g = constant + curvature·ρ²
struct Parabola {
  explicit Parabola(Random& random)
      : radius(random.real(1, 3)),
        order(random.whole(-2, 2)),
        constant{random.real(-1, 1), random.real(-1, 1)},
        curvature{random.real(-1, 1), random.real(-1, 1)} {}

  [[nodiscard]] Complex operator()(double rho) const {
    return rho > radius ? 0 : constant + (curvature * rho * rho);
  }

  [[nodiscard]] RadialProfile profile(int elements) const {
    const double half = radius / elements / 2;
    std::vector<Complex> coefficients;
    for (int element = 0; element < elements; ++element) {
      const double middle = half * ((2 * element) + 1);
      const Complex square = curvature * (half * half / 2);  // x² = (T₀ + T₂)/2
      coefficients.insert(coefficients.end(),
                          {(*this)(middle) + square, curvature * (2 * middle * half), square});
    }
    return {radius, elements, coefficients, order};
  }

  // By the midpoint rule, for a pattern that covers the arc |ϑ| < acos(cosine(ρ)) of each circle.
  template <class Cosine>
  [[nodiscard]] Complex force(Cosine cosine) const {
    constexpr int kPoints = 100000;
    Complex sum = 0;
    for (int point = 0; point < kPoints; ++point) {
      const double rho = radius * (point + 0.5) / kPoints;
      const double arc = std::acos(std::clamp(cosine(rho), -1.0, 1.0));
      sum += (*this)(rho)*rho * (order == 0 ? arc : std::sin(order * arc) / order);
    }
    return sum * (radius / kPoints / kPi);
  }

  double radius;
  int order;
  Complex constant;
  Complex curvature;
};

TEST_CASE("half planes and disks, near the centre and past the rim") {
  Random random(9);
  for (int trial = 0; trial < 40; ++trial) {
    INFO("trial " << trial);
    const Parabola g(random);
    const RadialProfile profile = g.profile(random.among({1, 2, 7, 31}));
    const double offset = trial % 8 == 0 ? 0 : random.real(-3, 3) * (trial % 2 == 0 ? 1e-2 : 1);
    CHECK(std::abs(profile.half_plane(offset) - g.force([&](double rho) { return -offset / rho; })) < 1e-6);
    const double size = random.real(0.1, 2);
    const double distance = std::abs(size + offset);
    const Complex disk = g.force([&](double rho) {
      return ((rho * rho) + (distance * distance) - (size * size)) / (2 * distance * rho);
    });
    CHECK(std::abs(profile.disk(distance, size) - disk) < 1e-6);
  }
}

TEST_CASE("moments and lattices") {
  Random random(10);
  for (int trial = 0; trial < 100; ++trial) {
    const Parabola g(random);
    const RadialProfile profile = g.profile(random.among({1, 2, 7, 31}));
    const double upper = random.real(0, 4);
    const double end = std::min(upper, g.radius);
    const Complex moment = (g.constant * std::pow(end, 2) / 2.0) + (g.curvature * std::pow(end, 4) / 4.0);
    CHECK(std::abs(profile.moment(1, upper) - moment) < 1e-12);
    CHECK(std::abs(profile(g.radius) - g(g.radius)) < 1e-12);

    const int nx = random.among({1, 2, 13});
    const int ny = random.among({1, 3, 17});
    const Complex corner{random.real(-3, 0), random.real(-3, 0)};
    const double spacing = 0.3;
    std::vector<Complex> pattern;
    Complex sum = 0;
    for (int j = 0; j < ny; ++j) {
      for (int i = 0; i < nx; ++i) {
        const Complex place = corner + (spacing * Complex(i, j));
        pattern.push_back(std::polar(random.whole(0, 2) / 2.0, 0.1 * i));
        sum += pattern.back() * g(std::abs(place)) * std::polar(1.0, -g.order * std::arg(place));
      }
    }
    const Complex lattice = profile.lattice(pattern.data(), nx, ny, corner.real(), corner.imag(), spacing);
    CHECK(std::abs(lattice - (sum * spacing * spacing / (2 * kPi))) < 1e-12);
  }
}

TEST_CASE("the weights of a disk have its area and its second moment") {
  const Lattice lattice{-1, -0.8, 0.1, 21, 18};
  const std::vector<double> importance(lattice.nx * lattice.ny, 1.0);
  for (const double radius : {0.02, 0.43}) {
    const auto disk = [&](const std::vector<double>& x, const std::vector<double>& y) {
      std::vector<double> values(x.size());
      for (std::size_t k = 0; k < x.size(); ++k) {
        values[k] = std::hypot(x[k] - 0.03, y[k] + 0.01) < radius ? 1 : 0;
      }
      return values;
    };
    const CellWeights found = cell_weights(disk, lattice, importance.data(), true);
    double area = 0;
    double moment = 0;
    for (std::ptrdiff_t k = 0; k < lattice.nx * lattice.ny; ++k) {
      const double x = lattice.x + (lattice.spacing * static_cast<double>(k % lattice.nx)) - 0.03;
      area += 0.01 * found.weights[k];
      moment += 0.01 * found.weights[k] * x * x;
    }
    CHECK(std::abs((area / (kPi * radius * radius)) - 1) < 1e-5);
    CHECK(std::abs((moment / (kPi * std::pow(radius, 4) / 4)) - 1) < 1e-4);
    CHECK(found.error < 1e-4);
  }
}

}  // namespace
}  // namespace spiraldrift
