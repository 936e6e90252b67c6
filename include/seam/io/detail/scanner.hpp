#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <charconv>
#include <cstring>
#include <seam/core/detail/function_ref.hpp>
#include <seam/core/types.hpp>
#include <seam/io/detail/rare_numbers.hpp>
#include <string>
#include <string_view>

namespace seam::detail {

inline constexpr const char* early_end =
    "the file ends too early; it may have been cut off, so save it again";

/// Reads words and numbers, as text or as bytes, and never past the end of its input.
class Scanner {
 public:
  explicit Scanner(std::string_view input) : input_(input) {
    if (input_.starts_with("\xEF\xBB\xBF")) at_ = 3;
  }

  template <Printable... Parts>
  [[noreturn]] void fail(const Parts&... parts) const {
    if (has_bytes_) detail::fail("byte ", at_, ": ", parts...);
    detail::fail("line ", first_line_ + std::ranges::count(input_.substr(0, at_), '\n'), ": ",
                 parts...);
  }

  [[noreturn]] void fail_early_end() const { fail(early_end); }

  /// Starts within the input. Messages still count from its beginning, which is on `first_line`.
  Scanner(std::string_view input, std::size_t start, GlobalIndex first_line = 1)
      : input_(input), at_(start), first_line_(first_line) {}

  [[nodiscard]] std::size_t position() const { return at_; }
  [[nodiscard]] std::size_t remaining() const { return input_.size() - at_; }

  /// Whether the next word begins with this.
  bool next_is(char letter) {
    skip_space();
    return at_ < input_.size() && input_[at_] == letter;
  }

  /// Whether only white space is left.
  bool next_is_end() {
    skip_space();
    return at_ == input_.size();
  }

  /// The next word, or nothing at the end.
  std::string_view word() {
    skip_space();
    const std::size_t start = at_;
    while (at_ < input_.size() && !is_space(input_[at_])) ++at_;
    return input_.substr(start, at_ - start);
  }

  /// The rest of the line, after which the scanner stands on the next.
  std::string_view line() {
    const std::size_t start = at_;
    at_ = std::min(input_.find('\n', at_), input_.size());
    const auto rest = input_.substr(start, at_ - start);
    if (at_ < input_.size()) ++at_;
    return rest;
  }

  void skip_past(std::string_view marker) {
    const std::size_t found = input_.find(marker, at_);
    at_ = found == std::string_view::npos ? input_.size() : found + marker.size();
    if (found == std::string_view::npos) fail_early_end();
  }

  template <class T>
    requires std::is_arithmetic_v<T>
  T text_number() {
    return number_from<T>(word(), [this](const std::string& fault) { fail(fault); });
  }

  template <class T>
    requires std::is_arithmetic_v<T>
  T binary_number(bool swapped) {
    has_bytes_ = true;
    if (remaining() < sizeof(T)) fail_early_end();
    std::array<char, sizeof(T)> bytes{};
    std::memcpy(bytes.data(), &input_[at_], sizeof(T));
    at_ += sizeof(T);
    if (swapped) std::ranges::reverse(bytes);
    return std::bit_cast<T>(bytes);
  }

  /// The start of a word, fit for a message.
  static std::string printable(std::string_view word) {
    std::string shown(word.substr(0, 40));
    std::ranges::replace_if(shown, [](char c) { return c < ' ' || c > '~'; }, '?');
    return shown;
  }

  static bool is_space(char c) { return c == ' ' || (c >= '\t' && c <= '\r'); }

  /// The number that a word spells. If it spells none, refuse() is told why, and must throw.
  template <class T>
    requires std::is_arithmetic_v<T>
  static T number_from(std::string_view digits, FunctionRef<void(const std::string&)> refuse) {
    if (digits.empty()) refuse(early_end);
    if (digits[0] == '+') digits.remove_prefix(1);
    T value{};
    const auto [end, error] = parse_number(digits, value);
    if (error == std::errc{} && end == digits.data() + digits.size()) return value;
    if constexpr (std::is_floating_point_v<T>) {
      if (const auto rare = rare_number(digits)) return *rare;
    }
    refuse(text("expected ",
                std::is_integral_v<T> ? "a whole number" : "a number with a decimal point",
                " but found \"", printable(digits), "\""));
    return value;
  }

 private:
  void skip_space() {
    while (at_ < input_.size() && is_space(input_[at_])) ++at_;
  }

  std::string_view input_;
  std::size_t at_ = 0;
  GlobalIndex first_line_ = 1;
  bool has_bytes_ = false;
};

}  // namespace seam::detail
