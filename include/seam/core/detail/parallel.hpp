#pragma once

#include <algorithm>
#include <concepts>
#include <exception>
#include <mutex>
#include <seam/core/detail/callback.hpp>
#include <seam/core/detail/function_ref.hpp>
#include <seam/core/kokkos.hpp>

// INDEPENDENT tells the vectoriser that a loop's iterations do not depend on one another. LANES
// also keeps a short fixed loop from being unrolled before the vectoriser has seen it. UNROLLED
// unrolls a loop of up to four rounds, so that its arrays can stay in registers.
#if defined(__GNUC__) && !defined(__clang__) && !defined(__CUDACC__)
#define SEAM_DETAIL_INDEPENDENT _Pragma("GCC ivdep")
#define SEAM_DETAIL_LANES _Pragma("GCC ivdep") _Pragma("GCC unroll 2")
#define SEAM_DETAIL_UNROLLED _Pragma("GCC unroll 4")
#define SEAM_DETAIL_FULLY_UNROLLED _Pragma("GCC unroll 16")
#else
#define SEAM_DETAIL_UNROLLED
#define SEAM_DETAIL_FULLY_UNROLLED
#define SEAM_DETAIL_LANES
#define SEAM_DETAIL_INDEPENDENT
#endif

namespace seam::detail {

/// The entries below which a loop is not worth waking threads for.
inline constexpr Index entry_grain = 4096;

inline bool& inside_host_task() {
  thread_local bool inside = false;
  return inside;
}

/// Calls work(begin, end) on the host for ranges that cover [0, count), one for each thread. The
/// work may throw, and may allocate Buffers, but no Arrays. A loop inside another runs on the
/// thread that meets it. All host loops share this one Kokkos instantiation, which saves compile
/// time.
template <OnUse Use = void>
[[gnu::noinline]] void for_ranges(const char* label, Index count, Index grain,
                                  FunctionRef<void(Index, Index)> work) {
  const bool alone = count < 2 * grain || inside_host_task();
  const GlobalIndex parts = alone ? 1 : std::min(host_threads(), count / grain);
  if (parts == 1) {
    work(0, count);
    return;
  }
  std::exception_ptr failure;
  GlobalIndex failed_part = parts;
  std::mutex guard;
  using Policy = Kokkos::RangePolicy<Kokkos::DefaultHostExecutionSpace>;
  static thread_local std::string name;  // keeps its capacity, so that a solve does not allocate
  Kokkos::parallel_for(name.assign(label), Policy(host_space(), 0, parts, Kokkos::ChunkSize(1)),
                       [&](GlobalIndex part) {
                         inside_host_task() = true;
                         const CallbackScope out_of_step;
                         try {
                           work(narrow(count * part / parts), narrow(count * (part + 1) / parts));
                         } catch (...) {
                           const std::lock_guard lock(guard);
                           if (part < failed_part) failure = std::current_exception();
                           failed_part = std::min(failed_part, part);
                         }
                         inside_host_task() = false;
                       });
  if (failure) std::rethrow_exception(failure);
}

/// Runs host tasks of some size, such as one for each subdomain, in parallel.
inline void for_each_task(const char* label, Index count, FunctionRef<void(Index)> task) {
  for_ranges(label, count, 1, [&](Index begin, Index end) {
    for (Index i = begin; i < end; ++i) task(i);
  });
}

/// Runs light work for each index on the host.
template <std::invocable<Index> Work>
void for_each_on_host(const char* label, Index count, const Work& work, Index grain = entry_grain) {
  for_ranges(label, count, grain, [&](Index begin, Index end) {
    SEAM_DETAIL_INDEPENDENT
    for (Index i = begin; i < end; ++i) work(i);
  });
}

/// How many threads share a host loop, and the range of one of them.
inline Index thread_shares(Index count, Index grain) {
  return inside_host_task() ? 1 : std::clamp(count / grain, 1, host_threads());
}
inline Index share_begin(Index count, Index share, Index shares) {
  return static_cast<Index>(GlobalIndex{count} * share / shares);
}

/// Appends to a buffer on all threads, with `shift` added to each item.
template <Plain T>
void append_shifted(Buffer<T>& to, std::span<const std::type_identity_t<T>> more, T shift = 0) {
  const std::size_t first = to.size();
  to.resize(narrow(first + more.size()));
  for_each_on_host("seam::append", length(more), [&](Index k) { to[first + k] = more[k] + shift; });
}

/// Runs a kernel on the default execution space. `grain` iterations are worth a thread.
template <std::invocable<Index> Kernel>
void for_each(const char* label, Index count, const Kernel& kernel, Index grain = entry_grain) {
  if constexpr (device_is_host) {
    for_each_on_host(label, count, kernel, grain);
  } else {
    run_on_device(label, count, kernel);
  }
}

template <Plain T>
void fill_array(const Array<T>& array, std::type_identity_t<T> value) {
  for_each("seam::fill", length(array), KOKKOS_LAMBDA(Index i) { array(i) = value; });
}

template <Plain T>
Array<T> filled(const char* label, std::size_t count, T value) {
  auto array = allocate<T>(label, count);
  fill_array(array, value);
  return array;
}

template <Plain From, Plain To>
void copy_array(const Array<From>& from, const Array<To>& to) {
  for_each(
      "seam::copy", length(from), KOKKOS_LAMBDA(Index i) { to(i) = static_cast<To>(from(i)); });
}

struct Plus {
  template <Plain T>
  KOKKOS_INLINE_FUNCTION T operator()(T a, T b) const {
    return a + b;
  }
};

struct Max {
  template <Plain T>
  KOKKOS_INLINE_FUNCTION T operator()(T a, T b) const {
    return a < b ? b : a;
  }
};

struct Min {
  template <Plain T>
  KOKKOS_INLINE_FUNCTION T operator()(T a, T b) const {
    return b < a ? b : a;
  }
};

struct BitOr {
  template <std::unsigned_integral T>
  KOKKOS_INLINE_FUNCTION T operator()(T a, T b) const {
    return a | b;
  }
};

template <Real T>
KOKKOS_INLINE_FUNCTION T magnitude(T value) {
  return value < 0 ? -value : value;
}

}  // namespace seam::detail
