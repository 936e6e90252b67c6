#pragma once

#include <bit>
#include <seam/io/gmsh/contents.hpp>
#include <seam/io/gmsh/tags.hpp>

namespace seam::detail {

/// Collective. A hash of the nodes and the elements, by which a file is known when it is read
/// again. It is a sum over the numbers and their places, and so does not depend on the shares.
template <OnUse Use = void>
std::uint64_t fingerprint(const Communicator& comm, const GmshShare& share) {
  std::uint64_t hash = 0;
  std::uint64_t place = 0;
  std::uint64_t lists = 0;
  const auto begin_list = [&](std::size_t count) {
    place = scramble(++lists) + starts_of_shares(comm, count)[comm.rank()];
  };
  const auto add = [&](std::uint64_t bits) { hash += scramble(bits + scramble(++place)); };
  begin_list(share.node_tags.size());
  for (const GlobalIndex tag : share.node_tags) add(tag);
  begin_list(3 * share.nodes.size());
  for (const Point<3>& node : share.nodes) {
    for (const double x : node.span()) add(std::bit_cast<std::uint64_t>(x));
  }
  for (const auto& corners : share.corners) {
    begin_list(corners.size());
    for (const GlobalIndex corner : corners) add(corner);
  }
  std::uint64_t sum = 0;
  for (const std::uint64_t part : gather_each(comm, hash)) sum += part;
  return sum;
}

}  // namespace seam::detail
