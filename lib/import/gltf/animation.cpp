// The interpolations are those of appendix C of the glTF 2.0 specification.
#include "import/gltf/animation.h"

#include <fmt/format.h>

#include <numeric>

#include "io/text.h"

namespace caustic {
namespace {

enum Interpolation : uint8_t { linear, step, cubic };

/// The weights of two unit quaternions on the shorter arc between them.
Vec2d spherical_weights(const double* from, const double* to, double t) {
    const double cosine = std::inner_product(from, from + 4, to, 0.0);
    const double angle = std::acos(std::min(std::abs(cosine), 1.0));
    const double sign = std::copysign(1.0, cosine);
    if (angle < 1e-6) return {1 - t, sign * t};
    return Vec2d{std::sin((1 - t) * angle), sign * std::sin(t * angle)} * (1 / std::sin(angle));
}

std::vector<double> sample(const GltfFile& file, const Node& sampler, const std::string& path, double seconds) {
    const std::optional<Node> named = sampler.find("interpolation");
    const auto interpolation = named ? Interpolation(named->choice({"linear", "step", "cubicspline"})) : linear;
    const std::vector<double> times = file.numbers(sampler.at("input"), 1);
    if (times.empty() || !std::ranges::is_sorted(times) ||
        !std::ranges::all_of(times, [](double time) { return std::isfinite(time); }))
        sampler.at("input").fail("its times do not rise\n  export the file again");
    const size_t element = path == "weights" ? 1 : path == "rotation" ? 4 : 3;
    const std::vector<double> values = file.numbers(sampler.at("output"), element);
    // A cubic key holds an incoming tangent, a value and an outgoing tangent.
    const size_t parts = interpolation == cubic ? 3 : 1;
    const size_t width = element > 1 ? element : values.size() / (parts * times.size());
    if (width == 0 || values.size() != width * parts * times.size())
        sampler.at("output").fail(fmt::format("has {} numbers, which do not fit its {} times\n  export the file again",
                                              values.size(), times.size()));
    // Keys are floats, and a frame that lies on a step has to take it.
    const auto next = size_t(std::ranges::upper_bound(times, double(float(seconds))) - times.begin());
    const size_t key = std::max<size_t>(next, 1) - 1;
    const double* from = &values[(key * parts + parts / 2) * width];
    std::vector<double> result(from, from + width);
    if (interpolation == step || next == 0 || next == times.size()) return result;
    const double* to = from + parts * width;
    const double span = times[next] - times[key];
    const double t = std::clamp((seconds - times[key]) / span, 0.0, 1.0);
    const double eased = interpolation == cubic ? t * t * (3 - 2 * t) : t;
    const Vec2d weights =
        interpolation == linear && path == "rotation" ? spherical_weights(from, to, t) : Vec2d{1 - eased, eased};
    for (size_t i = 0; i < width; ++i) {
        result[i] = weights.x * from[i] + weights.y * to[i];
        if (interpolation == cubic) result[i] += span * t * (1 - t) * ((1 - t) * from[width + i] - t * (to - width)[i]);
    }
    return result;
}

}  // namespace

AnimatedValues animate(const GltfFile& file, double seconds, const Warn& warn) {
    AnimatedValues values;
    for (const Node& animation : items_in(file.root(), "animations")) {
        const std::vector<Node> samplers = items_in(animation, "samplers");
        for (const Node& channel : items_in(animation, "channels")) {
            const std::optional<Node> node = channel.at("target").find("node");
            const std::string path = channel.at("target").at("path").text();
            if (!node || (path != "translation" && path != "rotation" && path != "scale" && path != "weights")) {
                warn(fmt::format("{}: animates {}, which stands still here\n  change it from frame to frame with --set",
                                 channel.place(), in_quotes(path)));
                continue;
            }
            const Node& sampler = samplers.at(channel.at("sampler").whole(0, int(samplers.size()) - 1));
            if (const std::pair target(file.index("nodes", *node), path); !values.contains(target))
                values[target] = sample(file, sampler, path, seconds);
        }
    }
    if (values.empty()) warn(file.root().place() + ": has no animation, so --time changes nothing");
    return values;
}

}  // namespace caustic
