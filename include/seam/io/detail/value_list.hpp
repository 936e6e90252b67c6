// Numbers in a text file.
#pragma once

#include <cmath>
#include <seam/io/detail/scanner.hpp>
#include <vector>

namespace seam::detail {

/// Numbers between white space, commas or semicolons, with comments from #, % or ! to the end of a
/// line. What would shift the later values to other cells is refused: an empty field between two
/// values, and commas that may be decimal ones.
template <OnUse Use = void>
class ValueListParser {
 public:
  explicit ValueListParser(std::string_view input) : in_(input) {}

  std::vector<double> parse() && {
    for (line_ = 1; in_.remaining() > 0; ++line_) {
      const std::string_view line = in_.line();
      const std::size_t comment = std::ranges::find_if(line, starts_comment) - line.begin();
      if (comment < line.size()) refuse_sheet_error(line.substr(comment));
      read_line(line.substr(0, comment));
    }
    return std::move(values_);
  }

 private:
  static bool starts_comment(char c) { return c == '#' || c == '%' || c == '!'; }
  static bool is_mark(char c) { return c == ',' || c == ';'; }

  /// A DOS editor may end its file with Ctrl-Z.
  static bool is_blank(char c) { return c == ' ' || (c >= '\t' && c <= '\r') || c == '\x1A'; }

  /// A spreadsheet's marks for a missing value look like comments.
  void refuse_sheet_error(std::string_view comment) const {
    for (const char* mark : {"#N/A", "#DIV/0!", "#VALUE!", "#REF!", "#NAME?", "#NUM!", "#NULL!"}) {
      if (comment.starts_with(mark)) fail("line ", line_, ": expected a number but found ", mark);
    }
  }

  void read_line(std::string_view line) {
    const std::size_t before = values_.size();
    int marks = 0;  // since the last value
    char mark = ' ';
    bool has_decimal_comma = false;  // unless all gaps are commas
    bool has_other_gap = false;
    for (std::size_t at = 0, last_end = 0; at < line.size();) {
      if (is_blank(line[at]) || is_mark(line[at])) {
        if (is_mark(line[at])) mark = line[at];
        marks += is_mark(line[at++]) ? 1 : 0;
        continue;
      }
      const bool is_first = values_.size() == before;
      if (marks > (is_first ? 0 : 1))
        fail("line ", line_, ": a field is empty; give every value, and leave out no column");
      const bool after_comma = marks == 1 && mark == ',';
      has_other_gap = has_other_gap || (!is_first && !after_comma);
      const std::size_t start = at;
      while (at < line.size() && !is_blank(line[at]) && !is_mark(line[at])) ++at;
      const std::string_view word = line.substr(start, at - start);
      if (after_comma && start == last_end + 1 && word.find('.') == std::string_view::npos)
        has_decimal_comma = true;
      values_.push_back(number(word));
      last_end = at;
      marks = 0;
    }
    if (has_decimal_comma && has_other_gap) {
      fail("line ", line_, ": \"", Scanner::printable(line),
           "\" seems to have decimal commas; write numbers with a decimal point");
    }
  }

  [[nodiscard]] double number(std::string_view word) const {
    std::string_view digits = word;
    if (digits.size() > 2 && digits.front() == '"' && digits.back() == '"')
      digits = digits.substr(1, digits.size() - 2);
    if (digits.size() > 1 && digits[0] == '+' && digits[1] != '-') digits.remove_prefix(1);
    double value = 0;
    if (const auto [end, error] = parse_number(digits, value);
        error != std::errc{} || end != digits.data() + digits.size()) {
      const auto rare = rare_number(digits);
      if (!rare) {
        fail("line ", line_, ": expected a number with a decimal point but found \"",
             Scanner::printable(word), "\"", values_.empty() ? "; begin a heading with #" : "");
      }
      value = *rare;
    }
    if (!std::isfinite(value))
      fail("line ", line_, ": the value is ", Scanner::printable(word), ", but must be finite");
    return value;
  }

  Scanner in_;
  GlobalIndex line_ = 0;
  std::vector<double> values_;
};

}  // namespace seam::detail
