#pragma once

#include <vector>

#include "sageggr/types.hpp"

// Products of a few padded columns, which need not be neighbours in memory. Taking several at once
// reads each once for all of them, and memory is what limits this.
namespace sageggr {

using Columns = std::vector<const double*>;

// out(i, j) becomes the inner product of all[i] with all[first + j], for each column of `out`.
void inner_products(const Columns& all, Index first, Index rows, Eigen::Ref<Matrix> out);

// out[j] becomes the sum of factors(i, j) * all[i]. It may be one of `all`, unless an earlier
// column of `factors` needs that.
void combine(const Columns& all, const Eigen::Ref<const Matrix>& factors, Index rows,
             double* const* out);

struct Product {
  const double* u;
  const double* z;
  double factor;
};

// `out` becomes the sum of factor * u * z, sample by sample.
void sum_products(const std::vector<Product>& products, Index rows, double* out);

// Adds the squares of `count` columns to `sums`.
void add_squares(const double* const* columns, Index count, Index rows, double* sums);

}  // namespace sageggr
