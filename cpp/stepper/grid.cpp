#include "stepper/grid.hpp"

#include <algorithm>
#include <cstdint>
#include <cstdlib>
#include <cstring>
#include <limits>
#include <stdexcept>
#include <type_traits>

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
Grid<Real>::Grid(Triple size, const std::vector<bool>& spreads) : size_(size) {
  if (size.x < 2 || size.y < 2 || size.z < 1 || spreads.empty()) {
    throw std::invalid_argument("A grid needs a species and at least 2 x 2 nodes.");
  }
  constexpr double kMost = std::numeric_limits<int>::max() / 2.0;
  if (!is_flat() && 1.0 * size.y * std::max(size.x + (2.0 * kLine), 1.0 * size.z) > kMost) {
    throw std::invalid_argument("A cross-section of the grid has too many nodes to count.");
  }
  for (std::size_t index = 0; index < spreads.size(); ++index) {
    if (spreads[index]) {
      spreading_.push_back(static_cast<int>(index));
    }
  }
  // One spare cache line holds this string's right ghost and the next one's left ghost.
  const std::ptrdiff_t row =
      std::ptrdiff_t{padded_lines(is_flat() ? lines() + 1 : lines() * (line() / kLine))} * kLine;
  pitch_ = row * static_cast<std::ptrdiff_t>(spreads.size() + spreading_.size());
  storage_ = Aligned<Real>(static_cast<std::size_t>((pitch_ * (rows() + (is_flat() ? 1 : 0))) + kLine));
  Real* next = storage_.data() + kLine;
  for (const bool spreading : spreads) {
    planes_[0].push_back(next);
    next += spreading ? row : 0;
    planes_[1].push_back(next);
    next += row;
  }
}

template <class Real>
template <class Visit>
void Grid<Real>::each_string(long long step, Triple corner, Triple size, Visit visit) const {
  if (std::min({corner.x, corner.y, corner.z, size.x, size.y, size.z}) < 0 || size.x > nx() - corner.x ||
      size.y > ny() - corner.y || size.z > nz() - corner.z) {
    throw std::invalid_argument("The patch leaves the grid.");
  }
  std::ptrdiff_t offset = 0;
  for (int index = 0; index < species(); ++index) {
    for (int z = corner.z; z < corner.z + size.z; ++z) {
      for (int y = corner.y; y < corner.y + size.y; ++y, offset += size.x) {
        visit(string(step, index, y, z) + corner.x, offset);
      }
    }
  }
}

template <class Real>
void Grid<Real>::fetch(long long step, Triple corner, Triple size, double* patch) const {
  each_string(step, corner, size,
              [&](const Real* cells, std::ptrdiff_t offset) { std::copy_n(cells, size.x, patch + offset); });
}

template <class Real>
void Grid<Real>::put(long long step, Triple corner, Triple size, const double* patch) {
  each_string(step, corner, size, [&](Real* cells, std::ptrdiff_t offset) {
    std::transform(patch + offset, patch + offset + size.x, cells,
                   [](double value) { return static_cast<Real>(value); });
    // The padding is stepped too, and zeros there would take the slow ways of log and the tables.
    Real* const start = cells - corner.x;
    std::fill(start + nx(), start + width(), start[nx() - 1]);
  });
  const int first = is_flat() ? corner.y : corner.z;
  mirror(step, 0, lines() * line(), first, first + (is_flat() ? size.y : size.z));
}

template <class Real>
void Grid<Real>::add_field(const double* values, std::ptrdiff_t y_stride, std::ptrdiff_t z_stride,
                           const std::vector<Triple>& offsets) {
  if (std::any_of(offsets.begin(), offsets.end(),
                  [](const Triple& offset) { return std::abs(offset.x) > 1; })) {
    throw std::invalid_argument("A field can be read at most one node away along x.");
  }
  std::vector<const double*> distinct;
  std::vector<std::size_t> stored_as;
  const auto same = [&](const double* a, const double* b) { return a == b || std::equal(a, a + nx(), b); };
  for (int z = 0; z < nz(); ++z) {
    for (int y = 0; y < ny(); ++y) {
      const double* given = values + (z * z_stride) + (y * y_stride);
      if (y > 0 && same(given, given - y_stride)) {
        stored_as.push_back(stored_as.back());
      } else if (z > 0 && same(given, given - z_stride)) {
        stored_as.push_back(stored_as[stored_as.size() - ny()]);
      } else {
        stored_as.push_back(distinct.size());
        distinct.push_back(given);
      }
    }
  }
  // A line of zeros comes before each string, and after the last.
  const std::size_t length = static_cast<std::size_t>(padded_lines((width() / kLine) + 1)) * kLine;
  Real* const start = fields_.emplace_back((distinct.size() * length) + kLine).data() + kLine;
  const int filled = offsets.empty() ? width() : nx();
  for (std::size_t index = 0; index < distinct.size(); ++index) {
    for (int x = 0; x < filled; ++x) {
      start[(index * length) + x] = static_cast<Real>(distinct[index][std::min(x, nx() - 1)]);
    }
  }
  for (const std::size_t index : stored_as) {
    field_rows_.push_back(start + (index * length));
  }
  const int field = fields() - 1;
  for (const Triple& offset : offsets) {
    add_shifted_field(field, offset);
  }
}

template <class Real>
void Grid<Real>::add_shifted_field(int field, Triple offset) {
  Real* const zeros = fields_.emplace_back(width()).data();
  for (int z = offset.z; z < nz() + offset.z; ++z) {
    for (int y = offset.y; y < ny() + offset.y; ++y) {
      const bool is_inside = y >= 0 && y < ny() && z >= 0 && z < nz();
      const std::ptrdiff_t index = (((std::ptrdiff_t{field} * nz()) + z) * ny()) + y;
      field_rows_.push_back(is_inside ? field_rows_[index] + offset.x : zeros);
    }
  }
}

template <class Real>
void Grid<Real>::mirror(long long step, int x_begin, int x_end, int y_begin, int y_end) const {
  const bool left = !is_flat() || x_begin == 0;
  const bool right = !is_flat() || x_end >= nx();
  if (!left && !right) {
    return;
  }
  const int first = is_flat() ? 0 : x_begin;
  const int end = is_flat() ? 1 : x_end;
  const int nx = size_.x;
  const int spacing = line();
  for (const int index : spreading_) {
    for (int y = y_begin; y < y_end; ++y) {
      for (int start = first; start < end; start += spacing) {
        Real* cells = planes(step)[index] + (y * pitch_) + start;
        if (left) {
          cells[-1] = cells[1];
        }
        if (right) {
          cells[nx] = cells[nx - 2];
        }
      }
    }
  }
}

template <class Real>
bool Grid<Real>::is_finite(long long step, int x_begin, int x_end, int y) const {
  // Only an exponent that is all ones carries into the sign's bit. Compilers vectorise this form.
  using Bits = std::conditional_t<sizeof(Real) == 4, std::uint32_t, std::uint64_t>;
  constexpr Bits kExponentOne = Bits{1} << unsigned{std::numeric_limits<Real>::digits - 1};
  constexpr Bits kUnsigned = ~Bits{0} >> 1U;
  Bits carries = 0;
  x_end = std::min(x_end, is_flat() ? nx() : lines() * line());
  for (int index = 0; index < species(); ++index) {
    const Real* row = planes(step)[index] + (y * pitch_);
    for (int start = x_begin; start < x_end; start += is_flat() ? nx() : line()) {
      const int end = std::min(x_end, start + nx());
      for (int x = start; x < end; ++x) {
        Bits bits = 0;
        std::memcpy(&bits, row + x, sizeof bits);
        carries |= (bits & kUnsigned) + kExponentOne;
      }
    }
  }
  return carries <= kUnsigned;
}

template class Grid<double>;
template class Grid<float>;

}  // namespace spiraldrift
