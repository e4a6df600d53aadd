#include "stepper/tape.hpp"

#include <algorithm>

namespace spiraldrift {

template <class Real>
Tape<Real>::Tape(const Grid<double>& grid, int steps) : Recorder(grid, steps) {
  constexpr std::size_t kLine = Grid<Real>::kLine;
  const std::size_t width = (nx() + kLine - 1) / kLine * kLine;
  storage_ = Aligned<Real>(width * steps * stride());
  for (std::size_t row = 0; row < static_cast<std::size_t>(steps * stride()); ++row) {
    rows_.push_back(storage_.data() + (row * width));
  }
}

template <class Real>
void Tape<Real>::record(const Grid<double>& grid, long long step, int x_begin, int x_end, int y_begin,
                        int y_end) const {
  Real* const* rows = this->rows(length() - 1 - (step % length()));
  for (int index = 0; index < species(); ++index, rows += ny()) {
    for (int y = y_begin; y < y_end; ++y) {
      const double* const source = grid.planes(step)[index] + (y * grid.pitch());
      std::transform(source + x_begin, source + x_end, rows[y] + x_begin,
                     [](double value) { return static_cast<Real>(value); });
    }
  }
}

template class Tape<double>;
template class Tape<float>;

}  // namespace spiraldrift
