#pragma once

#include <array>
#include <charconv>
#include <cmath>
#include <map>
#include <seam/core/detail/buffer.hpp>
#include <seam/io/detail/scanner.hpp>
#include <seam/io/gmsh/types.hpp>
#include <vector>

namespace seam::detail {

/// Simplices of one dimension that are in the same physical groups.
struct GmshBlock {
  int dimension = 0;
  std::vector<int> groups;
  Buffer<GlobalIndex> corners;  // node tags
  Buffer<GlobalIndex> tags{};   // of the elements, if they were asked for
};

/// Elements that follow one another in the file, and lie in one block.
struct GmshRun {
  Index block;
  GlobalIndex count;
};

/// A section of a view, as the bytes between its first line and its last.
struct GmshDataSection {
  std::string kind;  // such as NodeData
  std::size_t begin, end;
};

/// What a Gmsh file says, before its meaning is checked.
struct GmshFile {
  Buffer<GlobalIndex> node_tags;
  Buffer<std::array<double, 3>> nodes;
  std::vector<GmshBlock> blocks;
  Buffer<GmshRun> runs;  // in the file's order
  std::vector<GmshDataSection> data;
  std::map<std::pair<int, int>, std::string> names;  // by dimension and number
  std::vector<std::array<GlobalIndex, 2>> pairs;     // of periodic nodes, if they were asked for
  bool is_binary = false;
  bool is_swapped = false;
  bool has_unread_pairs = false;
  bool is_format_2 = false;  // which lists a cell once for each group
  bool has_higher_order = false;
  int model_dimension = 0;  // the highest of any entity or named group, meshed or not
};

/// Reads formats 2, 4.0 and 4.1, as text or binary. Storage grows only as data arrives, so a false
/// count ends in an error and not in an allocation. Views are passed over, and only their places
/// noted.
template <OnUse Use = void>
class GmshParser {
 public:
  explicit GmshParser(std::string_view input, bool periodic = false, bool keep_tags = false)
      : in_(input), periodic_(periodic), keep_tags_(keep_tags) {}

  GmshFile parse() && {
    for (auto word = in_.word(); !word.empty(); word = in_.word()) {
      if (word[0] != '$' || (version_ == 0 && (word == "$Nodes" || word == "$NOD"))) {
        in_.fail("expected ", version_ == 0 ? "$MeshFormat" : "a section", " but found \"",
                 Scanner::printable(word), "\"; save the mesh in Gmsh's format 2.2 or 4.1");
      }
      const std::string end = "$End" + std::string(word.substr(1));
      in_.line();
      if (const std::size_t begin = in_.position(); !read_section(word.substr(1))) {
        in_.skip_past(end);
        if (word == "$NodeData" || word == "$ElementData" || word == "$ElementNodeData")
          file_.data.push_back({std::string(word.substr(1)), begin, in_.position() - end.size()});
      } else if (const auto found = in_.word(); found != end) {
        if (found.empty()) in_.fail_early_end();
        in_.fail("expected ", end, " but found \"", Scanner::printable(found),
                 "\"; a count in this section is wrong");
      }
    }
    if (version_ == 0)
      detail::fail(
          "the file is empty or has no $MeshFormat; save the mesh in Gmsh's format 2.2 or 4.1");
    file_.is_binary = binary_;
    file_.is_swapped = swapped_;
    return std::move(file_);
  }

 private:
  bool read_section(std::string_view name) {
    if (name == "MeshFormat") {
      read_format();
    } else if (name == "PhysicalNames") {
      read_names();
    } else if ((name == "Entities" || name == "PartitionedEntities") && version_ >= 40) {
      read_entities(name != "Entities");
    } else if (name == "Nodes") {
      version_ < 40 ? read_nodes_2(false) : read_nodes_4();
    } else if (name == "ParametricNodes" && version_ < 40) {
      read_nodes_2(true);
    } else if (name == "Elements") {
      version_ < 40 ? read_elements_2() : read_elements_4();
    } else if (name == "Periodic" && periodic_) {
      read_periodic();
    } else {
      if (name == "Periodic" && !is_empty_section()) file_.has_unread_pairs = true;
      return false;
    }
    return true;
  }

  /// Whether the section ahead begins with a count of zero.
  [[nodiscard]] bool is_empty_section() const {
    Scanner ahead = in_;
    if (!binary_ || version_ < 40) return ahead.word() == "0";
    return (version_ == 41 && size_bytes_ == 8 ? ahead.binary_number<GlobalIndex>(false)
                                               : ahead.binary_number<int>(false)) == 0;
  }

  template <Plain T>
  T number() {
    return binary_ ? in_.binary_number<T>(swapped_) : in_.text_number<T>();
  }

  GlobalIndex size() {
    return binary_ && size_bytes_ == 4 ? number<std::uint32_t>() : number<GlobalIndex>();
  }
  GlobalIndex tag() { return version_ == 41 || !binary_ ? size() : number<int>(); }

  GlobalIndex backed(GlobalIndex count) {
    if (count < 0 || std::cmp_greater(count, in_.remaining())) {
      in_.fail("the count ", count,
               " exceeds what is left of the file, which is cut off or damaged; save it again");
    }
    return count;
  }
  GlobalIndex count() { return backed(size()); }

  /// Format 2 gives its totals as text even in a binary file.
  GlobalIndex text_count() {
    const auto total = backed(in_.text_number<GlobalIndex>());
    if (binary_) in_.line();
    return total;
  }

  std::vector<int> integers(GlobalIndex length) {
    std::vector<int> list;
    for (GlobalIndex k = 0; k < length; ++k) list.push_back(number<int>());
    return list;
  }

  void read_format() {
    const auto version = in_.text_number<double>();
    if (!(version >= 2 && version < 3) && version != 4 && version != 4.1) {
      in_.fail("Gmsh format ", version, " is not supported; save the mesh in format 2.2 or 4.1");
    }
    version_ = static_cast<int>(std::lround(10 * version));
    file_.is_format_2 = version_ < 40;
    binary_ = in_.text_number<int>() != 0;
    size_bytes_ = in_.text_number<int>();
    if (!binary_) return;
    in_.line();
    const int one = in_.binary_number<int>(false);
    swapped_ = one != 1;
    if ((swapped_ && one != 0x01000000) ||
        (size_bytes_ != 8 && (size_bytes_ != 4 || version_ != 41))) {
      in_.fail("the binary header is damaged; save the mesh again");
    }
  }

  void read_names() {
    for (auto left = backed(in_.text_number<GlobalIndex>()); left > 0; --left) {
      const int dimension = in_.text_number<int>();
      const int group = in_.text_number<int>();
      const auto line = in_.line();
      const std::size_t open = line.find('"');
      if (open == line.rfind('"'))
        in_.fail("the name of group ", group, " is not in double quotes");
      file_.model_dimension = std::clamp(dimension, file_.model_dimension, 3);
      file_.names[{dimension, group}] = line.substr(open + 1, line.rfind('"') - open - 1);
    }
  }

  void read_entities(bool partitioned) {
    if (partitioned) {
      size();
      integers(2 * count());  // ghost entities
    }
    const std::array counts{count(), count(), count(), count()};
    for (int dimension = 0; dimension < 4; ++dimension) {
      for (GlobalIndex k = 0; k < counts[dimension]; ++k) {
        file_.model_dimension = std::max(file_.model_dimension, dimension);
        const int entity = number<int>();
        const int parent_dimension = partitioned ? integers(2)[0] : dimension;
        if (partitioned) integers(count());
        for (int bound = 0; bound < (dimension == 0 && version_ == 41 ? 3 : 6); ++bound)
          number<double>();
        auto groups = integers(count());
        for (int& group : groups)
          group = group < 0 ? -std::max(group, -std::numeric_limits<int>::max()) : group;
        if (dimension > 0) integers(count());
        // The cuts between partitions inherit their parent's groups, but are no part of them.
        if (parent_dimension == dimension) entity_groups_[{dimension, entity}] = std::move(groups);
      }
    }
  }

  void read_point(int parameters) {
    file_.nodes.push_back({number<double>(), number<double>(), number<double>()});
    if (!std::ranges::all_of(file_.nodes.back(), [](double x) { return std::isfinite(x); }))
      in_.fail("a node's coordinate is not finite");
    for (int k = 0; k < parameters; ++k) number<double>();
  }

  /// A parametric node also names its entity, and its place on a curve or a surface.
  void read_nodes_2(bool parametric) {
    for (auto left = text_count(); left > 0; --left) {
      file_.node_tags.push_back(tag());
      read_point(0);
      if (!parametric) continue;
      const int dimension = integers(2)[0];
      for (int k = 0; k < dimension && dimension < 3; ++k) number<double>();
    }
  }

  /// Reads a section's head, and returns its number of blocks.
  GlobalIndex block_count() {
    const GlobalIndex blocks = count();
    count();
    for (int k = 0; k < 2 && version_ == 41; ++k) size();
    return blocks;
  }

  /// A block's dimension and entity, and its third number.
  std::array<int, 3> block_head() {
    std::array head{number<int>(), number<int>(), number<int>()};
    if (version_ == 40) std::swap(head[0], head[1]);
    return head;
  }

  void read_nodes_4() {
    for (auto blocks = block_count(); blocks > 0; --blocks) {
      const auto [dimension, entity, parametric] = block_head();
      const GlobalIndex nodes = count();
      for (GlobalIndex k = 0; k < nodes && version_ == 41; ++k) file_.node_tags.push_back(tag());
      for (GlobalIndex k = 0; k < nodes; ++k) {
        if (version_ == 40) file_.node_tags.push_back(tag());
        read_point(parametric != 0 ? dimension : 0);
      }
    }
  }

  GmshType simplex_type(int code) {
    const GmshType type = gmsh_simplex(code);
    if (type.nodes == 0) {
      in_.fail("the mesh has ", gmsh_type_name(code),
               ", but seam takes lines, triangles and tetrahedra only; mesh it again without "
               "recombination");
    }
    file_.has_higher_order = file_.has_higher_order || type.nodes > type.dimension + 1;
    return type;
  }

  void read_element(GmshType type, GlobalIndex element, std::size_t block_number) {
    GmshBlock& block = file_.blocks[block_number];
    if (keep_tags_) block.tags.push_back(element);
    if (file_.runs.empty() || std::cmp_not_equal(file_.runs.back().block, block_number))
      file_.runs.push_back({narrow(block_number), 0});
    ++file_.runs.back().count;
    for (int k = 0; k < type.nodes; ++k) {
      const GlobalIndex node = tag();
      if (k <= type.dimension) block.corners.push_back(node);
    }
  }

  void read_elements_2() {
    std::map<std::pair<int, int>, std::size_t> block_of;
    for (auto left = text_count(); left > 0;) {
      // A binary file has one head for a run of elements; a text file has the same on every line.
      GlobalIndex element = binary_ ? 0 : tag();
      const GmshType type = simplex_type(number<int>());
      const GlobalIndex run = binary_ ? number<int>() : 1;
      const GlobalIndex tags = backed(number<int>());
      if (run < 1 || run > left)
        in_.fail("a run of ", run, " elements does not fit the section's count");
      for (GlobalIndex k = 0; k < run; ++k, --left) {
        if (binary_) element = tag();
        const int group = tags > 0 ? number<int>() : 0;
        for (GlobalIndex other = 1; other < tags; ++other) number<int>();
        const auto [known, is_new] =
            block_of.try_emplace({type.dimension, group}, file_.blocks.size());
        if (is_new)
          file_.blocks.push_back({type.dimension, std::vector<int>(group != 0 ? 1 : 0, group), {}});
        read_element(type, element, known->second);
      }
    }
  }

  void read_elements_4() {
    for (auto blocks = block_count(); blocks > 0; --blocks) {
      const auto [dimension, entity, code] = block_head();
      const GmshType type = simplex_type(code);
      file_.blocks.push_back({type.dimension, entity_groups_[{dimension, entity}], {}});
      for (auto left = count(); left > 0; --left)
        read_element(type, tag(), file_.blocks.size() - 1);
    }
  }

  /// Format 2 has this section as text even in a binary file.
  void read_periodic() {
    const bool was_binary = std::exchange(binary_, binary_ && version_ == 41);
    for (auto links = count(); links > 0; --links) {
      integers(3);
      GlobalIndex pairs = 0;
      if (version_ == 41) {
        for (auto left = count(); left > 0; --left) number<double>();
        pairs = count();
      } else if (const auto word = in_.word(); word == "Affine") {
        in_.line();
        pairs = count();
      } else if (std::from_chars(word.data(), word.data() + word.size(), pairs).ec != std::errc()) {
        in_.fail("expected the number of periodic nodes; save the mesh in format 2.2 or 4.1");
      }
      for (auto left = backed(pairs); left > 0; --left) file_.pairs.push_back({tag(), tag()});
    }
    binary_ = was_binary;
  }

  Scanner in_;
  bool periodic_;
  bool keep_tags_;
  GmshFile file_;
  std::map<std::pair<int, int>, std::vector<int>> entity_groups_;
  int version_ = 0;  // times ten
  int size_bytes_ = 8;
  bool binary_ = false;
  bool swapped_ = false;
};

}  // namespace seam::detail
