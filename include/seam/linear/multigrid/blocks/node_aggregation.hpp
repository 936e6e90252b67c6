#pragma once

#include <seam/linear/multigrid/blocks/flat_cells.hpp>
#include <seam/linear/multigrid/blocks/node_system.hpp>
#include <seam/linear/multigrid/detail/smoothed_aggregation.hpp>

namespace seam::detail {

/// Smoothed aggregation for systems, after Vaněk, Mandel and Brezina (Computing 56, 1996). Nodes
/// are aggregated by the norms of their blocks. On each aggregate the near-kernel is factored as N
/// = Q R. The Qs make up the tentative prolongator T, the Rs are the coarse near-kernel, and
///   P = (I − ω B) T
/// for the normalised matrix B. If that is not symmetric, the restriction is made likewise from Bᵀ.
///
/// An aggregate may reach over several subdomains. So R is the root of Nᵀ N, which they can sum,
/// and N is smoothed before it is divided by R. Q R = N holds even if Q is not quite orthonormal.
/// Where N lacks full rank, Q has columns of zeros, whose coarse unknowns drop out.
///
/// On flat cells, a node whose blocks' traces cancel is aggregated by those. The term of a block
/// that does not pull then goes to the node's own aggregate, which keeps P narrow and N in its
/// range.
template <OnUse Use = void>
class NodeAggregation {
 public:
  struct Coarsening {
    NodeSystem<> coarse;  // normalised
    BlockRows prolongation, restriction;
  };

  /// Collective. `is_flat` is what has_flat_cells() says of the finest level.
  static Coarsening coarsen(NodeSystem<> fine, double omega, double strong_fraction,
                            bool is_flat = false) {
    const NodeAggregation self(fine, omega, strong_fraction, is_flat);
    return self.coarsen();
  }

 private:
  /// Collective.
  NodeAggregation(NodeSystem<>& fine, double omega, double strong_fraction, bool is_flat)
      : fine_(&fine),
        omega_(omega),
        is_flat_(is_flat),
        sizes_(block_sizes(fine, is_flat)),
        strength_(fine.nodes, graph(), Mirror(filled<double>("seam::ones", fine.matrix.rows(), 1)),
                  strong_fraction, fine.is_symmetric()),
        aggregates_(fine.nodes, graph(), strength_) {}

  [[nodiscard]] HostCsr graph() const {
    const BlockRows& b = fine_->matrix;
    return {b.columns, b.arrays.starts, b.arrays.indices, sizes_, nullptr};
  }

  /// Collective. A number for each block, which is negative if it draws two nodes together. An
  /// unknown that hardly depends on other nodes, such as a fixed component, needs no coarse level,
  /// and is taken out of the near-kernel.
  static Buffer<double> block_sizes(NodeSystem<>& fine, bool is_flat) {
    const BlockRows& b = fine.matrix;
    Buffer<double> norms(b.entries());
    NodeBlocks couplings(b.rows(), b.height, 1);
    for_nodes("seam::block norms", b.rows(), [&](Index node) {
      for (Index k = b.begin(node); k < b.end(node); ++k) {
        const bool is_diagonal = b.column(k) == node;
        double total = 0;
        for (Index i = 0; i < b.height; ++i) {
          double squares = 0;
          for (std::size_t e = i; e < b.area(); e += b.height)
            squares += b.block(k)[e] * b.block(k)[e];
          couplings[node][i] += is_diagonal ? 0 : squares;
          total += squares;
        }
        norms[k] = is_diagonal ? std::sqrt(total) : -std::sqrt(total);
      }
    });
    if (is_flat) take_cancelling_traces(b, norms);
    sum_over_copies(fine.unknowns, couplings);
    for (Index i = 0; i < fine.unknowns.size(); ++i) {
      if (couplings.values[i] > Strength::negligible * Strength::negligible) continue;
      for (NodeBlocks& kernel : fine.kernels) {
        for (Index k = 0; k < kernel.width; ++k)
          kernel[i / b.height][(k * b.height) + (i % b.height)] = 0;
      }
    }
    return norms;
  }

  /// Collective.
  [[nodiscard]] Coarsening coarsen() const {
    const Communicator& comm = fine_->nodes.communicator();
    const Index count = fine_->kernels[0].width;
    const BlockRows turned = fine_->is_symmetric() ? BlockRows{} : transpose(fine_->matrix);
    const auto matrix_of = [&](Index side) -> const BlockRows& {
      return side == 0 ? fine_->matrix : turned;
    };

    BlockMail<ProlongatorTerm> mail(comm, fine_->kernels[0].area());
    for (Index side = 0; side < length(fine_->kernels); ++side)
      post_interface_rows(matrix_of(side), side, mail);
    const auto terms = mail.deliver();
    const CoarseColumns<> numbering(fine_->nodes, aggregates_, terms);
    const Subdomains& subdomains = fine_->nodes.shape().subdomains;
    Buffer<Index> columns(subdomains.size(), -1);
    for (Index s = 0; s < subdomains.here(); ++s) {
      for (Index i = subdomains.begin(s); i < subdomains.end(s); ++i) {
        if (is_aggregated(i)) columns[i] = numbering.column(s, aggregates_.name(i));
      }
    }

    const Layout nodes = numbering.layout(comm);
    NodeSystem<> coarse{nodes, repeat_unknowns(nodes, count), {}, {}};
    std::vector<BlockRows> smoothed;
    for (Index side = 0; side < length(fine_->kernels); ++side) {
      const Lists arrived = group_by(length(terms), subdomains.size(), [&](Index k) {
        return side_of(terms[k]) == side ? subdomains.position(terms[k].row) : -1;
      });
      const auto append = [&](Index begin, Index end, BlockRowSums& sums) {
        for (Index i = begin; i < end; ++i, sums.end_row()) {
          if (!fine_->nodes.is_shared(i)) add_row(matrix_of(side), side, i, columns, sums);
          for (const Index k : arrived[i]) {
            const Index s = terms[k].row.subdomain - subdomains.first();
            sums.add(numbering.column(s, terms[k].aggregate), mail[k]);
          }
        }
      };
      smoothed.push_back(build_block_rows({fine_->matrix.height, count, nodes.size()},
                                          subdomains.size(), fine_->matrix.entries(), append));
      BlockRoots<> r(gram_matrices(fine_->kernels[side], columns, coarse.unknowns), 0);
      scale_blocks(nullptr, smoothed.back(), &r.inverse);
      coarse.kernels.push_back(std::move(r.root));
    }

    BlockRows restriction = transpose(smoothed.back());
    coarse.matrix = triple_product(restriction, fine_->matrix, smoothed[0]);
    const auto scales = coarse.normalise(1);  // both B and Q are about as large as 1
    scale_blocks(&scales.left, restriction, nullptr);
    scale_blocks(nullptr, smoothed[0], &scales.right);
    return {std::move(coarse), std::move(smoothed[0]), std::move(restriction)};
  }

  [[nodiscard]] bool is_aggregated(Index i) const {
    return aggregates_.name(i) != Aggregates<>::none;
  }

  /// A term's block travels beside it, so its value is free to tell its side.
  static Index side_of(const ProlongatorTerm& term) { return static_cast<Index>(term.value); }

  /// Adds this subdomain's part of row i of (I − ω B) N, each node's term in its aggregate's
  /// column.
  void add_row(const BlockRows& b, Index side, Index i, std::span<const Index> columns,
               BlockRowSums& sums) const {
    const NodeBlocks& kernel = fine_->kernels[side];
    BlockRows& made = sums.made();
    const bool is_filtered = is_flat_ && columns[i] >= 0;
    const std::size_t first = made.arrays.values.size();
    for (Index k = b.begin(i); k < b.end(i); ++k) {
      const Index j = b.column(k);
      const Index to = is_filtered && strength_.pulls(k) == 0 ? i : j;
      if (columns[j] >= 0) times_.add(sums[columns[to]], b.block(k), kernel[j]);
    }
    const double damping = is_filtered ? damping_of_row(strength_, i, omega_) : omega_;
    for (double& value : std::span(made.arrays.values).subspan(first)) value *= -damping;
    if (columns[i] >= 0 && fine_->nodes.owns(i)) sums.add(columns[i], kernel[i]);
  }

  /// Sends the parts of the shared rows to all their copies, which then sum them in one order.
  void post_interface_rows(const BlockRows& b, Index side, BlockMail<ProlongatorTerm>& mail) const {
    const auto& shape = fine_->nodes.shape();
    Buffer<GlobalIndex> names;  // those of one row, which stand in for the coarse columns
    Buffer<Index> columns(b.rows());
    const auto number = [&](Index j) {
      columns[j] = -1;
      if (!is_aggregated(j)) return;
      columns[j] =
          static_cast<Index>(std::ranges::find(names, aggregates_.name(j)) - names.begin());
      if (columns[j] == length(names)) names.push_back(aggregates_.name(j));
    };
    BlockRowSums sums(b.height, fine_->kernels[side].width, b.rows());
    const BlockRows& row = sums.made();
    for (const Index i : shape.sharing.positions()) {
      names.clear();
      sums.clear();
      number(i);
      for (Index k = b.begin(i); k < b.end(i); ++k) number(b.column(k));
      add_row(b, side, i, columns, sums);
      for (const Address copy : shape.sharing.copies(i)) {
        for (Index k = 0; k < row.entries(); ++k) {
          mail.post(shape.subdomains.rank_of(copy.subdomain),
                    {copy, names[row.column(k)], static_cast<double>(side)}, row.block(k));
        }
      }
    }
  }

  /// Collective. Nᵀ N on each aggregate.
  [[nodiscard]] NodeBlocks gram_matrices(const NodeBlocks& kernel, std::span<const Index> columns,
                                         const Layout& coarse) const {
    const Index count = kernel.width;
    NodeBlocks grams(coarse.size() / count, count, count);
    const BlockProduct<> times(count, kernel.height, count);
    Buffer<double> turned(kernel.area());
    for (Index i = 0; i < kernel.nodes(); ++i) {
      if (columns[i] < 0 || !fine_->nodes.owns(i)) continue;
      transpose_block(kernel[i], kernel.height, count, turned.data());
      times.add(grams[columns[i]], turned.data(), kernel[i]);
    }
    sum_over_copies(coarse, grams);
    return grams;
  }

  const NodeSystem<>* fine_;
  double omega_;
  bool is_flat_;
  Buffer<double> sizes_;
  Strength strength_;
  Aggregates<> aggregates_;
  BlockProduct<> times_{fine_->matrix.height, fine_->matrix.height, fine_->kernels[0].width};
};

}  // namespace seam::detail
