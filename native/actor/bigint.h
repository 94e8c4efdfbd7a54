// JavaScript's bigint, for the values that cannot be shown to fit 128 bits.
#pragma once

#include "actor/actor.h"

namespace weakmem {

// Thrown where JavaScript would go on and this class cannot.
struct BigIntOverflow {};

// A two's-complement integer of 1024 bits. One more limb is kept, in which an overflow shows.
// Its loops are not inlined, which would multiply the time that a test takes to compile.
class BigInt {
 public:
  [[gnu::noinline]] BigInt(i128 value = 0) {
    for (int at = 0; at < kLimbs; ++at) limbs_[at] = static_cast<u64>(value >> (at < 2 ? 64 * at : 127));
  }

  // `value` is whole.
  [[gnu::noinline]] static BigInt FromDouble(f64 value) {
    int exponent = 0;
    const auto mantissa = static_cast<i64>(__builtin_ldexp(__builtin_frexp(value, &exponent), 53));
    return BigInt(mantissa) << BigInt(exponent - 53);
  }

  // The low 128 bits.
  i128 Narrow() const { return static_cast<i128>(static_cast<unsigned __int128>(limbs_[1]) << 64 | limbs_[0]); }

  [[gnu::noinline]] f64 ToDouble() const {
    const BigInt magnitude = Magnitude();
    const int excess = magnitude.Length() > 100 ? magnitude.Length() - 100 : 0;
    const BigInt top = magnitude.ShiftedRight(excess);
    // One sticky bit stands for all that was shifted out, so that ties round as they should.
    const f64 rounded = static_cast<f64>(top.Narrow() | static_cast<i128>(top.ShiftedLeft(excess) != magnitude));
    return __builtin_ldexp(Negative() ? -rounded : rounded, excess);
  }

  BigInt operator~() const {
    return Zip(*this, *this, [](u64 a, u64) { return ~a; });
  }
  BigInt operator-() const { return BigInt() - *this; }
  friend BigInt operator&(const BigInt& a, const BigInt& b) {
    return Zip(a, b, [](u64 x, u64 y) { return x & y; });
  }
  friend BigInt operator|(const BigInt& a, const BigInt& b) {
    return Zip(a, b, [](u64 x, u64 y) { return x | y; });
  }
  friend BigInt operator^(const BigInt& a, const BigInt& b) {
    return Zip(a, b, [](u64 x, u64 y) { return x ^ y; });
  }
  friend BigInt operator+(const BigInt& a, const BigInt& b) { return Sum(a, b, 0).Checked(); }
  friend BigInt operator-(const BigInt& a, const BigInt& b) { return Sum(a, ~b, 1).Checked(); }

  [[gnu::noinline]] friend BigInt operator*(const BigInt& a, const BigInt& b) {
    if (a.Magnitude().Length() + b.Magnitude().Length() > kBits + 1) throw BigIntOverflow{};
    BigInt product;
    for (int i = 0; i < kLimbs; ++i) {
      unsigned __int128 carry = 0;
      for (int j = 0; i + j < kLimbs; ++j, carry >>= 64) {
        carry += static_cast<unsigned __int128>(a.limbs_[i]) * b.limbs_[j] + product.limbs_[i + j];
        product.limbs_[i + j] = static_cast<u64>(carry);
      }
    }
    return product.Checked();
  }

  // Rounds towards zero. `b` is not zero.
  [[gnu::noinline]] friend BigInt operator/(const BigInt& a, const BigInt& b) {
    const BigInt divisor = b.Magnitude();
    BigInt quotient, rest = a.Magnitude();
    for (int bit = rest.Length() - divisor.Length(); bit >= 0; --bit) {
      const BigInt less = Sum(rest, ~divisor.ShiftedLeft(bit), 1);
      if (less.Negative()) continue;
      rest = less;
      quotient.limbs_[bit / 64] |= u64{1} << bit % 64;
    }
    return a.Negative() != b.Negative() ? -quotient : quotient.Checked();
  }

  friend BigInt operator%(const BigInt& a, const BigInt& b) { return a - a / b * b; }

  [[gnu::noinline]] friend BigInt operator<<(const BigInt& a, const BigInt& count) {
    if (count.Negative()) return a >> -count;
    if (a == 0) return a;
    if (count > kBits - a.Magnitude().Length()) throw BigIntOverflow{};
    return a.ShiftedLeft(static_cast<int>(count.limbs_[0])).Checked();
  }

  [[gnu::noinline]] friend BigInt operator>>(const BigInt& a, const BigInt& count) {
    if (count.Negative()) return a << -count;
    return a.ShiftedRight(count > kBits ? kBits : static_cast<int>(count.limbs_[0]));
  }

  friend bool operator<(const BigInt& a, const BigInt& b) { return Sum(a, ~b, 1).Negative(); }
  friend bool operator>(const BigInt& a, const BigInt& b) { return b < a; }
  friend bool operator<=(const BigInt& a, const BigInt& b) { return !(b < a); }
  friend bool operator>=(const BigInt& a, const BigInt& b) { return !(a < b); }
  friend bool operator==(const BigInt& a, const BigInt& b) { return (a ^ b).Length() == 0; }
  friend bool operator!=(const BigInt& a, const BigInt& b) { return !(a == b); }

 private:
  static constexpr int kBits = 1024;
  static constexpr int kLimbs = kBits / 64 + 1;

  template <class Combine>
  [[gnu::noinline]] static BigInt Zip(const BigInt& a, const BigInt& b, Combine combine) {
    BigInt result;
    for (int at = 0; at < kLimbs; ++at) result.limbs_[at] = combine(a.limbs_[at], b.limbs_[at]);
    return result;
  }

  [[gnu::noinline]] static BigInt Sum(const BigInt& a, const BigInt& b, unsigned __int128 carry) {
    return Zip(a, b, [&carry](u64 x, u64 y) {
      const unsigned __int128 total = carry + x + y;
      carry = total >> 64;
      return static_cast<u64>(total);
    });
  }

  bool Negative() const { return static_cast<i64>(limbs_[kLimbs - 1]) < 0; }
  [[gnu::noinline]] BigInt Magnitude() const { return Negative() ? Sum(BigInt(), ~*this, 1) : *this; }

  // The limb at any position, with zeros below and the sign above.
  u64 Limb(int at) const { return at < 0 ? 0 : at < kLimbs ? limbs_[at] : Negative() ? ~u64{0} : 0; }

  // The position just above the highest set bit.
  [[gnu::noinline]] int Length() const {
    for (int at = kLimbs - 1; at >= 0; --at) {
      if (limbs_[at] != 0) return 64 * at + 64 - __builtin_clzll(limbs_[at]);
    }
    return 0;
  }

  [[gnu::noinline]] BigInt ShiftedRight(int count) const {
    BigInt result;
    for (int at = 0; at < kLimbs; ++at) {
      const int from = at + (count >> 6);
      const unsigned __int128 pair = static_cast<unsigned __int128>(Limb(from + 1)) << 64 | Limb(from);
      result.limbs_[at] = static_cast<u64>(pair >> (count & 63));
    }
    return result;
  }

  BigInt ShiftedLeft(int count) const { return ShiftedRight(-count); }

  BigInt Checked() const {
    if (limbs_[kLimbs - 1] != static_cast<u64>(static_cast<i64>(limbs_[kLimbs - 2]) >> 63)) throw BigIntOverflow{};
    return *this;
  }

  u64 limbs_[kLimbs];
};

}  // namespace weakmem
