#pragma once

#include <algorithm>
#include <bit>
#include <map>
#include <seam/fem/assembly/materials.hpp>
#include <seam/fem/space.hpp>
#include <vector>

namespace seam::detail {

/// An order of assembly that needs no atomics, and so gives the same bits on any number of threads.
/// Cells are taken in chunks; the chunks of one batch share no unknown, and their cells are alike:
/// of one material and kind, and all straight or all curved.
struct CellSchedule {
  static constexpr Index chunk_cells = 1024;
  static constexpr Index batch_chunks = device_is_host ? 16 : 1024;

  struct Batch {
    Index material;
    Index first_chunk, chunks;
    Index first_cell, cells;
    CellKind kind;
    bool is_affine;
  };

  Mirror<Index> order;
  Array<Index> chunk_starts;
  Buffer<Batch> batches;

  template <int D>
  CellSchedule(const SpaceData<D>& space, const Materials& materials, CellMask only)
      : CellSchedule(space, materials.cells_of(space.mesh.data().cell_labels, only)) {}

  /// For the rising cells of each material.
  template <int D>
  CellSchedule(const SpaceData<D>& space, const Lists& cells) {
    const MeshData<D>& mesh = space.mesh.data();
    const Lists alike = space.is_affine() ? Lists{} : split_by_form(space, cells);
    Buffer<Chunk> chunks = colour_chunks(space, space.is_affine() ? cells : alike);
    const Index forms = space.is_affine() ? 1 : form_count;
    sort_by(chunks, [](const Chunk& chunk) { return std::pair(chunk.colour, chunk.list); });
    order = allocate_mirror<Index>("seam::cell order", mesh.cell_count());
    std::vector<Index> starts{0};
    for (Index k = 0; k < length(chunks); ++k) {
      const Chunk& chunk = chunks[k];
      if (k == 0 || batches.back().chunks == batch_chunks || chunk.colour != chunks[k - 1].colour ||
          chunk.list != chunks[k - 1].list) {
        const CellMap<D> first = space.maps()(chunk.cells[0]);
        batches.push_back(
            {chunk.list / forms, k, 0, starts.back(), 0, first.table->kind, first.is_affine()});
      }
      ++batches.back().chunks;
      batches.back().cells += length(chunk.cells);
      std::ranges::copy(chunk.cells, order.data() + starts.back());
      starts.push_back(starts.back() + length(chunk.cells));
    }
    order.push();
    chunk_starts = to_device("seam::chunks", starts);
  }

 private:
  struct Chunk {
    Index colour;
    Index list;
    std::span<const Index> cells;
  };

  static constexpr Index form_count = 2 * kind_count;

  /// Splits each list by the kinds of its cells, and by whether they are curved.
  template <int D>
  static Lists split_by_form(const SpaceData<D>& space, const Lists& cells) {
    const CellMaps<D> maps = space.maps();
    Buffer<Index> list_of(space.mesh.data().cell_count(), -1);
    for (Index material = 0; material < cells.size(); ++material) {
      for (const Index cell : cells[material]) {
        list_of[cell] = (material * form_count) + (2 * kind_number(maps.table(cell).kind)) +
                        (maps.is_curved(cell) ? 1 : 0);
      }
    }
    return group_by(length(list_of), cells.size() * form_count,
                    [&](Index cell) { return list_of[cell]; });
  }

  template <int D>
  static Buffer<Chunk> colour_chunks(const SpaceData<D>& space, const Lists& cells) {
    constexpr Index colours = 64;  // a chunk that fits none gets a colour of its own
    const auto& offsets = space.mesh.data().cell_offsets;
    Buffer<std::uint64_t> used(space.layout.size(), 0);  // bit c: by a chunk of colour c
    std::vector<Buffer<Chunk>> by_subdomain(offsets.size() - 1);
    // Each list is cut where the subdomain changes.
    for (Index list = 0; list < cells.size(); ++list) {
      for (std::span<const Index> rest = cells[list]; !rest.empty();) {
        const auto end = std::ranges::upper_bound(offsets, rest[0]);
        const auto most = rest.first(std::min(length(rest), chunk_cells));
        const std::span<const Index> chunk(most.begin(), std::ranges::lower_bound(most, *end));
        by_subdomain[end - offsets.begin() - 1].push_back({0, list, chunk});
        rest = rest.subspan(chunk.size());
      }
    }
    for_each_task("seam::colour chunks", length(by_subdomain), [&](Index s) {
      for (Index k = 0; k < length(by_subdomain[s]); ++k) {
        Chunk& chunk = by_subdomain[s][k];
        std::uint64_t taken = 0;
        for (const Index cell : chunk.cells) {
          for (const Index i : space.of_cell(cell)) taken |= used[i];
        }
        const Index colour = std::countr_one(taken);  // the first that is free
        const std::uint64_t its_bit = colour < colours ? std::uint64_t{1} << colour : 0;
        for (const Index cell : chunk.cells) {
          for (const Index i : space.of_cell(cell)) used[i] |= its_bit;
        }
        chunk.colour = colour < colours ? colour : colours + k;
      }
    });
    Buffer<Chunk> all;
    for (const auto& chunks : by_subdomain) all.append(chunks.begin(), chunks.end());
    return all;
  }
};

}  // namespace seam::detail
