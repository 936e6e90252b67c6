// Rank 0's way through a Gmsh file, from one head to the next.
#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <seam/io/gmsh/chains.hpp>
#include <seam/io/gmsh/contents.hpp>
#include <vector>

namespace seam::detail {

/// Work for all ranks, without which the outline cannot go on.
struct GmshRequest {
  enum class Job : std::uint8_t { none, count_words, find_ends, read_chain };

  Job job = Job::none;
  std::size_t position = 0;  // from which the ends of sections are wanted
  GmshChain chain{};
};

/// Outlines formats 2, 4.0 and 4.1, as text or binary. It notes where the runs of nodes, elements
/// and pairs lie, and where the views do, and reads none of them.
///
/// A false count sends it to a wrong place, where it soon fails. Whoever reads the run with that
/// count fails no later, and so gives the message.
template <OnUse Use = void>
class GmshOutliner {
 public:
  GmshOutliner(const InputFile& input, GmshFile& file, Buffer<GmshRun>& runs, bool periodic)
      : in_(input), file_(&file), runs_(&runs), periodic_(periodic) {}

  /// Goes on to the end of the file, or until it has a request. Call it again once that is met.
  GmshRequest proceed() {
    while (!section_.empty() || open_section()) {
      if (const GmshRequest request = needs(); request.job != Job::none) return request;
      if (read_section()) {
        close_section();
      } else {
        pass_section();
      }
      section_.clear();
    }
    if (in_.format.version == 0)
      fail("the file is empty or has no $MeshFormat; save the mesh in Gmsh's format 2.2 or 4.1");
    return {};
  }

  /// The answer to `find_ends`.
  void take_ends(Buffer<std::size_t> positions) {
    ends_ = std::move(positions);
    knows_ends_ = true;
  }

  /// The answer to `read_chain`.
  void end_chain_at(std::size_t position) {
    in_.seek(position);
    has_read_chain_ = true;
  }

 private:
  using Job = GmshRequest::Job;
  using Kind = GmshRun::Kind;

  bool open_section() {
    if (in_.position() == 0 && in_.ahead(3) == "\xEF\xBB\xBF") in_.seek(3);
    const std::string_view word = in_.word();
    if (word.empty()) return false;
    const bool is_first = in_.format.version == 0;
    if (word[0] != '$' || (is_first && (word == "$Nodes" || word == "$NOD"))) {
      in_.fail("expected ", is_first ? "$MeshFormat" : "a section", " but found \"",
               Scanner::printable(word), "\"; save the mesh in Gmsh's format 2.2 or 4.1");
    }
    section_ = word;
    if (is_of_mesh()) {
      if (has_mesh_ && file_->facts.is_format_2 != in_.format.is_format_2())
        in_.fail("the mesh is partly in format 2 and partly in format 4; save it again");
      file_->facts.is_format_2 = in_.format.is_format_2();
      has_mesh_ = true;
    }
    in_.skip_line();
    has_read_chain_ = false;
    return true;
  }

  [[nodiscard]] bool is_of_mesh() const {
    return section_ == "$Nodes" || section_ == "$Elements" ||
           (section_ == "$ParametricNodes" && in_.format.is_format_2());
  }
  [[nodiscard]] bool is_of_entities() const {
    return (section_ == "$Entities" || section_ == "$PartitionedEntities") &&
           !in_.format.is_format_2();
  }
  [[nodiscard]] bool is_of_pairs() const { return section_ == "$Periodic" && periodic_; }

  /// Only format 4.1 has its pairs in binary.
  [[nodiscard]] bool has_binary_pairs() const {
    return in_.format.is_binary && in_.format.version == 41;
  }

  [[nodiscard]] std::string end_marker() const { return "$End" + section_.substr(1); }

  /// What must be done before the open section can be read.
  GmshRequest needs() {
    if (section_ == "$MeshFormat" || section_ == "$PhysicalNames" || is_of_entities()) return {};
    const bool is_chain = is_of_mesh() && in_.format.is_format_2();
    if (!is_chain && (is_of_mesh() || is_of_pairs())) {
      const bool is_binary = is_of_pairs() ? has_binary_pairs() : in_.format.is_binary;
      return {is_binary || !file_->words.empty() ? Job::none : Job::count_words};
    }
    if (!knows_ends_) return {Job::find_ends, in_.position()};
    if (!is_chain || has_read_chain_) return {};
    return {.job = Job::read_chain, .chain = chain_head()};
  }

  /// Format 2 gives its totals as text even in a binary file.
  GmshChain chain_head() {
    GmshChain chain{.format = in_.format, .count = in_.backed(in_.text_number<GlobalIndex>())};
    if (in_.format.is_binary) in_.skip_line();
    chain.has_elements = section_ == "$Elements";
    chain.is_parametric = section_ == "$ParametricNodes";
    chain.is_sequel = std::exchange(chain.has_elements ? has_elements_ : has_nodes_, true);
    chain.bytes.begin = in_.position();
    find_end();
    chain.bytes.end = in_.position();
    return chain;
  }

  /// Goes to the marker that ends the open section. Returns whether there is one.
  bool find_end() {
    const std::string marker = end_marker();
    for (const auto* at = std::ranges::lower_bound(ends_, in_.position()); at != ends_.end();
         ++at) {
      in_.seek(*at);
      if (in_.ahead(marker.size()) == marker) return true;
    }
    in_.seek(nowhere);
    return false;
  }

  /// Returns whether the section is one to read.
  bool read_section() {
    if (section_ == "$MeshFormat") {
      read_format();
    } else if (section_ == "$PhysicalNames") {
      read_names();
    } else if (is_of_entities()) {
      read_entities(section_ != "$Entities");
    } else if (is_of_mesh()) {
      if (!has_read_chain_) section_ == "$Nodes" ? outline_nodes() : outline_elements();
    } else if (is_of_pairs()) {
      outline_pairs();
    } else {
      return false;
    }
    return true;
  }

  void close_section() {
    const std::string_view found = in_.word();
    if (found.empty()) in_.fail_early_end();
    if (found != end_marker()) {
      in_.fail("expected ", end_marker(), " but found \"", Scanner::printable(found),
               "\"; a count in this section is wrong");
    }
  }

  void pass_section() {
    const std::size_t begin = in_.position();
    if (section_ == "$Periodic") {
      const bool is_binary = in_.format.is_binary && !in_.format.is_format_2();
      if (is_binary ? in_.tag() != 0 : in_.word() != "0") file_->facts.has_unread_pairs = true;
      in_.seek(begin);
    }
    if (!find_end()) in_.fail_early_end();
    if (section_ == "$NodeData" || section_ == "$ElementData" || section_ == "$ElementNodeData") {
      file_->data.push_back({section_.substr(1), {begin, in_.position()}});
      file_->facts.has_views = true;
    }
    in_.seek(in_.position() + end_marker().size());
  }

  std::vector<int> integers(GlobalIndex length) {
    std::vector<int> list;
    for (GlobalIndex k = 0; k < length; ++k) list.push_back(in_.number<int>());
    return list;
  }

  void read_format() {
    const auto version = in_.text_number<double>();
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1) {
      in_.fail("Gmsh format ", version, " is not supported; save the mesh in format 2.2 or 4.1");
    }
    GmshFormat& format = in_.format;
    format.version = static_cast<int>(std::lround(10 * version));
    format.is_binary = in_.text_number<int>() != 0;
    format.size_bytes = in_.text_number<int>();
    if (format.is_binary) {
      in_.skip_line();
      file_->facts.binary_from = std::min(file_->facts.binary_from, in_.position());
      const int one = in_.binary_number<int>(false);
      format.is_swapped = one != 1;
      if ((format.is_swapped && one != 0x01000000) ||
          (format.size_bytes != 8 && (format.size_bytes != 4 || format.version != 41))) {
        in_.fail("the binary header is damaged; save the mesh again");
      }
    }
    file_->facts.format = format;
  }

  void read_names() {
    for (auto left = in_.backed(in_.text_number<GlobalIndex>()); left > 0; --left) {
      const int dimension = in_.text_number<int>();
      const int group = in_.text_number<int>();
      const auto line = in_.line();
      const std::size_t open = line.find('"');
      if (open == line.rfind('"'))
        in_.fail("the name of group ", group, " is not in double quotes");
      file_->facts.model_dimension = std::clamp(dimension, file_->facts.model_dimension, 3);
      file_->names[{dimension, group}] = line.substr(open + 1, line.rfind('"') - open - 1);
    }
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      is_partitioned_ = true;
      in_.size();
      integers(2 * in_.count());  // ghost entities
    }
    const std::array counts{in_.count(), in_.count(), in_.count(), in_.count()};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (GlobalIndex k = 0; k < counts[dimension]; ++k) {
        file_->facts.model_dimension = std::max(file_->facts.model_dimension, dimension);
        const int entity = in_.number<int>();
        const int parent_dimension = partitioned ? integers(2)[0] : dimension;
        if (partitioned) integers(in_.count());
        for (int bound = 0; bound < (dimension == 0 && in_.format.version == 41 ? 3 : 6); ++bound)
          in_.number<double>();
        auto groups = integers(in_.count());
        for (int& group : groups)
          group = group < 0 ? -std::max(group, -std::numeric_limits<int>::max()) : group;
        if (dimension > 0) integers(in_.count());
        // The cuts between partitions inherit their parent's groups, but are no part of them.
        if (parent_dimension == dimension) entity_groups_[{dimension, entity}] = std::move(groups);
      }
    }
  }

  /// An entity's place in `group_sets`.
  int groups_of(int dimension, int entity) {
    const std::vector<int>& groups = entity_groups_[{dimension, entity}];
    const auto [known, is_new] = set_numbers_.try_emplace(groups, file_->group_sets.size());
    if (is_new) {
      file_->group_sets.items.append(groups.begin(), groups.end());
      file_->group_sets.end_list();
    }
    return known->second;
  }

  /// Notes a run that begins here and ends its list for now, and passes over it.
  void pass_run(GmshRun run) {
    if (run.count == 0) return;
    run.position = in_.position();
    run.first = file_->facts.totals[run.list()] - run.count;
    runs_->push_back(run);
    if (in_.skip_records(run.count, run.room(), file_->words)) in_.fail_early_end();
  }

  /// Returns the count.
  GlobalIndex lengthen(int list, GlobalIndex count) {
    file_->facts.totals[list] += count;
    return count;
  }

  /// Reads a section's head, and returns its number of blocks.
  GlobalIndex block_count() {
    const GlobalIndex blocks = in_.count();
    in_.count();
    for (int k = 0; k < 2 && in_.format.version == 41; ++k) in_.size();
    return blocks;
  }

  /// A block's dimension and entity, and its third number.
  std::array<int, 3> block_head() {
    std::array head{in_.number<int>(), in_.number<int>(), in_.number<int>()};
    if (in_.format.version == 40) std::swap(head[0], head[1]);
    return head;
  }

  /// A parametric node also has its place in its entity.
  void outline_nodes() {
    const bool has_tags_first = in_.format.version == 41;
    for (auto blocks = block_count(); blocks > 0; --blocks) {
      const auto [dimension, entity, parametric] = block_head();
      const GlobalIndex count = lengthen(GmshRun::node_list, in_.count());
      if (periodic_)
        entity_nodes_[{dimension, entity}] = {file_->facts.totals[GmshRun::node_list] - count,
                                              count};
      if (has_tags_first) pass_run({.kind = Kind::node_tags, .format = in_.format, .count = count});
      pass_run({.kind = has_tags_first ? Kind::points : Kind::tagged_points,
                .format = in_.format,
                .count = count,
                .parameters = parametric != 0 ? std::max(dimension, 0) : 0});
    }
  }

  void outline_elements() {
    for (auto blocks = block_count(); blocks > 0; --blocks) {
      const auto [dimension, entity, code] = block_head();
      const GmshType type = in_.element_type(code);
      pass_run({.kind = Kind::elements,
                .format = in_.format,
                .count = lengthen(type.dimension, in_.count()),
                .type = type,
                .groups = groups_of(dimension, entity)});
    }
  }

  /// Returns whether the link has a whole map.
  bool read_map(BareLink& link) {
    constexpr GlobalIndex entries = 16;
    const GlobalIndex count = in_.count();
    for (GlobalIndex k = 0; k < count; ++k) {
      const auto entry = in_.number<double>();
      if (k < entries) link.map[narrow(k / 4)][narrow(k % 4)] = entry;
    }
    return count == entries;
  }

  void outline_pairs() {
    const bool was_binary = std::exchange(in_.format.is_binary, has_binary_pairs());
    for (auto links = in_.count(); links > 0; --links) {
      const auto head = integers(3);  // the dimension, the entity and its partner
      BareLink link{head[0], head[1], false, entity_nodes_[{head[0], head[1]}],
                    entity_nodes_[{head[0], head[2]}]};
      GlobalIndex pairs = 0;
      if (in_.format.version == 41) {
        link.is_located = read_map(link) && !is_partitioned_;
        pairs = in_.count();
      } else if (const auto word = in_.word(); word == "Affine") {
        in_.skip_line();
        pairs = in_.count();
      } else if (std::from_chars(word.data(), word.data() + word.size(), pairs).ec != std::errc()) {
        in_.fail("expected the number of periodic nodes; save the mesh in format 2.2 or 4.1");
      }
      if (pairs == 0) file_->bare_links.push_back(link);
      pass_run({.kind = Kind::pairs,
                .format = in_.format,
                .count = lengthen(GmshRun::pair_list, in_.backed(pairs))});
    }
    in_.format.is_binary = was_binary;
  }

  GmshScanner in_;
  GmshFile* file_;
  Buffer<GmshRun>* runs_;
  bool periodic_;
  std::string section_;       // the open one, with its dollar sign
  Buffer<std::size_t> ends_;  // where "$End" stands
  std::map<std::pair<int, int>, std::vector<int>> entity_groups_;
  std::map<std::vector<int>, int> set_numbers_;
  std::map<std::pair<int, int>, NodeRange> entity_nodes_;  // if pairs are asked for
  bool is_partitioned_ = false;
  bool knows_ends_ = false;
  bool has_read_chain_ = false;  // of the open section
  bool has_mesh_ = false;
  bool has_nodes_ = false;
  bool has_elements_ = false;
};

}  // namespace seam::detail
