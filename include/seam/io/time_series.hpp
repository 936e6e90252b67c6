#pragma once

#include <filesystem>
#include <iomanip>
#include <seam/io/detail/continuation.hpp>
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

  /// Goes on with the series of an earlier run, or starts one if there is none. The first write()
  /// keeps the entries before its time, and replaces the others.
  static TimeSeries continued(std::filesystem::path path, bool pieces = false) {
    TimeSeries series(std::move(path), pieces);
    series.has_earlier_entries_ = true;
    return series;
  }

  /// Collective. Each write() takes what write_vtu() takes after its path.
  template <int D>
    requires Dimension<D>
  void write(double time, const Function<D>& u, std::string_view name = "u") {
    const detail::VtkField field{std::string(name), {}, u};
    add(time, detail::VtkWriter(u.space.mesh()), {&field});
  }

  /// Collective.
  template <detail::OnUse Use = void>
  void write(double time, const std::vector<NamedField>& fields) {
    const detail::VtkWriter writer = detail::writer_for(fields);
    add(time, writer, detail::checked_fields(writer.communicator(), fields));
  }

  /// Collective.
  template <int D>
    requires Dimension<D>
  void write(double time, const Mesh<D>& mesh, const std::vector<NamedField>& fields) {
    add(time, detail::VtkWriter(mesh), detail::checked_fields(mesh.communicator(), fields));
  }

 private:
  template <detail::OnUse Use = void>
  void add(double time, const detail::VtkWriter& writer, const detail::VtkFields& fields) {
    const Communicator& comm = writer.communicator();
    collectively(comm, [&] { detail::require_finite_time(time, path_); });
    if (has_earlier_entries_ && detail::exists_on_root(comm, path_))
      keep_entries_before(time, comm);
    const std::string file = stem(count_) + extension_;
    writer.write(path_.parent_path() / file, fields, time);
    has_earlier_entries_ = false;
    ++count_;
    list({time, file});
    write_text_file(comm, path_,
                    detail::vtk_header("Collection") + entries_ + "</Collection>\n</VTKFile>\n");
  }

  [[nodiscard]] std::string stem(int number) const {
    return detail::text(path_.stem().string(), '_', std::setfill('0'), std::setw(5), number);
  }

  void list(const detail::SeriesEntry& entry) {
    entries_ += "<DataSet" + detail::time_attribute("timestep", entry.time) +
                detail::xml_attribute("file", entry.file) + "/>\n";
  }

  /// Collective. Files are then numbered on from the highest that is kept.
  template <detail::OnUse Use = void>
  void keep_entries_before(double time, const Communicator& comm) {
    entries_.clear();
    count_ = 0;
    collectively(comm, [&] {
      if (comm.rank() != 0) return;
      const detail::VtkDocument index(path_);
      for (const auto& entry : detail::naming(path_, [&] { return series_entries(index); })) {
        if (!detail::is_earlier(entry.time, time)) continue;
        list(entry);
        const std::string name = std::filesystem::path(entry.file).stem().string();
        const auto number = detail::number_in<int>(name.substr(name.rfind('_') + 1));
        if (number && *number < std::numeric_limits<int>::max() / 2)
          count_ = std::max(count_, *number + 1);
      }
    });
    count_ = detail::max_over(comm, count_);
  }

  std::filesystem::path path_;
  std::string extension_;
  std::string entries_;  // complete on rank 0, which writes them
  int count_ = 0;
  bool has_earlier_entries_ = false;
};

}  // namespace seam
