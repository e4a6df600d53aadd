// The operations that formulas are made of, on packs. Compiled rules and the interpreter share them,
// so the two give the same bits.
#pragma once

#include "kinetics/pack.hpp"

namespace spiraldrift::SPIRALDRIFT_PATH {

template <class Real>
struct Exponent;

template <>
struct Exponent<double> {
  using Bits = std::uint64_t;
  static constexpr unsigned kMantissa = 52;
  static constexpr int kBias = 1023;
  static constexpr int kTerms = 13;
  static constexpr double kLowest = -746;
  static constexpr double kHighest = 710;
  static constexpr double kSafe = 650;  // exp is far from both ends of the range within this.
  static constexpr int kLogTerms = 10;
  static constexpr double kSmallest = 0x1p-1022;
  static constexpr double kLargest = 0x1p1023;
};

template <>
struct Exponent<float> {
  using Bits = std::uint32_t;
  static constexpr unsigned kMantissa = 23;
  static constexpr int kBias = 127;
  static constexpr int kTerms = 7;
  static constexpr float kLowest = -104;
  static constexpr float kHighest = 89;
  static constexpr double kSafe = 65;
  static constexpr int kLogTerms = 5;
  static constexpr double kSmallest = 0x1p-126;
  static constexpr double kLargest = 0x1p127;
};

template <class Real>
struct Operations {
  using P = Pack<Real>;

  static SPIRALDRIFT_INLINE P number(double value) { return broadcast(static_cast<Real>(value)); }

  static SPIRALDRIFT_INLINE P op_copy(P a) { return a; }
  static SPIRALDRIFT_INLINE P op_neg(P a) { return -a; }
  static SPIRALDRIFT_INLINE P op_abs(P a) { return a < P{} ? -a : a; }
  static SPIRALDRIFT_INLINE P op_add(P a, P b) { return a + b; }
  static SPIRALDRIFT_INLINE P op_sub(P a, P b) { return a - b; }
  static SPIRALDRIFT_INLINE P op_mul(P a, P b) { return a * b; }
  static SPIRALDRIFT_INLINE P op_div(P a, P b) { return a / b; }
  // As in NumPy, a NaN on either side comes through.
  static SPIRALDRIFT_INLINE P op_min(P a, P b) { return a < b ? a : (b <= a ? b : a + b); }
  static SPIRALDRIFT_INLINE P op_max(P a, P b) { return b < a ? a : (a <= b ? b : a + b); }
  static SPIRALDRIFT_INLINE P op_lt(P a, P b) { return a < b ? number(1) : P{}; }
  static SPIRALDRIFT_INLINE P op_le(P a, P b) { return a <= b ? number(1) : P{}; }
  static SPIRALDRIFT_INLINE P op_select(P condition, P a, P b) { return condition != P{} ? a : b; }
  static SPIRALDRIFT_INLINE P op_fma(P a, P b, P c) { return fused(a, b, c); }
  static SPIRALDRIFT_INLINE P op_fms(P a, P b, P c) { return fused(a, b, -c); }
  static SPIRALDRIFT_INLINE P op_fnma(P a, P b, P c) { return fused(-a, b, c); }

  static SPIRALDRIFT_INLINE P op_exp(P a) {
    const Reduced reduced = reduce(a);
#if SPIRALDRIFT_VECTOR_BYTES == 64
    return times_two_to(reduced.expm1 + number(1), reduced.power);
#else
    const P half = nearest(reduced.power * number(0.5));  // Two factors reach the ends of the range.
    return (reduced.expm1 + number(1)) * two_to(half) * two_to(reduced.power - half);
#endif
  }

  static SPIRALDRIFT_INLINE P op_expm1(P a) {
    const Reduced reduced = reduce(a, -50);
    const P half_scale = two_to(reduced.power - number(1));
    return fused(half_scale, reduced.expm1, half_scale - number(0.5)) * number(2);
  }

  static SPIRALDRIFT_INLINE P op_tanh(P a) {
    // a = k·ln2/2 + r, and tanh r = odd/even by Padé's fraction. The sum's formula then needs one division.
    // Where k is large enough to magnify the rounding of ln 2, tanh is flat.
    constexpr double kStep = (kLog2High + kLog2Low) / 2;
    a = at_most(number(20), at_least(number(-20), a));
    const P shifted = fused(a, number(1 / kStep), number(kShift + Format::kBias));
    const P r = fused(shifted - number(kShift + Format::kBias), number(-kStep), a);
    const P square = r * r;
    const P odd = r * fused(fused(square, number(21), number(1260)), square, number(10395));
    const P even = fused(fused(square + number(210), square, number(4725)), square, number(10395));
    const P scale = reinterpreted<P>(reinterpreted<Bits>(shifted) << Format::kMantissa);
    const P less = scale - number(1);
    const P more = scale + number(1);
    return fused(less, even, more * odd) / fused(more, even, less * odd);
  }

  // 1/(1 + 2^−a). With a = k + r, 2^r = (even + odd)/(even − odd). The fraction odd/even equals tanh(r·ln2/2)
  // at the 11 Chebyshev nodes of |r| ≤ ½.
  static SPIRALDRIFT_INLINE P op_logistic(P a) {
    a = at_most(number(Format::kSafe), at_least(number(-Format::kSafe), a));
    const P power = nearest(a);
    const P r = a - power;
    const P square = r * r;
    const P odd = fused(fused(square, number(0.023093349188131034), number(20.202065112551868)), square,
                        number(1513.9067362498347));
    const P even = fused(square + number(233.18420261756), square, number(4368.211481512065));
    const P above = fused(r, odd, even);
    return above / fused(half_to(power), fused(-r, odd, even), above);
  }

  static SPIRALDRIFT_INLINE P op_sqrt(P a) { return square_root(a); }
  static SPIRALDRIFT_INLINE P op_floor(P a) { return rounded_down(a); }

  static SPIRALDRIFT_INLINE P op_log(P a) {
    const P usual = normal(a);
    const Split split = split_off_power(usual);
    // log(1 + f) = 2 atanh(s) = f − s·(f − 2s²·(1/3 + s²/5 + ...))
    const P s = split.rest / (split.rest + number(2));
    const P tail = fused(-s * s, atanh_series(s * s), split.rest);
    const P small = fused(-s, tail, fused(split.power, number(kLog2Low), split.rest));
    const P result = fused(split.power, number(kLog2High), small);
    return all_equal(a, usual) ? result : (a == usual ? result : log_by_lane(a));
  }

#if SPIRALDRIFT_VECTOR_BYTES >= 32
  // exp(b·log a), with the exponent kept as a sum of two reals. That needs a true fused multiply-add.
  static P op_pow(P a, P b) {
    // A larger power magnifies the series' rounding past a unit in the last place.
    constexpr double kSteepest = 32;
    const P usual = normal(a);
    const Split split = split_off_power(usual);
    const P sum = split.rest + number(2);
    const P inverse = number(1) / sum;
    const P s = split.rest * inverse;
    const P s_low = fused(-s, split.rest, fused(number(-2), s, split.rest)) * inverse;
    const P whole = split.power * number(kLog2High);
    const P rough = whole + (s + s);
    const P small = fused(s * s, fused(s, atanh_series(s * s), s_low + s_low), s_low + s_low) +
                    ((whole - rough) + (s + s));
    const P finer = fused(split.power, number(kLog2Low), rough);
    const P rest = fused(split.power, number(kLog2Low), rough - finer) + small;
    const P log = finer + rest;
    const P exponent = b * log;
    const P exponent_low = fused(b, (finer - log) + rest, fused(b, log, -exponent));
    const P grown = op_exp(exponent);
    const P result = fused(grown, exponent_low, grown);
    const P size = at_least(op_abs(b) * number(1 / kSteepest), op_abs(exponent) * number(1 / Format::kSafe));
    const P served = size < number(1) ? usual : -usual;
    const P asked = a > P{} ? a : P{};
    return all_equal(asked, served) ? result : (asked == served ? result : pow_by_lane(a, b));
  }
#else
  static P op_pow(P a, P b) { return pow_by_lane(a, b); }
#endif

#define SPIRALDRIFT_BY_LANE(name)                                                      \
  static P op_##name(P a) {                                                            \
    return by_lane<Real>([](double x, double /*unused*/) { return ::name(x); }, a, a); \
  }
  SPIRALDRIFT_BY_LANE(log1p)
  SPIRALDRIFT_BY_LANE(sin)
  SPIRALDRIFT_BY_LANE(cos)
  SPIRALDRIFT_BY_LANE(tan)
  SPIRALDRIFT_BY_LANE(asin)
  SPIRALDRIFT_BY_LANE(acos)
  SPIRALDRIFT_BY_LANE(atan)
  SPIRALDRIFT_BY_LANE(sinh)
  SPIRALDRIFT_BY_LANE(cosh)
  SPIRALDRIFT_BY_LANE(erf)
  SPIRALDRIFT_BY_LANE(erfc)
#undef SPIRALDRIFT_BY_LANE

 private:
  using Format = Exponent<Real>;
  // Adding this pushes the fraction out of the mantissa.
  static constexpr double kShift = 1.5 * static_cast<double>(std::uint64_t{1} << Format::kMantissa);

  static constexpr double kLog2High = 0.693359375;  // 355/512, so its product with a power is exact
  static constexpr double kLog2Low = -2.1219444005469058277e-4;
  using Bits = Pack<typename Format::Bits>;

  struct Split {  // a = 2^power · (1 + rest), with 1 + rest from √½ to √2
    P power;
    P rest;
  };

  // The C library takes the lanes that this changes: zero, negative, denormal, huge or NaN.
  static SPIRALDRIFT_INLINE P normal(P a) {
    return at_most(at_least(a, number(Format::kSmallest)), number(Format::kLargest));
  }
  static SPIRALDRIFT_RARE P log_by_lane(P a) {
    return by_lane<Real>([](double x, double /*unused*/) { return ::log(x); }, a, a);
  }
  static SPIRALDRIFT_RARE P pow_by_lane(P a, P b) {
    return by_lane<Real>([](double x, double y) { return ::pow(x, y); }, a, b);
  }

  static SPIRALDRIFT_INLINE Split split_off_power(P a) {
    const auto one = reinterpreted<Bits>(number(1));
    const auto word = reinterpreted<Bits>(a);
    const Bits biased =
        (word + (one - reinterpreted<Bits>(number(0.70710678118654752)))) >> Format::kMantissa;
    return {reinterpreted<P>(biased + reinterpreted<Bits>(number(kShift))) - number(kShift + Format::kBias),
            reinterpreted<P>(word + one - (biased << Format::kMantissa)) - number(1)};
  }

  // 2/3 + 2z/5 + 2z²/7 + ..., as two chains that run side by side.
  static SPIRALDRIFT_INLINE P atanh_series(P z) {
    P chains[2] = {};
    SPIRALDRIFT_UNROLL for (int k = Format::kLogTerms - 1; k >= 0; --k) {
      const P term = number(2.0 / ((2 * k) + 3));
      chains[k % 2] = k + 2 < Format::kLogTerms ? fused(chains[k % 2], z * z, term) : term;
    }
    return fused(chains[1], z, chains[0]);
  }

  struct Reduced {  // e^a = 2^power · (1 + expm1)
    P power;
    P expm1;
  };

  static SPIRALDRIFT_INLINE P nearest(P a) {
#if SPIRALDRIFT_VECTOR_BYTES == 32
    return rounded(a);
#else
    return (a + number(kShift)) - number(kShift);
#endif
  }

  static SPIRALDRIFT_INLINE P half_to(P power) {
    return reinterpreted<P>(reinterpreted<Bits>(number(kShift + Format::kBias) - power) << Format::kMantissa);
  }

  static SPIRALDRIFT_INLINE P two_to(P power) {
    return reinterpreted<P>(reinterpreted<Bits>(power + number(kShift + Format::kBias)) << Format::kMantissa);
  }

  static SPIRALDRIFT_INLINE Reduced reduce(P a, double lowest = Format::kLowest) {
    a = at_most(number(Format::kHighest), at_least(number(lowest), a));
    const P power = fused(a, number(1 / (kLog2High + kLog2Low)), number(kShift)) - number(kShift);
    const P rest = fused(power, number(-kLog2Low), fused(power, number(-kLog2High), a));
    return {power, fused(rest * rest, exp_series(rest), rest)};
  }

  // 1/2! + x/3! + x²/4! + ..., likewise.
  static SPIRALDRIFT_INLINE P exp_series(P x) {
    double factorial = 1;
    SPIRALDRIFT_UNROLL for (int k = 2; k <= Format::kTerms; ++k) { factorial *= k; }
    P chains[2] = {};
    SPIRALDRIFT_UNROLL for (int k = Format::kTerms; k >= 2; --k) {
      const P term = number(1 / factorial);
      chains[k % 2] = k + 2 <= Format::kTerms ? fused(chains[k % 2], x * x, term) : term;
      factorial /= k;
    }
    return fused(chains[1], x, chains[0]);
  }
};

}  // namespace spiraldrift::SPIRALDRIFT_PATH
