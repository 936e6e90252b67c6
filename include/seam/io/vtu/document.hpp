// A VTK file that seam wrote: its head, its version, and the checked contents of its arrays.
#pragma once

#include <bit>
#include <cmath>
#include <memory>
#include <seam/io/detail/input_file.hpp>
#include <seam/io/vtu/base64.hpp>
#include <seam/io/vtu/xml.hpp>

namespace seam::detail {

/// The version of what seam stores in VTK files. Version 1 has no mark.
inline constexpr int vtk_format_version = 3;

/// The first version whose arrays are raw bytes behind the XML, between these two texts.
inline constexpr int vtk_appended_version = 3;
inline constexpr std::string_view vtk_appended_start = "<AppendedData encoding=\"raw\">\n_";
inline constexpr std::string_view vtk_appended_end = "\n</AppendedData>\n</VTKFile>\n";

/// An array begins with its length in bytes.
inline constexpr std::size_t vtk_length_size = sizeof(std::uint64_t);

inline constexpr std::string_view vtk_byte_order =
    std::endian::native == std::endian::little ? "LittleEndian" : "BigEndian";

/// A file up to the opening tag of its data set. `more` holds further attributes for its root.
inline std::string vtk_header(std::string_view type, std::string_view more = {}) {
  return text("<?xml version=\"1.0\"?>\n<VTKFile type=\"", type,
              R"(" version="1.0" header_type="UInt64" byte_order=")", vtk_byte_order,
              "\" seam_format=\"", vtk_format_version, '"', more, ">\n<", type, ">\n");
}

[[noreturn]] inline void refuse_foreign_vtk(std::string_view reason) {
  fail("seam did not write this file, or another program has saved it since: ", reason,
       "; give a .vtu, .pvtu or .pvd file as seam wrote it");
}

/// Each rank that wants one opens its own. Appended arrays stay in the file until they are asked
/// for. Only the constructors' failures name the file; see naming().
class VtkDocument {
 public:
  template <OnUse Use = void>
  explicit VtkDocument(const std::filesystem::path& path)
      : VtkDocument(std::make_shared<const InputFile>(Communicator::self(), path)) {}

  template <OnUse Use = void>
  explicit VtkDocument(std::shared_ptr<const InputFile> file) : file_(std::move(file)) {
    naming(file_->name(), [&] {
      read_xml();
      parse();
    });
  }

  // A copy's elements would refer to the text of the original.
  VtkDocument(const VtkDocument&) = delete;
  VtkDocument(VtkDocument&&) = default;
  VtkDocument& operator=(const VtkDocument&) = delete;
  VtkDocument& operator=(VtkDocument&&) = default;
  ~VtkDocument() = default;

  [[nodiscard]] const XmlElement& root() const { return elements_[0]; }
  [[nodiscard]] std::string type() const { return root()["type"]; }
  [[nodiscard]] int version() const { return version_; }

  /// Whether some rows of an array can be read without the others.
  [[nodiscard]] bool is_appended() const { return elements_.back().name == "AppendedData"; }

  /// This rank's part of so many rows: all, unless the file was opened by several ranks.
  [[nodiscard]] FileRange share(std::size_t rows) const { return file_->share({0, rows}); }

  /// The elements of one name that lie directly in an element of another.
  template <OnUse Use = void>
  [[nodiscard]] Buffer<XmlElement> all(std::string_view parent, std::string_view name) const {
    Buffer<XmlElement> found;
    for (const XmlElement& element : elements_) {
      if (element.parent == parent && element.name == name) found.push_back(element);
    }
    return found;
  }

  template <OnUse Use = void>
  [[nodiscard]] std::optional<XmlElement> find_array(std::string_view parent,
                                                     std::string_view name) const {
    for (const XmlElement& array : all(parent, "DataArray")) {
      if (array["Name"] == name) return array;
    }
    return std::nullopt;
  }

  /// Some runs of rows, end to end, of an array that must be there, with this type and with `rows`
  /// rows of `width` values.
  template <Plain T>
  [[nodiscard]] Buffer<T> values(std::string_view parent, std::string_view name,
                                 std::string_view type, std::size_t rows, std::size_t width,
                                 std::span<const FileRange> runs) const {
    return Buffer<T>::from_bytes(read_rows(parent, name, type, {rows, width, sizeof(T)}, runs));
  }

  /// All of its rows.
  template <Plain T>
  [[nodiscard]] Buffer<T> values(std::string_view parent, std::string_view name,
                                 std::string_view type, std::size_t rows, std::size_t width) const {
    return values<T>(parent, name, type, rows, width, std::array{FileRange{0, rows}});
  }

 private:
  struct Extent {
    std::size_t rows, width, value_size;
  };

  /// Reads up to the appended arrays, or all of a file that has none.
  template <OnUse Use = void>
  void read_xml() {
    constexpr std::size_t first_try = std::size_t{1} << 14U;  // holds the first array's tag
    for (std::size_t size = first_try; bytes_.size() < file_->size();) {
      bytes_.resize(std::min(size, file_->size()));
      file_->read(0, bytes_);
      const std::string_view head(bytes_.data(), bytes_.size());
      if (head.find(R"(format="appended")") == std::string_view::npos) {
        size = file_->size();
      } else if (const std::size_t at = head.find(vtk_appended_start);
                 at != std::string_view::npos) {
        bytes_.resize(at + vtk_appended_start.size());
        return;
      } else {
        size *= 2;
      }
    }
  }

  /// The appended arrays must lie between the XML and the file's last tags.
  template <OnUse Use = void>
  void check_appended() const {
    if (version_ < vtk_appended_version) refuse_foreign_vtk("its arrays are appended");
    const std::string_view head(bytes_.data(), bytes_.size());
    if (head.find("\r\n") != std::string_view::npos)
      fail("the file is damaged: its line ends were changed; copy it as a binary file");
    std::string tail(std::min(vtk_appended_end.size(), file_->size() - head.size()), '\0');
    file_->read(file_->size() - tail.size(), tail);
    if (tail != vtk_appended_end) refuse_short_xml();
  }

  template <OnUse Use = void>
  void parse() {
    constexpr std::size_t head_size = 4096;  // room for comments before the root
    const std::string_view contents(bytes_.data(), bytes_.size());
    if (contents.starts_with("\x1F\x8B") || contents.starts_with("PK\x03\x04"))
      fail("the file is compressed; unpack it first");
    if (contents.empty()) fail("the file is empty; write it again, and check for a full disk");
    if (contents.substr(0, head_size).find("<VTKFile") == std::string_view::npos)
      refuse_foreign_vtk("it is not VTK's XML");
    elements_ = xml_elements(contents, "AppendedData");
    if (const std::string mark = root()["seam_format"]; !mark.empty())
      version_ = number_in<int>(mark).value_or(0);
    if (version_ < 1 || version_ > vtk_format_version) {
      fail("the file has version ", root()["seam_format"],
           " of seam's format, but this seam reads ", "versions up to ", vtk_format_version,
           "; use the later seam that wrote it");
    }
    if (!root()["compressor"].empty()) refuse_foreign_vtk("its arrays are compressed");
    if (is_appended()) check_appended();
    if (type() != "UnstructuredGrid" && type() != "PUnstructuredGrid" && type() != "Collection")
      refuse_foreign_vtk(text("its type is \"", type(), '"'));
  }

  template <OnUse Use = void>
  [[nodiscard]] Buffer<char> read_rows(std::string_view parent, std::string_view name,
                                       std::string_view type, Extent extent,
                                       std::span<const FileRange> runs) const {
    const std::string label = name.empty() ? "of points" : text('"', name, '"');
    const auto array = find_array(parent, name);
    if (!array) refuse_foreign_vtk(text("it has no array ", label));
    const std::string_view format = is_appended() ? "appended" : "binary";
    if ((*array)["format"] != format || (*array)["type"] != type ||
        root()["header_type"] != "UInt64")
      refuse_foreign_vtk(
          text("its array ", label, " is not ", format, ' ', type, " with a UInt64 head"));

    // The array begins at `start` of the file or of the decoded text, which has `room` for it.
    Buffer<char> decoded;
    std::size_t start = 0;
    std::size_t room = 0;
    if (is_appended()) {
      const std::size_t all = file_->size() - bytes_.size() - vtk_appended_end.size();
      const auto offset = std::min(number_in<std::size_t>((*array)["offset"]).value_or(all), all);
      start = bytes_.size() + offset;
      room = all - offset;
    } else {
      decoded = from_base64(array->contents).value_or(Buffer<char>());
      room = decoded.size();
    }
    const auto read = [&](std::size_t at, std::span<char> out, std::size_t value_size) {
      if (is_appended()) {
        file_->read(start + at, out);
      } else {
        std::copy_n(decoded.data() + at, out.size(), out.data());
      }
      if (root()["byte_order"] == vtk_byte_order) return;
      for (auto value = out.begin(); value != out.end(); value += std::ptrdiff_t(value_size))
        std::reverse(value, value + std::ptrdiff_t(value_size));
    };

    std::uint64_t stated = 0;
    if (room >= vtk_length_size)
      read(0, {reinterpret_cast<char*>(&stated), vtk_length_size}, vtk_length_size);
    const std::size_t row_size = extent.width * extent.value_size;
    const bool fits = room >= vtk_length_size && (is_appended() ? stated <= room - vtk_length_size
                                                                : stated == room - vtk_length_size);
    if (!fits || stated % row_size != 0 || stated / row_size != extent.rows) {
      fail("the file is damaged: its array ", label, " does not hold ", extent.rows, " rows of ",
           extent.width);
    }
    std::size_t rows = 0;
    for (const FileRange& run : runs) rows += run.size();
    Buffer<char> bytes(rows * row_size);
    for (char* out = bytes.data(); const FileRange& run : runs) {
      read(vtk_length_size + (run.begin * row_size), {out, run.size() * row_size},
           extent.value_size);
      out += run.size() * row_size;
    }
    return bytes;
  }

  std::shared_ptr<const InputFile> file_;
  Buffer<char> bytes_;  // the XML
  std::vector<XmlElement> elements_;
  int version_ = 1;
};

/// One time of a .pvd index.
struct SeriesEntry {
  double time;
  std::string file;
};

template <OnUse Use = void>
std::vector<SeriesEntry> series_entries(const VtkDocument& index) {
  if (index.type() != "Collection") fail("this is not the .pvd index of a series");
  std::vector<SeriesEntry> entries;
  for (const XmlElement& entry : index.all("Collection", "DataSet")) {
    const auto time = number_in<double>(entry["timestep"]);
    if (!time || !std::isfinite(*time) || entry["file"].empty())
      fail("the file is damaged: entry ", entries.size() + 1, " needs a time and a file");
    entries.push_back({*time, entry["file"]});
  }
  return entries;
}

}  // namespace seam::detail
