#include "bounder_flags.h"

#include "cli/common.h"

namespace caustic::cli {

void BounderFlags::add_to(Command& program) {
    program
        .choice("--bounder", kind_, {"lanes", "exact", "interval", "sampled"},
                "exact is the published method, interval and sampled are its ablations; sampled may lose light "
                "(default: lanes)")
        .when_given([this] { given_ = true; });
    const auto parameter = [this](Argument& argument) {
        argument.help = "Not for lanes: " + argument.help;
        argument.when_given([this, name = argument.names] { parameter_ = name; });
    };
    parameter(program.real("--sigma", "X", options_.sigma, 0, 1,
                           "stop splitting below this share of the receiver's area (default: 1e-4)"));
    parameter(
        program.real("--alpha", "X", options_.alpha, 1, 1e30,
                     "stop splitting below this ratio of the irradiance bounds (default: 2 for one event, else 10)"));
    parameter(program.whole("--depth", options_.depth, 0, 20,
                            "split a box at most this often (default: 6 for one event, else 3)"));
    parameter(
        program.whole("--grid", options_.grid, 1, 1U << 16, "cells along each side of a receiver (default: 512)"));
    parameter(program.real("--multiplicity", "M", options_.multiplicity, 1, 1e6,
                           "paths that a tuple is taken to have to one point (default: 1)"));
    parameter(program.choice(
        "--differentiation", options_.differentiation, {"auto", "explicit", "implicit"},
        "how irradiance is bounded; auto adds implicit where explicit is loose after a refraction (default: auto)"));
    parameter(program.whole("--degree-limit", options_.degree_limit, 8, 60,
                            "reduce polynomials that would pass this degree (default: 40)"));
    parameter(program.flag("--position-only", options_.position_only, "bound no irradiance"));
    parameter(program.flag("--no-remainders", options_.no_remainders,
                           "drop the remainder variables of exact; may lose light"));
}

BoundMethod BounderFlags::method() const {
    if (kind_ != Kind::exact && options_.no_remainders)
        throw Error(Failure::usage, "--no-remainders is an ablation of the exact bounder\n  add --bounder exact");
    if (kind_ == Kind::lanes) {
        if (!parameter_.empty())
            throw Error(Failure::usage, parameter_ + " does not apply to the default bounder\n  add --bounder exact");
        return {};
    }
    ExactOptions options = options_;
    options.arithmetic = kind_ == Kind::exact      ? Arithmetic::bernstein
                         : kind_ == Kind::interval ? Arithmetic::interval
                                                   : Arithmetic::sampled;
    BoundMethod chosen = exact_method(options);
    if (!chosen.conservative)
        warn(std::string(options.no_remainders ? "--no-remainders" : "--bounder sampled") +
             " may lose light; the file and its images are marked as not conservative");
    return chosen;
}

}  // namespace caustic::cli
