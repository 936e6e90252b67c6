// The spellings of real numbers that std::from_chars does not take.
#pragma once

#include <algorithm>
#include <charconv>
#include <cmath>
#include <optional>
#include <seam/io/detail/real_numbers.hpp>
#include <string>
#include <string_view>

namespace seam::detail {

/// Fortran writes 1.0D-05 for a double, and 1.0-100 when the exponent needs the letter's place.
inline std::string with_plain_exponent(std::string_view word) {
  constexpr std::size_t letterless = 4;  // a sign and three digits
  std::string plain(word);
  const std::size_t sign = plain.find_last_of("+-");
  if (const std::size_t letter = plain.find_first_of("EeDdQq"); letter != std::string::npos) {
    plain[letter] = 'e';
  } else if (sign != std::string::npos && sign + letterless == plain.size() &&
             plain.find('.') < sign) {
    plain.insert(sign, "e");
  }
  return plain;
}

/// Whether a well-formed number that no double can hold is too small, and not too large.
inline bool underflows(std::string_view plain) {
  const std::string_view digits = plain.substr(0, plain.find('e'));
  double power = static_cast<double>(std::min(digits.find('.'), digits.size())) -
                 static_cast<double>(digits.find_first_of("123456789"));
  if (digits.size() < plain.size()) {
    const std::string_view exponent = plain.substr(plain.find_first_not_of("e+-", digits.size()));
    double size = HUGE_VAL;  // which stays if the exponent is itself out of range
    parse_number(exponent, size);
    power += plain[digits.size() + 1] == '-' ? -size : size;
  }
  return power < 0;
}

/// A number with a Fortran exponent, or beyond the range of a double, where it becomes zero or
/// infinite. Nothing if the word is no number.
inline std::optional<double> rare_number(std::string_view word) {
  const std::string plain = with_plain_exponent(word);
  double value = 0;
  const auto [end, error] = parse_number(plain, value);
  if (error == std::errc::invalid_argument || end != plain.data() + plain.size())
    return std::nullopt;
  if (error == std::errc{}) return value;
  const double size = underflows(plain) ? 0 : HUGE_VAL;
  return plain[0] == '-' ? -size : size;
}

}  // namespace seam::detail
