// What a kernel is given: some time steps on one small rectangle of the grid.
#pragma once

#include <cstddef>

#include "kinetics/instruction.hpp"

namespace spiraldrift {

// A rule's inputs are its stencil for each species in turn, then the fields, and then the tables' columns.
// This is the usual stencil, and the only one of the kernels that sweep in columns.
enum Neighbour : std::uint8_t { kCentre, kLeft, kRight, kBelow, kAbove, kNeighbours };

// An input that a rule does read from the state, this many cells, lines and rows away.
struct Read {
  int slot;
  int species;
  int cells;
  int lines;
  int rows;
};

// What the kernel that works in spans needs to know, beside the tile.
struct Layout {
  const Read* reads;
  int read_count;
  int first_field;  // a slot
  int line;         // in cells
  int strings;      // in a row
  int width;        // of a string, in whole cache lines
};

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
  Real* const* source;          // Node (0, 0) of each species.
  Real* const* target;          // The same as the source for a species whose neighbours are not read.
  Real* const* field_rows;      // [field][string]
  std::ptrdiff_t field_stride;  // From a step's fields to the next step's.
  const Real* scalars;
  std::ptrdiff_t scalar_stride;  // From a step's scalars to the next step's.
  std::ptrdiff_t pitch;          // From a row to the next.
  std::ptrdiff_t down;           // From the first row to the one below, which at a wall is its mirror image.
  std::ptrdiff_t up;             // From any row to the one above, likewise.
  int ny;                        // the strings of the whole grid
  int x_begin;                   // x_begin and x_end are on lines.
  int x_end;
  int y_begin;
  int y_end;
  int steps;  // After each, the rectangle moves back a row and a line.
  Lookahead* ahead;
  const Machine<Real>* machine;
  const Layout* layout;
};

template <class Real>
using Kernel = void (*)(const Tile<Real>&);

}  // namespace spiraldrift
