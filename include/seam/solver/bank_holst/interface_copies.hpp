// What every part knows of the fine mesh: its interfaces.
#pragma once

#include <map>
#include <seam/solver/bank_holst/ancestry.hpp>
#include <vector>

namespace seam::detail {

/// All copies of the fine system's interface unknowns, on every rank. The parents of a copy, unless
/// they have Dirichlet values, are copies in the same subdomain and come before it.
template <int D>
class InterfaceCopies {
 public:
  /// Collective. `rows` has each vertex's row in the fine system, or -1.
  InterfaceCopies(const MeshData<D>& fine, std::span<const Index> rows,
                  const std::vector<Ancestry<D>>& ancestry)
      : at_(fine.vertices.subdomain_count()) {
    const Layout& layout = fine.vertices;
    Buffer<Copy> own;
    Buffer<Index> number(layout.size(), -1);
    for (Index s = 0; s < length(ancestry); ++s) {
      for (const auto& [v, parents] : ancestry[s].births()) {
        if (!layout.is_shared(v) || rows[v] < 0) continue;
        number[v] = length(own);
        Copy& copy =
            own.emplace_back(Copy{layout.first_subdomain() + s, rows[v], {}, fine.points[v]});
        for (int k = 0; k < 2; ++k) {
          if (parents[k] >= 0 && number[parents[k]] >= 0)
            copy.steps_back[k] = number[v] - number[parents[k]];
        }
      }
    }
    copies_ = gather_everywhere<Copy>(layout.communicator(), own);
    for (Index c = 0; c < size(); ++c) at_[copies_[c].subdomain][position_of(copies_[c].x)] = c;
  }

  [[nodiscard]] Index size() const { return length(copies_); }

  [[nodiscard]] Index at(Index subdomain, const Point<D>& x) const {
    const auto found = at_[subdomain].find(position_of(x));
    if (found == at_[subdomain].end()) fail_unrelated();
    return found->second;
  }

  template <std::invocable<Index> Visit>
  void for_parents(Index copy, const Visit& visit) const {
    for (const Index steps : copies_[copy].steps_back) {
      if (steps > 0) visit(copy - steps);
    }
  }

  /// From the fine system's rows on this rank to the copies' numbers on every rank.
  [[nodiscard]] Buffer<Link> links(const Layout& layout) const {
    const Communicator& comm = layout.communicator();
    Buffer<Link> links;
    for (Index c = 0; c < size(); ++c) {
      if (layout.shape().subdomains.rank_of(copies_[c].subdomain) != comm.rank()) continue;
      for (int rank = 0; rank < comm.size(); ++rank) links.push_back({copies_[c].row, {rank, c}});
    }
    return links;
  }

  /// Entry (c, a) is the value at c of the hat function that a had at its birth. Each such function
  /// is linear along the edges that are halved later.
  [[nodiscard]] HostCsr birth_functions() const {
    CsrArrays rows;
    RowSum row(size());
    for (Index c = 0; c < size(); ++c) {
      row.add(c, 1);
      for_parents(c, [&](Index parent) {
        for (Index k = rows.starts[parent]; k < rows.starts[parent + 1]; ++k)
          row.add(rows.indices[k], rows.values[k] / 2);
      });
      row.flush(rows);
    }
    return std::move(rows).finish(size());
  }

 private:
  struct Copy {
    Index subdomain;
    Index row;                        // on its own rank
    std::array<Index, 2> steps_back;  // to each parent, or 0
    Point<D> x;
  };

  Buffer<Copy> copies_;
  std::vector<std::map<Position<D>, Index>> at_;
};

}  // namespace seam::detail
