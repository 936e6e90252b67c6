// Integrals and means over groups of cells or of facets. Every function here is collective, and
// gives the same bits on any number of ranks. On an axisymmetric mesh they cover the full turn.
#pragma once

#include <cstdint>
#include <seam/fem/results/group_integrals.hpp>

namespace seam {

/// The kind of groups that an integral or a mean is taken over.
enum class Over : std::uint8_t {
  /// The kind that has the name or the number; if both have it, that is an error. "*" is all cells.
  either,
  cells,
  facets,  ///< "*" is the whole outer boundary.
};

namespace detail {

template <int D>
Buffer<Patch> patches_over(const MeshData<D>& mesh, const Selector& on, Over over) {
  const auto names_cells = [&](const std::string& word) {
    if (word == "*") return true;
    const WordKinds kinds = kinds_of(mesh.cell_groups, mesh.facet_groups, word);
    if (kinds.cells > 0 && kinds.cells == kinds.facets) {
      fail("\"", word,
           "\" is both a group of cells and a group of facets; use a name that only one of them "
           "has, or in C++ add Over::cells or Over::facets");
    }
    return kinds.cells > kinds.facets;
  };
  return patches_of(mesh, on,
                    over == Over::either ? chooses_cells(on, names_cells) : over == Over::cells);
}

}  // namespace detail

/// ∫ f over some groups, for a scalar f. On straight cells and flat facets it is exact for a
/// Function, and for a formula up to degree 4. A Function of a linear element is taken over the
/// straight cells that it lives on, and all else over the curved ones.
/// On a facet inside the domain, a field that jumps is taken from one of the two cells.
template <int D>
  requires Dimension<D>
double integral(const Mesh<D>& mesh, const Coefficient& f, const Selector& on = "*",
                Over over = Over::either) {
  return detail::integrate_patches(mesh.data(), detail::patches_over(mesh.data(), on, over), f,
                                   mesh.is_axisymmetric())
      .value;
}

/// ∫ f / ∫ 1 over some groups. On the axis of an axisymmetric mesh, which has no area, it is the
/// mean along the axis. Groups without a member are an error.
template <int D>
  requires Dimension<D>
double mean(const Mesh<D>& mesh, const Coefficient& f, const Selector& on = "*",
            Over over = Over::either) {
  const auto patches = detail::patches_over(mesh.data(), on, over);
  const auto integrate = [&](bool revolved) {
    return detail::integrate_patches(mesh.data(), patches, f, revolved);
  };
  detail::GroupIntegral sum = integrate(mesh.is_axisymmetric());
  if (detail::lies_on_axis(mesh, sum)) sum = integrate(false);
  if (!(sum.measure > 0))
    detail::fail("there is no mean over ", detail::quoted_words(on), ", which is empty");
  return sum.value / sum.measure;
}

template <int D>
  requires Dimension<D>
double integral(const Function<D>& u, const Selector& on, Over over = Over::either) {
  return integral(u.space.mesh(), u, on, over);
}

template <int D>
  requires Dimension<D>
double mean(const Function<D>& u, const Selector& on = "*", Over over = Over::either) {
  return mean(u.space.mesh(), u, on, over);
}

}  // namespace seam
