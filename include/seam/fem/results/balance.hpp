#pragma once

#include <optional>
#include <seam/fem/assembly/weak_form.hpp>
#include <seam/fem/results/choice.hpp>
#include <seam/fem/results/facet_neighbours.hpp>
#include <seam/fem/results/reactions.hpp>
#include <seam/fem/results/skew_inflow.hpp>

namespace seam::detail {

/// What flows into a domain through each of its facets, points and edges that has a condition.
/// Together they balance the terms in the cells. It refers to the arguments that it is made from.
template <int D>
class Balance {
 public:
  /// Collective. `storage`, if not null, is added to the residual A u − f.
  Balance(const WeakForm<D>& form, const Problem& problem, const Function<D>& u,
          const Vector<Distributed>* storage)
      : form_(&form), problem_(&problem), u_(&u), stores_(storage != nullptr) {
    require_match(u.values.layout(), form.layout());
    collectively(communicator(), [&] { list_sides(); });
    add_far_sides();
    marks_ = ruled_marks(mesh().facet_groups, problem);
    loads_ = point_loads(u.space.data(), problem);
    Vector<Distributed> r = residual_of({});
    if (storage != nullptr) axpy(1, *storage, r);

    const auto is_open = [&](Index s) {
      return mesh().facet_groups.is_outer(sides_[s].facet.label) && roles_[s] != Role::dirichlet;
    };
    side_reactions_ = collectively(communicator(), [&] {
      restore_skew_terms<D>(u, problem, sides_,
                            [&](Index s) { return sides_[s].reacts && !is_open(s); });
      return estimate_reactions<D>(u, problem, sides_);
    });
    const Mirror<double> on_facets = share_residual(r, side_reactions_);
    // A point or an edge takes nothing from the facets that it lies on.
    for (const Reaction& reaction : mark_reactions<D>(u.space.data(), problem, marks_)) {
      if (on_facets[reaction.unknown] == 0) mark_reactions_.push_back(reaction);
    }
    share_residual(r, mark_reactions_);
  }

  [[nodiscard]] const MeshData<D>& mesh() const { return u_->space.mesh().data(); }
  [[nodiscard]] const Communicator& communicator() const { return form_->layout().communicator(); }

  /// Collective, the first time.
  const FacetNeighbours<D>& neighbours() {
    if (!neighbours_) neighbours_.emplace(mesh());
    return *neighbours_;
  }

  /// Whether a condition holds on an entry of the mesh's list of facets.
  [[nodiscard]] bool has_condition(Index facet) const { return roles_[facet] != Role::none; }

  /// Adds this rank's inflows through the chosen facets. One inside the domain feeds both its
  /// cells.
  void add_facets(FunctionRef<bool(const Facet&)> is_chosen, ExactSum& sum) const {
    add_sides(sides_, side_reactions_, is_chosen, sum);
  }

  /// Adds this rank's inflows through some points and edges.
  void add_marks(std::span<const Mark> marks, ExactSum& sum) const {
    std::vector<bool> chosen(marks_.size(), false);
    for (const Mark& mark : marks) {
      const RuledMark* found =
          std::ranges::lower_bound(marks_, ordered_ends(mark), {},
                                   [](const RuledMark& ruled) { return ordered_ends(ruled.mark); });
      if (found != marks_.end() && ordered_ends(found->mark) == ordered_ends(mark))
        chosen[found - marks_.begin()] = true;
    }
    for (const Reaction& reaction : mark_reactions_) {
      if (chosen[reaction.owner]) sum.add(reaction.value);
    }
    for (const PointLoad& load : loads_) {
      if (load.mark >= 0 && chosen[load.mark]) sum.add(load.value);
    }
  }

  /// Collective. Adds this rank's inflows into some cells through the chosen facets of their
  /// border. `border` lists its facets inside the domain, and `is_border` knows them from either
  /// side. They share the residual of these cells alone, less what the conditions bring in.
  void add_border(CellMask cells, std::span<const Facet> border,
                  FunctionRef<bool(const Facet&)> is_border,
                  FunctionRef<bool(const Facet&)> is_chosen, ExactSum& sum) const {
    if (stores_) {
      fail(
          "in a time step, an inflow needs the boundary or a group with a condition, and not a "
          "group of cells or a periodic side");
    }
    const auto is_outer = [&](const Facet& facet) {
      return cells.has(facet.cell) && mesh().facet_groups.is_outer(facet.label);
    };
    add_facets([&](const Facet& facet) { return is_outer(facet) && is_chosen(facet); }, sum);

    Vector<Distributed> r = residual_of(cells);
    const Mirror<double> left(r.view());
    for (const Reaction& reaction : side_reactions_) {
      if (cells.has(reaction.cell) && !is_border(sides_[reaction.owner].facet))
        left[reaction.unknown] -= reaction.value;
    }
    for (const Reaction& reaction : mark_reactions_) {
      if (cells.has(reaction.cell)) left[reaction.unknown] -= reaction.value;
    }
    left.push();

    // A flux that is given on a facet is assembled with the cell that lists it, and so is missing
    // from that cell's residual.
    const Buffer<Index> listed = listed_places(mesh());
    Buffer<FacetSide> sides;
    for (const Facet& facet : border) {
      const Index f = listed[place_of(mesh(), facet)];
      sides.push_back({facet, true, f >= 0 && roles_[f] == Role::flux ? sides_[f].known : 0});
    }
    Buffer<Reaction> reactions = collectively(communicator(), [&] {
      restore_skew_terms<D>(*u_, *problem_, sides, [](Index /*side*/) { return true; });
      return estimate_reactions<D>(*u_, *problem_, sides);
    });
    share_residual(r, reactions);
    add_sides(sides, reactions, is_chosen, sum);
  }

 private:
  enum class Role : std::uint8_t { none, flux, signorini, dirichlet };

  /// The mesh's listed facets, in its order, with the fluxes that are given on them.
  void list_sides() {
    for (const Facet& facet : mesh().facets) sides_.push_back({facet, false, 0});
    roles_.assign(sides_.size(), Role::none);
    const Lists facets = facets_by_condition(mesh(), *problem_);
    for (Index c = 0; c < facets.size(); ++c) {
      const BoundaryCondition& condition = problem_->conditions.boundaries[c];
      if (condition.is_dirichlet || condition.gap.is_given()) {
        for (const Index f : facets[c]) {
          sides_[f].reacts = true;
          roles_[f] = condition.is_dirichlet ? Role::dirichlet : Role::signorini;
        }
      } else if (!facets[c].empty()) {
        const auto fluxes =
            boundary_fluxes(u_->space.data(), condition, facets[c], u_->values.view());
        for (Index k = 0; const Index f : facets[c]) {
          sides_[f].known += fluxes[k++];
          roles_[f] = Role::flux;
        }
      }
    }
  }

  /// Collective. A held facet inside the domain is listed by one cell, but feeds the other as well.
  void add_far_sides() {
    const auto held_inside = [&](Index f) {
      const Index label = sides_[f].facet.label;
      return sides_[f].reacts && !mesh().facet_groups.is_outer(label) ? label : -1;
    };
    bool has_any = false;
    for (Index f = 0; f < length(sides_); ++f) has_any = has_any || held_inside(f) >= 0;
    if (!any_rank(communicator(), has_any)) return;

    const Mirror<Index> labels = neighbours().spread(held_inside);
    const Buffer<Index> listed = listed_places(mesh());
    for (Index cell = 0; cell < mesh().cell_count(); ++cell) {
      for (Index k = 0; k < mesh().table(cell).facet_count; ++k) {
        const Facet facet{cell, k, labels[neighbours().at(cell, k)]};
        if (facet.label >= 0 && listed[place_of(mesh(), facet)] < 0)
          sides_.push_back({facet, true, 0});
      }
    }
  }

  /// Collective. A u − f, from some cells with their facets and their point loads.
  [[nodiscard]] Vector<Distributed> residual_of(CellMask cells) const {
    const Equations equations = form_->complete(collectively(communicator(), [&] {
      Terms terms = form_->terms(*problem_, &u_->values, cells);
      if (terms.undefined) fail(*terms.undefined);
      return terms;
    }));
    Vector<Distributed> r = residual(equations.matrix, u_->values, equations.load);
    const Mirror<double> values(r.view());
    for (double& value : values.span()) value = -value;
    for (const PointLoad& load : loads_) {
      if (cells.has(load.cell)) values[load.unknown] -= load.value;
    }
    values.push();
    return r;
  }

  static void add_sides(std::span<const FacetSide> sides, std::span<const Reaction> reactions,
                        FunctionRef<bool(const Facet&)> is_chosen, ExactSum& sum) {
    for (const FacetSide& side : sides) {
      if (is_chosen(side.facet)) sum.add(side.known);
    }
    for (const Reaction& reaction : reactions) {
      if (is_chosen(sides[reaction.owner].facet)) sum.add(reaction.value);
    }
  }

  const WeakForm<D>* form_;
  const Problem* problem_;
  const Function<D>* u_;
  bool stores_;
  std::optional<FacetNeighbours<D>> neighbours_;
  Buffer<FacetSide> sides_;  // the listed facets, and then the far sides
  Buffer<Role> roles_;       // of the listed facets
  Buffer<RuledMark> marks_;
  Buffer<PointLoad> loads_;
  Buffer<Reaction> side_reactions_, mark_reactions_;
};

}  // namespace seam::detail
