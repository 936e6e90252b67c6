// A rank's share of the records that have a fixed length.
#pragma once

#include <seam/io/gmsh/contents.hpp>

namespace seam::detail {

/// Reads so many records of a run, from the one that the scanner stands on.
template <OnUse Use = void>
void read_records(GmshScanner& in, const GmshRun& run, GlobalIndex count, bool keep_tags,
                  GmshShare& share) {
  using Kind = GmshRun::Kind;
  if (run.kind == Kind::elements) {
    const GmshType type = run.type;
    share.blocks.push_back(block_of_type(type, run.groups, count, in.position()));
    for (; count > 0; --count) {
      const GlobalIndex element = in.tag();
      if (keep_tags) share.element_tags[type.dimension].push_back(element);
      share.read_element(in, type, element);
    }
  } else if (run.kind == Kind::pairs) {
    for (GlobalIndex k = 0; k < 2 * count; ++k) share.pairs.push_back(in.tag());
  } else {
    for (; count > 0; --count) {
      if (run.kind != Kind::points) share.node_tags.push_back(in.tag());
      if (run.kind == Kind::node_tags) continue;
      share.nodes.push_back(in.point());
      for (int k = 0; k < run.parameters; ++k) in.number<double>();
    }
  }
}

/// Reads an equal share of each list. Room is made beforehand only if the outline has found every
/// run in the file, so a false count ends in an error and not in an allocation.
template <OnUse Use = void>
void read_runs(const InputFile& input, std::span<const GmshRun> runs, bool keep_tags,
               GmshFile& file, FirstFault& fault) {
  const auto own = [&](int list) {
    return input.share({0, static_cast<std::size_t>(file.facts.totals[list])});
  };
  // The run's records that are this rank's, counted through its list.
  const auto own_part = [&](const GmshRun& run) {
    const FileRange wanted = own(run.list());
    return std::pair(std::max(static_cast<GlobalIndex>(wanted.begin), run.first),
                     std::min(static_cast<GlobalIndex>(wanted.end), run.first + run.count));
  };
  GmshShare& share = file.share;
  if (!file.facts.is_damaged) {
    share.node_tags.reserve(own(GmshRun::node_list).size());
    share.nodes.reserve(own(GmshRun::node_list).size());
    std::array<GlobalIndex, 4> corners{};
    for (const GmshRun& run : runs) {
      if (const auto [begin, end] = own_part(run); begin < end)
        corners[run.type.dimension] += (end - begin) * run.type.corners;
    }
    for (int dimension = 0; dimension <= 3; ++dimension)
      share.corners[dimension].reserve(corners[dimension]);
  }
  GmshScanner in(input);
  for (const GmshRun& run : runs) {
    const auto part = own_part(run);
    const GlobalIndex begin = part.first;
    const GlobalIndex end = part.second;
    if (begin >= end) continue;
    in.format = run.format;
    in.seek(run.position);
    in.skip_records(begin - run.first, run.room(), file.words);
    if (!fault.attempt(in.position(),
                       [&] { read_records(in, run, end - begin, keep_tags, share); }))
      return;
  }
}

}  // namespace seam::detail
