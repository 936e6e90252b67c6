#include "messages.hpp"

#include <mpi.h>

#include <utility>

namespace {

MessageCounts counts;

void count_message(int count, MPI_Datatype type, int to, MPI_Comm comm) {
  int rank = 0;
  int size = 0;
  PMPI_Comm_rank(comm, &rank);
  PMPI_Type_size(type, &size);
  if (to == rank) return;
  ++counts.messages;
  counts.bytes += static_cast<long>(count) * size;
  counts.partners.insert(to);
}

}  // namespace

MessageCounts take_message_counts() { return std::exchange(counts, {}); }

// NOLINTBEGIN(readability-*): these are MPI's names
extern "C" {
int MPI_Isend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
              MPI_Request* request) {
  count_message(count, type, to, comm);
  return PMPI_Isend(data, count, type, to, tag, comm, request);
}
int MPI_Issend(const void* data, int count, MPI_Datatype type, int to, int tag, MPI_Comm comm,
               MPI_Request* request) {
  count_message(count, type, to, comm);
  return PMPI_Issend(data, count, type, to, tag, comm, request);
}
int MPI_Allreduce(const void* in, void* out, int count, MPI_Datatype type, MPI_Op op,
                  MPI_Comm comm) {
  ++counts.collectives;
  return PMPI_Allreduce(in, out, count, type, op, comm);
}
int MPI_Bcast(void* data, int count, MPI_Datatype type, int root, MPI_Comm comm) {
  ++counts.collectives;
  return PMPI_Bcast(data, count, type, root, comm);
}
int MPI_Ibarrier(MPI_Comm comm, MPI_Request* request) {
  ++counts.collectives;
  return PMPI_Ibarrier(comm, request);
}
int MPI_Allgather(const void* in, int sent, MPI_Datatype sent_type, void* out, int received,
                  MPI_Datatype received_type, MPI_Comm comm) {
  ++counts.collectives;
  return PMPI_Allgather(in, sent, sent_type, out, received, received_type, comm);
}
int MPI_Alltoall(const void* in, int sent, MPI_Datatype sent_type, void* out, int received,
                 MPI_Datatype received_type, MPI_Comm comm) {
  ++counts.all_to_alls;
  return PMPI_Alltoall(in, sent, sent_type, out, received, received_type, comm);
}
}
// NOLINTEND(readability-*)
