// The states of a few successive steps, which one stepper records and another reads backwards as its fields.
#pragma once

#include <algorithm>
#include <cstddef>
#include <stdexcept>
#include <vector>

#include "stepper/grid.hpp"

namespace spiraldrift {

template <class Real>
class Tape {
 public:
  Tape(const Grid<Real>& grid, int length)
      : length_(length), species_(grid.species()), nx_(grid.nx()), ny_(grid.ny()) {
    if (length < 1 || !grid.is_flat()) {
      throw std::invalid_argument("A tape needs a step or more, of a two-dimensional grid.");
    }
    const auto width = static_cast<std::size_t>(grid.width());
    storage_ = Aligned<Real>(width * length * stride());
    for (std::size_t row = 0; row < static_cast<std::size_t>(length * stride()); ++row) {
      rows_.push_back(storage_.data() + (row * width));
    }
  }

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int species() const { return species_; }
  [[nodiscard]] int nx() const { return nx_; }
  [[nodiscard]] int ny() const { return ny_; }
  [[nodiscard]] std::ptrdiff_t stride() const { return std::ptrdiff_t{species_} * ny_; }

  // As [species][y]. The reader's step 0 meets what the recorder's step length − 1 started from.
  [[nodiscard]] Real* const* rows(long long step) const { return &rows_[(step % length_) * stride()]; }

  void record(const Grid<Real>& grid, long long step, int x_begin, int x_end, int y_begin, int y_end) const {
    Real* const* rows = this->rows(length_ - 1 - (step % length_));
    for (int index = 0; index < species_; ++index, rows += ny_) {
      for (int y = y_begin; y < y_end; ++y) {
        const Real* const source = grid.planes(step)[index] + (y * grid.pitch());
        std::copy(source + x_begin, source + x_end, rows[y] + x_begin);
      }
    }
  }

 private:
  int length_;
  int species_;
  int nx_;
  int ny_;
  Aligned<Real> storage_;
  std::vector<Real*> rows_;
};

}  // namespace spiraldrift
