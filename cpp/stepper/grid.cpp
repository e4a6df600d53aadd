#include "stepper/grid.hpp"

#include <algorithm>
#include <cmath>
#include <limits>
#include <stdexcept>

namespace spiraldrift {
namespace {

// The length of a row in cache lines, padded so that a tile's rows spread over the sets of the L1 cache.
int padded_lines(int lines) {
  constexpr int kSets = 64;
  constexpr int kTileLines = 10;  // with the neighbours that it reads
  constexpr int kTileRows = 40;   // of all planes
  if (lines <= 2 * kTileLines) {
    return lines;
  }
  int best = lines;
  int best_load = std::numeric_limits<int>::max();
  for (int padded = lines; padded <= lines + std::min(7, lines / 16); ++padded) {
    std::array<int, kSets> load{};
    for (int row = 0; row < kTileRows; ++row) {
      for (int line = 0; line < kTileLines; ++line) {
        ++load[((row * (padded % kSets)) + line) % kSets];
      }
    }
    const int worst = *std::max_element(load.begin(), load.end());
    if (worst < best_load) {
      best = padded;
      best_load = worst;
    }
  }
  return best;
}

}  // namespace

template <class Real>
Grid<Real>::Grid(int nx, int ny, const std::vector<bool>& spreads) : nx_(nx), ny_(ny) {
  if (nx < 2 || ny < 2 || spreads.empty()) {
    throw std::invalid_argument("A grid needs a species and at least 2 x 2 nodes.");
  }
  for (std::size_t index = 0; index < spreads.size(); ++index) {
    if (spreads[index]) {
      spreading_.push_back(static_cast<int>(index));
    }
  }
  // One spare line holds this row's right ghost and the next row's left ghost.
  const std::ptrdiff_t row = std::ptrdiff_t{padded_lines(lines() + 1)} * kLine;
  pitch_ = row * static_cast<std::ptrdiff_t>(spreads.size() + spreading_.size());
  storage_ = Aligned<Real>(static_cast<std::size_t>((pitch_ * (ny + 1)) + kLine));
  Real* next = storage_.data() + kLine;
  for (const bool spreading : spreads) {
    planes_[0].push_back(next);
    next += spreading ? row : 0;
    planes_[1].push_back(next);
    next += row;
  }
}

template <class Real>
void Grid<Real>::load(long long step, const double* state) {
  for (int index = 0; index < species(); ++index) {
    for (int y = 0; y < ny_; ++y, state += nx_) {
      std::transform(state, state + nx_, planes(step)[index] + (y * pitch_),
                     [](double value) { return static_cast<Real>(value); });
    }
  }
  mirror_left(step, 0, ny_);
  mirror_right(step, 0, ny_);
}

template <class Real>
void Grid<Real>::fetch(long long step, int x, int y, int width, int height, double* window) const {
  for (int index = 0; index < species(); ++index) {
    for (int row = y; row < y + height; ++row) {
      window = std::copy_n(planes(step)[index] + (row * pitch_) + x, width, window);
    }
  }
}

template <class Real>
void Grid<Real>::add_field(const double* values, std::ptrdiff_t row_stride) {
  std::vector<int> distinct;
  std::vector<std::ptrdiff_t> stored_as;
  for (int y = 0; y < ny_; ++y) {
    const double* row = values + (y * row_stride);
    if (y == 0 || (row_stride != 0 && !std::equal(row, row + nx_, row - row_stride))) {
      distinct.push_back(y);
    }
    stored_as.push_back(static_cast<std::ptrdiff_t>(distinct.size()) - 1);
  }
  const std::ptrdiff_t length = std::ptrdiff_t{padded_lines(lines())} * kLine;
  Real* const start = fields_.emplace_back(distinct.size() * length).data();
  for (const int y : distinct) {
    const double* row = values + (y * row_stride);
    for (std::ptrdiff_t x = 0; x < length; ++x) {
      start[(stored_as[y] * length) + x] = static_cast<Real>(row[std::min<std::ptrdiff_t>(x, nx_ - 1)]);
    }
  }
  for (const std::ptrdiff_t index : stored_as) {
    field_rows_.push_back(start + (index * length));
  }
}

template <class Real>
bool Grid<Real>::is_finite(long long step, int x_begin, int x_end, int y) const {
  Real spoilt = 0;  // A real, because compilers vectorise this form.
  x_end = std::min(x_end, nx_);
  for (int index = 0; index < species(); ++index) {
    const Real* row = planes(step)[index] + (y * pitch_);
    for (int x = x_begin; x < x_end; ++x) {
      spoilt = std::abs(row[x]) <= std::numeric_limits<Real>::max() ? spoilt : 1;
    }
  }
  return spoilt == 0;
}

template class Grid<double>;
template class Grid<float>;

}  // namespace spiraldrift
