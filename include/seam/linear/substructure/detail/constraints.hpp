#pragma once

// The constraints of BDDC and FETI-DP: on each glob, the means of the near-kernel's vectors. For
// elasticity these are the averages and first moments of Klawonn and Widlund (CPAM 59, 2006).
//
// Where a piece has hinges, its kernel on a glob is more than the near-kernel. What is more becomes
// a constraint too, for all subdomains that share the glob. A function without energy that meets
// the constraints is then continuous, and so is zero. Hence no local or coarse problem is singular.
// A mode that is only weakly held counts where its jump would cost much more than the mode itself.

#include <seam/linear/substructure/detail/globs.hpp>

namespace seam::detail {

/// Collective. Sends to all copies of each glob what a subdomain's soft modes add to the
/// near-kernel there. Gives each glob's vectors, by the names that their senders gave them.
template <OnUse Use = void>
std::vector<std::map<GlobalIndex, std::vector<double>>> hinge_motions(const Globs<>& globs) {
  constexpr double noise = 1e-7;   // the error of a mode of norm 1, in a badly conditioned piece
  constexpr double harmless = 10;  // the energy of a jump, over that of the mode which makes it
  const Layout& layout = globs.layout();
  const auto& shape = layout.shape();
  const Lists& sets = globs.globs().members;
  std::vector<std::map<GlobalIndex, std::vector<double>>> found(sets.size());
  if (!globs.near_kernel().is_given()) return found;
  struct Place {
    Index set, index;
  };
  const auto places_in = [&](const Lists& lists) {
    std::vector<Place> places(layout.size());
    for (Index set = 0; set < lists.size(); ++set) {
      for (Index n = 0; const Index k : lists[set]) places[k] = {set, n++};
    }
    return places;
  };
  const auto in_piece = places_in(globs.pieces().members);
  Mailbox<NamedTerm> mail(layout.communicator());
  for (Index glob = 0; glob < sets.size(); ++glob) {
    const auto members = sets[glob];
    OrthonormalSet span = globs.empty_set(members);
    globs.add_near_kernel(members, span);
    const Index rigid = span.size();
    double stiffness = 0;
    for (const Index k : members) stiffness += globs.spring(k);
    const SoftModes& modes = globs.modes(in_piece[members[0]].set);
    for (Index m = 0; m < length(modes.vectors); ++m) {
      std::vector<double> values;
      for (const Index k : members) values.push_back(modes.vectors[m][in_piece[k].index]);
      span.add(std::move(values),
               std::sqrt(std::max(noise * noise, harmless * modes.energies[m]) / stiffness));
    }
    for (Index v = rigid; v < span.size(); ++v) {
      const GlobalIndex name = Address{shape.subdomains.address(members[0]).subdomain, v}.packed();
      for (Index n = 0; n < length(members); ++n) {
        for (const Address copy : shape.sharing.copies(members[n]))
          mail.post(shape.subdomains.rank_of(copy.subdomain), {copy, name, span[v][n]});
      }
    }
  }
  const auto in_glob = places_in(sets);
  for (const NamedTerm& term : mail.deliver()) {
    const auto [glob, index] = in_glob[shape.subdomains.position(term.row)];
    std::vector<double>& values = found[glob][term.vector];
    values.resize(sets[glob].size());
    values[index] = term.value;
  }
  return found;
}

/// Collective. All copies of a glob do the same sums in the same order, and get the same vectors.
template <OnUse Use = void>
InterfaceVectors glob_constraints(const Globs<>& globs) {
  const auto hinges = hinge_motions(globs);
  return {globs.layout(), globs.globs(), [&](Index glob) {
            OrthonormalSet span = globs.empty_set(globs.globs().members[glob]);
            globs.add_near_kernel(globs.globs().members[glob], span);
            for (const auto& [name, values] : hinges[glob]) span.add(values);
            return span;
          }};
}

/// The coarse unknowns of the constraints. They come in nodes of as many as the near-kernel has
/// vectors, so that multigrid can solve for them. A glob's last node may have unused ones.
template <OnUse Use = void>
class PrimalUnknowns {
 public:
  /// Collective.
  PrimalUnknowns(const Globs<>& globs, const InterfaceVectors& constraints)
      : layout_(number(globs, constraints)) {
    const NearKernel& fine = globs.near_kernel();
    if (!fine.is_given()) return;
    const auto count = static_cast<std::size_t>(fine.count());
    Buffer<double> entries(count * layout_.size(), 0.0);
    for (Index c = 0; c < length(place_); ++c) {
      constraints.means.for_row(c, [&](Index k, double weight) {
        for (Index v = 0; v < fine.count(); ++v)
          entries[(count * place_[c]) + v] += weight * fine(k, v);
      });
    }
    kernel_ = {layout_, fine.count(), fine.count(), std::move(entries)};
  }

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const NearKernel& near_kernel() const { return kernel_; }

  /// A matrix with a column for each constraint, with one for each coarse unknown.
  [[nodiscard]] HostCsr columns(const HostCsr& m) const {
    return renumber_columns(m, layout_.size(), [&](Index c) { return place_[c]; });
  }

  /// The same for both sides of a square matrix. An unused unknown gets a 1 on the diagonal.
  [[nodiscard]] HostCsr matrix(const HostCsr& k) const {
    Buffer<Index> constraint(layout_.size(), -1);
    for (Index c = 0; c < length(place_); ++c) constraint[place_[c]] = c;
    return build_rows(layout_.size(), layout_.size(), k.entries(), [&](Index i, RowSum& row) {
      if (constraint[i] < 0) return row.add(i, 1);
      k.for_row(constraint[i], [&](Index c, double value) { row.add(place_[c], value); });
    });
  }

 private:
  Layout number(const Globs<>& globs, const InterfaceVectors& constraints) {
    const Index block = globs.near_kernel().count();
    std::vector<std::vector<GlobalIndex>> unknowns;
    Index glob = 0;
    Index next = 0;
    for (const auto& names : globs.globs().names) {
      auto& list = unknowns.emplace_back();
      for (const GlobalIndex name : names) {
        const Index used = constraints.starts[glob + 1] - constraints.starts[glob];
        for (Index v = 0; v < used || v % block != 0; ++v, ++next) {
          if (v < used) place_.push_back(next);
          list.push_back(name ^ v);  // names are hashes, so these too are all different
        }
        ++glob;
      }
    }
    return {globs.layout().communicator(), unknowns};
  }

  std::vector<Index> place_;  // of each constraint
  Layout layout_;
  NearKernel kernel_;
};

}  // namespace seam::detail
