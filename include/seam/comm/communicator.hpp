#pragma once

#include <memory>
#include <seam/comm/nonblocking.hpp>
#include <seam/comm/policy.hpp>
#include <seam/comm/serial.hpp>
#include <seam/core/detail/callback.hpp>

namespace seam {

/// A group of ranks and the policy by which they talk. Copies are cheap.
class Communicator {
 public:
  /// Collective. Duplicates `ranks`, so seam's messages never meet the host program's. An MPI
  /// failure on the duplicate ends the run.
  explicit Communicator(MPI_Comm ranks) : Communicator(duplicate(ranks), NonBlocking{}) {}

  /// This rank alone.
  static Communicator self() {
    return {boost::mpi::communicator(MPI_COMM_SELF, boost::mpi::comm_attach), Serial{}};
  }

  /// The same ranks with another policy. Whatever is built on the result inherits the policy.
  template <Communication P>
  [[nodiscard]] Communicator with(P policy) const {
    return {ranks_, std::move(policy)};
  }

  [[nodiscard]] int rank() const { return rank_; }
  [[nodiscard]] int size() const { return size_; }
  [[nodiscard]] const boost::mpi::communicator& mpi() const { return ranks_; }

  /// Collective. Adds the words over all ranks, in place, by the policy.
  void sum(std::span<std::int64_t> words) const { policy_->sum(in_step(), words); }

  /// Collective. Opens the policy's channel to the given ranks.
  [[nodiscard]] auto connect(std::span<const int> neighbours) const {
    return policy_->connect(in_step(), neighbours);
  }

  /// For seam's own use: mpi(), for a call that all ranks must make.
  [[nodiscard]] const boost::mpi::communicator& in_step() const {
    if (size_ > 1) detail::CallbackScope::refuse_collective();
    return ranks_;
  }

 private:
  /// Boost has its duplicates return errors, which a policy's own C calls could then overlook.
  static boost::mpi::communicator duplicate(MPI_Comm ranks) {
    return detail::checked([&] {
      if (boost::mpi::communicator(ranks, boost::mpi::comm_attach).size() > 1)
        detail::CallbackScope::refuse_collective();
      boost::mpi::communicator copy(ranks, boost::mpi::comm_duplicate);
      detail::check_mpi(MPI_Comm_set_errhandler(copy, MPI_ERRORS_ARE_FATAL),
                        "MPI_Comm_set_errhandler");
      return copy;
    });
  }

  template <Communication P>
  Communicator(boost::mpi::communicator ranks, P policy)
      : ranks_(std::move(ranks)),
        rank_(ranks_.rank()),
        size_(ranks_.size()),
        policy_(std::make_shared<detail::CommunicationOf<P>>(std::move(policy))) {}

  boost::mpi::communicator ranks_;
  int rank_;
  int size_;
  std::shared_ptr<const detail::AnyCommunication> policy_;
};

}  // namespace seam
