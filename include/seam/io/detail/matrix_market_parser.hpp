// Reads the entries of a Matrix Market file in parts.
#pragma once

#include <cmath>
#include <seam/algebra/detail/own_rows.hpp>
#include <seam/io/detail/first_fault.hpp>
#include <seam/io/detail/matrix_market_head.hpp>

namespace seam::detail {

/// A rank's run of the entries that a file lists, counted from 0. An array's zeros are left out.
struct MarketShare {
  MarketHead head{};
  Buffer<OwnRows::Term> entries{};
};

/// Each reader guesses that an entry begins with the first line in its share of the bytes, and
/// reads on to the first entry in the next share. The guesses are right if these runs meet. Where
/// they do not, or a run has a fault or too many entries, its reader tries again, knowing what came
/// before. So any spacing is read, and any fault is told, just as by a single reader.
///
/// A false count ends in an error and not in an allocation, since the bytes limit the storage.
template <OnUse Use = void>
class MarketParser {
 public:
  explicit MarketParser(const InputFile& file) : file_(&file) {}

  /// Collective.
  MarketShare parse() &&;

 private:
  struct Run {
    std::size_t begin = nowhere;  // which stands for a failure
    std::size_t end = 0;
    GlobalIndex entries = 0;
  };

  /// Collective. Runs work on one rank, and tells its fault on all.
  void on_rank(int rank, FunctionRef<void()> work) const;
  [[nodiscard]] Run guess();
  Run read_run(FileScanner& in, GlobalIndex before, bool to_last_entry);
  void read_coordinates(FileScanner& in);
  void read_array_entry(FileScanner& in, GlobalIndex before, GlobalIndex in_run);
  void place_array_entries(GlobalIndex before);

  const InputFile* file_;
  FileRange bytes_{};  // this rank's share of the body
  MarketShare out_;
};

template <OnUse Use>
MarketShare MarketParser<Use>::parse() && {
  const Communicator& comm = file_->communicator();
  MarketHead& head = out_.head;
  on_rank(0, [&] { head = read_market_head(*file_); });
  broadcast_bytes(comm, &head, sizeof(head), 0);
  bytes_ = file_->share({head.body, file_->size()});
  auto runs = gather_each(comm, collectively(comm, [&] { return guess(); }));

  std::size_t at = head.body;
  GlobalIndex before = 0;
  for (int rank = 0; rank < file_->readers(); ++rank) {
    Run& run = runs[rank];
    const bool is_last = rank + 1 == file_->readers();
    const GlobalIndex left = head.entries - before;
    if (run.begin != at || run.entries > left || (is_last && run.entries < left)) {
      on_rank(rank, [&] {
        FileScanner in(*file_, {at, file_->size()});
        run = read_run(in, before, is_last);
      });
      broadcast_bytes(comm, &run, sizeof(run), rank);
    }
    if (rank == comm.rank() && head.is_dense) place_array_entries(before);
    at = run.end;
    before += run.entries;
  }
  return std::move(out_);
}

template <OnUse Use>
void MarketParser<Use>::on_rank(int rank, FunctionRef<void()> work) const {
  FirstFault fault;
  collectively(file_->communicator(), [&] {
    if (file_->communicator().rank() == rank) fault.attempt(0, work);
  });
  fault.raise_with_place(*file_, nowhere);
}

template <OnUse Use>
auto MarketParser<Use>::guess() -> Run {
  Run run;
  if (file_->communicator().rank() >= file_->readers()) return run;
  const MarketHead& head = out_.head;
  if (bytes_.size() > 0) {
    constexpr double margin = 1.25;  // since the first entries have fewer digits
    const auto bytes = static_cast<double>(bytes_.size());
    const double share = margin * bytes / static_cast<double>(file_->size() - head.body);
    const double entries = std::min(share * static_cast<double>(head.entries), bytes / 8);
    out_.entries.reserve(static_cast<std::size_t>(entries) * (head.mirror == 0 ? 1 : 2));
  }
  FirstFault().attempt(0, [&] {
    const bool is_first = bytes_.begin == head.body;
    FileScanner in(*file_, {is_first ? head.body : bytes_.begin - 1, file_->size()});
    if (!is_first) in.skip_line();
    run = read_run(in, 0, false);
  });
  return run;
}

/// Reads the entries that begin on a line that begins in this rank's share, or on to the last one.
template <OnUse Use>
auto MarketParser<Use>::read_run(FileScanner& in, GlobalIndex before, bool to_last_entry) -> Run {
  FileScanner ahead(*file_, {bytes_.end - 1, file_->size()});
  if (bytes_.end > out_.head.body) ahead.skip_line();
  const std::size_t end = ahead.position();

  out_.entries.clear();
  skip_market_comments(in);
  Run run{.begin = in.position()};
  for (const GlobalIndex left = out_.head.entries - before;
       in.position() < end || (to_last_entry && run.entries < left); ++run.entries) {
    if (run.entries == left) {
      const std::string word = Scanner::printable(in.word());
      in.fail("found \"", word,
              "\" after the last entry; the sizes or the banner do not fit the data");
    }
    out_.head.is_dense ? read_array_entry(in, before, run.entries) : read_coordinates(in);
    skip_market_comments(in);
  }
  run.end = in.position();
  return run;
}

template <OnUse Use>
void MarketParser<Use>::read_coordinates(FileScanner& in) {
  const MarketHead& head = out_.head;
  const auto i = in.text_number<GlobalIndex>();
  const auto j = in.text_number<GlobalIndex>();
  if (i < 1 || i > head.rows || j < 1 || j > head.columns)
    in.fail("the entry (", i, ", ", j, ") lies outside a matrix of ", head.rows, " by ",
            head.columns, "; indices count from 1");
  const double value = head.is_pattern ? 1 : in.text_number<double>();
  if (!std::isfinite(value)) in.fail("the entry (", i, ", ", j, ") is not finite");
  if (head.mirror < 0 && i == j && value != 0)
    in.fail("a skew-symmetric matrix has zeros on its diagonal");
  out_.entries.push_back({static_cast<Index>(i - 1), j - 1, value});
}

/// Until place_array_entries(), an entry has its number in the run for its column.
template <OnUse Use>
void MarketParser<Use>::read_array_entry(FileScanner& in, GlobalIndex before, GlobalIndex in_run) {
  const auto value = in.text_number<double>();
  if (value != 0) out_.entries.push_back({0, in_run, value});
  if (std::isfinite(value)) return;
  place_array_entries(before);
  const OwnRows::Term& entry = out_.entries.back();
  in.fail("the entry (", entry.row + 1, ", ", entry.column + 1, ") is not finite");
}

template <OnUse Use>
void MarketParser<Use>::place_array_entries(GlobalIndex before) {
  const MarketHead& head = out_.head;
  Index column = 0;
  GlobalIndex column_start = 0;
  for (OwnRows::Term& entry : out_.entries) {
    const GlobalIndex number = before + entry.column;
    while (number - column_start >= head.rows - head.first_row(column))
      column_start += head.rows - head.first_row(column++);
    entry.row = head.first_row(column) + static_cast<Index>(number - column_start);
    entry.column = column;
  }
}

}  // namespace seam::detail
