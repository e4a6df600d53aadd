// The states of a few successive steps, which one stepper records and another reads backwards as its fields.
#pragma once

#include <cstddef>
#include <stdexcept>
#include <vector>

#include "stepper/grid.hpp"

namespace spiraldrift {

// A tape as its writer sees it. The tape itself has its reader's precision.
template <class Real>
class Recorder {
 public:
  Recorder(const Grid<Real>& grid, int length)
      : length_(length), species_(grid.species()), nx_(grid.nx()), ny_(grid.ny()) {
    if (length < 1 || !grid.is_flat()) {
      throw std::invalid_argument("A tape needs a step or more, of a two-dimensional grid.");
    }
  }
  virtual ~Recorder() = default;

  [[nodiscard]] int length() const { return length_; }
  [[nodiscard]] int species() const { return species_; }
  [[nodiscard]] int nx() const { return nx_; }
  [[nodiscard]] int ny() const { return ny_; }

  virtual void record(const Grid<Real>& grid, long long step, int x_begin, int x_end, int y_begin,
                      int y_end) const = 0;

 private:
  int length_;
  int species_;
  int nx_;
  int ny_;
};

template <class Real>
class Tape final : public Recorder<double> {
 public:
  Tape(const Grid<double>& grid, int steps);

  [[nodiscard]] std::ptrdiff_t stride() const { return std::ptrdiff_t{species()} * ny(); }

  // As [species][y]. The reader's step 0 meets what the recorder's step length − 1 started from.
  [[nodiscard]] Real* const* rows(long long step) const { return &rows_[(step % length()) * stride()]; }

  // NOLINTNEXTLINE(portability-template-virtual-member-function): tape.cpp instantiates it.
  void record(const Grid<double>& grid, long long step, int x_begin, int x_end, int y_begin,
              int y_end) const override;

 private:
  Aligned<Real> storage_;
  std::vector<Real*> rows_;
};

}  // namespace spiraldrift
