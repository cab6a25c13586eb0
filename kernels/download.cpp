#include "kernels/download.hpp"

#include "kernels/device.hpp"

namespace insphere::kernels {

Download::Download(const Vector& values) : values_(std::make_shared<std::vector<double>>(values.size())) {
  if (!values.empty())
    detail::download_later({values_, values_->data()}, values.address(), values.size() * sizeof(double));
}

std::vector<double> Download::take() {
  if (values_.use_count() > 1) fence();
  return std::move(*values_);
}

}  // namespace insphere::kernels
