#pragma once

#include <algorithm>
#include <array>
#include <bit>
#include <cstdint>
#include <limits>
#include <seam/core/detail/buffer.hpp>
#include <span>
#include <utility>

namespace seam::detail {

/// The nodes near the border between two parts, which are its sides 0 and 1. All others stay put.
struct Band {
  struct Node {
    GlobalIndex load;
    GlobalIndex gain;  // by how much the cut shrinks if it changes sides
    Index last_link;   // where its links end
    std::uint8_t side;
    bool on_border;
  };
  struct Link {
    Index to;
    Index cost;
  };

  Buffer<Node> nodes{};
  Buffer<Link> links{};
  /// The bounds on the load that may pass from side 0 to side 1, less what passes back.
  GlobalIndex least_flow = 0;
  GlobalIndex most_flow = 0;
};

/// Fiduccia and Mattheyses's method on a band. A search moves the node that gains most, even at a
/// loss, and in the end returns to the best cut that it saw. Nodes wait in stacks by their gain, so
/// a move takes constant time, and of equal nodes the one beside the last move goes first.
///
/// One search along the whole border restores the balance and takes the easy gains. It cannot climb
/// out of a local minimum, since its losses in other places add up. So short searches from single
/// nodes follow, each of which is kept or undone by itself.
template <OnUse Use = void>
class BandRefiner {
 public:
  /// Each of the `sweeps` starts a short search from every node on the border.
  void refine(Band& band, int sweeps) {
    band_ = &band;
    flow_ = 0;
    GlobalIndex cost = 0;
    GlobalIndex load = 0;
    for (const Band::Link& link : band.links) cost += link.cost;
    for (const Band::Node& node : band.nodes) load += node.load;
    mean_cost_ = std::max<GlobalIndex>(1, cost / std::max(1, length(band.links)));
    // A mean link is worth 2 to 4 stacks, unless it costs less than that.
    for (shift_ = 0; (mean_cost_ >> shift_) >= 4;) ++shift_;
    const GlobalIndex mean_load = load / length(band.nodes);
    leeway_ = leeway_nodes * mean_load;
    // A flow that is due need be met only to within a node: more would be by luck, at any cost.
    if (band.least_flow > 0) band.least_flow -= std::min(band.least_flow, mean_load - 1);
    if (band.most_flow < 0) band.most_flow += std::min(-band.most_flow, mean_load - 1);
    latest_.assign(band.nodes.size(), idle);
    search_everywhere();
    for (int sweep = 0; sweep < sweeps; ++sweep) search_from_each_node();
  }

 private:
  static constexpr Index stacks = 64;  // for each side, with a bit each in `filled_`
  static constexpr Index idle = -1;
  static constexpr Index moved = -2;
  // Larger values of these four were found to cost time and to gain next to nothing.
  static constexpr int leeway_nodes = 8;
  static constexpr std::size_t patience = 15;  // moves in vain, after which a search ends
  static constexpr int worst_start = 2;        // the loss of a short search's first move, in links
  static constexpr int highest_hill = 3;       // and its loss on the way

  struct Waiting {
    Index node;
    Index below;  // in `waiting_`, or -1
  };

  [[nodiscard]] std::span<const Band::Link> links(Index v) const {
    const Index first = v == 0 ? 0 : band_->nodes[v - 1].last_link;
    return {band_->links.data() + first, band_->links.data() + band_->nodes[v].last_link};
  }

  [[nodiscard]] GlobalIndex excess(GlobalIndex flow) const {
    return std::max({band_->least_flow - flow, flow - band_->most_flow, GlobalIndex{0}});
  }

  [[nodiscard]] GlobalIndex flow_after(Index v) const {
    const Band::Node& node = band_->nodes[v];
    return flow_ + (node.side == 0 ? node.load : -node.load);
  }

  /// An earlier entry of the node stays where it is, and is known to be stale by `latest_`.
  void offer(Index v) {
    const Band::Node& node = band_->nodes[v];
    const auto stack = static_cast<Index>(
        std::clamp<GlobalIndex>((node.gain >> shift_) + (stacks / 2), 0, stacks - 1));
    latest_[v] = static_cast<Index>(waiting_.size());
    const std::uint64_t bit = std::uint64_t{1} << static_cast<unsigned>(stack);
    Index& top = tops_[node.side][stack];
    waiting_.push_back({v, (filled_[node.side] & bit) != 0 ? top : -1});
    top = latest_[v];
    filled_[node.side] |= bit;
  }

  /// The node of a side that gains most, or -1.
  Index best_of(int side) {
    for (std::uint64_t& filled = filled_[side]; filled != 0; filled ^= std::bit_floor(filled)) {
      for (Index& top = tops_[side][std::bit_width(filled) - 1]; top >= 0;
           top = waiting_[top].below) {
        if (latest_[waiting_[top].node] == top) return waiting_[top].node;
      }
    }
    return -1;
  }

  /// The node to move next, or -1. The flow may leave its bounds by the leeway, for a while.
  Index choose() {
    std::array<Index, 2> best{best_of(0), best_of(1)};
    for (Index& v : best) {
      if (v >= 0 && excess(flow_after(v)) > std::max(leeway_, excess(flow_))) v = -1;
    }
    if (best[0] < 0 || best[1] < 0) return std::max(best[0], best[1]);
    const std::array gains{band_->nodes[best[0]].gain, band_->nodes[best[1]].gain};
    if (gains[0] != gains[1]) return best[gains[0] > gains[1] ? 0 : 1];
    const bool last_again = excess(flow_after(best[last_side_])) <= excess(flow_);
    return best[last_again ? last_side_ : 1 - last_side_];
  }

  void change_side(Index v) {
    flow_ = flow_after(v);
    Band::Node& node = band_->nodes[v];
    node.side ^= 1U;
    node.gain = -node.gain;
    for (const auto [to, cost] : links(v)) {
      Band::Node& other = band_->nodes[to];
      other.gain += GlobalIndex{other.side == node.side ? -2 : 2} * cost;
    }
  }

  void search_everywhere() {
    for (Index v = 0; v < length(band_->nodes); ++v) {
      if (band_->nodes[v].on_border) offer(v);
    }
    search(std::numeric_limits<GlobalIndex>::max());
  }

  void search_from_each_node() {
    for (Index v = 0; v < length(band_->nodes); ++v) {
      const Band::Node& node = band_->nodes[v];
      if (!node.on_border || node.gain < -worst_start * mean_cost_) continue;
      offer(v);
      search(highest_hill * mean_cost_);
    }
  }

  /// Moves the waiting nodes and their neighbours, and returns to the best state. It gives up
  /// where the cut would be `hill` above the best.
  void search(GlobalIndex hill) {
    std::size_t kept = 0;
    std::pair<GlobalIndex, GlobalIndex> best(excess(flow_), 0);
    GlobalIndex change = 0;
    for (Index v = choose(); v >= 0 && moves_.size() < kept + patience; v = choose()) {
      change -= band_->nodes[v].gain;
      if (change - best.second > hill) break;
      last_side_ = band_->nodes[v].side;
      change_side(v);
      latest_[v] = moved;
      moves_.push_back(v);
      for (const Band::Link& link : links(v)) {
        if (latest_[link.to] != moved) offer(link.to);
      }
      // An equal cut is kept too, since it opens other moves to the next search.
      if (const std::pair now(excess(flow_), change); now <= best) {
        best = now;
        kept = moves_.size();
      }
    }
    for (const Index v : moves_) latest_[v] = idle;
    for (; moves_.size() > kept; moves_.pop_back()) change_side(moves_.back());
    for (const Index v : moves_) {
      band_->nodes[v].on_border = true;
      for (const Band::Link& link : links(v)) band_->nodes[link.to].on_border = true;
    }
    moves_.clear();
    waiting_.clear();
    filled_ = {};
    last_side_ = 0;
  }

  Band* band_ = nullptr;
  GlobalIndex flow_ = 0;
  GlobalIndex leeway_ = 0;
  GlobalIndex mean_cost_ = 1;
  int shift_ = 0;  // from a gain to its stack
  int last_side_ = 0;
  std::array<std::array<Index, stacks>, 2> tops_{};
  std::array<std::uint64_t, 2> filled_{};  // the stacks that have entries
  Buffer<Waiting> waiting_;
  Buffer<Index> latest_;  // each node's entry in `waiting_`, or `idle`, or `moved`
  Buffer<Index> moves_;
};

}  // namespace seam::detail
