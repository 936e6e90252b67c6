#pragma once

// The one header that knows Kokkos versions and back ends.

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstring>
#include <memory>
#include <ranges>
#include <seam/core/detail/device.hpp>
#include <seam/core/detail/lists.hpp>
#include <seam/core/detail/sorting.hpp>
#include <seam/core/types.hpp>
#include <span>
#include <string>
#include <variant>
#include <vector>

namespace seam {

/// An array that kernels on Kokkos's default execution space can use.
template <detail::Plain T>
using Array = Kokkos::View<T*>;

/// Where kernels run. seam's arrays live in Kokkos's default space, so it takes no other.
template <class Space>
concept ExecutionSpace = detail::because(
    std::same_as<Space, Kokkos::DefaultExecutionSpace>,
    "seam runs on Kokkos::DefaultExecutionSpace; choose that when you configure Kokkos.");

namespace detail {

inline bool kokkos_is_running() { return Kokkos::is_initialized(); }

/// Starts Kokkos. A positive thread count is a default that a --kokkos- argument overrides.
template <OnUse Use = void>
void start_kokkos(const std::vector<std::string>& kokkos_arguments, int threads) {
  std::vector<std::string> words{"seam"};
  if (threads > 0) {
    const char* flag = KOKKOS_VERSION >= 30700 ? "--kokkos-num-threads=" : "--kokkos-threads=";
    words.push_back(flag + std::to_string(threads));
  }
  for (const std::string& word : kokkos_arguments) words.push_back(word);
  Buffer<char*> pointers;
  for (std::string& word : words) pointers.push_back(word.data());
  pointers.push_back(nullptr);
  int count = length(words);
  Kokkos::initialize(count, pointers.data());
}

/// Making a space allocates, so one is kept. It must not outlive Kokkos, which releases it.
inline const Kokkos::DefaultHostExecutionSpace& host_space() {
  static const Kokkos::DefaultHostExecutionSpace* const kept = [] {
    const auto* const space = new Kokkos::DefaultHostExecutionSpace;
    Kokkos::push_finalize_hook([space] { delete space; });
    return space;
  }();
  return *kept;
}

inline int host_threads() {
  // NOLINTNEXTLINE(readability-static-accessed-through-instance): it is not static in every Kokkos
  static const int count = host_space().concurrency();
  return count;
}

/// An uninitialised array.
template <Plain T>
[[gnu::noinline]] Array<T> allocate(const char* label, std::size_t count) {
  const bool large = device_is_host && is_large(count * sizeof(T));
  const std::size_t slack = large ? 3 * huge_page / sizeof(T) : 0;
  Array<T> array = allocate_on_device<T>(label, count + slack);
  if (!large && device_is_host) populate(array.data(), count * sizeof(T));
  if (!large) return array;
  // The slack is never touched, and so takes no memory.
  const std::size_t gap = gap_to_huge_page(array.data());
  const std::size_t first = (gap + stagger()) / sizeof(T);
  advise_huge_pages(reinterpret_cast<char*>(array.data()) + gap,
                    ((first + count) * sizeof(T)) - gap);
  return Array<T>(array, std::pair(first, first + count));
}

/// Copies host values into the start of an array, unless they are that very memory.
template <Plain T>
void upload(std::span<const std::type_identity_t<T>> from, const Array<T>& to) {
  if constexpr (device_is_host) {
    if (!from.empty() && from.data() != to.data())
      std::memcpy(to.data(), from.data(), from.size_bytes());
  } else {
    copy_to_device(from.data(), to.data(), from.size());
  }
}

template <Contiguous List>
auto to_device(const char* label, const List& values) {
  using T = std::remove_cvref_t<decltype(*values.data())>;
  auto array = allocate<T>(label, values.size());
  upload<T>({values.data(), values.size()}, array);
  return array;
}

/// An array as the host sees it: the same memory on a host back end, and otherwise a copy that
/// pull() and push() keep in step.
template <Plain T>
class Mirror {
 public:
  Mirror() = default;
  explicit Mirror(Array<T> array) : device_(std::move(array)) {
    if constexpr (!device_is_host) copy_ = std::make_shared<Buffer<T>>(device_.size());
    pull();
  }

  void pull() {
    if constexpr (!device_is_host) copy_to_host(device_.data(), data(), size());
  }
  void push() const { upload(span(), device_); }

  [[nodiscard]] const Array<T>& device() const { return device_; }
  [[nodiscard]] T* data() const {
    if constexpr (device_is_host) {
      return device_.data();
    } else {
      return copy_ ? copy_->data() : nullptr;
    }
  }
  [[nodiscard]] std::size_t size() const { return device_.size(); }
  [[nodiscard]] std::span<T> span() const { return {data(), size()}; }
  T& operator[](std::size_t i) const { return data()[i]; }

 private:
  Array<T> device_;
  [[no_unique_address]] std::conditional_t<device_is_host, std::monostate,
                                           std::shared_ptr<Buffer<T>>> copy_;
};

template <Plain T>
Mirror<T> allocate_mirror(const char* label, std::size_t count) {
  return Mirror<T>(allocate<T>(label, count));
}

}  // namespace detail
}  // namespace seam
