#include "sageggr/projection.hpp"

namespace sageggr {

void inner_products(const Columns& left, const Columns& right, Index rows, Matrix& out) {
  constexpr int most = 5;
  for (Index first = 0; first < length(left); first += most) {
    with_constant<most>(std::min<Index>(length(left) - first, most), [&](auto width) {
      multiply<width>(&left[first], right.data(), length(right), rows, &out(first, 0), out.rows());
    });
  }
}

[[gnu::flatten]] void subtract_combination(const Columns& columns, const Vector& factors,
                                           Index rows, double* out) {
  for_each_stretch<8>(0, rows, [&](Index row, auto packs) {
    using Rows = Stretch<packs>;
    Rows rest = Rows::Map(out + row);
    for (Index i = 0; i < factors.size(); ++i) rest -= factors[i] * Rows::Map(columns[i] + row);
    Rows::Map(out + row) = rest;
  });
}

// Most have the u of the first, which is read once for all of them.
[[gnu::flatten]] void sum_products(std::vector<Product>& products, Index rows, double* out) {
  const double* first_u = products[0].u;
  const auto others = std::partition(products.begin(), products.end(),
                                     [&](const Product& product) { return product.u == first_u; });
  for_each_stretch<8>(0, rows, [&](Index row, auto packs) {
    using Rows = Stretch<packs>;
    Rows sum = Rows::Zero();
    auto next = products.begin();
    for (; next != others; ++next) sum += next->factor * Rows::Map(next->z + row);
    sum *= Rows::Map(first_u + row);
    for (; next != products.end(); ++next) {
      sum += next->factor * Rows::Map(next->u + row) * Rows::Map(next->z + row);
    }
    Rows::Map(out + row) = sum;
  });
}

}  // namespace sageggr
