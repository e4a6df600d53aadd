#include "stepper/tiling.hpp"

#include <algorithm>

namespace spiraldrift {
namespace {

int or_default(int value, int fallback) { return value > 0 ? value : fallback; }

int pieces_of(int length, int size) { return (length + size - 1) / size; }

int bottom(const Rows& rows, int row, int k) { return std::max(row - k, rows.low + (k * rows.low_slope)); }
int top(const Rows& rows, int row, int k) { return std::min(row - k, rows.high + (k * rows.high_slope)); }

}  // namespace

Blocking choose_sizes(const Blocking& given, int lines, int ny, int planes, int threads, bool records) {
  constexpr int kLinesInL1 = 288;  // A little over half, as a sibling thread may share the cache.
  constexpr int kTileLines = 8;
  constexpr int kShortestBand = 32;
  constexpr int kTallBand = 256;
  Blocking sizes;
  // Several bands a thread let a free core take a busy one's share, but each border costs some speed.
  const int wanted = std::clamp(ny / kTallBand, 2 * threads, 4 * threads);
  const int bands = threads == 1 ? 1 : std::min(wanted, ny / kShortestBand);
  sizes.bands = std::clamp(or_default(given.bands, bands), 1, ny / 2);
  sizes.steps = or_default(given.steps, 32);
  if (sizes.bands > 1) {  // The result depends on this: a foot must lie within its band.
    sizes.steps = std::min(sizes.steps, ny / sizes.bands / 2);
  }
  // A narrow grid takes whole rows, since nearly all its tiles would be cut short by a wall.
  // A tape is written three times as fast in long runs.
  const bool whole_rows = lines <= 2 * kTileLines || records;
  sizes.tile_lines = or_default(given.tile_lines, whole_rows ? lines + sizes.steps : kTileLines);
  const int rows = kLinesInL1 / (std::min(sizes.tile_lines, lines) * planes);
  sizes.tile_rows = or_default(given.tile_rows, std::max(2, rows));
  const int tiles = std::max(1, or_default(given.strip_lines, 96) / sizes.tile_lines);
  sizes.strip_lines = tiles * sizes.tile_lines;
  return sizes;
}

template <class Real>
Tiler<Real>::Tiler(const Grid<Real>& grid, const Job<Real>& job, const Blocking& sizes)
    : grid_(grid), job_(job), sizes_(sizes), workspace_(job.routine) {}

template <class Real>
bool Tiler<Real>::sweep(const Block<Real>& block, const Rows& rows, int begin, int end) {
  if (begin == end) {
    return true;
  }
  Lookahead ahead{};
  Tile<Real> tile{};
  tile.field_rows = grid_.field_rows();
  tile.field_stride = job_.replayed != nullptr ? job_.replayed->stride() : 0;
  tile.scalar_stride = job_.scalar_stride;
  tile.layout = &job_.layout;
  tile.pitch = grid_.pitch();
  tile.ny = grid_.strings();
  tile.ahead = &ahead;
  const Machine<Real> machine = workspace_.machine();
  tile.machine = &machine;
  const int line_end = grid_.lines() + block.steps - 1;
  const int tile_rows = pieces_of(end - begin, pieces_of(end - begin, sizes_.tile_rows));  // All alike.
  bool finite = true;
  for (int strip = 0; strip < line_end; strip += sizes_.strip_lines) {
    const int strip_end = std::min(strip + sizes_.strip_lines, line_end);
    for (int row = begin; row < end; row += tile_rows) {
      const int row_end = std::min(row + tile_rows, end);
      ahead = grid_.is_flat() ? next_row_of_tiles(block, rows, row_end, strip) : Lookahead{};
      for (int line = strip; line < strip_end; line += sizes_.tile_lines) {
        const Place place{row, row_end, line, line + sizes_.tile_lines};
        run_tile(block, rows, place, tile);
        finite = finite && is_finite(block, rows, place);
      }
    }
  }
  return finite;
}

// What the tiles that start at `row` will be the first to read.
template <class Real>
Lookahead Tiler<Real>::next_row_of_tiles(const Block<Real>& block, const Rows& rows, int row,
                                         int strip) const {
  // Past rows.high, a sinking tile meets the climbing border halfway.
  const auto reach = [&](int end) { return std::min(grid_.ny(), 1 + std::min(end, (end + rows.high) / 2)); };
  const int first = std::max(0, strip - block.steps);
  Lookahead ahead{};
  ahead.start = grid_.planes(0)[0] + (reach(row) * grid_.pitch()) + (first * Grid<Real>::kLine);
  ahead.length = std::ptrdiff_t{kLineBytes} * (std::min(strip + sizes_.strip_lines, grid_.lines()) - first);
  ahead.stride = grid_.pitch() / grid_.plane_count() * std::ptrdiff_t{sizeof(Real)};
  ahead.runs_left = (reach(row + sizes_.tile_rows) - reach(row)) * grid_.plane_count();
  return ahead;
}

template <class Real>
void Tiler<Real>::run_tile(const Block<Real>& block, const Rows& rows, const Place& place,
                           Tile<Real>& tile) const {
  const auto [row, row_end, line, line_end] = place;
  const int first = std::max({0, line - grid_.lines() + 1, (row - rows.high) / (1 + rows.high_slope)});
  const int end = std::min({block.steps, line_end, pieces_of(row_end - rows.low, 1 + rows.low_slope)});
  // Before this step the tile is clear of the left wall, the bottom wall and the lowest of the rows.
  const int clear_until = std::min({block.steps, line, row, 1 + ((row - rows.low) / (1 + rows.low_slope))});
  for (int k = first; k < end; k += tile.steps) {
    const int y_begin = bottom(rows, row, k);
    const int y_end = top(rows, row_end, k);
    tile.x_begin = std::max(line - k, 0) * grid_.line();
    tile.x_end = std::min(line_end - k, grid_.lines()) * grid_.line();
    // Once it is clear on the other sides too, it keeps its shape, and one call takes many steps.
    const bool is_clear = tile.x_end < grid_.nx() && y_end < grid_.ny() && y_end == row_end - k;
    tile.steps = is_clear && grid_.is_flat() && job_.recorded == nullptr ? std::max(1, clear_until - k) : 1;
    if (y_begin < y_end) {
      tile.scalars = block.scalars + (k * job_.scalar_stride);
      run_within_walls(block.first + k, y_begin, y_end, tile);
    }
  }
}

template <class Real>
void Tiler<Real>::run_within_walls(long long step, int y_begin, int y_end, Tile<Real>& tile) const {
  tile.source = grid_.planes(step);
  tile.target = grid_.planes(step + 1);
  if (job_.recorded != nullptr) {
    job_.recorded->record(grid_, step, tile.x_begin, tile.x_end, y_begin, y_end);
  }
  if (job_.replayed != nullptr) {
    tile.field_rows = job_.replayed->rows(step);
  }
  const auto run = [&](int begin, int end, std::ptrdiff_t up) {
    tile.y_begin = begin;
    tile.y_end = end;
    tile.down = begin == 0 ? tile.pitch : -tile.pitch;
    tile.up = up;
    job_.kernel(tile);
  };
  const int last_row = grid_.rows() - 1;
  if (y_begin < last_row) {
    run(y_begin, std::min(y_end, last_row), tile.pitch);
  }
  if (y_end > last_row) {
    run(last_row, y_end, -tile.pitch);
  }
  grid_.mirror(step + 1, tile.x_begin, tile.x_end, y_begin, y_end);
}

// A NaN never heals, so checking every cell of the last block misses none. One cell of each earlier
// tile is enough to stop soon after it appears.
template <class Real>
bool Tiler<Real>::is_finite(const Block<Real>& block, const Rows& rows, const Place& place) const {
  const int k = block.steps - 1;
  const int x_begin = std::max(place.line - k, 0) * grid_.line();
  int x_end = std::min(place.line_end - k, grid_.lines()) * grid_.line();
  const int y_begin = bottom(rows, place.row, k);
  int y_end = top(rows, place.row_end, k);
  if (!block.last) {
    x_end = std::min(x_end, x_begin + 1);
    y_end = std::min(y_end, y_begin + 1);
  }
  for (int y = y_begin; y < y_end; ++y) {
    if (!grid_.is_finite(block.first + block.steps, x_begin, x_end, y)) {
      return false;
    }
  }
  return true;
}

template class Tiler<double>;
template class Tiler<float>;

}  // namespace spiraldrift
