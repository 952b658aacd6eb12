#include "render/caustic/piece_records.h"

#include "render/caustic/record-inl.h"

namespace caustic {
namespace {

using namespace HWY_NAMESPACE;

constexpr size_t most_floats = 1 << 18;

template <size_t fields, class Part>
void store(const Part& part, float* floats) {
    const auto values = std::bit_cast<std::array<double, sizeof(Part) / sizeof(double)>>(part);
    for (size_t i = 0; i < fields; ++i) floats[i] = float(values[i]);
}

template <size_t fields, class Part>
void append(const Part& part, std::vector<float>& floats) {
    floats.resize(floats.size() + padded(fields));
    store<fields>(part, &floats[floats.size() - padded(fields)]);
}

LampRecord<double> lamp_of(const Lamp& lamp, const PieceExtra& extra, double scale) {
    const Source whole = lamp.source();
    return {triple(whole.reach[0] * (2 * scale)),
            triple(whole.reach[1] * (2 * scale)),
            {extra.shear[0].x, extra.shear[0].y, extra.shear[1].x, extra.shear[1].y},
            profile_of(lamp.profile())};
}

std::array<Triple<double>, 3> edges_within(const Triangle2& hull, const Triangle2& cell) {
    std::array<Triple<double>, 3> edges{};
    const double turn = cross(cell.p[1] - cell.p[0], cell.p[2] - cell.p[0]);
    for (size_t i = 0; i < 3; ++i) {
        const Vec2d along = cell.p[(i + 1) % 3] - cell.p[i];
        const Triple<double> edge{cross(along, hull.p[1] - hull.p[0]), cross(along, hull.p[2] - hull.p[0]),
                                  cross(along, hull.p[0] - cell.p[i])};
        edges[i] = scaled(edge, std::copysign(1 / (std::abs(edge.x) + std::abs(edge.y)), turn));
    }
    return edges;
}

/// For targets that are taken from `corner`, and the light's middle.
Head<double>::Start start_of(const Piece& piece, const PieceExtra& extra, size_t axis, const Chart& chart,
                             const Vec3d& corner) {
    const Vec3d slope{piece.row[axis].x, piece.row[axis].y, axis == 0 ? extra.rise.x : extra.rise.y};
    return {triple(chart.frame.to_world(slope)),
            dot(slope, chart.local(corner)) + piece.row[axis].z +
                dot(extra.shear[axis], Vec2f{0.5F, 0.5F} - extra.light_cell.centre)};
}

}  // namespace

double contribution_unit(const Scene& scene) {
    double unit = 1e-300;
    for (size_t i = 0; i < scene.light_count(); ++i) {
        const std::optional<Box> extent = scene.light(i).bounding_box();
        unit = std::max(
            unit, scene.light(i).intensity() / (extent ? std::max(dot(extent->centre(), extent->centre()), 1.0) : 1));
    }
    return unit;
}

PieceRecords::PieceRecords(const Scene& scene, const BoundGrid& grid)
    : scene_(scene),
      grid_(grid),
      unit_(contribution_unit(scene)),
      has_lamps_(scene.traits.bounds_wavelengths ||
                 std::ranges::any_of(scene.lamps, [](const auto& lamp) { return !lamp->profile().is_uniform(); })),
      has_metals_(
          std::ranges::any_of(scene.materials, [](const Material& material) { return material.lobes().metal; })) {}

void PieceRecords::trim() {
    if (floats_.size() > most_floats) {
        floats_.clear();
        slots_.fill({});
    }
}

uint32_t PieceRecords::write(const Piece& piece) {
    const size_t offset = floats_.size();
    floats_.resize(offset + fields_of<Head> + (has_lamps_ ? fields_of<LampRecord> : 0));
    const Face* faces = grid_.faces(piece);
    const Triangle2 hull = widen(piece.hull);
    const Lamp& light = *scene_.lamps[piece.light];
    const Source source = light.source();
    std::array<Facet<double>, max_chain_length> facets;
    make_facets(scene_, piece.chain, faces, source, facets.data());
    const Vec3d first_corner = scene_.triangle(faces[0].triangle()).point(hull.p[0]);

    Head<double> head{};
    Rgb tint = light.peak_emission() / unit_;
    Vec3d corner = first_corner;
    double extent = 0;
    for (int i = 0; i < piece.chain.length(); ++i) {
        Facet<double>& facet = facets[i];
        if (i == 0) {
            const Triple<double> shift = facet.narrow_to(hull_of(hull));
            if (piece.chain.length() > 1) facets[1].offset = facets[1].offset + shift;
            append<first_facet_fields>(facet, floats_);
            extent = taxicab(facet.e1) + taxicab(facet.e2);
        } else {
            append<later_facet_fields>(facet, floats_);
            head.magnitude += taxicab(facet.offset) + taxicab(facet.e1) + taxicab(facet.e2);
            corner = scene_.triangle(faces[i].triangle()).p[0];
        }
        if (has_bends()) append<fields_of<Bend>>(facet.bend, floats_);
        const Material& material = scene_.material_of(faces[i].triangle());
        if (!material.lobes().transmission && !material.lobes().metal) tint = tint * material.colour;
        if (material.tints(piece.chain[i])) tint = tint * material.tint;
        if (has_metals_)
            append<fields_of<Metal>>(
                Metal<double>{triple(material.eta), triple(material.k), double(material.lobes().metal), 0}, floats_);
    }

    const Vec3d incoming = source.toward(first_corner);
    const double scale =
        source.parallel ? 1 : 1 / (length(incoming) + extent + length(source.reach[0] + source.reach[1]));
    head.incoming = triple(incoming * scale);
    head.spreading = source.parallel ? 0 : scale;
    head.corner = triple(corner);
    head.magnitude += extent + taxicab(head.corner);
    const PieceExtra extra = grid_.extra(piece);
    for (size_t axis = 0; axis < 2; ++axis)
        head.start[axis] = start_of(piece, extra, axis, grid_.charts().charts[piece.side / 2], corner);
    head.cell = edges_within(hull, widen(piece.cell));
    head.tint = triple(tint * (scale * scale));
    store<fields_of<Head>>(head, &floats_[offset]);
    if (has_lamps_) store<fields_of<LampRecord>>(lamp_of(light, extra, scale), &floats_[offset + fields_of<Head>]);
    return uint32_t(offset);
}

}  // namespace caustic
