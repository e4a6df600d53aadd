// The kernel of a compiled rule. Built-in rules and those compiled from users' formulas both use it.
#pragma once

#include "kinetics/operations.hpp"
#include "stepper/motion.hpp"
#include "stepper/tile.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

// A rule's view of one pack of cells.
template <class Real, class Rule>
struct Cells : Operations<Real> {
  using P = Pack<Real>;

  [[nodiscard]] SPIRALDRIFT_INLINE P centre(int species) const { return values[species][kCentre]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P left(int species) const { return values[species][kLeft]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P right(int species) const { return values[species][kRight]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P below(int species) const { return values[species][kBelow]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P above(int species) const { return values[species][kAbove]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P around(int species) const { return sums[species]; }
  [[nodiscard]] SPIRALDRIFT_INLINE P field(int index) const { return load(fields[index] + x); }
  [[nodiscard]] SPIRALDRIFT_INLINE P scalar(int index) const { return scalars[index]; }
  SPIRALDRIFT_INLINE void set(int species, P value) { results[species] = value; }

  P values[Rule::kSpecies][kNeighbours];
  P sums[Rule::kSpecies];  // (left + below) + (right + above)
  P results[Rule::kSpecies];
  P condition;  // The comparison that most of the rule's choices hang on, if it has one.
  const P* scalars;
  const Real* const* fields;
  std::ptrdiff_t x;
};

// A column of `Width` packs, which is climbed row by row. Each row is loaded once and kept in registers.
// What the rule does not read, the compiler drops.
template <class Real, class Rule, int Width>
class Column {
 public:
  SPIRALDRIFT_INLINE Column(const Tile<Real>& tile, int x)
      : field_rows_(tile.field_rows + tile.y_begin), ny_(tile.ny), x_(x), up_(tile.up) {
    const std::ptrdiff_t first = (tile.y_begin * tile.pitch) + x;
    SPIRALDRIFT_UNROLL for (int species = 0; species < kSpecies; ++species) {
      Real* here = here_[species] = tile.source[species] + first;
      next_[species] = here + up_;
      target_[species] = tile.target[species] + first;
      // The next step starts on a row that is not in L1.
      const std::ptrdiff_t back = (spreads(species) ? 2 : 1) * tile.down * std::ptrdiff_t{sizeof(Real)};
      prefetch<kL1, Width * sizeof(Pack<Real>) / kLineBytes>(target_[species], back - kLineBytes);
      if (spreads(species)) {
        const Real* below = here + tile.down;
        hide(below);
        SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack, here += kPack, below += kPack) {
          kept_[species][pack] = {load(here), load(below), load(below + 1) + load(here)};
        }
      }
    }
  }

  SPIRALDRIFT_INLINE void update_row(const Pack<Real>* scalars) {
    const Real* fields[Rule::kFields + 1];
    SPIRALDRIFT_UNROLL for (int index = 0; index < Rule::kFields; ++index) {
      fields[index] = field_rows_[index * ny_] + x_;
      hide(fields[index]);
    }
    ++field_rows_;
    Cells<Real, Rule> cells[Width];
    SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) {
      SPIRALDRIFT_UNROLL for (int species = 0; species < kSpecies; ++species) {
        read(cells[pack], species, pack);
      }
      cells[pack].scalars = scalars;
      cells[pack].fields = fields;
      cells[pack].x = pack * kPack;
    }
    apply(cells);
    SPIRALDRIFT_UNROLL for (int species = 0; species < kSpecies; ++species) {
      write_and_climb(cells, species);
    }
  }

 private:
  static constexpr int kSpecies = Rule::kSpecies;
  static_assert(kSpecies <= 32, "kSpreading has a bit for each. Larger rules are compiled in stages.");
  static constexpr std::ptrdiff_t kPack = kLanes<Real>;
  static constexpr bool spreads(int species) {
    return ((Rule::kSpreading >> static_cast<unsigned>(species)) & 1U) != 0;
  }

  struct Kept {
    Pack<Real> centre;
    Pack<Real> below;
    Pack<Real> pair;  // right + above of the row below, which is below + left for the next cell to the right
  };

  static SPIRALDRIFT_INLINE void apply(Cells<Real, Rule>* cells) {
    if constexpr (Rule::kHasCondition) {
      SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) {
        cells[pack].condition = Rule::condition(cells[pack]);
      }
#if SPIRALDRIFT_VECTOR_BYTES == 32
      // Away from a front all lanes agree. The compiler then drops the blends, and the branches not taken.
      constexpr unsigned kEvery = (1U << static_cast<unsigned>(kPack)) - 1;
      unsigned in_all = kEvery;
      unsigned in_any = 0;
      SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) {
        in_all &= lanes_set(cells[pack].condition);
        in_any |= lanes_set(cells[pack].condition);
      }
      if (in_all == kEvery) {
        apply_given(cells, 1);
        return;
      }
      if (in_any == 0) {
        apply_given(cells, 0);
        return;
      }
#endif
    }
    SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) { Rule::apply(cells[pack]); }
  }

  static SPIRALDRIFT_INLINE void apply_given(Cells<Real, Rule>* cells, Real condition) {
    SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) {
      cells[pack].condition = broadcast(condition);
      Rule::apply(cells[pack]);
    }
  }

  SPIRALDRIFT_INLINE void read(Cells<Real, Rule>& cells, int species, int pack) const {
    const Real* here = here_[species] + (pack * kPack);
    Pack<Real>* values = cells.values[species];
    if (!spreads(species)) {
      values[kCentre] = load(here);
      return;
    }
    const Kept* kept = kept_[species];
    values[kCentre] = kept[pack].centre;
    values[kBelow] = kept[pack].below;
    values[kAbove] = load(next_[species] + (pack * kPack));
    values[kLeft] = load(here - 1);
    values[kRight] = load(here + 1);
    const Pack<Real> pair = values[kRight] + values[kAbove];
#if SPIRALDRIFT_VECTOR_BYTES == 64
    if (pack > 0) {  // A shuffle takes the place of a sum, and of a load that spans two cache lines.
      cells.sums[species] = shift_by_one<Real>(kept[pack - 1].pair, kept[pack].pair) + pair;
      return;
    }
#endif
    cells.sums[species] = (values[kLeft] + values[kBelow]) + pair;
  }

  SPIRALDRIFT_INLINE void write_and_climb(const Cells<Real, Rule>* cells, int species) {
    Real*& target = spreads(species) ? target_[species] : here_[species];
    SPIRALDRIFT_UNROLL for (int pack = 0; pack < Width; ++pack) {
      store(target + (pack * kPack), cells[pack].results[species]);
      if (spreads(species)) {
        const Pack<Real>* values = cells[pack].values[species];
        kept_[species][pack] = {values[kAbove], values[kCentre], values[kRight] + values[kAbove]};
      }
    }
    hide(target += up_);
    if (spreads(species)) {
      here_[species] = next_[species];
      hide(next_[species] += up_);
    }
  }

  // From the optimiser, which would go back to a shared index. On x86 an indexed operand takes an extra
  // issue slot, and those are what a wide column runs out of. A narrow one has too few operands to gain.
  template <class Pointer>
  static SPIRALDRIFT_INLINE void hide([[maybe_unused]] Pointer& pointer) {
#ifdef __GNUC__
    if constexpr (Width > 1) {
      __asm__("" : "+r"(pointer));  // NOLINT(portability-no-assembler): it emits no instruction
    }
#endif
  }

  Real* const* field_rows_;
  std::ptrdiff_t ny_;
  std::ptrdiff_t x_;
  std::ptrdiff_t up_;
  Real* here_[kSpecies];
  Real* next_[kSpecies];
  Real* target_[kSpecies];
  Kept kept_[kSpecies][Width];
};

// Takes as many columns of this width as fit from x on, and leaves the rest to narrower ones.
template <class Real, class Rule, int Width>
SPIRALDRIFT_INLINE void sweep_columns(const Tile<Real>& tile, const Pack<Real>* scalars, int x) {
  constexpr int kCells = Width * kLanes<Real>;
  for (; x + kCells <= tile.x_end; x += kCells) {
    Column<Real, Rule, Width> column(tile, x);
    for (int rows = tile.y_end - tile.y_begin; rows > 0; --rows) {
      column.update_row(scalars);
      if constexpr (Width > 2) {  // With two copies of the loop, the rows trade registers without moves.
        if (--rows == 0) {
          break;
        }
        column.update_row(scalars);
      }
    }
  }
  if constexpr (Width > 1) {
    if (x < tile.x_end) {
      sweep_columns<Real, Rule, Width / 2>(tile, scalars, x);
    }
  }
}

// As many packs as the registers hold: AVX-512 has 32, and most others 16.
template <class Rule>
constexpr int column_width() {
  if (Rule::kSpecies > 3 || Rule::kOperations > 32 ||
      (Rule::kHasCondition && SPIRALDRIFT_VECTOR_BYTES == 32)) {
    return 1;
  }
  const bool several_spread = (Rule::kSpreading & (Rule::kSpreading - 1)) != 0;
  return (SPIRALDRIFT_VECTOR_BYTES == 64 ? 4 : 2) / (several_spread ? 2 : 1);
}

template <class Real, class Rule>
void sweep(const Tile<Real>& given) {
  for (Tile<Real> tile = given; tile.steps > 0; finish_step(tile)) {  // A copy, which no store can alias.
    Pack<Real> scalars[Rule::kScalars + 1];
    SPIRALDRIFT_UNROLL for (int index = 0; index < Rule::kScalars; ++index) {
      scalars[index] = broadcast(tile.scalars[index]);
    }
    sweep_columns<Real, Rule, column_width<Rule>()>(tile, scalars, tile.x_begin);
  }
}

}  // namespace spiraldrift::SPIRALDRIFT_PATH
