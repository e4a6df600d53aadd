// Many adaptive integrals over [−½, ½] at once, by Boole's rule and bisection.
#pragma once

#include <array>
#include <cmath>
#include <cstddef>
#include <numeric>
#include <vector>

namespace spiraldrift::bisection {

constexpr std::array<double, 5> kBoole{7.0 / 90, 32.0 / 90, 12.0 / 90, 32.0 / 90, 7.0 / 90};
constexpr double kNarrowest = 1e-9;  // Narrower panels would fall within the rounding of the coordinates.

// Near the rule's error on a panel of unit width that holds a jump, and well above it on a smooth one.
inline double roughness(double a, double b, double c, double d, double e) {
  return std::abs((a + e) - (4 * (b + d)) + (6 * c)) / 20;
}

inline double sum(double value) { return value; }

template <std::size_t N>
double sum(const std::array<double, N>& values) {
  return std::accumulate(values.begin(), values.end(), 0.0);
}

struct Probe {
  std::size_t owner;  // which integral
  double position;
};

template <class Value>
struct Panel {
  std::size_t owner;
  double low;
  double width;
  std::array<Value, 5> samples;

  [[nodiscard]] double error() const {
    const auto& s = samples;
    return width * roughness(sum(s[0]), sum(s[1]), sum(s[2]), sum(s[3]), sum(s[4]));
  }
};

template <class Value, class Evaluate>
std::vector<Panel<Value>> first_panels(std::size_t owners, int count, Evaluate& evaluate) {
  std::vector<Probe> probes;
  for (std::size_t owner = 0; owner < owners; ++owner) {
    for (int k = 0; k <= 4 * count; ++k) {
      probes.push_back({owner, (k / (4.0 * count)) - 0.5});
    }
  }
  const std::vector<Value> v = evaluate(probes);
  std::vector<Panel<Value>> panels;
  for (std::size_t k = 0; k + 4 < probes.size(); k += probes[k].owner == probes[k + 4].owner ? 4 : 1) {
    if (probes[k].owner == probes[k + 4].owner) {
      panels.push_back(
          {probes[k].owner, probes[k].position, 1.0 / count, {v[k], v[k + 1], v[k + 2], v[k + 3], v[k + 4]}});
    }
  }
  return panels;
}

// evaluate(probes) gives a Value for each. accepts(owner, error) ends the bisection of a panel, and
// add(owner, position, weight, value) then gets its terms.
template <class Value, class Evaluate, class Accepts, class Add>
void integrate(std::size_t owners, int count, Evaluate evaluate, Accepts accepts, Add add) {
  std::vector<Panel<Value>> panels = first_panels<Value>(owners, count, evaluate);
  while (true) {
    std::vector<Panel<Value>> open;
    std::vector<Probe> probes;
    for (const Panel<Value>& panel : panels) {
      if (panel.width < kNarrowest || accepts(panel.owner, panel.error())) {
        for (int k = 0; k < 5; ++k) {
          add(panel.owner, panel.low + (panel.width * k / 4), panel.width * kBoole[k], panel.samples[k]);
        }
        continue;
      }
      open.push_back(panel);
      for (int k = 1; k < 8; k += 2) {
        probes.push_back({panel.owner, panel.low + (panel.width * k / 8)});
      }
    }
    if (open.empty()) {
      return;
    }
    const std::vector<Value> values = evaluate(probes);
    const Value* v = values.data();
    panels.clear();
    for (const auto& [owner, low, width, s] : open) {
      panels.push_back({owner, low, width / 2, {s[0], v[0], s[1], v[1], s[2]}});
      panels.push_back({owner, low + (width / 2), width / 2, {s[2], v[2], s[3], v[3], s[4]}});
      v += 4;
    }
  }
}

}  // namespace spiraldrift::bisection
