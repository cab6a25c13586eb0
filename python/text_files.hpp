#pragma once

#include "arrays.hpp"

namespace insphere::python {

/// The arrays, names and warnings of an MPS or LP file. A is compressed by rows.
nb::dict read_text(const nb::bytes& path, bool relax);

}  // namespace insphere::python
