// Files that the ranks read in parts.
#include <bit>
#include <numeric>
#include <seam/io/detail/file_share.hpp>
#include <seam/io/gmsh.hpp>
#include <seam/io/views.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// How a strip of triangles is written. Cell c has the nodes c, c + 1 and c + 2, and is in group
/// 2000 − c / block. A binary file has one head for each block.
struct StripStyle {
  detail::GmshFormat format;
  int cells = 7;
  int block = 3;
  bool has_gaps = false;  // between the tags, which then also fall
  char gap = ' ';         // between the numbers of a record
  std::string line_end = "\n";
  std::size_t padding = 0;  // spaces before the end of each section, which move all that follows
};

Point<2> strip_point(int node) { return {1000 + (0.25 * node), node % 2 == 0 ? -3.0 : 5.0}; }

class StripWriter {
 public:
  explicit StripWriter(StripStyle style) : style_(std::move(style)), format_(style_.format) {
    bytes_ = detail::text("$MeshFormat\n", format_.version / 10.0, " ", format_.is_binary, " ",
                          format_.size_bytes, "\n");
    if (format_.is_binary) number(1);
    end_section("MeshFormat");
    if (!format_.is_format_2()) write_entities();
    write_nodes();
    write_elements();
    write_view();
  }

  [[nodiscard]] const std::string& bytes() const { return bytes_; }

 private:
  [[nodiscard]] int blocks(int items) const { return (items + style_.block - 1) / style_.block; }
  [[nodiscard]] int node_tag(int node) const {
    return style_.has_gaps ? 3 * (style_.cells + 2 - node) : 11 + node;
  }

  template <detail::Plain T>
  void number(T value) {
    if (!format_.is_binary) return detail::append_number(bytes_, value, style_.gap);
    auto raw = std::bit_cast<std::array<char, sizeof(T)>>(value);
    if (format_.is_swapped) std::reverse(raw.begin(), raw.end());
    bytes_.append(raw.data(), raw.size());
  }
  void size(int value) { format_.size_bytes == 4 ? number(value) : number(GlobalIndex{value}); }
  void tag(int value) { format_.version == 41 ? size(value) : number(value); }
  void end_record() { bytes_ += format_.is_binary ? "" : style_.line_end; }

  void end_section(const std::string& name) {
    bytes_ += std::string(style_.padding, ' ') + "\n$End" + name + "\n";
  }

  void begin_section(const std::string& name, int items) {
    bytes_ += "$" + name + "\n" + (format_.is_format_2() ? detail::text(items, "\n") : "");
    if (format_.is_format_2()) return;
    size(blocks(items));
    for (int k = 0; k < (format_.version == 41 ? 3 : 1); ++k) size(items);
    end_record();
  }

  void block_head(int entity, int kind, int items) {
    for (const int value :
         format_.version == 41 ? std::array{2, entity, kind} : std::array{entity, 2, kind})
      number(value);
    size(items);
    end_record();
  }

  void write_entities() {
    bytes_ += "$Entities\n";
    for (const int count : {0, 0, blocks(style_.cells), 0}) size(count);
    for (int entity = 0; entity < blocks(style_.cells); ++entity) {
      number(entity);
      for (int bound = 0; bound < 6; ++bound) number(0.0);
      size(1);
      number(2000 - entity);
      size(0);
      end_record();
    }
    end_section("Entities");
  }

  void write_nodes() {
    const int nodes = style_.cells + 2;
    begin_section("Nodes", nodes);
    for (int first = 0; first < nodes; first += style_.block) {
      const int end = std::min(first + style_.block, nodes);
      if (!format_.is_format_2()) block_head(0, 0, end - first);
      for (int node = first; node < end && format_.version == 41; ++node) {
        tag(node_tag(node));
        end_record();
      }
      for (int node = first; node < end; ++node) {
        if (format_.version != 41) tag(node_tag(node));
        for (const double x : {strip_point(node)[0], 7.0, strip_point(node)[1]}) number(x);
        end_record();
      }
    }
    end_section("Nodes");
  }

  void write_elements() {
    begin_section("Elements", style_.cells);
    for (int cell = 0; cell < style_.cells; ++cell) {
      const int entity = cell / style_.block;
      const int run = std::min(style_.block, style_.cells - cell);
      const int tags = 1 + (entity % 3);
      if (cell % style_.block == 0 && !format_.is_format_2()) block_head(entity, 2, run);
      if (cell % style_.block == 0 && format_.is_format_2() && format_.is_binary) {
        for (const int value : {2, run, tags}) number(value);
      }
      tag(node_tag(cell));
      if (format_.is_format_2() && !format_.is_binary) {
        for (const int value : {2, tags}) number(value);
      }
      for (int k = 0; k < tags && format_.is_format_2(); ++k) number(k == 0 ? 2000 - entity : 1);
      for (int k = 0; k < 3; ++k) tag(node_tag(cell + k));
      end_record();
    }
    end_section("Elements");
  }

  /// Cell c has the value c / 2, and the last comes first.
  void write_view() {
    bytes_ += detail::text("$ElementData\n1\n\"half\"\n0\n3\n0\n1\n", style_.cells, "\n");
    for (int cell = style_.cells - 1; cell >= 0; --cell) {
      number(node_tag(cell));
      number(0.5 * cell);
      end_record();
    }
    bytes_ += "\n$EndElementData\n";
  }

  StripStyle style_;
  detail::GmshFormat format_;
  std::string bytes_;
};

std::vector<detail::GmshFormat> every_gmsh_format() {
  std::vector<detail::GmshFormat> all{{41, 4, true, false}, {41, 4, true, true}};
  for (const int version : {22, 40, 41}) {
    all.push_back({version, 8, false, false});
    all.push_back({version, 8, true, false});
    all.push_back({version, 8, true, true});
  }
  return all;
}

detail::SpreadCells<2> spread_strip(const Communicator& comm, std::string_view bytes) {
  const detail::InputFile input(comm, "strip.msh", bytes);
  return detail::to_spread_cells<2>(comm, detail::parse_gmsh(input, {}));
}

/// Returns the most cells that a rank has read.
Index check_strip(const StripStyle& style) {
  const detail::GmshFormat& format = style.format;
  INFO(detail::text("format ", format.version, " ", format.is_binary, format.is_swapped, ", ",
                    style.cells, " cells in blocks of ", style.block, ", padding ", style.padding));
  const auto strip = spread_strip(world(), StripWriter(style).bytes());
  const auto nodes = detail::starts_of_shares(world(), strip.points.size());
  const auto cells = detail::starts_of_shares(world(), strip.cell_labels.size());
  bool is_right = nodes.back() == style.cells + 2 && cells.back() == style.cells;
  for (auto node = static_cast<int>(nodes[world().rank()]); const Point<2>& x : strip.points) {
    is_right = is_right && x[0] == strip_point(node)[0] && x[1] == strip_point(node)[1];
    ++node;
  }
  for (Index k = 0; k < detail::length(strip.cell_labels); ++k) {
    const GlobalIndex cell = cells[world().rank()] + k;
    const auto& set = strip.cell_groups.labels[strip.cell_labels[k]];
    is_right = is_right && set == std::vector{static_cast<Index>(cell / style.block)} &&
               strip.cell_groups.groups[set[0]].number == 2000 - set[0];
    for (int corner = 0; corner < 3; ++corner)
      is_right = is_right && strip.cells[(3 * k) + corner] == cell + corner;
  }
  CHECK(is_right);
  CHECK(strip.traits.placement.origin[1] == 7);
  return detail::max_over(world(), detail::length(strip.cell_labels));
}

}  // namespace

TEST_CASE("the ranks' lines make up a range of a file, and know their numbers") {
  const std::string contents = "head\n\none\r\na much longer line than the others\n2\n3\nno end";
  const detail::InputFile file(world(), "lines.txt", contents);
  for (std::size_t begin = 0; begin <= contents.size(); ++begin) {
    const auto lines = detail::share_lines(file, {begin, contents.size()});
    const auto all = everywhere<char>(world(), {lines.bytes.begin(), lines.bytes.end()});
    CHECK(std::string(all.begin(), all.end()) == contents.substr(begin));
    const auto sizes = detail::gather_each(world(), lines.bytes.size());
    const auto start = std::accumulate(sizes.begin(), sizes.begin() + world().rank(), begin);
    CHECK((start == begin || start == contents.size() || contents[start - 1] == '\n'));
    CHECK(lines.first_line == 1 + std::ranges::count(contents.substr(0, start), '\n'));
  }
}

TEST_CASE("an index of the words passes over any number of them, from any word") {
  std::string contents = "head";
  std::vector<std::size_t> ends;
  for (std::size_t k = 0; k < 1500; ++k) {
    ends.push_back(contents.size());
    contents += std::string(k == 700 ? 5000 : 1 + (k % 3), " \t\n\r"[k % 4]);
    contents += std::string(k == 900 ? 9000 : 1 + (k % 7), k % 5 == 0 ? '\xE9' : '1');
  }
  ends.push_back(contents.size());
  const detail::InputFile file(world(), "words.txt", contents);
  const detail::WordIndex words(file);
  detail::FileScanner in(file, {0, file.size()});
  int wrong = 0;
  for (std::size_t from = 0; from < ends.size(); ++from) {
    for (const int count : {0, 16, 17, 333}) {
      in.seek(ends[from]);
      words.skip(in, count);
      wrong += in.position() == ends[std::min(from + count, ends.size() - 1)] ? 0 : 1;
    }
  }
  CHECK(wrong == 0);
}

TEST_CASE("a Gmsh file gives the same cells wherever the borders of the shares fall") {
  for (const auto& format : every_gmsh_format()) {
    for (int cells = 1; cells <= 9; ++cells)
      check_strip({format, cells, 1 + (cells % 4), cells % 2 == 0});
    // Format 2 is shared by bytes, so the borders go through each byte of a record.
    for (std::size_t padding = 1; padding < 100 && format.is_format_2(); padding += 2)
      check_strip({.format = format, .padding = padding});
    if (format.is_binary) continue;
    check_strip({.format = format, .cells = 50, .block = 20, .line_end = "\r\n\r\n"});
    check_strip({.format = format, .cells = 50, .block = 20, .gap = '\n'});
    check_strip({.format = format, .cells = 400, .block = 90, .gap = '\t', .line_end = ""});
  }
}

TEST_CASE("each rank reads an equal share of a Gmsh file, with few blocks or many") {
  constexpr int cells = 1800;
  for (const auto& format : every_gmsh_format()) {
    if (format.is_swapped || format.version == 40) continue;
    // Format 2 is shared by bytes, and its records here have five to seven numbers.
    const double most = (format.is_format_2() ? 7.0 / 5 : 1) * cells / world().size();
    for (const int block : {1, 700})
      CHECK(check_strip({format, cells, block, block == 1}) <= std::ceil(most));
  }
}

TEST_CASE("the first fault of a Gmsh file is told with its line, on any ranks") {
  for (const int version : {22, 40, 41}) {
    const std::string whole = StripWriter({.format = {version}}).bytes();
    const std::size_t last = whole.rfind(" \n", whole.find("$EndElements")) - 1;
    for (std::size_t at = whole.find(" \n"); at < last; at = whole.find(" \n", at + 1)) {
      std::string damaged = whole;
      damaged[last] = '?';
      damaged[at - 1] = 'x';
      const auto line = 1 + std::ranges::count(whole.substr(0, at), '\n');
      CHECK_FAILS(spread_strip(world(), damaged), detail::text("line ", line, ": expected a "));
    }
  }
}

TEST_CASE("a line of format 2 that lacks a node is refused, though the words would fit") {
  const auto with = [](const std::string& elements) {
    return spread_strip(world(),
                        "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n$Nodes\n5\n1 0 0 0\n2 1 0 0\n"
                        "3 0 1 0\n4 1 1 0\n5 2 1 0\n$EndNodes\n$Elements\n2\n" +
                            elements + "$EndElements\n");
  };
  CHECK_FAILS(with("4 2 2 1 1 1 2\n5 2 2 1 1 2 4 3\n"), "line 14: element 4 lacks a node");
  CHECK_NOTHROW(with("1 2 2 1 1 1 2\n3 2 2 2 1 1 2 4 3\n"));
  CHECK_NOTHROW(with("4 2 2 1 1 1 2\n3 5 2 2 1 1 2 4 3\n"));
}

TEST_CASE("a false count, a wrong tag or a cut gives the words that one rank would") {
  for (const auto& format : every_gmsh_format()) {
    if (format.is_swapped || format.size_bytes == 4) continue;
    const std::string whole = StripWriter({format, 4, 3, format.version == 40}).bytes();
    int refused = 0;
    for (std::size_t at = whole.find("$Nodes"); at < whole.find("$ElementData"); at += 3) {
      std::string damaged = at % 7 == 0 ? whole.substr(0, at + 1) : whole;
      damaged[at] = format.is_binary ? '\x09' : '9';
      const auto alone = error_of([&] { return spread_strip(Communicator::self(), damaged); });
      CHECK(error_of([&] { return spread_strip(world(), damaged); }) == alone);
      refused += alone.empty() ? 0 : 1;
    }
    CHECK(refused > 20);
  }
  const auto with_nodes = [](const std::string& section) {
    return spread_strip(world(), "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n" + section +
                                     "$EndNodes\n$Elements\n1 2 1 2\n2 1 2 2\n1 5 8 7\n2 9 5 6\n"
                                     "$EndElements\n");
  };
  const std::string points = "0 0 0\n1 0 0\n0 1 0\n";
  CHECK_FAILS(with_nodes("1 3 5 7\n2 1 0 1000000000000\n"), "line 6: the count 1000000000000");
  CHECK_FAILS(with_nodes("1 3 5 7\n2 1 0 4\n5 6 7\n" + points), "line 11: expected a number");
  CHECK_FAILS(with_nodes("1 3 5 7\n2 1 0 3\n5 6 7\n" + points), "uses node 8,");
  CHECK_FAILS(with_nodes("1 3 5 7\n2 1 0 3\n7 6 5\n" + points), "uses node 8,");
  CHECK_FAILS(with_nodes("1 3 5 7\n2 1 0 3\n7 5 7\n" + points), "node 7 is defined twice");
}

TEST_CASE("a second section of nodes or of elements goes on where the first has ended") {
  const std::string head = "$MeshFormat\n2.2 0 8\n$EndMeshFormat\n";
  const std::string first =
      head +
      "$Nodes\n3\n1 0 0 0\n2 1 0 0\n3 0 1 0\n$EndNodes\n$Elements\n2\n1 2 0 1 2 3\n2 2 0 2 3 4\n"
      "$EndElements\n";
  const auto strip = spread_strip(world(), first +
                                               "$Nodes\n2\n4 1 1 0\n5 0 2 0\n$EndNodes\n"
                                               "$Elements\n1\n3 2 0 3 4 5\n$EndElements\n");
  CHECK(everywhere<GlobalIndex>(world(), {strip.cells.begin(), strip.cells.end()}) ==
        std::vector<GlobalIndex>{0, 1, 2, 1, 2, 3, 2, 3, 4});
  CHECK_FAILS(spread_strip(world(), first + "$MeshFormat\n4.1 0 8\n$EndMeshFormat\n$Nodes\n"),
              "partly in format 2");
}

TEST_CASE("a view is read in shares, and each row goes to the rank that has read its cell") {
  for (const auto& format : every_gmsh_format()) {
    const detail::InputFile input(world(), "strip.msh",
                                  StripWriter({format, 41, 9, format.is_swapped}).bytes());
    auto file = detail::parse_gmsh(input, {.element_tags = true});
    const auto cells = file.share.element_tags[2].size();
    const auto view = detail::GmshViewReader<>(input, file, "half").read({}, {});
    std::vector<double> halves;
    for (int cell = 0; cell < 41; ++cell) halves.push_back(0.5 * cell);
    CHECK(view.values.size() == cells);
    CHECK(everywhere(world(), view.values) == halves);
  }
}

TEST_CASE("rank 0 reads a file alone if the others see none, or another") {
  namespace fs = std::filesystem;
  // This is one path that leads each rank to a folder of its own, as a machine's own disk would.
  const fs::path path = "/proc/self/cwd/strip.msh";
  if (!fs::exists(path.parent_path())) return;
  const fs::path before = fs::current_path();
  const fs::path folder = fs::temp_directory_path() / detail::text("seam-shares-", getpid());
  fs::create_directories(folder);
  fs::current_path(folder);
  for (const int version : {22, 41}) {
    const bool is_first = world().rank() == 0;
    if (is_first || version == 41)
      std::ofstream("strip.msh") << StripWriter({{version}, is_first ? 7 : 5}).bytes();
    double measure = 0;
    const auto warnings = warnings_of([&] {
      const auto mesh = read_gmsh<2>(world(), path);
      measure = mesh.measure();
      return cell_data(mesh, "half");
    });
    CHECK(measure == near(7 * 2));
    CHECK((warnings.find("alone, since rank 1 does not see") != std::string::npos) ==
          (world().size() > 1));
  }
  fs::current_path(before);
  fs::remove_all(folder);
}
