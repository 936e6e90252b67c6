#pragma once

#include <algorithm>
#include <seam/algebra/detail/interface_entries.hpp>
#include <unordered_map>
#include <vector>

namespace seam {

/// As an overlap: each unknown belongs to its owner alone, which makes Schwarz a block Jacobi or a
/// block Gauss-Seidel method.
inline constexpr int no_overlap = -1;

namespace detail {

/// Subdomains grown by layers of the matrix graph. They make a Layout of their own, in which each
/// has its original unknowns first and its *halo* after them. So one accumulation there restricts a
/// residual, and one more sums the corrections.
template <OnUse Use = void>
class Overlap {
 public:
  /// Collective. Subdomains grow by whole nodes of `block` unknowns.
  Overlap(const Layout& layout, const HostCsr& a, int layers, Index block = 1);

  [[nodiscard]] const Layout& layout() const { return layout_; }
  [[nodiscard]] const Layout& grown() const { return grown_; }
  [[nodiscard]] int layers() const { return layers_; }

  /// Where a position of the s-th local subdomain lies in the grown layout.
  [[nodiscard]] Index to_grown(Index s, Index position) const {
    return position - layout_.offsets()[s] + grown_.offsets()[s];
  }

  /// The reverse, or -1 in the halo.
  [[nodiscard]] Index origin(Index s, Index grown_position) const {
    const Index k = grown_position - grown_.offsets()[s];
    return k < closed_size(s) ? layout_.offsets()[s] + k : -1;
  }

  /// The unknowns of a subdomain's own problem, as positions in the grown layout.
  [[nodiscard]] std::vector<Index> members(Index s) const {
    std::vector<Index> list;
    for (Index k = 0; k < closed_size(s) + length(parts_[s].halo); ++k) {
      if (layers_ >= 0 || layout_.owns(layout_.offsets()[s] + k))
        list.push_back(grown_.offsets()[s] + k);
    }
    return list;
  }

  /// How many layers out a position of the grown layout lies.
  [[nodiscard]] int layer(Index s, Index grown_position) const {
    const Index k = grown_position - grown_.offsets()[s] - closed_size(s);
    return k < 0 ? 0 : parts_[s].layers[k];
  }

  [[nodiscard]] Index closed_size(Index s) const {
    return layout_.offsets()[s + 1] - layout_.offsets()[s];
  }

  /// A subdomain's R A Rᵀ, and for each of its rows the sum of the entries that R cut off.
  struct Local {
    HostCsr matrix;
    std::vector<double> outside;
  };

  /// Collective. Calls use(s, local) for each of this rank's subdomains, and may fail on any rank.
  void for_locals(const HostCsr& a, FunctionRef<void(Index, const Local&)> use) const;

 private:
  struct Part {
    std::vector<GlobalIndex> halo;
    std::vector<int> layers;
    std::unordered_map<GlobalIndex, Index> index;  // of the shared unknowns and the halo, by name
  };
  struct Reply {
    Index asker;
    GlobalIndex row;
    OwnedRows<>::Term term;
  };

  /// Collective. The whole rows that each subdomain names. Notes which of this rank's were wanted.
  Buffer<Reply> fetch(OwnedRows<>& rows, const std::vector<std::vector<GlobalIndex>>& wanted,
                      std::vector<Index>* served) const {
    const Subdomains& subdomains = layout_.shape().subdomains;
    struct Request {
      Index asker;
      Address row;
    };
    Mailbox<Request> requests(layout_.communicator());
    for (Index s = 0; s < length(wanted); ++s) {
      for (const GlobalIndex name : wanted[s]) {
        const Address row = Address::unpack(name);
        requests.post(subdomains.rank_of(row.subdomain), {subdomains.first() + s, row});
      }
    }
    Mailbox<Reply> replies(layout_.communicator());
    for (const auto& [asker, row] : requests.deliver()) {
      if (served != nullptr) served->push_back(subdomains.position(row));
      for (const auto& term : rows.row(subdomains.position(row)))
        replies.post(subdomains.rank_of(asker), {asker, row.packed(), term});
    }
    return replies.deliver();
  }

  /// The index of a named unknown in a grown subdomain, or -1.
  [[nodiscard]] Index find(Index s, GlobalIndex name) const {
    if (const Address at = Address::unpack(name); at.subdomain == layout_.first_subdomain() + s)
      return at.index;
    const auto found = parts_[s].index.find(name);
    return found == parts_[s].index.end() ? -1 : found->second;
  }

  Layout grow(const HostCsr& a, Index block) {
    if (layers_ < no_overlap) fail("the overlap must not be negative, not ", layers_);
    const auto& shape = layout_.shape();
    OwnedRows<> rows(layout_, a, names(layout_));
    std::vector<std::vector<GlobalIndex>> frontier(parts_.size());
    for (const Index i : shape.sharing.positions()) {
      const Index s = shape.subdomains.local_of(i);
      parts_[s].index[rows.label(i)] = i - shape.subdomains.begin(s);
      frontier[s].push_back(rows.label(i));
    }
    // The last round only tells owners which of their unknowns have new copies.
    std::vector<Index> copied = shape.sharing.positions();
    for (int layer = 1; any_rank(layout_.communicator(), layer == 1 || !all_empty(frontier));
         ++layer) {
      for (auto& list : frontier)
        sort_rising(list);  // so that replies come in one order on any ranks
      const auto replies = fetch(rows, frontier, &copied);
      frontier.assign(parts_.size(), {});
      for (const auto& [asker, row, term] : replies) {
        const Index s = asker - layout_.first_subdomain();
        if (layer > layers_ || find(s, term.label) >= 0) continue;
        const GlobalIndex node = term.label - (Address::unpack(term.label).index % block);
        for (GlobalIndex name = node; name < node + block; ++name) {
          parts_[s].index[name] = closed_size(s) + length(parts_[s].halo);
          parts_[s].halo.push_back(name);
          parts_[s].layers.push_back(layer);
          frontier[s].push_back(name);
        }
      }
    }
    return grown_layout(std::move(copied));
  }

  static bool all_empty(const std::vector<std::vector<GlobalIndex>>& lists) {
    return std::ranges::all_of(lists, [](const auto& list) { return list.empty(); });
  }

  [[nodiscard]] Layout grown_layout(std::vector<Index> copied) const {
    const auto& shape = layout_.shape();
    std::vector<Index> offsets{0};
    Buffer<Candidate> candidates;
    for (Index s = 0; s < length(parts_); ++s) {
      GlobalIndex next = GlobalIndex{offsets.back()} + closed_size(s);
      for (const GlobalIndex name : parts_[s].halo) candidates.push_back({narrow(next++), {name}});
      offsets.push_back(narrow(next));
    }
    sort_unique(copied);
    for (const Index i : copied) {
      const Index s = shape.subdomains.local_of(i);
      candidates.push_back({offsets[s] + i - shape.subdomains.begin(s), {shape.name(i).packed()}});
    }
    const Communicator& comm = layout_.communicator();
    return {comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains};
  }

  [[nodiscard]] Local restrict_to(Index s, const HostCsr& a, const Buffer<Reply>& replies,
                                  std::span<const Index> mine) const {
    const Index first = layout_.offsets()[s];
    const Index size = closed_size(s) + length(parts_[s].halo);
    const auto kept = members(s);
    Buffer<Index> column(size, -1);
    for (Index k = 0; k < length(kept); ++k) column[kept[k] - grown_.offsets()[s]] = k;
    const Lists by_row =
        group_by(length(mine), size, [&](Index k) { return find(s, replies[mine[k]].row); });
    Local local{{}, std::vector<double>(kept.size(), 0.0)};
    CsrArrays out;
    for (Index row = 0; row < length(kept); ++row) {
      const auto put = [&](Index j, double value) {
        if (j >= 0 && column[j] >= 0) return out.add(column[j], value);
        local.outside[row] += value;
      };
      const Index i = kept[row] - grown_.offsets()[s];
      if (i < closed_size(s) && !layout_.shape().sharing.is_shared(first + i))
        a.for_row(first + i, [&](Index j, double value) { put(j - first, value); });
      for (const Index k : by_row[i]) {
        const auto& term = replies[mine[k]].term;
        put(find(s, term.label), term.value);
      }
      out.end_row();
    }
    local.matrix = std::move(out).finish(length(kept));
    return local;
  }

  Layout layout_;
  int layers_;
  std::vector<Part> parts_;
  Layout grown_;
};

template <OnUse Use>
Overlap<Use>::Overlap(const Layout& layout, const HostCsr& a, int layers, Index block)
    : layout_(layout),
      layers_(layers),
      parts_(layout.local_subdomain_count()),
      grown_(grow(a, block)) {}

template <OnUse Use>
void Overlap<Use>::for_locals(const HostCsr& a, FunctionRef<void(Index, const Local&)> use) const {
  OwnedRows<> rows(layout_, a, names(layout_));
  std::vector<std::vector<GlobalIndex>> wanted(parts_.size());
  for (Index s = 0; s < length(parts_); ++s) {
    for (const auto& [name, index] : parts_[s].index) wanted[s].push_back(name);
  }
  const auto replies = fetch(rows, wanted, nullptr);
  const Lists by_part = group_by(length(replies), length(parts_), [&](Index k) {
    return replies[k].asker - layout_.first_subdomain();
  });
  collectively(layout_.communicator(), [&] {
    for (Index s = 0; s < length(parts_); ++s) use(s, restrict_to(s, a, replies, by_part[s]));
  });
}

/// Collective. Weights on the grown layout that sum to 1 and fall linearly across the overlap.
template <OnUse Use = void>
Mirror<double> partition_of_unity(const Overlap<>& overlap) {
  const Layout& grown = overlap.grown();
  const Mirror<double> weights(filled<double>("seam::weights", grown.size(), 0));
  for (Index s = 0; s < grown.local_subdomain_count(); ++s) {
    for (const Index i : overlap.members(s))
      weights[i] = std::max(overlap.layers(), 0) + 1.0 - overlap.layer(s, i);
  }
  Mirror<double> sums(to_device("seam::weight sums", weights.span()));
  combine_copies(grown, sums);
  for (Index i = 0; i < grown.size(); ++i) weights[i] /= sums[i];
  return weights;
}

}  // namespace detail
}  // namespace seam
