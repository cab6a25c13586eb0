#include <mpi.h>

#include "comm/mpi_calls.hpp"
#include "comm/mpi_transport.hpp"
#include "comm/tile_libraries.hpp"

// ScaLAPACK ships no header. Its Fortran routines take the length of each character argument at the end.
extern "C" {
int Csys2blacs_handle(MPI_Comm ranks);
void Cfree_blacs_system_handle(int handle);
void Cblacs_gridinit(int* context, const char* order, int rows, int columns);
void Cblacs_gridexit(int context);

void pdgemv_(const char* on_a, const int* m, const int* n, const double* factor, const double* a, const int* ia,
             const int* ja, const int* of_a, const double* x, const int* ix, const int* jx, const int* of_x,
             const int* step_x, const double* kept, double* y, const int* iy, const int* jy, const int* of_y,
             const int* step_y);
void pdgemm_(const char* on_a, const char* on_b, const int* m, const int* n, const int* k, const double* factor,
             const double* a, const int* ia, const int* ja, const int* of_a, const double* b, const int* ib,
             const int* jb, const int* of_b, const double* kept, double* c, const int* ic, const int* jc,
             const int* of_c);
void pdsyrk_(const char* half, const char* on_a, const int* n, const int* k, const double* factor, const double* a,
             const int* ia, const int* ja, const int* of_a, const double* kept, double* c, const int* ic, const int* jc,
             const int* of_c);
void pdtrsv_(const char* half, const char* on_t, const char* diagonal, const int* n, const double* t, const int* it,
             const int* jt, const int* of_t, double* x, const int* ix, const int* jx, const int* of_x, const int* step);
void pdtrsm_(const char* side, const char* half, const char* on_t, const char* diagonal, const int* m, const int* n,
             const double* factor, const double* t, const int* it, const int* jt, const int* of_t, double* b,
             const int* ib, const int* jb, const int* of_b);
void pdpotrf_(const char* half, const int* n, double* a, const int* ia, const int* ja, const int* of_a, int* status,
              std::size_t half_length);
void pdgetrf_(const int* m, const int* n, double* a, const int* ia, const int* ja, const int* of_a, int* exchanges,
              int* status);
}

namespace insphere {
namespace {

using kernels::Tiles;
using kernels::Triangle;

constexpr int kFirst = 1;
constexpr double kOne = 1;

struct Described {
  Described(const Tiles& tiles, int context)
      : rows(static_cast<int>(tiles.rows)),
        columns(static_cast<int>(tiles.columns)),
        fields{1,
               context,
               rows,
               columns,
               static_cast<int>(tiles.tile),
               static_cast<int>(tiles.tile),
               0,
               0,
               static_cast<int>(tiles.stride)} {}

  int rows;
  int columns;
  std::array<int, 9> fields;
};

class Scalapack final : public kernels::TileLibrary {
 public:
  explicit Scalapack(const Communicator& comm) {
    const GridShape shape = GridShape::of(comm.size());
    const int handle = context_ = Csys2blacs_handle(native_communicator(comm.transport()));
    Cblacs_gridinit(&context_, "Column-major", shape.rows, shape.columns);
    Cfree_blacs_system_handle(handle);
  }

  ~Scalapack() override {
    if (mpi_is_running()) Cblacs_gridexit(context_);
  }

  void add_product(double factor, const Tiles& a, bool transposed, const Tiles& b, const Tiles& c) override {
    const Described left(a, context_);
    const Described right(b, context_);
    const Described out(c, context_);
    const char* on_a = transposed ? "T" : "N";
    if (c.columns == 1) {
      pdgemv_(on_a, &left.rows, &left.columns, &factor, a.entries, &kFirst, &kFirst, left.fields.data(), b.entries,
              &kFirst, &kFirst, right.fields.data(), &kFirst, &kOne, c.entries, &kFirst, &kFirst, out.fields.data(),
              &kFirst);
    } else {
      pdgemm_(on_a, "N", &out.rows, &out.columns, &right.rows, &factor, a.entries, &kFirst, &kFirst, left.fields.data(),
              b.entries, &kFirst, &kFirst, right.fields.data(), &kOne, c.entries, &kFirst, &kFirst, out.fields.data());
    }
  }

  void add_gram(const Tiles& a, bool transposed, const Tiles& c) override {
    const Described in(a, context_);
    const Described out(c, context_);
    pdsyrk_("L", transposed ? "T" : "N", &out.rows, transposed ? &in.rows : &in.columns, &kOne, a.entries, &kFirst,
            &kFirst, in.fields.data(), &kOne, c.entries, &kFirst, &kFirst, out.fields.data());
  }

  void solve(const Tiles& t, kernels::Inverse inverse, const Tiles& b) override {
    const Described factor(t, context_);
    const Described out(b, context_);
    const char* half = inverse.triangle == Triangle::upper ? "U" : "L";
    const char* on_t = inverse.transposed ? "T" : "N";
    const char* diagonal = inverse.triangle == Triangle::unit_lower ? "U" : "N";
    if (inverse.from_right && !inverse.transposed) {
      solve_by_tiles(t, half, diagonal, b);
    } else if (b.columns == 1 && !inverse.from_right) {
      pdtrsv_(half, on_t, diagonal, &out.rows, t.entries, &kFirst, &kFirst, factor.fields.data(), b.entries, &kFirst,
              &kFirst, out.fields.data(), &kFirst);
    } else {
      pdtrsm_(inverse.from_right ? "R" : "L", half, on_t, diagonal, &out.rows, &out.columns, &kOne, t.entries, &kFirst,
              &kFirst, factor.fields.data(), b.entries, &kFirst, &kFirst, out.fields.data());
    }
  }

  bool cholesky(const Tiles& a) override {
    const Described matrix(a, context_);
    int status = 0;
    pdpotrf_("L", &matrix.rows, a.entries, &kFirst, &kFirst, matrix.fields.data(), &status, 1);
    if (status < 0) throw system_error("pdpotrf failed with status {}", status);
    return status == 0;
  }

  Indices lu(const Tiles& a) override {
    const Described matrix(a, context_);
    std::vector<int> exchanges(a.stride + a.tile);
    int status = 0;
    pdgetrf_(&matrix.rows, &matrix.columns, a.entries, &kFirst, &kFirst, matrix.fields.data(), exchanges.data(),
             &status);
    if (status < 0) throw system_error("pdgetrf failed with status {}", status);
    return {exchanges.begin(), exchanges.end()};
  }

 private:
  // On a wide grid pdtrsm keeps one column of ranks busy at a time. So it gets only the tiles of the diagonal, and the
  // rest is products.
  void solve_by_tiles(const Tiles& t, const char* half, const char* diagonal, const Tiles& b) const {
    constexpr double kMinusOne = -1;
    const Described factor(t, context_);
    const Described out(b, context_);
    const bool is_upper = *half == 'U';
    const auto tile = static_cast<int>(t.tile);
    const int tiles = (out.columns + tile - 1) / tile;
    for (int k = 0; k < tiles; ++k) {
      const int first = 1 + tile * (is_upper ? k : tiles - 1 - k);
      const int width = std::min(tile, out.columns + 1 - first);
      pdtrsm_("R", half, "N", diagonal, &out.rows, &width, &kOne, t.entries, &first, &first, factor.fields.data(),
              b.entries, &kFirst, &first, out.fields.data());
      const int next = is_upper ? first + width : 1;
      const int rest = is_upper ? out.columns + 1 - next : first - 1;
      if (rest == 0) break;
      pdgemm_("N", "N", &out.rows, &rest, &width, &kMinusOne, b.entries, &kFirst, &first, out.fields.data(), t.entries,
              &first, &next, factor.fields.data(), &kOne, b.entries, &kFirst, &next, out.fields.data());
    }
  }

  int context_ = 0;
};

}  // namespace

std::unique_ptr<kernels::TileLibrary> make_scalapack(Communicator& comm) { return std::make_unique<Scalapack>(comm); }

}  // namespace insphere
