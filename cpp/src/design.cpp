#include "sageggr/design.hpp"

#include <limits>
#include <utility>

#include "sageggr/unrolled.hpp"

namespace sageggr {
namespace {

// A tile of the product is one vector register of partners by as many covariates as leave room
// for the operands among 16 registers.
constexpr int tile_partners = lane_count;
constexpr int tile_covariates = 12;

// Cross-validation holds ten Gram matrices. Each costs about as much as one gradient for every
// node, times the number of covariates.
constexpr Index most_gram_columns = 1200;
constexpr int most_gram_covariates = 48;
constexpr Index gram_block_rows = 512;

Eigen::ArrayXd inverse_or_zero(const Eigen::ArrayXd& x) { return (x > 0).select(x.inverse(), 0); }

// `panels` has a column per run of `width` columns of a matrix, holding those sample by sample.
// Columns of length one keep single precision clear of overflow, whatever the units.
void pack_column(const VectorView& values, Index column, Index width, Eigen::ArrayXXf& panels) {
  panels.col(column / width)(Eigen::seqN(column % width, values.size(), width)) =
      values.normalized().cast<float>();
}

// The fold expressions unroll the loop over covariates, which keeps the sums in registers.
template <int... covariate>
void multiply_tile(const float* partners, const float* covariates, const Eigen::VectorXf& unit,
                   const float* factors, float* out, Index stride,
                   std::integer_sequence<int, covariate...>) {
  Lanes sums[] = {(static_cast<void>(covariate), Lanes(Lanes::Zero()))...};
  for (Index i = 0; i < unit.size(); ++i) {
    const Lanes weighted = Lanes::Map(partners + i * tile_partners) * unit[i];
    ((sums[covariate] += weighted * covariates[i * tile_covariates + covariate]), ...);
  }
  ((Lanes::Map(out + covariate * stride) =
        sums[covariate] * Lanes::Map(factors + covariate * stride)),
   ...);
}

}  // namespace

Design::Design(const Matrix& z, const Matrix& u, Scaling scaling)
    : scaling_(scaling),
      samples_(z.rows()),
      z_(with_padding(z)),
      u_(with_padding(u)),
      weights_(Matrix::Ones(nodes(), groups())),
      inverse_samples_(1.0 / static_cast<double>(samples())),
      z_lengths_(z_.colwise().norm()),
      skewness_(groups()) {
  const Index padded_nodes = round_up(nodes(), tile_partners);
  const Index padded_groups = round_up(groups(), tile_covariates);
  norms_.setZero(padded_nodes, groups());
  to_cosine_.setZero(padded_nodes, padded_groups);
  partner_panels_.setZero(samples() * tile_partners, padded_nodes / tile_partners);
  covariate_panels_.setZero(samples() * tile_covariates, padded_groups / tile_covariates);
  for (int k = 0; k < nodes(); ++k) pack_column(z.col(k), k, tile_partners, partner_panels_);

  Eigen::ArrayXXd lengths(nodes(), groups());
  for (int h = 0; h < groups(); ++h) lengths.col(h) = column_lengths(h);
  largest_norm_ =
      scaling == Scaling::unit_norm ? 1 : lengths.maxCoeff() * std::sqrt(inverse_samples_);
  for (int h = 0; h < groups(); ++h) describe_columns(h, lengths.col(h));
}

void Design::replace_covariate(int covariate, const VectorView& values) {
  u_.col(covariate).head(samples_) = values;
  describe_columns(covariate, column_lengths(covariate));
  if (has_gram()) compute_gram(position({covariate, 0}), nodes());
}

Eigen::ArrayXd Design::column_lengths(int covariate) const {
  Eigen::ArrayXd lengths(nodes());
  for (int k = 0; k < nodes(); ++k) lengths[k] = u_.col(covariate).cwiseProduct(z_.col(k)).norm();
  return lengths;
}

void Design::describe_columns(int covariate, const Eigen::ArrayXd& lengths) {
  const auto u = u_.col(covariate).head(samples_);
  const Eigen::ArrayXd raw_norms = lengths * std::sqrt(inverse_samples_);
  if (scaling_ == Scaling::unit_norm) weights_.col(covariate) = inverse_or_zero(raw_norms);
  norms_.col(covariate).head(nodes()) =
      (raw_norms * weights_.col(covariate).array() / largest_norm_).cast<float>();
  to_cosine_.col(covariate).head(nodes()) =
      (z_lengths_.array() * u.norm() * inverse_or_zero(lengths)).cast<float>();
  pack_column(u, covariate, tile_covariates, covariate_panels_);
  skewness_[covariate] = u.normalized().array().cube().sum() / std::sqrt(inverse_samples_);
}

[[gnu::flatten]] void Design::correlate(const Term* terms, Index count, const Vector& v,
                                        double* out) const {
  constexpr int most = 4;
  for (; count > 0; count -= most, terms += most, out += most) {
    with_constant<most>(std::min<Index>(count, most), [&](auto at_once) {
      constexpr int width = at_once;
      Pack sums[width];
      std::fill_n(sums, width, Pack::Zero());
      for (Index row = 0; row < z_.rows(); row += pack_rows) {
        SAGEGGR_UNROLL for (int i = 0; i < width; ++i) {
          sums[i] += Pack::Map(&u_(row, terms[i].covariate)) * Pack::Map(&v[row]) *
                     Pack::Map(&z_(row, terms[i].partner));
        }
      }
      for (int i = 0; i < width; ++i) out[i] = sums[i].sum() * weight(terms[i]) * inverse_samples_;
    });
  }
}

void Design::keep_gram_if_small() {
  if (columns() > most_gram_columns || groups() > most_gram_covariates) return;
  gram_.resize(columns(), columns());
  compute_gram(0, columns());
}

// So many of its columns, and the same rows.
void Design::compute_gram(Index first_column, Index count) {
  Matrix sums = Matrix::Zero(columns(), count), block;
  for (Index first = 0; first < samples(); first += gram_block_rows) {
    block.resize(std::min(gram_block_rows, samples() - first), columns());
    for (int h = 0; h < groups(); ++h) {
      for (int k = 0; k < nodes(); ++k) {
        block.col(position({h, k})) = column({h, k}).segment(first, block.rows());
      }
    }
    sums.noalias() += block.transpose() * block.middleCols(first_column, count);
  }
  sums *= inverse_samples_;
  if (count < columns()) gram_.middleRows(first_column, count) = sums.transpose();
  gram_.middleCols(first_column, count) = sums;
}

void Design::cosines(const Eigen::VectorXf& unit, Eigen::ArrayXXf& out, int first_covariate) const {
  out.resize(to_cosine_.rows(), to_cosine_.cols());
  for (Index across = first_covariate / tile_covariates; across < covariate_panels_.cols();
       ++across) {
    for (Index down = 0; down < partner_panels_.cols(); ++down) {
      const Index corner = across * tile_covariates * out.rows() + down * tile_partners;
      multiply_tile(partner_panels_.col(down).data(), covariate_panels_.col(across).data(), unit,
                    to_cosine_.data() + corner, out.data() + corner, out.rows(),
                    std::make_integer_sequence<int, tile_covariates>());
    }
  }
}

// A sum of n rounded products errs by at most about n eps / 2 times the sum of their magnitudes,
// which is at most one here.
double Design::cosine_error() const {
  return static_cast<double>(samples() + 16) * std::numeric_limits<float>::epsilon();
}

}  // namespace sageggr
