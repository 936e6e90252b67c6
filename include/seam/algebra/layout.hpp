#pragma once

#include <memory>
#include <seam/algebra/detail/layout_state.hpp>
#include <seam/algebra/detail/sharing.hpp>
#include <span>
#include <vector>

namespace seam {

/// How unknowns are spread over subdomains, and subdomains over ranks. A rank holds any number of
/// subdomains end to end, each with its own copy of its interface unknowns. Subdomains are numbered
/// in rank order. A Layout is a handle: copies are cheap, and one thread uses them at a time.
class Layout {
 public:
  /// Collective. Takes a list of unknowns for each of this rank's subdomains. Equal numbers are
  /// copies of one unknown; the numbers need not be consecutive.
  Layout(const Communicator& comm, const std::vector<std::vector<GlobalIndex>>& unknowns) {
    std::vector<Index> offsets{0};
    detail::Buffer<detail::Candidate> candidates;
    for (const auto& list : unknowns) {
      for (const GlobalIndex number : list)
        candidates.push_back({detail::length(candidates), {number}});
      offsets.push_back(detail::length(candidates));
    }
    *this = Layout(comm, detail::Subdomains(comm, std::move(offsets)), candidates);
  }

  /// Collective. For seam's own use, where most unknowns are known to be interior. If the keys
  /// begin with packed addresses, `owners` says where those are.
  Layout(const Communicator& comm, detail::Subdomains subdomains,
         std::span<const detail::Candidate> candidates, const detail::Subdomains* owners = nullptr)
      : state_(std::make_shared<detail::LayoutState>(
            comm, std::make_shared<detail::LayoutShape>(comm, std::move(subdomains), candidates,
                                                        owners))) {}

  /// One subdomain on this rank alone.
  static Layout single(Index size) {
    const auto self = Communicator::self();
    return {self, detail::Subdomains(self, {0, size}), {}};
  }

  /// Collective. The same unknowns, exchanged by another policy.
  template <Communication P>
  [[nodiscard]] Layout with(P policy) const {
    Layout other = *this;
    other.state_ = std::make_shared<detail::LayoutState>(communicator().with(std::move(policy)),
                                                         state_->shape);
    return other;
  }

  [[nodiscard]] const Communicator& communicator() const { return state_->comm; }

  /// The copies on this rank, which is the length of its arrays.
  [[nodiscard]] Index size() const { return shape().subdomains.size(); }

  /// The unknowns of all ranks, each counted once.
  [[nodiscard]] GlobalIndex global_size() const { return shape().global_size; }

  [[nodiscard]] Index subdomain_count() const { return shape().subdomains.total(); }
  [[nodiscard]] Index local_subdomain_count() const { return shape().subdomains.here(); }
  [[nodiscard]] Index first_subdomain() const { return shape().subdomains.first(); }

  /// This rank's k-th subdomain lies at [offsets()[k], offsets()[k + 1]).
  [[nodiscard]] std::span<const Index> offsets() const { return shape().subdomains.offsets(); }

  /// True at one copy of each unknown: the one in the lowest subdomain.
  [[nodiscard]] bool owns(Index position) const { return shape().owned[position] != 0; }

  /// Whether another subdomain has a copy of a position's unknown.
  [[nodiscard]] bool is_shared(Index position) const { return shape().sharing.is_shared(position); }

  /// Whether an unknown is shared, and the given subdomain has one of its copies.
  [[nodiscard]] bool is_shared_with(Index position, Index subdomain) const {
    return shape().sharing.copy_in(position, subdomain) != nullptr;
  }

  /// Whether vectors of the two layouts can be mixed.
  [[nodiscard]] bool matches(const Layout& other) const {
    return state_->shape == other.state_->shape;
  }

  // For seam's own use.
  [[nodiscard]] const detail::LayoutShape& shape() const { return *state_->shape; }
  [[nodiscard]] detail::LayoutState& state() const { return *state_; }

 private:
  std::shared_ptr<detail::LayoutState> state_;
};

namespace detail {

/// Collective. Gives every copy the combination of all copies.
template <Plain T, std::invocable<T, T> Combine = Plus>
void combine_copies(const Layout& layout, const Array<T>& values, Combine combine = {}) {
  layout.state().exchange.run(values, values, combine);
}

template <Plain T, std::invocable<T, T> Combine = Plus>
void combine_copies(const Layout& layout, Mirror<T>& values, Combine combine = {}) {
  values.push();
  combine_copies(layout, values.device(), combine);
  values.pull();
}

/// Collective. The sum of the kernel term(position) over all copies.
template <std::invocable<Index> Term>
double sum_copies(const Layout& layout, const Term& term) {
  return sum_over(layout.communicator(), layout.state().blocks.local(term));
}

/// Collective. The sum of the kernel term(position) with each unknown counted once.
template <std::invocable<Index> Term>
double sum_owned(const Layout& layout, const Term& term) {
  const auto owned = layout.shape().owned.device();
  return sum_copies(
      layout, KOKKOS_LAMBDA(Index i) { return owned(i) * static_cast<double>(term(i)); });
}

/// Collective. A graph of all subdomains on every rank, from each rank's packed pairs of them.
template <OnUse Use = void>
Lists subdomain_graph(const Layout& layout, std::span<const GlobalIndex> pairs) {
  const auto all = gather_everywhere(layout.communicator(), pairs);
  Lists graph = group_by(length(all), layout.subdomain_count(),
                         [&](Index k) { return Address::unpack(all[k]).subdomain; });
  for (Index& item : graph.items) item = Address::unpack(all[item]).index;
  return graph;
}

/// The packed name of each position.
inline std::vector<GlobalIndex> names(const Layout& layout) {
  std::vector<GlobalIndex> packed(layout.size());
  for (Index i = 0; i < layout.size(); ++i) packed[i] = layout.shape().name(i).packed();
  return packed;
}

/// Collective. The layout with `count` unknowns, side by side, for each of another's.
inline Layout repeat_unknowns(const Layout& layout, Index count) {
  std::vector<Index> offsets;
  for (const Index offset : layout.offsets())
    offsets.push_back(narrow(GlobalIndex{offset} * count));
  Buffer<Candidate> candidates;
  for (const Index i : layout.shape().sharing.positions()) {
    for (Index k = 0; k < count; ++k)
      candidates.push_back({(i * count) + k, {layout.shape().name(i).packed(), k}});
  }
  return {layout.communicator(), Subdomains(layout.communicator(), std::move(offsets)), candidates,
          &layout.shape().subdomains};
}

/// Collective. The layout of the positions whose new position is not negative. Their order is kept,
/// and all copies of an unknown are kept or none.
template <OnUse Use = void>
Layout subset(const Communicator& comm, const Layout& layout, std::span<const Index> new_position) {
  const auto& shape = layout.shape();
  std::vector<Index> offsets{0};
  for (Index s = 0; s < shape.subdomains.here(); ++s) {
    const auto kept = std::count_if(new_position.begin() + shape.subdomains.begin(s),
                                    new_position.begin() + shape.subdomains.end(s),
                                    [](Index at) { return at >= 0; });
    offsets.push_back(narrow(offsets.back() + kept));
  }
  Buffer<Candidate> candidates;
  for (const Index i : shape.sharing.positions()) {
    if (new_position[i] >= 0) candidates.push_back({new_position[i], {shape.name(i).packed()}});
  }
  return {comm, Subdomains(comm, std::move(offsets)), candidates, &shape.subdomains};
}

/// Collective. As global_numbers() says.
template <OnUse Use = void>
std::vector<GlobalIndex> number_unknowns(const Layout& layout) {
  const auto owned = layout.shape().owned.span();
  const auto counts = gather_each<GlobalIndex>(layout.communicator(), std::ranges::count(owned, 1));
  GlobalIndex next = std::reduce(counts.begin(), counts.begin() + layout.communicator().rank());
  auto numbers = allocate_mirror<GlobalIndex>("seam::numbers", layout.size());
  for (Index i = 0; i < layout.size(); ++i) numbers[i] = layout.owns(i) ? next++ : 0;
  combine_copies(layout, numbers);
  return {numbers.span().begin(), numbers.span().end()};
}

}  // namespace detail

/// Collective. For each copy on this rank, its unknown's number from 0 to global_size() - 1. The
/// numbers run subdomain by subdomain, with a shared unknown in the lowest subdomain that has it.
inline std::vector<GlobalIndex> global_numbers(const Layout& layout) {
  return detail::number_unknowns(layout);
}

}  // namespace seam
