// A stand-in for a GPU, which takes the place of the library's header of this name. The host may
// touch its memory only in kernels and copies, or the program dies of SIGSEGV. New memory is full
// of NaNs, and a kernel's iterations run backwards.
#pragma once

#include <sys/mman.h>

#include <Kokkos_Core.hpp>
#include <algorithm>
#include <cstddef>
#include <seam/core/types.hpp>

namespace seam::detail {

inline constexpr bool device_is_host = false;

/// Opens the device's memory for as long as it lives. That memory is never given back.
class DeviceAccess {
 public:
  DeviceAccess() { allow(PROT_READ | PROT_WRITE); }
  DeviceAccess(const DeviceAccess&) = delete;
  DeviceAccess(DeviceAccess&&) = delete;
  DeviceAccess& operator=(const DeviceAccess&) = delete;
  DeviceAccess& operator=(DeviceAccess&&) = delete;
  // NOLINTNEXTLINE(bugprone-exception-escape): the constructor has already mapped the memory
  ~DeviceAccess() { allow(PROT_NONE); }

  static void* take(std::size_t bytes) {
    constexpr std::size_t gap = 16;  // which an overrun reads as NaN too
    static std::size_t used = 0;
    const std::size_t length = ((bytes / gap) + 2) * gap;
    if (used + length > size) fail("the stand-in device is out of memory");
    char* const block = memory() + std::exchange(used, used + length);
    const DeviceAccess access;
    std::fill_n(block, length, '\xff');  // NaN in double and in float, and -1 as an index
    return block;
  }

 private:
  static constexpr std::size_t size = std::size_t{1} << 30U;

  static char* memory() {
    static void* const pages = [] {
      void* const mapped =
          mmap(nullptr, size, PROT_NONE, MAP_PRIVATE | MAP_ANONYMOUS | MAP_NORESERVE, -1, 0);
      if (mapped == MAP_FAILED) fail("the stand-in device has got no memory");
#ifdef MADV_HUGEPAGE
      madvise(mapped, size, MADV_HUGEPAGE);  // so that few pages change their protection
#endif
      return mapped;
    }();
    return static_cast<char*>(pages);
  }

  static void allow(int access) { mprotect(memory(), size, access); }
};

template <Plain T>
Kokkos::View<T*> allocate_on_device(const char* /*label*/, std::size_t count) {
  return Kokkos::View<T*>(static_cast<T*>(DeviceAccess::take(count * sizeof(T))), count);
}

template <Plain T>
void copy_to_device(const T* from, T* to, std::size_t count) {
  const DeviceAccess access;
  std::copy_n(from, count, to);
}

template <Plain T>
void copy_to_host(const T* from, T* to, std::size_t count) {
  const DeviceAccess access;
  std::copy_n(from, count, to);
}

template <class Kernel>
void run_on_device(const char* /*label*/, Index count, const Kernel& kernel) {
  const DeviceAccess access;
  for (Index i = count; i-- > 0;) kernel(i);
}

}  // namespace seam::detail
