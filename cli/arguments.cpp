#include "cli/arguments.hpp"

#include <CLI/CLI.hpp>

#include "insphere/insphere.hpp"
#include "io/generate.hpp"
#include "kernels/errors.hpp"

namespace insphere::cli {
namespace {

CLI::App* add_reading_command(CLI::App& app, const char* name, const char* description, Arguments& arguments) {
  CLI::App* command = app.add_subcommand(name, description);
  command->add_option("problem", arguments.problem, "HDF5, MPS or LP file; text may be gzipped")->required();
  command->add_flag("--relax", arguments.relax, "Take integer variables as continuous");
  command->add_flag("--transposed", arguments.transposed, "/A is stored n x m, as MATLAB and Julia write it");
  return command;
}

std::string in_bytes(const std::string& size) {
  char* end = nullptr;
  const double number = std::strtod(size.c_str(), &end);
  std::string unit = CLI::detail::to_lower(end);
  if (!unit.empty() && unit.back() == 'b') unit.pop_back();
  const std::size_t power = std::string("kmgt").find(unit) + (unit.empty() ? 0 : 1);
  if (!(number > 0 && std::isfinite(number)) || unit.size() > 1 || (power == 0 && !unit.empty()))
    throw CLI::ValidationError(fmt::format("'{}' is not a size such as 400M or 8G", size));
  return fmt::format("{}", number * std::pow(1e3, power));
}

std::vector<std::pair<std::string, double>> named_numbers(const std::vector<std::string>& settings) {
  std::vector<std::pair<std::string, double>> numbers;
  for (const std::string& setting : settings) {
    const std::size_t sign = setting.find('=');
    double value = 0;
    if (sign == std::string::npos || !CLI::detail::lexical_cast(setting.substr(sign + 1), value))
      throw CLI::ValidationError(fmt::format("'{}' is not a name and a number, such as margin=0.05", setting));
    numbers.emplace_back(setting.substr(0, sign), value);
  }
  return numbers;
}

void add_memory(CLI::App& command, Options& options) {
  command
      .add_option("--memory", options.memory,
                  "The most that a rank may hold, such as 400M or 8G; other rows are read again")
      ->transform(in_bytes);
}

void add_solve(CLI::App& app, Arguments& arguments) {
  Options& options = arguments.options;
  CLI::App* solve = add_reading_command(app, "solve", "Solve a problem and certify the answer", arguments);
  solve
      ->add_option("-o,--output", arguments.outputs,
                   "Solution: HDF5, or text if it ends in .txt or .sol; may be repeated")
      ->allow_extra_args(false);
  solve->add_option("--json", arguments.json, "Write a summary to this file, or to standard output for -");
  solve->add_option("--tol", options.tolerance, "Relative tolerance of the certificate")->capture_default_str();
  solve->add_option("--time-limit", options.time_limit, "Stop after this many seconds of solving");
  solve->add_option("--max-iterations", options.max_iterations, "Stop at this iteration");
  solve->add_option("--method", options.method, "rounded, conjugate, sm1, sm2, sm2.1, sm5, sm7.3 or exact")
      ->capture_default_str();
  solve->add_option("--start", arguments.start, "Start from the point of an earlier solution");
  CLI::Option* checkpoint = solve->add_option("--checkpoint", arguments.checkpoint, "Save the state to this file");
  solve->add_option("--checkpoint-every", arguments.checkpoint_every, "Seconds between checkpoints")
      ->capture_default_str()
      ->check(CLI::Range(0.0, 1e18))
      ->needs(checkpoint);
  solve->add_flag("--resume", arguments.resume, "Go on from the checkpoint, if there is one")->needs(checkpoint);
  solve->add_option("--trace", arguments.trace, "Write one line of JSON an iteration to this file");
  solve->add_option("--collectives", options.collectives, "What carries GPU buffers: auto, nccl or mpi")
      ->capture_default_str();
  solve->add_option("--device", options.device, "The GPU of every rank, in place of one by its place on the node");
  add_memory(*solve, options);
  solve->add_flag("--as-given", options.as_given, "Rewrite nothing: no dual, and no slack columns as soft rows");
  solve
      ->add_option("--route", options.route,
                   "The first route that the default method tries: auto, dense, low-rank, first-order or bordered")
      ->capture_default_str();
  solve->add_option("--vertex", options.vertex, "Move an optimum to a vertex with a basis: auto, on or off")
      ->capture_default_str();
  solve->add_flag("--ranges", options.ranges,
                  "Add sensitivity ranges for the costs and the row bounds to the solution");
  solve->add_flag("-q,--quiet", arguments.quiet, "Print no iteration table");

  const std::string papers = "The papers' methods";
  solve->add_flag("--as-published", options.as_published, "Leave out the method's repair")->group(papers);
  solve->add_option("--centering", options.centering, "Centring routines, separated by commas")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group(papers);
  solve->add_option("--descent", options.descent, "Descent steps, separated by commas, such as D1,D2,D5.1")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group(papers);
  solve->add_option("--starts", options.starts, "Descend from this many interior points at first")->group(papers);
  solve
      ->add_flag("--plane-moves", options.plane_moves,
                 "Solve 2-variable LPs by horizontal, vertical and diagonal moves")
      ->group(papers);
  solve->add_option("--phase-one", options.phase_one, "auto, artificial or blow-up (SM-5), or penalty (SM-7-3)")
      ->group(papers);
  solve
      ->add_option_function<std::vector<std::string>>(
          "--tolerances", [&options](const auto& settings) { options.tolerances = named_numbers(settings); },
          "Values for the tolerances that the papers leave open, such as touching=0.1,margin=0.05")
      ->delimiter(',')
      ->allow_extra_args(false)
      ->group(papers);
}

void add_generate(CLI::App& app, Arguments& arguments) {
  CLI::App* generate = app.add_subcommand("generate", "Make a test problem, the same for any rank count");
  std::string families = "Families:\n";
  for (const auto& [name, description] : io::families()) families += fmt::format("  {:<12}{}\n", name, description);
  generate->footer(families);
  generate->add_option("family", arguments.family, "See below")->required();
  generate->add_option("--rows", arguments.rows)->required();
  generate->add_option("--cols", arguments.columns)->required();
  generate->add_option("--seed", arguments.seed)->capture_default_str();
  generate->add_option("-o,--output", arguments.outputs, "HDF5, or MPS if it ends in .mps or .mps.gz")
      ->required()
      ->expected(1);
}

}  // namespace

Arguments parse_arguments(int argc, char** argv) {
  Arguments arguments;
  CLI::App app("Solves large dense linear programs, alone or under mpirun or srun, and certifies the answers.",
               "insphere");
  app.set_version_flag("--version", fmt::format("insphere {}", version()));
  app.require_subcommand(0, 1);
  add_solve(app, arguments);
  CLI::App* verify = add_reading_command(app, "verify", "Check a solution's certificate", arguments);
  verify->add_option("solution", arguments.solution, "HDF5 solution")->required();
  verify->add_option("--tol", arguments.options.tolerance, "Relative tolerance")->capture_default_str();
  add_memory(*verify, arguments.options);
  add_generate(app, arguments);
  CLI::App* convert = add_reading_command(app, "convert", "Write a problem as HDF5 or MPS", arguments);
  convert->add_option("output", arguments.outputs, "HDF5, or MPS if it ends in .mps or .mps.gz")
      ->required()
      ->expected(1);
  convert->add_flag("--fold", arguments.fold, "Write slack columns as soft rows");
  add_reading_command(app, "info", "Print a problem's shape, how it would be rewritten, and the memory it needs",
                      arguments)
      ->add_flag("--as-given", arguments.options.as_given, "With no rewrite");
  CLI::App* selftest = app.add_subcommand("selftest", "Check this machine's devices, network and file system");
  selftest->add_option("--folder", arguments.folder, "Where to write a test file; every node must see it")
      ->capture_default_str();
  selftest->add_option("--collectives", arguments.options.collectives, "As for solve");
  try {
    app.parse(argc, argv);
  } catch (const CLI::CallForVersion& version) {
    arguments.reply = std::string(version.what()) + "\n";
  } catch (const CLI::Success&) {
    arguments.reply = app.help();
  } catch (const CLI::ParseError& error) {
    throw input_error("{} (see --help)", error.what());
  }
  if (!arguments.reply.empty()) return arguments;
  if (app.get_subcommands().empty())
    throw input_error("give a command: solve, verify, generate, convert, info or selftest (see --help)");
  arguments.command = app.get_subcommands().front()->get_name();
  return arguments;
}

}  // namespace insphere::cli
