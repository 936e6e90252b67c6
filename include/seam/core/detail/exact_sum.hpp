#pragma once

#include <array>
#include <bit>
#include <cmath>
#include <cstdint>
#include <limits>
#include <span>

namespace seam::detail {

/// A sum of doubles kept as one long fixed-point number. Nothing is rounded until value(), so the
/// result does not depend on the order of the terms or on how ranks share them. Two sums are joined
/// by adding their words(). It takes up to 2^30 terms.
class ExactSum {
 public:
  void add(double term) {
    if (!std::isfinite(term)) {
      ++words_.back();
      return;
    }
    // A double is ± mantissa 2^(place − 1074). Its 53 bits fall into three digits of 32 bits, and
    // each digit has a word of 64, so carries can wait until value().
    const auto bits = std::bit_cast<std::uint64_t>(term);
    const auto biased = static_cast<unsigned>((bits >> 52U) & 0x7ffU);
    const std::uint64_t hidden = std::uint64_t{1} << 52U;
    const std::uint64_t mantissa = (bits & (hidden - 1)) | (biased > 0 ? hidden : 0);
    const unsigned place = biased > 0 ? biased - 1 : 0;
    const std::int64_t sign = term < 0 ? -1 : 1;
    const unsigned word = place / digit_bits;
    const unsigned shift = place % digit_bits;
    const std::uint64_t upper = mantissa >> (digit_bits - shift);
    words_[word] += sign * static_cast<std::int64_t>((mantissa << shift) % base);
    words_[word + 1] += sign * static_cast<std::int64_t>(upper % base);
    words_[word + 2] += sign * static_cast<std::int64_t>(upper / base);
  }

  std::span<std::int64_t> words() { return words_; }

  /// The sum to within an ulp, or NaN if a term was not finite.
  [[nodiscard]] double value() const {
    if (words_.back() != 0) return std::numeric_limits<double>::quiet_NaN();
    double sum = 0;
    std::int64_t carry = 0;
    for (int k = 0; k < digits; ++k) {
      // Signed digits below half the base cannot cancel one another.
      const auto digit = static_cast<std::int32_t>(words_[k] + carry);
      carry = (words_[k] + carry - digit) / static_cast<std::int64_t>(base);
      if (digit != 0) sum += std::ldexp(digit, (k * static_cast<int>(digit_bits)) + least_exponent);
    }
    return sum;
  }

 private:
  static constexpr unsigned digit_bits = 32;
  static constexpr std::uint64_t base = std::uint64_t{1} << digit_bits;
  static constexpr int digits = 68;
  static constexpr int least_exponent = -1074;
  std::array<std::int64_t, digits + 1> words_{};  // the last word counts non-finite terms
};

}  // namespace seam::detail
