// Evaluates a block of a table for a pack of cells. Each cell's row is loaded whole, and the results are
// turned in registers from rows into columns, which is far quicker than gathering each coefficient.
#pragma once

#include <cstddef>

#include "kinetics/instruction.hpp"
#include "kinetics/pack.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

template <class Real>
SPIRALDRIFT_INLINE void store_doubles(Real* address, Pack<double> cells) {
  if constexpr (sizeof(Real) == sizeof(double)) {
    store(address, cells);
  } else {
    double lanes[kLanes<double>];
    store(lanes, cells);
    SPIRALDRIFT_UNROLL for (int lane = 0; lane < kLanes<double>; ++lane) {
      address[lane] = static_cast<Real>(lanes[lane]);
    }
  }
}

// One cell's values in a pack of columns.
template <int Width>
SPIRALDRIFT_INLINE Pack<double> cubics(const double* block, Pack<double> t) {
  Pack<double> sum = load(block + (std::ptrdiff_t{kPowers - 1} * Width));
  SPIRALDRIFT_UNROLL for (std::ptrdiff_t power = kPowers - 2; power >= 0; --power) {
    sum = fused(sum, t, load(block + (power * Width)));
  }
  return sum;
}

// Between each pack and the one `Distance` further on, swaps the runs of that many lanes that lie off
// the diagonal. Doing so for each power of two transposes the square.
template <int Distance, int Packs>
SPIRALDRIFT_INLINE void interleave([[maybe_unused]] Pack<double> (&packs)[Packs]) {
#ifdef __GNUC__
  if constexpr (Distance < Packs) {
    SPIRALDRIFT_UNROLL for (int k = 0; k < Packs; ++k) {
      if (k / Distance % 2 == 0) {
        const Pack<double> a = packs[k];
        const Pack<double> b = packs[k + Distance];
        Pack<double> low;
        Pack<double> high;
#if SPIRALDRIFT_VECTOR_BYTES == 64
        if constexpr (Distance == 1) {
          low = _mm512_maskz_unpacklo_pd(0xFF, a, b);
          high = _mm512_maskz_unpackhi_pd(0xFF, a, b);
        } else if constexpr (Distance == 2) {
          low = _mm512_permutex2var_pd(a, _mm512_setr_epi64(0, 1, 8, 9, 4, 5, 12, 13), b);
          high = _mm512_permutex2var_pd(a, _mm512_setr_epi64(2, 3, 10, 11, 6, 7, 14, 15), b);
        } else {
          low = _mm512_maskz_shuffle_f64x2(0xFF, a, b, 0x44);
          high = _mm512_maskz_shuffle_f64x2(0xFF, a, b, 0xEE);
        }
#elif SPIRALDRIFT_VECTOR_BYTES == 32
        low = Distance == 1 ? _mm256_unpacklo_pd(a, b) : _mm256_permute2f128_pd(a, b, 0x20);
        high = Distance == 1 ? _mm256_unpackhi_pd(a, b) : _mm256_permute2f128_pd(a, b, 0x31);
#else
        low = Pack<double>{a[0], b[0]};
        high = Pack<double>{a[1], b[1]};
#endif
        packs[k] = low;
        packs[k + Distance] = high;
      }
    }
    interleave<2 * Distance>(packs);
  }
#endif
}

// The block starts at `offset` in each cell's row. Returns one of its columns, which is NaN in a gap.
template <int Width, class Real>
SPIRALDRIFT_INLINE Pack<double> read_block(const double* const* rows, std::ptrdiff_t offset,
                                           const Pack<double>* t, Real* columns, std::ptrdiff_t spacing) {
  constexpr int kPacks = Width < kLanes<double> ? Width : kLanes<double>;
  Pack<double> packs[kPacks];
  SPIRALDRIFT_UNROLL for (int column = 0; column < Width; column += kPacks) {
    SPIRALDRIFT_UNROLL for (int k = 0; k < kPacks; ++k) {
      if constexpr (kPacks == kLanes<double>) {
        packs[k] = cubics<Width>(rows[k] + offset + column, t[k]);
      } else {
#if SPIRALDRIFT_VECTOR_BYTES == 64
        // Two cells share a pack. Each load takes two powers, and the cubic is (c0 + t²c2) + t·(c1 + t²c3).
        const double* const a = rows[k] + offset;
        const double* const b = rows[k + kPacks] + offset;
        const Pack<double> first = fused(load(a + 8), t[k] * t[k], load(a));
        const Pack<double> second = fused(load(b + 8), t[k + kPacks] * t[k + kPacks], load(b));
        packs[k] = fused(Pack<double>{_mm512_maskz_shuffle_f64x2(0xFF, first, second, 0xEE)},
                         Pack<double>{_mm512_mask_blend_pd(0xF0, t[k], t[k + kPacks])},
                         Pack<double>{_mm512_maskz_shuffle_f64x2(0xFF, first, second, 0x44)});
#endif
      }
    }
    interleave<1>(packs);
    SPIRALDRIFT_UNROLL for (int k = 0; k < kPacks; ++k, columns += spacing) {
      store_doubles(columns, packs[k]);
    }
  }
  return packs[0];
}

}  // namespace spiraldrift::SPIRALDRIFT_PATH
