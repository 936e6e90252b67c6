// The system that each part solves in a step: (3.12) of Deotte's dissertation, for many subdomains.
//
// A part seeks a correction on its own mesh that is broken like the iterate. In subdomain q it is
// w + j_q, where w is continuous, and j_q is zero inside q and has the wanted jumps on the
// interfaces. Summing the equations over each vertex's copies removes the multipliers, and leaves
//   (Σ_q Ā_q) w = Σ_q (R̄_q − Ā_q j_q).
// Ā_q is assembled on the part's cells in q. R̄_q is the residual of q, restricted to the part's
// mesh; for every q but the part itself, only that on the interfaces counts.
#pragma once

#include <map>
#include <numeric>
#include <seam/fem/discretization.hpp>
#include <seam/fem/p1.hpp>
#include <seam/linear/factor/detail/redundant_solves.hpp>
#include <seam/solver/bank_holst/graded_meshes.hpp>
#include <seam/solver/bank_holst/interface_copies.hpp>
#include <vector>

namespace seam::detail {

/// Those of a rank's parts, end to end. *Copies* are those of the fine system's interface unknowns,
/// numbered over all subdomains.
struct PartSystems {
  /// Σ_q Ā_q for each part, and where its unknowns begin.
  std::vector<HostCsr> matrices{};
  std::vector<Index> offsets{0};
  bool symmetric = true;

  /// For each of this rank's rows of the fine system, the same unknown in its part's system.
  std::vector<Index> places{};

  /// Sends this rank's copies to every rank.
  Buffer<Link> links{};

  /// From the copies' residuals to their *birth residuals*: each is tested with the hat function
  /// that its vertex had when it was made. These are the same for every part.
  HostCsr to_birth_residuals{};

  /// From the copies' birth residuals, followed by their j, to the right-hand sides. The residual
  /// inside the part itself is still to be added.
  HostCsr loads{};
};

/// Collective. For each vertex its row in a P1 system, or -1 if it has a Dirichlet value.
template <int D>
std::vector<Index> rows_of_vertices(const Discretization<D>& system) {
  const Layout& vertices = system.space().layout();
  std::vector<double> positions(vertices.size());
  std::iota(positions.begin(), positions.end(), 0.0);
  const Function<D> position{system.space(), Vector<Accumulated>(vertices, positions)};
  std::vector<Index> rows(vertices.size(), -1);
  for (Index row = 0; const double vertex : system.to_vector(position).to_host())
    rows[static_cast<Index>(vertex)] = row++;
  return rows;
}

/// The problem as one part has assembled it, subdomain by subdomain, on its graded mesh.
template <int D>
class GradedSystem {
 public:
  GradedSystem(const Mesh<D>& graded, const Problem& problem)
      : system_(graded, problem, P1{}),
        pieces_(on_host(system_.matrix().csr())),
        rows_(rows_of_vertices(system_)),
        unknowns_(global_numbers(system_.matrix().layout())) {}

  /// Σ_q Ā_q
  [[nodiscard]] HostCsr joined() const {
    return gather_matrix(system_.matrix().layout(), pieces_, unknowns_);
  }

  /// Calls visit(where, unknown) for the vertices of a subdomain that have no Dirichlet value.
  template <std::invocable<Point<D>, Index> Visit>
  void for_unknowns(Index subdomain, const Visit& visit) const {
    const auto offsets = mesh().vertex_layout().offsets();
    for (Index v = offsets[subdomain]; v < offsets[subdomain + 1]; ++v) {
      if (rows_[v] >= 0) visit(mesh().points()[v], narrow(unknowns_[rows_[v]]));
    }
  }

  /// The part's rows of PartSystems::loads. A vertex's hat function on the graded mesh is the one
  /// of its birth, less half of that of each child that the mesh has. So restriction costs a part
  /// nothing for the vertices that it lacks.
  [[nodiscard]] Buffer<Triplet> interface_loads(const InterfaceCopies<D>& copies) const {
    const LayoutShape& vertices = mesh().vertex_layout().shape();
    Buffer<Index> copy_of_row(pieces_.rows(), -1);
    std::map<Index, Index> unknown_of_copy;
    for (const Index v : vertices.sharing.positions()) {
      if (rows_[v] < 0) continue;
      const Index copy = copies.at(vertices.subdomains.local_of(v), mesh().points()[v]);
      copy_of_row[rows_[v]] = copy;
      unknown_of_copy[copy] = narrow(unknowns_[rows_[v]]);
    }
    Buffer<Triplet> entries;
    for (const auto& [copy, unknown] : unknown_of_copy) {
      entries.push_back({unknown, copy, 1});
      copies.for_parents(copy, [&, child = copy](Index parent) {
        entries.push_back({unknown_of_copy.at(parent), child, -0.5});
      });
    }
    for (Index i = 0; i < pieces_.rows(); ++i) {
      pieces_.for_row(i, [&](Index j, double value) {
        if (copy_of_row[j] >= 0)
          entries.push_back({narrow(unknowns_[i]), copies.size() + copy_of_row[j], -value});
      });
    }
    return entries;
  }

  [[nodiscard]] bool symmetric() const { return is_symmetric(system_.matrix()); }

 private:
  [[nodiscard]] const Mesh<D>& mesh() const { return system_.space().mesh(); }

  Discretization<D> system_;
  HostCsr pieces_;                     // the Ā_q, as diagonal blocks
  std::vector<Index> rows_;            // of the vertices, in pieces_
  std::vector<GlobalIndex> unknowns_;  // of those rows, with the copies joined
};

/// Collective. `system` is the problem on the fine mesh, with P1 elements.
template <int D>
PartSystems assemble_parts(const Mesh<D>& coarse, const Discretization<D>& system,
                           const Problem& problem, int layers) {
  const Mesh<D>& fine = system.space().mesh();
  const Layout& layout = system.matrix().layout();
  const auto rows = rows_of_vertices(system);
  const auto ancestry = trace_ancestry(coarse.data(), fine.data());
  const GradedMeshes<D> meshes(coarse, fine, ancestry, layers);
  const InterfaceCopies<D> copies(fine.data(), rows, ancestry);
  PartSystems parts{.places = std::vector<Index>(layout.size()),
                    .links = copies.links(layout),
                    .to_birth_residuals = transpose(copies.birth_functions())};
  Buffer<Triplet> loads;
  const auto add_part = [&](Index s) {
    const GradedSystem<D> own(meshes.of_part(s), problem);
    const Index first = parts.offsets.back();
    for (const auto& [row, column, value] : own.interface_loads(copies))
      loads.push_back({first + row, column, value});
    Index placed = 0;
    own.for_unknowns(layout.first_subdomain() + s, [&](const Point<D>& x, Index unknown) {
      const Index row = rows[ancestry[s].vertex_at(x)];
      if (row < 0) fail_unrelated();
      parts.places[row] = first + unknown;
      ++placed;
    });
    if (placed != layout.offsets()[s + 1] - layout.offsets()[s]) fail_unrelated();
    parts.symmetric = parts.symmetric && own.symmetric();
    return own.joined();
  };
  collectively(layout.communicator(), [&] {
    for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
      const bool is_empty = layout.offsets()[s] == layout.offsets()[s + 1];
      parts.matrices.push_back(is_empty ? identity(0) : add_part(s));
      parts.offsets.push_back(
          narrow(GlobalIndex{parts.offsets.back()} + parts.matrices.back().rows()));
    }
  });
  parts.symmetric = !any_rank(layout.communicator(), !parts.symmetric);
  parts.loads = from_triplets(parts.offsets.back(), 2 * copies.size(), loads);
  return parts;
}

}  // namespace seam::detail
