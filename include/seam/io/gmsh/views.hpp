// The $ElementData and $NodeData sections of a Gmsh file. Formats 2 and 4 write them alike: a head
// of string, real and integer tags in text, and then for each element or node its tag and values.
#pragma once

#include <optional>
#include <seam/core/detail/spelling.hpp>
#include <seam/io/gmsh/arrays.hpp>
#include <string>
#include <vector>

namespace seam::detail {

enum class ViewKind : std::uint8_t { cells, nodes, either };

/// One step of a view, in the order that cell_field() or node_field() takes.
struct GmshView {
  bool on_nodes = false;
  int components = 0;
  std::vector<double> values{};
};

/// Reads one view of a file that was parsed with its elements' tags.
template <OnUse Use = void>
class GmshViewReader {
 public:
  GmshViewReader(std::string_view bytes, const GmshFile& file) : bytes_(bytes), file_(&file) {}

  /// The last step, from all of its sections. `repeats` is as in MeshSource.
  [[nodiscard]] GmshView read(std::string_view name, ViewKind kind,
                              std::span<const std::array<GlobalIndex, 2>> repeats) const {
    const std::vector<Part> parts = last_step(sections_of(name, kind));
    GmshView view{parts[0].section->kind == "NodeData", parts[0].components};
    const int dimension = cell_dimension(*file_);
    Buffer<GlobalIndex> cell_tags;
    if (!view.on_nodes) {
      for_listed_cells(*file_, dimension, [&](Index block, Index element) {
        cell_tags.push_back(file_->blocks[block].tags[element]);
      });
    }
    const Buffer<GlobalIndex>& tags = view.on_nodes ? file_->node_tags : cell_tags;
    const NodeFinder<> find(tags, view.on_nodes ? "node" : "element");
    view.values.assign(tags.size() * view.components, 0.0);
    std::vector<bool> given(tags.size(), false);
    for (const Part& part : parts) read_entries(part, find, view, given);

    const auto row = [&](GlobalIndex place) {
      return std::span(view.values).subspan(place * view.components, view.components);
    };
    const auto require = [&](Index place) {
      const char* const item = view.on_nodes ? "node " : "element ";
      if (!given[place]) {
        fail("the view \"", name, "\" has no value for ", item, tags[place], "; it covers ",
             std::ranges::count(given, true), " of the file's ", given.size(),
             view.on_nodes ? " nodes" : " cells");
      }
      for (const double value : row(place)) {
        if (!std::isfinite(value))
          fail("the view \"", name, "\" is ", value, " at ", item, tags[place],
               ", but data must be finite");
      }
    };
    if (view.on_nodes) {
      for (const GmshBlock& block : file_->blocks) {
        if (block.dimension != dimension) continue;
        for (const GlobalIndex corner : block.corners) require(find(corner));
      }
      return view;
    }
    // A cell that is listed again has a tag for each time, and the view may use any of them.
    for (const auto& [place, first] : repeats) {
      if (!given[place] || given[first]) continue;
      std::ranges::copy(row(place), row(first).begin());
      given[first] = true;
    }
    for (const auto& [place, first] : repeats) {
      if (!given[place]) std::ranges::copy(row(first), row(place).begin());
      given[place] = given[first];
    }
    for (Index place = 0; place < length(tags); ++place) require(place);
    return view;
  }

 private:
  /// A section, with what its head says.
  struct Part {
    const GmshDataSection* section;
    int step = 0;
    double time = 0;
    int components = 0;
    GlobalIndex count = 0;
    std::size_t entries = 0;  // where they begin
  };

  [[nodiscard]] Scanner scanner(const GmshDataSection& section, std::size_t start) const {
    return {bytes_.substr(0, section.end), start};
  }

  /// The next line that is not blank, without its quotes.
  static std::string_view string_tag(Scanner& in) {
    const bool is_quoted = in.next_is('"');
    const std::string_view line = in.line().substr(is_quoted ? 1 : 0);
    return line.substr(0, is_quoted ? line.find('"') : line.find_last_not_of(" \t\r") + 1);
  }

  /// Nothing else of a section is read unless it is wanted, so its faults harm no other view.
  [[nodiscard]] std::string name_of(const GmshDataSection& section) const {
    Scanner in = scanner(section, section.begin);
    return std::string(in.word() == "0" ? "" : string_tag(in));
  }

  [[nodiscard]] std::vector<const GmshDataSection*> sections_of(std::string_view name,
                                                                ViewKind kind) const {
    std::vector<const GmshDataSection*> on_cells;
    std::vector<const GmshDataSection*> on_nodes;
    std::vector<std::string> names;
    for (const GmshDataSection& section : file_->data) {
      const std::string its_name = name_of(section);
      if (std::ranges::count(names, its_name) == 0) names.push_back(its_name);
      if (its_name == name && section.kind == "ElementData") on_cells.push_back(&section);
      if (its_name == name && section.kind == "NodeData") on_nodes.push_back(&section);
    }
    if (std::ranges::count(names, name) == 0) {
      std::vector<std::string> quoted;
      for (const std::string& known : names) quoted.push_back(text('"', known, '"'));
      fail("the file has no view \"", name, "\"",
           names.empty() ? ", nor any other"
                         : "; it has " + join(quoted) + ". " + suggestion(name, names));
    }
    if (on_cells.empty() && on_nodes.empty())
      fail("the view \"", name, "\" is $ElementNodeData; save it as $ElementData or $NodeData");
    if (kind == ViewKind::either && !on_cells.empty() && !on_nodes.empty())
      fail("both $ElementData and $NodeData have a view \"", name, "\"; rename one of them");
    if (kind == ViewKind::cells && on_cells.empty())
      fail("the view \"", name,
           "\" has values at the nodes; take it by node_data() or view_data()");
    if (kind == ViewKind::nodes && on_nodes.empty())
      fail("the view \"", name,
           "\" has values for the cells; take it by cell_data() or view_data()");
    return kind == ViewKind::nodes || on_cells.empty() ? on_nodes : on_cells;
  }

  [[nodiscard]] Part read_head(const GmshDataSection& section) const {
    Scanner in = scanner(section, section.begin);
    Part part{&section};
    for (int left = in.text_number<int>(); left > 0 && in.remaining() > 0; --left) string_tag(in);
    const int reals = in.text_number<int>();
    for (int k = 0; k < reals; ++k) {
      const auto real = in.text_number<double>();
      if (k == 0 && std::isfinite(real)) part.time = real;
    }
    const int integers = in.text_number<int>();
    if (integers < 3) in.fail("a view needs three integer tags: its step, components and count");
    part.step = in.text_number<int>();
    part.components = in.text_number<int>();
    if (part.components != 1 && part.components != 3 && part.components != 9)
      in.fail("a view must have 1, 3 or 9 components, not ", part.components);
    part.count = in.text_number<GlobalIndex>();
    if (part.count < 0 || std::cmp_greater(part.count, in.remaining()))
      in.fail("the count ", part.count, " exceeds what is left of the view; save it again");
    for (int k = 3; k < integers; ++k) in.text_number<GlobalIndex>();
    if (file_->is_binary) in.line();
    part.entries = in.position();
    return part;
  }

  /// Some programs number all steps 0, so the time decides between equal numbers.
  [[nodiscard]] std::vector<Part> last_step(
      const std::vector<const GmshDataSection*>& sections) const {
    const auto order = [](const Part& part) { return std::pair(part.step, part.time); };
    std::vector<Part> parts;
    for (const GmshDataSection* section : sections) {
      const Part part = read_head(*section);
      if (!parts.empty() && order(part) > order(parts[0])) parts.clear();
      if (parts.empty() || order(part) == order(parts[0])) parts.push_back(part);
    }
    return parts;
  }

  /// Entries for what is no cell, such as a facet, are passed over.
  void read_entries(const Part& part, const NodeFinder<>& find, GmshView& view,
                    std::vector<bool>& given) const {
    Scanner in = scanner(*part.section, part.entries);
    if (part.components != view.components)
      in.fail("this part of the view has ", part.components, " components, but the first has ",
              view.components);
    const bool is_binary = file_->is_binary;
    const bool swapped = file_->is_swapped;
    // Gmsh writes a tag in 4 bytes, but some programs in 8, as format 4.1 has them elsewhere.
    const bool has_long_tags =
        in.remaining() >= sizeof(double) * (1 + part.components) * part.count;
    const auto next_tag = [&]() -> GlobalIndex {
      if (!is_binary) return in.text_number<GlobalIndex>();
      return has_long_tags ? in.binary_number<GlobalIndex>(swapped)
                           : in.binary_number<int>(swapped);
    };
    for (GlobalIndex k = 0; k < part.count; ++k) {
      if (!is_binary && in.next_is_end())
        in.fail("the view ends after ", k, " of its ", part.count, " entries");
      const Index place = find.search(next_tag());
      for (int c = 0; c < part.components; ++c) {
        const double value =
            is_binary ? in.binary_number<double>(swapped) : in.text_number<double>();
        if (place >= 0)
          view.values[(static_cast<std::size_t>(place) * part.components) + c] = value;
      }
      if (place >= 0) given[place] = true;
    }
    if (!in.next_is_end())
      in.fail("the view has more than the ", part.count, " entries that it counts");
  }

  std::string_view bytes_;
  const GmshFile* file_;
};

}  // namespace seam::detail
