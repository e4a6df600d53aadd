// A survey samples every cell on a regular grid. Cells that it finds rough, and their neighbours, are then
// integrated adaptively twice, from different points, and the difference is the error. Features that the
// survey's points can straddle make it start again with more of them.
#include "quadrature/cell_weights.hpp"

#include <algorithm>
#include <limits>
#include <utility>

#include "quadrature/bisection.hpp"

namespace spiraldrift {
namespace {

using bisection::Probe;
using Index = std::ptrdiff_t;

constexpr double kAim = 2e-6;         // of the whole, shared among the rough cells
constexpr double kAgreement = 20;     // × a cell's tolerance; two runs over one edge differ by less
constexpr double kMostSamples = 1e8;  // A few seconds of NumPy. The error says what the limit costs.
constexpr double kMostInACell = 1e5;  // samples; an edge takes a tenth of it, and noise would fill the memory
constexpr double kSmooth = 3e-4;      // of a cell's range; so little roughness leaves Boole's rule no error
constexpr double kMostSpikes = 1e-2;  // of the whole; a wide feature's rim gives less
constexpr double kMostMissed = 1e-5;  // of the whole
constexpr int kMostSurveyPanels = 4;  // across a cell
constexpr Index kBatch = 16384;  // samples; more would leave the cache, and fewer repeat Python's overhead
constexpr double kGauss = 0.28867513459481287;  // ½/√3, which is in step with no regular grid

// The Lagrange polynomials of the N nodes round a cell's own.
template <int N>
std::array<double, N> basis(double x) {
  if constexpr (N == 1) {
    return {1};
  } else {
    const double inner = (x * x) - 1;
    const double outer = (x * x) - 4;
    return {inner * x * (x - 2) / 24, -outer * x * (x - 1) / 6, inner * outer / 4, -outer * x * (x + 1) / 6,
            inner * x * (x + 2) / 24};
  }
}

template <std::size_t N>
void add_scaled(std::array<double, N>& total, double factor, const std::array<double, N>& term) {
  for (std::size_t k = 0; k < N; ++k) {
    total[k] += factor * term[k];
  }
}

// How far a sample stands out from both its neighbours.
double spike(double before, double here, double after) {
  return std::max({0.0, here - std::max(before, after), std::min(before, after) - here});
}

template <int N>
class Quadrature {
 public:
  Quadrature(const Sampler& pattern, const Lattice& lattice, const double* importance, int panels)
      : pattern_(pattern),
        lattice_(lattice),
        importance_(importance),
        panels_(panels),
        cells_(lattice.nx * lattice.ny),
        weights_(cells_.size()) {
    for (int k = 0; k <= 4 * panels; ++k) {
      const bool is_shared = k % 4 == 0 && k > 0 && k < 4 * panels;
      rule_.emplace_back();
      add_scaled(rule_.back(), bisection::kBoole[k % 4] * (is_shared ? 2 : 1) / panels,
                 basis<N>((k / (4.0 * panels)) - 0.5));
    }
    const Index rows = std::max<Index>(1, kBatch / (lattice.nx * 16 * panels * panels));
    for (Index row = 0; row < lattice.ny; row += rows) {
      survey(row, std::min(rows, lattice.ny - row));
    }
  }

  [[nodiscard]] bool may_straddle_features() const {
    const double size = whole(1);
    return spikes_ > kMostSpikes * size || missed() > kMostMissed * size;
  }

  CellWeights finish() {
    const double size = whole(1);
    const double unseen = missed();
    const std::vector<Index> rough = rough_cells(kAim * size / static_cast<double>(cells_.size()));
    auto left = static_cast<double>(rough.size());
    double tolerance = kAim * size / left;
    const Index chunk = std::max(1, 128 / (panels_ * panels_));
    samples_ = 0;
    for (auto first = rough.begin(); first != rough.end();) {
      const std::vector<Index> cells(first, first + std::min<Index>(chunk, rough.end() - first));
      const auto count = static_cast<double>(cells.size());
      const double share = samples_ + (std::max(kMostSamples - samples_, 0.0) * count / left);
      limit_ = samples_ + std::min(4 * (share - samples_), kMostInACell * (count + 10));
      refine(cells, tolerance);
      tolerance *= samples_ > share ? 1.5 : 1;  // Loosening all cells costs less than cutting some short.
      first += static_cast<Index>(cells.size());
      left -= count;
    }
    const double error = error_ + unseen;
    return {std::move(weights_), error > 0 ? error / whole(0.01) : 0};
  }

 private:
  using Line = std::array<double, N>;
  using Block = std::array<Line, N>;

  struct Cell {
    double mean = 0;
    double roughness = 0;
    double mismatch = 0;  // with Gauss's rule
    double range = 0;
  };

  static double mean_of(const Block& block) {
    double mean = 0;
    for (const Line& line : block) {
      mean += bisection::sum(line);
    }
    return mean;
  }

  void ask(Index column, double across, Index row, double up) {
    x_.push_back(lattice_.x + (lattice_.spacing * (static_cast<double>(column) + across)));
    y_.push_back(lattice_.y + (lattice_.spacing * (static_cast<double>(row) + up)));
  }

  std::vector<double> answers() {
    std::vector<double> values = pattern_(x_, y_);
    samples_ += static_cast<double>(x_.size());
    x_.clear();
    y_.clear();
    return values;
  }

  void spread(Index cell, double sign, const Block& block) {
    for (int b = 0; b < N; ++b) {
      for (int a = 0; a < N; ++a) {
        const Index i = (cell % lattice_.nx) + a - (N / 2);
        const Index j = (cell / lattice_.nx) + b - (N / 2);
        if (i >= 0 && i < lattice_.nx && j >= 0 && j < lattice_.ny) {
          weights_[(j * lattice_.nx) + i] += sign * block[b][a];
        }
      }
    }
  }

  void survey(Index first_row, Index rows) {
    const Index steps = 4 * Index{panels_};
    const Index stride = (steps * lattice_.nx) + 1;
    const double step = 1 / static_cast<double>(steps);
    for (Index j = 0; j <= steps * rows; ++j) {
      for (Index i = 0; i < stride; ++i) {
        ask(0, (step * static_cast<double>(i)) - 0.5, first_row, (step * static_cast<double>(j)) - 0.5);
      }
    }
    const std::vector<double> grid = answers();
    for (Index k = 0; k < rows * lattice_.nx; ++k) {
      for (int corner = 0; corner < 4; ++corner) {
        ask(k % lattice_.nx, corner < 2 ? kGauss : -kGauss, first_row + (k / lattice_.nx),
            corner % 2 == 0 ? kGauss : -kGauss);
      }
    }
    const std::vector<double> gauss = answers();
    for (Index k = 0; k < rows * lattice_.nx; ++k) {
      const Index cell = (first_row * lattice_.nx) + k;
      survey_cell(cell, &grid[steps * (((k / lattice_.nx) * stride) + (k % lattice_.nx))], stride);
      const double* g = &gauss[4 * k];
      cells_[cell].mismatch = std::abs((((g[0] + g[1]) + (g[2] + g[3])) / 4) - cells_[cell].mean);
    }
  }

  void survey_cell(Index cell, const double* corner, Index stride) {
    const Index steps = 4 * Index{panels_};
    Block block{};
    double roughness = 0;
    double spikes = 0;
    double range = 0;
    for (Index j = 0; j <= steps; ++j) {
      Line line{};
      for (Index i = 0; i <= steps; ++i) {
        add_scaled(line, corner[(j * stride) + i], rule_[i]);
        range = std::max(range, std::abs(corner[(j * stride) + i] - corner[0]));
      }
      for (int b = 0; b < N; ++b) {
        add_scaled(block[b], rule_[j][b], line);
      }
      for (const auto& [along, across] : {std::pair<Index, Index>{1, stride}, {stride, 1}}) {
        for (Index i = 0; i < steps; i += 4) {
          const double* s = corner + (j * across) + (i * along);
          const std::array<double, 5> v{s[0], s[along], s[2 * along], s[3 * along], s[4 * along]};
          roughness = std::max(roughness, bisection::roughness(v[0], v[1], v[2], v[3], v[4]));
          spikes += spike(v[0], v[1], v[2]) + spike(v[1], v[2], v[3]) + spike(v[2], v[3], v[4]);
        }
      }
    }
    spread(cell, 1, block);
    cells_[cell] = {mean_of(block), roughness, 0, range};
    spikes_ += importance_[cell] * spikes / static_cast<double>(steps * steps);
  }

  // What errors are measured against. Detail within a cell counts by this share, and rounding sets a floor.
  [[nodiscard]] double whole(double detail) const {
    std::vector<double> means(cells_.size());
    std::transform(cells_.begin(), cells_.end(), means.begin(), [](const Cell& cell) { return cell.mean; });
    const auto median = means.begin() + static_cast<Index>(means.size() / 2);
    std::nth_element(means.begin(), median, means.end());
    double total = 0;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      const auto& [mean, roughness, mismatch, range] = cells_[k];
      total += importance_[k] *
               (std::abs(mean - *median) + (detail * (roughness + mismatch)) + (1e-8 * std::abs(mean)));
    }
    return total;
  }

  // The weight of features that Gauss's points met where the regular ones saw nothing, not even next door.
  [[nodiscard]] double missed() const {
    double total = 0;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      const double mismatch = cells_[k].mismatch;
      bool is_seen = mismatch <= (20 * cells_[k].roughness) + (1e-12 * std::abs(cells_[k].mean));
      if (!is_seen) {
        around(static_cast<Index>(k),
               [&](Index other) { is_seen |= mismatch <= 20 * cells_[other].roughness; });
      }
      total += is_seen ? 0 : importance_[k] * mismatch;
    }
    return total;
  }

  template <class Visit>
  void around(Index cell, Visit visit) const {
    const Index column = cell % lattice_.nx;
    const Index row = cell / lattice_.nx;
    for (Index j = std::max<Index>(row - 1, 0); j < std::min(row + 2, lattice_.ny); ++j) {
      for (Index i = std::max<Index>(column - 1, 0); i < std::min(column + 2, lattice_.nx); ++i) {
        visit((j * lattice_.nx) + i);
      }
    }
  }

  // The least important come first: they are cheap, and leave the budget to the others.
  [[nodiscard]] std::vector<Index> rough_cells(double threshold) const {
    std::vector<bool> is_rough(cells_.size());
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      const auto& [mean, roughness, mismatch, range] = cells_[k];
      const double doubt = std::max(roughness, mismatch);
      if (doubt > kSmooth * range && importance_[k] * doubt > threshold) {
        around(static_cast<Index>(k), [&](Index other) { is_rough[other] = true; });
      }
    }
    std::vector<Index> rough;
    for (std::size_t k = 0; k < cells_.size(); ++k) {
      if (is_rough[k]) {
        rough.push_back(static_cast<Index>(k));
      }
    }
    std::stable_sort(rough.begin(), rough.end(),
                     [&](Index a, Index b) { return importance_[a] < importance_[b]; });
    return rough;
  }

  void refine(std::vector<Index> cells, double tolerance) {
    const std::vector<Block> surveyed = integrals(cells, panels_, std::numeric_limits<double>::infinity());
    for (std::size_t k = 0; k < cells.size(); ++k) {
      spread(cells[k], -1, surveyed[k]);
    }
    // The first of each pair has all the survey's points, so what that saw is not lost.
    for (int panels = 2 * panels_; !cells.empty(); panels *= 4) {
      const std::vector<Block> first = integrals(cells, panels, tolerance);
      const std::vector<Block> second = integrals(cells, panels + 1, tolerance);
      const double next_cost = 600.0 * panels * panels;
      std::vector<Index> open;
      for (std::size_t k = 0; k < cells.size(); ++k) {
        const double error = importance_[cells[k]] * std::abs(mean_of(first[k]) - mean_of(second[k]));
        const bool is_affordable = samples_ + (next_cost * static_cast<double>(open.size() + 1)) < limit_;
        if (error > kAgreement * tolerance && panels < 32 && is_affordable) {
          open.push_back(cells[k]);
        } else {
          spread(cells[k], 1, first[k]);
          cells_[cells[k]].mean = mean_of(first[k]);
          error_ += error;
        }
      }
      cells = std::move(open);
    }
  }

  // Along x on each line, and then over the lines.
  std::vector<Block> integrals(const std::vector<Index>& cells, int panels, double tolerance) {
    // Just inside the cell, an edge on its border costs nothing. The survey is repeated as it was.
    const double inset = panels == panels_ ? 1 : 1 - bisection::kNarrowest;
    const auto accepts = [&](Index cell, double error) {
      return importance_[cell] * error <= tolerance || samples_ > limit_;
    };
    const auto along_lines = [&](const std::vector<Probe>& lines) {
      std::vector<Line> sums(lines.size());
      bisection::integrate<double>(
          lines.size(), panels,
          [&](const std::vector<Probe>& probes) {
            for (const auto& [line, across] : probes) {
              const Index cell = cells[lines[line].owner];
              ask(cell % lattice_.nx, inset * across, cell / lattice_.nx, inset * lines[line].position);
            }
            return answers();
          },
          [&](std::size_t line, double error) { return accepts(cells[lines[line].owner], 2 * error); },
          [&](std::size_t line, double across, double weight, double value) {
            add_scaled(sums[line], weight * value, basis<N>(across));
          });
      return sums;
    };
    std::vector<Block> blocks(cells.size());
    bisection::integrate<Line>(
        cells.size(), panels, along_lines,
        [&](std::size_t k, double error) { return accepts(cells[k], error); },
        [&](std::size_t k, double up, double weight, const Line& line) {
          const Line factors = basis<N>(up);
          for (int b = 0; b < N; ++b) {
            add_scaled(blocks[k][b], weight * factors[b], line);
          }
        });
    return blocks;
  }

  const Sampler& pattern_;
  Lattice lattice_;
  const double* importance_;
  int panels_;
  std::vector<Line> rule_;  // The survey's weight × the basis, at each point across a cell.
  std::vector<Cell> cells_;
  std::vector<double> weights_;
  std::vector<double> x_;  // The points that are yet to be sampled.
  std::vector<double> y_;
  double spikes_ = 0;
  double error_ = 0;
  double samples_ = 0;
  double limit_ = 0;
};

template <int N>
CellWeights resolved(const Sampler& pattern, const Lattice& lattice, const double* importance) {
  for (int panels = 1;; panels *= 2) {
    Quadrature<N> quadrature(pattern, lattice, importance, panels);
    const double next_cost = 64.0 * panels * panels * static_cast<double>(lattice.nx * lattice.ny);
    if (panels == kMostSurveyPanels || next_cost > kMostSamples || !quadrature.may_straddle_features()) {
      return quadrature.finish();
    }
  }
}

}  // namespace

CellWeights cell_weights(const Sampler& pattern, const Lattice& lattice, const double* importance,
                         bool quartic) {
  return quartic ? resolved<5>(pattern, lattice, importance) : resolved<1>(pattern, lattice, importance);
}

}  // namespace spiraldrift
