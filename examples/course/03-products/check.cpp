
#include COURSE_WORK

namespace course::products {
namespace {

void check(const Communicator& comm) {
  const auto system = model_problem(comm, 12, comm.size());
  const Matrix<>& a = system.matrix();
  const auto on_host = [](const auto& array) {
    return Kokkos::create_mirror_view_and_copy(Kokkos::HostSpace(), array);
  };
  const auto starts = on_host(a.csr().starts);
  const auto columns = on_host(a.csr().columns);
  const auto values = on_host(a.csr().values);
  const Rows rows{{starts.data(), starts.size()},
                  {columns.data(), columns.size()},
                  {values.data(), values.size()}};
  const auto x = any_vector(a.layout());
  nodes_of(system).expect_close(local_product(rows, x.to_host()), (a * x).to_host(),
                                "the local product is wrong");
  expect_close(energy(comm, rows, x.to_host()), dot(x, a * x), "the energy");
}

const Lesson lesson(3, check);

}  // namespace
}  // namespace course::products
