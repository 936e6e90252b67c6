// Reads a Gmsh file on all ranks; contents.hpp says how the work is divided.
#pragma once

#include <seam/io/gmsh/outliner.hpp>
#include <seam/io/gmsh/runs.hpp>

namespace seam::detail {

struct GmshWishes {
  bool pairs = false;
  bool element_tags = false;
};

/// Collective. Rank 0 makes the outline, and all ranks meet its requests, which reads the chains.
/// Returns the runs, on rank 0.
template <OnUse Use = void>
Buffer<GmshRun> outline_gmsh(const InputFile& input, GmshWishes wishes, GmshFile& file,
                             FirstFault& fault) {
  using Job = GmshRequest::Job;
  const Communicator& comm = input.communicator();
  Buffer<GmshRun> runs;
  GmshOutliner<> outliner(input, file, runs, wishes.pairs);
  while (true) {
    GmshRequest request;
    collectively(comm, [&] {
      if (comm.rank() == 0)
        file.facts.is_damaged = !fault.attempt(nowhere, [&] { request = outliner.proceed(); });
    });
    broadcast_bytes(comm, &request, sizeof(request), 0);
    if (request.job == Job::none) break;
    if (request.job == Job::count_words) {
      file.words = WordIndex(input);
    } else if (request.job == Job::find_ends) {
      outliner.take_ends(find_markers(input, {request.position, input.size()}, "$End"));
    } else {
      const std::size_t end =
          ChainReader<>(input, request.chain, wishes.element_tags).read(file.share, fault);
      if (end == nowhere) break;
      outliner.end_chain_at(end);
    }
  }
  return runs;
}

/// Collective. Gives rank 0's names to all.
template <OnUse Use = void>
void broadcast_gmsh_names(const Communicator& comm,
                          std::map<std::pair<int, int>, std::string>& names) {
  Buffer<std::array<int, 3>> heads;  // a group's dimension and number, and the length of its name
  std::string letters;
  for (const auto& [group, name] : names) {
    heads.push_back({group.first, group.second, length(name)});
    letters += name;
  }
  broadcast(comm, heads);
  broadcast(comm, letters);
  for (std::size_t at = 0; const auto& [dimension, number, count] : heads) {
    names[{dimension, number}] = letters.substr(at, count);
    at += count;
  }
}

/// The first block with each dimension and groups, in the file's order.
template <OnUse Use = void>
Buffer<GmshBlock> first_of_each_kind(Buffer<GmshBlock> blocks) {
  const auto kind = [](const GmshBlock& block) { return std::pair(block.dimension, block.groups); };
  sort_by(blocks, kind);
  Buffer<GmshBlock> kinds;
  for (const GmshBlock& block : blocks) {
    if (kinds.empty() || kind(kinds.back()) != kind(block)) kinds.push_back(block);
    kinds.back().position = std::min(kinds.back().position, block.position);
  }
  sort_by(kinds, [](const GmshBlock& block) { return block.position; });
  return kinds;
}

/// Collective. A file with faults fails with the first of them, whatever the number of ranks.
template <OnUse Use = void>
GmshFile parse_gmsh(const InputFile& input, GmshWishes wishes) {
  const Communicator& comm = input.communicator();
  GmshFile file;
  file.name = input.name();
  file.full_name = input.full_name();
  FirstFault fault;
  Buffer<GmshRun> runs = outline_gmsh(input, wishes, file, fault);
  broadcast_bytes(comm, &file.facts, sizeof(file.facts), 0);
  broadcast(comm, runs);
  Buffer<GmshBlock> kinds;
  collectively(comm, [&] {
    read_runs(input, runs, wishes.element_tags, file, fault);
    kinds = first_of_each_kind(file.share.blocks);
  });
  fault.raise_with_place(input, file.facts.binary_from);
  file.kinds = first_of_each_kind(gather_everywhere<GmshBlock>(comm, kinds));
  broadcast_gmsh_names(comm, file.names);
  if (wishes.pairs) broadcast(comm, file.bare_links);
  broadcast(comm, file.group_sets.starts);
  broadcast(comm, file.group_sets.items);
  return file;
}

}  // namespace seam::detail
