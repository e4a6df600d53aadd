// One Euler step of a rule, a cell at a time, with no vectors, padding, blocks or threads.
#pragma once

#include <cmath>
#include <cstdlib>
#include <vector>

namespace spiraldrift {

template <class Real>
struct PlainGrid {
  // Beyond a wall lies the mirror image.
  [[nodiscard]] int index(int plane, int x, int y) const {
    return (((plane * ny) + (y == ny ? ny - 2 : std::abs(y))) * nx) + (x == nx ? nx - 2 : std::abs(x));
  }

  int nx;
  int ny;
  std::vector<Real> state;   // [species][y][x]
  std::vector<Real> fields;  // [field][y][x]
};

template <class Real>
struct PlainCell {
  // Only the x86 vector paths round a·b + c once.
  static inline bool fuses = false;

  [[nodiscard]] Real centre(int species) const { return grid->state[grid->index(species, x, y)]; }
  [[nodiscard]] Real left(int species) const { return grid->state[grid->index(species, x - 1, y)]; }
  [[nodiscard]] Real right(int species) const { return grid->state[grid->index(species, x + 1, y)]; }
  [[nodiscard]] Real below(int species) const { return grid->state[grid->index(species, x, y - 1)]; }
  [[nodiscard]] Real above(int species) const { return grid->state[grid->index(species, x, y + 1)]; }
  [[nodiscard]] Real around(int species) const {
    return (left(species) + below(species)) + (right(species) + above(species));
  }
  [[nodiscard]] Real field(int number) const { return grid->fields[grid->index(number, x, y)]; }
  [[nodiscard]] Real scalar(int number) const { return scalars[number]; }
  void set(int species, Real value) const { next[grid->index(species, x, y)] = value; }

  static Real op_add(Real a, Real b) { return a + b; }
  static Real op_sub(Real a, Real b) { return a - b; }
  static Real op_mul(Real a, Real b) { return a * b; }
  static Real op_fma(Real a, Real b, Real c) { return fuses ? std::fma(a, b, c) : (a * b) + c; }
  static Real op_fms(Real a, Real b, Real c) { return op_fma(a, b, -c); }
  static Real op_fnma(Real a, Real b, Real c) { return op_fma(-a, b, c); }

  const PlainGrid<Real>* grid;
  const Real* scalars;
  Real* next;
  int x;
  int y;
};

template <class Real>
void plain_step(PlainGrid<Real>& grid, void (*rule)(const PlainCell<Real>&), const Real* scalars) {
  std::vector<Real> next(grid.state.size());
  for (int y = 0; y < grid.ny; ++y) {
    for (int x = 0; x < grid.nx; ++x) {
      const PlainCell<Real> cell{&grid, scalars, next.data(), x, y};
      rule(cell);
    }
  }
  grid.state.swap(next);
}

}  // namespace spiraldrift
