// NumPy's format for one array (numpy.lib.format): a magic word, a version, the length of a header,
// the header as a Python dictionary of descr, fortran_order and shape, and then the raw entries.
#pragma once

#include <cmath>
#include <cstdint>
#include <seam/core/detail/buffer.hpp>
#include <seam/io/detail/scanner.hpp>
#include <string>
#include <vector>

namespace seam::detail {

inline constexpr std::string_view npy_magic = "\x93NUMPY";

/// Reads versions 1 to 3, with entries that are real, whole or truth values.
template <OnUse Use = void>
class NpyParser {
 public:
  explicit NpyParser(std::string_view bytes) {
    constexpr std::size_t length_at = npy_magic.size() + 2;  // behind the version's two bytes
    if (bytes.size() < length_at + 4) fail_cut_off();
    const int version = static_cast<std::uint8_t>(bytes[npy_magic.size()]);
    if (version < 1 || version > 3)
      fail("version ", version, " of the .npy format is not supported, only 1 to 3");
    const std::size_t length_bytes = version == 1 ? 2 : 4;
    const std::uint64_t header_bytes = bits_of(bytes.substr(length_at, length_bytes), false);
    bytes.remove_prefix(length_at + length_bytes);
    if (header_bytes > bytes.size()) fail_cut_off();
    header_ = bytes.substr(0, header_bytes);
    data_ = bytes.substr(header_bytes);
    read_type();
    read_shape();
  }

  /// The entries with the last index fastest, as a.ravel() has them, however they are stored.
  [[nodiscard]] std::vector<double> parse() const {
    const bool first_fastest = value_of("fortran_order").starts_with("True");
    if (!first_fastest && !value_of("fortran_order").starts_with("False")) fail_header();
    std::vector<double> values(data_.size() / size_);
    Buffer<std::size_t> strides(shape_.size(), 1);
    for (std::size_t k = 1; k < shape_.size(); ++k) strides[k] = strides[k - 1] * shape_[k - 1];
    Buffer<std::size_t> index(shape_.size(), 0);
    for (std::size_t k = 0; k < values.size(); ++k) {
      std::size_t stored = first_fastest ? 0 : k;
      for (std::size_t axis = 0; first_fastest && axis < index.size(); ++axis)
        stored += index[axis] * strides[axis];
      values[k] = entry(bits_of(data_.substr(stored * size_, size_), is_big_endian_));
      if (!std::isfinite(values[k]))
        fail("the value at index ", index_text(index), " is ", values[k], ", but must be finite");
      for (std::size_t axis = index.size(); axis-- > 0;) {
        if (++index[axis] < shape_[axis]) break;
        index[axis] = 0;
      }
    }
    return values;
  }

 private:
  [[noreturn]] static void fail_cut_off() {
    fail("the file ends too early; it may have been cut off, so save it again");
  }
  [[noreturn]] static void fail_header() {
    fail("the .npy header is damaged; save the array again with numpy.save");
  }

  static std::uint64_t bits_of(std::string_view bytes, bool is_big_endian) {
    std::uint64_t bits = 0;
    for (std::size_t k = 0; k < bytes.size(); ++k)
      bits =
          (bits << 8U) | static_cast<std::uint8_t>(bytes[is_big_endian ? k : bytes.size() - 1 - k]);
    return bits;
  }

  static std::string index_text(const Buffer<std::size_t>& index) {
    std::string words;
    for (const std::size_t i : index) words += text(words.empty() ? "" : ", ", i);
    return "[" + words + "]";
  }

  /// The header from a key's value on.
  [[nodiscard]] std::string_view value_of(std::string_view key) const {
    const std::size_t start = header_.find_first_not_of(": ", header_.find(':', header_.find(key)));
    if (start == std::string_view::npos) fail_header();
    return header_.substr(start);
  }

  /// A type such as '<f8' is the byte order, the kind and the size.
  void read_type() {
    std::string_view type = value_of("descr");
    if (type.starts_with('['))
      fail("the array has named fields; save one of them, as in numpy.save(path, a['name'])");
    type = type.substr(1, type.find(type[0], 1) - 1);
    if (type.size() == 3 && std::string_view("<>|=").find(type[0]) != std::string_view::npos) {
      is_big_endian_ =
          type[0] == '>' || (type[0] == '=' && std::endian::native == std::endian::big);
      kind_ = type[1];
      size_ = static_cast<std::size_t>(type[2] - '0');
    }
    const bool is_word = size_ == 2 || size_ == 4 || size_ == 8;
    if (!((kind_ == 'f' && is_word) || (kind_ == 'b' && size_ == 1) ||
          ((kind_ == 'i' || kind_ == 'u') && (is_word || size_ == 1)))) {
      fail("the array's type is '", Scanner::printable(type),
           "', but seam takes floats and integers of up to 64 bits; save a.astype(float)");
    }
  }

  void read_shape() {
    std::string_view rest = value_of("shape");
    if (!rest.starts_with('(') || rest.find(')') == std::string_view::npos) fail_header();
    rest = rest.substr(0, rest.find(')') + 1);
    double entries = 1;
    // Python 2 wrote an L behind a long number.
    while ((rest = rest.substr(rest.find_first_not_of("(, L"))) != ")") {
      const auto [end, error] = parse_number(rest, shape_.emplace_back());
      if (error != std::errc{}) fail_header();
      rest.remove_prefix(end - rest.data());
      entries *= static_cast<double>(shape_.back());
    }
    if (const double needed = entries * static_cast<double>(size_);
        needed != static_cast<double>(data_.size())) {
      fail("the shape ", index_text(shape_), " needs ", entries,
           " values, but the file has bytes for ", data_.size() / size_,
           "; it is cut off or holds several arrays, so save it again");
    }
  }

  /// IEEE 754's binary16: a sign, 5 bits of exponent and 10 of fraction.
  static double half(std::uint64_t bits) {
    constexpr int special = 31;
    const auto exponent = static_cast<int>((bits >> 10U) & 31U);
    const auto fraction = static_cast<double>(bits & 1023U);
    double size =
        exponent == 0 ? std::ldexp(fraction, -24) : std::ldexp(1024 + fraction, exponent - 25);
    if (exponent == special) size = fraction == 0 ? HUGE_VAL : std::nan("");
    return (bits >> 15U) != 0 ? -size : size;
  }

  [[nodiscard]] double entry(std::uint64_t bits) const {
    if (kind_ == 'f' && size_ == 8) return std::bit_cast<double>(bits);
    if (kind_ == 'f' && size_ == 4) return std::bit_cast<float>(static_cast<std::uint32_t>(bits));
    if (kind_ == 'f') return half(bits);
    if (kind_ != 'i') return static_cast<double>(bits);
    const std::uint64_t sign = std::uint64_t{1} << ((8 * size_) - 1);  // which is spread upwards
    return static_cast<double>(static_cast<std::int64_t>((bits ^ sign) - sign));
  }

  std::string_view header_;
  std::string_view data_;
  Buffer<std::size_t> shape_;
  std::size_t size_ = 0;  // of an entry
  char kind_ = 0;
  bool is_big_endian_ = false;
};

}  // namespace seam::detail
