#pragma once

#include "sageggr/types.hpp"

namespace sageggr {

// Every column u_h * z_k, held as its two factors. A node's design is those with k other than it.
class Design {
 public:
  enum class Scaling { as_given, unit_norm };

  // z is samples x nodes; u is samples x (1 + covariates), and its first column is all ones.
  Design(const Matrix& z, const Matrix& u, Scaling scaling);

  // Puts another column of u in place of one, also in the Gram matrix.
  // The scaling must be unit_norm.
  void replace_covariate(int covariate, const VectorView& values);

  Index samples() const { return samples_; }
  int nodes() const { return static_cast<int>(z_.cols()); }
  int groups() const { return static_cast<int>(u_.cols()); }
  Index columns() const { return Index{nodes()} * groups(); }
  // Their columns are padded in memory.
  auto z() const { return z_.topRows(samples_); }
  auto u() const { return u_.topRows(samples_); }

  double weight(Term term) const { return weights_(term.partner, term.covariate); }

  double skewness(int covariate) const { return skewness_[covariate]; }

  auto column(Term term) const {
    return weight(term) * u().col(term.covariate).cwiseProduct(z().col(term.partner));
  }

  // w' v / n for the term's column w.
  double correlate(Term term, const VectorView& v) const {
    const auto product = u().col(term.covariate).cwiseProduct(z().col(term.partner));
    return product.dot(v) * weight(term) * inverse_samples_;
  }

  // The same for several terms and a padded v, which is read once for a few of them.
  void correlate(const Term* terms, Index count, const Vector& v, double* out) const;

  // With padding.
  void write_column(Term term, Vector& out) const {
    out = weight(term) * u_.col(term.covariate).cwiseProduct(z_.col(term.partner));
  }

  // Computes W' W / n once, so that a solver need not return to the samples. This pays if the
  // columns are few; otherwise it does nothing.
  void keep_gram_if_small();
  bool has_gram() const { return gram_.size() > 0; }
  auto gram(Term term) const { return gram_.col(position(term)); }
  Index position(Term term) const { return Index{term.covariate} * nodes() + term.partner; }

  // Root mean squares of the columns over the largest of them, so that single precision holds
  // them in any units: partners x covariates, padded with rows of zeros.
  const Eigen::ArrayXXf& norms() const { return norms_; }
  double largest_norm() const { return largest_norm_; }

  // The cosine of each column with `unit`, a vector of length one, laid out as norms() but with
  // padded columns too. This is the hot loop: single precision, good to cosine_error().
  // Covariates before `first_covariate` may be left out.
  void cosines(const Eigen::VectorXf& unit, Eigen::ArrayXXf& out, int first_covariate = 0) const;
  double cosine_error() const;

  // |u| |z| / |u z| for each column, laid out as cosines(); zero for a column of zeros.
  const Eigen::ArrayXXf& cosine_factors() const { return to_cosine_; }

 private:
  Eigen::ArrayXd column_lengths(int covariate) const;
  void describe_columns(int covariate, const Eigen::ArrayXd& lengths);
  void compute_gram(Index first_column, Index count);

  Scaling scaling_;
  Index samples_;
  Matrix z_;
  Matrix u_;
  Matrix weights_;
  Matrix gram_;
  double inverse_samples_;
  Vector z_lengths_;
  Vector skewness_;
  double largest_norm_;
  Eigen::ArrayXXf norms_;
  Eigen::ArrayXXf to_cosine_;
  Eigen::ArrayXXf partner_panels_;
  Eigen::ArrayXXf covariate_panels_;
};

}  // namespace sageggr
