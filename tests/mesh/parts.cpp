#include <bit>
#include <map>
#include <seam/graph/hilbert.hpp>
#include <seam/mesh/box.hpp>
#include <seam/mesh/part.hpp>
#include <seam/mesh/repartition.hpp>

#include "support/support.hpp"

using namespace seam;

namespace {

/// The cells of a box, shuffled, with overlapping groups of every kind, one of them inside.
template <int D>
MeshArrays<D> shuffled_box(Index n) {
  Box<D> shape;
  shape.cells.fill(n);
  shape.lower[0] = -3;
  shape.upper[D - 1] = 7;
  const auto piece = detail::box_piece<D>(shape, {{}, shape.cells});
  MeshArrays<D> arrays{.points = {piece.points.begin(), piece.points.end()},
                       .cell_groups = {{"odd", 1, {}}, {"third", 2, {}}, {"none", 3, {}}},
                       .facet_groups = {{"low", 4, {}}, {"layers", 5, {}}},
                       .point_groups = {{"pins", 6, {0, n}}},
                       .edge_groups = {{"wire", 7, {{1, 0}, {1, 2}}}}};
  for (const Index cell : detail::order_by(detail::length(piece.labels), detail::scramble)) {
    if (cell % 2 == 1) arrays.cell_groups[0].cells.push_back(detail::length(arrays.cells));
    if (cell % 3 == 0) arrays.cell_groups[1].cells.push_back(detail::length(arrays.cells));
    auto& corners = arrays.cells.emplace_back();
    std::copy_n(piece.cells.begin() + (GlobalIndex{cell} * (D + 1)), D + 1, corners.begin());
    std::array<Index, D> facet{};
    std::copy_n(corners.begin(), D, facet.begin());
    const Index layer = facet[0] % (n + 1);
    if (layer != facet[D - 1] % (n + 1)) continue;
    if (layer == 0) arrays.facet_groups[0].facets.push_back(facet);
    if (layer == 0 || layer == n / 2) arrays.facet_groups[1].facets.push_back(facet);
  }
  return arrays;
}

GlobalIndex host_number(GlobalIndex place) { return (place * 10'000'000'019) - 50'000'000'000; }

/// This rank's part if rank_of() deals out the cells, backwards, and the members of groups. It
/// lists only the groups of which it has members, and those backwards too.
template <int D>
MeshPart<D> part_of(const MeshArrays<D>& arrays, const std::function<int(Index)>& rank_of) {
  MeshPart<D> part;
  std::map<Index, Index> points;
  std::map<Index, Index> cells;
  const auto is_mine = [&](Index k) { return rank_of(k) % world().size() == world().rank(); };
  const auto local = [&](auto simplex) {
    for (Index& v : simplex) {
      const auto [entry, is_new] = points.try_emplace(v, detail::length(part.points));
      if (is_new) {
        part.points.push_back(arrays.points[v]);
        part.point_numbers.push_back(host_number(v));
      }
      v = entry->second;
    }
    return simplex;
  };
  for (Index cell = detail::length(arrays.cells); cell-- > 0;) {
    if (!is_mine(cell)) continue;
    cells[cell] = detail::length(part.cells);
    part.cells.push_back(local(arrays.cells[cell]));
    part.cell_numbers.push_back(host_number(cell));
  }
  for (const auto& [name, number, members] : arrays.cell_groups) {
    std::vector<Index> own;
    for (const Index cell : members) {
      if (is_mine(cell)) own.push_back(cells[cell]);
    }
    if (!own.empty() || is_mine(0))
      part.cell_groups.insert(part.cell_groups.begin(), {name, number, own});
  }
  for (const auto& [name, number, facets] : arrays.facet_groups) {
    for (Index k = 0; k < detail::length(facets); ++k) {
      if (is_mine(k)) part.facet_groups.push_back({name, number, {local(facets[k])}});
    }
  }
  for (const auto& [name, number, members] : arrays.point_groups) {
    for (const Index v : members)
      part.point_groups.push_back({name, number, {local(std::array{v})[0]}});
  }
  for (const auto& [name, number, edges] : arrays.edge_groups) {
    for (const auto& edge : edges) {
      if (is_mine(edge[1])) part.edge_groups.push_back({name, number, {local(edge)}});
    }
  }
  for (const auto& [a, b] : arrays.periodic) {
    if (is_mine(a)) part.periodic.push_back({host_number(a), host_number(b)});
  }
  return part;
}

int scattered_rank(Index k) { return static_cast<int>(detail::scramble(k) % 12); }
int last_rank(Index /*k*/) { return world().size() - 1; }

/// All that a mesh holds, subdomain by subdomain, in a form that the ranks do not affect.
template <int D>
std::vector<GlobalIndex> mesh_words(const Mesh<D>& mesh) {
  const auto& data = mesh.data();
  const auto& subdomains = data.vertices.shape().subdomains;
  const auto source = data.provenance.family->root().numbers();
  const auto names = global_numbers(data.vertices);
  std::vector<GlobalIndex> words;
  for (Index s = 0; s < subdomains.here(); ++s) {
    for (Index v = subdomains.begin(s); v < subdomains.end(s); ++v) {
      for (const double x : data.points[v].span()) words.push_back(std::bit_cast<GlobalIndex>(x));
      words.insert(words.end(),
                   {names[v], source.nodes[v], data.images.empty() ? 0 : data.images[v]});
    }
    for (Index cell = data.cell_offsets[s]; cell < data.cell_offsets[s + 1]; ++cell) {
      for (int k = 0; k <= D; ++k)
        words.push_back(data.cells[(cell * (D + 1)) + k] - subdomains.begin(s));
      words.insert(words.end(), {source.cells[cell], data.cell_labels[cell]});
    }
    for (const auto& [cell, opposite, label] : data.facets) {
      if (cell >= data.cell_offsets[s] && cell < data.cell_offsets[s + 1])
        words.insert(words.end(), {cell - data.cell_offsets[s], opposite, label});
    }
  }
  words = everywhere(mesh.communicator(), words);
  for (const detail::GroupTable* table : {&data.cell_groups, &data.facet_groups}) {
    for (const Group& group : table->groups) words.push_back(group.number);
    for (const auto& set : table->labels) words.insert(words.end(), set.begin(), set.end());
    for (const auto* marks : {&table->points.marks, &table->edges.marks}) {
      for (const auto& [group, in_mesh, ends, bulge] : *marks)
        words.insert(words.end(), {group, in_mesh ? 1 : 0, std::bit_cast<GlobalIndex>(ends[1][0])});
    }
  }
  words.push_back(mesh.piece_count());
  return words;
}

template <int D>
void check_any_spread(const MeshArrays<D>& arrays, const MeshOptions& options) {
  const auto alone = mesh_words(make_mesh(Communicator::self(), arrays, options));
  CHECK((mesh_words(make_mesh(world(), arrays, options)) == alone));
  for (const auto rank_of : {scattered_rank, last_rank})
    CHECK((mesh_words(make_mesh(world(), part_of(arrays, rank_of), options)) == alone));
}

/// What a mesh's making says, as an error or a warning. It must be the same however the mesh came.
std::string verdict_on(const MeshArrays<2>& arrays) {
  const auto said = [](const std::function<Mesh<2>()>& make) {
    std::string warnings;
    const std::string error = error_of([&] { return warnings = warnings_of(make); });
    return error + warnings;
  };
  std::string alone = said([&] { return make_mesh(Communicator::self(), arrays); });
  CHECK(said([&] { return make_mesh(world(), part_of(arrays, scattered_rank)); }) == alone);
  return alone;
}

template <int D>
void check_curve(Index n) {
  detail::Bounds<D> cube;
  Box<D> shape;
  shape.cells.fill(n - 1);
  const auto points = detail::box_piece<D>(shape, {{}, shape.cells}).points;
  for (const Point<D>& x : points) cube.add(x, 0.5 / (n - 1));
  const detail::HilbertCurve<D> curve(cube);
  const auto order = detail::order_by(
      detail::length(points), [&](Index k) { return curve.distances(std::array{points[k]})[0]; });
  double longest = 0;
  for (std::size_t k = 1; k < order.size(); ++k) {
    const auto step = detail::difference(points[order[k]], points[order[k - 1]]);
    longest = std::max(longest, std::sqrt(detail::dot(step, step)));
  }
  CHECK(longest * (n - 1) == near(1));
}

}  // namespace

TEST_CASE("the curve that orders the cells steps from neighbour to neighbour") {
  check_curve<1>(256);
  check_curve<2>(32);
  check_curve<3>(16);
}

TEST_CASE("a mesh has the same bits on any ranks, however its parts were spread") {
  check_any_spread(shuffled_box<1>(3), {.subdomains = 7});
  check_any_spread(shuffled_box<2>(50), {.subdomains = 5, .partitioner = Hilbert{}});
  check_any_spread(shuffled_box<3>(8), {.subdomains = 2});
  auto large = shuffled_box<2>(104);  // which is partitioned in parallel
  for (Index j = 0; j <= 104; ++j) large.periodic.push_back({105 * j, (105 * j) + 104});
  check_any_spread(large, {.subdomains = 6});
}

TEST_CASE("parts keep their groups, and count cells and points by rising number") {
  const auto arrays = shuffled_box<3>(8);
  auto part = part_of(arrays, scattered_rank);
  const auto mesh = make_mesh(world(), part, {.subdomains = 5});
  CHECK(mesh.vertex_count() == 9 * 9 * 9);
  CHECK(mesh.measure() == near(28));
  const auto area = [&](const Selector& on) {
    const auto chosen = mesh.data().facet_groups.select(on, "facet");
    double sum = 0;
    for (const auto& [cell, opposite, label] : mesh.data().facets) {
      if (chosen[label])
        sum += detail::Simplex<3>(detail::corners(mesh.data(), cell)).facet_measure(opposite);
    }
    return sum_over_ranks(world(), sum);
  };
  CHECK(area("*") == near(2 * (4 + 28 + 7)));
  CHECK(area("low") == near(7));
  CHECK(area({"low", "layers"}) == near(14));
  CHECK(mesh.data().facet_groups.marks_of({"pins", "wire"}).size() == 4);

  const auto misplaced = [&](const Mesh<3>& made, const std::vector<GlobalIndex>& cell_numbers) {
    const auto source = made.data().provenance.family->root().numbers();
    Index count = 0;
    for (std::size_t k = 0; k < made.cells().size(); ++k) {
      const GlobalIndex cell =
          (cell_numbers[source.cells[k / 4]] - host_number(0)) / (host_number(1) - host_number(0));
      count += source.nodes[made.cells()[k]] == arrays.cells[cell][k % 4] ? 0 : 1;
    }
    return count;
  };
  auto listed = everywhere(world(), std::exchange(part.cell_numbers, {}));
  CHECK(misplaced(make_mesh(world(), part), listed) == 0);
  detail::sort_rising(listed);
  CHECK(misplaced(mesh, listed) == 0);
}

TEST_CASE("faults and touches that span the ranks get the words that one rank finds") {
  const auto says = [](const MeshArrays<2>& arrays, const char* words) {
    const std::string verdict = verdict_on(arrays);
    CHECK_MESSAGE(verdict.find(words) != std::string::npos, verdict);
  };
  constexpr Index n = 48;
  constexpr Index middle = (n / 2 * (n + 1)) + (n / 2);
  const auto plain = shuffled_box<2>(n);
  const auto with_cells = [&](const std::vector<std::array<Index, 3>>& cells) {
    auto arrays = plain;
    arrays.cells.insert(arrays.cells.end(), cells.begin(), cells.end());
    return arrays;
  };
  CHECK(verdict_on(plain).empty());
  says(with_cells({{middle, middle + 1, middle + 2}, {0, 1, 2}}), "(-1, 3.5) is degenerate");
  says(with_cells({plain.cells[5], plain.cells[900]}), "overlap");
  // The third cell on this edge has its centre far along the curve from the other two.
  says(with_cells({{2 * (n + 1), (2 * (n + 1)) + 1, (n * (n + 1)) + n}}), "overlap near (1, 7)");

  auto stray = plain;
  stray.facet_groups[1].facets.push_back({middle, middle + 2});
  says(stray, "\"layers\" (5) has a facet that is no side");
  auto narrow = plain;
  narrow.periodic = {{middle, middle + 1}};
  says(narrow, "too coarse to be periodic near (-1, 3.5)");

  auto cut = plain;  // along the middle, where the right half gets points of its own
  cut.facet_groups.clear();
  for (Index j = 0; j <= n; ++j) cut.points.push_back(plain.points[(j * (n + 1)) + (n / 2)]);
  for (auto& cell : cut.cells) {
    if (cell[0] % (n + 1) < n / 2) continue;
    for (Index& v : cell) v = v % (n + 1) == n / 2 ? ((n + 1) * (n + 1)) + (v / (n + 1)) : v;
  }
  says(cut, "in 2 pieces");
  says(cut, R"(touches the piece from (-1, 0) to (1, 7) in "odd", "third". There are 98 coinc)");
}

TEST_CASE("parts that contradict one another are refused on every rank") {
  const auto good = part_of(shuffled_box<2>(4), scattered_rank);
  const auto with = [&](const std::function<void(MeshPart<2>&)>& change) {
    auto part = good;
    if (world().rank() == world().size() - 1) change(part);
    return make_mesh(world(), part);
  };
  CHECK_FAILS(with([](auto& part) { part.point_numbers.pop_back(); }), "each point needs one");
  CHECK_FAILS(with([](auto& part) { part.cell_numbers.push_back(1); }), "or none at all");
  CHECK_FAILS(with([](auto& part) { part.cell_numbers[0] = part.cell_numbers[1]; }), "ghost cells");
  CHECK_FAILS(with([](auto& part) { part.cells[0][0] = 99; }), " points on rank ");
  CHECK_FAILS(with([](auto& part) { part.periodic = {{host_number(0), 1}}; }), "no rank lists");
  CHECK_FAILS(with([](auto& part) {
                part.points.push_back({-3, 1e-9});
                part.point_numbers.push_back(host_number(0));
              }),
              "point number -50000000000 lies both at (-3, 0) and at (-3, 1e-09)");
  CHECK_FAILS(make_mesh(world(), MeshPart<2>{}), "no cells");
  CHECK_FAILS(with([](auto& part) { part.facet_groups.push_back({"inlet", 9, {{0, -4}}}); }),
              "names point -4, but there are ");
  CHECK_FAILS(with([](auto& part) {
                part.points.push_back({std::nan(""), 0});
                part.point_numbers.push_back(host_number(0));
              }),
              "point number -50000000000 has a coordinate that is not finite");
}

TEST_CASE("ranks that give a mesh different options are refused") {
  if (world().size() == 1) return;
  const auto part = part_of(shuffled_box<2>(4), scattered_rank);
  const Index rank = world().rank();
  CHECK_FAILS(make_mesh(world(), part, {.subdomains = 5 + rank}), "the same number of subdomains");
  CHECK_FAILS(box<2>(world(), {{4, 4}}, {.subdomains = rank}), "the same number of subdomains");
  CHECK_FAILS(make_mesh(world(), part, {.refine = rank % 2}), "the same refinement");
  const auto large = part_of(shuffled_box<2>(101), scattered_rank);
  const AnyPartitioner chosen = rank == 0 ? AnyPartitioner(Metis{}) : AnyPartitioner();
  CHECK_FAILS(make_mesh(world(), large, {.partitioner = chosen}), "the same partitioner");
}

TEST_CASE("cells that a source lists again merge, with the groups of all") {
  const auto arrays = shuffled_box<2>(40);
  auto again = arrays;
  const auto thirds = std::exchange(again.cell_groups[1].cells, {});
  for (const Index cell : thirds) {
    again.cell_groups[1].cells.push_back(detail::length(again.cells));
    const auto [a, b, c] = arrays.cells[cell];
    again.cells.push_back({c, b, a});
  }
  auto share = detail::spread_part(world(), part_of(again, scattered_rank));
  share.may_repeat_cells = true;
  const auto merged = detail::build_mesh(world(), std::move(share), {.subdomains = 3});
  CHECK((mesh_words(merged) == mesh_words(make_mesh(world(), arrays, {.subdomains = 3}))));
  if (world().rank() != 0) return;
  const auto& repeats = merged.data().provenance.source().repeats;
  CHECK(repeats.size() == thirds.size());
  CHECK(repeats.back() == std::array<GlobalIndex, 2>{std::ssize(again.cells) - 1, thirds.back()});
}

TEST_CASE("a partitioner cuts a periodic box into the same unknowns as blocks do") {
  const Box<3> shape{.cells = {3, 4, 3}, .periodic = {true, false, true}};
  const auto mesh = box(world(), shape, {.subdomains = 4, .partitioner = Metis{}});
  const auto unknowns = [&](int dimension) {
    return detail::number_entities(mesh.data(),
                                   detail::entities_of_dimension(mesh.data(), dimension))
        .layout.global_size();
  };
  CHECK(unknowns(0) == 3 * 5 * 3);
  CHECK(unknowns(2) == (2 * mesh.cell_count()) + (2 * 3 * 3));
  CHECK(mesh.facet_groups().size() == 2);
}

TEST_CASE("Patches cuts a distributed mesh anew by its weights, the same on any ranks") {
  const auto cut = [](const Communicator& comm) {
    const auto mesh = box<2>(comm, {.cells = {120, 100}, .upper = {12, 10}}, {.subdomains = 5});
    PartitionWeights weights;
    for (Index cell = 0; cell < mesh.data().cell_count(); ++cell) {
      const auto x = detail::corners(mesh.data(), cell);
      weights.cells.push_back(detail::centroid<2>(x)[1] < 5 ? 3 : 1);
      // The facet opposite a corner is costly unless it runs along x.
      for (int k = 0; k < 3; ++k)
        weights.facets.push_back(x[(k + 1) % 3][1] == x[(k + 2) % 3][1] ? 1 : 100);
    }
    const auto moved = repartition(mesh, {2, Patches{}, weights}).data();
    std::vector<double> lower_cells(moved.cell_offsets.size() - 1, 0.0);
    detail::for_cells(moved, [&](Index s, Index cell) {
      lower_cells[s] += detail::centroid<2>(detail::corners(moved, cell))[1] < 5 ? 1 : 0;
    });
    return everywhere(comm, lower_cells);
  };
  const auto lower_cells = cut(world());
  CHECK(lower_cells == cut(Communicator::self()));
  // A cut along x halves the weight where two thirds of the lower half lie beneath it.
  CHECK(std::ranges::max(lower_cells) == near(8000, 0.05));
}
