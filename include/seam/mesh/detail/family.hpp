// How measured data follow their cells.
//
// The mesh that box(), make_mesh() or read_gmsh() distributes is a *root*, and with all that is
// refined, bisected or repartitioned from it forms a *family*. Each cell of a family lies in one
// cell of the root, its *origin*, which is named by its position among the root's cells of all
// ranks. Data are tables with a row for each origin. A row's home is the rank that holds the origin
// in the root, and when cells move, each table fetches from there the rows that the arrivals need.
#pragma once

#include <algorithm>
#include <functional>
#include <memory>
#include <seam/mesh/detail/bounds.hpp>
#include <string>
#include <vector>

namespace seam::detail {

/// The origins of the cells that a rank holds, in rising order. An origin's place here is its
/// *slot*. Refinement moves no cell, so its result shares this set.
template <int D>
struct OriginSet {
  bool is_home = false;  // then it is the rank's part of the root, and `names` is not needed
  GlobalIndex first = 0;
  Index count = 0;
  Buffer<GlobalIndex> names{};
  Bounds<D> bounds{};  // of the cells that the rank holds

  [[nodiscard]] GlobalIndex name(Index slot) const { return is_home ? first + slot : names[slot]; }

  /// An origin's slot, or -1.
  [[nodiscard]] Index slot(GlobalIndex origin) const {
    const GlobalIndex at =
        is_home ? origin - first : std::ranges::lower_bound(names, origin) - names.begin();
    return at >= 0 && at < count && name(narrow(at)) == origin ? narrow(at) : -1;
  }
};

template <int D>
using SharedOrigins = std::shared_ptr<const OriginSet<D>>;

/// What a family asks of a table.
template <int D>
class Follower {
 public:
  Follower() = default;
  Follower(const Follower&) = delete;
  Follower(Follower&&) = delete;
  Follower& operator=(const Follower&) = delete;
  Follower& operator=(Follower&&) = delete;
  virtual ~Follower() = default;

  /// Collective. Fetches what this rank needs for the cells with these sets of origins.
  virtual void serve(const std::vector<SharedOrigins<D>>& sets) = 0;
};

/// What the root was made from. Only rank 0 needs to know.
struct MeshSource {
  GlobalIndex cells = 0;
  GlobalIndex nodes = 0;  // those that no cell uses included

  /// Where a file lists a cell again, and where it listed that cell first, by rising places.
  Buffer<std::array<GlobalIndex, 2>> repeats{};

  std::string file{};  // if it is a Gmsh file with views
  std::uint64_t fingerprint = 0;
};

/// The numbers that the cells and the vertices of a rank's part of the root have in the source.
struct SourceNumbers {
  Buffer<GlobalIndex> cells;
  Buffer<GlobalIndex> nodes;
};

/// What the meshes of one family share. It keeps neither them nor their tables alive.
template <int D>
class Family {
 public:
  /// This rank's part of the root. The arrays are the root's own, and no copies.
  struct Root {
    Communicator comm;
    Mirror<Point<D>> points;
    Mirror<Index> cells;
    int width;                               // of `cells`, as in MeshData
    std::vector<GlobalIndex> starts;         // of each rank's origins, and their end
    std::function<SourceNumbers()> numbers;  // a box works them out only if it gets data
    MeshSource source;
    Mirror<Index> first_bulges{};  // as in MeshData
    Mirror<Point<D>> bulges{};
  };

  explicit Family(Root root) : root_(std::move(root)) {}

  [[nodiscard]] const Root& root() const { return root_; }

  /// Collective. The table serves the meshes that exist, and those to come.
  void add(const std::shared_ptr<Follower<D>>& table) {
    std::vector<SharedOrigins<D>> live;
    for (const auto& known : sets_) {
      if (auto set = known.lock()) live.push_back(std::move(set));
    }
    table->serve(live);
    std::erase_if(tables_, [](const Entry& entry) { return entry.table.expired(); });
    tables_.push_back({tables_made_++, table});
  }

  /// Collective. Has every table serve a new mesh.
  void add(const SharedOrigins<D>& set) {
    std::erase_if(sets_, [](const auto& known) { return known.expired(); });
    sets_.push_back(set);
    // The ranks need not drop a table at the same time, so they go by rank 0's list.
    Buffer<GlobalIndex> serials;
    for (const Entry& entry : tables_) serials.push_back(entry.serial);
    broadcast(root_.comm, serials);
    for (const GlobalIndex serial : serials) {
      const auto entry = std::ranges::find(tables_, serial, &Entry::serial);
      const auto table = entry == tables_.end() ? nullptr : entry->table.lock();
      if (!any_rank(root_.comm, !table)) table->serve({set});
    }
  }

 private:
  struct Entry {
    GlobalIndex serial;
    std::weak_ptr<Follower<D>> table;
  };

  Root root_;
  std::vector<std::weak_ptr<const OriginSet<D>>> sets_;
  std::vector<Entry> tables_;
  GlobalIndex tables_made_ = 0;
};

/// The slot of each cell's origin, for kernels or for the host.
struct OriginSlots {
  const Index* listed;
  unsigned shift;

  KOKKOS_INLINE_FUNCTION Index operator()(Index cell) const {
    const auto ancestor = static_cast<Index>(static_cast<unsigned>(cell) >> shift);
    return listed == nullptr ? ancestor : listed[ancestor];
  }
};

/// Where a mesh's cells came from. A root and its uniform refinements store nothing for a cell,
/// since the children of cell c are the cells from c 2^D on.
template <int D>
struct Provenance {
  std::shared_ptr<Family<D>> family{};
  SharedOrigins<D> origins{};
  Mirror<Index> slots{};  // before the uniform refinements; empty if that was the root
  unsigned shift = 0;     // D for each of those refinements
  bool is_copy = false;   // which one rank works on alone, and so cannot bring the family new data

  /// For a call that adds data.
  [[nodiscard]] const MeshSource& source() const {
    if (is_copy) {
      fail(
          "this mesh is one part's own copy, as inside refine_parts(), and takes no new data; make "
          "them beforehand for the coarse mesh, and they will serve here too");
    }
    return family->root().source;
  }

  [[nodiscard]] OriginSlots on_host() const {
    return {slots.size() == 0 ? nullptr : slots.data(), shift};
  }
  [[nodiscard]] OriginSlots on_device() const {
    return {slots.size() == 0 ? nullptr : slots.device().data(), shift};
  }
};

/// Collective. The provenance of a root with these arrays.
template <int D>
Provenance<D> found_family(const Communicator& comm, const Mirror<Point<D>>& points,
                           const Mirror<Index>& cells, int width,
                           std::function<SourceNumbers()> numbers, MeshSource source,
                           const Mirror<Index>& first_bulges = {},
                           const Mirror<Point<D>>& bulges = {}) {
  OriginSet<D> home{.is_home = true, .count = length(cells) / width};
  std::vector<GlobalIndex> starts{0};
  for (const Index count : gather_each(comm, home.count)) starts.push_back(starts.back() + count);
  home.first = starts[comm.rank()];
  for (const Point<D>& x : points.span()) home.bounds.add(x);
  Provenance<D> provenance{std::make_shared<Family<D>>(typename Family<D>::Root{
                               comm, points, cells, width, std::move(starts), std::move(numbers),
                               std::move(source), first_bulges, bulges}),
                           std::make_shared<const OriginSet<D>>(std::move(home))};
  provenance.family->add(provenance.origins);
  return provenance;
}

}  // namespace seam::detail
