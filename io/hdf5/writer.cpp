#include "io/hdf5/writer.hpp"

#include <cstring>

#include "io/activity.hpp"
#include "kernels/errors.hpp"

namespace insphere::io::hdf5 {
namespace {

// Parallel HDF5 cannot write strings of variable length.
Handle string_type(Index bytes) {
  Handle type(H5Tcopy(H5T_C_S1));
  H5Tset_size(type, bytes);
  H5Tset_strpad(type, H5T_STR_NULLPAD);
  H5Tset_cset(type, H5T_CSET_UTF8);
  return type;
}

}  // namespace

void Writer::shared(const std::string& name, const Values& values) {
  split(name, values);
  if (!comm_.is_root()) datasets_.back().rows = 0;
}

void Writer::split(const std::string& name, const Values& values, Index width) {
  const Index stride = std::max<Index>(width, 1);
  datasets_.push_back({name, length(values) / stride, width, 0,
                       [&values, stride](Index first, Index, Values&) { return values.data() + first * stride; }});
}

void Writer::split(const std::string& name, const kernels::Matrix& matrix) {
  datasets_.push_back({name, matrix.rows, matrix.columns, 0, [&matrix](Index first, Index count, Values& staging) {
                         staging.resize(count * matrix.columns);
                         matrix.entries.download(staging.data(), count * matrix.columns, first * matrix.columns);
                         return staging.data();
                       }});
}

void Writer::split(const std::string& name, const std::vector<std::int8_t>& values) {
  datasets_.push_back(
      {name, length(values), 0, 0, [&values](Index first, Index, Values&) { return values.data() + first; }, true});
}

void Writer::shared(const std::string& name, const Names& names) {
  add_names(name, names, comm_.is_root() ? length(names) : 0);
}

void Writer::split(const std::string& name, const Names& names) { add_names(name, names, length(names)); }

void Writer::add_names(const std::string& name, const Names& names, Index count) {
  Index bytes = 1;
  for (const std::string& each : names) bytes = std::max(bytes, length(each));
  bytes = static_cast<Index>(comm_.max(static_cast<double>(bytes)));
  if (!comm_.any(count > 0)) return;
  datasets_.push_back({name, count, 0, bytes, [&names, bytes](Index first, Index part, Values& staging) {
                         staging.assign(part * bytes / 8 + 1, 0);
                         for (Index k = 0; k < part; ++k) {
                           const std::string& each = names[first + k];
                           std::copy(each.begin(), each.end(), reinterpret_cast<char*>(staging.data()) + k * bytes);
                         }
                         return staging.data();
                       }});
}

void Writer::check(hid_t status) const {
  if (status < 0) throw system_error("cannot write {}: {}", path_, last_cause());
}

void Writer::write_attributes(hid_t file) const {
  const auto put = [&](const std::string& name, hid_t type, const void* value) {
    const Handle scalar(H5Screate(H5S_SCALAR));
    const Handle attribute(H5Acreate2(file, name.c_str(), type, scalar, H5P_DEFAULT, H5P_DEFAULT));
    check(attribute);
    check(H5Awrite(attribute, type, value));
  };
  put("format_version", H5T_NATIVE_INT, &kFormatVersion);
  for (const auto& [name, value] : numbers_) put(name, H5T_NATIVE_DOUBLE, &value);
  for (const auto& [name, value] : texts_) put(name, string_type(length(value)), value.data());
}

void Writer::write_dataset(hid_t file, const Dataset& dataset) {
  const Index before = comm_.span(dataset.rows).first;
  const std::array<hsize_t, 2> shape{static_cast<hsize_t>(comm_.sum(dataset.rows)),
                                     static_cast<hsize_t>(dataset.width)};
  const Handle type = dataset.string_bytes > 0
                          ? string_type(dataset.string_bytes)
                          : Handle(H5Tcopy(dataset.is_bytes ? H5T_NATIVE_INT8 : H5T_NATIVE_DOUBLE));
  Handle created;
  comm_.agree([&] {
    const Handle space(H5Screate_simple(dataset.width > 0 ? 2 : 1, shape.data(), nullptr));
    const Handle links(H5Pcreate(H5P_LINK_CREATE));
    H5Pset_create_intermediate_group(links, 1);
    created = Handle(H5Dcreate2(file, dataset.name.c_str(), type, space, links, H5P_DEFAULT, H5P_DEFAULT));
    check(created);
  });
  Values staging(1);
  // Each rank writes its own block. A collective transfer would funnel them all through a few ranks.
  comm_.agree([&] {
    in_blocks(dataset.rows, kernels::Matrix::block_rows(dataset.row_bytes() / 8), [&](Index done, Index part) {
      const auto [in_file, in_memory] = slab(created, 0, before + done, part);
      check(H5Dwrite(created, type, in_memory, in_file, H5P_DEFAULT, dataset.block(done, part, staging)));
      report_activity("writing", done + part, dataset.rows);
    });
  });
}

void Writer::write(const std::string& path) {
  constexpr Index kMetadataBytes = 4096;
  path_ = path;
  quieten();
  Index bytes = 0;
  for (const Dataset& dataset : datasets_) bytes += dataset.rows * dataset.row_bytes();
  bytes = comm_.sum(bytes) + kMetadataBytes * (2 + length(datasets_));

  std::unique_ptr<OutputFile> output;
  comm_.agree([&] {
    if (!comm_.is_root()) return;
    output = std::make_unique<OutputFile>(path);
    output->reserve(bytes);
  });
  std::string partial = output ? output->partial_path() : "";
  comm_.broadcast(partial);
  Handle file;
  comm_.agree([&] {
    const Handle access = file_access(comm_);
    file = Handle(H5Fcreate(partial.c_str(), H5F_ACC_TRUNC, H5P_DEFAULT, access));
    check(file);
  });
  comm_.agree([&] {
    write_attributes(file);
    if (output) output->reserve(bytes);  // Creating the file gave the space back.
  });
  for (const Dataset& dataset : datasets_) write_dataset(file, dataset);
  comm_.agree([&] { check(H5Fflush(file, H5F_SCOPE_GLOBAL)); });
  comm_.agree([&] { check(H5Fclose(file.release())); });
  comm_.agree([&] {
    if (output) output->commit();
  });
}

}  // namespace insphere::io::hdf5
