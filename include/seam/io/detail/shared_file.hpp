// One file that all ranks write.
#pragma once

#include <sys/stat.h>

#include <array>
#include <optional>
#include <seam/comm/warnings.hpp>
#include <seam/io/detail/output_file.hpp>

#ifdef __linux__
#include <sys/vfs.h>
#endif

namespace seam::detail {

/// Whether several machines may write side by side into this file. The clients of NFS, SMB and FUSE
/// may each write back a whole cached page, and so undo their neighbour's bytes.
inline bool takes_many_writers([[maybe_unused]] const std::string& path) {
#ifdef __linux__
  constexpr std::array<std::uint32_t, 5> caching{0x6969, 0xFF534D42, 0xFE534D42, 0x65735546,
                                                 0x01021997};  // NFS, CIFS, SMB2, FUSE, 9P
  struct statfs system{};
  return statfs(path.c_str(), &system) == 0 &&
         std::ranges::count(caching, static_cast<std::uint32_t>(system.f_type)) == 0;
#else
  return true;
#endif
}

/// An OutputFile of rank 0 that all ranks contribute to. Each writes its own parts, if all of them
/// see the file; otherwise the parts pass through rank 0. Every call is collective.
class SharedFile {
 public:
  using Put = FunctionRef<void(std::string_view)>;

  SharedFile(Communicator comm, const std::filesystem::path& path)
      : comm_(std::move(comm)), path_(path) {
    collectively(comm_, [&] {
      if (comm_.rank() == 0) file_.emplace(path);
    });
  }

  /// Rank 0's text.
  void write(std::string_view bytes) {
    if (!file_ || comm_.rank() != 0) return;
    file_->write(bytes);
    uncounted_ += std::ssize(bytes);
  }

  /// Each rank's text, in rank order.
  template <OnUse Use = void>
  void write_all(std::string_view bytes) {
    write_all(std::ssize(bytes), [&](Put put) { put(bytes); });
  }

  /// The same for a part that is never whole in memory: produce(put) calls put() with one stretch
  /// of its `size` bytes after another. It may fail on one rank alone, and must not communicate.
  template <OnUse Use = void>
  void write_all(GlobalIndex size, FunctionRef<void(Put)> produce);

  /// Fails if any byte did not arrive.
  void close() {
    collectively(comm_, [&] {
      if (file_) file_->close();
    });
  }

  template <OnUse Use = void>
  void commit() {
    constexpr GlobalIndex large = 1 << 24;  // below this, one writer takes a fraction of a second
    close();
    collectively(comm_, [&] {
      if (file_ && comm_.rank() == 0) file_->commit();
    });
    if (route_ == Route::relayed && is_regular_ && size_ > large) {
      warn(comm_, "rank 0 writes a large file alone, since the ranks share no local or parallel ",
           "file system there; choose a folder on one, or a .pvtu name for a VTU file");
    }
  }

 private:
  enum class Route : std::uint8_t { undecided, direct, relayed };

  static constexpr int tag = 2;

  /// The inode and the time tell rank 0's new file from a leftover of its name on another machine.
  template <OnUse Use = void>
  Route choose_route() {
    if (comm_.size() == 1) return Route::direct;
    std::string temporary = file_ ? file_->temporary().string() : "";
    broadcast(comm_, temporary);
    is_regular_ = !temporary.empty();
    struct stat status{};
    const bool is_there = stat(temporary.c_str(), &status) == 0;
    const std::array seen{static_cast<GlobalIndex>(status.st_ino), GlobalIndex{status.st_mtime}};
    auto on_root = seen;
    broadcast_bytes(comm_, &on_root, sizeof(on_root), 0);
    const bool suits = is_there && seen == on_root && takes_many_writers(temporary);
    if (suits && !file_) file_.emplace(path_, temporary);
    if (!any_rank(comm_, !suits || !file_ || !file_->is_open())) return Route::direct;
    if (comm_.rank() != 0) file_.reset();
    return Route::relayed;
  }

  /// An empty message ends a rank's part, also if it has failed.
  template <OnUse Use = void>
  void send_part(FunctionRef<void(Put)> produce) const {
    const auto send = [&](std::string_view bytes) {
      check_mpi(MPI_Ssend(bytes.data(), length(bytes), MPI_CHAR, 0, tag, comm_.mpi()), "MPI_Ssend");
    };
    try {
      produce([&](std::string_view bytes) {
        for (std::size_t at = 0; at < bytes.size(); at += message_size)
          send(bytes.substr(at, message_size));
      });
    } catch (...) {
      send({});
      throw;
    }
    send({});
  }

  /// From one rank at a time, so that rank 0 holds a single message.
  template <OnUse Use = void>
  void receive_parts(OutputFile& file, Buffer<char>& message) const {
    for (int rank = 1; rank < comm_.size();) {
      MPI_Status status{};
      int count = 0;
      check_mpi(
          MPI_Recv(message.data(), length(message), MPI_CHAR, rank, tag, comm_.mpi(), &status),
          "MPI_Recv");
      check_mpi(MPI_Get_count(&status, MPI_CHAR, &count), "MPI_Get_count");
      file.write({message.data(), static_cast<std::size_t>(count)});
      if (count == 0) ++rank;
    }
  }

  static constexpr std::size_t message_size = std::size_t{1} << 19U;

  Communicator comm_;
  std::filesystem::path path_;
  std::optional<OutputFile> file_;
  Route route_ = Route::undecided;
  bool is_regular_ = true;
  GlobalIndex size_ = 0;       // that all ranks know of
  GlobalIndex uncounted_ = 0;  // what rank 0 has written since
};

template <OnUse Use>
void SharedFile::write_all(GlobalIndex size, FunctionRef<void(Put)> produce) {
  if (route_ == Route::undecided) route_ = choose_route();
  const GlobalIndex own = size + std::exchange(uncounted_, 0);
  GlobalIndex before = 0;
  check_mpi(MPI_Exscan(&own, &before, 1, MPI_INT64_T, MPI_SUM, comm_.in_step()), "MPI_Exscan");
  const GlobalIndex start = std::exchange(size_, size_ + sum_over(comm_, own));

  const bool is_root = comm_.rank() == 0;
  Buffer<char> message;
  collectively(comm_, [&] {
    if (is_root && route_ == Route::relayed) message.resize(message_size);
    if (!file_) return;
    if (!is_root) file_->seek(start + before);
    produce([&](std::string_view bytes) { file_->write(bytes); });
    if (is_root && route_ == Route::direct && comm_.size() > 1) file_->seek(size_);
  });
  if (route_ == Route::direct) return;
  collectively(comm_, [&] { file_ ? receive_parts(*file_, message) : send_part(produce); });
}

}  // namespace seam::detail
