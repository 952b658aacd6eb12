// Bounds on the paths through one box of a tuple's first triangle.
#pragma once

#include <memory>
#include <optional>

#include "bound/exact/exact.h"
#include "math/interval.h"

namespace caustic::exact {

/// A box in the first triangle's (u, v), and one on a rect light in shares of its edges.
struct Domain {
    Interval u{0, 1};
    Interval v{0, 1};
    Interval light_x{0, 1};
    Interval light_y{0, 1};

    [[nodiscard]] std::array<Domain, 4> quarters() const {
        std::array<Domain, 4> parts{*this, *this, *this, *this};
        for (int i = 0; i < 4; ++i) {
            (i % 2 == 0 ? parts[i].u.high : parts[i].u.low) = u.at(0.5);
            (i / 2 == 0 ? parts[i].v.high : parts[i].v.low) = v.at(0.5);
        }
        return parts;
    }
    void add(const Domain& other) {
        u = join(u, other.u);
        v = join(v, other.v);
    }
};

/// Every ray starts in `origin`, and has a positive multiple of its direction in `direction`.
struct RayBounds {
    Box origin;
    Box direction;
};

/// Receivers that lie within a box of some frame, and that the light crosses toward `sign` times its z.
struct Slab {
    Frame frame;
    Vec3d origin;
    Box box;
    double sign = -1;
};

/// How many of a box's paths are valid: `some` if that is not known.
enum class Validity : uint8_t { none, some, all };

/// One instance serves one thread. Each step continues the one before it, and is allowed only if that left paths.
class PathEnclosure {
public:
    virtual ~PathEnclosure() = default;

    /// Follows the paths until they meet the tuple's last face.
    virtual Validity arrive(const Tuple& tuple, const Domain& domain) = 0;
    /// Scatters them there.
    virtual std::optional<RayBounds> leave() = 0;
    /// The position bound, in the slab's frame.
    virtual std::optional<Box> bound_patches(const Slab& slab) = 0;
    /// The irradiance on planes of constant z, from a source of unit strength, without Fresnel factors.
    /// The slab's box is the position bound.
    virtual Interval irradiance(const Slab& slab) = 0;
    /// At least 1 / cos of the angle between the last rays and the slab's z.
    virtual double secant(const Slab& slab) = 0;
};

/// Sampled bounds are made of these too, over boxes that are single points.
[[nodiscard]] std::unique_ptr<PathEnclosure> make_enclosure(const Scene& scene, const Lamp& light,
                                                            const ExactOptions& options);

[[nodiscard]] inline double alpha_for(const ExactOptions& options, Chain chain) {
    return options.alpha > 0 ? options.alpha : chain.length() == 1 ? 2 : 10;
}

}  // namespace caustic::exact
