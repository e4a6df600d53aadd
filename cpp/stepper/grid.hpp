// The simulated state in memory: padded rows, with the planes of all species interleaved.
//
// The tiling knows only rows, which are cut into lines. In two dimensions a line is a cache line. In three, a
// row is a whole layer of constant z, and a line is one string of nodes along x.
#pragma once

#include <array>
#include <cstddef>
#include <vector>

#include "kinetics/aligned.hpp"

namespace spiraldrift {

// Counts of nodes, places or offsets. A grid with one layer in z is two-dimensional.
struct Triple {
  int x;
  int y;
  int z;
};

template <class Real>
class Grid {
 public:
  static constexpr int kLine = kLineBytes / sizeof(Real);

  // A species that `spreads` has its neighbours read, so it alternates between two planes.
  // The others are updated in place.
  Grid(Triple size, const std::vector<bool>& spreads);

  [[nodiscard]] int nx() const { return size_.x; }
  [[nodiscard]] int ny() const { return size_.y; }
  [[nodiscard]] int nz() const { return size_.z; }
  [[nodiscard]] bool is_flat() const { return size_.z == 1; }
  [[nodiscard]] int species() const { return static_cast<int>(planes_[0].size()); }
  [[nodiscard]] int plane_count() const { return species() + static_cast<int>(spreading_.size()); }
  [[nodiscard]] int rows() const { return is_flat() ? size_.y : size_.z; }
  [[nodiscard]] int lines() const { return is_flat() ? width() / kLine : size_.y; }
  [[nodiscard]] int line() const { return is_flat() ? kLine : width() + kLine; }  // in cells
  [[nodiscard]] int width() const { return (size_.x + kLine - 1) / kLine * kLine; }
  [[nodiscard]] int strings() const { return size_.y * size_.z; }
  [[nodiscard]] std::ptrdiff_t pitch() const { return pitch_; }
  [[nodiscard]] Real* const* planes(long long step) const { return planes_[step % 2].data(); }
  [[nodiscard]] Real* const* field_rows() const { return field_rows_.data(); }  // [field][string]
  [[nodiscard]] int fields() const { return static_cast<int>(field_rows_.size()) / strings(); }

  // States and patches are [species][z][y][x].
  void load(long long step, const double* state) { put(step, {}, size_, state); }
  void fetch(long long step, Triple corner, Triple size, double* patch) const;
  void put(long long step, Triple corner, Triple size, const double* patch);

  // The strides may be 0. Equal neighbouring strings are stored once, so they stay in cache.
  // Each offset adds one more field on the same memory: the value that far away, and 0 beyond the walls.
  void add_field(const double* values, std::ptrdiff_t y_stride, std::ptrdiff_t z_stride,
                 const std::vector<Triple>& offsets = {});

  // These take ranges of rows, and of cells along a row.
  void mirror(long long step, int x_begin, int x_end, int y_begin, int y_end) const;
  [[nodiscard]] bool is_finite(long long step, int x_begin, int x_end, int y) const;

 private:
  [[nodiscard]] Real* string(long long step, int index, int y, int z) const {
    return planes(step)[index] + (is_flat() ? y * pitch_ : (z * pitch_) + (std::ptrdiff_t{y} * line()));
  }
  void add_shifted_field(int field, Triple offset);
  template <class Visit>
  void each_string(long long step, Triple corner, Triple size, Visit visit) const;

  Triple size_;
  std::ptrdiff_t pitch_ = 0;
  std::vector<int> spreading_;
  Aligned<Real> storage_;
  std::array<std::vector<Real*>, 2> planes_;
  std::vector<Aligned<Real>> fields_;
  std::vector<Real*> field_rows_;
};

}  // namespace spiraldrift
