// What a kernel is given: some time steps on one small rectangle of the grid.
#pragma once

#include <cstddef>

#include "kinetics/instruction.hpp"

namespace spiraldrift {

// A rule's inputs are these for each species in turn, and then the fields.
enum Neighbour : std::uint8_t { kCentre, kLeft, kRight, kBelow, kAbove, kNeighbours };

// Memory that later tiles will need: runs of `length` bytes that start `stride` bytes apart.
struct Lookahead {
  const void* start;
  std::ptrdiff_t length;
  std::ptrdiff_t stride;
  std::ptrdiff_t run;  // The offsets of the present run, and of the place in it.
  std::ptrdiff_t place;
  int runs_left;
};

template <class Real>
struct Tile {
  Real* const* source;      // Node (0, 0) of each species.
  Real* const* target;      // The same as the source for a species whose neighbours are not read.
  Real* const* field_rows;  // [field][y]
  const Real* scalars;
  std::ptrdiff_t scalar_stride;  // From a step's scalars to the next step's.
  std::ptrdiff_t pitch;          // From a row to the next.
  std::ptrdiff_t down;           // From the first row to the one below, which at a wall is its mirror image.
  std::ptrdiff_t up;             // From any row to the one above, likewise.
  int ny;
  int x_begin;  // x_begin and x_end are on cache lines.
  int x_end;
  int y_begin;
  int y_end;
  int steps;  // After each, the rectangle moves back a row and a cache line.
  Lookahead* ahead;
  // For the interpreter alone.
  const Code* code;
  Real** slots;
  Real* scratch;
};

template <class Real>
using Kernel = void (*)(const Tile<Real>&);

}  // namespace spiraldrift
