#include "methods/methods.hpp"

#include "methods/sphere/parts.hpp"
#include "methods/sphere/sphere_method.hpp"
#include "methods/without_rows.hpp"

namespace insphere {
namespace {

constexpr int kMostStarts = 1000;

sphere::Recipe recipe_named(const std::string& name) {
  using namespace sphere;
  const std::map<std::string, Recipe (*)()> recipes{
      {"sm1", sm1},     {"sm2", sm2},     {"sm2.1", sm2_1},        {"sm5", sm5},
      {"sm7.3", sm7_3}, {"exact", exact}, {"conjugate", conjugate}};
  const auto found = recipes.find(name);
  if (found == recipes.end()) {
    throw input_error("unknown method '{}'; choose from rounded, conjugate, sm1, sm2, sm2.1, sm5, sm7.3, exact", name);
  }
  return found->second();
}

}  // namespace

void check_method_options(const Options& options) {
  if (options.starts < 1 || options.starts > kMostStarts)
    throw input_error("starts must lie between 1 and {}", kMostStarts);
  const std::string& form = options.phase_one;
  if (form != "auto" && form != "artificial" && form != "penalty" && form != "blow-up")
    throw input_error("phase one must be auto, artificial, penalty or blow-up, not '{}'", form);
  for (const std::string& name : options.centering) sphere::centering_named(name);
  for (const std::string& name : options.descent) sphere::descent_named(name);
  sphere::changed({}, options.tolerances);
  if (options.route != "auto" && options.route != "dense" && options.route != "low-rank" &&
      options.route != "first-order" && options.route != "bordered")
    throw input_error("route must be auto, dense, low-rank, first-order or bordered, not '{}'", options.route);
  if (options.method != "rounded") {
    recipe_named(options.method);
    if (options.route != "auto") throw input_error("only method rounded has routes, not {}", options.method);
  } else if (options.as_published || !options.centering.empty() || !options.descent.empty() || options.starts > 1 ||
             options.plane_moves || options.phase_one != "auto" || !options.tolerances.empty()) {
    throw input_error(
        "as-published, centering, descent, starts, plane-moves, phase-one and tolerances do not apply to method "
        "rounded; choose a method such as sm2");
  }
}

std::unique_ptr<Method> start_method(Lp& lp, const Options& options, Monitor& monitor) {
  if (options.method == "rounded") return std::make_unique<WithoutRows>(lp, claim_tolerance(options.tolerance));
  if (lp.has_soft_rows()) {
    throw Error(Error::Kind::input,
                fmt::format("method {} cannot take soft rows (finite penalties); use rounded", options.method), true);
  }
  return sphere::start(lp, recipe_named(options.method), options, monitor);
}

}  // namespace insphere
