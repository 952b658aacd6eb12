// What a beam can meet first: conservative visibility.
#pragma once

#include <optional>
#include <vector>

#include "bound/visibility/beam.h"
#include "bound/visibility/hierarchy.h"
#include "bound/visibility/topology.h"

namespace caustic {

/// The scene, prepared for beams.
struct Geometry {
    const Scene& scene;
    const Charts& charts;
    Topology topology;
    HeightFields height_fields;
    Hierarchy hierarchy;

    Geometry(const Scene& the_scene, const Charts& the_charts)
        : scene(the_scene),
          charts(the_charts),
          topology(scene),
          height_fields(scene, topology),
          hierarchy(scene, charts, height_fields) {}

    /// Of a leaf of the hierarchy.
    [[nodiscard]] bool is_placement(uint32_t leaf) const { return leaf >= scene.surface_count(); }
    /// Beams pass over it: a pane, or a specular surface that light does not meet.
    [[nodiscard]] bool is_passed(uint32_t triangle) const {
        if (!scene.traits.panes && !scene.traits.hides) return false;
        const Material& material = scene.material_of(triangle);
        return material.is_pane() || (material.specular() && !material.meets_light());
    }
    /// Whether it stops every ray that it does not turn.
    [[nodiscard]] bool covers(uint32_t triangle) const {
        return !is_passed(triangle) && !(scene.traits.leaks && scene.material_of(triangle).leaks) &&
               !(scene.traits.hides && !scene.material_of(triangle).meets_light());
    }
};

/// A face that rays of the beam may cross, or a clump: receiver triangles that together are narrower than the beam,
/// or a placement without a copy.
struct Crossing {
    Face face;
    uint16_t chart = no_chart;
    const Hierarchy::Node* clump_parent = nullptr;
    int clump_child = 0;
    Polygon footprint;  ///< Holds the rays that cross it.
    Range parameter;    ///< Along those rays.
    bool hidden = false;
    int sheet_face = -1;  ///< Its place among the BeamVisibility's faces.
    /// Of the footprint; empty for a clump.
    Range s{};
    Range t{};

    [[nodiscard]] bool is_clump() const { return clump_parent != nullptr; }
    /// A specular face that a tuple can go on to.
    [[nodiscard]] bool is_open_caster() const { return !hidden && chart == no_chart && !is_clump(); }
    [[nodiscard]] Box clump_box() const { return clump_parent->box(clump_child); }
};

/// Nothing that a ray can meet first is ever left out or called hidden, and nothing that can be blocked is ever
/// called clear. One instance serves one thread.
class BeamVisibility {
public:
    enum class Light { clear, partly_blocked, blocked };

    explicit BeamVisibility(const Geometry& geometry) : geometry_(geometry) {}

    /// Whether the source sees a region of a face.
    Light light_on(Face face, const Region& region, const Source& source);

    /// True only if no point of the box sees the source.
    bool is_in_shadow(const Box& box, const Source& source);
    /// True only if the triangles, which the box holds, lie in one height field, and nothing hides any of them from the
    /// source. One beam then serves for all.
    bool is_in_clear_light(std::span<const uint32_t> triangles, const Box& box, const Source& source);

    /// Sends a beam from the given side of a triangle. Gives up, with false, past `most` crossings.
    /// Beam and polygon must stay in place while the results are in use.
    bool traverse_beam(const Beam& beam, const Polygon& polygon, Face side, size_t most);
    /// The same for a chain's last beam. Specular faces can only block it, so some of them may go unreported.
    void traverse_to_receivers(const Beam& beam, const Polygon& polygon, Face side);

    [[nodiscard]] const std::vector<Crossing>& crossings() const { return crossings_; }
    [[nodiscard]] const Frustum& frustum() const { return *frustum_; }
    /// Nothing can stand between the beam's start and this face.
    [[nodiscard]] bool is_clear(const Crossing& target) const;
    /// The same for one side of a flat chart.
    [[nodiscard]] bool is_clear(uint16_t side) const;
    /// Along the frustum's axis: no ray meets anything before the first, and none gets beyond the second.
    [[nodiscard]] double clear_depth() const;
    [[nodiscard]] double greatest_depth() const { return far_; }
    /// Replaces `facets` by those that the rays may meet where they cross a mapped caster.
    void facets_under(const Crossing& crossing, std::vector<uint32_t>& facets) const;
    /// Keeps those of the beam's rays that may cross a face. Returns whether any are left.
    bool clip_to(Face face, Polygon& rays);

    /// A count of all its work so far. A step is about the test of one node of the hierarchy.
    [[nodiscard]] uint64_t steps() const { return steps_; }

private:
    /// How the beam's lines pass a face. A line crosses it where all three edge functions are positive.
    struct SheetFace {
        Face face;
        std::array<Band, 3> edge;
        /// Of the origins above it and of the directions toward it; their ratio is the parameter.
        Band height;
        Band descent;
        bool ahead;  ///< All of the beam's own triangle lies in front of it.
    };

    enum class Goal { light, receivers, anything };

    /// Stands for the source's index where that is no triangle of the scene.
    static constexpr uint32_t screen = Topology::border - 1;

    void begin(const Beam& beam, const Polygon& polygon, Face side, double reach);
    void begin(const Beam& beam, const Polygon& polygon, const Triangle& from, double sign, double reach);
    void traverse(Goal goal, size_t most);
    [[nodiscard]] bool may_cross(uint32_t triangle) const;
    void add_crossings(uint32_t triangle);
    int sheet_face(Face face);
    [[nodiscard]] SheetFace measure(Face face) const;
    void seek_cover(const Crossing& seed);
    [[nodiscard]] bool surely_crosses(const Crossing& crossing, Vec2d ray) const;
    [[nodiscard]] bool is_before(Face near, Face far) const;
    [[nodiscard]] bool share_single_layer(uint32_t a, uint32_t b) const;
    std::optional<double> sheet_covers(int seed, const Polygon& rays, const Crossing* target);
    bool is_hidden(const Crossing& target);

    const Geometry& geometry_;
    const Beam* beam_ = nullptr;
    const Polygon* polygon_ = nullptr;
    uint32_t source_ = 0;
    Triangle from_;                            ///< The source itself.
    std::array<uint32_t, 3> lone_vertices_{};  ///< Those of the source around which no ray can meet another triangle.
    int left_behind_ = -1;                     ///< The height field that no ray can meet, if any.
    std::optional<Frustum> frustum_;
    double reach_ = infinity;  ///< The parameter at which the rays end.
    double cover_ = infinity;  ///< A parameter before which every ray has been stopped.
    double far_ = infinity;    ///< The depth beyond which nothing matters.
    bool complete_ = true;     ///< Every face that can be met first is among the crossings.
    uint64_t steps_ = 0;
    int cover_attempts_ = 0;
    std::vector<Crossing> crossings_;
    std::vector<SheetFace> faces_;
    std::array<int, 256> latest_face_{};  ///< By a hash of a face: a guess at its place in `faces_`.
    std::vector<int> frontier_;
};

}  // namespace caustic
