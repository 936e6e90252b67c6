#pragma once

#include <seam/mesh/detail/cell_table.hpp>
#include <string>

namespace seam::detail {

/// The kinds of cell that a mesh has, on any rank.
struct KindSet {
  unsigned bits = 0;

  static constexpr KindSet only(CellKind kind) {
    return {1U << static_cast<unsigned>(kind_number(kind))};
  }

  constexpr void add(CellKind kind) { bits |= only(kind).bits; }
  [[nodiscard]] constexpr bool has(CellKind kind) const { return (bits & only(kind).bits) != 0; }
  [[nodiscard]] constexpr bool is_mixed() const { return std::popcount(bits) > 1; }

  /// The kinds are in order of size, so this one has the most corners, facets and nodes.
  [[nodiscard]] constexpr const CellTable& largest() const {
    return cell_tables[std::bit_width(bits) - 1];
  }

  [[nodiscard]] constexpr bool are_simplices() const { return largest().is_simplex(); }

  /// Calls visit(table) for each kind.
  template <std::invocable<const CellTable&> Visit>
  void for_each(const Visit& visit) const {
    for (const CellTable& table : cell_tables) {
      if (has(table.kind)) visit(table);
    }
  }

  /// "prisms and hexahedra", for messages.
  [[nodiscard]] std::string other_than_simplices() const {
    std::string words;
    for_each([&](const CellTable& table) {
      if (!table.is_simplex()) words += text(words.empty() ? "" : " and ", table.plural);
    });
    return words;
  }
};

}  // namespace seam::detail
