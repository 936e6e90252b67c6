#pragma once

// Local bisection by Maubach's rule. A cell of generation g is cut between its vertices 0 and
// k = D - g mod D, and the midpoint becomes vertex k of both children. That rule alone suits only
// grids made by reflection, so the first D generations cut the longest original edge that is left,
// which turns any mesh into such a grid. The descendants of a cell then have finitely many shapes.

#include <functional>
#include <seam/mesh/detail/capacity.hpp>
#include <seam/mesh/detail/curved_refinement.hpp>
#include <seam/mesh/detail/loose_simplices.hpp>
#include <unordered_map>
#include <vector>

namespace seam::detail {

/// Whether a cell, which would be cut at the given point, should be.
template <int D>
using WantsBisection = std::function<bool(const LooseCell<D>&, const Point<D>&)>;

/// A subdomain has split an edge that another one may have too.
struct SplitNotice {
  Index subdomain;
  GlobalIndex edge;
};

/// Orders all edges of a mesh alike in every cell and subdomain: by length, and then by position.
template <int D>
[[gnu::noinline]] std::array<double, D + 1> edge_rank(const Point<D>& a, const Point<D>& b) {
  const auto along = difference(a, b);
  std::array<double, D + 1> rank{dot(along, along)};
  for (int axis = 0; axis < D; ++axis) rank[axis + 1] = a[axis] + b[axis];
  return rank;
}

/// One subdomain under bisection.
template <int D>
class Bisector {
 public:
  Bisector(const MeshData<D>& mesh, Index s, std::span<const LooseCell<D>> cells)
      : subdomain_(mesh.vertices.first_subdomain() + s) {
    const auto& shape = mesh.vertices.shape();
    const Index first = shape.subdomains.begin(s);
    for (Index v = first; v < shape.subdomains.end(s); ++v) {
      Vertex vertex{.x = mesh.points[v], .key = shape.name(v).packed(), .sources = {{v, 1.0}}};
      for (const Address copy : shape.sharing.copies(v)) {
        if (copy.subdomain != subdomain_) vertex.sharers.push_back(copy.subdomain);
      }
      vertices_.push_back(std::move(vertex));
    }
    for (Index c = mesh.cell_offsets[s]; LooseCell<D> cell : cells) {
      for (Index& v : cell.vertices) v -= first;
      curved_.add(mesh, c++, cell.vertices);
      cells_.push_back(prepared(cell));
    }
  }

  /// Bisects until no cell wants it, and none has a vertex on an edge.
  void close(const WantsBisection<D>& wants) {
    for (std::size_t before = 0; before != cells_.size();) {
      before = cells_.size();
      for (std::size_t c = 0; c < cells_.size(); ++c) {
        while (hangs(cells_[c]) || wants(cells_[c], cut_point(cells_[c]))) split(c);
      }
    }
  }

  Buffer<SplitNotice> take_notices() { return std::exchange(notices_, {}); }
  void hear(GlobalIndex edge) { midpoints_.try_emplace(edge, -1); }

  /// A vertex as a combination of the positions of the mesh before.
  [[nodiscard]] const auto& sources(Index v) const { return vertices_[v].sources; }

  LoosePiece<D> take_piece() {
    LoosePiece<D> loose = piece_of(std::exchange(cells_, {}), curved_);
    for (const Vertex& vertex : vertices_) {
      loose.piece.points.push_back(vertex.x);
      loose.piece.keys.push_back(vertex.sharers.empty() ? Piece<D>::unshared : vertex.key);
    }
    return loose;
  }

 private:
  struct Vertex {
    Point<D> x;
    GlobalIndex key;
    Buffer<std::pair<Index, double>> sources{};
    std::vector<Index> sharers{};  // the other subdomains that may have it
    bool on_split_edge = false;
  };

  static int far_end(const LooseCell<D>& cell) { return D - (cell.generation % D); }

  /// A hash of the ends' keys, which is also the key of the midpoint. Its top bit is cleared to
  /// keep it positive, and the next is set, which the key of no original vertex has.
  [[nodiscard]] GlobalIndex edge_key(Index a, Index b) const {
    const auto [low, high] = std::minmax(vertices_[a].key, vertices_[b].key);
    return static_cast<GlobalIndex>((scramble(scramble(low) + high) >> 1U) |
                                    (std::uint64_t{1} << 62U));
  }

  [[nodiscard]] Point<D> cut_point(const LooseCell<D>& cell) const {
    const Index a = cell.vertices[0];
    const Index b = cell.vertices[far_end(cell)];
    return curved_.middle(a, b, vertices_[a].x, vertices_[b].x);
  }

  [[nodiscard]] bool hangs(const LooseCell<D>& cell) const {
    const auto suspect = [&](Index v) {
      return vertices_[v].on_split_edge || !vertices_[v].sharers.empty();
    };
    for (int i = 1; i <= D; ++i) {
      for (int j = 0; j < i && suspect(cell.vertices[i]); ++j) {
        if (suspect(cell.vertices[j]) &&
            midpoints_.contains(edge_key(cell.vertices[i], cell.vertices[j])))
          return true;
      }
    }
    return false;
  }

  /// Turns a young cell so that its longest original edge is the next to be cut.
  [[nodiscard]] LooseCell<D> prepared(LooseCell<D> cell) const {
    if (cell.generation >= D) return cell;
    const int k = far_end(cell);
    const auto rank = [&](int i, int j) {
      return edge_rank<D>(vertices_[cell.vertices[i]].x, vertices_[cell.vertices[j]].x);
    };
    std::pair longest(0, k);
    for (int j = 1; j <= k; ++j) {
      for (int i = 0; i < j; ++i) {
        if (rank(i, j) > rank(longest.first, longest.second)) longest = {i, j};
      }
    }
    for (auto* list : {&cell.vertices, &cell.facets}) {
      std::swap((*list)[0], (*list)[longest.first]);
      std::swap((*list)[k], (*list)[longest.second]);
    }
    return cell;
  }

  Index midpoint(const LooseCell<D>& cell) {
    Vertex& a = vertices_[cell.vertices[0]];
    Vertex& b = vertices_[cell.vertices[far_end(cell)]];
    const GlobalIndex key = edge_key(cell.vertices[0], cell.vertices[far_end(cell)]);
    Index& known = midpoints_.try_emplace(key, -1).first->second;
    if (known >= 0) return known;

    Vertex middle{.x = cut_point(cell), .key = key};
    if (std::ranges::equal(middle.x.span(), a.x.span()) ||
        std::ranges::equal(middle.x.span(), b.x.span()))
      fail("the cells at ", point_text(a.x.span()), " are too small to be bisected again");
    for (Vertex* end : {&a, &b}) {
      end->on_split_edge = true;
      for (const auto& [v, weight] : end->sources) {
        const auto found = std::ranges::find(middle.sources, v, &std::pair<Index, double>::first);
        (found == middle.sources.end() ? middle.sources.emplace_back(v, 0) : *found).second +=
            weight / 2;
      }
    }
    std::ranges::set_intersection(a.sharers, b.sharers, std::back_inserter(middle.sharers));
    for (const Index other : middle.sharers) notices_.push_back({other, key});
    vertices_.push_back(std::move(middle));
    return known = length(vertices_) - 1;
  }

  void split(std::size_t c) {
    const LooseCell<D> parent = cells_[c];
    const int k = far_end(parent);
    LooseCell<D> near = parent;
    LooseCell<D> far = parent;
    for (int i = 0; i < k; ++i) {
      far.vertices[i] = parent.vertices[i + 1];
      far.facets[i] = parent.facets[i + 1];
    }
    near.vertices[k] = far.vertices[k] = midpoint(parent);
    curved_.split(parent.vertices, k, near.vertices[k]);
    near.facets[0] = far.facets[k - 1] = -1;
    far.facets[k] = parent.facets[0];
    near.generation = far.generation = parent.generation + 1;
    cells_[c] = prepared(near);
    cells_.push_back(prepared(far));
  }

  Index subdomain_;
  std::vector<Vertex> vertices_;
  Buffer<LooseCell<D>> cells_;
  std::unordered_map<GlobalIndex, Index> midpoints_;  // by edge; -1 if only a neighbour has made it
  CurvedEdges<D> curved_;
  Buffer<SplitNotice> notices_;
};

/// For a method that bisects. All ranks fail alike.
template <int D>
void require_bisectable(const MeshData<D>& mesh, std::string_view method) {
  require_simplices(mesh, method, "refine it uniformly, or mesh the domain with simplices");
}

/// Collective. Each subdomain bisects on its own and tells its neighbours, until all agree.
template <int D>
Rebuilt<D> bisect_while(const MeshData<D>& mesh, const WantsBisection<D>& wants) {
  require_bisectable(mesh, "bisection");
  if (mesh.facet_groups.is_periodic())
    fail("a periodic mesh cannot be bisected; refine it uniformly");
  const Communicator& comm = mesh.vertices.communicator();
  const Subdomains& subdomains = mesh.vertices.shape().subdomains;
  std::vector<Bisector<D>> parts;
  const auto cells = loose_cells(mesh);
  for (Index s = 0; s < subdomains.here(); ++s)
    parts.emplace_back(
        mesh, s,
        std::span(cells.data() + mesh.cell_offsets[s], cells.data() + mesh.cell_offsets[s + 1]));

  for (bool news = true; any_rank(comm, news);) {
    collectively(comm, [&] {
      for_each_task("seam::bisect", length(parts), [&](Index s) { parts[s].close(wants); });
    });
    Mailbox<SplitNotice> mail(comm);
    for (auto& part : parts) {
      for (const SplitNotice& notice : part.take_notices())
        mail.post(subdomains.rank_of(notice.subdomain), notice);
    }
    const auto notices = mail.deliver();
    for (const auto& [subdomain, edge] : notices) parts[subdomain - subdomains.first()].hear(edge);
    news = !notices.empty();
  }

  std::vector<LoosePiece<D>> pieces(parts.size());
  collectively(comm, [&] {
    for_each_task("seam::bisect", length(parts),
                  [&](Index s) { pieces[s] = parts[s].take_piece(); });
  });
  Rebuilt<D> fine = rebuild(comm, std::move(pieces), mesh);
  if (mesh.traits.curved) unify_copies<D>(fine.mesh.vertices, fine.mesh.points);
  CsrArrays rows;
  for (Index s = 0; s < length(parts); ++s) {
    for (Index v = fine.mesh.vertices.offsets()[s]; v < fine.mesh.vertices.offsets()[s + 1]; ++v) {
      for (const auto& [source, weight] : parts[s].sources(fine.old_numbers[v]))
        rows.add(source, weight);
      rows.end_row();
    }
  }
  fine.mesh.lineage = std::make_shared<const Lineage>(
      Lineage{mesh.vertices, {}, mesh.lineage, std::move(rows).finish(subdomains.size()), true});
  return fine;
}

/// Collective.
template <int D>
Rebuilt<D> bisect_times(const MeshData<D>& mesh, std::span<const int> times) {
  require_bisectable(mesh, "bisection");
  const Communicator& comm = mesh.vertices.communicator();
  double cells = 0;
  collectively(comm, [&] {
    if (length(times) != mesh.cell_count())
      fail("bisect() got ", times.size(), " counts for ", mesh.cell_count(), " cells");
    for (const int count : times) {
      if (count < 0) fail("a cell cannot be bisected ", count, " times");
      cells += std::ldexp(1.0, std::min(count, 900));
    }
  });
  require_room(comm, cells, D, "bisection");
  return bisect_while<D>(mesh, [&](const LooseCell<D>& cell, const Point<D>& /*middle*/) {
    const Index origin = mesh.cell_at(cell.origin);
    return cell.generation <
           (mesh.generations.empty() ? 0 : mesh.generations[origin]) + times[origin];
  });
}

}  // namespace seam::detail
