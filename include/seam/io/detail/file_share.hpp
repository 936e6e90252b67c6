// A rank's share of the lines of a text file.
#pragma once

#include <seam/io/detail/input_file.hpp>
#include <seam/io/detail/scanner.hpp>
#include <string_view>

namespace seam::detail {

/// Calls visit(position, bytes) for the parts of a range in turn, for as long as it returns true.
template <OnUse Use = void>
void for_file_parts(const InputFile& file, FileRange range,
                    FunctionRef<bool(std::size_t, std::string_view)> visit) {
  constexpr std::size_t longest = std::size_t{1} << 16U;  // which stays in the cache
  Buffer<char> part;
  for (std::size_t at = range.begin; at < range.end; at += longest) {
    part.resize(std::min(longest, range.end - at));
    file.read(at, {part.data(), part.size()});
    if (!visit(at, {part.data(), part.size()})) return;
  }
}

/// Collective. The number of the line that holds a byte, counted from 1.
template <OnUse Use = void>
GlobalIndex line_number(const InputFile& file, std::size_t position) {
  GlobalIndex ends = 0;
  collectively(file.communicator(), [&] {
    for_file_parts(file, file.share({0, position}), [&](std::size_t, std::string_view part) {
      ends += std::count(part.begin(), part.end(), '\n');
      return true;
    });
  });
  return 1 + sum_over(file.communicator(), ends);
}

/// Whole lines of a file.
struct LineShare {
  Buffer<char> bytes;
  GlobalIndex first_line = 1;

  /// Its messages have the lines of the file.
  [[nodiscard]] Scanner scanner() const { return {{bytes.data(), bytes.size()}, 0, first_line}; }
};

/// Collective. The lines that begin in this rank's share of a range, whose own beginning counts as
/// that of a line. The ranks' lines follow one another, and any rank may have none.
template <OnUse Use = void>
LineShare share_lines(const InputFile& file, FileRange range) {
  const auto line_start = [&](std::size_t from) {
    if (from == range.begin || from == range.end) return from;
    std::size_t start = range.end;
    for_file_parts(file, {from - 1, range.end}, [&](std::size_t at, std::string_view part) {
      const std::size_t end = part.find('\n');
      if (end != std::string_view::npos) start = at + end + 1;
      return end == std::string_view::npos;
    });
    return start;
  };
  const Communicator& comm = file.communicator();
  LineShare lines{{}, line_number(file, range.begin)};
  collectively(comm, [&] {
    const FileRange share = file.share(range);
    const std::size_t begin = line_start(share.begin);
    lines.bytes.resize(line_start(share.end) - begin);
    if (!lines.bytes.empty()) file.read(begin, {lines.bytes.data(), lines.bytes.size()});
  });
  const auto ends = gather_each<GlobalIndex>(comm, std::ranges::count(lines.bytes, '\n'));
  for (int rank = 0; rank < comm.rank(); ++rank) lines.first_line += ends[rank];
  return lines;
}

}  // namespace seam::detail
