// The operations that formulas are made of, on packs. Compiled rules and the interpreter share them,
// so the two give the same bits.
#pragma once

#include <math.h>  // NOLINT(modernize-deprecated-headers): the C functions, which are never inline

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
};

template <>
struct Exponent<float> {
  using Bits = std::uint32_t;
  static constexpr unsigned kMantissa = 23;
  static constexpr int kBias = 127;
  static constexpr int kTerms = 7;
  static constexpr float kLowest = -104;
  static constexpr float kHighest = 89;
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
    const P half = nearest(reduced.power * number(0.5));  // Two factors reach the ends of the range.
    return (reduced.expm1 + number(1)) * two_to(half) * two_to(reduced.power - half);
  }

  static SPIRALDRIFT_INLINE P op_expm1(P a) {
    const Reduced reduced = reduce(a < number(-50) ? number(-50) : a);
    const P half_scale = two_to(reduced.power - number(1));
    return fused(half_scale, reduced.expm1, half_scale - number(0.5)) * number(2);
  }

  static SPIRALDRIFT_INLINE P op_tanh(P a) {
    const P grown = op_expm1(a > number(20) ? number(40) : a + a);
    return grown / (grown + number(2));
  }

  static P op_pow(P a, P b) {
    Real base[kLanes<Real>];
    Real power[kLanes<Real>];
    store(base, a);
    store(power, b);
    for (int lane = 0; lane < kLanes<Real>; ++lane) {
      base[lane] =
          static_cast<Real>(::pow(static_cast<double>(base[lane]), static_cast<double>(power[lane])));
    }
    return load(base);
  }

#define SPIRALDRIFT_BY_LANE(name)                                  \
  static P op_##name(P a) {                                        \
    Real lanes[kLanes<Real>];                                      \
    store(lanes, a);                                               \
    for (Real& lane : lanes) {                                     \
      lane = static_cast<Real>(::name(static_cast<double>(lane))); \
    }                                                              \
    return load(lanes);                                            \
  }
  SPIRALDRIFT_BY_LANE(log)
  SPIRALDRIFT_BY_LANE(log1p)
  SPIRALDRIFT_BY_LANE(sqrt)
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
  SPIRALDRIFT_BY_LANE(floor)
#undef SPIRALDRIFT_BY_LANE

 private:
  using Format = Exponent<Real>;
  // Adding this pushes the fraction out of the mantissa.
  static constexpr double kShift = 1.5 * static_cast<double>(std::uint64_t{1} << Format::kMantissa);

  struct Reduced {  // e^a = 2^power · (1 + expm1)
    P power;
    P expm1;
  };

  static SPIRALDRIFT_INLINE P nearest(P a) { return (a + number(kShift)) - number(kShift); }

  static SPIRALDRIFT_INLINE P two_to(P power) {
    P value = power + number(kShift + Format::kBias);
    Pack<typename Format::Bits> bits;
    std::memcpy(&bits, &value, sizeof bits);
    bits <<= Format::kMantissa;
    std::memcpy(&value, &bits, sizeof bits);
    return value;
  }

  static SPIRALDRIFT_INLINE Reduced reduce(P a) {
    constexpr double kLog2High = 0.693359375;  // 355/512, so its product with the power is exact
    constexpr double kLog2Low = -2.1219444005469058277e-4;
    a = a < number(Format::kLowest) ? number(Format::kLowest) : a;
    a = a > number(Format::kHighest) ? number(Format::kHighest) : a;
    const P power = nearest(a * number(1 / (kLog2High + kLog2Low)));
    const P rest = fused(power, number(-kLog2Low), fused(power, number(-kLog2High), a));
    return {power, fused(rest * rest, taylor_from<2>(rest, 0.5), rest)};
  }

  // Σ x^(k − First)/k! for k ≥ First, where coefficient = 1/First!.
  template <int First>
  static SPIRALDRIFT_INLINE P taylor_from(P x, double coefficient) {
    if constexpr (First == Format::kTerms) {
      return number(coefficient);
    } else {
      return fused(taylor_from<First + 1>(x, coefficient / (First + 1)), x, number(coefficient));
    }
  }
};

}  // namespace spiraldrift::SPIRALDRIFT_PATH
