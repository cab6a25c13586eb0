#pragma once

namespace insphere::cli {

/// Makes SIGUSR1, SIGTERM and SIGINT ask a solve to stop in good order. A second SIGINT ends the process at once.
void catch_signals();

/// For commands that have nothing to save: the signals end the process, also if one has come already.
void restore_signals();

bool stop_was_signalled();

}  // namespace insphere::cli
