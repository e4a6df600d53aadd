// Takes a range of rows through a block of steps, in small tiles. Each tile runs through all the steps,
// moving back a row and a line at each, so that what it reads is computed and not yet overwritten.
#pragma once

#include <cstddef>

#include "kinetics/workspace.hpp"
#include "stepper/grid.hpp"
#include "stepper/tape.hpp"
#include "stepper/tile.hpp"

namespace spiraldrift {

// Sizes of the blocks. They change the speed and never the result. 0 asks for the default.
struct Blocking {
  int steps = 0;        // time steps in a block
  int tile_rows = 0;    // A tile stays in the L1 cache through the steps of a block.
  int tile_lines = 0;   // its width
  int strip_lines = 0;  // A row of tiles across a strip stays in L2.
  int bands = 0;        // horizontal bands that the threads share out
};

// The given sizes, completed and made to fit a grid of `ny` rows, each of `planes` times `lines` lines.
Blocking choose_sizes(const Blocking& given, int lines, int ny, int planes, int threads,
                      bool records = false);

// At a block's k-th step these are the rows from low + k·low_slope up to high + k·high_slope.
// A slope is 0 or 1.
struct Rows {
  int low;
  int low_slope;
  int high;
  int high_slope;
};

template <class Real>
struct Block {
  long long first;  // The number of the step that it starts from.
  int steps;
  const Real* scalars;  // Those of its first step.
  bool sampled;         // The tip is sampled at its end.
  bool last;            // Every cell is checked at its end.
};

// What all the threads work on.
template <class Real>
struct Job {
  Kernel<Real> kernel;
  Routine routine;
  Layout layout;
  std::ptrdiff_t scalar_stride;
  const Recorder<Real>* recorded;  // Either may be null.
  const Tape<Real>* replayed;
};

// Each thread has its own.
template <class Real>
class Tiler {
 public:
  Tiler(const Grid<Real>& grid, const Job<Real>& job, const Blocking& sizes);

  // Takes the part of `rows` that at step k lies from begin − k up to end − k.
  // False if a cell is found not to be finite.
  [[nodiscard]] bool sweep(const Block<Real>& block, const Rows& rows, int begin, int end);

 private:
  // Where a tile is at the block's first step.
  struct Place {
    int row;
    int row_end;
    int line;
    int line_end;
  };

  [[nodiscard]] Lookahead next_row_of_tiles(const Block<Real>& block, const Rows& rows, int row,
                                            int strip) const;
  void run_tile(const Block<Real>& block, const Rows& rows, const Place& place, Tile<Real>& tile) const;
  void run_within_walls(long long step, int y_begin, int y_end, Tile<Real>& tile) const;
  [[nodiscard]] bool is_finite(const Block<Real>& block, const Rows& rows, const Place& place) const;

  const Grid<Real>& grid_;
  Job<Real> job_;
  Blocking sizes_;
  Workspace<Real> workspace_;
};

}  // namespace spiraldrift
