#pragma once

#include <cmath>
#include <seam/linear/substructure/detail/piece_modes.hpp>
#include <vector>

namespace seam::detail {

/// How the subdomains meet. A *glob* is a vertex, an edge or a face: the unknowns that lie in the
/// same Regions, with about the same coefficient in each. Everything here counts on Γ.
template <OnUse Use = void>
class Globs {
 public:
  /// Collective.
  explicit Globs(const Skeleton<>& skeleton);

  [[nodiscard]] const Layout& layout() const { return layout_; }

  /// The globs, whose members all copies list in one order, and the pieces.
  [[nodiscard]] const NamedSets& globs() const { return globs_; }
  [[nodiscard]] const NamedSets& pieces() const { return pieces_; }
  [[nodiscard]] const SoftModes& modes(Index piece) const { return modes_[piece]; }

  /// The name of an unknown's region.
  [[nodiscard]] GlobalIndex region(Index k) const { return regions_[k]; }

  /// The kernel of each piece's matrix.
  [[nodiscard]] InterfaceVectors floating_modes() const;

  /// Those, and the modes that are only weakly held.
  [[nodiscard]] InterfaceVectors loose_modes() const;

  /// Those, and the near-kernel on every piece.
  [[nodiscard]] InterfaceVectors piece_motions() const;

  /// The diagonal of the matrix: the subdomain's own part, and the whole.
  [[nodiscard]] const Mirror<double>& own_stiffness() const { return own_; }
  [[nodiscard]] const Mirror<double>& stiffness() const { return stiffness_; }

  /// The stiffness of a spring that suits an unknown in its own subdomain.
  [[nodiscard]] double spring(Index k) const { return own_[k] > 0 ? own_[k] : stiffness_[k]; }

  /// Collective. Weights that sum to 1 over the copies, by each subdomain's stiffness. They are
  /// constant on a glob, so a ragged interface does not disturb them.
  [[nodiscard]] Mirror<double> weights() const;

  /// No vectors yet on some unknowns, whose means are weighted by the stiffness.
  [[nodiscard]] OrthonormalSet empty_set(std::span<const Index> members) const {
    double total = 0;
    for (const Index k : members) total += stiffness_[k];
    std::vector<double> shares;
    for (const Index k : members) shares.push_back(stiffness_[k] / total);
    return OrthonormalSet(std::move(shares));
  }

  [[nodiscard]] const NearKernel& near_kernel() const { return kernel_; }

  /// A near-kernel vector on some unknowns, with zeros where they are fixed.
  [[nodiscard]] std::vector<double> motion(std::span<const Index> members, Index v) const {
    std::vector<double> values;
    for (const Index k : members) values.push_back(fixed_[k] != 0 ? 0 : kernel_(k, v));
    return values;
  }

  void add_near_kernel(std::span<const Index> members, OrthonormalSet& set) const {
    for (Index v = 0; v < kernel_.count(); ++v) set.add(motion(members, v));
  }

 private:
  Globs(const Skeleton<>& skeleton, const Regions<>& regions);

  /// Collective. A hash of each unknown's regions, and of its level in each.
  static NamedSets find_globs(const Skeleton<>& skeleton, const Regions<>& regions) {
    const Layout& layout = skeleton.layout();
    const auto alike = [&](FunctionRef<int(Index)> level) {
      auto hashes = allocate_mirror<std::uint64_t>("seam::signatures", layout.size());
      const auto region = names_of(skeleton, regions.region);
      for (Index k = 0; k < layout.size(); ++k)
        hashes[k] = scramble(scramble(region[k]) + level(k));
      combine_copies(layout, hashes);
      std::vector<GlobalIndex> keys(layout.size());
      for (Index k = 0; k < layout.size(); ++k) keys[k] = static_cast<GlobalIndex>(hashes[k] >> 1U);
      return NamedSets(layout, keys);
    };
    const auto own = [&](Index k) { return regions.level[skeleton.position(k)]; };
    Buffer<double> largest(layout.size(), 0.0);
    const NamedSets coarse = alike([](Index /*k*/) { return 0; });
    for (Index set = 0; set < coarse.members.size(); ++set) {
      double most = 0;
      for (const Index k : coarse.members[set]) most = std::max(most, own(k));
      for (const Index k : coarse.members[set]) largest[k] = most;
    }
    NamedSets globs = alike([&](Index k) {
      if (!(own(k) > 0)) return -1;
      return static_cast<int>(std::log(largest[k] / own(k)) / std::log(coefficient_jump));
    });
    for (Index set = 0; set < globs.members.size(); ++set) {
      sort_by(std::span(globs.members.items.data() + globs.members.starts[set],
                        globs.members[set].size()),
              [&](Index k) { return layout.shape().name(k); });
    }
    return globs;
  }

  /// The packed address of each unknown's root.
  static std::vector<GlobalIndex> names_of(const Skeleton<>& skeleton,
                                           std::span<const Index> root) {
    std::vector<GlobalIndex> found(skeleton.layout().size());
    for (Index k = 0; k < length(found); ++k)
      found[k] = skeleton.whole().shape().subdomains.address(root[skeleton.position(k)]).packed();
    return found;
  }

  [[nodiscard]] OrthonormalSet first_modes(Index piece, Index count) const {
    OrthonormalSet set = empty_set(pieces_.members[piece]);
    for (Index v = 0; v < count; ++v) set.add(modes_[piece].vectors[v]);
    return set;
  }

  Layout layout_;
  NearKernel kernel_;
  NamedSets pieces_, globs_;
  std::vector<GlobalIndex> regions_;
  Mirror<double> own_, stiffness_;
  Buffer<std::uint8_t> fixed_;
  std::vector<SoftModes> modes_;
};

template <OnUse Use>
Globs<Use>::Globs(const Skeleton<>& skeleton) : Globs(skeleton, Regions<>(skeleton)) {}

template <OnUse Use>
Globs<Use>::Globs(const Skeleton<>& skeleton, const Regions<>& regions)
    : layout_(skeleton.layout()),
      kernel_(picked_near_kernel(skeleton.near_kernel(), layout_,
                                 [&](Index k) { return skeleton.position(k); })),
      pieces_(layout_, names_of(skeleton, regions.piece)),
      globs_(find_globs(skeleton, regions)),
      regions_(names_of(skeleton, regions.region)),
      own_(allocate_mirror<double>("seam::own diagonal", layout_.size())),
      stiffness_(allocate_mirror<double>("seam::diagonal", layout_.size())),
      fixed_(layout_.size()) {
  for (Index k = 0; k < layout_.size(); ++k) {
    stiffness_[k] = own_[k] = regions.diagonal[skeleton.position(k)];
    fixed_[k] = regions.fixed[skeleton.position(k)];
  }
  combine_copies(layout_, stiffness_);
  if (!kernel_.is_given()) {
    modes_ = constant_modes(skeleton, regions, pieces_);
    return;
  }
  std::vector<double> springs(layout_.size());
  for (Index k = 0; k < layout_.size(); ++k) springs[k] = spring(k);
  collectively(layout_.communicator(),
               [&] { modes_ = searched_modes(skeleton, regions, pieces_, springs); });
}

template <OnUse Use>
InterfaceVectors Globs<Use>::floating_modes() const {
  return {layout_, pieces_, [&](Index p) { return first_modes(p, modes_[p].floating); }};
}

template <OnUse Use>
InterfaceVectors Globs<Use>::loose_modes() const {
  return {layout_, pieces_, [&](Index p) { return first_modes(p, length(modes_[p].vectors)); }};
}

template <OnUse Use>
InterfaceVectors Globs<Use>::piece_motions() const {
  return {layout_, pieces_, [&](Index p) {
            constexpr double accuracy = 1e-7;  // of a computed mode, in a badly conditioned piece
            OrthonormalSet set = first_modes(p, length(modes_[p].vectors));
            for (Index v = 0; v < kernel_.count(); ++v) {
              const auto values = motion(pieces_.members[p], v);
              set.add(values, accuracy * std::sqrt(set.dot(values, values)));
            }
            return set;
          }};
}

template <OnUse Use>
Mirror<double> Globs<Use>::weights() const {
  auto weights = allocate_mirror<double>("seam::weights", layout_.size());
  for (Index set = 0; set < globs_.members.size(); ++set) {
    double sum = 0;
    for (const Index k : globs_.members[set]) sum += own_[k];
    for (const Index k : globs_.members[set]) weights[k] = sum;
  }
  Mirror<double> totals(to_device("seam::weight sums", weights.span()));
  combine_copies(layout_, totals);
  for (Index k = 0; k < layout_.size(); ++k) weights[k] /= totals[k];
  weights.push();
  return weights;
}

}  // namespace seam::detail
