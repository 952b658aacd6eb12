// A bounding volume hierarchy over all triangles, copies and other placements, for sending beams through. Embree builds
// it.
#pragma once

#include <memory>

#include "bound/visibility/height_fields.h"
#include "grid/charts.h"

struct RTCDeviceTy;
struct RTCBVHTy;

namespace caustic {

class Hierarchy {
public:
    static constexpr int width = 4;
    static constexpr uint16_t mixed = no_chart - 1;

    struct alignas(16) Node {
        /// corner[axis][0] is the children's low end and corner[axis][1] their high end.
        std::array<std::array<std::array<float, width>, 2>, 3> corner;
        std::array<const Node*, width> child;     ///< Null for a triangle.
        std::array<uint32_t, width> triangle;     ///< Past the scene's surfaces, it is a placement.
        std::array<uint16_t, width> chart;        ///< The one that all of a child's triangles have, or `mixed`.
        std::array<uint8_t, width> height_field;  ///< Likewise, or `HeightFields::none`.
        int count;

        [[nodiscard]] Box box(int i) const {
            return {{corner[0][0][i], corner[1][0][i], corner[2][0][i]},
                    {corner[0][1][i], corner[1][1][i], corner[2][1][i]}};
        }
    };

    Hierarchy(const Scene& scene, const Charts& charts, const HeightFields& height_fields);

    /// Null for fewer than two triangles, where no ray can pass from one to another.
    [[nodiscard]] const Node* root() const { return root_; }

private:
    std::shared_ptr<RTCDeviceTy> device_;
    std::shared_ptr<RTCBVHTy> memory_;
    const Node* root_ = nullptr;
};

}  // namespace caustic
