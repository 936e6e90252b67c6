#pragma once

#include <algorithm>
#include <limits>
#include <seam/core/detail/sorting.hpp>
#include <seam/graph/patches/patch_graph.hpp>

namespace seam::detail {

/// The patches that a graph's nodes form.
struct Patching {
  Buffer<Index> patch_of{};  // for nodes and ghosts, as nodes and ghosts of `graph`
  PatchGraph graph{};
};

/// Makes connected patches, each inside one block. A patch starts at the first free node, and takes
/// the free node that is tied to it most strongly until it is full. One that is hemmed in before it
/// is half full joins the patch beside it.
template <OnUse Use = void>
class PatchGrower {
 public:
  /// A patch is full with `size` nodes, and takes none that would bring its load above `heaviest`.
  PatchGrower(const PatchGraph& fine, Index size, GlobalIndex heaviest)
      : fine_(&fine), size_(size), heaviest_(heaviest) {}

  /// Gives the nodes their patches, and the patches their loads and blocks.
  Patching grow() && {
    out_.patch_of.assign(fine_->with_ghosts(), -1);
    out_.graph.has_patches = true;
    out_.graph.block_starts = {0};
    for (Index block = 0; block + 1 < length(fine_->block_starts); ++block) {
      first_ = fine_->block_starts[block];
      last_ = fine_->block_starts[block + 1];
      ties_.assign(last_ - first_, 0);
      ties_.push_back(taken);
      for (Index seed = first_; seed < last_; ++seed) {
        if (out_.patch_of[seed] < 0) grow_from(seed);
      }
      out_.graph.block_starts.push_back(length(out_.graph.loads));
    }
    out_.graph.count = length(out_.graph.loads);
    return std::move(out_);
  }

 private:
  /// The tie of a node that is not free. It stays negative whatever is added.
  static constexpr GlobalIndex taken = std::numeric_limits<GlobalIndex>::min();

  [[nodiscard]] bool in_block(Index node) const { return node >= first_ && node < last_; }

  void grow_from(Index seed) {
    Buffer<GlobalIndex>& loads = out_.graph.loads;
    const Index patch = length(loads);
    GlobalIndex load = 0;
    members_.clear();
    // The next lines have no branch on a neighbour, which would be mispredicted every other time.
    const auto outside = static_cast<unsigned>(last_ - first_);
    const Index first = first_;
    Index reached = 0;
    for (Index node = seed; node >= 0; node = strongest(reached, heaviest_ - load)) {
      out_.patch_of[node] = patch;
      ties_[node - first] = taken;
      load += fine_->load(node);
      members_.push_back(node);
      if (std::ssize(members_) == size_) break;
      fine_->for_links(node, [&](Index other, Index cost) {
        const unsigned place = std::min(static_cast<unsigned>(other - first), outside);
        front_[reached] = static_cast<Index>(place);
        reached += ties_[place] == 0 ? 1 : 0;
        ties_[place] += cost;
      });
    }
    for (Index k = 0; k < reached; ++k)
      ties_[front_[k]] = std::min<GlobalIndex>(ties_[front_[k]], 0);

    const Index host = 2 * length(members_) <= size_ ? host_for(patch, heaviest_ - load) : -1;
    if (host < 0) return loads.push_back(load);
    loads[host] += load;
    for (const Index node : members_) out_.patch_of[node] = host;
  }

  /// Of equals, the one that was reached first, which keeps a patch round. It is -1 if none fits.
  [[nodiscard]] Index strongest(Index reached, GlobalIndex room) const {
    GlobalIndex best = 0;  // the tie, and in the lowest digit how early the node was reached
    for (Index k = 0; k < reached; ++k)
      best = std::max(
          best, (std::max<GlobalIndex>(ties_[front_[k]], 0) * curve_block) + (curve_block - 1 - k));
    if (best < curve_block) return -1;
    const Index node = first_ + front_[curve_block - 1 - (best % curve_block)];
    return fine_->load(node) > room || is_slight(best / curve_block, node) ? -1 : node;
  }

  /// Whether a tie is nothing beside one of a node's links. Patches that were joined by such ties
  /// would overlap like bricks, and no border could pass between them without cutting dear links.
  [[nodiscard]] bool is_slight(GlobalIndex tie, Index node) const {
    constexpr GlobalIndex far_dearer = 100;
    if (fine_->costs.empty()) return false;
    Index dearest = 0;
    fine_->for_links(node, [&](Index /*other*/, Index cost) { dearest = std::max(dearest, cost); });
    return dearest > far_dearer * tie;
  }

  /// The patch across the members' dearest link, and of equals the lightest; or -1.
  [[nodiscard]] Index host_for(Index patch, GlobalIndex room) const {
    const Buffer<GlobalIndex>& loads = out_.graph.loads;
    Index host = -1;
    Index dearest = 0;
    for (const Index node : members_) {
      fine_->for_links(node, [&](Index other, Index cost) {
        const Index beside = in_block(other) ? out_.patch_of[other] : -1;
        if (beside < 0 || beside == patch || loads[beside] > room || cost < dearest) return;
        if (cost > dearest || loads[beside] < loads[host]) host = beside;
        dearest = cost;
      });
    }
    const auto is_held_elsewhere = [&](Index node) { return is_slight(dearest, node); };
    return std::ranges::any_of(members_, is_held_elsewhere) ? -1 : host;
  }

  const PatchGraph* fine_;
  Index size_;
  GlobalIndex heaviest_;
  Index first_ = 0;  // the block's nodes are [first_, last_)
  Index last_ = 0;
  Buffer<GlobalIndex> ties_;  // to the growing patch: of the block's nodes, and then of all others
  Buffer<Index> front_ = Buffer<Index>(curve_block + 1);  // the nodes that it has reached
  Buffer<Index> members_;
  Patching out_;
};

/// Collective. Numbers the patches through the ranks, and finds those of the ghosts.
template <OnUse Use = void>
void find_ghost_patches(const Communicator& comm, const PatchGraph& fine, Patching& patches) {
  PatchGraph& coarse = patches.graph;
  coarse.rank_starts = starts_of_ranks(comm, coarse.count);
  fine.update_ghosts(comm, patches.patch_of);
  const auto number = [&](Index ghost) {
    return coarse.rank_starts[fine.ghost_ranks[ghost]] + patches.patch_of[fine.count + ghost];
  };
  for (Index k = 0; k < length(fine.ghosts); ++k) coarse.ghosts.push_back(number(k));
  sort_unique(coarse.ghosts);
  for (Index k = 0; k < length(fine.ghosts); ++k) {
    const auto* const at = std::lower_bound(coarse.ghosts.begin(), coarse.ghosts.end(), number(k));
    patches.patch_of[fine.count + k] = coarse.count + narrow(at - coarse.ghosts.begin());
  }
  coarse.announce_ghosts(comm);
}

/// Sums the links between patches. They are listed as they are met, which is free of the ranks.
template <OnUse Use = void>
void link_patches(const PatchGraph& fine, Patching& patches) {
  PatchGraph& coarse = patches.graph;
  const Buffer<Index>& patch_of = patches.patch_of;
  constexpr std::size_t usual_links = 14;  // of a patch in three dimensions
  coarse.links.items.reserve(usual_links * coarse.count);
  coarse.costs.reserve(usual_links * coarse.count);
  Buffer<Index> sums(coarse.with_ghosts(), 0);
  Buffer<Index> met(coarse.with_ghosts() + 1);
  for (Index block = 0; block + 1 < length(fine.block_starts); ++block) {
    const Index first = fine.block_starts[block];
    const Index first_patch = coarse.block_starts[block];
    const Lists members =
        group_by(fine.block_starts[block + 1] - first, coarse.block_starts[block + 1] - first_patch,
                 [&](Index k) { return patch_of[first + k] - first_patch; });
    for (Index p = 0; p < members.size(); ++p) {
      Index found = 0;
      for (const Index k : members[p]) {
        fine.for_links(first + k, [&](Index other, Index cost) {
          const Index patch = patch_of[other];
          met[found] = patch;  // kept only if it is new; a branch here is mispredicted too often
          found += sums[patch] == 0 ? 1 : 0;
          sums[patch] = std::min(sums[patch] + cost, PatchGraph::dearest_link);
        });
      }
      for (const Index patch : std::span(met).first(found)) {
        const Index cost = std::exchange(sums[patch], 0);
        if (patch == first_patch + p) continue;
        coarse.links.items.push_back(patch);
        coarse.costs.push_back(cost);
      }
      coarse.links.end_list();
    }
  }
}

}  // namespace seam::detail
