// The one quadrature of patterns that users give as functions, which may have edges and fine detail.
//
// A pattern P becomes a weight w on each node of a square lattice, so that spacing² Σ w K ≈ ∫ P K for
// every kernel K that the lattice resolves. One set of weights thus serves all positions of a spiral, which
// a general cubature routine could not offer.
#pragma once

#include <cstddef>
#include <functional>
#include <vector>

namespace spiraldrift {

// The pattern's values at the points (x, y). It is asked for many at a time.
using Sampler = std::function<std::vector<double>(const std::vector<double>&, const std::vector<double>&)>;

struct Lattice {
  double x;  // of node (0, 0)
  double y;
  double spacing;
  std::ptrdiff_t nx;
  std::ptrdiff_t ny;
};

struct CellWeights {
  std::vector<double> weights;  // [ny][nx]
  double error;                 // as a share of the integral of importance × |P − its median|
};

// With `quartic`, K is interpolated through five nodes each way, so the two outermost rings of weights are
// incomplete. Otherwise the weights are the cells' means. `importance` is the size of K in each cell.
CellWeights cell_weights(const Sampler& pattern, const Lattice& lattice, const double* importance,
                         bool quartic);

}  // namespace spiraldrift
