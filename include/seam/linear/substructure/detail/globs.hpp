#pragma once

#include <cmath>
#include <map>
#include <seam/linear/detail/coarse_vectors.hpp>
#include <seam/linear/substructure/detail/skeleton.hpp>
#include <vector>

namespace seam::detail {

/// Sets of interface unknowns within subdomains. Sets with one name are copies of one another.
struct NamedSets {
  Lists members;
  std::vector<std::vector<GlobalIndex>> names;  // for each subdomain

  /// Unknowns of one subdomain with equal keys form a set, in the order of the keys. Negative keys
  /// are left out.
  template <OnUse Use = void>
  NamedSets(const Layout& layout, std::span<const GlobalIndex> keys)
      : names(layout.local_subdomain_count()) {
    for (Index s = 0; s < layout.local_subdomain_count(); ++s) {
      std::map<GlobalIndex, std::vector<Index>> sets;
      for (Index k = layout.offsets()[s]; k < layout.offsets()[s + 1]; ++k) {
        if (keys[k] >= 0) sets[keys[k]].push_back(k);
      }
      for (const auto& [name, list] : sets) {
        names[s].push_back(name);
        members.items.append(list.begin(), list.end());
        members.end_list();
      }
    }
  }
};

/// How the subdomains meet. A subdomain may fall into several connected *pieces*, and a piece into
/// *regions* between jumps of the coefficient. A *glob* is a vertex, an edge or a face: the
/// unknowns that lie in the same regions, with about the same coefficient in each.
template <OnUse Use = void>
class Globs {
 public:
  /// Collective.
  explicit Globs(const Skeleton<>& skeleton);

  /// For each unknown of Γ: its glob's name, and its piece's name.
  [[nodiscard]] const std::vector<GlobalIndex>& globs() const { return glob_; }
  [[nodiscard]] const std::vector<GlobalIndex>& pieces() const { return piece_; }

  /// The same for the pieces whose matrix has the constants as its kernel, and -1 for the others.
  [[nodiscard]] const std::vector<GlobalIndex>& floating_pieces() const { return floating_; }

  /// Likewise for the pieces that float, or that only a weak reaction holds.
  [[nodiscard]] const std::vector<GlobalIndex>& loose_pieces() const { return loose_; }

  /// The diagonal of the matrix: the subdomain's own part, and the whole.
  [[nodiscard]] const Mirror<double>& own_stiffness() const { return own_; }
  [[nodiscard]] const Mirror<double>& stiffness() const { return stiffness_; }

  /// Collective. Weights that sum to 1 over the copies, by each subdomain's stiffness. They are
  /// constant on a glob, so a ragged interface does not disturb them.
  [[nodiscard]] Mirror<double> weights() const;

  /// A row for each set, which takes its mean, weighted by the stiffness.
  [[nodiscard]] HostCsr means(const NamedSets& sets) const {
    return build_rows(sets.members.size(), layout_.size(), layout_.size(),
                      [&](Index set, RowSum& row) {
                        double total = 0;
                        for (const Index k : sets.members[set]) total += stiffness_[k];
                        for (const Index k : sets.members[set]) row.add(k, stiffness_[k] / total);
                      });
  }

 private:
  static constexpr double contrast = 30;  // above what cell shapes alone cause
  static constexpr double negligible = 1e-11;

  template <std::invocable<std::span<const Index>> Visit>
  static void for_sets(const NamedSets& sets, const Visit& visit) {
    for (Index k = 0; k < sets.members.size(); ++k) visit(sets.members[k]);
  }

  void find_pieces(const Skeleton<>& skeleton) {
    const HostCsr& a = skeleton.rows();
    const auto diagonal = local_diagonal(a);
    const auto connected = [&](double ratio) {
      return connected_components(a.rows(), [&](const auto& join) {
        for (Index i = 0; i < a.rows(); ++i) {
          a.for_row(i, [&](Index j, double value) {
            const auto [low, high] = std::minmax(diagonal[i], diagonal[j]);
            if (std::abs(value) > negligible * low && !(high > ratio * low)) join(i, j);
          });
        }
      });
    };
    const auto root = connected(HUGE_VAL);
    const auto region = connected(contrast);
    struct Hold {
      bool any = false;
      double energy = 0;  // of the constant
      double stiffest = 0;
    };
    Buffer<Hold> holds(a.rows());
    for (Index i = 0; i < a.rows(); ++i) {
      double sum = 0;
      a.for_row(i, [&](Index /*j*/, double value) { sum += value; });
      Hold& hold = holds[root[i]];
      hold = {hold.any || std::abs(sum) > negligible * diagonal[i], hold.energy + sum,
              std::max(hold.stiffest, diagonal[i])};
    }
    const Subdomains& subdomains = skeleton.whole().shape().subdomains;
    for (Index k = 0; k < layout_.size(); ++k) {
      const Index i = skeleton.position(k);
      const Hold& hold = holds[root[i]];
      piece_[k] = subdomains.address(root[i]).packed();
      region_[k] = subdomains.address(region[i]).packed();
      floating_[k] = hold.any ? -1 : piece_[k];
      loose_[k] = hold.any && hold.energy > hold.stiffest / contrast ? -1 : piece_[k];
      own_[k] = diagonal[i];
    }
  }

  /// Collective. A hash of each unknown's regions, and of its level in each.
  template <std::invocable<Index> Level>
  [[nodiscard]] std::vector<GlobalIndex> signatures(const Level& level) const {
    auto hashes = allocate_mirror<std::uint64_t>("seam::signatures", layout_.size());
    for (Index k = 0; k < layout_.size(); ++k)
      hashes[k] = scramble(scramble(region_[k]) + level(k));
    combine_copies(layout_, hashes);
    std::vector<GlobalIndex> names(layout_.size());
    for (Index k = 0; k < layout_.size(); ++k) names[k] = static_cast<GlobalIndex>(hashes[k] >> 1U);
    return names;
  }

  Layout layout_;
  std::vector<GlobalIndex> piece_, floating_, loose_, region_, glob_;
  Mirror<double> own_, stiffness_;
};

template <OnUse Use>
Globs<Use>::Globs(const Skeleton<>& skeleton)
    : layout_(skeleton.layout()),
      piece_(layout_.size()),
      floating_(layout_.size()),
      loose_(layout_.size()),
      region_(layout_.size()),
      own_(allocate_mirror<double>("seam::own diagonal", layout_.size())),
      stiffness_(allocate_mirror<double>("seam::diagonal", layout_.size())) {
  find_pieces(skeleton);
  std::ranges::copy(own_.span(), stiffness_.data());
  combine_copies(layout_, stiffness_);
  const auto coarse = signatures([](Index /*k*/) { return 0; });
  Buffer<double> largest(layout_.size(), 0.0);
  const NamedSets alike(layout_, coarse);
  for_sets(alike, [&](std::span<const Index> set) {
    double most = 0;
    for (const Index k : set) most = std::max(most, own_[k]);
    for (const Index k : set) largest[k] = most;
  });
  glob_ = signatures([&](Index k) {
    return own_[k] > 0 ? static_cast<int>(std::log(largest[k] / own_[k]) / std::log(contrast)) : -1;
  });
}

template <OnUse Use>
Mirror<double> Globs<Use>::weights() const {
  auto weights = allocate_mirror<double>("seam::weights", layout_.size());
  for_sets(NamedSets(layout_, glob_), [&](std::span<const Index> set) {
    double sum = 0;
    for (const Index k : set) sum += own_[k];
    for (const Index k : set) weights[k] = sum;
  });
  Mirror<double> totals(to_device("seam::weight sums", weights.span()));
  combine_copies(layout_, totals);
  for (Index k = 0; k < layout_.size(); ++k) weights[k] /= totals[k];
  weights.push();
  return weights;
}

/// Collective. For each named piece, the weighted average of the function that is 1 on its copies.
/// With `jumps`, that function minus its average.
template <OnUse Use = void>
Prolongator piece_averages(const Layout& layout, std::span<const GlobalIndex> pieces,
                           const Mirror<double>& weights, bool jumps) {
  const auto& shape = layout.shape();
  Mailbox<NamedTerm> mail(layout.communicator());
  for (Index k = 0; k < layout.size(); ++k) {
    const Address own = shape.subdomains.address(k);
    for (const Address copy :
         pieces[k] < 0 ? std::span<const Address>() : shape.sharing.copies(k)) {
      const double value = jumps ? (copy == own ? 1 : 0) - weights[k] : weights[k];
      if (value != 0) mail.post(shape.subdomains.rank_of(copy.subdomain), {copy, pieces[k], value});
    }
  }
  return from_named_terms(layout, mail.deliver());
}

}  // namespace seam::detail
