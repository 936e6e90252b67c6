// Reads any part of a file through a small window.
#pragma once

#include <algorithm>
#include <bit>
#include <cstring>
#include <limits>
#include <seam/io/detail/input_file.hpp>
#include <seam/io/detail/scanner.hpp>
#include <string_view>

namespace seam::detail {

/// What is wrong at some byte of a file. A rank that has not read the lines before it cannot say
/// which line that is; see FirstFault.
class FileFault : public Error {
 public:
  FileFault(std::size_t at, const std::string& words) : Error(words), position(at) {}

  std::size_t position;
};

/// A Scanner for a range of a file, whose faults are FileFaults. A word or a line that it returns
/// is valid until its next call.
class FileScanner {
 public:
  FileScanner(const InputFile& file, FileRange range)
      : file_(&file), offset_(range.begin), end_(range.end) {}

  FileScanner(const FileScanner&) = delete;
  FileScanner(FileScanner&&) = delete;
  FileScanner& operator=(const FileScanner&) = delete;
  FileScanner& operator=(FileScanner&&) = delete;
  ~FileScanner() = default;

  template <Printable... Parts>
  [[noreturn, gnu::cold, gnu::noinline]] void fail(const Parts&... parts) const {
    throw FileFault(position(), text(parts...));
  }

  [[noreturn]] void fail_early_end() const { fail(early_end); }

  [[nodiscard]] std::size_t position() const { return offset_ + (at_ - window_.data()); }
  [[nodiscard]] std::size_t remaining() const { return end_ - position(); }

  /// Goes to a position, or to the end if it lies beyond that.
  void seek(std::size_t to) {
    to = std::min(to, end_);
    if (to >= offset_ && to - offset_ <= static_cast<std::size_t>(last_ - window_.data())) {
      at_ = window_.data() + (to - offset_);
      return;
    }
    offset_ = to;
    window_[0] = '\0';
    at_ = last_ = window_.data();
    stride_ = least_stride;
  }

  /// The next bytes, without passing them. There are fewer only at the end.
  std::string_view ahead(std::size_t count) {
    while (in_window() < count && fill()) {
    }
    return {at_, std::min(count, in_window())};
  }

  void skip_space() {
    do {
      while (Scanner::is_space(*at_)) ++at_;
    } while (at_ == last_ && fill());
  }

  /// Whether the next word begins with this.
  bool next_is(char letter) { return !next_is_end() && *at_ == letter; }

  /// Whether only white space is left.
  bool next_is_end() {
    skip_space();
    return at_ == last_;
  }

  /// The next word, or nothing at the end.
  std::string_view word() {
    skip_space();
    std::size_t letters = 0;
    while ((letters < in_window() || fill()) && !Scanner::is_space(at_[letters])) ++letters;
    at_ += letters;
    return {at_ - letters, letters};
  }

  /// The rest of the line, after which the scanner stands on the next.
  std::string_view line() {
    std::size_t letters = 0;
    while ((letters < in_window() || fill()) && at_[letters] != '\n') ++letters;
    const std::string_view rest(at_, letters);
    at_ += std::min(letters + 1, in_window());
    return rest;
  }

  /// The same for a line that is not wanted, and may be too long to hold.
  void skip_line() {
    while (at_ != last_ || fill()) {
      if (*at_++ == '\n') return;
    }
  }

  /// A plainly spelled number that lies within the window is converted where it stands.
  template <class T>
    requires std::is_arithmetic_v<T>
  T text_number() {
    const char* first = at_;
    while (Scanner::is_space(*first)) ++first;
    const char* end = first;
    if constexpr (std::is_integral_v<T>) {
      std::uint64_t value = 0;
      for (; *end >= '0' && *end <= '9'; ++end) value = (10 * value) + (*end - '0');
      if (Scanner::is_space(*end) && end - first <= std::numeric_limits<T>::digits10) {
        at_ = end;
        return static_cast<T>(value);
      }
    } else if constexpr (requires(T value) { std::from_chars(first, end, value); }) {
      T value{};
      const auto outcome = std::from_chars(first, last_, value);
      if (outcome.ec == std::errc{} && Scanner::is_space(*outcome.ptr)) {
        at_ = outcome.ptr;
        return value;
      }
    }
    return any_text_number<T>();
  }

  template <class T>
    requires std::is_arithmetic_v<T>
  T binary_number(bool swapped) {
    if (in_window() < sizeof(T) && ahead(sizeof(T)).size() < sizeof(T)) fail_early_end();
    T value{};
    std::memcpy(&value, at_, sizeof(T));
    at_ += sizeof(T);
    return swapped ? with_bytes_reversed(value) : value;
  }

 private:
  /// After a jump one page is read, and then ever more, up to what stays in the cache.
  static constexpr std::size_t least_stride = std::size_t{1} << 12U;
  static constexpr std::size_t longest_stride = std::size_t{1} << 17U;

  template <Plain T>
  [[gnu::noinline]] static T with_bytes_reversed(T value) {
    auto bytes = std::bit_cast<std::array<char, sizeof(T)>>(value);
    std::reverse(bytes.begin(), bytes.end());
    return std::bit_cast<T>(bytes);
  }

  template <Plain T>
  [[gnu::noinline]] T any_text_number() {
    return Scanner::number_from<T>(word(), [this](const std::string& fault) { fail(fault); });
  }

  [[nodiscard]] std::size_t in_window() const { return last_ - at_; }

  /// Drops the bytes that have been passed, and adds more. Returns whether there were any.
  [[gnu::noinline]] bool fill() {
    const std::size_t kept = in_window();
    const std::size_t added = std::min(std::max(stride_, kept), remaining() - kept);
    if (added == 0) return false;
    offset_ = position();
    std::memmove(window_.data(), at_, kept);
    window_.resize(kept + added + 1);
    at_ = window_.data();
    last_ = at_ + kept + added;
    window_.back() = '\0';
    file_->read(offset_ + kept, {&window_[kept], added});
    stride_ = std::min(2 * stride_, longest_stride);
    return true;
  }

  const InputFile* file_;
  std::size_t offset_;  // of the window in the file
  std::size_t end_;
  std::size_t stride_ = least_stride;
  Buffer<char> window_{'\0'};  // a zero at `last_` ends each search for digits or space
  const char* at_ = window_.data();
  const char* last_ = window_.data();
};

}  // namespace seam::detail
