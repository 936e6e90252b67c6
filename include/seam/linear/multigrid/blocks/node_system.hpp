#pragma once

#include <seam/algebra/detail/agglomeration.hpp>
#include <seam/algebra/near_kernel.hpp>
#include <seam/linear/multigrid/blocks/block_rows.hpp>

namespace seam::detail {

/// Blocks on their way to other subdomains, each with a label that says where it belongs. They
/// arrive in the order of the subdomains that sent them.
template <Plain Label>
class BlockMail {
 public:
  BlockMail(const Communicator& comm, std::size_t area)
      : area_(area), labels_(comm), values_(comm) {}

  void post(int rank, const Label& label, const double* block) {
    labels_.post(rank, label);
    values_.post_all(rank, std::span(block, area_));
  }

  /// Collective.
  Buffer<Label> deliver() {
    arrived_ = values_.deliver();
    return labels_.deliver();
  }

  /// The block of the k-th label that has arrived.
  const double* operator[](Index k) const { return arrived_.data() + (k * area_); }

 private:
  std::size_t area_;
  Mailbox<Label> labels_;
  Mailbox<double> values_;
  Buffer<double> arrived_;
};

/// One level of a system during the set-up.
template <OnUse Use = void>
struct NodeSystem {
  Layout nodes;
  Layout unknowns;
  BlockRows matrix;

  /// Each node's rows of the near-kernel vectors. If the matrix is not symmetric, those of its
  /// transpose follow, and all that is done for the two *sides* is done twice.
  std::vector<NodeBlocks> kernels;

  /// Collective.
  static NodeSystem of(const Layout& layout, const HostCsr& a, const NearKernel& kernel,
                       bool symmetric) {
    const Index block = kernel.block();
    NodeBlocks vectors(layout.size() / block, block, kernel.count());
    Buffer<Index> node_at(layout.size(), -1);
    for_nodes("seam::near kernel", vectors.nodes(), [&](Index node) {
      node_at[std::size_t{1} * node * block] = node;
      for (Index k = 0; k < kernel.count(); ++k) {
        for (Index i = 0; i < block; ++i)
          vectors[node][(k * block) + i] = kernel((node * block) + i, k);
      }
    });
    return {subset(layout.communicator(), layout, node_at), layout, in_blocks(a, block),
            std::vector(symmetric ? 1 : 2, vectors)};
  }

  [[nodiscard]] bool is_symmetric() const { return kernels.size() == 1; }

  /// The blocks by which normalise() has multiplied the matrix from each side.
  struct Scales {
    NodeBlocks left, right;
  };

  /// Collective. Changes each node's unknowns so that the blocks on the diagonal become the
  /// identity: with D = Gᵀ F, the matrix becomes G⁻ᵀ A F⁻¹, and the near-kernel N becomes F N. The
  /// entries then fit a float whatever their units, and Jacobi's method becomes its block form.
  /// `unit` is the size beside which a pivot may be lost in rounding.
  Scales normalise(double unit) {
    NodeBlocks diagonal = diagonal_blocks(matrix);
    sum_over_copies(unknowns, diagonal);
    BlockRoots<> f(diagonal, unit);
    kernels[0] = product(f.root, kernels[0]);
    Scales scales{transpose(f.inverse), std::move(f.inverse)};
    if (!is_symmetric()) {
      const BlockRoots<> g(transpose(diagonal), unit, true);
      kernels[1] = product(g.root, kernels[1]);
      scales.left = transpose(g.inverse);
    }
    scale_blocks(&scales.left, matrix, &scales.right);
    return scales;
  }

  /// Collective. Merges each run of `factor` subdomains, and returns the way there for vectors.
  Relocation<> merge(Index factor) {
    const Relocation<> by_node = agglomerate(nodes, factor);
    const auto moves = by_node.moves();
    const Index block = matrix.height;
    Buffer<Link> links;
    for (const auto& [node, to] : moves) {
      for (Index i = 0; i < block; ++i)
        links.push_back({(node * block) + i, {to.subdomain, (to.index * block) + i}});
    }
    nodes = by_node.merged();
    Relocation<> by_unknown(unknowns, repeat_unknowns(nodes, block), std::move(links));
    unknowns = by_unknown.merged();
    move_matrix(moves);
    for (NodeBlocks& kernel : kernels) move_kernel(moves, kernel);
    return by_unknown;
  }

 private:
  /// Collective.
  void move_matrix(std::span<const Link> moves) {
    struct Place {
      Address row;
      Index column;
    };
    const Subdomains& target = nodes.shape().subdomains;
    BlockMail<Place> mail(nodes.communicator(), matrix.area());
    for (const auto& [i, to] : moves) {
      for (Index k = matrix.begin(i); k < matrix.end(i); ++k)
        mail.post(target.rank_of(to.subdomain), {to, moves[matrix.column(k)].to.index},
                  matrix.block(k));
    }
    const auto places = mail.deliver();
    const Lists by_row = group_by(length(places), nodes.size(),
                                  [&](Index k) { return target.position(places[k].row); });
    const auto append = [&](Index begin, Index end, BlockRowSums& sums) {
      for (Index i = begin; i < end; ++i, sums.end_row()) {
        for (const Index k : by_row[i])
          sums.add(target.position(Address{places[k].row.subdomain, places[k].column}), mail[k]);
      }
    };
    matrix = build_block_rows({matrix.height, matrix.width, nodes.size()}, nodes.size(),
                              places.size(), append);
  }

  /// Collective.
  void move_kernel(std::span<const Link> moves, NodeBlocks& kernel) const {
    const Subdomains& target = nodes.shape().subdomains;
    BlockMail<Address> mail(nodes.communicator(), kernel.area());
    for (const auto& [i, to] : moves) mail.post(target.rank_of(to.subdomain), to, kernel[i]);
    const auto places = mail.deliver();
    kernel = NodeBlocks(nodes.size(), kernel.height, kernel.width);
    for (Index k = 0; k < length(places); ++k)
      std::copy_n(mail[k], kernel.area(), kernel[target.position(places[k])]);
  }
};

}  // namespace seam::detail
