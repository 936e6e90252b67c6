#pragma once

#include <unistd.h>

#include <array>
#include <boost/locale/encoding_utf.hpp>
#include <cerrno>
#include <charconv>
#include <filesystem>
#include <fstream>
#include <optional>
#include <seam/comm/detail/mailbox.hpp>
#include <seam/io/detail/real_numbers.hpp>
#include <string>
#include <string_view>
#include <system_error>

namespace seam::detail {

inline std::string system_reason() { return std::generic_category().message(errno); }

/// Whether a text begins with UTF-16's byte-order mark, or with a letter of two bytes.
inline bool is_utf_16(std::string_view bytes) {
  return bytes.size() >= 2 && (bytes.starts_with("\xFF\xFE") || bytes.starts_with("\xFE\xFF") ||
                               (bytes[0] == 0) != (bytes[1] == 0));
}

/// Turns UTF-16 into UTF-8, and lines that end in a carriage return alone into plain ones. A binary
/// mesh has a text head and line feeds, and stays as it is.
template <OnUse Use = void>
Buffer<char> as_plain_text(Buffer<char> bytes) {
  if (is_utf_16({bytes.data(), bytes.size()})) {
    const std::size_t high = bytes[0] == 0 || bytes[0] == '\xFE' ? 0 : 1;
    std::u16string units;
    for (std::size_t k = 0; k + 1 < bytes.size(); k += 2)
      units += static_cast<char16_t>((256 * static_cast<std::uint8_t>(bytes[k + high])) +
                                     static_cast<std::uint8_t>(bytes[k + 1 - high]));
    const auto narrowed = boost::locale::conv::utf_to_utf<char>(units);
    bytes.assign(narrowed.begin(), narrowed.end());
  }
  if (std::ranges::find(bytes, '\n') == bytes.end()) std::ranges::replace(bytes, '\r', '\n');
  return bytes;
}

inline constexpr std::uintmax_t longest_file = std::uintmax_t{1} << 36U;

/// Fails unless this is a regular file of at most so many bytes.
template <OnUse Use = void>
std::size_t readable_size(const std::filesystem::path& path, std::uintmax_t most = longest_file) {
  std::error_code error;
  const auto size = std::filesystem::file_size(path, error);
  if (error) fail("cannot read ", path.string(), ": ", error.message(), "; check the path");
  if (size > most)
    fail(path.string(), " has ", size, " bytes, but a file of its kind may have ", most,
         "; check the path");
  return size;
}

template <OnUse Use = void>
Buffer<char> read_file(const std::filesystem::path& path, std::uintmax_t most = longest_file) {
  const std::size_t size = readable_size(path, most);
  Buffer<char> bytes(size);
  std::ifstream in(path, std::ios::binary);
  if (!in.read(bytes.data(), static_cast<std::streamsize>(size)))
    fail("cannot read ", path.string(), ": ", system_reason());
  return as_plain_text(std::move(bytes));
}

inline std::string_view without_byte_order_mark(std::string_view contents) {
  constexpr std::string_view mark = "\xEF\xBB\xBF";
  return contents.substr(contents.starts_with(mark) ? mark.size() : 0);
}

/// Cuts off a line of at least `least` letters, and returns it without its end.
inline std::string_view take_line(std::string_view& rest, std::size_t least = 0) {
  std::string_view line = rest.substr(0, rest.find('\n', least));
  rest.remove_prefix(std::min(line.size() + 1, rest.size()));
  while (line.ends_with('\r')) line.remove_suffix(1);
  return line;
}

/// The number that a word is from its first letter to its last, if it is one.
template <class T>
  requires std::is_arithmetic_v<T>
std::optional<T> number_in(std::string_view word) {
  T value{};
  const auto [end, error] = parse_number(word, value);
  if (error != std::errc{} || end != word.data() + word.size()) return std::nullopt;
  return value;
}

/// Runs work on a file's contents, and puts the file's name before any complaint.
template <std::invocable Work>
auto naming(const std::filesystem::path& path, const Work& work) {
  try {
    return work();
  } catch (const Error& error) {
    fail(path.string(), ": ", error.what());
  }
}

/// Appends the shortest digits that read back as the same number, in any locale.
template <class T>
  requires std::is_arithmetic_v<T>
void append_number(std::string& out, T number, char separator) {
  std::array<char, 32> digits{};
  out.append(digits.data(),
             std::to_chars(digits.data(), digits.data() + digits.size(), number).ptr);
  out += separator;
}

/// Adds all of the bytes to the end of a file, or none.
template <OnUse Use = void>
void append_to_file(const std::filesystem::path& path, std::string_view bytes) {
  std::error_code no_size;  // a device or a pipe has none, and cannot be cut back
  const auto size = std::filesystem::file_size(path, no_size);
  if (no_size == std::errc::no_such_file_or_directory)
    fail("cannot write ", path.string(), ": it has been removed");
  std::ofstream out(path, std::ios::binary | std::ios::app);
  out.write(bytes.data(), std::ssize(bytes));
  if (out.is_open()) out.close();
  if (out) return;
  const std::string reason = system_reason();
  if (!no_size) std::filesystem::resize_file(path, size, no_size);
  fail("cannot write ", path.string(), ": ", reason);
}

}  // namespace seam::detail
