#pragma once

#include <concepts>
#include <cstddef>
#include <cstdlib>
#include <cstring>
#include <initializer_list>
#include <iterator>
#include <limits>
#include <new>
#include <seam/core/detail/pages.hpp>
#include <seam/core/types.hpp>
#include <type_traits>
#include <utility>

namespace seam::detail {

// Where the standard library checks the indices of its containers, a Buffer does too.
#ifdef _GLIBCXX_ASSERTIONS
inline constexpr bool checks_indices = true;
#else
inline constexpr bool checks_indices = false;
#endif

/// Moves the `used` bytes of a block of `size` bytes to a new one, for `count` items of `each`.
[[gnu::noinline]] inline void* move_to_larger(void* block, std::size_t used, std::size_t size,
                                              std::size_t count, std::size_t each) {
  if (count > std::numeric_limits<std::ptrdiff_t>::max() / each) throw std::bad_alloc();
  void* const larger = allocate_bytes(count * each);
  if (block == nullptr) return larger;
  std::memcpy(larger, block, used);
  free_bytes(block, size);
  return larger;
}

/// What may be moved as bytes and then forgotten. Unlike Plain, that includes a std::pair.
template <class T>
concept Relocatable =
    std::is_trivially_destructible_v<T> && std::is_trivially_copy_constructible_v<T>;

template <class Iterator>
concept Pointing = requires(Iterator at) { *at; };

/// The part of std::vector that host arrays of plain values need, with three differences. New
/// entries are left uninitialised unless a value is given. A large one gets huge pages. And it
/// compiles in a fraction of the time, since all types share the code that grows it.
template <Relocatable T>
class Buffer {
 public:
  using value_type = T;

  Buffer() = default;
  explicit Buffer(std::size_t count) : Buffer() { resize(count); }
  Buffer(std::size_t count, T value) : Buffer() { resize(count, value); }
  Buffer(std::initializer_list<T> values) : Buffer(values.begin(), values.end()) {}
  template <Pointing Iterator>
  Buffer(Iterator first, Iterator last) : Buffer() {
    append(first, last);
  }

  Buffer(const Buffer& other) : Buffer(other.begin(), other.end()) {}
  Buffer(Buffer&& other) noexcept : first_(other.first_), last_(other.last_), limit_(other.limit_) {
    other.forget();
  }
  Buffer& operator=(const Buffer& other) {
    if (this != &other) assign(other.begin(), other.end());
    return *this;
  }
  Buffer& operator=(Buffer&& other) noexcept {
    if (this == &other) return *this;
    free_bytes(static_cast<void*>(first_), capacity() * sizeof(T));
    first_ = other.first_;
    last_ = other.last_;
    limit_ = other.limit_;
    other.forget();
    return *this;
  }
  ~Buffer() { free_bytes(static_cast<void*>(first_), capacity() * sizeof(T)); }

  /// Takes over bytes that have only ever grown by whole entries.
  static Buffer from_bytes(Buffer<char> bytes) {
    Buffer typed;
    typed.first_ = reinterpret_cast<T*>(bytes.first_);
    typed.last_ = reinterpret_cast<T*>(bytes.last_);
    typed.limit_ = reinterpret_cast<T*>(bytes.limit_);
    bytes.forget();
    return typed;
  }

  [[nodiscard]] std::size_t size() const { return last_ - first_; }
  [[nodiscard]] std::size_t capacity() const { return limit_ - first_; }
  [[nodiscard]] bool empty() const { return first_ == last_; }

  T* data() { return first_; }
  T* begin() { return first_; }
  T* end() { return last_; }
  T& back() { return (*this)[size() - 1]; }
  T& operator[](std::size_t i) { return first_[checked(i)]; }

  [[nodiscard]] const T* data() const { return first_; }
  [[nodiscard]] const T* begin() const { return first_; }
  [[nodiscard]] const T* end() const { return last_; }
  [[nodiscard]] const T& back() const { return (*this)[size() - 1]; }
  const T& operator[](std::size_t i) const { return first_[checked(i)]; }

  void reserve(std::size_t count) {
    if (count <= capacity()) return;
    const std::size_t used = size();
    first_ = static_cast<T*>(move_to_larger(static_cast<void*>(first_), used * sizeof(T),
                                            capacity() * sizeof(T), count, sizeof(T)));
    last_ = first_ + used;
    limit_ = first_ + count;
  }

  void clear() { last_ = first_; }

  void resize(std::size_t count) {
    make_room(count);
    for (T* at = last_; at < first_ + count; ++at) ::new (static_cast<void*>(at)) T;
    last_ = first_ + count;
  }

  void resize(std::size_t count, T value) {
    make_room(count);
    T* const end = first_ + count;
    for (T* at = last_; at < end; ++at) ::new (static_cast<void*>(at)) T(value);
    last_ = end;
  }

  void assign(std::size_t count, T value) {
    clear();
    resize(count, value);
  }

  /// The values must lie in another buffer.
  template <Pointing Iterator>
  void assign(Iterator first, Iterator last) {
    clear();
    append(first, last);
  }

  void push_back(T value) {
    if (last_ == limit_) make_room(size() + 1);
    ::new (static_cast<void*>(last_++)) T(value);
  }

  template <std::copy_constructible... Arguments>
  T& emplace_back(Arguments... arguments) {
    push_back(T(arguments...));
    return last_[-1];
  }

  /// The values must lie in another buffer.
  template <Pointing Iterator>
  void append(Iterator first, Iterator last) {
    make_room(size() + (last - first));
    T* at = last_;
    for (; first != last; ++first) ::new (static_cast<void*>(at++)) T(*first);
    last_ = at;
  }

  void pop_back() { last_ = &back(); }

 private:
  template <Relocatable Other>
  friend class Buffer;

  /// Doubling keeps the cost of an entry constant.
  void make_room(std::size_t count) {
    if (count > capacity()) reserve(count > 2 * size() ? count : 2 * size());
  }

  [[nodiscard]] std::size_t checked(std::size_t i) const {
    if (checks_indices && i >= size()) std::abort();
    return i;
  }

  void forget() { first_ = last_ = limit_ = nullptr; }

  T* first_ = nullptr;
  T* last_ = nullptr;
  T* limit_ = nullptr;
};

}  // namespace seam::detail
