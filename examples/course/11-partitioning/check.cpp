#include <seam/mesh/partition_quality.hpp>

#include COURSE_WORK

namespace course::partitioning {
namespace {

void check(const Communicator& comm) {
  for (const Index parts : {16, 12}) {
    const auto quality = partition_quality(
        box<2>(comm, {.cells = {48, 48}}, {.subdomains = parts, .partitioner = Bisection{}}));
    expect(comm, quality.balance < 1.01, "the largest of ", parts, " parts has ", quality.balance,
           " times the mean number of cells");
    expect(comm, quality.aspect_ratio < 1.2, "your ", parts, " parts cut ", quality.cut,
           " edges, and have ", quality.aspect_ratio,
           " times the perimeter of squares; they are too slender. Squares would cut about ",
           std::round(2 * (std::sqrt(parts) - 1) * 48), " edges");
  }
}

const Lesson lesson(11, check);

}  // namespace
}  // namespace course::partitioning
