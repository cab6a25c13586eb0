#include <mpi.h>

#include "comm/mpi_calls.hpp"
#include "comm/mpi_transport.hpp"
#include "comm/tile_libraries.hpp"
#include "kernels/piecemeal.hpp"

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
void pdswap_(const int* n, double* x, const int* ix, const int* jx, const int* of_x, const int* step_x, double* y,
             const int* iy, const int* jy, const int* of_y, const int* step_y);
}

namespace insphere {
namespace {

using kernels::Tiles;
using kernels::Triangle;

constexpr int kStep = 1;
constexpr double kOne = 1;

// A part as ScaLAPACK takes it.
struct Described {
  Described(const kernels::PiecemealLibrary::Part& part, int context)
      : rows(static_cast<int>(part.rows)),
        columns(static_cast<int>(part.columns)),
        i(static_cast<int>(part.row + 1)),
        j(static_cast<int>(part.column + 1)),
        entries(part.whole.entries),
        fields{1,
               context,
               static_cast<int>(part.whole.rows),
               static_cast<int>(part.whole.columns),
               static_cast<int>(part.whole.tile),
               static_cast<int>(part.whole.tile),
               0,
               0,
               static_cast<int>(part.whole.stride)} {}

  int rows;
  int columns;
  int i;
  int j;
  double* entries;
  std::array<int, 9> fields;
};

const char* operation(bool transposed) { return transposed ? "T" : "N"; }

class Scalapack final : public kernels::PiecemealLibrary {
 public:
  explicit Scalapack(Communicator& comm) : comm_(comm) {
    const GridShape shape = GridShape::of(comm.size());
    const int handle = context_ = Csys2blacs_handle(native_communicator(comm.transport()));
    Cblacs_gridinit(&context_, "Column-major", shape.rows, shape.columns);
    Cfree_blacs_system_handle(handle);
  }

  ~Scalapack() override {
    if (mpi_is_running()) Cblacs_gridexit(context_);
  }

 private:
  double piece() const override { return kernels::piece_work() * comm_.size(); }
  void pause() override { comm_.deadline().check(); }
  Index grain(const Tiles& matrix) const override { return matrix.tile; }

  void gemm(double factor, const Operand& a, const Operand& b, const Part& c) override {
    const Described left(a.part, context_);
    const Described right(b.part, context_);
    const Described out(c, context_);
    if (c.whole.columns == 1) {
      pdgemv_(operation(a.transposed), &left.rows, &left.columns, &factor, left.entries, &left.i, &left.j,
              left.fields.data(), right.entries, &right.i, &right.j, right.fields.data(), &kStep, &kOne, out.entries,
              &out.i, &out.j, out.fields.data(), &kStep);
    } else {
      pdgemm_(operation(a.transposed), operation(b.transposed), &out.rows, &out.columns,
              a.transposed ? &left.rows : &left.columns, &factor, left.entries, &left.i, &left.j, left.fields.data(),
              right.entries, &right.i, &right.j, right.fields.data(), &kOne, out.entries, &out.i, &out.j,
              out.fields.data());
    }
  }

  void syrk(double factor, const Operand& a, const Part& c) override {
    const Described in(a.part, context_);
    const Described out(c, context_);
    pdsyrk_("L", operation(a.transposed), &out.rows, a.transposed ? &in.rows : &in.columns, &factor, in.entries, &in.i,
            &in.j, in.fields.data(), &kOne, out.entries, &out.i, &out.j, out.fields.data());
  }

  // From the right and on a wide grid, pdtrsm keeps one column of ranks busy at a time. So it then gets only the tiles
  // of the diagonal, and the rest is products.
  void trsm(const Part& t, kernels::Inverse inverse, const Part& b) override {
    if (!inverse.from_right) return solve_at_once(t, inverse, b);
    const bool is_upper = (inverse.triangle == Triangle::upper) != inverse.transposed;
    const Index tile = t.whole.tile;
    const Index tiles = (b.columns + tile - 1) / tile;
    for (Index k = 0; k < tiles; ++k) {
      const Index first = tile * (is_upper ? k : tiles - 1 - k);
      const Index width = std::min(tile, b.columns - first);
      const Operand strip = Operand{t, inverse.transposed}.lines(false, first, width);
      const Part solved = b.lines(true, first, width);
      solve_at_once(strip.lines(true, first, width).part, inverse, solved);
      const Index next = is_upper ? first + width : 0;
      const Index rest = is_upper ? b.columns - next : first;
      if (rest > 0) gemm(-1, {solved, false}, strip.lines(true, next, rest), b.lines(true, next, rest));
    }
  }

  void solve_at_once(const Part& t, kernels::Inverse inverse, const Part& b) const {
    const Described factor(t, context_);
    const Described out(b, context_);
    const char* half = inverse.triangle == Triangle::upper ? "U" : "L";
    const char* diagonal = inverse.triangle == Triangle::unit_lower ? "U" : "N";
    if (b.whole.columns == 1 && !inverse.from_right) {
      pdtrsv_(half, operation(inverse.transposed), diagonal, &out.rows, factor.entries, &factor.i, &factor.j,
              factor.fields.data(), out.entries, &out.i, &out.j, out.fields.data(), &kStep);
    } else {
      pdtrsm_(inverse.from_right ? "R" : "L", half, operation(inverse.transposed), diagonal, &out.rows, &out.columns,
              &kOne, factor.entries, &factor.i, &factor.j, factor.fields.data(), out.entries, &out.i, &out.j,
              out.fields.data());
    }
  }

  bool potrf(const Part& a) override {
    const Described matrix(a, context_);
    int status = 0;
    pdpotrf_("L", &matrix.rows, matrix.entries, &matrix.i, &matrix.j, matrix.fields.data(), &status, 1);
    if (status < 0) throw system_error("pdpotrf failed with status {}", status);
    return a.rows == a.whole.rows ? status == 0 : !comm_.any(status != 0);
  }

  void getrf(const Part& a, Exchanges& exchanges) override {
    const Described matrix(a, context_);
    int status = 0;
    pdgetrf_(&matrix.rows, &matrix.columns, matrix.entries, &matrix.i, &matrix.j, matrix.fields.data(),
             exchanges.data(), &status);
    if (status < 0) throw system_error("pdgetrf failed with status {}", status);
  }

  // pdlaswp takes only the rows of one tile, and wants their exchanges on all ranks.
  void laswp(const Part& a, Index count, const Exchanges& exchanges) override {
    const Index tile = a.whole.tile;
    const Index round = tile * GridShape::of(comm_.size()).rows;
    Indices partners(count);
    for (Index i = a.row; i < a.row + count; ++i) {
      if (i % round / tile == comm_.rank()) partners[i - a.row] = exchanges[i / round * tile + i % tile];
    }
    comm_.sum(partners);
    const Described matrix(a, context_);
    const auto along_row = static_cast<int>(a.whole.rows);
    for (int k = 0; k < count; ++k) {
      const auto [row, partner] = std::array{matrix.i + k, static_cast<int>(partners[k])};
      if (partner == row) continue;
      pdswap_(&matrix.columns, matrix.entries, &row, &matrix.j, matrix.fields.data(), &along_row, matrix.entries,
              &partner, &matrix.j, matrix.fields.data(), &along_row);
    }
  }

  Communicator& comm_;
  int context_ = 0;
};

}  // namespace

std::unique_ptr<kernels::TileLibrary> make_scalapack(Communicator& comm) { return std::make_unique<Scalapack>(comm); }

}  // namespace insphere
