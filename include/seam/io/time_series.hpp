#pragma once

#include <filesystem>
#include <iomanip>
#include <seam/io/file.hpp>
#include <seam/io/vtu.hpp>
#include <string>

namespace seam {

/// A ParaView collection: NAME.pvd, with a file NAME_00000.vtu and so on beside it for each time.
/// The index is replaced after every file, so whatever has been written stays readable.
class TimeSeries {
 public:
  /// With `pieces`, each time is a .pvtu index with a piece for each rank.
  explicit TimeSeries(std::filesystem::path path, bool pieces = false)
      : path_(std::move(path)), extension_(pieces ? ".pvtu" : ".vtu") {}

  /// Collective.
  template <int D>
    requires Dimension<D>
  void write(double time, const Function<D>& u, std::string_view name = "u") {
    const auto file = detail::text(path_.stem().string(), '_', std::setfill('0'), std::setw(5),
                                   count_, extension_);
    write_vtu(path_.parent_path() / file, u, name);
    ++count_;
    entries_ += "<DataSet timestep=\"";
    detail::append_number(entries_, time, '"');
    entries_ += detail::text(" file=\"", detail::xml_escaped(file), "\"/>\n");
    detail::SharedFile index(u.space.mesh().communicator(), path_);
    index.write(detail::vtk_header("Collection") + entries_ + "</Collection>\n</VTKFile>\n");
    index.commit();
  }

 private:
  std::filesystem::path path_;
  std::string extension_;
  std::string entries_;
  int count_ = 0;
};

}  // namespace seam
