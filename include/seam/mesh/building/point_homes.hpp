// A point stays on the rank that brought it, its *home*, and cells know it by its number. Whoever
// needs more asks the home, which thereby also learns who else has the point.
#pragma once

#include <seam/mesh/building/routes.hpp>
#include <seam/mesh/placement.hpp>
#include <string>

namespace seam::detail {

/// Each rank's questions about some points.
class PointQuestions {
 public:
  /// Collective. `starts` bounds each home's numbers.
  template <OnUse Use = void>
  PointQuestions(const Communicator& comm, const Buffer<GlobalIndex>& starts,
                 std::span<const GlobalIndex> numbers)
      : PointQuestions(comm, starts, numbers, homes_of(starts, numbers)) {}

  /// Collective. For each question, the value that its point has at home.
  template <Plain T>
  [[nodiscard]] Buffer<T> answers(const Buffer<T>& at_home) const {
    return routes_.reply<T>([&](Index k) { return at_home[asked_[k]]; });
  }

  /// For each of this home's points, 1 if there were at least `least` questions, and else 0.
  [[nodiscard]] Buffer<char> asked_for(char least) const {
    Buffer<char> counts(points_here_, 0);
    for (const Index point : asked_) {
      if (counts[point] < least) ++counts[point];
    }
    for (char& count : counts) count = count == least ? 1 : 0;
    return counts;
  }

  /// Collective. For each question, the value that came with the first question about its point.
  template <Plain T>
  [[nodiscard]] Buffer<T> first_values(Buffer<T> values) {
    routes_.carry(values);
    Buffer<Index> first(points_here_);
    for (Index k = length(asked_); k-- > 0;) first[asked_[k]] = k;
    return routes_.reply<T>([&](Index k) { return values[first[asked_[k]]]; });
  }

 private:
  template <OnUse Use = void>
  PointQuestions(const Communicator& comm, const Buffer<GlobalIndex>& starts,
                 std::span<const GlobalIndex> numbers, Buffer<Index> homes)
      : routes_(comm, homes),
        asked_(std::move(homes)),
        points_here_(starts[comm.rank() + 1] - starts[comm.rank()]) {
    for (std::size_t k = 0; k < numbers.size(); ++k)
      asked_[k] = static_cast<Index>(numbers[k] - starts[asked_[k]]);
    routes_.carry(asked_);
  }

  static Buffer<Index> homes_of(const Buffer<GlobalIndex>& starts,
                                std::span<const GlobalIndex> numbers) {
    Buffer<Index> homes(numbers.size());
    for (std::size_t k = 0; k < numbers.size(); ++k) homes[k] = rank_with(starts, numbers[k]);
    return homes;
  }

  ItemRoutes routes_;
  Buffer<Index> asked_;  // the points at this home, in the order of the questions' arrival
  std::size_t points_here_;
};

/// Collective. A point for a message, from its number, which all ranks pass.
using PointText = FunctionRef<std::string(GlobalIndex)>;

template <int D>
struct PointHomes {
  Communicator comm;
  Buffer<GlobalIndex> starts;
  Buffer<Point<D>> here;
  MeshPlacement placement;

  /// Collective.
  [[nodiscard]] Buffer<Point<D>> fetch(std::span<const GlobalIndex> numbers) const {
    return PointQuestions(comm, starts, numbers).answers(here);
  }

  /// Collective. A PointText.
  std::string operator()(GlobalIndex number) const {
    return position_text(placement, fetch({&number, 1})[0]);
  }
};

}  // namespace seam::detail
