#pragma once

// All that seam asks of a device. The tests put a stand-in in this header's place.

#include <Kokkos_Core.hpp>
#include <concepts>
#include <cstddef>
#include <seam/core/types.hpp>
#include <string>
#include <type_traits>

namespace seam::detail {

inline constexpr bool device_is_host =
    std::is_same_v<Kokkos::DefaultExecutionSpace, Kokkos::DefaultHostExecutionSpace>;

/// Uninitialised memory for kernels.
template <Plain T>
Kokkos::View<T*> allocate_on_device(const char* label, std::size_t count) {
  return Kokkos::View<T*>(Kokkos::view_alloc(std::string(label), Kokkos::WithoutInitializing),
                          count);
}

template <Plain T>
using HostWindow = Kokkos::View<T*, Kokkos::HostSpace, Kokkos::MemoryUnmanaged>;

template <Plain T>
void copy_to_device(const T* from, T* to, std::size_t count) {
  Kokkos::deep_copy(Kokkos::View<T*>(to, count), HostWindow<const T>(from, count));
}

template <Plain T>
void copy_to_host(const T* from, T* to, std::size_t count) {
  Kokkos::deep_copy(HostWindow<T>(to, count), Kokkos::View<const T*>(from, count));
}

template <std::invocable<Index> Kernel>
void run_on_device(const char* label, Index count, const Kernel& kernel) {
  Kokkos::parallel_for(label, Kokkos::RangePolicy<>(0, count), kernel);
}

}  // namespace seam::detail
