// A file that the ranks read in parts.
#pragma once

#include <fcntl.h>
#include <unistd.h>

#include <filesystem>
#include <seam/comm/warnings.hpp>
#include <seam/io/detail/files.hpp>
#include <span>
#include <string>

namespace seam::detail {

/// A run of items or of bytes.
struct FileRange {
  std::size_t begin = 0;
  std::size_t end = 0;

  [[nodiscard]] std::size_t size() const { return end - begin; }
};

/// The file that rank 0 names, open on each rank that reads it. These *readers* are all ranks, or
/// rank 0 alone if another does not see the file, or if its text must first be made plain. Bytes
/// are copied and never mapped, since mapped pages would count as a rank's memory.
class InputFile {
 public:
  /// Collective.
  template <OnUse Use = void>
  InputFile(Communicator comm, const std::filesystem::path& path) : comm_(std::move(comm)) {
    std::string place;
    Facts facts;
    collectively(comm_, [&] {
      if (comm_.rank() != 0) return;
      name_ = path.string();
      facts = open_first(path);
      place = std::filesystem::absolute(path).string();
    });
    broadcast(comm_, name_);
    broadcast(comm_, place);
    broadcast_bytes(comm_, &facts, sizeof(facts), 0);
    size_ = facts.size;
    full_name_ = place;
    if (!facts.is_converted) {
      open_others(facts);
    } else if (comm_.size() > 1 && size_ > large) {
      warn(comm_, name_, ": rank 0 reads this file alone, since it is UTF-16 or has no line ",
           "feeds; save it as UTF-8 with plain line ends, and all ranks will share the work");
    }
  }

  /// Plain text or binary contents that every rank has in its memory.
  InputFile(Communicator comm, std::string name, std::string_view contents)
      : comm_(std::move(comm)),
        name_(std::move(name)),
        contents_(contents.begin(), contents.end()),
        size_(contents.size()),
        readers_(comm_.size()) {}

  [[nodiscard]] const Communicator& communicator() const { return comm_; }
  [[nodiscard]] const std::string& name() const { return name_; }
  [[nodiscard]] const std::string& full_name() const { return full_name_; }
  [[nodiscard]] std::size_t size() const { return size_; }
  [[nodiscard]] int readers() const { return readers_; }

  /// This rank's part of a range. The readers have equal parts, in rank order.
  [[nodiscard]] FileRange share(FileRange all) const {
    const auto border = [&](int rank) {
      return all.begin + (all.size() * std::min(rank, readers_) / readers_);
    };
    return {border(comm_.rank()), border(comm_.rank() + 1)};
  }

  /// Only for a reader, and for bytes within the file.
  void read(std::size_t at, std::span<char> bytes) const {
    if (descriptor_.number < 0) {
      std::copy_n(contents_.data() + at, bytes.size(), bytes.data());
      return;
    }
    while (!bytes.empty()) {
      const auto got =
          pread(descriptor_.number, bytes.data(), bytes.size(), static_cast<off_t>(at));
      if (got < 0 && errno == EINTR) continue;
      if (got <= 0) fail("reading failed: ", got == 0 ? "the file has shrunk" : system_reason());
      at += got;
      bytes = bytes.subspan(got);
    }
  }

 private:
  /// Below this many bytes, one reader takes a fraction of a second.
  static constexpr std::size_t large = std::size_t{1} << 24U;

  struct Descriptor {
    int number = -1;

    Descriptor() = default;
    Descriptor(const Descriptor&) = delete;
    Descriptor(Descriptor&&) = delete;
    Descriptor& operator=(const Descriptor&) = delete;
    Descriptor& operator=(Descriptor&&) = delete;
    ~Descriptor() { reset(); }

    void reset() {
      if (number >= 0) close(std::exchange(number, -1));
    }
  };

  /// What rank 0 has found. The size and the time tell its file from another of the same name.
  struct Facts {
    std::size_t size = 0;
    std::filesystem::file_time_type changed{};
    bool is_converted = false;
  };

  template <OnUse Use = void>
  Facts open_first(const std::filesystem::path& path) {
    constexpr std::size_t longest_head = std::size_t{1} << 16U;
    Facts facts{readable_size(path)};
    descriptor_.number = open(path.c_str(), O_RDONLY | O_CLOEXEC);
    if (descriptor_.number < 0) fail("cannot read ", name_, ": ", system_reason());
    facts.changed = std::filesystem::last_write_time(path);
    std::string head(std::min(facts.size, longest_head), '\0');
    naming(path, [&] { read(0, head); });
    if (is_utf_16(head) ||
        (head.find('\n') == std::string::npos && head.find('\r') != std::string::npos)) {
      descriptor_.reset();
      contents_ = read_file(path);
      facts.size = contents_.size();
      facts.is_converted = true;
    }
    return facts;
  }

  /// Collective.
  template <OnUse Use = void>
  void open_others(const Facts& facts) {
    std::error_code absent;  // which gives a size and a time that no file has
    if (comm_.rank() != 0 && std::filesystem::file_size(full_name_, absent) == facts.size &&
        std::filesystem::last_write_time(full_name_, absent) == facts.changed)
      descriptor_.number = open(full_name_.c_str(), O_RDONLY | O_CLOEXEC);
    const int blind = min_over(comm_, descriptor_.number < 0 ? comm_.rank() : comm_.size());
    if (blind == comm_.size()) {
      readers_ = comm_.size();
      return;
    }
    warn(comm_, name_, ": rank 0 reads this file alone, since rank ", blind,
         " does not see the same one; put it in a folder that all ranks share");
  }

  Communicator comm_;
  std::string name_;
  std::string full_name_;
  Descriptor descriptor_;
  Buffer<char> contents_;  // if no file is open
  std::size_t size_ = 0;
  int readers_ = 1;
};

}  // namespace seam::detail
