#pragma once

#include <nccl.h>

#include <functional>

struct ncclComm {
  int rank = 0;
  int polls_left = 0;  // Until the call in progress ends. Negative: it never does.
  std::function<void()> then;
  ncclResult_t error = ncclSuccess;
  bool is_connected = false;
  bool is_blocking = false;
  void* buffers = nullptr;
};
