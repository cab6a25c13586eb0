// Every rank runs every test. Tests use EXPECT, not ASSERT, wherever leaving early would strand the other ranks.
#include "comm/devices.hpp"
#include "comm/mpi_session.hpp"
#include "kernels/detail/pool.hpp"
#include "tests/support/support.hpp"

namespace {

insphere::Communicator* all_ranks = nullptr;

}  // namespace

insphere::Communicator& insphere::test::world() { return *all_ranks; }

int main(int argc, char** argv) try {
  const insphere::MpiSession mpi(argc, argv);
  ::testing::InitGoogleTest(&argc, argv);
  int failed = 0;
  {
    insphere::Communicator comm(insphere::MpiSession::world());
    all_ranks = &comm;
    comm.agree([&] { insphere::kernels::start(comm.placement()); });
    insphere::kernels::detail::set_pooling(false);
    insphere::connect_devices("auto", comm);
    failed = RUN_ALL_TESTS();
    all_ranks = nullptr;
  }
  insphere::kernels::stop();
  return failed;
} catch (const std::exception& error) {
  std::fprintf(stderr, "%s\n", error.what());
  return 1;
}
