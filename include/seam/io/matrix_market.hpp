#pragma once

// Rows and columns are numbered by global_numbers(): subdomain by subdomain, in the solver's order.

#include <seam/io/detail/shared_file.hpp>
#include <seam/algebra/detail/interface_entries.hpp>
#include <seam/algebra/matrix.hpp>
#include <seam/io/file.hpp>

namespace seam {

/// Collective. Writes the summed matrix in Matrix Market's coordinate format, with all digits.
template <class Format, Real S>
  requires Storage<Format, S>
void write_matrix_market(const std::filesystem::path& path, const Matrix<Format, S>& a) {
  const Layout& layout = a.layout();
  detail::SharedFile file(layout.communicator(), path);
  detail::OwnedRows<> rows(layout, detail::on_host(a.csr()), global_numbers(layout));
  std::string lines;
  GlobalIndex entries = 0;
  for (Index i = 0; i < layout.size(); ++i) {
    if (!layout.owns(i)) continue;
    for (const auto& [column, value] : rows.row(i)) {
      detail::append_number(lines, rows.label(i) + 1, ' ');
      detail::append_number(lines, column + 1, ' ');
      detail::append_number(lines, value, '\n');
      ++entries;
    }
  }
  file.write(detail::text("%%MatrixMarket matrix coordinate real general\n", layout.global_size(),
                          ' ', layout.global_size(), ' ',
                          detail::sum_over(layout.communicator(), entries), '\n'));
  file.write_all(lines);
  file.commit();
}

/// Collective. Writes the ranks' values end to end in Matrix Market's array format, with all
/// digits.
template <detail::OnUse Use = void>
void write_matrix_market(const std::filesystem::path& path, const Communicator& comm,
                         std::span<const double> values) {
  detail::SharedFile file(comm, path);
  std::string lines;
  for (const double value : values) detail::append_number(lines, value, '\n');
  file.write(detail::text("%%MatrixMarket matrix array real general\n",
                          detail::sum_over(comm, std::ssize(values)), " 1\n"));
  file.write_all(lines);
  file.commit();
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
