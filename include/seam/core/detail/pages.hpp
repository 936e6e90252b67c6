#pragma once

#include <sys/mman.h>

#include <atomic>
#include <cstddef>
#include <cstdint>
#include <new>

#ifdef __GLIBC__
#include <malloc.h>
#endif

namespace seam::detail {

// Faulting in 4 KiB pages would dominate a solver's set-up, so a large array gets whole huge pages.
inline constexpr std::size_t huge_page = std::size_t{1} << 21U;

inline constexpr std::size_t cache_line = 64;

inline bool is_large(std::size_t bytes) { return bytes >= huge_page / 2; }
inline std::size_t whole_huge_pages(std::size_t bytes) {
  return (bytes + huge_page - 1) / huge_page * huge_page;
}

inline std::size_t gap_to_huge_page(const void* data) {
  const auto address = reinterpret_cast<std::uintptr_t>(data);
  return whole_huge_pages(address) - address;
}

/// `data` starts a huge page, and the pages that the bytes touch are the caller's. A last page that
/// is mostly unused stays small.
inline void advise_huge_pages([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_HUGEPAGE
  madvise(data, whole_huge_pages(bytes - (huge_page / 4)), MADV_HUGEPAGE);
#endif
}

/// Has the system supply the small pages of an array that will be filled, in one call. A fault for
/// each costs twice as much. Where the system cannot, the faults come as usual.
inline void populate([[maybe_unused]] void* data, [[maybe_unused]] std::size_t bytes) {
#ifdef MADV_POPULATE_WRITE
  constexpr std::size_t page = 4096;
  constexpr std::size_t worth_a_call = 16 * page;
  if (bytes < worth_a_call) return;
  const std::size_t gap = gap_to_huge_page(data) % page;
  madvise(static_cast<char*>(data) + gap, (bytes - gap) / page * page, MADV_POPULATE_WRITE);
#endif
}

/// Arrays that all began on a page would compete for the same cache sets.
inline std::size_t stagger() {
  static std::atomic<std::size_t> count{0};
  constexpr std::size_t stride = 17;   // lines; it shares no factor with the number of sets
  constexpr std::size_t offsets = 29;  // more than any kernel has arrays
  return (1 + (count++ % offsets)) * stride * cache_line;
}

/// Large blocks bypass the heap, where freed ones would stay resident.
[[gnu::noinline]] inline void* allocate_bytes(std::size_t bytes) {
  if (!is_large(bytes)) return ::operator new(bytes);
  const std::size_t offset = stagger();
  const std::size_t size = whole_huge_pages(offset + bytes);
  void* mapped =
      mmap(nullptr, size + huge_page, PROT_READ | PROT_WRITE, MAP_PRIVATE | MAP_ANONYMOUS, -1, 0);
  if (mapped == MAP_FAILED) throw std::bad_alloc();
  const std::size_t gap = gap_to_huge_page(mapped);
  char* const pages = static_cast<char*>(mapped) + gap;
  if (gap > 0) munmap(mapped, gap);
  munmap(pages + size, huge_page - gap);
  advise_huge_pages(pages, offset + bytes);
  return pages + offset;
}

[[gnu::noinline]] inline void free_bytes(void* data, std::size_t bytes) {
  if (!is_large(bytes)) return ::operator delete(data);
  const std::size_t offset = huge_page - gap_to_huge_page(data);
  munmap(static_cast<char*>(data) - offset, whole_huge_pages(offset + bytes));
}

/// Gives back the heap memory that has been freed, which would otherwise stay resident.
inline void trim_heap() {
#ifdef __GLIBC__
  malloc_trim(0);
#endif
}

}  // namespace seam::detail
