#pragma once

#include <functional>
#include <seam/fem/assembly/cell_kernel.hpp>
#include <seam/fem/assembly/cell_schedule.hpp>
#include <seam/fem/assembly/mapped_kernel.hpp>
#include <seam/fem/assembly/slopes.hpp>

namespace seam::detail {

/// Whether a scalar, or a tensor's symmetric part, is positive definite, or at least semidefinite.
template <int D>
bool is_positive(const double* a, int components, bool strictly) {
  if (components == 1) return strictly ? *a > 0 : *a >= 0;
  constexpr double rounding = 1e-12;  // of a user's formula, which may turn a zero negative
  Tensor<D> m{};
  double trace = 0;
  for (int k = 0; k < D; ++k) trace += std::abs(a[k * (D + 1)]);
  for (int k = 0; k < D; ++k) {
    for (int l = 0; l < D; ++l) m[k][l] = (a[(k * D) + l] + a[(l * D) + k]) / 2;
    m[k][k] += strictly ? 0 : (rounding * trace) + std::numeric_limits<double>::min();
  }
  for (int k = 0; k < D; ++k) {
    if (!(m[k][k] > 0)) return false;
    for (int i = k + 1; i < D; ++i) {
      for (int j = k + 1; j < D; ++j) m[i][j] -= m[i][k] / m[k][k] * m[k][j];
    }
  }
  return true;
}

template <int D>
bool is_symmetric_tensor(const double* a, int components) {
  constexpr double rounding = 1e-14;
  for (int k = 0; k < D && components > 1; ++k) {
    for (int l = 0; l < k; ++l) {
      const double size = std::sqrt(a[k * (D + 1)] * a[l * (D + 1)]);
      if (std::abs(a[(k * D) + l] - a[(l * D) + k]) > rounding * size) return false;
    }
  }
  return true;
}

/// A batch's cells and their coefficients, and its quadrature points if a coefficient varies.
struct BatchSource {
  const Region* given;
  std::span<const Index> cells;
  const Sites* sites;
};

/// Which terms to assemble.
template <int D>
struct AssemblyScope {
  CellMask cells{};
  bool facets = true;
  /// May replace the samples of a batch.
  std::function<void(CellBatch<D>&, const BatchSource&)> adjust{};
  /// The solution, for the coefficients that depend on it.
  Iterate* about = nullptr;
  /// Samples the capacity as the reaction and leaves the source out, for a mass matrix.
  bool stores = false;
  /// Takes the rule that makes a mass matrix diagonal.
  bool lumps = false;
};

/// A function's values at the quadrature points of some cells.
template <int D>
Mirror<double> at_quadrature_points(const SpaceData<D>& space, const Tabulation<D>& table,
                                    std::span<const Index> cells, const Iterate& u) {
  const HostTabulation<D> on_host(table);
  const ShapeTable<D> shapes = on_host.view();
  const CellMaps<D> maps = space.maps();
  auto values = allocate_mirror<double>("seam::solution", cells.size() * table.points);
  for (std::size_t sample = 0; const Index cell : cells) {
    const Index* const unknowns = space.of_cell(cell).data();
    for (Index q = 0; q < table.points; ++q)
      values[sample++] = shapes.value(maps, cell, q, u.values.data(), unknowns);
  }
  values.push();
  return values;
}

template <int D>
void stabilise(CellBatch<D>& batch, Stabilization kind) {
  if (batch.convection.components == 0) return;
  batch.upwinding = {kind, batch.diffusion, batch.convection, batch.reaction};
  if (kind == Stabilization::scharfetter_gummel)
    batch.convection = {};  // it takes the Galerkin term's place
}

/// Samples the coefficients of one batch after another, and refuses unphysical ones.
template <int D>
class BatchSampler {
 public:
  BatchSampler(const SpaceData<D>& space, const AssemblyScope<D>& scope)
      : space_(&space),
        scope_(&scope),
        diffusion_("diffusion", Shape::scalar_or_tensor, undefined()),
        convection_("convection", Shape::vector, undefined()),
        reaction_(scope.stores ? "capacity" : "reaction", Shape::scalar, undefined()),
        source_("source", Shape::scalar, undefined()) {}

  /// Fills in the batch's samples. `run` lists on the device what `cells` lists on the host.
  void sample(const Region& given, CellRun run, std::span<const Index> cells, CellBatch<D>& batch) {
    const Coefficient& capacity = given.capacity.is_given() ? given.capacity : one_;
    const Coefficient& reaction = scope_->stores ? capacity : given.reaction;
    const Coefficient& source = scope_->stores ? zero_ : given.source;
    const std::array all{&given.diffusion, &given.convection, &reaction, &source};
    if (std::ranges::any_of(all, [](const Coefficient* one) { return varies(*one); })) {
      place_sites(space_->mesh.data(), space_->geometry(), run, batch.table.places,
                  std::ranges::any_of(all, &Coefficient::reads_cells), sites_);
    }
    if (scope_->about != nullptr && std::ranges::any_of(all, &Coefficient::depends_on_solution))
      sites_.solution = at_quadrature_points(*space_, batch.table, cells, *scope_->about).device();

    batch.diffusion = diffusion_.sample(given.diffusion, sites_);
    batch.convection = convection_.sample(given.convection, sites_);
    batch.reaction = reaction_.sample(reaction, sites_);
    batch.source = source_.sample(source, sites_);
    scope_->stores ? check_capacity(batch) : check_diffusion(given, batch);
  }

  [[nodiscard]] const Sites& sites() const { return sites_; }

  /// Whether each diffusion so far has been symmetric.
  [[nodiscard]] bool is_symmetric() const { return is_symmetric_; }

 private:
  [[nodiscard]] std::optional<std::string>* undefined() const {
    return scope_->about == nullptr ? nullptr : &scope_->about->undefined;
  }

  void check_capacity(const CellBatch<D>& batch) const {
    if (batch.reaction.components == 0) fail("capacity must be positive, but it is 0");
    reaction_.require("must be positive", [](const double* capacity) { return *capacity > 0; });
  }

  /// A diffusion that depends on u may vanish, as it does ahead of a front.
  void check_diffusion(const Region& given, const CellBatch<D>& batch) {
    const int components = batch.diffusion.components;
    const bool alone = batch.convection.components + batch.reaction.components == 0;
    if (alone && components == 0)
      fail("diffusion must be positive where there is no reaction or convection, but it is 0");
    const bool strictly = alone && !given.diffusion.depends_on_solution();
    diffusion_.require("must be positive definite", [&](const double* a) {
      is_symmetric_ = is_symmetric_ && is_symmetric_tensor<D>(a, components);
      return is_positive<D>(a, components, strictly);
    });
  }

  const SpaceData<D>* space_;
  const AssemblyScope<D>* scope_;
  Sampler<D> diffusion_, convection_, reaction_, source_;
  Coefficient zero_, one_ = 1.0;
  Sites sites_;
  bool is_symmetric_ = true;
};

/// Adds the integrals over this rank's cells to a device target. Returns whether they are
/// symmetric.
template <int D>
bool assemble_cells(const SpaceData<D>& space, const Problem& problem, CellKernel<D> kernel,
                    const Target& target, const AssemblyScope<D>& scope) {
  const MeshData<D>& mesh = space.mesh.data();
  if (problem.stabilization == Stabilization::scharfetter_gummel) {
    require_simplices(mesh, "the Scharfetter-Gummel stabilization", "use SUPG");
    if (space.element.nodes != entity_masks(*space.element.table, 0))
      fail("the Scharfetter-Gummel stabilization is for P1 elements; use SUPG with the others");
  }
  const Materials materials(problem, mesh.cell_groups);
  const CellSchedule schedule(space, materials, scope.cells);
  const Tabulations<D> tables(space, [&](const ReferenceElement& element) {
    return scope.lumps ? Tabulation<D>::lumping(element)
                       : Tabulation<D>(element, product_degree(space, *element.table));
  });
  BatchSampler<D> sampler(space, scope);
  bool symmetric = true;
  for (const auto& [material, first_chunk, chunks, first_cell, count, kind, is_affine] :
       schedule.batches) {
    const Region& given = materials.coefficients[material];
    const auto cells = schedule.order.span().subspan(first_cell, count);
    CellBatch<D> batch{.maps = space.device_maps(),
                       .unknowns = space.unknowns.device().data(),
                       .width = space.element.size(),
                       .order = schedule.order.device().data(),
                       .chunk_starts = schedule.chunk_starts.data() + first_chunk,
                       .chunks = chunks,
                       .table = tables[kind],
                       .target = target,
                       .axisymmetric = mesh.traits.axisymmetric};
    sampler.sample(given, {batch.order, first_cell, count}, cells, batch);
    stabilise(batch, problem.stabilization);
    if (scope.adjust) scope.adjust(batch, {&given, cells, &sampler.sites()});
    symmetric =
        symmetric && batch.upwinding.convection.components + batch.transport.components == 0;
    is_affine ? kernel(batch) : assemble_mapped_batch(batch);
  }
  return symmetric && sampler.is_symmetric();
}

}  // namespace seam::detail
