// A sample sort: the ranks agree on splitters, send each item to the rank between its two, and sort
// what they get.
#pragma once

#include <array>
#include <bit>
#include <seam/mesh/building/routes.hpp>

namespace seam::detail {

/// The items by rising key, and those of one key so that before(a, b) puts a first. A radix sort
/// orders the leading bits in which the keys differ, and comparisons decide the rest.
template <OnUse Use = void>
Buffer<Index> keyed_order(std::span<const GlobalIndex> keys,
                          FunctionRef<bool(Index, Index)> before) {
  if (keys.empty()) return {};
  constexpr unsigned digit_bits = 10;  // the ends of so many lists stay in the cache
  constexpr unsigned passes = 3;
  constexpr std::size_t digits = std::size_t{1} << digit_bits;
  GlobalIndex least = keys[0];
  GlobalIndex greatest = keys[0];
  for (const GlobalIndex key : keys) {
    least = std::min(least, key);
    greatest = std::max(greatest, key);
  }
  const auto above_least = [&](GlobalIndex key) {
    return static_cast<std::uint64_t>(key) - static_cast<std::uint64_t>(least);
  };
  const unsigned dropped =
      std::max<unsigned>(std::bit_width(above_least(greatest)), passes * digit_bits) -
      (passes * digit_bits);

  struct Entry {
    std::uint32_t leading;
    Index item;
  };
  const auto list_of = [](Entry entry, unsigned pass) {
    return (pass * digits) + ((entry.leading >> (pass * digit_bits)) % digits);
  };
  const Index count = length(keys);
  Buffer<Entry> entries(count);
  Buffer<Index> ends(passes * digits, 0);
  for (Index k = 0; k < count; ++k) {
    entries[k] = {static_cast<std::uint32_t>(above_least(keys[k]) >> dropped), k};
    for (unsigned pass = 0; pass < passes; ++pass) ++ends[list_of(entries[k], pass)];
  }
  Buffer<Entry> sorted(count);
  for (unsigned pass = 0; pass < passes; ++pass) {
    Index start = 0;
    for (Index& end : std::span(ends).subspan(pass * digits, digits))
      start += std::exchange(end, start);
    for (const Entry entry : entries) sorted[ends[list_of(entry, pass)]++] = entry;
    std::swap(entries, sorted);
  }
  sorted = {};

  Buffer<Index> order(count);
  for (Index first = 0, last = 0; first < count; first = last) {
    for (; last < count && entries[last].leading == entries[first].leading; ++last)
      order[last] = entries[last].item;
    if (last - first == 1) continue;
    sort_with(std::span(order).subspan(first, last - first), [&](Index a, Index b) {
      return keys[a] != keys[b] ? keys[a] < keys[b] : before(a, b);
    });
  }
  return order;
}

/// The same, by rising (key, tie).
template <OnUse Use = void>
Buffer<Index> order_of_keys(std::span<const GlobalIndex> keys, std::span<const GlobalIndex> ties) {
  return keyed_order(keys, [&](Index a, Index b) { return ties[a] < ties[b]; });
}

/// Collective. A rank for each item, which rises with (key, tie) and gives the ranks roughly equal
/// shares. Where the shares end depends on how the items were spread.
template <OnUse Use = void>
Buffer<Index> ranks_by_key(const Communicator& comm, std::span<const GlobalIndex> keys,
                           std::span<const GlobalIndex> ties) {
  Buffer<Index> ranks(keys.size(), 0);
  if (comm.size() == 1) return ranks;
  // A share then errs by about 1 / sqrt(samples a rank).
  const double wanted = std::max(8192.0, 128.0 * comm.size());
  const GlobalIndex total = sum_over(comm, std::ssize(keys));
  if (total == 0) return ranks;
  using Sample = std::array<GlobalIndex, 2>;
  Buffer<Sample> samples;
  const auto stride = static_cast<std::size_t>(1 + (static_cast<double>(total) / wanted));
  for (std::size_t first = 0; first < keys.size(); first += stride) {
    const std::size_t k = first + (scramble(first) % std::min(stride, keys.size() - first));
    samples.push_back({keys[k], ties[k]});
  }
  samples = gather_on_first(comm, samples);
  sort_rising(samples);
  Buffer<Sample> splitters;
  for (int rank = 1; rank < comm.size() && comm.rank() == 0; ++rank)
    splitters.push_back(samples[samples.size() * rank / comm.size()]);
  broadcast(comm, splitters);
  for (std::size_t k = 0; k < keys.size(); ++k) {
    // A binary search whose branches do not depend on the keys, which come in no order.
    Index passed = 0;
    for (Index left = comm.size(); left > 1; left -= left / 2) {
      const Sample& splitter = splitters[passed + (left / 2) - 1];
      const bool is_past = keys[k] == splitter[0] ? ties[k] >= splitter[1] : keys[k] > splitter[0];
      passed += static_cast<Index>(is_past) * (left / 2);
    }
    ranks[k] = passed;
  }
  return ranks;
}

/// Counts the distinct ones of all ranks' numbers from 0, in rising order. Each has a *home*, the
/// rank that all its copies are sent to, and the homes rise with the numbers.
struct DenseNumbers {
  ItemRoutes routes;
  Buffer<GlobalIndex> arrived;  // the copies at this home
  Buffer<Index> place_here;     // of each of them, among this home's distinct numbers
  Buffer<GlobalIndex> starts;   // of each home's distinct numbers, and their end
  Buffer<GlobalIndex> places;   // of this rank's own numbers, among all

  /// Collective.
  template <OnUse Use = void>
  DenseNumbers(const Communicator& comm, std::span<const GlobalIndex> numbers)
      : routes(comm, ranks_by_key(comm, numbers, numbers)),
        arrived(numbers.begin(), numbers.end()) {
    routes.carry(arrived);
    place_here.resize(arrived.size());
    Index count = 0;
    for (Index previous = -1; const Index k : order_of_keys(arrived, arrived)) {
      if (previous < 0 || arrived[k] != arrived[previous]) ++count;
      place_here[previous = k] = count - 1;
    }
    starts = starts_by_rank(comm, count);
    const GlobalIndex first = starts[comm.rank()];
    places = routes.reply<GlobalIndex>([&](Index k) { return first + place_here[k]; });
  }
};

}  // namespace seam::detail
