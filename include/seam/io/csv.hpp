#pragma once

#include <filesystem>
#include <seam/comm/warnings.hpp>
#include <seam/io/detail/continuation.hpp>
#include <seam/io/file.hpp>
#include <string>
#include <vector>

namespace seam {

/// A table of results in time, as comma-separated values: a header line, and then a row for each
/// time, with all digits. Rank 0 writes it. Each row is in the file when write() returns.
class CsvHistory {
 public:
  /// Collective. Replaces the file by its header, in which "time" comes before these columns.
  CsvHistory(const Communicator& comm, std::filesystem::path path,
             const std::vector<std::string>& columns)
      : CsvHistory(comm, std::move(path), header_of(columns), columns.size()) {
    write_text_file(comm_, path_, header_ + '\n');
  }

  /// Collective. Goes on with a file that has the same columns, or starts one if there is none.
  /// The first write() keeps the rows before its time, and drops the others.
  template <detail::OnUse Use = void>
  static CsvHistory continued(const Communicator& comm, const std::filesystem::path& path,
                              const std::vector<std::string>& columns) {
    if (!detail::exists_on_root(comm, path)) return {comm, path, columns};
    CsvHistory history(comm, path, header_of(columns), columns.size());
    static_cast<void>(history.text_before(HUGE_VAL));
    check_writable(comm, path);
    history.has_earlier_rows_ = true;
    return history;
  }

  /// Collective. Adds a row of rank 0's values. If that fails, no part of the row stays.
  template <detail::OnUse Use = void>
  void write(double time, const std::vector<double>& values) {
    std::string row;
    collectively(comm_, [&] {
      detail::require_finite_time(time, path_);
      if (values.size() != columns_) {
        detail::fail(path_.string(), " has ", columns_, " columns after the time, but a row got ",
                     values.size(), " values");
      }
      detail::append_number(row, time, ',');
      for (const double value : values) detail::append_number(row, value, ',');
      row.back() = '\n';
    });
    if (has_earlier_rows_) {
      write_text_file(comm_, path_, text_before(time) + row);
      has_earlier_rows_ = false;
      return;
    }
    collectively(comm_, [&] {
      if (comm_.rank() == 0) detail::append_to_file(path_, row);
    });
  }

 private:
  CsvHistory(Communicator comm, std::filesystem::path path, std::string header, std::size_t columns)
      : comm_(std::move(comm)),
        path_(std::move(path)),
        header_(std::move(header)),
        columns_(columns) {}

  /// Quotes as in RFC 4180, and also around spaces at the ends, which some readers would drop.
  static std::string header_of(const std::vector<std::string>& columns) {
    std::string header = "time";
    for (const std::string& name : columns) {
      const bool quoted = name.find_first_of(",\"\r\n") != std::string::npos ||
                          name.starts_with(' ') || name.ends_with(' ');
      header += quoted ? ",\"" : ",";
      for (const char c : name) header.append(c == '"' ? 2 : 1, c);
      if (quoted) header += '"';
    }
    return header;
  }

  /// Collective. On rank 0, the file's header and its rows before a time.
  template <detail::OnUse Use = void>
  [[nodiscard]] std::string text_before(double time) const {
    std::string kept = header_ + '\n';
    bool is_cut = false;
    collectively(comm_, [&] {
      if (comm_.rank() != 0) return;
      const auto bytes = detail::read_file(path_);
      std::string_view rest = detail::without_byte_order_mark({bytes.data(), bytes.size()});
      if (!rest.empty() && detail::take_line(rest, header_.size()) != header_) {
        detail::fail("cannot continue ", path_.string(), ", since its header is not ", header_,
                     "; keep the columns, or choose another file");
      }
      for (auto line = std::ranges::count(kept, '\n') + 1; !rest.empty(); ++line) {
        is_cut = rest.find('\n') == std::string_view::npos;
        const std::string_view row = detail::take_line(rest);
        if (is_cut || row.find_first_not_of(" \t") == std::string_view::npos) continue;
        const auto row_time = detail::number_in<double>(row.substr(0, row.find(',')));
        if (!row_time || !std::isfinite(*row_time) ||
            std::cmp_not_equal(std::ranges::count(row, ','), columns_)) {
          detail::fail(path_.string(), ":", line, ": this row is not a time and ", columns_,
                       " values; remove it, or choose another file");
        }
        if (detail::is_earlier(*row_time, time)) kept.append(row) += '\n';
      }
    });
    if (has_earlier_rows_ && detail::any_rank(comm_, is_cut))
      detail::warn(comm_, "the last row of ", path_.string(), " has no end, and is dropped");
    return kept;
  }

  Communicator comm_;
  std::filesystem::path path_;
  std::string header_;
  std::size_t columns_;
  bool has_earlier_rows_ = false;
};

}  // namespace seam
