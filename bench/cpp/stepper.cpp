// Barkley's model on the stepper, beside the same kernel on a tile that never leaves the L1 cache.
#include "stepper/stepper.hpp"

#include <benchmark/benchmark.h>

#include <algorithm>
#include <chrono>
#include <string>

#include "stepper/dispatch.hpp"
#include "stepper/team.hpp"
#include "support/rules.hpp"

namespace spiraldrift {
namespace {

using support::BarkleyProblem;

template <class Work>
double seconds_for(Work work) {
  const auto start = std::chrono::steady_clock::now();
  work();
  return std::chrono::duration<double>(std::chrono::steady_clock::now() - start).count();
}

// A broken wave, which curls into a spiral.
std::vector<double> cross_field(std::ptrdiff_t nx, std::ptrdiff_t ny) {
  std::vector<double> state(2 * nx * ny);
  for (std::ptrdiff_t cell = 0; cell < nx * ny; ++cell) {
    state[cell] = cell % nx >= nx / 2 ? 1 : 0;
    state[(nx * ny) + cell] = cell / nx < ny / 2 ? BarkleyProblem::kA / 2 : 0;
  }
  return state;
}

// Cell updates a second on one core, with no walls. Three planes of 13 rows of 9 lines take 22 kB.
template <class Real>
double in_cache_limit(Kernel<Real> kernel) {
  constexpr int kColumns = 8 * Grid<Real>::kLine;
  constexpr int kRows = 12;
  constexpr int kSteps = 2000;
  Grid<Real> grid({kColumns, kRows, 1}, {true, false});
  grid.load(0, cross_field(kColumns, kRows).data());
  const std::vector<Real> scalars = BarkleyProblem::scalars<Real>();
  Lookahead nothing_ahead{};
  Tile<Real> tile{};
  tile.scalars = scalars.data();
  tile.pitch = tile.down = tile.up = grid.pitch();
  tile.steps = 1;
  tile.ahead = &nothing_ahead;
  tile.ny = tile.y_end = kRows;
  tile.x_end = kColumns;
  double best = 0;
  run_team(1, [&](int /*member*/) {  // It flushes denormals, as in the stepper.
    for (int repeat = 0; repeat < 5; ++repeat) {
      const double seconds = seconds_for([&] {
        for (int step = 0; step < kSteps; ++step) {
          tile.source = grid.planes(step);
          tile.target = grid.planes(step + 1);
          kernel(tile);
        }
      });
      best = std::max(best, double{kColumns} * kRows * kSteps / seconds);
    }
  });
  return best;
}

// `compiled` sets the limit, so the interpreter's share shows what interpreting costs.
template <class Real>
void step(benchmark::State& state, Kernel<Real> kernel, Kernel<Real> compiled) {
  const int size = static_cast<int>(state.range(0));
  const int threads = static_cast<int>(state.range(1));
  const double cells = static_cast<double>(size) * size;
  const auto steps = std::max(32LL, static_cast<long long>(1e8 / cells));
  const auto rule = support::Recorder::of<portable::rules::Barkley>();
  const Blocking long_rows{0, 4, 96};  // as Python gives the interpreter
  Stepper<Real> stepper(kernel, rule.program(), {size, size, 1}, rule.spreads(),
                        kernel == compiled ? Blocking{} : long_rows);
  stepper.load(0, cross_field(size, size).data());
  const std::vector<Real> scalars = BarkleyProblem::scalars<Real>();
  double total = 0;
  double limit = 0;
  for ([[maybe_unused]] const auto iteration : state) {
    Outcome outcome = Outcome::kDone;
    const double seconds = seconds_for([&] { outcome = stepper.advance(steps, scalars.data(), 0, threads); });
    if (outcome != Outcome::kDone) {
      state.SkipWithError("The state blew up.");
      return;
    }
    state.SetIterationTime(seconds);
    total += seconds;
    limit = std::max(limit, in_cache_limit(compiled));
  }
  const double rate = cells * static_cast<double>(steps * state.iterations()) / total;
  state.counters["cells_per_s"] = rate;
  state.counters["in_cache_per_core"] = limit;
  state.counters["percent_of_limit"] = 100 * rate / (threads * limit);
}

template <class Real>
void add(const std::string& name, Kernel<Real> kernel, Kernel<Real> compiled,
         const std::vector<std::int64_t>& sizes) {
  benchmark::RegisterBenchmark(name.c_str(), step<Real>, kernel, compiled)
      ->ArgsProduct({sizes, {1, 2}})
      ->ArgNames({"size", "threads"})
      ->UseManualTime()
      ->Unit(benchmark::kMillisecond);
}

void add_all() {
  const std::vector<std::string> paths = vector_paths();
  for (const std::string& path : paths) {
    const Kernels built_in = find_kernels(path, "Barkley");
    const auto sizes =
        path == paths[0] ? std::vector<std::int64_t>{128, 512, 2048} : std::vector<std::int64_t>{512};
    add(path + "/double", built_in.in_double, built_in.in_double, sizes);
    add(path + "/single", built_in.in_single, built_in.in_single, sizes);
    add(path + "/interpreted", find_kernels(path, "interpreter").in_double, built_in.in_double, {512});
  }
}

}  // namespace
}  // namespace spiraldrift

int main(int argc, char** argv) {
  benchmark::Initialize(&argc, argv);
  if (benchmark::ReportUnrecognizedArguments(argc, argv)) {
    return 1;
  }
  spiraldrift::add_all();
  benchmark::RunSpecifiedBenchmarks();
  benchmark::Shutdown();
}
