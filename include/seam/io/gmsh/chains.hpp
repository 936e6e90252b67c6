// The nodes and elements of format 2. They form a *chain*: a record's length stands in the record,
// so only the end of one tells where the next begins.
//
// Each reader takes a *leg* of the chain, the records that begin in its share of the bytes. It
// guesses where the first of them begins, and reads on. The guess was right if the leg before has
// ended there. If not, the leg is read again from the true place, so a wrong guess only costs time.
#pragma once

#include <optional>
#include <seam/io/gmsh/contents.hpp>

namespace seam::detail {

/// A section of format 2.
struct GmshChain {
  GmshFormat format{};
  GlobalIndex count = 0;
  FileRange bytes{};  // they end at the section's end marker, unless the file is damaged
  bool has_elements = false;
  bool is_parametric = false;

  /// Whether an earlier section has begun the list. The last reader then takes all of this one,
  /// which keeps the shares in order.
  bool is_sequel = false;
};

/// Where a record begins. A binary file has one head for a run of elements, so a place within a run
/// also has what its head said.
struct ChainPlace {
  std::size_t position = nowhere;
  GlobalIndex run = 0;  // the elements that are left of it
  int code = 0;
  int tags = 0;

  bool operator==(const ChainPlace&) const = default;
};

struct ChainLeg {
  ChainPlace from{};
  ChainPlace to{};
  GlobalIndex count = 0;
  bool is_guess = true;
  bool has_failed = false;
};

template <OnUse Use = void>
class ChainReader {
 public:
  ChainReader(const InputFile& input, const GmshChain& chain, bool keep_tags)
      : input_(&input), chain_(chain), in_(input, chain.format), keep_tags_(keep_tags) {
    // No record begins in the line end before the marker.
    constexpr std::size_t line_end = 2;
    bytes_ =
        input.share({chain.bytes.begin, chain.bytes.end - std::min(line_end, chain.bytes.size())});
  }

  /// Collective. Adds this rank's records to its share. Returns where the chain ends, or `nowhere`
  /// if it has a fault.
  std::size_t read(GmshShare& share, FirstFault& fault) {
    const Communicator& comm = input_->communicator();
    const int last = input_->readers() - 1;
    int next = chain_.is_sequel ? last : 0;  // the first rank whose leg is not yet confirmed
    ChainPlace place{chain_.bytes.begin};
    GlobalIndex left = chain_.count;
    ChainLeg leg;
    for (bool is_first_round = true; left > 0; is_first_round = false) {
      collectively(comm, [&] {
        if (comm.rank() == next) {
          leg = read_leg(place, left, next == last ? nowhere : bytes_.end);
          leg.is_guess = false;
        } else if (is_first_round && comm.rank() > next && comm.rank() <= last) {
          if (const ChainPlace from = guess(); from.position != nowhere)
            leg = read_leg(from, left, bytes_.end);
        }
      });
      for (const auto legs = gather_each(comm, leg); left > 0; ++next) {
        const ChainLeg& its = legs[next];
        const bool fits =
            next == last ? its.count == left && its.to.run == 0 : its.count + its.to.run <= left;
        if (its.is_guess && (its.from != place || its.has_failed || !fits)) break;
        if (its.has_failed) {
          if (comm.rank() == next) fault.note(fault_);
          return nowhere;
        }
        place = its.to;
        left -= its.count;
      }
    }
    collectively(comm, [&] {
      if (comm.rank() < next) add_to(share);
    });
    return place.position;
  }

 private:
  static constexpr std::size_t head_bytes = 3 * sizeof(int);

  /// Reads at most `left` records that begin before the limit.
  ChainLeg read_leg(ChainPlace from, GlobalIndex left, std::size_t limit) {
    own_ = {};
    fault_ = {};
    ChainLeg leg{from, from};
    in_.seek(from.position);
    leg.has_failed = !fault_.attempt(from.position, [&] {
      for (; leg.count < left && next_record() < limit; ++leg.count)
        chain_.has_elements ? read_element(leg.to, left - leg.count) : read_node();
    });
    leg.to.position = next_record();
    if (leg.to.run == 0) leg.to = {leg.to.position};
    return leg;
  }

  std::size_t next_record() {
    if (!chain_.format.is_binary) in_.skip_space();
    return in_.position();
  }

  /// A parametric node also names its entity, and its place on a curve or a surface.
  void read_node() {
    own_.node_tags.push_back(in_.tag());
    own_.nodes.push_back(in_.point());
    if (!chain_.is_parametric) return;
    const int dimension = in_.number<int>();
    in_.number<int>();
    for (int k = 0; k < dimension && dimension < 3; ++k) in_.number<double>();
  }

  /// A text file has a head on every line, after the element's tag.
  void read_element(ChainPlace& head, GlobalIndex left) {
    const bool is_binary = chain_.format.is_binary;
    const std::size_t position = in_.position();
    GlobalIndex element = is_binary ? 0 : in_.tag();
    if (head.run == 0) head.code = in_.number<int>();
    if (head.code != code_ || type_.nodes == 0) {
      type_ = in_.element_type(head.code);
      code_ = head.code;
    }
    if (head.run == 0) {
      head.run = is_binary ? in_.number<int>() : 1;
      head.tags = static_cast<int>(in_.backed(in_.number<int>()));
      if (head.run < 1 || head.run > left)
        in_.fail("a run of ", head.run, " elements does not fit the section's count");
    }
    --head.run;
    if (is_binary) element = in_.tag();
    const int group = head.tags > 0 ? in_.number<int>() : 0;
    for (int other = 1; other < head.tags; ++other) in_.number<int>();
    if (own_.blocks.empty() || block_code_ != code_ || own_.blocks.back().groups != group) {
      own_.blocks.push_back(block_of_type(type_, group, 0, position));
      block_code_ = code_;
    }
    ++own_.blocks.back().count;
    if (keep_tags_) own_.element_tags[type_.dimension].push_back(element);
    own_.read_element(in_, type_, element);
    if (!is_binary && in_.ahead(1) != "\n") refuse_short_line(head, element, position);
  }

  /// A line that lacks its last node takes the next line's tag for it. What is left of that line
  /// can pass for an element too, so the counts would still fit. It begins with the type and the
  /// number of tags, which the next record of a file with freely broken lines does not.
  void refuse_short_line(const ChainPlace& head, GlobalIndex element, std::size_t begin) {
    constexpr std::size_t enough = 16;
    const std::string_view ahead = in_.ahead(enough);
    Scanner rest(ahead.substr(0, ahead.find('\n')));
    if (rest.next_is_end() || element == head.code - 1) return;
    if (rest.word() != std::to_string(head.code) || rest.word() != std::to_string(head.tags))
      return;
    const std::size_t end = in_.position();
    in_.seek(begin);
    const std::size_t line_end = in_.ahead(end - begin).find('\n');
    in_.seek(line_end == std::string_view::npos ? end : begin + line_end);
    if (line_end != std::string_view::npos) in_.fail("element ", element, " lacks a node");
  }

  /// The first record that begins in this rank's bytes or after them, or no place.
  ChainPlace guess() {
    const std::size_t before = bytes_.begin - chain_.bytes.begin;
    if (before == 0) return {};
    if (!chain_.format.is_binary) return guess_line();
    if (chain_.has_elements) {
      const ChainPlace found = follow_heads();
      return found.position != nowhere ? found : search_heads();
    }
    if (chain_.is_parametric) return {};
    constexpr std::size_t node_bytes = sizeof(int) + (3 * sizeof(double));
    return {chain_.bytes.begin + ((before + node_bytes - 1) / node_bytes * node_bytes)};
  }

  /// Programs write a record on each line.
  ChainPlace guess_line() {
    constexpr std::size_t longest_line = 16384;  // a hexahedron of order 9 has 1000 nodes
    in_.seek(bytes_.begin - 1);
    const std::size_t end = in_.ahead(longest_line).find('\n');
    if (end == std::string_view::npos) return {};
    in_.seek(bytes_.begin + end);
    return {next_record()};
  }

  /// The head of a run of binary elements, if the bytes at a position can be one.
  std::optional<ChainPlace> head_at(std::size_t position) {
    in_.seek(position);
    if (in_.remaining() < head_bytes) return std::nullopt;
    const std::array head{in_.number<int>(), in_.number<int>(), in_.number<int>()};
    if (gmsh_type(head[0]).nodes == 0 || head[1] < 1 || head[2] < 0) return std::nullopt;
    const ChainPlace first{position + head_bytes, head[1], head[0], head[2]};
    if (std::cmp_greater(first.run, in_.remaining() / element_bytes(first))) return std::nullopt;
    return first;
  }

  static std::size_t element_bytes(const ChainPlace& head) {
    return sizeof(int) * (std::size_t{1} + head.tags + gmsh_type(head.code).nodes);
  }

  static std::size_t end_of_run(const ChainPlace& head) {
    return head.position + (head.run * element_bytes(head));
  }

  /// Most programs write a few long runs, whose heads can be followed from the first.
  ChainPlace follow_heads() {
    constexpr int most_heads = 1000;
    std::size_t position = chain_.bytes.begin;
    for (int k = 0; k < most_heads && position < bytes_.begin; ++k) {
      const auto head = head_at(position);
      if (!head) return {};
      // The first element counts as beginning with its head.
      const std::size_t each = element_bytes(*head);
      const std::size_t gap = std::max(bytes_.begin, head->position + 1) - head->position;
      if (const auto passed = static_cast<GlobalIndex>((gap + each - 1) / each); passed < head->run)
        return {head->position + (passed * each), head->run - passed, head->code, head->tags};
      position = end_of_run(*head);
    }
    return {position < bytes_.begin ? nowhere : position};
  }

  /// Gmsh gives each element a head of its own. Several such in a row are unlikely to be chance.
  ChainPlace search_heads() {
    constexpr int in_a_row = 8;
    constexpr std::size_t longest_element = 4096;
    const std::size_t past = (bytes_.begin - chain_.bytes.begin) % sizeof(int);
    const std::size_t first = bytes_.begin + (past == 0 ? 0 : sizeof(int) - past);
    for (std::size_t start = first; start < first + longest_element; start += sizeof(int)) {
      int found = 0;
      for (auto head = head_at(start); head && head->run == 1; head = head_at(end_of_run(*head))) {
        if (++found == in_a_row) return {start};
      }
    }
    return {};
  }

  void add_to(GmshShare& share) {
    const auto join = [](auto& list, auto& more) {
      if (list.empty()) {
        list = std::move(more);
      } else {
        list.append(more.begin(), more.end());
      }
    };
    join(share.node_tags, own_.node_tags);
    join(share.nodes, own_.nodes);
    join(share.blocks, own_.blocks);
    for (int dimension = 0; dimension <= 3; ++dimension) {
      join(share.corners[dimension], own_.corners[dimension]);
      join(share.middles[dimension], own_.middles[dimension]);
      join(share.other_tags[dimension], own_.other_tags[dimension]);
      join(share.element_tags[dimension], own_.element_tags[dimension]);
    }
    share.has_higher_order = share.has_higher_order || own_.has_higher_order;
  }

  const InputFile* input_;
  GmshChain chain_;
  GmshScanner in_;
  bool keep_tags_;
  FileRange bytes_;  // in which this rank's records begin

  // What the last leg has found.
  GmshShare own_;
  FirstFault fault_;
  int block_code_ = 0;  // the type of its last block

  // The type that was last looked up.
  int code_ = 0;
  GmshType type_{};
};

}  // namespace seam::detail
