#pragma once

#include <cmath>
#include <seam/algebra/detail/host_csr.hpp>
#include <seam/core/detail/spelling.hpp>
#include <seam/io/detail/scanner.hpp>
#include <string>

namespace seam::detail {

/// A Matrix Market file's entries, counted from 0, with a symmetric file's other half filled in.
struct MarketFile {
  Index rows = 0;
  Index columns = 0;
  Buffer<Triplet> entries{};
};

/// Storage grows only as data arrives, so a false count ends in an error and not in an allocation.
template <OnUse Use = void>
class MarketParser {
 public:
  explicit MarketParser(std::string_view input) : in_(input) {}

  MarketFile parse() && {
    read_banner();
    file_.rows = size("rows");
    file_.columns = size("columns");
    if (mirror_ != 0 && file_.rows != file_.columns)
      in_.fail("a symmetric or skew-symmetric matrix must be square");
    dense_ ? read_array() : read_coordinates();
    skip_comments();
    if (const auto more = in_.word(); !more.empty())
      in_.fail("found \"", Scanner::printable(more),
               "\" after the last entry; the sizes or the banner do not fit the data");
    if (mirror_ != 0) fill_other_half();
    return std::move(file_);
  }

 private:
  void read_banner() {
    const auto next = [&] { return lower_case(Scanner::printable(in_.word())); };
    if (const auto first = next();
        (first != "%%matrixmarket" && first != "%matrixmarket") || next() != "matrix")
      in_.fail(
          "the file must begin with \"%%MatrixMarket matrix\"; export it in Matrix Market format");
    const auto one_of = [&](const std::vector<std::string>& known) {
      auto word = next();
      if (word == "complex" || word == "hermitian")
        in_.fail("the matrix is ", word,
                 ", but seam solves real systems only; write it as a real one of twice the size");
      if (std::ranges::count(known, word) == 0)
        in_.fail("the banner has \"", word, "\" where one of ", join(known), " belongs");
      return word;
    };
    dense_ = one_of({"coordinate", "array"}) == "array";
    pattern_ = one_of({"real", "double", "integer", "unsigned-integer", "pattern"}) == "pattern";
    const auto symmetry = one_of({"general", "symmetric", "skew-symmetric"});
    if (symmetry != "general") mirror_ = symmetry == "symmetric" ? 1 : -1;
    if (dense_ && pattern_) in_.fail("an array cannot be a pattern; use the coordinate format");
  }

  void skip_comments() {
    while (in_.next_is('%')) in_.line();
  }

  Index size(const char* what) {
    constexpr GlobalIndex most = std::numeric_limits<Index>::max() / 2;
    skip_comments();
    const auto count = in_.text_number<GlobalIndex>();
    if (count < 0 || count > most)
      in_.fail("a file may have up to ", most, " ", what, ", not ", count);
    return narrow(count);
  }

  void read_value(Index i, Index j) {
    const double value = pattern_ ? 1 : in_.text_number<double>();
    if (!std::isfinite(value)) in_.fail("the entry (", i + 1, ", ", j + 1, ") is not finite");
    if (mirror_ < 0 && i == j && value != 0)
      in_.fail("a skew-symmetric matrix has zeros on its diagonal");
    if (value != 0 || !dense_) file_.entries.push_back({i, j, value});
  }

  void read_array() {
    for (Index j = 0; j < file_.columns && file_.rows > 0; ++j) {
      for (Index i = mirror_ == 0 ? 0 : j + (mirror_ < 0 ? 1 : 0); i < file_.rows; ++i) {
        skip_comments();
        read_value(i, j);
      }
    }
  }

  void read_coordinates() {
    for (Index left = size("entries"); left > 0; --left) {
      skip_comments();
      const auto i = in_.text_number<GlobalIndex>();
      const auto j = in_.text_number<GlobalIndex>();
      if (i < 1 || i > file_.rows || j < 1 || j > file_.columns)
        in_.fail("the entry (", i, ", ", j, ") lies outside a matrix of ", file_.rows, " by ",
                 file_.columns, "; indices count from 1");
      read_value(narrow(i - 1), narrow(j - 1));
    }
  }

  void fill_other_half() {
    Buffer<std::pair<Index, Index>> above;
    for (const auto& [i, j, value] : file_.entries) {
      if (i < j) above.emplace_back(j, i);
    }
    sort_rising(above);
    for (std::size_t k = 0, given = file_.entries.size(); k < given; ++k) {
      const auto [i, j, value] = file_.entries[k];
      if (std::ranges::binary_search(above, std::pair(i, j)))
        fail("the entry (", i + 1, ", ", j + 1,
             ") is given on both sides of the diagonal; keep one side, or call the matrix general");
      if (i != j) file_.entries.push_back({j, i, mirror_ * value});
    }
  }

  Scanner in_;
  MarketFile file_;
  bool dense_ = false;
  bool pattern_ = false;
  int mirror_ = 0;  // the sign of the other half
};

}  // namespace seam::detail
