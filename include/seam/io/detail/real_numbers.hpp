#pragma once

#include <algorithm>
#include <cerrno>
#include <charconv>
#include <cmath>
#include <concepts>
#include <cstdlib>
#include <seam/core/detail/on_use.hpp>
#include <string>
#include <string_view>
#include <type_traits>

namespace seam::detail {

/// std::from_chars for a decimal double, by strtod. That reads the decimal point of the program's
/// locale, so the number is handed to it without one: 1.25e3 as 125e1.
template <OnUse Use = void>
std::from_chars_result real_by_strtod(std::string_view word, double& value) {
  std::size_t at = 0;
  const auto take = [&](std::string_view letters, std::size_t most = std::string_view::npos) {
    const std::size_t start = at;
    at += std::min(std::min(word.find_first_not_of(letters, at), word.size()) - at, most);
    return word.substr(start, at - start);
  };
  constexpr std::string_view digits = "0123456789";
  std::string plain(take("-", 1));
  if (const auto letters = take("aAfFiInNtTyY"); !letters.empty()) {  // inf, infinity or nan
    plain += letters;
    char* end = nullptr;
    const double special = std::strtod(plain.c_str(), &end);
    if (end == plain.c_str()) return {word.data(), std::errc::invalid_argument};
    value = special;
    return {word.data() + (end - plain.c_str()), std::errc{}};
  }
  const auto whole = take(digits);
  const auto fraction = take(".", 1).empty() ? std::string_view() : take(digits);
  if (whole.empty() && fraction.empty()) return {word.data(), std::errc::invalid_argument};

  long long exponent = 0;
  if (const std::size_t before = at; !take("eE", 1).empty()) {
    constexpr long long beyond_any = 1'000'000'000'000;
    const bool is_negative = take("+-", 1) == "-";
    const auto power = take(digits);
    for (const char digit : power) exponent = std::min((10 * exponent) + (digit - '0'), beyond_any);
    if (is_negative) exponent = -exponent;
    if (power.empty()) at = before;
  }
  plain.append(whole).append(fraction).append("e").append(
      std::to_string(exponent - std::ssize(fraction)));
  errno = 0;
  const double found = std::strtod(plain.c_str(), nullptr);
  if (errno == ERANGE && (found == 0 || std::isinf(found)))
    return {word.data() + at, std::errc::result_out_of_range};
  value = found;
  return {word.data() + at, std::errc{}};
}

/// std::from_chars, which libc++ has for doubles only from version 20.
template <class T>
  requires std::integral<T> || std::same_as<T, double>
std::from_chars_result parse_number(std::string_view word, T& value) {
  if constexpr (requires { std::from_chars(word.data(), word.data(), value); }) {
    return std::from_chars(word.data(), word.data() + word.size(), value);
  } else {
    return real_by_strtod(word, value);
  }
}

}  // namespace seam::detail
