#include "io/hdf5/reader.hpp"

#include <fmt/ranges.h>
#include <unistd.h>

#include <cerrno>
#include <cstring>
#include <filesystem>

#include "io/activity.hpp"
#include "io/hdf5/storage.hpp"
#include "kernels/errors.hpp"
#include "kernels/row_stream.hpp"

namespace insphere::io::hdf5 {
namespace {

// Enough for the chunks across one block of rows, so that none is decompressed twice.
constexpr std::size_t kChunkCacheBytes = std::size_t{64} << 20U;
constexpr std::size_t kChunkCacheSlots = 10007;
constexpr Index kLongestString = 1 << 16;

using ReadInto = std::function<herr_t(hid_t, void*)>;

std::optional<Names> read_strings(hid_t type, Index count, const ReadInto& read) {
  Names found;
  if (count == 0) return found;
  if (H5Tis_variable_str(type) > 0) {
    std::vector<char*> pointers(count);
    if (read(type, pointers.data()) < 0) return std::nullopt;
    for (char* pointer : pointers) {
      found.emplace_back(pointer != nullptr ? pointer : "");
      H5free_memory(pointer);
    }
    return found;
  }
  const auto width = static_cast<Index>(H5Tget_size(type));
  if (width > kLongestString) return std::nullopt;
  std::string bytes(count * width, '\0');
  if (read(type, bytes.data()) < 0) return std::nullopt;
  for (Index k = 0; k < count; ++k) found.emplace_back(&bytes[k * width], strnlen(&bytes[k * width], width));
  return found;
}

// An attribute or a dataset, read whole.
struct Setting {
  explicit Setting(hid_t id)
      : is_attribute(H5Iget_type(id) == H5I_ATTR),
        type(is_attribute ? H5Aget_type(id) : H5Dget_type(id)),
        count(H5Sget_simple_extent_npoints(Handle(is_attribute ? H5Aget_space(id) : H5Dget_space(id)))),
        read([id, this](hid_t as, void* out) {
          return is_attribute ? H5Aread(id, as, out) : H5Dread(id, as, H5S_ALL, H5S_ALL, H5P_DEFAULT, out);
        }) {}

  bool is_attribute;
  Handle type;
  Index count;
  ReadInto read;
};

template <class Real>
void read_slab(hid_t dataset, const std::string& path, const std::string& name, int axis, Index first, Index count,
               Real* out) {
  const auto [in_file, in_memory] = slab(dataset, axis, first, count);
  const hid_t type = std::is_same_v<Real, float> ? H5T_NATIVE_FLOAT : H5T_NATIVE_DOUBLE;
  if (H5Dread(dataset, type, in_memory, in_file, H5P_DEFAULT, out) < 0)
    throw input_error("{}: cannot read /{}: {}", path, name, last_cause());
}

// A rank's rows of a matrix. The dataset keeps its file open.
struct StoredRows {
  std::shared_ptr<Handle> dataset;
  std::string path;
  std::string name;
  bool transposed;
  Index first_row;
  Index columns;

  template <class Real>
  void operator()(Index first, Index count, Real* out) const {
    if (!transposed) return read_slab(*dataset, path, name, 0, first_row + first, count, out);
    std::vector<Real> turned(count * columns);
    read_slab(*dataset, path, name, 1, first_row + first, count, turned.data());
    for (Index i = 0; i < count; ++i) {
      for (Index j = 0; j < columns; ++j) out[i * columns + j] = turned[j * count + i];
    }
  }

  template <class Real>
  kernels::Matrix read(Index rows) const {
    kernels::Matrix matrix = kernels::Matrix::allocate(rows, columns, std::is_same_v<Real, float>);
    std::vector<Real> staging;
    in_blocks(rows, kernels::Matrix::block_rows(columns), [&](Index done, Index part) {
      matrix.fill_rows(done, part, staging, [&](Real* out) { (*this)(done, part, out); });
      report_activity("reading", done + part, rows);
    });
    return matrix;
  }
};

}  // namespace

void require_readable(const std::string& path) {
  if (access(path.c_str(), R_OK) != 0) throw input_error("{}: {}", path, std::strerror(errno));
  if (!std::filesystem::is_regular_file(path)) throw input_error("{}: not a regular file", path);
}

bool is_hdf5(const std::string& path) {
  quieten();
  return H5Fis_hdf5(path.c_str()) > 0;
}

Reader::Reader(std::string path, Communicator& comm) : path_(std::move(path)), comm_(comm) {
  comm.agree([&] {
    require_readable(path_);
    require_no_writer(path_);
    if (!is_hdf5(path_)) throw error("not an HDF5 file");
    register_filters();
    // Not through MPI-IO, which would funnel the blocks through a few ranks and cannot read virtual datasets.
    file_ = Handle(H5Fopen(path_.c_str(), H5F_ACC_RDONLY, H5P_DEFAULT));
    if (file_ < 0) throw error("cannot open it: " + last_cause());
  });
  const double version = number("format_version").value_or(1);
  if (version != kFormatVersion) {
    throw error(fmt::format("format_version is {}, but this insphere reads version {}", version, kFormatVersion));
  }
}

Names Reader::list(const std::string& group) const {
  Names names;
  const auto collect = [](hid_t, const char* name, const H5L_info_t*, void* out) -> herr_t {
    static_cast<Names*>(out)->emplace_back(name);
    return 0;
  };
  H5Literate_by_name(file_, group.c_str(), H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names, H5P_DEFAULT);
  return names;
}

Names Reader::attributes() const {
  Names names;
  const auto collect = [](hid_t, const char* name, const H5A_info_t*, void* out) -> herr_t {
    static_cast<Names*>(out)->emplace_back(name);
    return 0;
  };
  H5Aiterate2(file_, H5_INDEX_NAME, H5_ITER_INC, nullptr, collect, &names);
  return names;
}

Handle Reader::open(const std::string& name, bool numeric) const {
  if (!has(name)) throw error(fmt::format("dataset /{} is missing", name));
  const Handle access(H5Pcreate(H5P_DATASET_ACCESS));
  H5Pset_chunk_cache(access, kChunkCacheSlots, kChunkCacheBytes, 1);
  find_external_files(access, Handle(H5Dopen2(file_, name.c_str(), H5P_DEFAULT)));
  Handle dataset(H5Dopen2(file_, name.c_str(), access));
  if (dataset < 0) throw error(fmt::format("/{} is not a dense dataset: {}", name, last_cause()));
  const H5T_class_t kind = H5Tget_class(Handle(H5Dget_type(dataset)));
  if (numeric && kind != H5T_INTEGER && kind != H5T_FLOAT && kind != H5T_ENUM) {
    throw error(fmt::format("/{} does not hold real numbers", name));
  }
  return dataset;
}

Indices Reader::shape(const std::string& name) const {
  const Handle space(H5Dget_space(open(name, false)));
  if (H5Sget_simple_extent_type(space) == H5S_NULL) return {0};
  std::array<hsize_t, H5S_MAX_RANK> sizes{};
  const int rank = H5Sget_simple_extent_dims(space, sizes.data(), nullptr);
  if (rank < 0 || *std::max_element(sizes.begin(), sizes.end()) > hsize_t{1} << 62U) {
    throw error(fmt::format("/{} has no usable shape", name));
  }
  return {sizes.begin(), sizes.begin() + rank};
}

bool Reader::has_attribute(const std::string& object, const std::string& name) const {
  return H5Aexists_by_name(file_, object.c_str(), name.c_str(), H5P_DEFAULT) > 0;
}

std::optional<Index> Reader::vector_size(const std::string& name) const {
  const Indices sizes = shape(name);
  if (sizes.empty() || sizes == Indices{1, 1}) return std::nullopt;
  if (sizes.size() > 2 || (sizes.size() == 2 && sizes[0] != 1 && sizes[1] != 1)) {
    throw error(fmt::format("/{} has shape ({}), but must be a vector", name, fmt::join(sizes, ", ")));
  }
  return sizes.size() == 2 ? sizes[0] * sizes[1] : sizes[0];
}

int Reader::long_axis(const std::string& name, Index size) const {
  const Index found = vector_size(name).value_or(shape(name).empty() ? -1 : 1);
  if (found != size) throw error(fmt::format("/{} has {} entries where {} are needed", name, std::abs(found), size));
  return shape(name)[0] == size ? 0 : 1;
}

void Reader::require_whole(hid_t dataset, const std::string& name) const {
  try {
    if (comm_.is_root()) require_storage(dataset, path_);
  } catch (const Error& fault) {
    throw error(fmt::format("cannot read /{}: {}", name, fault.what()));
  }
}

Values Reader::vector(const std::string& name, Index size, Index first, Index count) const {
  const Handle dataset = open(name, true);
  const bool is_scalar = !vector_size(name);
  const int axis = is_scalar ? 0 : long_axis(name, size);
  Values values;
  comm_.agree([&] {
    require_whole(dataset, name);
    double scalar = 0;
    if (is_scalar && Setting(dataset).read(H5T_NATIVE_DOUBLE, &scalar) < 0) throw error("cannot read /" + name);
    values.assign(count, scalar);
    in_blocks(is_scalar ? 0 : count, kernels::Matrix::block_rows(1), [&](Index done, Index part) {
      read_slab(dataset, path_, name, axis, first + done, part, values.data() + done);
    });
  });
  return values;
}

Names Reader::strings(const std::string& name, Index size, Index first, Index count) const {
  const Handle dataset = open(name, false);
  const Handle type(H5Dget_type(dataset));
  if (H5Tget_class(type) != H5T_STRING) throw error(fmt::format("/{} does not hold strings", name));
  const int axis = long_axis(name, size);
  Names names;
  comm_.agree([&] {
    in_blocks(count, kernels::Matrix::block_rows(32), [&](Index done, Index part) {
      const auto spaces = slab(dataset, axis, first + done, part);
      const std::optional<Names> block = read_strings(type, part, [&](hid_t as, void* out) {
        return H5Dread(dataset, as, spaces.second, spaces.first, H5P_DEFAULT, out);
      });
      if (!block) throw error("cannot read /" + name);
      names.insert(names.end(), block->begin(), block->end());
    });
  });
  return names;
}

bool Reader::is_single(const std::string& name) const {
  const Handle type(H5Dget_type(open(name, true)));
  return H5Tequal(type, H5T_IEEE_F32LE) > 0 || H5Tequal(type, H5T_IEEE_F32BE) > 0;
}

void Reader::matrix(const std::string& name, bool transposed, Index first, Holding holding, bool as_singles,
                    kernels::Matrix& out) const {
  const StoredRows stored{std::make_shared<Handle>(open(name, true)), path_, name, transposed, first, out.columns};
  const Index rows = out.rows;
  comm_.agree([&] {
    require_whole(*stored.dataset, name);
    out = as_singles && holding.rows >= rows ? stored.read<float>(rows)
                                             : stored.read<double>(std::min(rows, holding.rows));
    if (out.rows == rows) return;
    const auto watch = [](double share) { report_activity("streaming", share, 1.0); };
    out.source =
        std::make_shared<kernels::RowSource>(kernels::RowSource{stored, watch, holding.most_gathered, out.rows});
    out.rows = rows;
  });
}

Values Reader::share_of_rows(const std::string& name) const {
  const Handle dataset = open(name, true);
  const Indices sizes = shape(name);
  if (sizes.size() != 2 || sizes[1] == 0) throw error(fmt::format("/{} is not a table", name));
  const Share share = comm_.share_of(sizes[0]);
  Values cells;
  comm_.agree([&] {
    require_whole(dataset, name);
    cells.resize(share.count * sizes[1]);
    if (share.count > 0) read_slab(dataset, path_, name, 0, share.first, share.count, cells.data());
  });
  return cells;
}

Handle Reader::open_setting(const std::string& name) const {
  if (has_attribute("/", name)) return Handle(H5Aopen(file_, name.c_str(), H5P_DEFAULT));
  return has(name) ? open(name, false) : Handle();
}

std::optional<double> Reader::number(const std::string& name) const {
  const Handle handle = open_setting(name);
  if (handle < 0) return std::nullopt;
  const Setting setting(handle);
  double value = 0;
  if (setting.count != 1 || setting.read(H5T_NATIVE_DOUBLE, &value) < 0) throw error(name + " must be one number");
  return value;
}

std::optional<std::string> Reader::text(const std::string& name) const {
  const Handle handle = open_setting(name);
  if (handle < 0) return std::nullopt;
  const Setting setting(handle);
  if (H5Tget_class(setting.type) == H5T_STRING && setting.count == 1) {
    if (const auto found = read_strings(setting.type, 1, setting.read)) {
      return found->front().substr(0, found->front().find_last_not_of(' ') + 1);
    }
  } else if (H5Tget_class(setting.type) == H5T_INTEGER && setting.count > 1 && setting.count < kLongestString) {
    std::string characters(setting.count, ' ');  // MATLAB stores text as 16-bit integers.
    if (setting.read(H5T_NATIVE_CHAR, characters.data()) >= 0) return characters;
  }
  throw error(name + " must be one string");
}

}  // namespace insphere::io::hdf5
