
#include COURSE_WORK

namespace course::accumulation {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 12, comm.size());
  const Layout& layout = system.matrix().layout();
  const auto numbers = global_numbers(layout);
  std::vector<Neighbour> neighbours;
  for (int rank = 0; rank < comm.size(); ++rank) {
    Neighbour neighbour{rank, {}};
    for (Index i = 0; i < layout.size() && rank != comm.rank(); ++i) {
      if (layout.is_shared_with(i, rank)) neighbour.positions.push_back(i);
    }
    std::ranges::sort(neighbour.positions, {}, [&](Index i) { return numbers[i]; });
    if (!neighbour.positions.empty()) neighbours.push_back(neighbour);
  }
  const auto shares = system.matrix() * any_vector(layout);
  auto values = shares.to_host();
  accumulate_values(comm, neighbours, values);
  nodes_of(system).expect_close(values, accumulate(shares).to_host(),
                                "the copies do not hold the sum of all shares, each counted once");
}

const Lesson lesson(2, check);

}  // namespace
}  // namespace course::accumulation
