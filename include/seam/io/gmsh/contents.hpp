// What a Gmsh file says, before its meaning is checked.
//
// Rank 0 makes an *outline* of the file from the heads of its sections and blocks, and passes over
// the long lists between them (outliner.hpp). Each rank then reads its share of those lists
// (runs.hpp for format 4, chains.hpp for format 2). The shares follow one another in rank order.
#pragma once

#include <algorithm>
#include <array>
#include <map>
#include <seam/core/detail/lists.hpp>
#include <seam/io/detail/first_fault.hpp>
#include <seam/io/gmsh/scanner.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// Elements of one type that follow one another in the file, and are in the same groups.
struct GmshBlock {
  int dimension = 0;
  int groups = 0;  // see GmshFile::groups_of()
  GlobalIndex count = 0;
  std::size_t position = 0;
  int corners = 0;  // of each element
  int middles = 0;  // likewise

  /// Whether they are simplices by their corners alone.
  [[nodiscard]] bool is_plain() const { return corners == dimension + 1 && middles == 0; }
};

inline GmshBlock block_of_type(GmshType type, int groups, GlobalIndex count, std::size_t position) {
  return {type.dimension, groups, count, position, type.corners, type.middles()};
}

/// One rank's share of the nodes, of the elements of each dimension, and of the periodic pairs.
struct GmshShare {
  Buffer<GlobalIndex> node_tags;
  Buffer<Point<3>> nodes;
  Buffer<GmshBlock> blocks;                         // in the file's order
  std::array<Buffer<GlobalIndex>, 4> corners;       // node tags
  std::array<Buffer<GlobalIndex>, 4> middles;       // likewise, of second order
  std::array<Buffer<GlobalIndex>, 4> element_tags;  // if they were asked for
  std::array<Buffer<GlobalIndex>, 4> other_tags;    // of those that are not plain, for messages
  Buffer<GlobalIndex> pairs;                        // of node tags, if they were asked for
  bool has_higher_order = false;                    // than the second

  /// Reads the nodes of an element. Of one beyond second order, it keeps only the corners.
  void read_element(GmshScanner& in, GmshType type, GlobalIndex tag) {
    Buffer<GlobalIndex>& list = corners[type.dimension];
    for (int k = 0; k < type.corners; ++k) list.push_back(in.tag());
    if (type.nodes == type.dimension + 1) return;
    has_higher_order = has_higher_order || type.order > 2;
    if (!block_of_type(type, 0, 0, 0).is_plain()) other_tags[type.dimension].push_back(tag);
    for (int k = type.corners; k < type.nodes; ++k) {
      const GlobalIndex node = in.tag();
      if (type.order == 2) middles[type.dimension].push_back(node);
    }
  }
};

/// Records of one length that follow one another, so that any of them can be found at once.
struct GmshRun {
  enum class Kind : std::uint8_t { node_tags, points, tagged_points, elements, pairs };

  Kind kind;
  GmshFormat format;
  std::size_t position = 0;
  GlobalIndex count = 0;
  GlobalIndex first = 0;  // the number of records before it in its list
  int parameters = 0;     // after a point
  GmshType type{};
  int groups = 0;  // as in GmshBlock

  /// Lists 0 to 3 are the elements of each dimension.
  static constexpr int node_list = 4;
  static constexpr int pair_list = 5;
  static constexpr int lists = 6;

  [[nodiscard]] int list() const {
    if (kind == Kind::elements) return type.dimension;
    return kind == Kind::pairs ? pair_list : node_list;
  }

  /// The room that a record takes.
  [[nodiscard]] GlobalIndex room() const {
    const GlobalIndex point = (GlobalIndex{3} + parameters) * format.real_room();
    switch (kind) {
      case Kind::node_tags: return format.tag_room();
      case Kind::points: return point;
      case Kind::tagged_points: return format.tag_room() + point;
      case Kind::elements: return (1 + type.nodes) * format.tag_room();
      default: return 2 * format.tag_room();
    }
  }
};

/// A section of a view, as the bytes between its first line and its last.
struct GmshDataSection {
  std::string kind;  // such as NodeData
  FileRange bytes;
};

/// Nodes that follow one another in the file.
struct NodeRange {
  GlobalIndex first = 0;
  GlobalIndex count = 0;
};

/// A periodic point, curve or surface for which the file lists no pairs; see bare_links.hpp.
struct BareLink {
  int dimension = 0;
  int entity = 0;
  bool is_located = false;   // whether the file tells the rest
  NodeRange copy{};          // the nodes inside it
  NodeRange original{};      // and inside its partner
  Fixed<Point<4>, 4> map{};  // from there to here, by rows
};

/// What the outline tells of the file as a whole.
struct GmshFacts {
  GmshFormat format{};                               // the last that the file gives
  std::size_t binary_from = nowhere;                 // the first byte that is no text
  std::array<GlobalIndex, GmshRun::lists> totals{};  // of the runs
  int model_dimension = 0;   // the highest of any entity or named group, meshed or not
  bool is_format_2 = false;  // which lists a cell once for each group
  bool has_unread_pairs = false;
  bool has_views = false;
  bool is_damaged = false;
};

struct GmshFile {
  GmshShare share;
  std::vector<GmshDataSection> data;  // on rank 0

  // The rest is the same on all ranks.
  std::string name;
  std::string full_name;
  GmshFacts facts;
  std::map<std::pair<int, int>, std::string> names;  // by dimension and number
  Lists group_sets;
  WordIndex words;              // if it was needed
  Buffer<BareLink> bare_links;  // if pairs were asked for

  /// The first block with each dimension and groups, in the file's order.
  Buffer<GmshBlock> kinds;

  /// The numbers of a block's groups. Format 2 has one at most, which the block holds itself.
  [[nodiscard]] std::span<const int> groups_of(const GmshBlock& block) const {
    if (!facts.is_format_2) return group_sets[block.groups];
    return {&block.groups, block.groups == 0 ? 0U : 1U};
  }

  [[nodiscard]] bool has_pairs() const {
    return facts.totals[GmshRun::pair_list] > 0 ||
           std::ranges::any_of(bare_links, &BareLink::is_located);
  }

  [[nodiscard]] int cell_dimension() const {
    int dimension = 0;
    for (const GmshBlock& kind : kinds) dimension = std::max(dimension, kind.dimension);
    if (dimension == 0)
      fail("the file has no lines, faces or solid cells; generate the mesh before saving it");
    return dimension;
  }
};

}  // namespace seam::detail
