#pragma once

// Rows and columns are numbered by global_numbers(): subdomain by subdomain, in the solver's order.

#include <charconv>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/io/detail/shared_file.hpp>
#include <seam/io/file.hpp>

namespace seam {
namespace detail {

/// The lines of a Matrix Market file, which are formatted in place.
class MarketLines {
 public:
  /// Room that stays unused is never touched, and so costs nothing.
  explicit MarketLines(std::size_t lines) { text_.reserve(lines * usual_line); }

  /// With the shortest digits that read back as the same number.
  template <class T>
    requires std::is_arithmetic_v<T>
  void add(T number, char separator) {
    text_.resize(text_.size() + longest_word);
    char* const end = std::to_chars(text_.end() - longest_word, text_.end(), number).ptr;
    *end = separator;
    text_.resize(end + 1 - text_.begin());
  }

  [[nodiscard]] std::string_view view() const { return {text_.data(), text_.size()}; }

 private:
  static constexpr std::size_t longest_word = 32;
  static constexpr std::size_t usual_line = 48;

  Buffer<char> text_;
};

}  // namespace detail

/// Collective. Writes the summed matrix in Matrix Market's coordinate format, with all digits.
template <class Format, Real S>
  requires Storage<Format, S>
void write_matrix_market(const std::filesystem::path& path, const Matrix<Format, S>& a) {
  const Layout& layout = a.layout();
  detail::SharedFile file(layout.communicator(), path);
  detail::OwnedRows<> rows(layout, detail::on_host(a.csr()), global_numbers(layout));
  detail::MarketLines lines(a.csr().values.size());
  GlobalIndex entries = 0;
  for (Index i = 0; i < layout.size(); ++i) {
    if (!layout.owns(i)) continue;
    for (const auto& [column, value] : rows.row(i)) {
      lines.add(rows.label(i) + 1, ' ');
      lines.add(column + 1, ' ');
      lines.add(value, '\n');
      ++entries;
    }
  }
  file.write(detail::text("%%MatrixMarket matrix coordinate real general\n", layout.global_size(),
                          ' ', layout.global_size(), ' ',
                          detail::sum_over(layout.communicator(), entries), '\n'));
  file.write_all(lines.view());
  file.commit();
}

/// Collective. Writes the ranks' values end to end in Matrix Market's array format, with all
/// digits. With several columns, each rank gives whole rows, row by row.
template <detail::OnUse Use = void>
void write_matrix_market(const std::filesystem::path& path, const Communicator& comm,
                         std::span<const double> values, Index columns = 1) {
  const bool differ = detail::min_over(comm, columns) != detail::max_over(comm, columns);
  if (differ || columns < 1)
    detail::fail("an array needs at least one column, and equally many on all ranks");
  collectively(comm, [&] {
    if (values.size() % columns != 0)
      detail::fail(values.size(), " values are no whole number of rows with ", columns, " columns");
  });
  detail::SharedFile file(comm, path);
  file.write(detail::text("%%MatrixMarket matrix array real general\n",
                          detail::sum_over(comm, std::ssize(values)) / columns, ' ', columns,
                          '\n'));
  for (Index column = 0; column < columns; ++column) {
    detail::MarketLines lines(values.size() / columns);
    for (std::size_t k = column; k < values.size(); k += columns) lines.add(values[k], '\n');
    file.write_all(lines.view());
  }
  file.commit();
}

/// Collective. Writes an array with a row for each node, in the order of the written matrix.
/// `values` has one number for each of this rank's positions, such as x, y and z node by node.
template <detail::OnUse Use = void>
void write_matrix_market(const std::filesystem::path& path, const Layout& layout,
                         std::span<const double> values, Index block) {
  std::vector<double> owned;
  collectively(layout.communicator(), [&] {
    if (detail::length(values) != layout.size())
      detail::fail("an array got ", values.size(), " values for ", layout.size(), " positions");
    for (Index i = 0; i < layout.size(); ++i) {
      if (layout.owns(i)) owned.push_back(values[i]);
    }
  });
  write_matrix_market(path, layout.communicator(), owned, block);
}

/// Collective. The same for a vector.
template <VectorForm F, Real S>
void write_matrix_market(const std::filesystem::path& path, const Vector<F, S>& x) {
  Vector<Accumulated, S> whole(x.layout());
  detail::convert(x, whole);
  std::vector<double> owned;
  for (Index i = 0; const double value : whole.to_host()) {
    if (x.layout().owns(i++)) owned.push_back(value);
  }
  write_matrix_market(path, x.layout().communicator(), owned);
}

}  // namespace seam
