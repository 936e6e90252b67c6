#pragma once

#include <unistd.h>

#include <filesystem>
#include <fstream>
#include <seam/io/detail/files.hpp>
#include <string>

namespace seam::detail {

/// A file that appears under its name only when it is complete. Failures to write surface in
/// commit().
class OutputFile {
 public:
  template <OnUse Use = void>
  explicit OutputFile(std::filesystem::path path) : path_(std::move(path)) {
    namespace fs = std::filesystem;
    std::error_code ignored;
    // A device or a pipe cannot be replaced, and a link should stay a link.
    if (!fs::exists(path_, ignored) || fs::is_regular_file(path_, ignored)) {
      constexpr int most_links = 40;  // in a row, before they count as a circle
      for (int k = 0; k < most_links && fs::is_symlink(path_, ignored); ++k)
        path_ = path_.parent_path() / fs::read_symlink(path_, ignored);
      temporary_ = path_.string() + text(".", getpid(), ".part");
    }
    out_.open(temporary_.empty() ? path_ : temporary_, std::ios::binary);
    if (!out_ || path_.empty()) {
      const std::string reason = path_.empty() ? "the name is empty" : system_reason();
      discard();
      fail("cannot write ", path_.string(), ": ", reason, "; choose a file in a writable folder");
    }
  }

  /// Opens the temporary() of another process's OutputFile, which keeps the care of it. Ask
  /// is_open() whether that has worked.
  OutputFile(std::filesystem::path path, const std::filesystem::path& temporary)
      : path_(std::move(path)), out_(temporary, std::ios::binary | std::ios::in) {}

  OutputFile(const OutputFile&) = delete;
  OutputFile(OutputFile&&) = delete;
  OutputFile& operator=(const OutputFile&) = delete;
  OutputFile& operator=(OutputFile&&) = delete;
  ~OutputFile() { discard(); }

  [[nodiscard]] bool is_open() const { return out_.is_open(); }

  /// Where the bytes go until commit(). Empty for a device or a pipe.
  [[nodiscard]] const std::filesystem::path& temporary() const { return temporary_; }

  void seek(GlobalIndex byte) {
    if (out_ && !out_.seekp(byte)) reason_ = system_reason();
  }

  void write(std::string_view bytes) {
    if (out_ && !out_.write(bytes.data(), std::ssize(bytes))) reason_ = system_reason();
  }

  /// Fails if any byte did not arrive.
  void close() {
    if (out_.is_open()) out_.close();
    if (!out_)
      fail("cannot write ", path_.string(), ": ", reason_.empty() ? system_reason() : reason_);
  }

  void commit() {
    close();
    std::error_code error;
    if (temporary_.empty()) return;
    if (const auto old = std::filesystem::status(path_, error); std::filesystem::exists(old))
      std::filesystem::permissions(temporary_, old.permissions(), error);
    std::filesystem::rename(temporary_, path_, error);
    if (error) fail("cannot write ", path_.string(), ": ", error.message());
  }

 private:
  void discard() {
    std::error_code ignored;
    if (!temporary_.empty()) std::filesystem::remove(temporary_, ignored);
  }

  std::filesystem::path path_;
  std::filesystem::path temporary_;
  std::ofstream out_;
  std::string reason_;
};

}  // namespace seam::detail
