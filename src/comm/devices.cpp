#include "comm/devices.hpp"

#include "comm/nccl_collectives.hpp"
#include "insphere/error.hpp"
#include "kernels/device.hpp"

namespace insphere {
namespace {

#ifdef INSPHERE_WITH_NCCL
constexpr bool kHasNccl = true;
#else
constexpr bool kHasNccl = false;
#endif

}  // namespace

bool has_nccl() { return kHasNccl; }

void connect_devices(const std::string& wanted, Communicator& comm) {
  if constexpr (kHasNccl) {
    if (wanted == "mpi" || comm.size() == 1 || comm.has_device_collectives()) return;
    if (comm.any(sum_on_device(1, comm) > 1)) {
      if (wanted != "nccl") return;
      throw Error(Error::Kind::input, "collectives cannot be nccl, since some ranks share a GPU; use auto or mpi",
                  true);
    }
    std::shared_ptr<DeviceCollectives>& kept = comm.transport().kept_collectives();
    if (comm.any(!kept || !kept->is_connected())) kept = make_nccl_collectives(comm);
    comm.use(kept);
  }
}

double sum_on_device(double value, Communicator& comm) {
  const double identity = kernels::device_facts().identity;
  const Values all = comm.gather_on_node({identity, value});
  double sum = 0;
  for (Index k = 0; k < length(all); k += 2) sum += all[k] == identity ? all[k + 1] : 0;
  return sum;
}

}  // namespace insphere
