// The $ElementData and $NodeData sections of a Gmsh file. Formats 2 and 4 write them alike: a head
// of string, real and integer tags in text, and then for each element or node its tag and values.
#pragma once

#include <seam/core/detail/spelling.hpp>
#include <seam/io/gmsh/contents.hpp>
#include <string>
#include <vector>

namespace seam::detail {

enum class ViewKind : std::uint8_t { cells, nodes, either };

/// A section, with what its head says.
struct ViewPart {
  bool on_nodes = false;
  int step = 0;
  double time = 0;
  int components = 0;
  GlobalIndex count = 0;
  FileRange entries{};
};

/// Finds a view by the heads of the sections, on rank 0.
template <OnUse Use = void>
class ViewHeads {
 public:
  ViewHeads(const InputFile& input, const GmshFile& file) : input_(&input), file_(&file) {}

  /// All sections of the view's last step.
  [[nodiscard]] Buffer<ViewPart> find(std::string_view name, ViewKind kind) const {
    return last_step(sections_of(name, kind));
  }

 private:
  /// The next line that is not blank, without its quotes.
  static std::string_view string_tag(FileScanner& in) {
    const bool is_quoted = in.next_is('"');
    const std::string_view line = in.line().substr(is_quoted ? 1 : 0);
    return line.substr(0, is_quoted ? line.find('"') : line.find_last_not_of(" \t\r") + 1);
  }

  /// Nothing else of a section is read unless it is wanted, so its faults harm no other view.
  [[nodiscard]] std::string name_of(const GmshDataSection& section) const {
    FileScanner in(*input_, section.bytes);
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

  [[nodiscard]] ViewPart read_head(const GmshDataSection& section) const {
    FileScanner in(*input_, section.bytes);
    ViewPart part{.on_nodes = section.kind == "NodeData"};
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
    if (file_->facts.format.is_binary) in.skip_line();
    part.entries = {in.position(), section.bytes.end};
    return part;
  }

  /// Some programs number all steps 0, so the time decides between equal numbers.
  [[nodiscard]] Buffer<ViewPart> last_step(
      const std::vector<const GmshDataSection*>& sections) const {
    const auto order = [](const ViewPart& part) { return std::pair(part.step, part.time); };
    Buffer<ViewPart> parts;
    for (const GmshDataSection* section : sections) {
      const ViewPart part = read_head(*section);
      if (!parts.empty() && order(part) > order(parts[0])) parts.clear();
      if (parts.empty() || order(part) == order(parts[0])) parts.push_back(part);
    }
    for (const ViewPart& part : parts) {
      if (part.components == parts[0].components) continue;
      throw FileFault(part.entries.begin,
                      text("this part of the view has ", part.components,
                           " components, but the first has ", parts[0].components));
    }
    return parts;
  }

  const InputFile* input_;
  const GmshFile* file_;
};

}  // namespace seam::detail
