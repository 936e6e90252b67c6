// The banner and the sizes of a Matrix Market file.
#pragma once

#include <limits>
#include <seam/core/detail/spelling.hpp>
#include <seam/io/detail/file_scanner.hpp>
#include <string>
#include <vector>

namespace seam::detail {

struct MarketHead {
  Index rows = 0;
  Index columns = 0;
  GlobalIndex entries = 0;  // that the file lists
  bool is_dense = false;
  bool is_pattern = false;
  int mirror = 0;        // the sign of the half that is not listed, if there is one
  std::size_t body = 0;  // the byte at which the entries begin

  /// The first row of a column that an array lists.
  [[nodiscard]] Index first_row(Index column) const {
    return mirror == 0 ? 0 : column + (mirror < 0 ? 1 : 0);
  }
};

/// Moves on to the next word outside a comment, or to the end.
inline void skip_market_comments(FileScanner& in) {
  while (in.next_is('%')) in.skip_line();
}

template <OnUse Use = void>
MarketHead read_market_banner(FileScanner& in) {
  const auto next = [&] { return lower_case(Scanner::printable(in.word())); };
  if (const auto first = next();
      (first != "%%matrixmarket" && first != "%matrixmarket") || next() != "matrix")
    in.fail(
        "the file must begin with \"%%MatrixMarket matrix\"; export it in Matrix Market format");
  const auto one_of = [&](const std::vector<std::string>& known) {
    auto word = next();
    if (word == "complex" || word == "hermitian")
      in.fail("the matrix is ", word,
              ", but seam solves real systems only; write it as a real one of twice the size");
    if (std::ranges::count(known, word) == 0)
      in.fail("the banner has \"", word, "\" where one of ", join(known), " belongs");
    return word;
  };
  MarketHead head;
  head.is_dense = one_of({"coordinate", "array"}) == "array";
  head.is_pattern =
      one_of({"real", "double", "integer", "unsigned-integer", "pattern"}) == "pattern";
  const auto symmetry = one_of({"general", "symmetric", "skew-symmetric"});
  if (symmetry != "general") head.mirror = symmetry == "symmetric" ? 1 : -1;
  if (head.is_dense && head.is_pattern)
    in.fail("an array cannot be a pattern; use the coordinate format");
  return head;
}

template <OnUse Use = void>
MarketHead read_market_head(const InputFile& file) {
  FileScanner in(file, {0, file.size()});
  const std::string_view start = in.ahead(3);
  in.seek(start.size() - without_byte_order_mark(start).size());
  MarketHead head = read_market_banner(in);
  const auto size = [&](const char* what) {
    constexpr GlobalIndex most = std::numeric_limits<Index>::max() / 2;
    skip_market_comments(in);
    const auto count = in.text_number<GlobalIndex>();
    if (count < 0 || count > most)
      in.fail("a file may have up to ", most, " ", what, ", not ", count);
    return narrow(count);
  };
  head.rows = size("rows");
  head.columns = size("columns");
  if (head.mirror != 0 && head.rows != head.columns)
    in.fail("a symmetric or skew-symmetric matrix must be square");
  const GlobalIndex rows = head.rows;
  if (head.is_dense) {
    head.entries = head.mirror == 0 ? rows * head.columns : rows * (rows + head.mirror) / 2;
  } else {
    head.entries = size("entries");
  }
  skip_market_comments(in);
  head.body = in.position();
  return head;
}

}  // namespace seam::detail
